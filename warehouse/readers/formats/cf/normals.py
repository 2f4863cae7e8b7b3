"""A gridded climatology, presented as the fields of one leap year."""

from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.readers.mapping import vocabulary

_YEAR = np.datetime64("2000-01-01", "s")
_PARTS = {"dayofyear": "ordinal", "doy": "ordinal", "month": "month", "season": "season", "quarter": "quarter"}
_SEASONS = {"DJF": 1, "MAM": 4, "JJA": 7, "SON": 10}


def as_year(dataset: Any, where: str) -> tuple[Any, str | None]:
    """The dataset with a plain time coordinate; and the part of the year that each field is for, if it says."""
    named = {vocabulary.key(str(name)): name for name, own in dataset.variables.items() if own.ndim <= 1}
    stamp = next((name for name, own in dataset.variables.items() if _is_time(own) and own.ndim <= 1), None)
    if key := next((key for key in _PARTS if key in named), None):
        part, used = _PARTS[key], named[key]
        time = dataset.variables[used].copy(data=_starts(part, dataset.variables[used].values, where))
    elif stamp is not None:
        part, used = None, stamp
        time = dataset.variables[stamp].copy(data=_in_leap_year(dataset.variables[stamp], where))
    else:
        part, used, time = "year", None, require("xarray", "grids", f"Reading {where}").Variable((), _YEAR)
    if "hour" in named and part:
        time = time + dataset.variables[named["hour"]].astype("timedelta64[h]")
    times = [name for name, own in dataset.variables.items() if _is_time(own)]
    spans = [own.attrs.get(key) for own in map(dataset.variables.get, times) for key in ("bounds", "climatology")]
    plain = dataset.drop_vars([name for name in (used, named.get("hour"), *times, *spans) if name], errors="ignore")
    plain = plain.assign_coords(valid_time=(time.dims, time.values, {"standard_name": "time"})).copy()
    for own in plain.variables.values():
        own.attrs = {key: value for key, value in own.attrs.items() if key not in ("cell_methods", "GRIB_stepType")}
    return plain, part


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


def _in_leap_year(variable: Any, where: str) -> Any:
    """The year of a climatology's stamps means nothing, and is often one that no real calendar has."""
    stamps = variable.values
    if stamps.dtype.kind == "M":
        stamps = stamps.astype("datetime64[s]").astype(object)
    elif not _has_dates(variable):
        stated = str(variable.attrs["units"])
        calendar = "360_day" if stated.startswith("months") else variable.attrs.get("calendar", "standard")
        stamps = require("cftime", "grids", f"Reading {where}").num2date(stamps, stated, calendar)
    texts = [f"2000-{stamp.month:02}-{stamp.day:02}T{stamp.hour:02}" for stamp in np.ravel(stamps)]
    return np.array(texts, "datetime64[s]").reshape(variable.shape)
