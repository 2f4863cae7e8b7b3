"""Passing derived values through the same checks and transaction as a load of files."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from warehouse.engine import DuckDB, work_path
from warehouse.errors import WarehouseError, unknown
from warehouse.query.inventory import Inventory, Series
from warehouse.quoting import literal, lookup
from warehouse.readers.arrival import Arrival, Origin
from warehouse.readers.options import LoadOptions
from warehouse.readers.records import RECORD
from warehouse.readers.table import Table, Workspace
from warehouse.store import loading
from warehouse.store.report import LoadReport


def series_of(inventory: Inventory, variable: str) -> list[Series]:
    found = [series for series in inventory.series.values() if series.variable.name == variable]
    if not found:
        raise unknown("variable", variable, (series.variable.name for series in inventory.series.values()))
    return found


def values_of(series: Series) -> str:
    """Its values, with `slot` to tell members apart, and `run` for issue times."""
    lead, run = ("lead_seconds", "epoch(valid_time) - lead_seconds") if series.side == "forecast" else ("0", "0")
    values = (
        "generate_subscripts(parts, 1) AS slot, unnest(parts) AS value"
        if series.kind == "ensemble"
        else "0 AS slot, value"
    )
    rows = f"SELECT place_id, {run} AS run, valid_time, {lead} AS lead_seconds, {values} FROM _store.{series.side}"
    return f"(SELECT * FROM ({rows} WHERE series_id = {series.id}) WHERE value IS NOT NULL)"


def member_columns(series: Series) -> str:
    """The further fields of a record that make a `value` and its `slot` a member again."""
    members = lookup("slot", ((slot, f"member:{name}") for name, slot in series.named("member").items()))
    return f", 'members' AS form, {members} AS part, [value] AS parts" if series.kind == "ensemble" else ""


class Derivation:
    """Collects derived records, then stores them."""

    def __init__(self, db: DuckDB, path: Path, workspace: Workspace) -> None:
        self.db, self.path, self.workspace = db, path, workspace
        self.records = workspace.store(
            "SELECT " + ", ".join(f"NULL::{t} AS {n}" for n, t in RECORD.items()) + " LIMIT 0"
        )

    def add(self, series: Series, rows: str, **constants: object) -> None:
        """`rows` has some fields of a record. The rest come from `constants`, or else from the series."""
        variable = series.variable
        defaults = {
            "origin": 0,
            "row": 0,
            "side": series.side,
            "owner": series.name,
            "lead_seconds": 0,
            "form": "single",
        }
        defaults |= {"variable": variable.name, "units": variable.units, "period_seconds": variable.period_seconds}
        own = self.db.columns(f"({rows})")
        columns = (name if name in own else literal((defaults | constants).get(name)) for name in RECORD)
        self.db.run(f"INSERT INTO {self.records} SELECT {', '.join(columns)} FROM ({rows})")

    def store(self, kind: str, given: Mapping[str, object]) -> LoadReport:
        origin = Origin(Table(f"the derived {kind}", self.records, [], 0, kind), "value")
        arrival = Arrival(self.records, [origin])
        report = loading.store(self.workspace, self.path, kind, arrival, LoadOptions(), given)
        if not report.changed and not report.unchanged:
            raise WarehouseError(f"No {kind} could be derived: every one lacks some of the values it needs.")
        return report


@contextmanager
def deriving(db: DuckDB, path: Path) -> Iterator[Derivation]:
    workspace = Workspace(db, work_path(path))
    try:
        yield Derivation(db, path, workspace)
    finally:
        workspace.close()
