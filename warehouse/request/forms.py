"""The forms that an option's value can take, each with its conversion from what a caller gives."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time
from numbers import Real
from typing import Any, NamedTuple

from warehouse.errors import WarehouseError, unknown
from warehouse.model import durations
from warehouse.model.thresholds import Threshold

ANSWERS = dict.fromkeys(("true", "yes", "y", "on", "1"), True) | dict.fromkeys(("false", "no", "n", "off", "0"), False)


class Form(NamedTuple):
    convert: Callable[[Any, str], Any]
    """Takes the value, and the flag to name in a message."""
    typed_as: type = str
    """What the command line makes of its text."""
    repeats: bool = False


def many(value: Any, *, commas: bool = False) -> tuple[Any, ...]:
    """None, one item or several, as a tuple. With `commas`, 'a,b' is two items."""
    if value is None:
        return ()
    items = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if commas:
        return tuple(piece.strip() for item in items for piece in str(item).split(",") if piece.strip())
    return items


def _wrong(flag: str, wanted: str, value: Any) -> WarehouseError:
    return WarehouseError(f"{flag} takes {wanted}; got {'the text ' * isinstance(value, str)}{value!r}.")


def _flag(value: Any, flag: str) -> bool:
    if not isinstance(value, str):
        return bool(value)
    if (word := value.strip().lower() or "no") not in ANSWERS:
        raise _wrong(flag, "True or False", value)
    return ANSWERS[word]


def _text(value: Any, flag: str) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str):
        raise _wrong(flag, "one value", value)
    return str(value)


def _name(value: Any, flag: str) -> str:
    if not (name := _text(value, flag).strip()):
        raise WarehouseError(f"{flag} is empty.")
    return name


def _thresholds(value: Any, flag: str) -> tuple[Threshold, ...]:
    return tuple(dict.fromkeys(Threshold.parse(text, percentiles=True) for text in many(value, commas=True)))


ANYTHING = Form(lambda value, flag: value)
FLAG = Form(_flag, bool)
TEXT = Form(_text)
NAME = Form(_name)
TEXTS = Form(lambda value, flag: tuple(str(item) for item in many(value) if str(item).strip()), repeats=True)
"""Several texts, each of which may hold a comma."""
NAMES = Form(lambda value, flag: tuple(_name(item, flag) for item in many(value)), repeats=True)
"""The same, where a blank one must not pass for none at all."""
WORDS = Form(lambda value, flag: many(value, commas=True), repeats=True)
JOINED = Form(lambda value, flag: ",".join(map(str, many(value))) or None)
"""One text with commas in it, which Python callers may give as a list."""
THRESHOLD = Form(lambda value, flag: Threshold.parse(value))
THRESHOLDS = Form(_thresholds, repeats=True)
DURATION = Form(durations.parse)


def choice(*valid: str, what: str = "") -> Form:
    def convert(value: Any, flag: str) -> Any:
        if value not in valid:
            raise unknown(what or f"value for {flag}", str(value), valid)
        return value

    return Form(convert)


def share(example: float, zero: bool = False, one: bool = False) -> Form:
    """A number between 0 and 1. `zero` and `one` say whether the ends are allowed."""

    def convert(value: Any, flag: str) -> float:
        number = float(value) if isinstance(value, Real) else -1
        if not (0 < number < 1 or (zero and number == 0) or (one and number == 1)):
            raise _wrong(flag, f"a number between 0 and 1, such as {example}", value)
        return number

    return Form(convert, float)


def whole(low: int, high: int) -> Form:
    def convert(value: Any, flag: str) -> int:
        if not (isinstance(value, Real) and low <= float(value) <= high and float(value).is_integer()):
            raise _wrong(flag, f"a whole number from {low} to {high:,}", value)
        return int(value)  # type: ignore[call-overload,no-any-return]

    return Form(convert, int)


def numbers(low: float = -1e300, high: float = 1e300, repeats: bool = False) -> Form:
    def convert(value: Any, flag: str) -> tuple[float, ...]:
        try:
            found = tuple(float(item) for item in many(value, commas=True))
        except ValueError:
            raise WarehouseError(f"{flag} takes numbers, with commas between them; got '{value}'.") from None
        if not all(low <= number <= high for number in found):
            raise WarehouseError(f"{flag} takes numbers between {low:.6g} and {high:.6g}.")
        return found

    return Form(convert, repeats=repeats)


def instant(time_of_day: time) -> Form:
    """A time in UTC. A date stands for that time of its day."""

    def convert(value: Any, flag: str) -> datetime:
        try:
            if isinstance(value, str) and re.match(r"\d{4}-\d\d-\d\d", value):
                value = date.fromisoformat(value) if len(value) == 10 else datetime.fromisoformat(value)
        except ValueError:
            pass
        if isinstance(value, datetime):
            return value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
        if isinstance(value, date):
            return datetime.combine(value, time_of_day)
        raise WarehouseError(f"{flag} '{value}' is not a time. Write it like 2024-01-31 or 2024-01-31T12:00.")

    return Form(convert)
