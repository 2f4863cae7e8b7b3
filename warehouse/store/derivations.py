"""Saying which derived series a change has left behind, and how to derive them again."""

import json
import shlex
from collections.abc import Mapping, Sequence
from typing import Any

from warehouse.engine import DuckDB
from warehouse.model import durations
from warehouse.notes import note
from warehouse.quoting import literal, literals
from warehouse.request.changing import DERIVATIONS
from warehouse.store.outcome import LoadReport
from warehouse.store.windows import Touched

_OVER_AREAS = ("area-mean", "coverage", "grid-mean")
_OF_OBSERVATIONS = ("climatology", "grid-mean")


def note_outdated(
    db: DuckDB,
    load_id: int,
    report: LoadReport,
    touched: Sequence[Touched],
    attributes: bool,
    options: Mapping[str, object],
) -> None:
    """Derivations are snapshots, so say which of them this change leaves behind."""
    own = report.kind
    commands = [
        f"`{_command(kind, asked)}`"
        for kind, asked, load_ids in _derivations(db)
        # Values for areas are stored beside those of their stations, but are no input to other areas.
        if not (own in _OVER_AREAS and kind in _OVER_AREAS and options["variable"] == asked["variable"])
        and _changes_input(db, load_id, touched, attributes, kind, asked)
        and _is_stored(db, kind, load_ids)
    ]
    if commands:
        leftovers = " That keeps derived values whose inputs are all gone; `warehouse drop` removes them."
        note(
            f"What was derived before this change is out of date. Derive it again: {'; '.join(commands)}."
            + (leftovers if report.removed else "")
        )


def _derivations(db: DuckDB) -> list[tuple[str, dict[str, Any], list[int]]]:
    """Each thing that was derived: its kind, its latest options and the loads that wrote it."""
    found: dict[tuple[object, ...], tuple[str, dict[str, Any], list[int]]] = {}
    for load_id, kind, text in db.rows(
        "SELECT load_id, kind, options FROM _store.load "
        f"WHERE kind IN ({literals(DERIVATIONS)}) AND len(files) = 0 ORDER BY load_id"
    ):
        asked = json.loads(text)
        names = ("variable",) if kind == "climatology" else ("variable", "into", "period", "statistic", "by", "grid")
        key = (kind, *map(asked.get, names))
        found[key] = (kind, asked, [*(found[key][2] if key in found else ()), load_id])
    return list(found.values())


def _is_stored(db: DuckDB, kind: str, load_ids: list[int]) -> bool:
    tables = ("climatology_plan",) if kind == "climatology" else ("observation", "forecast", "field")
    return any(
        db.value(f"SELECT true FROM _store.{table} WHERE load_id = {load_id} LIMIT 1")
        for table in tables
        for load_id in reversed(load_ids)
    )


def _changes_input(
    db: DuckDB, load_id: int, touched: Sequence[Touched], attributes: bool, kind: str, asked: Mapping[str, Any]
) -> bool:
    def with_retired(table: str, condition: str = "true") -> str:
        return (
            f"(SELECT * FROM _store.{table} WHERE {condition} UNION ALL "
            f"SELECT * EXCLUDE (replaced_by) FROM _store.{table}_replaced WHERE replaced_by = {load_id})"
        )

    def changed(table: str, *conditions: str) -> bool:
        rows = with_retired(table, f"load_id = {load_id}")
        return bool(db.value(f"SELECT true FROM {rows} WHERE {' AND '.join(conditions)} LIMIT 1"))

    conditions = [
        f"valid_time {sign} CAST({literal(asked[name])} AS TIMESTAMP)"
        for sign, name in ((">=", "start"), ("<=", "end"))
        if asked.get(name)
    ]
    if kind in _OVER_AREAS and (asked.get("by") or kind == "grid-mean"):
        placing = f"name IN ({literals(['lat', 'lon'] if kind == 'grid-mean' else [asked['by'].lower()])})"
        if attributes and changed("station_attribute", placing):
            return True
        conditions.append(f"place_id IN (SELECT place_id FROM _store.station_attribute WHERE {placing})")
    inputs = literals([asked["u"], asked["v"]] if kind == "wind" else [asked["variable"]])
    changed_series = {series_id for some in touched for series_id in some.series}
    return any(
        changed("field" if in_place else side, f"series_id = {series_id}", *conditions)
        for series_id, side, in_place in db.rows(
            f"SELECT DISTINCT series_id, side, storage = 'fields' FROM {with_retired('series')} JOIN "
            f"{with_retired('variable')} "
            f"USING (variable_id) WHERE variable IN ({inputs}) "
            f"OR (parameter IN ({inputs}) AND parameter NOT IN (SELECT variable FROM _store.variable))"
        )
        if (kind == "wind" if in_place else series_id in changed_series)
        and (side == "observation" or kind not in _OF_OBSERVATIONS)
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
