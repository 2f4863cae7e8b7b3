"""Naming the cells of fields in place as a table, which `Pairs` has read from their files while a query runs."""

import json
import zlib
from typing import NamedTuple

from warehouse import sql
from warehouse.model.kinds import NeedsPairs
from warehouse.model.series import Series, Storage
from warehouse.quoting import quote

_MARK = "fields "


class Reading(NamedTuple):
    """The table's name says all of this, so a query needs nothing beside its text."""

    listing: str
    """SQL for the series_id, source_id, valid_time and lead_seconds of the fields; empty for all of a source's."""
    columns: tuple[str, ...]
    other: int | None
    """The id of the reference, or without a listing of that source."""

    @property
    def table(self) -> str:
        text = json.dumps(self)
        return quote(f"{_MARK}{zlib.crc32(text.encode()):08x} {text}")  # DuckDB's names ignore case.


def readings_in(query: str) -> dict[str, Reading]:
    """By their tables' names."""
    if f'"{_MARK}' not in query:
        return {}
    specified = {
        name: json.loads(name.split(" ", 2)[2]) for name in sql.bare_tables_in(query) if name.startswith(_MARK)
    }
    return {name: Reading(listing, tuple(columns), other) for name, (listing, columns, other) in specified.items()}


def observations(source: Series) -> str:
    """A table with the columns of _store.observation that has the source's rows."""
    if source.storage is Storage.SUMS:
        raise NeedsPairs(f"{source} was loaded as sums, and the request needs its observations.")
    if source.storage is Storage.FIELDS:
        return Reading("", ("series_id", "place_id", "valid_time", "value"), source.id).table
    return "_store.observation"
