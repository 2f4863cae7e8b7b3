"""A gridded climatology, presented as the fields of one leap year."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.readers.mapping import vocabulary

AND_HOUR = " and hour"
"""Ends the part of the year where the file names the hours too, even if it has only one."""
_YEAR = np.datetime64("2000-01-01", "s")
_PARTS = {"dayofyear": "ordinal", "doy": "ordinal", "month": "month", "season": "season", "quarter": "quarter"}
_OTHER_PARTS = {"day", "week", "weekofyear", "pentad", "dekad"}
_SEASONS = {"DJF": 1, "MAM": 4, "JJA": 7, "SON": 10}


def as_year(dataset: Any, where: str) -> tuple[Any, str | None]:
    """The dataset with a plain time coordinate; and the part of the year that each field is for, if it says."""
    named = {vocabulary.key(str(name)): name for name, own in dataset.variables.items() if own.ndim <= 1}
    if other := next((name for name in dataset.dims if _is_other_part(dataset, name)), None):
        raise WarehouseError(
            f"{where} has normals by '{other}'. They can be by dayofyear, month, season or quarter, and by hour."
        )
    stamp = next((name for name, own in dataset.variables.items() if _is_time(own) and own.ndim <= 1), None)
    if key := next((key for key in _PARTS if key in named), None):
        part, used = _PARTS[key], named[key]
        time = dataset.variables[used].copy(data=_starts(part, dataset.variables[used].values, where))
    elif stamp is not None:
        part, used = None, stamp
        time = dataset.variables[stamp].copy(data=_stamps(dataset, dataset.variables[stamp], where))
    else:
        part, used, time = "year", None, require("xarray", "grids", f"Reading {where}").Variable((), _YEAR)
    if "hour" in named:
        hours = dataset.variables[named["hour"]]
        days = time.copy(data=time.values.astype("datetime64[D]").astype("datetime64[s]"))
        time, part = days + hours.copy(data=_hours(hours.values, where)), (part or "") + AND_HOUR
    times = [name for name, own in dataset.variables.items() if _is_time(own)]
    spans = [own.attrs.get(key) for own in map(dataset.variables.get, times) for key in ("bounds", "climatology")]
    plain = dataset.drop_vars([name for name in (used, named.get("hour"), *times, *spans) if name], errors="ignore")
    plain = plain.assign_coords(valid_time=(time.dims, time.values, {"standard_name": "time"})).copy()
    for own in plain.variables.values():
        own.attrs = {key: value for key, value in own.attrs.items() if key not in ("cell_methods", "GRIB_stepType")}
    return plain, part


def _is_other_part(dataset: Any, name: Any) -> bool:
    """Such a dimension would be read as one of several variables."""
    parts = [own for own in dataset.variables if vocabulary.key(str(own)) in _PARTS or _is_time(dataset.variables[own])]
    return vocabulary.key(str(name)) in _OTHER_PARTS and not any(name in dataset.variables[own].dims for own in parts)


def _is_time(variable: Any) -> bool:
    return " since " in str(variable.attrs.get("units")) or variable.dtype.kind == "M" or _has_dates(variable)


def _has_dates(variable: Any) -> bool:
    return variable.dtype.kind == "O" and variable.size > 0 and hasattr(variable.values.flat[0], "month")


def _starts(part: str, labels: Any, where: str) -> Any:
    """A time in each day, month, season or quarter."""
    if part == "season":
        labels = np.vectorize(lambda text: _SEASONS.get(str(text).upper(), 0))(labels.astype(str))
    most = {"ordinal": 366, "quarter": 4}.get(part, 12)
    if labels.dtype.kind not in "iuf" or ((labels < 1) | (labels > most) | (labels % 1 != 0)).any():
        wanted = ", ".join(_SEASONS) if part == "season" else f"whole numbers from 1 to {most}"
        raise WarehouseError(
            f"{where}: a climatology's {'days' if part == 'ordinal' else f'{part}s'} must be {wanted}."
        )
    steps = (labels.astype(int) - 1) * (3 if part == "quarter" else 1)
    return (_YEAR.astype("datetime64[D]" if part == "ordinal" else "datetime64[M]") + steps).astype("datetime64[s]")


def _hours(labels: Any, where: str) -> Any:
    labels = labels / np.timedelta64(1, "h") if labels.dtype.kind == "m" else labels
    if labels.dtype.kind not in "iuf" or not np.isin(labels, range(24)).all():
        raise WarehouseError(f"{where}: a climatology's hours must be whole numbers from 0 to 23.")
    return (3600 * labels.astype(int)).astype("timedelta64[s]")


def _stamps(dataset: Any, time: Any, where: str) -> Any:
    """Some models stamp a month or a season with its end, which is the first day of the next. Its bounds show that."""
    stamps = _in_leap_year(time, time.attrs, where)
    names = [own.get(key) for own in (time.attrs, time.encoding) for key in ("climatology", "bounds")]
    bounds = next((dataset.variables[name] for name in names if name in dataset.variables), None)
    if bounds is None or bounds.shape != (*time.shape, 2):
        return stamps
    starts, ends = np.moveaxis(_in_leap_year(bounds, {**time.encoding, **time.attrs, **bounds.attrs}, where), -1, 0)
    of_months = (starts == starts.astype("datetime64[M]")) & (ends == ends.astype("datetime64[M]"))
    return np.where(of_months & (stamps == ends), starts, stamps)


def _in_leap_year(variable: Any, attributes: Mapping[str, Any], where: str) -> Any:
    """The year of a climatology's stamps means nothing, and is often one that no real calendar has."""
    stamps = variable.values
    if stamps.dtype.kind == "M":
        stamps = stamps.astype("datetime64[s]").astype(object)
    elif not _has_dates(variable):
        stated = str(attributes["units"])
        calendar = "360_day" if stated.startswith("month") else attributes.get("calendar", "standard")
        if re.search(r"since 0+-", stated) and calendar in ("standard", "gregorian"):
            calendar = "proleptic_gregorian"  # The only one of the three that has a year 0.
        stamps = require("cftime", "grids", f"Reading {where}").num2date(stamps, stated, calendar)
    if not all(hasattr(stamp, "month") for stamp in np.ravel(stamps)):
        raise WarehouseError(f"{where}: some of the climatology's times are missing.")
    texts = [f"2000-{stamp.month:02}-{stamp.day:02}T{stamp.hour:02}" for stamp in np.ravel(stamps)]
    if any(text.startswith("2000-02-30") for text in texts):
        raise WarehouseError(f"{where} has a normal for 30 February. Put its days on the real calendar first.")
    return np.array(texts, "datetime64[s]").reshape(variable.shape)
