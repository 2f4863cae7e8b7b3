"""Putting a case's members, probabilities and quantiles into one list, in the order of its series' slots.

In the result, NaN is a part that the load gives as missing, and NULL one that it does not mention.
"""

from collections.abc import Sequence

from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.query.inventory import Series
from warehouse.quoting import literal, literals
from warehouse.readers.arrival import Arrival
from warehouse.store import duplicates
from warehouse.store.change import Change
from warehouse.store.duplicates import KEY
from warehouse.store.registry import Target
from warehouse.store.rejects import where
from warehouse.store.survey import Feed
from warehouse.store.windows import touched_by

_PIECES_AT_ONCE = 3_000_000


def assembled(db: DuckDB, rows: str, targets: Sequence[Target], arrival: Arrival, policy: str) -> str:
    """One row per key, with value, parts and kept. The targets are of one series."""
    size = len(targets[0].series.slots)
    layouts = {part: slots for target in targets for part, slots in target.slots.items()}
    if len(targets) == len(layouts) == 1 and not duplicates.has_duplicates(db, rows):
        (slots,) = layouts.values()
        order = [slots.index(slot) + 1 if slot in slots else 0 for slot in range(1, size + 1)]
        return f"(SELECT {KEY}, CAST(NULL AS DOUBLE) AS value, list_select(parts, {order}) AS parts, kept FROM {rows})"

    db.run("CREATE OR REPLACE TEMP TABLE layouts (part VARCHAR, slots INTEGER[])")
    db.run("INSERT INTO layouts VALUES " + ", ".join(f"({literal(part)}, {slots})" for part, slots in layouts.items()))
    # Slot 0 is the single value, which verif's files give beside their probabilities.
    db.run(
        f"""
        CREATE OR REPLACE TEMP TABLE pieces AS
        SELECT {KEY}, unnest(coalesce(slots, [0])) AS slot, unnest(coalesce(parts, [value])) AS value, kept, origin, row
        FROM {rows} LEFT JOIN layouts USING (part)
        """
    )
    db.run(f"CREATE OR REPLACE TEMP TABLE assembled AS SELECT {KEY}, value, [value] AS parts, kept FROM pieces LIMIT 0")
    for window in touched_by(db, "pieces", _PIECES_AT_ONCE).windows:
        pieces = f"(SELECT *, CAST(NULL AS INTEGER) AS shift_seconds FROM pieces WHERE {window.holds()})"
        if duplicates.has_duplicates(db, pieces, f"{KEY}, slot"):
            pieces = duplicates.collapse(db, pieces, policy, targets, arrival, f"{KEY}, slot")
        db.run(
            f"""
            INSERT INTO assembled
            SELECT {KEY}, value, CASE
                WHEN len(slots) = {size} THEN list_select(parts, list_grade_up(slots))
                ELSE list_transform(range(1, {size + 1}), lambda slot: parts[list_position(slots, slot)]) END, kept
            FROM (
                SELECT {KEY}, max(value) FILTER (slot = 0) AS value, max(kept) AS kept,
                    list(value) FILTER (slot > 0) AS parts, list(slot) FILTER (slot > 0) AS slots
                FROM {pieces} GROUP BY {KEY}
            )
            """
        )
    db.run("DROP TABLE pieces")
    return "assembled"


def crossing_rows(arrival: Arrival, feeds: Sequence[Feed]) -> str | None:
    """A select of the bad rows among quantiles that come one to a row. All rows of such a case are bad."""
    if not any(feed.form == "parts" and sum(part.startswith("quantile:") for part in feed.parts) > 1 for feed in feeds):
        return None
    case = "owner, variable, station, valid_time, lead_seconds"
    return f"""
        SELECT origin, row, 'the quantiles of this forecast cross: a higher level has a lower value' AS problem
        FROM (
            SELECT *, value < max(value) OVER (
                PARTITION BY {case} ORDER BY try_cast(part[10:] AS DOUBLE) RANGE BETWEEN UNBOUNDED PRECEDING
                    AND 1e-9 PRECEDING
            ) AS crosses
            FROM {arrival.relation} WHERE part LIKE 'quantile:%' AND len(parts) = 1 AND NOT isnan(value)
        )
        QUALIFY bool_or(crosses) OVER (PARTITION BY {case})"""


def refuse_crossing(change: Change, series: Series, rows: str, arrival: Arrival) -> None:
    """Quantiles that are each in order can still cross the ones that an earlier load brought."""
    levels = sorted(series.named("quantile").items(), key=lambda item: float(item[0]))
    if len(levels) < 2:
        return
    present = f"list_filter(list_select(parts, [{literals(slot for _, slot in levels)}]), lambda x: x IS NOT NULL)"
    crossed = (
        f"SELECT {KEY} FROM {change.fresh('forecast')} WHERE series_id = {series.id} "
        f"AND {present} <> list_sort({present})"
    )
    for origin, row in change.db.rows(
        f"SELECT origin, row FROM {rows} SEMI JOIN ({crossed}) USING ({KEY}) ORDER BY ALL LIMIT 1"
    ):
        raise WarehouseError(
            f"{where(arrival, origin, row)}: these quantiles cross others of the same forecast of {series}. "
            "Nothing was "
            "loaded. To revise a forecast, give all its quantiles."
        )
