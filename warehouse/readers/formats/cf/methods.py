"""A data variable's cell methods (CF 7.3): its statistic in time, and those over members or areas."""

import re
from typing import Any, NamedTuple

import numpy as np

from warehouse.model import units
from warehouse.model.meaning import INSTANT, SUM, statistic_name
from warehouse.notes import note_about
from warehouse.readers.formats.cf.values import values
from warehouse.readers.formats.cf.variable import DataVariable
from warehouse.readers.formats.field import may_be_rain
from warehouse.readers.mapping import vocabulary

_ENTRY = re.compile(r"((?:[^\s:]+ ?: *)+)(\w+)((?: +(?:where|over|within) +\w+)*)")
_OF_MEMBERS = ("realization", "number", "member", "ensemble", "ensemble_member")


class Methods(NamedTuple):
    in_time: list[str]
    """In the order that they were applied."""
    of_members: str | None
    others: list[str]
    """Those over an area or another axis that make the values something else than they are at a point."""
    over_years: bool


def methods_of(data: DataVariable) -> Methods:
    text = re.sub(r"\(.*?\)", "", str(data.variable.attrs.get("cell_methods", "")))
    times = {"time", "forecast_period", *(dim for role in ("valid_time", "lead") for dim in _dims(data, role))}
    in_time, of_members, others = [], None, []
    for names, method, _ in _ENTRY.findall(text):
        axes = set(names.replace(":", " ").split())
        if axes & times or any(vocabulary.standard_field_of(axis) in ("time", "valid_time", "lead") for axis in axes):
            in_time.append(statistic_name(method))
        elif axes & {*_OF_MEMBERS, *_dims(data, "member")}:
            of_members = statistic_name(method) if method != "point" else None
        elif method not in ("point", "mean", "sum"):
            others.append(method)
    return Methods(in_time, of_members, others, "over years" in text)


def _dims(data: DataVariable, role: str) -> tuple[str, ...]:
    return tuple(data.roles[role].dims) if role in data.roles else ()


def statistic_of(data: DataVariable, has_bounds: bool) -> str | None:
    """None where the file does not say. Bounds alone make an amount of rain a sum, and nothing else."""
    attributes, in_time = data.variable.attrs, methods_of(data).in_time
    stated = in_time[-1] if in_time else statistic_name(str(attributes.get("GRIB_stepType", ""))) or None
    if stated == INSTANT and (is_rain(data) or (not in_time and attributes.get("GRIB_shortName") == "unknown")):
        return None
    if stated or not has_bounds:
        return stated
    is_amount = str(attributes.get("standard_name")).endswith("_amount")
    return SUM if is_amount or units.canonical(data.units or "") in ("mm", "kg m**-2") or is_rain(data) else None


def is_rain(data: DataVariable) -> bool:
    described = (str(data.variable.attrs.get(key, "")) for key in ("long_name", "standard_name"))
    return may_be_rain(" ".join((data.name, *described)), data.units)


def is_run_total(data: DataVariable, lead: Any, of_forecasts: bool) -> bool:
    """Whether a sum without bounds grows from the start of its run.

    cfgrib keeps no ranges, WRF and MET Norway write none. NCEP empties its totals, and ERA5's are of one hour each.
    """
    attributes = data.variable.attrs
    step_type, centre = attributes.get("GRIB_stepType"), attributes.get("GRIB_centre")
    coded_as_instant = step_type == INSTANT and centre == "ecmf" and is_rain(data) and bool(np.any(lead.values))
    if not ((step_type == "accum" and centre != "kwbc") or coded_as_instant or data.name.endswith("_amount_acc")):
        return False
    along = [dim for dim in lead.dims if dim in data.variable.dims and lead.sizes[dim] > 1]
    if not (_never_falls(data, lead, along[-1]) if along else of_forecasts):
        return False
    note_about(data.name, "The file gives no ranges for ", ", so they were taken as totals since the start of the run.")
    return True


def _never_falls(data: DataVariable, lead: Any, dim: str) -> bool:
    """Judged by the mean amount of rain in the first run. Other sums can fall in earnest."""
    if not (is_rain(data) or units.is_depth(data.units)):
        return True
    first = {own: 0 for role in ("issue_time", "member") for own in _dims(data, role) if own != dim}
    steps = np.argsort(lead.isel({own: 0 for own in lead.dims if own != dim}).values)
    fields = (values(data, data.variable.isel({**first, dim: step})) for step in steps)
    means = np.abs([np.nanmean(field) for field in fields if not np.isnan(field).all()])
    return bool((np.diff(means) >= -0.01 * means[1:]).all())
