"""A data variable's cell methods (CF 7.3): its statistic in time, and those over members or areas."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from warehouse.model import units
from warehouse.model.meaning import INSTANT, SUM, statistic_name
from warehouse.notes import note_about
from warehouse.readers.formats.cf.calendars import real_times
from warehouse.readers.formats.cf.values import values
from warehouse.readers.formats.cf.variable import DataVariable
from warehouse.readers.formats.field import may_be_rain
from warehouse.readers.mapping import vocabulary

_ENTRY = re.compile(r"((?:[^\s:]+ ?: *)+)(\w+)((?: +(?:where|over|within) +\w+)*)")
_OF_MEMBERS = ("realization", "number", "member", "ensemble", "ensemble_member")


class Methods(NamedTuple):
    in_time: tuple[str, ...]
    """In the order that they were applied."""
    of_members: str | None
    others: tuple[str, ...]
    """Those over an area or another axis that make the values something else than they are at a point."""
    over_years: bool


def methods_of(data: DataVariable) -> Methods:
    times = ("time", "forecast_period", *_dims(data, "valid_time"), *_dims(data, "lead"))
    return _parsed(str(data.variable.attrs.get("cell_methods", "")), times, (*_OF_MEMBERS, *_dims(data, "member")))


@lru_cache(maxsize=256)
def _parsed(attribute: str, times: tuple[str, ...], members: tuple[str, ...]) -> Methods:
    """Each of a variable's fields asks for these. `times` and `members` name the axes that are such."""
    text = re.sub(r"\(.*?\)", "", attribute)
    in_time, of_members, others = [], None, []
    for names, method, _ in _ENTRY.findall(text):
        axes = set(names.replace(":", " ").split())
        if any(axis in times or vocabulary.standard_field_of(axis) in ("time", "valid_time", "lead") for axis in axes):
            in_time.append(statistic_name(method))
        elif axes.intersection(members):
            of_members = statistic_name(method) if method != "point" else None
        elif method not in ("point", "mean", "sum"):
            others.append(method)
    return Methods(tuple(in_time), of_members, tuple(others), "over years" in text)


def _dims(data: DataVariable, role: str) -> tuple[str, ...]:
    return tuple(data.roles[role].dims) if role in data.roles else ()


def statistic_of(data: DataVariable, has_bounds: bool) -> str | None:
    """None where the file does not say. Bounds alone make an amount of rain a sum, and nothing else."""
    attributes, in_time = data.variable.attrs, methods_of(data).in_time
    step_type = re.sub("^avg.*", "avg", str(attributes.get("GRIB_stepType", "")))
    stated = in_time[-1] if in_time else statistic_name(step_type) or None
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
    steps = [dim for dim in along if dim in _dims(data, "lead")] or along
    if of_forecasts:  # Only rain is sure never to fall.
        grows = not (steps and (is_rain(data) or units.is_depth(data.units))) or _never_falls(data, lead, steps[-1])
    else:
        grows = bool(steps) and not _is_of_era5(data) and _never_falls(data, lead, steps[-1])
    taken = "totals since the start of the run." if grows else "they are. --period says what they are totals over."
    note_about(data.name, "The file gives no ranges for ", f", so its values were taken as {taken}")
    return grows


def _is_of_era5(data: DataVariable) -> bool:
    """Its runs start at 06 and 18 UTC."""
    issued = (
        real_times(data.roles["issue_time"], data.where).values if "issue_time" in data.roles else np.empty(0, "M8")
    )
    return bool(issued.size) and bool((issued.astype("datetime64[h]").astype(int) % 12 == 6).all())


def _never_falls(data: DataVariable, lead: Any, dim: str) -> bool:
    """Judged by the size of each field's mean, in every run of the first member."""
    first = dict.fromkeys(_dims(data, "member"), 0)
    runs = [own for own in _dims(data, "issue_time") if own != dim]
    steps = np.argsort(lead.isel({own: 0 for own in lead.dims if own != dim}).values)
    for run in np.ndindex(*(data.variable.sizes[own] for own in runs)):
        at = first | dict(zip(runs, run, strict=True))
        fields = (values(data, data.variable.isel({**at, dim: step})) for step in steps)
        means = np.abs([np.nanmean(field) for field in fields if not np.isnan(field).all()])
        if (np.diff(means) < -0.01 * means[1:] - 1e-4 * means.max(initial=0)).any():
            return False
    return True
