"""One key twice in a load: equal values collapse, and different ones need the user's decision."""

from collections.abc import Sequence

from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, counted, listing
from warehouse.notes import note
from warehouse.quoting import literals
from warehouse.readers.arrival import Arrival
from warehouse.readers.numbers import MISSING
from warehouse.store.registry import Target
from warehouse.store.rejects import where
from warehouse.thresholds import number_text

KEY = "series_id, place_id, valid_time, lead_seconds"
_NUMBER = "CASE WHEN NOT isnan(value) THEN value END"
_POSITION = "(CAST(origin AS BIGINT) << 40) + row"


def has_duplicates(db: DuckDB, rows: str, key: str = KEY) -> bool:
    """One bit per station and 64 stations per group: far fewer groups than the whole key would make."""
    return bool(
        db.value(
            f"""
            SELECT true FROM {rows} GROUP BY {key.replace("place_id", "place_id >> 6")}
            HAVING count(*) <> bit_count(bit_or(CAST(1 AS UBIGINT) << CAST(place_id & 63 AS UBIGINT))) LIMIT 1
            """
        )
    )


def nearest_reports(db: DuckDB, rows: str) -> str:
    """Of the reports that share a key, those made nearest its valid time. The earlier wins a tie."""
    db.run(
        f"""
        CREATE OR REPLACE TEMP TABLE ranked AS
        SELECT *, rank() OVER (
            PARTITION BY {KEY} ORDER BY isnan(value), abs(coalesce(shift_seconds, 0)), coalesce(shift_seconds, 0)
        ) AS nearness
        FROM {rows}
        """
    )
    return "(SELECT * EXCLUDE (nearness) FROM ranked WHERE nearness = 1)"


def count_farther(db: DuckDB) -> int:
    found: int = db.value(
        f"SELECT count(*) FROM (SELECT DISTINCT {KEY}, shift_seconds FROM ranked WHERE nearness > 1 "
        "AND NOT isnan(value))"
    )
    return found


def collapse(db: DuckDB, rows: str, policy: str, targets: Sequence[Target], arrival: Arrival, key: str = KEY) -> str:
    """A table with one row per key. A missing value never displaces a real one of the same load."""
    db.run(
        f"""
        CREATE OR REPLACE TEMP TABLE collapsed AS
        SELECT
            {key}, coalesce({_chosen(policy, targets)}, {MISSING}) AS value, min(shift_seconds) AS shift_seconds,
            {"max(kept)" if arrival.kept else "CAST(NULL AS VARCHAR)"} AS kept,
            min({_NUMBER}) <> max({_NUMBER}) AS differs, count(*) AS copies
        FROM {rows} GROUP BY {key}
        """
    )
    differing, copies = db.rows("SELECT count(*) FILTER (differs), sum(copies - 1) FROM collapsed")[0]
    if differing and policy == "error":
        raise _conflict(db, rows, key, differing, targets, arrival)
    if differing:
        note(f"{counted(differing, 'key')} came with different values; kept the {policy} of each.")
    elif copies and targets[0].series.side == "forecast":
        note(f"{counted(copies, 'repeated forecast')} counted once.")
    return "collapsed"


def _chosen(policy: str, targets: Sequence[Target]) -> str:
    if policy != "mean":
        return {"first": f"arg_min({_NUMBER}, {_POSITION})", "last": f"arg_max({_NUMBER}, {_POSITION})"}.get(
            policy, f"min({_NUMBER})"
        )
    if worded := [target.series for target in targets if target.series.kind in ("category", "yes/no")]:
        raise WarehouseError(f"--on-duplicate mean cannot average the labels of {worded[0]}. Use first or last.")
    circular = f"round(degrees(atan2(avg(sin(radians({_NUMBER}))), avg(cos(radians({_NUMBER}))))) + 360, 9) % 360"
    directions = literals(target.series.id for target in targets if target.series.variable.direction)
    return (
        f"CASE WHEN min({_NUMBER}) = max({_NUMBER}) THEN min({_NUMBER}) WHEN series_id IN ({directions}) "
        f"THEN {circular} "
        f"ELSE round(favg({_NUMBER}), 12) END"
    )


def _conflict(
    db: DuckDB, rows: str, key: str, differing: int, targets: Sequence[Target], arrival: Arrival
) -> WarehouseError:
    found = db.rows(f"SELECT {key} FROM collapsed WHERE differs ORDER BY ALL LIMIT 1")[0]
    series_id, place_id, valid_time, lead, *slot = found
    series = next(target.series for target in targets if target.series.id == series_id)
    station = db.value(f"SELECT station FROM _store.place WHERE place_id = {place_id}")
    labels = {float(code): label for label, code in series.named("label").items()}
    values = db.rows(
        f"SELECT value, min({_POSITION}) AS position FROM {rows} WHERE NOT isnan(value) "
        f"AND ({key}) = ({literals(found)}) "
        "GROUP BY value ORDER BY position LIMIT 2"
    )
    both = " and ".join(
        f"{labels.get(value) or number_text(value)} ({where(arrival, position >> 40, position & (1 << 40) - 1)})"
        for value, position in values
    )
    when = f"valid {valid_time:%Y-%m-%d %H:%M}" + (f", lead {lead / 3600:g} h" if series.side == "forecast" else "")
    when += "".join(f", {own.kind} {own.name}" for own in series.slots if [own.number] == slot)
    more = f" So do {counted(differing - 1, 'other key')}." if differing > 1 else ""
    unused = (
        f" If one of the columns {listing(arrival.unused_columns)} tells them apart, name it with --map."
        if arrival.unused_columns
        else ""
    )
    return WarehouseError(
        f"Duplicate key: {series} at station {station}, {when}, has different values: {both}.{more} Nothing was "
        f"loaded. Choose with --on-duplicate first, last or mean.{unused}"
    )
