"""Storing one side of a load: new keys are added, changed ones replaced, and the rest left alone."""

from collections.abc import Sequence

from warehouse import durations, progress
from warehouse.errors import counted
from warehouse.notes import note
from warehouse.quoting import literal, literals
from warehouse.readers.arrival import Arrival
from warehouse.readers.options import LoadOptions
from warehouse.store import duplicates
from warehouse.store.change import Change
from warehouse.store.pairing import KEYS, same_key
from warehouse.store.registry import Target
from warehouse.store.report import Counts
from warehouse.store.schema import retire
from warehouse.store.windows import ROWS, Window, touched_by
from warehouse.units import Conversion

_PAYLOAD = {"forecast": ("value", "parts", "kept"), "observation": ("value", "shift_seconds", "kept")}


def write(change: Change, arrival: Arrival, targets: Sequence[Target], options: LoadOptions) -> Counts:
    """The targets are all of one side."""
    db, side = change.db, targets[0].series.side
    rows = encoded(change, arrival, targets)
    total, missing = (sum(getattr(target.feed, name) for target in targets) for name in ("rows", "missing"))
    shifted = any(target.feed.shifted for target in targets)
    if shifted:
        rows = duplicates.nearest_reports(db, rows)
        if (dropped := duplicates.count_farther(db)) and side == "observation":
            within = f" under --snap {durations.text(options.snap)}" if options.snap else ""
            note(
                f"Dropped {counted(dropped, 'report')}{within}: another from the same station was nearer the "
                "valid time."
            )
    if shifted or duplicates.has_duplicates(db, rows):
        rows = duplicates.collapse(db, rows, options.on_duplicate, targets, arrival)
        total, missing = db.rows(f"SELECT count(*), count(*) FILTER (isnan(value)) FROM {rows}")[0]
    counts = Counts(missing=missing)
    # A pairs file lacks an observation wherever it lacks the case, which says nothing about the stored one.
    withdraws = not (change.report.kind == "pairs" and side == "observation")
    store(change, side, f"(SELECT *, CAST(NULL AS DOUBLE[]) AS parts FROM {rows})", targets, counts, withdraws)
    counts.unchanged = total - missing - counts.added - counts.replaced
    return counts


def encoded(change: Change, arrival: Arrival, targets: Sequence[Target]) -> str:
    """The targets' records with ids for names, codes for labels, and values in the stored units."""
    db = change.db
    db.run(
        "CREATE OR REPLACE TEMP TABLE targets "
        "(owner VARCHAR, variable VARCHAR, units VARCHAR, series_id INTEGER, scale DOUBLE, shift DOUBLE, "
        "digits INTEGER)"
    )
    conversions = [(target, units, c) for target in targets for units, c in target.conversions.items()]
    db.insert("targets", *((t.feed.owner, t.feed.variable, u, t.series.id, *c, c.digits) for t, u, c in conversions))
    value, on = "r.value", "t.owner = r.owner AND t.variable = r.variable"
    if len(conversions) > len(targets):
        on += " AND t.units IS NOT DISTINCT FROM r.units"
    if any(conversion != Conversion() for *_, conversion in conversions):
        value = (
            "CASE WHEN t.scale = 1 AND t.shift = 0 THEN r.value ELSE round(r.value * t.scale + t.shift, t.digits) END"
        )
    worded = [
        f"WHEN t.series_id = {target.series.id} AND {target.feed.word} IS NOT NULL THEN CASE {target.feed.word} "
        + " ".join(f"WHEN {literal(word)} THEN {literal(code)}" for word, code in target.codes.items())
        + " END"
        for target in targets
        if target.codes
    ]
    value = f"CASE {' '.join(worded)} ELSE {value} END" if worded else value
    return f"""(
        SELECT t.series_id, pl.place_id, r.valid_time, r.lead_seconds, {value} AS value, r.shift_seconds, r.kept,
            r.origin, r.row
        FROM {arrival.relation} AS r JOIN targets AS t ON {on} JOIN _store.place AS pl ON pl.station = r.station
        WHERE r.side = '{targets[0].series.side}'
    )"""


def store(change: Change, side: str, rows: str, targets: Sequence[Target], counts: Counts, withdraws: bool) -> None:
    """`rows` has one row per key; a value of NaN is missing."""
    db, columns = change.db, ", ".join((*KEYS[side], *_PAYLOAD[side]))
    span = Window(min(t.feed.first for t in targets), max(t.feed.last for t in targets))
    own = f"series_id IN ({literals(target.series.id for target in targets)})"
    progress.report(f"Storing {side}s", 0.5)
    if not db.value(f"SELECT true FROM _store.{side} WHERE {own} AND {span.holds()} LIMIT 1"):
        counts.added += db.value(
            f"INSERT INTO _store.{side} SELECT {columns}, {change.load_id} FROM {rows} WHERE NOT isnan(value)"
        )
        return
    db.run(
        f"CREATE OR REPLACE TEMP TABLE arriving AS SELECT {columns} FROM {rows} WHERE {withdraws} OR NOT isnan(value)"
    )
    for window in progress.over(
        touched_by(db, "arriving", ROWS["forecast"] // 2).windows, f"Storing {side}s", 0.5, 0.65
    ):
        stored = f"{own} AND {window.holds()}"
        db.run(f"CREATE OR REPLACE TEMP TABLE changes AS {_changes(side, window, stored)}")
        matched = f"{stored} AND EXISTS (SELECT 1 FROM changes AS c WHERE c.stored AND {same_key(side, 'c', 'old')})"
        added, replaced, removed = db.rows(
            "SELECT count(*) FILTER (NOT stored), count(*) FILTER (stored AND present), count(*) "
            "FILTER (NOT present) FROM changes"
        )[0]
        if replaced or removed:
            retire(db, side, matched, change.load_id)
        db.run(f"INSERT INTO _store.{side} SELECT {columns}, {change.load_id} FROM changes WHERE present")
        counts.added, counts.replaced, counts.removed = (
            counts.added + added,
            counts.replaced + replaced,
            counts.removed + removed,
        )
    db.run("DROP TABLE arriving")


def _changes(side: str, window: Window, stored: str) -> str:
    """The arriving rows that differ from what is stored under their key, as they should be stored."""
    new = {
        "value": "CASE WHEN NOT isnan(new.value) THEN new.value END",
        "parts": "new.parts",
        "shift_seconds": "new.shift_seconds",
        "kept": "CASE WHEN old.kept IS NULL THEN new.kept WHEN new.kept IS NULL THEN old.kept "
        "ELSE CAST(json_merge_patch(old.kept, new.kept) AS VARCHAR) END",
    }
    differs = " OR ".join(f"({new[name]}) IS DISTINCT FROM old.{name}" for name in _PAYLOAD[side])
    # Under --snap, a stored report that was nearer the valid time stays, whichever was loaded first.
    farther = (
        "new.shift_seconds IS NOT NULL AND new.shift_seconds <> coalesce(old.shift_seconds, 0) "
        "AND old.load_id IS NOT NULL AND "
        "(isnan(new.value) OR (abs(new.shift_seconds), new.shift_seconds) > (abs(coalesce(old.shift_seconds, 0)), "
        "coalesce(old.shift_seconds, 0)))"
        if side == "observation"
        else "false"
    )
    return f"""
        SELECT
            {", ".join(f"new.{key}" for key in KEYS[side])},
                {", ".join(f"{new[name]} AS {name}" for name in _PAYLOAD[side])},
            old.load_id IS NOT NULL AS stored, NOT isnan(new.value) AS present
        FROM (SELECT * FROM arriving WHERE {window.holds()}) AS new
        LEFT JOIN (SELECT * FROM _store.{side} WHERE {stored}) AS old ON {same_key(side, "new", "old")}
        WHERE (old.load_id IS NOT NULL OR NOT isnan(new.value)) AND ({differs}) AND NOT ({farther})"""
