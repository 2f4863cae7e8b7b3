"""A data variable's valid times and leads, and the statistic that it is over a period."""

from typing import Any, NamedTuple

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.model import durations
from warehouse.model.meaning import INSTANT, MEAN, SUM
from warehouse.notes import note_about
from warehouse.readers.formats.cf import methods
from warehouse.readers.formats.cf.calendars import real_times
from warehouse.readers.formats.cf.variable import DataVariable, named_by
from warehouse.request.loading import LoadRequest

_AN_INSTANT = np.timedelta64(10, "m")
"""Stations report means over up to ten minutes as the value at an instant."""


class Times(NamedTuple):
    coordinates: dict[str, Any]
    """valid_time, and where known lead and period, as xarray variables. A period is valid at its end."""
    statistic: str | None


class _Bounds(NamedTuple):
    start: Any
    end: Any
    of_valid_time: bool
    """If not, they are those of an observed field that serves as a nowcast, and give only its period."""


def times(data: DataVariable, options: LoadRequest, of_forecasts: bool) -> Times:
    issue, valid = _issue_and_valid(data, options)
    span = _bounds(data, issue, options)
    statistic, found = methods.statistic_of(data, span is not None), {"valid_time": valid}
    if span is not None and statistic == MEAN and not ((span.end - span.start).values > _AN_INSTANT).any():
        statistic = None
    if span is not None and statistic not in (None, INSTANT):
        found = {"valid_time": span.end if span.of_valid_time else valid, "period": span.end - span.start}
        if statistic != SUM and (found["valid_time"] != valid).values.any():
            note_about(data.name, "The valid times of ", " are the ends of their periods, not the file's own stamps.")
    if issue is not None:
        found["lead"] = found["valid_time"] - issue
        if span is None and statistic in (None, SUM) and methods.is_run_total(data, found["lead"], of_forecasts):
            statistic, found["period"] = SUM, found["lead"]
    return Times(found, statistic)


def _issue_and_valid(data: DataVariable, options: LoadRequest) -> tuple[Any, Any]:
    roles = data.roles
    issue, valid = (_time(data, roles[role]) if role in roles else None for role in ("issue_time", "valid_time"))
    if valid is not None:
        has_lead = issue is None and "lead" in roles
        return _moved(data, valid, roles["lead"], options, -1) if has_lead else issue, valid
    if issue is None:
        raise WarehouseError(f"{data.where}: {data.name} has no time coordinate. Name one with --map valid_time=NAME.")
    if "lead" in roles:
        return issue, _moved(data, issue, roles["lead"], options)
    if options.lead is None:
        raise WarehouseError(f"{data.where}: {data.name} has an issue time but no lead. Give --lead.")
    months = durations.months(options.lead)
    return issue, _by_calendar(issue, months) if months else issue + np.timedelta64(options.lead, "s")


def _time(data: DataVariable, variable: Any) -> Any:
    return real_times(variable, f"{data.where}: the times of {data.name}")


def _moved(data: DataVariable, time: Any, lead: Any, options: LoadRequest, sign: int = 1) -> Any:
    """A time plus or minus a lead, which may be in calendar months."""
    if lead.dtype.kind == "m":
        return time + sign * lead.copy(data=lead.values.astype("timedelta64[s]"))
    unit = options.lead_unit or durations.unit_seconds(str(lead.attrs.get("units", "hours")))
    if unit is None or lead.dtype.kind not in "fiu":
        raise WarehouseError(f"{data.where}: the leads are in '{lead.attrs.get('units')}'. Give --lead-unit.")
    if not np.abs(np.nan_to_num(lead.values.astype(float)) * unit).max(initial=0) <= durations.LONGEST:
        raise WarehouseError(f"{data.where}: a lead of {data.name} is longer than any can be. Give --lead-unit.")
    if unit == durations.MONTH:
        return _by_calendar(time, sign * lead.to_base_variable())
    return time + sign * lead.copy(data=np.round(lead.values * float(unit)).astype("timedelta64[s]"))


def _by_calendar(time: Any, months: Any) -> Any:
    """So many months later. A lead of 0.5 is in the middle of the first month, however long that is."""
    import xarray

    def later(start: Any, count: float) -> Any:
        if np.isnat(start := np.datetime64(start, "s")) or np.isnan(count):
            return np.datetime64("NaT", "s")
        ends = (int(count // 1) + more for more in (0, 1))
        first, second = (durations.after(start.item(), abs(n) * durations.MONTH, np.sign(n)) for n in ends)
        return np.datetime64(first + (second - first) * (count % 1), "s")

    def each(starts: Any, counts: Any) -> Any:
        both = np.broadcast(np.asarray(starts).astype("datetime64[s]"), counts)
        return np.array([later(start, float(count)) for start, count in both], "datetime64[s]").reshape(both.shape)

    return xarray.apply_ufunc(each, time.to_base_variable(), months)


def _bounds(data: DataVariable, issue: Any, options: LoadRequest) -> _Bounds | None:
    roles = data.roles
    time = roles.get("valid_time", roles.get("issue_time") if "issue_time" in options.map else None)
    if time is not None and "start" in roles:
        return _Bounds(_time(data, roles["start"]), _time(data, time), "valid_time" in roles)
    for variable in (time, roles.get("lead") if issue is not None else None):
        if variable is None or (bounds := named_by(data.dataset, variable, "bounds")) is None:
            continue
        if len(ends := [dim for dim in bounds.dims if dim not in variable.dims]) != 1:
            raise WarehouseError(
                f"{data.where}: the bounds of the times of {data.name} have no dimension for their ends."
            )
        bounds = bounds.copy(deep=False)
        bounds.attrs = {**variable.attrs, **bounds.attrs}  # Bounds have the units and the calendar of their axis.
        bounds = _time(data, bounds) if variable is time else _moved(data, issue, bounds, options)
        first, last = (bounds.isel({ends[0]: index}) for index in (0, -1))
        return _Bounds(
            first.where(first <= last, last),
            last.where(first <= last, first),
            variable is not time or "valid_time" in roles,
        )
    return None
