"""One numbered, undoable change to the warehouse: a transaction, and its line in the list of loads."""

import json
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from warehouse import progress, sql
from warehouse.engine import DuckDB
from warehouse.quoting import literals
from warehouse.store import definitions, pairing
from warehouse.store.database import LATEST_LOAD, transaction
from warehouse.store.in_place import scope
from warehouse.store.inventory import read_inventory
from warehouse.store.keys import KEYS
from warehouse.store.outcome import LoadReport
from warehouse.store.schema import retire
from warehouse.store.windows import Touched


class Followers(NamedTuple):
    """What keeps up with a change inside its transaction, and is computed by the layers above the store."""

    values: Callable[["Change"], None] = lambda change: None
    """Writes the derived values, before anything is paired."""
    results: Callable[[DuckDB], None] = lambda db: None
    """Stores the spatial results, once the rollups are current."""


@dataclass
class Change:
    db: DuckDB
    load_id: int
    report: LoadReport
    followers: Followers
    attributes: bool = False
    """Whether station attributes or date labels changed."""
    meanings: bool = False
    """Whether something changed that no count shows, such as a variable's units or what is derived from it."""
    touched: list[Touched] = field(default_factory=list)
    """Filled by `settle`, like the next."""
    paired: Counter[int] = field(default_factory=Counter)
    """The new pairs, by the id of their source."""

    @property
    def matters(self) -> bool:
        return self.report.changed or self.attributes or self.meanings

    def fresh(self, side: str) -> str:
        return f"(SELECT * FROM _store.{side} WHERE load_id = {self.load_id})"

    def newly_summed(self) -> int:
        """The pairs of cells in the fields that this change brought in place."""
        return int(self.db.value(sql.statement("load/count_summed", load_id=self.load_id)))

    def settle(self) -> None:
        """Derive what follows from this change; then unpair what it retired, and pair what it wrote. Acts only once."""
        if self.touched or not self.matters:
            return
        self.followers.values(self)
        db, inventory = self.db, read_inventory(self.db)
        for side in KEYS:
            gone = f"(SELECT * FROM _store.{side}_replaced WHERE replaced_by = {self.load_id})"
            self.touched.append(pairing.unpair(db, side, gone))
        older = f"(SELECT * FROM _store.forecast WHERE load_id < {self.load_id})"
        for side, others in (("forecast", "_store.observation"), ("observation", older)):
            touched, counts = pairing.pair(db, inventory, side, self.fresh(side), others)
            self.touched.append(touched)
            self.paired += counts
        self.report.paired += self.paired.total()

    def prune(self, candidates: Collection[int]) -> None:
        """Those of these series that have no values left go too, so that their names are free for something else."""
        listed = f"IN ({literals(candidates)})"
        held = [f"SELECT DISTINCT series_id FROM _store.{table} WHERE series_id {listed}" for table in _OF_VALUES]
        held.append("SELECT DISTINCT unnest([series_id, source_id]) FROM _store.sums WHERE load_id > 0")
        empty = set(candidates) - {own for (own,) in self.db.rows(" UNION ".join(held))} if candidates else ()
        if not empty:
            return
        for table, condition in {
            **dict.fromkeys(("slot", "series_grid", "series"), f"series_id IN ({literals(empty)})"),
            **dict.fromkeys(("climatology", "climatology_value"), f"source_id IN ({literals(empty)})"),
            "climatology_plan": _unused_in("climatology", "normal_field"),
            "variable": _unused_in("series", "climatology_plan"),
        }.items():
            retire(self.db, table, condition, self.load_id)


_OF_VALUES = ("forecast", "observation", "time_range", "field")


def _unused_in(*tables: str) -> str:
    return " AND ".join(f"variable_id NOT IN (SELECT variable_id FROM _store.{table})" for table in tables)


class _Discard(Exception):
    pass


@contextmanager
def changing(db: DuckDB, report: LoadReport, options: Mapping[str, object], followers: Followers) -> Iterator[Change]:
    """Commits if the block changed anything and is no dry run. Otherwise the file stays as it was."""
    with suppress(_Discard), transaction(db):
        change = Change(db, db.value(f"SELECT {LATEST_LOAD} + 1"), report, followers)
        yield change
        change.settle()
        if report.dry_run or not change.matters:
            raise _Discard
        progress.report("Summing up", 0.95)
        definitions.refresh_checking_strata(db, change.touched, change.attributes, scope.of_load(db, change.load_id))
        report.paired += change.newly_summed()
        followers.results(db)
        names = dict.fromkeys(str(Path(f.name).resolve()) if Path(f.name).exists() else f.name for f in report.files)
        when = datetime.now(UTC).replace(tzinfo=None, microsecond=0)
        counts = [report.added, report.replaced, report.removed, report.unchanged, report.missing, report.rejected]
        db.run(
            f"INSERT INTO _store.load VALUES ({literals([change.load_id, report.kind, when])}, "
            f"[{literals(names) if names else ''}], "
            f"{literals([json.dumps(options, default=str), *counts, report.paired])})"
        )
        report.load_id = change.load_id
