"""Keeping the pairs in step with the forecasts and observations."""

from collections.abc import Iterable

from warehouse import progress
from warehouse.engine import DuckDB
from warehouse.query.inventory import Inventory, Series
from warehouse.quoting import literals
from warehouse.store.windows import ROWS, Touched, touched_by

KEYS = {
    "forecast": ("series_id", "place_id", "valid_time", "lead_seconds"),
    "observation": ("series_id", "place_id", "valid_time"),
}
VALID_MONTH = "CAST(12 * year(valid_time) + month(valid_time) - 1 AS INTEGER)"
SPATIAL_TABLES = {"fss": "fss_sum", "cra": "cra_system"}


def same_key(side: str, left: str, right: str) -> str:
    return " AND ".join(f"{left}.{key} = {right}.{key}" for key in KEYS[side])


def merged_kept(first: str, second: str) -> str:
    """The kept columns of both; where both have one, the second's."""
    patched = f"CAST(json_merge_patch({first}, {second}) AS VARCHAR)"
    return f"CASE WHEN {first} IS NULL THEN {second} WHEN {second} IS NULL THEN {first} ELSE {patched} END"


def joined(forecasts: str, observations: str, models: Iterable[Series], source: Series, span: str = "true") -> str:
    """The rows of _store.pair for one source."""
    return f"""
        SELECT
            f.series_id, o.series_id AS source_id, f.place_id, f.valid_time, f.lead_seconds, o.valid_month,
            f.value AS forecast, o.value AS observed, f.parts,
            {merged_kept("o.kept", "f.kept")} AS kept
        FROM (SELECT * FROM {forecasts} WHERE series_id IN ({literals(m.id for m in models)}) AND {span}) AS f
        JOIN (
            SELECT *, {VALID_MONTH} AS valid_month
            FROM {observations} WHERE series_id = {source.id} AND {span}
        ) AS o ON o.place_id = f.place_id AND o.valid_time = f.valid_time"""


def _forget_spatial_results(db: DuckDB, side: str, rows: str) -> None:
    """Stored results of fields that these rows belong to no longer hold."""
    own = (
        "p.series_id = changed.series_id AND p.lead_seconds = changed.lead_seconds"
        if side == "forecast"
        else "p.source_id = changed.series_id"
    )
    for table in SPATIAL_TABLES.values():
        if db.value(f"SELECT true FROM _store.{table} LIMIT 1"):
            db.run(
                f"DELETE FROM _store.{table} AS p WHERE EXISTS (SELECT 1 FROM {rows} AS changed WHERE {own} "
                "AND p.valid_time = changed.valid_time)"
            )


def unpair(db: DuckDB, side: str, rows: str) -> Touched:
    """Delete the pairs that these forecasts or observations are part of."""
    _forget_spatial_results(db, side, rows)
    touched = touched_by(db, rows, ROWS["forecast"])
    own = "p.series_id" if side == "forecast" else "p.source_id"
    match = same_key(side, "p", "gone").replace("p.series_id", own)
    for window in touched.windows:
        db.run(
            f"DELETE FROM _store.pair AS p WHERE {window.holds('p.valid_time')} "
            f"AND {own} IN ({literals(touched.series)}) "
            f"AND EXISTS (SELECT 1 FROM {rows} AS gone WHERE {match} AND {window.holds('gone.valid_time')})"
        )
    return touched


def pair(db: DuckDB, inventory: Inventory, side: str, rows: str, others: str) -> tuple[Touched, int]:
    """Pair new `rows` of one side with `others` of the other side, and count the pairs."""
    _forget_spatial_results(db, side, rows)
    touched, count = touched_by(db, rows, ROWS[side]), 0
    forecasts, observations = (rows, others) if side == "forecast" else (others, rows)
    for window in progress.over(touched.windows, "Pairing", 0.65, 0.95):
        for source in (series for series in inventory.series.values() if series.side == "observation"):
            models = inventory.of_variable(source.variable, "forecast")
            models = [model for model in models if {model.id, source.id} & touched.series]
            if models:
                count += db.value(
                    f"INSERT INTO _store.pair {joined(forecasts, observations, models, source, window.holds())}"
                )
    return touched, count
