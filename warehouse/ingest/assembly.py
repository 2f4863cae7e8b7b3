"""Putting a case's members, probabilities and quantiles into one list, in the order of its series' slots.

In the result, NaN is a part that the load gives as missing, and NULL one that it does not mention.
"""

from collections.abc import Sequence

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.ingest import duplicates
from warehouse.ingest.registry import Target
from warehouse.ingest.rejects import where
from warehouse.ingest.survey import Feed
from warehouse.model.series import Series, SlotKind
from warehouse.quoting import literal
from warehouse.readers.arrival import Arrival
from warehouse.store.change import Change
from warehouse.store.keys import KEY, has_duplicates
from warehouse.store.windows import touched_by

IS_EMPTY = "isnan(coalesce(list_min(list_append(parts, value)), 'nan'))"
"""SQL for whether an assembled row has neither a value nor any part."""
_PIECES_AT_ONCE = 3_000_000


def assembled(db: DuckDB, rows: str, targets: Sequence[Target], arrival: Arrival, policy: str) -> str:
    """One row per key, with value, parts and kept. The targets are of one series."""
    size = len(targets[0].series.slots)
    if len(targets) == len(targets[0].slots) == 1 and not has_duplicates(db, rows):
        (slots,) = targets[0].slots.values()
        order = [slots.index(slot) + 1 if slot in slots else 0 for slot in range(1, size + 1)]
        return f"(SELECT * REPLACE (CAST(NULL AS DOUBLE) AS value, list_select(parts, {order}) AS parts) FROM {rows})"

    store_layouts(db, targets)
    db.run(f"CREATE OR REPLACE TEMP TABLE pieces AS {sql.statement('load/pieces', records=rows)}")
    empty = sql.statement("load/assemble", pieces="(FROM pieces LIMIT 0)", size=size)
    db.run(f"CREATE OR REPLACE TEMP TABLE assembled AS {empty}")
    for window in touched_by(db, "pieces", _PIECES_AT_ONCE).windows:
        pieces = f"(SELECT *, CAST(NULL AS INTEGER) AS shift_seconds FROM pieces WHERE {window.holds()})"
        if has_duplicates(db, pieces, (*KEY, "slot")):
            pieces = duplicates.collapse(db, pieces, policy, targets, arrival, (*KEY, "slot"))
        db.run(f"INSERT INTO assembled {sql.statement('load/assemble', pieces=pieces, size=size)}")
    db.run("DROP TABLE pieces")
    return "assembled"


def store_layouts(db: DuckDB, targets: Sequence[Target]) -> None:
    """Fill the temporary table `layouts` with the slots of each kind of record."""
    layouts = {part: slots for target in targets for part, slots in target.slots.items()}
    db.run("CREATE OR REPLACE TEMP TABLE layouts (part VARCHAR, slots INTEGER[])")
    if rows := ", ".join(f"({literal(part)}, {slots})" for part, slots in layouts.items()):
        db.run(f"INSERT INTO layouts VALUES {rows}")


def crossing_rows(arrival: Arrival, feeds: Sequence[Feed]) -> str | None:
    """A select of the bad rows among quantiles that come one to a row. All rows of such a case are bad."""
    if not any(feed.form == "parts" and sum(part.startswith("quantile:") for part in feed.parts) > 1 for feed in feeds):
        return None
    return sql.statement("load/crossing_records", records=arrival.relation)


def refuse_crossing(change: Change, series: Series, rows: str, arrival: Arrival) -> None:
    """Quantiles that are each in order can still cross the ones that an earlier load brought."""
    levels = sorted(series.named(SlotKind.QUANTILE).items(), key=lambda item: float(item[0]))
    if len(levels) < 2:
        return
    slots = [slot for _, slot in levels]
    crossed = sql.statement("load/crossing_stored", records=rows, slots=slots, series=series.id, load_id=change.load_id)
    for origin, row in change.db.rows(crossed):
        raise WarehouseError(
            f"{where(arrival, origin, row)}: these quantiles cross others of the same forecast of {series}. "
            "Nothing was loaded. To revise a forecast, give all its quantiles."
        )
