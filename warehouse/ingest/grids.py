"""Registering grids and their cells."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.quoting import literal, literals
from warehouse.readers.table import KnownGrid
from warehouse.store.change import Change
from warehouse.store.inventory import read_inventory


def known_grids(db: DuckDB) -> list[KnownGrid]:
    return [
        replace(KnownGrid(*row), stored=True)
        for row in db.rows("SELECT grid_id, kind, height, width, description, points FROM _store.grid")
    ]


def grid_named(db: DuckDB, inventory: Inventory, known: Sequence[KnownGrid], name: str) -> KnownGrid | None:
    """The grid of a model or a source, for --to-grid. None if there is none of that name."""
    from warehouse.store.grids import geometry  # NumPy is slow to import.

    named = [series for series in inventory.series.values() if series.name == name]
    if not (found := {grid for series in named for grid in inventory.grids_of(series)}):
        return None
    if len(found) > 1:
        raise WarehouseError(f"--to-grid {name}: it has fields on {len(found)} grids. Name another, or give degrees.")
    info = found.pop()
    own = next(grid for grid in known if grid.id == info.id)
    own.geometry = own.geometry or geometry(db, info)
    if own.geometry is None:
        raise WarehouseError(f"--to-grid {name}: its grid has no latitudes and longitudes.")
    return own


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
        _share_cells(change, grid, first)


def _share_cells(change: Change, grid: KnownGrid, first: int) -> None:
    """Find the new grid's cells that earlier grids have, so that a part pairs with the whole."""
    import numpy as np

    from warehouse.fields.overlap import common_cells, mean_area
    from warehouse.store.grids import geometry, holders, on_plane

    db, held = change.db, np.zeros(grid.rows * grid.columns, np.int32)
    for earlier in (one for one in read_inventory(db).grids.values() if one.id != grid.id):
        if (earlier.kind == "latlon") != (grid.kind == "latlon"):
            continue
        if not (theirs := geometry(db, earlier) or on_plane(db, earlier)):
            continue
        own, others = common_cells(grid.geometry, theirs)
        if len(own):
            held[own] = np.where(held[own] > 0, held[own], holders(db, earlier)[others])
            areas = mean_area(grid.geometry, theirs), mean_area(theirs, grid.geometry)
            db.insert("_store.grid_overlap", (grid.id, earlier.id, len(own), *areas, change.load_id))
    if len(cells := np.flatnonzero(held)):
        with db.reading(pl.DataFrame({"cell": cells, "holder": held[cells]})) as shared:
            db.run(
                f"INSERT INTO _store.shared_cell SELECT {grid.id}, {first} + cell, holder, {change.load_id} FROM "
                f"{shared}"
            )


def register_series_grids(change: Change, series_id: int, condition: str) -> None:
    change.db.run(sql.statement("load/add_series_grids", series=series_id, of_feed=condition, load_id=change.load_id))
