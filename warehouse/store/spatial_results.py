"""The results per field that `warehouse spatial --store` keeps."""

import polars as pl

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.quoting import literal

TABLES = {"fss": "fss_sum", "cra": "cra_system"}


def store(db: DuckDB, kind: str, rows: pl.DataFrame, replaces: pl.DataFrame, selection: str) -> None:
    """`replaces` has the fields and thresholds that were computed, some of which may have no rows now."""
    table = f"_store.{TABLES[kind]}"
    with db.reading(replaces) as done:
        same = " AND ".join(f"done.{name} = old.{name}" for name in replaces.columns)
        db.run(
            f"DELETE FROM {table} AS old WHERE selection = {literal(selection)} AND EXISTS (SELECT 1 "
            f"FROM {done} AS done WHERE {same})"
        )
    if rows.height:
        with db.reading(rows.with_columns(selection=pl.lit(selection))) as source:
            db.run(f"INSERT INTO {table} SELECT {', '.join(db.columns(table))} FROM {source}")


def forget(db: DuckDB, side: str, rows: str) -> None:
    """Delete the results of the fields that these forecasts or observations belong to, which no longer hold."""
    own = (
        "p.series_id = c.series_id AND p.lead_seconds = c.lead_seconds"
        if side == "forecast"
        else "p.source_id = c.series_id"
    )
    _forget(db, rows, own)


def forget_pairs(db: DuckDB, rows: str) -> None:
    """The same, for rows that name pairs of fields."""
    _forget(db, rows, " AND ".join(f"p.{key} = c.{key}" for key in ("series_id", "source_id", "lead_seconds")))


def _forget(db: DuckDB, rows: str, own: str) -> None:
    for table in TABLES.values():
        if db.value(f"SELECT true FROM _store.{table} LIMIT 1"):
            db.run(sql.statement("load/forget_results", results=f"_store.{table}", changed=rows, own=own))
