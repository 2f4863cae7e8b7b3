"""From numbers such as `hours since 2024-01-01`, in any of CF's calendars, to real times in UTC."""

import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.model import durations
from warehouse.notes import note_about

_UNITS = re.compile(
    r"""\s* (?P<unit>[a-z]+) \s+ since \s+
    (?P<year>\d{1,4}) (?: [-/]? (?P<month>\d\d?) (?: [-/]? (?P<day>\d\d?) )? )?
    (?: [T_\s]+ (?P<hour>2[0-4]|[01]?\d) (?: :? (?P<minute>[0-5]?\d) (?: :? (?P<second>\d\d?(?:\.\d*)?) )? )? )?
    \s* (?:Z|UTC|GMT)?
    (?: \s* (?P<sign>[-+\s]) (?P<zone_hour>[01]?\d) (?: :? (?P<zone_minute>\d\d|(?<=:)\d) )? )? \s* (?:UTC)? \s*""",
    re.IGNORECASE | re.VERBOSE,
)
_FRACTIONS = {
    **{"nanosecond": 1e-9, "ns": 1e-9, "microsecond": 1e-6, "us": 1e-6},
    **{"millisecond": 1e-3, "msec": 1e-3, "ms": 1e-3},
}
_MONTHS = {"month": 1, "year": 12}
_REAL = ("standard", "gregorian", "proleptic_gregorian", "julian")
_OF_MODELS = ("noleap", "365_day", "all_leap", "366_day", "360_day")
_SPELLINGS = {"360": "360_day", "365": "365_day", "no_leap": "noleap", "utc": "standard"}


def real_times(variable: Any, what: str) -> Any:
    """Return an xarray variable as datetime64 in whole seconds, with NaT for missing. `what` is for messages."""
    values = np.asarray(variable.values)
    if getattr(variable.dtype, "tz", None):
        import pandas

        values = pandas.to_datetime(values.ravel(), utc=True).tz_localize(None).to_numpy().reshape(values.shape)
        variable = type(variable)(variable.dims, values)
    if values.dtype.kind == "M":
        # Times stored as fractions of a day come out a few microseconds off.
        return variable.copy(data=(values + np.timedelta64(500, "ms")).astype("datetime64[s]"))
    times = np.full(values.size, "NaT", "datetime64[s]")
    if values.dtype.kind in "fiu":
        known = np.abs(values.ravel().astype(float)) < 9e18  # Beyond lie the fill values, and xarray's NaT.
        distinct, positions = np.unique(values.ravel()[known], return_inverse=True)
        try:
            times[known] = np.array(_decoded(distinct, variable.attrs, what), "datetime64[s]")[positions]
        except (OverflowError, ValueError) as error:
            raise WarehouseError(f"{what} cannot be read as dates: {error}.") from None
    elif all(hasattr(date, "calendar") for date in values.flat):
        times[:] = [_real(date, what) for date in values.flat]
    else:
        raise WarehouseError(f"{what} are text. They must be numbers, with units like 'hours since 2024-01-01'.")
    return variable.copy(data=times.reshape(values.shape))


def _decoded(numbers: Any, attributes: dict[str, Any], what: str) -> list[datetime]:
    text = str(attributes.get("units"))
    stated = _UNITS.fullmatch(text) or _UNITS.fullmatch(_with_iso_date(text))
    unit = stated["unit"].lower() if stated else ""
    unit = unit if unit in _FRACTIONS or unit == "s" else unit.removesuffix("s")
    seconds = None if unit in (*_MONTHS, "m", "mo", "mon") else _FRACTIONS.get(unit) or durations.unit_seconds(unit)
    if not stated or not (seconds or unit in _MONTHS):
        found = f", but '{attributes['units']}'" if "units" in attributes else ""
        raise WarehouseError(f"{what} have no units like 'hours since 2024-01-01'{found}.")
    calendar = str(attributes.get("calendar", "standard")).lower()
    if (calendar := _SPELLINGS.get(calendar, calendar)) not in (*_REAL, *_OF_MODELS):
        raise WarehouseError(f"{what} are in the calendar '{calendar}', which has no real dates.")
    cftime = require("cftime", "grids", f"Reading {what}")
    year, month, day = (int(stated[part] or 1) for part in ("year", "month", "day"))
    start = cftime.datetime(year, month, day, calendar=calendar)
    offset = _seconds(stated["hour"], stated["minute"], stated["second"])
    offset -= _seconds(stated["zone_hour"], stated["zone_minute"]) * (-1 if stated["sign"] == "-" else 1)

    def after(months: int) -> Any:
        years, index = divmod(month - 1 + months, 12)
        return cftime.datetime(year + years, index + 1, day, calendar=calendar)

    def date(number: float) -> Any:
        if seconds:
            return start + timedelta(seconds=round(offset + number * seconds))
        months, share = divmod(number * _MONTHS[unit], 1)  # 0.5 is the middle of a month, however long that is.
        first = after(int(months))
        into = (after(int(months) + 1) - first).total_seconds() * share if share else 0
        return first + timedelta(seconds=round(offset + into))

    return [_real(date(number), what) for number in numbers.tolist()]


def _with_iso_date(units: str) -> str:
    """The same units, if their date is written in another way that pandas knows, such as 1 Jan 2024."""
    import pandas

    unit, _, date = units.partition(" since ")
    try:
        return f"{unit} since {pandas.Timestamp(re.sub(r'[ (]*(UTC?|Z)[) ]*$', '', date)).isoformat()}"
    except ValueError:
        return units


def _seconds(hours: str | None, minutes: str | None, seconds: str | None = None) -> float:
    return 3600 * float(hours or 0) + 60 * float(minutes or 0) + float(seconds or 0)


def _real(date: Any, what: str) -> datetime:
    """A date in a model's calendar stands for the real date of the same name."""
    if date.calendar in _OF_MODELS:
        note_about(
            date.calendar, "Dates in the calendar ", " were taken as the real dates with the same day and month."
        )
    elif date.calendar == "julian" or date.year < 1583:
        date = date.change_calendar("proleptic_gregorian")
    try:
        return datetime(date.year, date.month, date.day, date.hour, date.minute, date.second)
    except ValueError:
        raise WarehouseError(
            f"{what} include {date} of the calendar '{date.calendar}', which is no real date."
        ) from None
