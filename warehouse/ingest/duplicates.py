"""One key twice in a load: equal values collapse, and different ones need the user's decision."""

from bisect import bisect_right
from collections.abc import Sequence

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import Doubt, WarehouseError, counted, listing
from warehouse.ingest.registry import Target
from warehouse.ingest.rejects import where
from warehouse.model.series import Holds
from warehouse.model.thresholds import number_text
from warehouse.notes import note
from warehouse.quoting import literals
from warehouse.readers.arrival import Arrival
from warehouse.readers.mapping.advice import telling_apart
from warehouse.readers.mapping.meanings import looks_like_level
from warehouse.store.keys import KEY

_POSITION = "(CAST(origin AS BIGINT) << 40) + row"
"""Where a record came in the load, as one number."""


def nearest_reports(db: DuckDB, rows: str, key: Sequence[str] = KEY) -> str:
    """Of the reports that share a key, those made nearest its valid time. The earlier wins a tie."""
    db.run(f"CREATE OR REPLACE TEMP TABLE ranked AS {sql.statement('load/nearest_reports', reports=rows, keys=key)}")
    return "(SELECT * EXCLUDE (nearness) FROM ranked WHERE nearness = 1)"


def count_farther(db: DuckDB) -> int:
    """How many reports with a value the latest `nearest_reports` passed over."""
    found: int = db.value(
        f"SELECT count(*) FROM (SELECT DISTINCT {', '.join(KEY)}, shift_seconds FROM ranked WHERE nearness > 1 "
        "AND NOT isnan(value))"
    )
    return found


def collapse(
    db: DuckDB,
    rows: str,
    policy: str,
    targets: Sequence[Target],
    arrival: Arrival,
    key: Sequence[str] = KEY,
    withdraws: bool = True,
) -> str:
    """A table with one row per key. A missing value displaces a real one only from a later turn, if it `withdraws`."""
    if len(arrival.turns) > 1:
        turns = f"[{literals(bisect_right(arrival.turns, origin) for origin in range(len(arrival.origins)))}]"
        rows = sql.relation("load/latest_turn", repeated=rows, keys=key, turns=turns, withdraws=withdraws)
    kept = "max(kept)" if arrival.kept else "CAST(NULL AS VARCHAR)"
    collapsed = sql.statement("load/collapse", repeated=rows, keys=key, chosen=_chosen(policy, targets), kept=kept)
    db.run(f"CREATE OR REPLACE TEMP TABLE collapsed AS {collapsed}")
    differing, copies = db.rows("SELECT count(*) FILTER (differs), sum(copies - 1) FROM collapsed")[0]
    if differing and policy == "error":
        raise _conflict(db, rows, ", ".join(key), differing, targets, arrival)
    if differing:
        note(f"{counted(differing, 'key')} came with different values; kept the {policy} of each.")
    elif copies and targets[0].series.side == "forecast":
        note(f"{counted(copies, 'repeated forecast')} counted once.")
    return "collapsed"


def _chosen(policy: str, targets: Sequence[Target]) -> str:
    """An aggregate of `number` for the value to keep."""
    if policy != "mean":
        by_position = {"first": f"arg_min(number, {_POSITION})", "last": f"arg_max(number, {_POSITION})"}
        return by_position.get(policy, "min(number)")
    if worded := [target.series for target in targets if target.series.holds in (Holds.LABEL, Holds.YES_NO)]:
        raise WarehouseError(f"--on-duplicate mean cannot average the labels of {worded[0]}. Use first or last.")
    directions = literals(target.series.id for target in targets if target.series.variable.direction)
    return (
        f"CASE WHEN min(number) = max(number) THEN min(number) WHEN series_id IN ({directions}) "
        f"THEN {sql.formula('mean_direction', 'number', '1')} ELSE round(favg(number), 12) END"
    )


def _conflict(
    db: DuckDB, rows: str, key: str, differing: int, targets: Sequence[Target], arrival: Arrival
) -> WarehouseError:
    found = db.rows(f"SELECT {key} FROM collapsed WHERE differs ORDER BY ALL LIMIT 1")[0]
    series_id, place_id, valid_time, lead, *slot = found
    series = next(target.series for target in targets if target.series.id == series_id)
    station = db.value(f"SELECT station FROM _store.place WHERE place_id = {place_id}")
    labels = {float(code): label for label, code in series.labels.items()}
    values = db.rows(
        f"SELECT value, min({_POSITION}) AS position FROM {rows} WHERE NOT isnan(value) "
        f"AND ({key}) = ({literals(found)}) "
        "GROUP BY value ORDER BY position LIMIT 2"
    )
    both = " and ".join(
        f"{labels.get(value) or number_text(value)} ({where(arrival, *divmod(position, 1 << 40))})"
        for value, position in values
    )
    when = f"valid {valid_time:%Y-%m-%d %H:%M}" + (f", lead {lead / 3600:g} h" if series.side == "forecast" else "")
    when += "".join(f", {own.kind} {own.name}" for own in series.slots if [own.number] == slot[:1])
    more = f" So do {counted(differing - 1, 'other key')}." if differing > 1 else ""
    unused = (
        f" If one of the columns {listing(arrival.unused_columns)} tells them apart, name it with --map."
        if arrival.unused_columns
        else ""
    )
    if level := next(filter(looks_like_level, arrival.unused_columns), None):
        unused = f" If '{level}' is their level, give --map 'level={level}' instead."
    (origin, row), (other, other_row) = (divmod(position, 1 << 40) for _, position in (values[0], values[-1]))
    layout = arrival.origins[origin].layout if arrival.origins[origin].table is arrival.origins[other].table else None
    return Doubt(
        f"Duplicate key: {series} at station {station}, {when}, has different values: {both}.{more} Nothing was "
        f"loaded. Choose with --on-duplicate first, last or mean.{unused}",
        **telling_apart(layout, (row, other_row)) if layout else {},
    )
