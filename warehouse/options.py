"""Turning keyword arguments into the frozen objects that carry a request or a load."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from datetime import UTC, date, datetime, time
from typing import Any, TypeVar

from warehouse.errors import WarehouseError, unknown

T = TypeVar("T")


def many(value: Any, *, commas: bool = False) -> tuple[Any, ...]:
    """None, one item or several, as a tuple. With `commas`, 'a,b' is two items."""
    if value is None:
        return ()
    items = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if commas:
        return tuple(piece.strip() for item in items for piece in str(item).split(",") if piece.strip())
    return items


def build(cls: type[T], options: Mapping[str, Any]) -> T:
    """A dataclass from keyword arguments, where None means "not given" and a wrong name gets a hint."""
    names = [field.name for field in fields(cls)]  # type: ignore[arg-type]
    for name in options:
        if name not in names:
            raise unknown("option", name, names)
    for field in fields(cls):  # type: ignore[arg-type]
        if field.default is field.default_factory is MISSING and options.get(field.name) is None:
            raise WarehouseError(f"Give --{field.name.replace('_', '-')}.")
    return cls(**{name: value for name, value in options.items() if value is not None})


def span(start: date | str | None, end: date | str | None) -> tuple[datetime | None, datetime | None]:
    """--from and --to as UTC times, both included. A date stands for its whole day."""

    def moment(value: date | str | None, option: str, time_of_day: time) -> datetime | None:
        try:
            if isinstance(value, str):
                if not re.match(r"\d{4}-\d\d-\d\d", value):
                    raise ValueError(value)
                value = date.fromisoformat(value) if len(value) == 10 else datetime.fromisoformat(value)
        except ValueError:
            raise WarehouseError(
                f"{option} '{value}' is not a time. Write it like 2024-01-31 or 2024-01-31T12:00."
            ) from None
        if isinstance(value, datetime):
            return value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
        return datetime.combine(value, time_of_day) if value else None

    first, last = moment(start, "--from", time.min), moment(end, "--to", time.max)
    if first and last and first > last:
        raise WarehouseError("--from lies after --to.")
    return first, last
