"""Merging rows into the stored ones: new keys are added, changed ones replaced, and the rest left alone.

An arriving value or part is NaN when the load gives it as missing, and NULL when the load does not mention it.
Derived rows count as absent: a load takes their place where it has a value, and never withdraws them.
"""

from dataclasses import dataclass

from warehouse import progress, sql
from warehouse.model.series import Series
from warehouse.query.events import single_value
from warehouse.quoting import literals
from warehouse.store.change import Change
from warehouse.store.keys import KEYS
from warehouse.store.outcome import Counts
from warehouse.store.schema import retire
from warehouse.store.windows import ROWS, Window, touched_by

_PAYLOAD = {"forecast": ("value", "parts", "kept"), "observation": ("value", "parts", "shift_seconds", "kept")}


@dataclass(frozen=True)
class Merge:
    """Rows with one key each, bound for some series of one side. Forecasts with parts are of a single series."""

    series: list[Series]
    rows: str
    span: Window
    with_parts: bool = False
    withdraws: bool = True
    """Whether a missing value removes the stored one."""


def merge(change: Change, what: Merge, counts: Counts) -> None:
    db, first, side = change.db, what.series[0], what.series[0].side
    own = f"series_id IN ({literals(series.id for series in what.series)})"
    how: dict[str, sql.Filling] = {"with_parts": what.with_parts}
    how |= {"value": single_value(first)} if side == "forecast" else {}
    progress.report(f"Storing {side}s", 0.5)
    if not db.value(f"SELECT true FROM _store.{side} WHERE {own} AND {what.span.holds()} LIMIT 1"):
        counts.added += db.value(sql.statement(f"load/add_{side}s", arriving=what.rows, load_id=change.load_id, **how))
        return
    how |= {"slots": len(first.slots)} if side == "forecast" else {}
    columns, kept = ", ".join((*KEYS[side], *_PAYLOAD[side])), "true" if what.withdraws else "NOT isnan(value)"
    db.run(f"CREATE OR REPLACE TEMP TABLE arriving AS SELECT {columns} FROM {what.rows} WHERE {kept}")
    size = ROWS["forecast"] // 2 // max(1, len(first.slots) // 2)
    for window in progress.over(touched_by(db, "arriving", size).windows, f"Storing {side}s", 0.5, 0.65):
        stored = f"{own} AND {window.holds()}"
        sides = {
            "arriving": f"(FROM arriving WHERE {window.holds()})",
            "stored": f"(FROM _store.{side} WHERE {stored} AND made_by IS NULL)",
        }
        db.run(f"CREATE OR REPLACE TEMP TABLE changes AS {sql.statement(f'load/merge_{side}s', **sides, **how)}")
        ((added, replaced, removed),) = db.rows(sql.statement("load/count_changes"))
        if replaced or removed or (added and db.value(f"SELECT count(made_by) FROM _store.{side} WHERE {stored}")):
            same = " AND ".join(f"c.{key} = old.{key}" for key in KEYS[side])
            retire(db, side, f"{stored} AND EXISTS (FROM changes AS c WHERE {same})", change.load_id)
        rows = f"SELECT {columns}, {change.load_id} AS load_id FROM changes WHERE present"
        db.run(f"INSERT INTO _store.{side} BY NAME {rows}")
        counts.added += added
        counts.replaced += replaced
        counts.removed += removed
    db.run("DROP TABLE arriving")
