"""Turning keyword arguments into the frozen objects that carry a request or a load."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

from warehouse.errors import unknown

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
    return cls(**{name: value for name, value in options.items() if value is not None})
