"""One numbered, undoable change to the warehouse: a transaction, and its line in the list of loads."""

import json
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from warehouse import durations, progress
from warehouse.engine import DuckDB
from warehouse.notes import note
from warehouse.query.inventory import read_inventory
from warehouse.quoting import literal, literals
from warehouse.store import definitions, pairing
from warehouse.store.database import transaction
from warehouse.store.report import LoadReport
from warehouse.store.windows import Touched

_OVER_AREAS = ("area-mean", "coverage", "grid-mean")
_OF_OBSERVATIONS = ("climatology", "grid-mean")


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

    def repair(self) -> None:
        """Unpair what this change retired, and pair what it wrote."""
        db, inventory = self.db, read_inventory(self.db)
        for side in pairing.KEYS:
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
        definitions.refresh_checking_strata(db, change.touched, change.attributes)
        _note_outdated(change, options)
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


def _note_outdated(change: Change, options: Mapping[str, object]) -> None:
    """Derivations are snapshots, so say which of them this change leaves behind."""
    own = change.report.kind
    commands = [
        f"`{_command(kind, asked)}`"
        for kind, asked, load_ids in _derivations(change.db)
        # Values for areas are stored beside those of their stations, but are no input to other areas.
        if not (own in _OVER_AREAS and kind in _OVER_AREAS and options["variable"] == asked["variable"])
        and _changes_input(change, kind, asked)
        and _is_stored(change.db, kind, load_ids)
    ]
    if commands:
        leftovers = " That keeps derived values whose inputs are all gone; `warehouse drop` removes them."
        note(
            f"What was derived before this change is out of date. Derive it again: {'; '.join(commands)}."
            + (leftovers if change.report.removed else "")
        )


def _derivations(db: DuckDB) -> list[tuple[str, dict[str, Any], list[int]]]:
    """Each thing that was derived: its kind, its latest options and the loads that wrote it."""
    found: dict[tuple[object, ...], tuple[str, dict[str, Any], list[int]]] = {}
    for load_id, kind, text in db.rows(
        "SELECT load_id, kind, options FROM _store.load "
        f"WHERE kind IN ({literals(['accumulation', 'climatology', *_OVER_AREAS])}) AND len(files) = 0 ORDER BY load_id"
    ):
        asked = json.loads(text)
        names = ("variable",) if kind == "climatology" else ("variable", "into", "period", "by", "grid")
        key = (kind, *map(asked.get, names))
        found[key] = (kind, asked, [*(found[key][2] if key in found else ()), load_id])
    return list(found.values())


def _is_stored(db: DuckDB, kind: str, load_ids: list[int]) -> bool:
    tables = ("climatology_plan",) if kind == "climatology" else ("observation", "forecast")
    return any(
        db.value(f"SELECT true FROM _store.{table} WHERE load_id = {load_id} LIMIT 1")
        for table in tables
        for load_id in reversed(load_ids)
    )


def _changes_input(change: Change, kind: str, asked: Mapping[str, Any]) -> bool:
    db = change.db

    def with_retired(table: str, condition: str = "true") -> str:
        return (
            f"(SELECT * FROM _store.{table} WHERE {condition} UNION ALL "
            f"SELECT * EXCLUDE (replaced_by) FROM _store.{table}_replaced WHERE replaced_by = {change.load_id})"
        )

    def changed(table: str, *conditions: str) -> bool:
        rows = with_retired(table, f"load_id = {change.load_id}")
        return bool(db.value(f"SELECT true FROM {rows} WHERE {' AND '.join(conditions)} LIMIT 1"))

    conditions = [
        f"valid_time {sign} CAST({literal(asked[name])} AS TIMESTAMP)"
        for sign, name in ((">=", "start"), ("<=", "end"))
        if asked.get(name)
    ]
    if kind in _OVER_AREAS and (asked.get("by") or kind == "grid-mean"):
        placing = f"name IN ({literals(['lat', 'lon'] if kind == 'grid-mean' else [asked['by'].lower()])})"
        if change.attributes and changed("station_attribute", placing):
            return True
        conditions.append(f"place_id IN (SELECT place_id FROM _store.station_attribute WHERE {placing})")
    touched = {series_id for some in change.touched for series_id in some.series}
    return any(
        changed(side, f"series_id = {series_id}", *conditions)
        for series_id, side in db.rows(
            f"SELECT DISTINCT series_id, side FROM {with_retired('series')} JOIN {with_retired('variable')} "
            f"USING (variable_id) WHERE variable = {literal(asked['variable'])}"
        )
        if series_id in touched and (side == "observation" or kind not in _OF_OBSERVATIONS)
    )


def _command(kind: str, asked: Mapping[str, Any]) -> str:
    words = ["warehouse", "derive", kind, asked["variable"]]
    for name, value in asked.items():
        if name == "variable" or value is None:
            continue
        words.append("--" + {"start": "from", "end": "to"}.get(name, name).replace("_", "-"))
        if name in ("period", "from_period"):
            words.append(durations.text(value))
        elif name == "at":
            words.append(",".join(f"{seconds / 3600:g}" if seconds % 3600 == 0 else f"{seconds}s" for seconds in value))
        elif value is not True:
            words.append(",".join(value) if isinstance(value, list) else str(value))
    return shlex.join(words)
