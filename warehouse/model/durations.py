"""Leads, periods and other lengths of time, as people write them."""

import re
from datetime import timedelta

from warehouse.errors import WarehouseError
from warehouse.model.thresholds import number_text

RUN_TOTAL = -1
"""The period of a total that grows from the start of the model run."""
LONGEST = 2**31 - 1

_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), 86400),
    **dict.fromkeys(("w", "week", "weeks"), 604800),
}
_N = r"(\d+(?:[.,]\d+)?)"


def unit_seconds(unit: str) -> int | None:
    return _SECONDS.get(unit.strip().lower())


def seconds(text: str, unit: int = 3600) -> int | None:
    """Whole seconds, or None for text that is no length of time. A bare number counts `unit` seconds.

    >>> [seconds(text) / 3600 for text in ("24", "+24h", "PT6H", "90min", "Day-1", "T+12", "01:30")]
    [24.0, 24.0, 6.0, 1.5, 24.0, 12.0, 1.5]
    """
    text = text.strip().lower()

    def total(*pairs: tuple[str | None, int]) -> int:
        return round(sum(float(number.replace(",", ".")) * size for number, size in pairs if number))

    if re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d\d?)?", text):
        return total((text, unit))
    if (match := re.fullmatch(rf"p(?:{_N}w)?(?:{_N}d)?(?:t(?:{_N}h)?(?:{_N}m)?(?:{_N}s)?)?", text)) and any(
        match.groups()
    ):
        return total(*zip(match.groups(), (604800, 86400, 3600, 60, 1), strict=True))
    if match := re.fullmatch(r"(?:day|d)\s*[-+_]?\s*(\d+)", text):
        return total((match[1], 86400))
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
    return f"{length // 3600}h" if length % 3600 == 0 else f"{number_text(length / 60)}min"
