"""Which fields' sums a change can bear on."""

from collections.abc import Mapping
from typing import NamedTuple

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.store.windows import ALWAYS, Window


class Scope(NamedTuple):
    variables: Mapping[int, Window] | None = None
    """By id, the valid times that were touched. None stands for everything."""
    load_id: int | None = None
    """The load whose `undo` brings back the sums that are replaced now."""
    again: bool = False
    """Whether to sum up again what seems current, where the files are still there."""

    def times_of(self, variable_id: int) -> Window | None:
        return ALWAYS if self.variables is None else self.variables.get(variable_id)


EVERYTHING = Scope()


def of_load(db: DuckDB, load_id: int) -> Scope:
    if not db.value("FROM (SELECT true FROM _store.field UNION ALL SELECT true FROM _store.field_replaced) LIMIT 1"):
        return Scope({}, load_id)
    if db.value(f"SELECT true FROM _store.grid_overlap WHERE load_id = {load_id} LIMIT 1"):
        return Scope(None, load_id)  # A grid that joins two others shows how their cells compare in area.
    rows = db.rows(sql.statement("upkeep/touched_fields", load_id=load_id))
    return Scope({own: Window(first, last) if timed else ALWAYS for own, first, last, timed in rows}, load_id)
