"""Registering grids and their cells, and keeping the results of `warehouse spatial`."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from warehouse.engine import DuckDB
from warehouse.quoting import literal, literals
from warehouse.readers.table import KnownGrid
from warehouse.store.change import Change
from warehouse.store.pairing import SPATIAL_TABLES


def known_grids(db: DuckDB) -> list[KnownGrid]:
    return [
        replace(KnownGrid(*row), stored=True)
        for row in db.rows("SELECT grid_id, kind, height, width, description, points FROM _store.grid")
    ]


def located_stations(db: DuckDB) -> pl.DataFrame:
    """station, lat and lon of those that are no grid cells."""
    return db.frame(
        "SELECT pl.station, st.lat, st.lon FROM _store.place AS pl JOIN _store.station_detail AS st USING (place_id) "
        "WHERE pl.grid_id IS NULL AND st.lat IS NOT NULL AND st.lon IS NOT NULL ORDER BY pl.station"
    )


def register_grids(change: Change, grids: Sequence[KnownGrid]) -> None:
    db = change.db
    for grid in (grid for grid in grids if grid.used and not grid.stored):
        first = db.value("SELECT coalesce(max(place_id), 0) + 1 FROM _store.place")
        lat, lon = grid.geometry.coordinates or (None, None)
        columns = {"lat": lat, "lon": lon, "area": grid.geometry.areas()}
        cells = pl.DataFrame({"cell": pl.int_range(grid.rows * grid.columns, eager=True)}).with_columns(
            (pl.lit(None, pl.Float64) if values is None else pl.lit(pl.Series(values.ravel(), nan_to_null=True))).alias(
                name
            )
            for name, values in columns.items()
        )
        row, column = f"cell // {grid.columns}", f"cell % {grid.columns}"
        with db.reading(cells) as source:
            db.run(
                f"INSERT INTO _store.place SELECT {first} + cell, '{grid.name}/' || {row} || '/' || {column}, "
                f"{grid.id}, "
                f"{row}, {column}, round(lat, 8), round(lon, 8), area, {change.load_id} FROM {source}"
            )
        described = literals([grid.id, grid.kind, grid.rows, grid.columns, grid.description])
        db.run(f"INSERT INTO _store.grid VALUES ({described}, [{literals(grid.points)}], {first}, {change.load_id})")


def register_series_grids(change: Change, series_id: int, condition: str) -> None:
    """Note the grids that a feed's stations, which the table `survey` lists, are cells of."""
    change.db.run(
        f"INSERT INTO _store.series_grid SELECT {series_id}, grid_id, {change.load_id} FROM _store.grid "
        f"WHERE 'grid' || grid_id IN (SELECT DISTINCT split_part(station, '/', 1) FROM survey WHERE {condition}) "
        f"AND grid_id NOT IN (SELECT grid_id FROM _store.series_grid WHERE series_id = {series_id})"
    )


def store_results(db: DuckDB, kind: str, rows: pl.DataFrame, replaces: pl.DataFrame, selection: str) -> None:
    """`replaces` has the fields and thresholds that were computed, some of which may have no rows now."""
    table = f"_store.{SPATIAL_TABLES[kind]}"
    with db.reading(replaces) as done:
        same = " AND ".join(f"done.{name} = old.{name}" for name in replaces.columns)
        db.run(
            f"DELETE FROM {table} AS old WHERE selection = {literal(selection)} AND EXISTS (SELECT 1 "
            f"FROM {done} AS done WHERE {same})"
        )
    if rows.height:
        with db.reading(rows.with_columns(selection=pl.lit(selection))) as source:
            db.run(f"INSERT INTO {table} SELECT {', '.join(db.columns(table))} FROM {source}")
