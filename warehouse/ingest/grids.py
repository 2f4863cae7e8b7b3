"""Registering grids and their cells."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.quoting import literal, literals
from warehouse.readers.table import KnownGrid
from warehouse.store.change import Change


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
        numbers = {"first": first, "grid": grid.id, "width": grid.columns, "load_id": change.load_id}
        with db.reading(cells) as source:
            db.run(sql.statement("load/add_cells", cells=source, name=literal(grid.name), **numbers))
        described = literals([grid.id, grid.kind, grid.rows, grid.columns, grid.description])
        db.run(f"INSERT INTO _store.grid VALUES ({described}, [{literals(grid.points)}], {first}, {change.load_id})")


def register_series_grids(change: Change, series_id: int, condition: str) -> None:
    change.db.run(sql.statement("load/add_series_grids", series=series_id, of_feed=condition, load_id=change.load_id))
