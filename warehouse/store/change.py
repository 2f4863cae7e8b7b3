"""One numbered, undoable change to the warehouse: a transaction, and its line in the list of loads."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path

from warehouse import progress, sql
from warehouse.engine import DuckDB
from warehouse.quoting import literals
from warehouse.store import definitions, derivations, pairing
from warehouse.store.database import transaction
from warehouse.store.in_place import scope
from warehouse.store.inventory import read_inventory
from warehouse.store.keys import KEYS
from warehouse.store.outcome import LoadReport
from warehouse.store.windows import Touched


@dataclass
class Change:
    db: DuckDB
    load_id: int
    report: LoadReport
    attributes: bool = False
    """Whether station attributes or date labels changed."""
    meanings: bool = False
    """Whether a variable's units, period or scheme changed."""
    touched: list[Touched] = field(default_factory=list)

    def fresh(self, side: str) -> str:
        return f"(SELECT * FROM _store.{side} WHERE load_id = {self.load_id})"

    def newly_summed(self) -> int:
        """The pairs of cells in the fields that this change brought in place."""
        return int(self.db.value(sql.statement("load/count_summed", load_id=self.load_id)))

    def update_pairs(self) -> None:
        """Unpair what this change retired, and pair what it wrote."""
        db, inventory = self.db, read_inventory(self.db)
        for side in KEYS:
            gone = f"(SELECT * FROM _store.{side}_replaced WHERE replaced_by = {self.load_id})"
            self.touched.append(pairing.unpair(db, side, gone))
        older = f"(SELECT * FROM _store.forecast WHERE load_id < {self.load_id})"
        for side, others in (("forecast", "_store.observation"), ("observation", older)):
            touched, count = pairing.pair(db, inventory, side, self.fresh(side), others)
            self.touched.append(touched)
            self.report.paired += count


class _Discard(Exception):
    pass


@contextmanager
def changing(db: DuckDB, report: LoadReport, options: Mapping[str, object]) -> Iterator[Change]:
    """Commits if the block changed anything and is no dry run. Otherwise the file stays as it was."""
    with suppress(_Discard), transaction(db):
        change = Change(db, db.value("SELECT coalesce(max(load_id), 0) + 1 FROM _store.load"), report)
        yield change
        if report.dry_run or not (report.changed or change.attributes or change.meanings):
            raise _Discard
        progress.report("Summing up", 0.95)
        definitions.refresh_checking_strata(db, change.touched, change.attributes, scope.of_load(db, change.load_id))
        report.paired += change.newly_summed()
        derivations.note_outdated(db, change.load_id, report, change.touched, change.attributes, options)
        names = dict.fromkeys(str(Path(f.name).resolve()) if Path(f.name).exists() else f.name for f in report.files)
        when = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
        counts = [
            report.added,
            report.replaced,
            report.removed,
            report.unchanged,
            report.missing,
            report.rejected,
        ]
        db.run(
            f"INSERT INTO _store.load VALUES ({literals([change.load_id, report.kind, when])}, "
            f"[{literals(names) if names else ''}], "
            f"{literals([json.dumps(options, default=str), *counts, report.paired])})"
        )
        report.load_id = change.load_id
