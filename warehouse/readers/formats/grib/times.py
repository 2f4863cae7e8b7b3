"""A message's valid time and lead, and the statistic that it is over a range of time."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from warehouse.errors import WarehouseError
from warehouse.model import durations
from warehouse.model.meaning import INSTANT, MAXIMUM, MEAN, MINIMUM, SUM, statistic_name
from warehouse.notes import note_about
from warehouse.readers.formats.field import may_be_rain
from warehouse.readers.formats.grib.messages import Message

_MISSING_LENGTH = 2**31 - 1
_END_OF_RANGE = [f"{part}OfEndOfOverallTimeInterval" for part in ("year", "month", "day", "hour", "minute")]
_MONTHS_IN_UNIT = {3: 1, 4: 12}
"""By GRIB's code for a unit of time. ecCodes takes a month for 30 days."""
_OF_MONTHS = {"fcmean": MEAN, "fcmax": MAXIMUM, "fcmin": MINIMUM, "fcstdev": "sd"}
"""ECMWF's types of data for seasonal forecasts, which GRIB 1 codes as instant at the end of their month."""
_PROCESSES = {0: MEAN, 1: SUM, 2: MAXIMUM, 3: MINIMUM}
_ERA5_LAND = "l5"
_BETWEEN = 2
"""GRIB 1's indicator for a value that is valid between two times. ecCodes guesses its statistic."""
_BY_WMO_NUMBER = {15: MAXIMUM, 16: MINIMUM, 61: SUM, 62: SUM, 63: SUM}


class Times(NamedTuple):
    valid_time: datetime
    lead: int
    statistic: str | None
    period: int | None


def times_of(message: Message, name: str) -> Times:
    step_type = message.get("stepType", str)
    issued, valid_time, length = _range(message, name)
    lead = int((valid_time - issued).total_seconds())
    if step_type == INSTANT:
        return Times(valid_time, lead, *_coded_as_instant(message, lead))
    statistic = MEAN if step_type.startswith("avg") else statistic_name(step_type)
    if message.get("edition") == 1 and message.get("timeRangeIndicator") == _BETWEEN:
        statistic = _by_parameter(message)
    if message.get("numberOfTimeRanges", default=message.get("numberOfTimeRange", default=1)) > 1:
        codes = message.array("typeOfStatisticalProcessing", int)
        statistic = "_of_".join(dict.fromkeys(_PROCESSES.get(code, f"process{code}") for code in codes))
    if statistic == SUM and message.get("class", str) == _ERA5_LAND and message.get("stream", str) == "oper":
        length = lead  # Its totals start at 00 UTC, whatever their range says.
    # A range of no length is empty, as at step 0. If it has rain all the same, its length has been left out.
    is_empty = (
        not message.get("maximum", float) if statistic == SUM and not length else step_type in ("avg", "min", "max")
    )
    return Times(valid_time, lead, statistic, length if length or (is_empty and not lead) else None)


def _by_parameter(message: Message) -> str:
    name = message.get("name", str, "").lower()
    if message.get("table2Version") in (1, 2, 3, 253) and message.get("indicatorOfParameter") in _BY_WMO_NUMBER:
        return _BY_WMO_NUMBER[message.get("indicatorOfParameter")]
    if "minimum" in name or "maximum" in name or "gust" in name:
        return MINIMUM if "minimum" in name else MAXIMUM
    meant = statistic_name(message.get("stepTypeForConversion", str, ""))
    if meant in (SUM, MEAN, MINIMUM, MAXIMUM):
        return meant
    units = message.get("units", str)
    return SUM if may_be_rain(name, None if units == "%" else units) else "unnamed"


def _coded_as_instant(message: Message, lead: int) -> tuple[str | None, int | None]:
    """The statistic and the period. GRIB 1 leaves it to ECMWF's parameters to say that they are no instants."""
    name, units = message.get("name", str, ""), message.get("units", str)
    meant = statistic_name(message.get("stepTypeForConversion", str, "")) if message.has_ecmwf_tables else None
    if message.has("verifyingMonth") and (monthly := _OF_MONTHS.get(message.get("dataType", str))):
        return monthly, durations.MONTH
    if meant == SUM and (lead or not message.get("maximum", float)):
        return SUM, lead
    if meant in (MINIMUM, MAXIMUM):
        hours = re.search(r"last (\d+) hours", name)
        return meant, 3600 * int(hours[1]) if hours else None
    is_doubtful = meant in (SUM, MEAN) or name == "unknown" or may_be_rain(name, None if units == "unknown" else units)
    return None if is_doubtful else INSTANT, None


def _range(message: Message, name: str) -> tuple[datetime, datetime, int]:
    """Return the issue time, the valid time, and the length of the time range."""
    path, date, time = message.path, message.get("dataDate"), message.get("dataTime")
    try:
        issued = datetime.strptime(f"{date:08}{time:04}", "%Y%m%d%H%M")
    except (TypeError, ValueError):
        raise WarehouseError(
            f"{path}: {name} has the date {date} and the time {time or 0:04}, which is no real time. "
            "A field without a year is a climatology."
        ) from None
    if message.get("lengthOfTimeRange", default=0) >= _MISSING_LENGTH:
        raise WarehouseError(f"{path}: {name} is over a range of time, and does not say how long that is.")
    stated = _stated_end(message)  # First, since changing the step's units makes ecCodes rewrite it.
    try:
        valid_time, length = _in_months(message, issued) or _in_seconds(message, issued)
    except (OverflowError, TypeError, ValueError, message.codes.GribInternalError):
        raise WarehouseError(f"{path}: {name} has a forecast step that gives no real time.") from None
    if stated and stated != valid_time.replace(second=0):
        credible = stated >= min(issued, valid_time)  # An earlier one is left over from another message.
        used = (
            "The stated end was used, with the same length."
            if credible
            else "That lies before the run, so the range was used."
        )
        note_about(path, "In ", f", a time range does not end when its message says. {used}")
        valid_time = stated if credible else valid_time
    if not 0 <= length <= durations.LONGEST:
        raise WarehouseError(f"{path}: {name} is over a range of time that ends before it starts, or lasts for ages.")
    return issued, valid_time, length


def _in_seconds(message: Message, issued: datetime) -> tuple[datetime, int]:
    message.codes.codes_set(message.handle, "stepUnits", "s")
    start, end = message.get("startStep"), message.get("endStep")
    return issued + timedelta(seconds=end), end - start


def _in_months(message: Message, issued: datetime) -> tuple[datetime, int] | None:
    """The valid time and the length, if the step or the range is in calendar months."""
    if message.get("edition") == 1:
        code = message.get("indicatorOfUnitOfTimeRange", default=message.get("unitOfTimeRange"))
        if not (unit := _MONTHS_IN_UNIT.get(code)):
            return None
        first = message.get("P1")
        last = message.get("P2") if message.get("timeRangeIndicator") in (2, 3, 4, 5) else first
        return durations.after(issued, unit * last * durations.MONTH), unit * (last - first) * durations.MONTH
    spans = [("indicatorOfUnitOfTimeRange", "forecastTime"), ("indicatorOfUnitForTimeRange", "lengthOfTimeRange")]
    coded = [(message.get(unit, default=1), message.get(count, default=0)) for unit, count in spans]
    if not any(unit in _MONTHS_IN_UNIT for unit, _ in coded):
        return None
    seconds = {0: 60, 1: 3600, 2: 86400} | {code: n * durations.MONTH for code, n in _MONTHS_IN_UNIT.items()}
    start, length = (count * seconds.get(unit) for unit, count in coded)
    return durations.after(durations.after(issued, start), length), length


def _stated_end(message: Message) -> datetime | None:
    """GRIB 2 gives the end of a time range as a date too."""
    with suppress(TypeError, ValueError):  # Its template has none, or it is no time.
        return datetime(*map(message.get, _END_OF_RANGE)) if message.get("edition") == 2 else None
    return None
