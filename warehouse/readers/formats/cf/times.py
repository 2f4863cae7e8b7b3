"""A data variable's valid times, leads and periods of accumulation."""

from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.model import durations, units
from warehouse.readers.formats.cf.calendars import real_times
from warehouse.readers.formats.cf.variable import DataVariable, named_by
from warehouse.request.loading import LoadRequest


def times(data: DataVariable, options: LoadRequest) -> dict[str, Any]:
    """Return valid_time, and where known lead and period, as xarray variables. A sum is valid at its end."""
    roles = data.roles
    issue, valid = (_time(data, roles[role]) if role in roles else None for role in ("issue_time", "valid_time"))
    lead = _lead(data, roles["lead"], options) if "lead" in roles else None
    if valid is None and issue is not None and lead is None:
        if options.lead is None:
            raise WarehouseError(f"{data.where}: {data.name} has an issue time but no lead. Give --lead.")
        valid = issue + np.timedelta64(options.lead, "s")
    elif valid is None and issue is not None:
        valid = issue + lead
    if valid is None:
        raise WarehouseError(f"{data.where}: {data.name} has no time coordinate. Name one with --map valid_time=NAME.")
    issue = valid - lead if issue is None and lead is not None else issue
    found = {"valid_time": valid}
    if (span := _accumulation_bounds(data, options)) is not None:
        found["period"] = span[1] - span[0]
        found["valid_time"] = span[1] if "valid_time" in roles and span[1].dtype.kind == "M" else valid
    return found | ({"lead": found["valid_time"] - issue} if issue is not None else {})


def _time(data: DataVariable, variable: Any) -> Any:
    return real_times(variable, f"{data.where}: the times of {data.name}")


def _lead(data: DataVariable, lead: Any, options: LoadRequest) -> Any:
    if lead.dtype.kind == "m":
        return lead.copy(data=lead.values.astype("timedelta64[s]"))
    unit = options.lead_unit or durations.unit_seconds(str(lead.attrs.get("units", "hours")))
    if unit is None:
        raise WarehouseError(f"{data.where}: the leads are in '{lead.attrs['units']}'. Give --lead-unit.")
    return lead.copy(data=np.round(lead.values * float(unit)).astype("timedelta64[s]"))


def _accumulation_bounds(data: DataVariable, options: LoadRequest) -> tuple[Any, Any] | None:
    """Return the start and end of each accumulation, or None if the variable is no sum or has no bounds."""
    attributes, roles = data.variable.attrs, data.roles
    methods, standard = str(attributes.get("cell_methods", "")), str(attributes.get("standard_name", ""))
    depth = units.canonical(data.units or "") in ("mm", "kg m**-2")
    if "sum" not in methods and (":" in methods or not (standard.endswith("_amount") or depth)):
        return None
    time = roles.get("valid_time", roles.get("issue_time") if "issue_time" in options.map else None)
    if time is not None and "start" in roles:
        return _time(data, roles["start"]), _time(data, time)
    for variable in (time, roles.get("lead")):
        if variable is not None and (bounds := named_by(data.dataset, variable, "bounds")) is not None:
            bounds = bounds.copy(deep=False)
            bounds.attrs = {**variable.attrs, **bounds.attrs}  # Bounds have the units and the calendar of their axis.
            bounds = _time(data, bounds) if variable is time else _lead(data, bounds, options)
            return bounds[..., 0], bounds[..., -1]
    return None
