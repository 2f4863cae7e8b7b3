"""Merging rows into the stored ones: new keys are added, changed ones replaced, and the rest left alone.

An arriving value or part is NaN when the load gives it as missing, and NULL when the load does not mention it.
"""

from dataclasses import dataclass

from warehouse import progress
from warehouse.query.inventory import Series
from warehouse.quoting import literals
from warehouse.store.change import Change
from warehouse.store.pairing import KEYS, merged_kept, same_key
from warehouse.store.report import Counts
from warehouse.store.schema import retire
from warehouse.store.windows import ROWS, Window, touched_by

_PAYLOAD = {"forecast": ("value", "parts", "kept"), "observation": ("value", "shift_seconds", "kept")}
# Under --snap, a stored report that was nearer the valid time stays, whichever was loaded first.
_FARTHER = """old.load_id IS NOT NULL AND new.shift_seconds <> coalesce(old.shift_seconds, 0) AND (isnan(new.value)
    OR (abs(new.shift_seconds), new.shift_seconds) > (abs(coalesce(old.shift_seconds, 0)), coalesce(old.shift_seconds,
        0)))"""


@dataclass(frozen=True)
class Merge:
    """Rows with one key each, bound for some series of one side. Rows with parts are of a single series."""

    series: list[Series]
    rows: str
    span: Window
    with_parts: bool = False
    withdraws: bool = True
    """Whether a missing value removes the stored one."""

    @property
    def side(self) -> str:
        return self.series[0].side

    @property
    def own(self) -> str:
        return f"series_id IN ({literals(series.id for series in self.series)})"

    @property
    def present(self) -> str:
        return "(value IS NOT NULL OR list_count(parts) > 0)" if self.side == "forecast" else "value IS NOT NULL"


def merge(change: Change, what: Merge, counts: Counts) -> None:
    db, side = change.db, what.side
    insert = f"INSERT INTO _store.{side} SELECT {', '.join((*KEYS[side], *_PAYLOAD[side]))}, {change.load_id} FROM"
    progress.report(f"Storing {side}s", 0.5)
    if not db.value(f"SELECT true FROM _store.{side} WHERE {what.own} AND {what.span.holds()} LIMIT 1"):
        counts.added += db.value(f"{insert} ({_merged(what, what.rows, None)}) WHERE {what.present}")
        return
    kept = "true" if what.withdraws else "NOT isnan(value)"
    columns = ", ".join((*KEYS[side], *_PAYLOAD[side]))
    db.run(f"CREATE OR REPLACE TEMP TABLE arriving AS SELECT {columns} FROM {what.rows} WHERE {kept}")
    size = ROWS["forecast"] // 2 // max(1, len(what.series[0].slots) // 2)
    for window in progress.over(touched_by(db, "arriving", size).windows, f"Storing {side}s", 0.5, 0.65):
        stored = f"{what.own} AND {window.holds()}"
        rows = _merged(what, f"(FROM arriving WHERE {window.holds()})", f"(FROM _store.{side} WHERE {stored})")
        differs = " OR ".join(f"{name} IS DISTINCT FROM old_{name}" for name in _PAYLOAD[side])
        db.run(
            f"CREATE OR REPLACE TEMP TABLE changes AS SELECT {columns}, stored, coalesce({what.present}, "
            "false) AS present "
            f"FROM ({rows}) WHERE (stored OR {what.present}) AND ({differs})"
        )
        added, replaced, removed = db.rows(
            "SELECT count(*) FILTER (NOT stored), count(*) FILTER (stored AND present), count(*) "
            "FILTER (NOT present) FROM changes"
        )[0]
        if replaced or removed:
            matched = f"EXISTS (SELECT 1 FROM changes AS c WHERE c.stored AND {same_key(side, 'c', 'old')})"
            retire(db, side, f"{stored} AND {matched}", change.load_id)
        db.run(f"{insert} changes WHERE present")
        counts.added += added
        counts.replaced += replaced
        counts.removed += removed
    db.run("DROP TABLE arriving")


def _merged(what: Merge, arriving: str, stored: str | None) -> str:
    """The arriving rows as they should be stored; with `stored`, beside what is there now."""
    series, side = what.series[0], what.side

    def revised(new: str, old: str) -> str:
        return f"CASE WHEN {new} IS NULL THEN {old if stored else 'NULL'} WHEN NOT isnan({new}) THEN {new} END"

    old_parts = f"list_resize(old.parts, {len(series.slots)})" if what.with_parts else "old.parts"
    parts = f"list_transform(new.parts, lambda x, i: {revised('x', 'old.parts[i]')})"
    new = {
        "value": revised("new.value", "old.value"),
        "parts": parts if what.with_parts else "old.parts" if stored else "CAST(NULL AS DOUBLE[])",
        "shift_seconds": "new.shift_seconds",
        "kept": merged_kept("old.kept", "new.kept") if stored else "new.kept",
    }
    columns = [*(f"new.{key}" for key in KEYS[side]), *(f"{new[name]} AS {name}" for name in _PAYLOAD[side])]
    source = f"{arriving} AS new"
    if stored:
        columns += [f"{old_parts if name == 'parts' else f'old.{name}'} AS old_{name}" for name in _PAYLOAD[side]]
        columns.append("old.load_id IS NOT NULL AS stored")
        source += f" LEFT JOIN {stored} AS old ON {same_key(side, 'new', 'old')}"
        source += f" WHERE ({_FARTHER}) IS NOT TRUE" if side == "observation" else ""
    rows = f"SELECT {', '.join(columns)} FROM {source}"
    return f"SELECT * REPLACE ({ensemble_mean(series)} AS value) FROM ({rows})" if series.kind == "ensemble" else rows


def ensemble_mean(series: Series) -> str:
    if series.variable.direction:
        sine, cosine = (f"list_sum(list_transform(parts, lambda x: {f}(radians(x))))" for f in ("sin", "cos"))
        return f"round(degrees(atan2({sine}, {cosine})) + 360, 9) % 360"
    # Members that all lie on a threshold must have their mean on it too, whatever a sum would round to.
    return "CASE WHEN list_min(parts) = list_max(parts) THEN list_min(parts) ELSE list_aggregate(parts, 'favg') END"
