"""This module defines `ValueColumns`, which says where a table's rows hold a forecast or an observation."""

from collections.abc import Collection
from dataclasses import dataclass, field

from warehouse.model import units
from warehouse.readers.mapping import vocabulary
from warehouse.readers.table import Column

SEPARATOR = "\x1f"
"""Separates the names in a record's `part`."""
BOUNDS = "bounds"
"""The `part` of an observation whose `parts` are the ends of an interval."""
PERCENT = ("%", "percent", "pct")


@dataclass(frozen=True)
class ValueColumns:
    """The columns that together give one forecast or observation per row, such as an ensemble's members."""

    side: str
    """Either `forecast` or `observation`."""
    columns: tuple[Column, ...]
    constants: dict[str, object] = field(default_factory=dict)
    """Standard fields that follow from the header, such as the model or the lead in a wide table."""
    kind: str | None = None
    """What the columns are, if not one value: member, event, category or quantile.

    `about` is one value that answers an event, as yes/no or as an observed probability. `bounds` are an observed
    interval's lower and upper end, then its central value if it has one.
    """
    names: tuple[str, ...] = ()
    """Which member, event, category or quantile each column is."""
    named_by: Column | None = None
    """In a long table, the column that gives each row's member, event or quantile in place of `names`."""

    @property
    def form(self) -> str:
        return "single" if self.kind in (None, "about", BOUNDS) else "members" if self.kind == "member" else "parts"


def header_units(column: Column, known: Collection[str] = ()) -> dict[str, object]:
    """Return the units of a header such as `obs (mm)` as a constant, unless "units" is among the `known` already."""
    stated = column.units if column.units and (column.shares_units or units.is_plainly_unit(column.units)) else None
    return {"units": text} if "units" not in known and (text := stated or units_in(column.name)) else {}


def units_in(header: str) -> str | None:
    text = vocabulary.split_units(header)[1]
    return text if text and (units.is_unit(text) or units.is_plainly_unit(text)) else None
