"""Passing derived values through the same checks and transaction as a load of files."""

from collections.abc import Mapping
from pathlib import Path

from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.ingest import loading
from warehouse.model.inventory import Inventory
from warehouse.model.recipes import Recipe
from warehouse.model.series import Series, SlotKind, Storage, named
from warehouse.notes import note_about
from warehouse.quoting import literal, lookup
from warehouse.readers.arrival import Arrival, Origin, new_records
from warehouse.readers.mapping.records import RECORD
from warehouse.readers.table import Table, Workspace
from warehouse.request.loading import LoadRequest
from warehouse.store.outcome import LoadReport


def series_of(inventory: Inventory, name: str, storage: Storage = Storage.ROWS) -> list[Series]:
    """Those of a variable, or of all the levels of a parameter. Any that are kept in another way are left out."""
    variables = named([name], inventory.variables)
    found = [series for series in inventory.series.values() if series.variable in variables]
    others = [series for series in found if series.storage is not storage]
    if len(others) == len(found):
        advice = " For totals over another period, load the files with --period and another --variable."
        raise WarehouseError(
            f"{found[0]} was loaded {found[0].storage.in_words}, and this derivation needs rows."
            + advice * (found[0].storage is Storage.FIELDS and bool(found[0].variable.meaning.period))
        )
    for series in others:
        note_about(series, "Left out ", f", which was loaded {series.storage.in_words}.")
    return [series for series in found if series.storage is storage]


def member_columns(series: Series) -> str:
    """The further fields of a record that make a `value` and its `slot` a member again."""
    members = lookup("slot", ((slot, f"member:{name}") for name, slot in series.named(SlotKind.MEMBER).items()))
    return f", 'members' AS form, {members} AS part, [value] AS parts" if series.is_ensemble else ""


def record_of(series: Series, **constants: object) -> dict[str, object]:
    """The fields of a record that is derived from a series."""
    variable = series.variable
    parameter, level, statistic, period = variable.meaning
    record: dict[str, object] = {"origin": 0, "row": 0, "side": series.side, "owner": series.name, "form": "single"}
    record |= {"lead_seconds": 0, "variable": variable.name, "units": variable.units, "period_seconds": period}
    record |= {"level": level and str(level), "statistic": statistic, "product": series.product}
    record |= {"parameter": parameter} if constants.get("variable", variable.name) == variable.name else {}
    return record | constants


class Derivation:
    """Collects derived records, then stores them."""

    def __init__(self, db: DuckDB, path: Path, workspace: Workspace) -> None:
        self.db, self.path, self.workspace = db, path, workspace
        self.directions: set[str] = set()
        """The new variables that are directions."""
        self.records = new_records(workspace)
        self.fields: list[tuple[dict[str, object], Recipe]] = []
        """In place of those records, for what is derived from fields in place."""

    def add(self, series: Series, rows: str, **constants: object) -> None:
        """`rows` has some fields of a record. The rest come from `constants`, or else from the series."""
        defaults = record_of(series, **constants)
        own = self.db.columns(f"({rows})")
        columns = (name if name in own else literal(defaults.get(name)) for name in RECORD)
        self.db.run(f"INSERT INTO {self.records} SELECT {', '.join(columns)} FROM ({rows})")

    def store(self, kind: str, given: Mapping[str, object], period: int | None = None) -> LoadReport:
        origin = Origin(Table(f"the derived {kind}", self.records, [], 0, kind), "value")
        arrival = Arrival(self.records, [origin], directions=self.directions, states_meanings=True)
        if self.fields:
            listed = (record | {"row": row} for row, (record, _) in enumerate(self.fields))
            arrival.relation, arrival.storage = new_records(self.workspace, listed), Storage.FIELDS
            arrival.recipes = [recipe for _, recipe in self.fields]
        report = loading.store(self.workspace, self.path, kind, arrival, LoadRequest(period=period), given)
        if not report.changed and not report.unchanged:
            raise WarehouseError(f"No {kind} could be derived: every one lacks some of the values it needs.")
        return report
