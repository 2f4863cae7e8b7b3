"""Passing derived values through the same checks and transaction as a load of files."""

from collections.abc import Mapping
from pathlib import Path

from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.ingest import loading
from warehouse.model.inventory import Inventory
from warehouse.model.series import Series, SlotKind, named
from warehouse.quoting import literal, lookup
from warehouse.readers.arrival import Arrival, Origin
from warehouse.readers.mapping.records import RECORD
from warehouse.readers.table import Table, Workspace
from warehouse.request.loading import LoadRequest
from warehouse.store.outcome import LoadReport


def series_of(inventory: Inventory, name: str) -> list[Series]:
    """Those of a variable, or of all the levels of a parameter."""
    variables = named([name], inventory.variables)
    return [series for series in inventory.series.values() if series.variable in variables]


def member_columns(series: Series) -> str:
    """The further fields of a record that make a `value` and its `slot` a member again."""
    members = lookup("slot", ((slot, f"member:{name}") for name, slot in series.named(SlotKind.MEMBER).items()))
    return f", 'members' AS form, {members} AS part, [value] AS parts" if series.is_ensemble else ""


class Derivation:
    """Collects derived records, then stores them."""

    def __init__(self, db: DuckDB, path: Path, workspace: Workspace) -> None:
        self.db, self.path, self.workspace = db, path, workspace
        self.directions: set[str] = set()
        """The new variables that are directions."""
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
        parameter, level, statistic, period = variable.meaning
        defaults |= {"variable": variable.name, "units": variable.units, "period_seconds": period}
        defaults |= {"level": level and str(level), "statistic": statistic, "product": series.product}
        defaults |= {"parameter": parameter} if constants.get("variable", variable.name) == variable.name else {}
        own = self.db.columns(f"({rows})")
        columns = (name if name in own else literal((defaults | constants).get(name)) for name in RECORD)
        self.db.run(f"INSERT INTO {self.records} SELECT {', '.join(columns)} FROM ({rows})")

    def store(self, kind: str, given: Mapping[str, object], period: int | None = None) -> LoadReport:
        origin = Origin(Table(f"the derived {kind}", self.records, [], 0, kind), "value")
        arrival = Arrival(self.records, [origin], directions=self.directions, states_meanings=True)
        report = loading.store(self.workspace, self.path, kind, arrival, LoadRequest(period=period), given)
        if not report.changed and not report.unchanged:
            raise WarehouseError(f"No {kind} could be derived: every one lacks some of the values it needs.")
        return report
