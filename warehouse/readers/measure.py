"""One forecast or observation that each row of a table holds."""

from collections.abc import Collection
from dataclasses import dataclass, field

from warehouse import units
from warehouse.readers import fields
from warehouse.readers.table import Column

SEPARATOR = "\x1f"
"""Between the names in a record's `part`."""


@dataclass(frozen=True)
class Measure:
    side: str
    columns: tuple[Column, ...]
    constants: dict[str, object] = field(default_factory=dict)
    """Fields that follow from the column, such as the model or the lead in a wide table."""
    kind: str | None = None
    """What the columns are, if not one value: member, event, category or quantile.

    `about` is one value that answers an event, as yes/no or as an observed probability.
    """
    names: tuple[str, ...] = ()
    """Which member, event, category or quantile each column is."""
    named_by: Column | None = None
    """In a long table, the column that says so instead."""

    @property
    def form(self) -> str:
        return "single" if self.kind in (None, "about") else "members" if self.kind == "member" else "parts"


def header_units(column: Column, known: Collection[str] = ()) -> dict[str, object]:
    text = fields.split_units(column.name)[1]
    return {"units": text} if text and "units" not in known and units.is_unit(text) else {}
