"""Leads, periods and other lengths of time, as people write them."""

import re
from calendar import monthrange
from collections.abc import Iterable
from datetime import datetime, timedelta

from warehouse.errors import WarehouseError
from warehouse.model.thresholds import number_text

RUN_TOTAL = -1
"""The period of a total that grows from the start of the model run."""
MONTH = 2_629_746
"""The mean month. A lead or a period that is a multiple of it stands for so many months of the calendar."""
LONGEST = 2**31 - 1

_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86400),
    **dict.fromkeys(("w", "week", "weeks", "wk"), 604800),
    **dict.fromkeys(("mo", "mon", "month", "months"), MONTH),
}
_CAPITAL_M = re.compile(r"\+?(\d{1,9}) ?M")
_N = r"(\d+(?:[.,]\d+)?)"


def unit_seconds(unit: str) -> int | None:
    return _SECONDS.get(unit.strip().lower())


def months(length: int | None) -> int:
    """The number of calendar months that a lead or a period stands for; 0 if it is a fixed length."""
    return length // MONTH if length and length > 0 and length % MONTH == 0 else 0


def in_months(length: int) -> int:
    """The period that stands for a range of whole months, such as one of 31 days."""
    return MONTH * round(length / MONTH)


def longest(period: int | None) -> timedelta:
    """The most time that a period can span. That of a run total is not known, and counts as none."""
    return timedelta(days=31 * months(period)) or timedelta(seconds=max(period or 0, 0))


def after(time: datetime, length: int, sign: int = 1) -> datetime:
    """So much later, or with a `sign` of -1 earlier. A month after 31 January is the last of February."""
    if not months(length):
        return time + sign * timedelta(seconds=length)
    year, month = divmod(12 * time.year + time.month - 1 + sign * months(length), 12)
    return time.replace(year, month + 1, min(time.day, monthrange(year, month + 1)[1]))


def m_is_months(texts: Iterable[str]) -> bool:
    """Whether a capital M, as in 1M, is for months. Minutes come in fives."""
    return any(int(match[1]) % 5 for text in texts if (match := _CAPITAL_M.fullmatch(text.strip())))


def seconds(text: str, unit: int = 3600, m_for_months: bool | None = None) -> int | None:
    """Whole seconds, or None for text that is no length of time. A bare number counts `unit` seconds.

    >>> [seconds(text) / 3600 for text in ("24", "+24h", "PT6H", "90min", "Day-1", "T+12", "01:30", "Week-2", "30M")]
    [24.0, 24.0, 6.0, 1.5, 24.0, 12.0, 1.5, 336.0, 0.5]
    >>> [months(seconds(text)) for text in ("1M", "P2M", "3 months", "Month-4")]
    [1, 2, 3, 4]
    """
    if (match := _CAPITAL_M.fullmatch(text.strip())) and (
        m_is_months([text]) if m_for_months is None else m_for_months
    ):
        return int(match[1]) * MONTH
    text = text.strip().lower()

    def total(*pairs: tuple[str | None, int]) -> int | None:
        counts = [(float(number.replace(",", ".")), size) for number, size in pairs if number]
        if any(size == MONTH and (count % 1 or len(counts) > 1) for count, size in counts):
            return None  # A part of a month has no length.
        return round(sum(count * size for count, size in counts))

    if re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d\d?)?", text):
        return total((text, unit))
    if (match := re.fullmatch(rf"p(?:{_N}w)?(?:{_N}d)?(?:t(?:{_N}h)?(?:{_N}m)?(?:{_N}s)?)?", text)) and any(
        match.groups()
    ):
        return total(*zip(match.groups(), (604800, 86400, 3600, 60, 1), strict=True))
    if match := re.fullmatch(r"p(\d+)m", text):
        return total((match[1], MONTH))
    if match := re.fullmatch(r"(day|d|week|month)\s*[-+_]?\s*(\d+)", text):
        return total((match[2], _SECONDS[match[1]]))
    if match := re.fullmatch(r"(?:(\d+) days?,? ?)?\+?(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?", text):
        return total(*zip(match.groups(), (86400, 3600, 60, 1), strict=True))
    bare = re.sub(r"^(?:lead|step|fc|fh|f|t|h)?[\s_]*\+?\s*", "", text)
    if bare != text and re.fullmatch(_N, bare):
        return total((bare, unit))
    pieces = re.findall(rf"{_N}\s*([a-z]+)\s*", bare)
    if re.fullmatch(rf"(?:{_N}\s*[a-z]+\s*){{1,4}}", bare) and all(name in _SECONDS for _, name in pieces):
        return total(*((number, _SECONDS[name]) for number, name in pieces))
    return None


def parse(value: str | float | timedelta, option: str, unit: int = 3600, least: int = 1) -> int:
    found = round(value.total_seconds()) if isinstance(value, timedelta) else seconds(str(value), unit)
    if found is None or not least <= found <= LONGEST:
        raise WarehouseError(f"{option} '{value}' is not a usable length of time. Write it like 24h, 90min or PT6H.")
    return found


def text(length: int | None) -> str:
    if length is None:
        return ""
    if length == RUN_TOTAL:
        return "run"
    if months(length):
        return f"{months(length)}month{'s' * (months(length) > 1)}"
    return f"{length // 3600}h" if length % 3600 == 0 else f"{number_text(length / 60)}min"
