"""The geometry of stored grids, from the positions of their cells."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from warehouse.engine import DuckDB
from warehouse.fields.grid import Grid
from warehouse.model.inventory import GridInfo


def geometry(db: DuckDB, grid: GridInfo) -> Grid | None:
    """Its cells are in their stored order. None if they have no latitudes and longitudes."""
    order, own = np.arange(grid.size).reshape(grid.height, grid.width), f"FROM _store.place WHERE grid_id = {grid.id}"
    if grid.kind == "latlon":
        y = db.frame(f"SELECT lat {own} AND grid_column = 0 ORDER BY grid_row")["lat"].to_numpy()
        x = db.frame(f"SELECT lon {own} AND grid_row = 0 ORDER BY grid_column")["lon"].to_numpy()
        return Grid("latlon", order, y, x[0] + (x - x[0]) % 360)
    cells = db.frame(f"SELECT lat, lon {own} ORDER BY place_id")
    if not cells["lat"].count():
        return None
    lat, lon = (cells[name].to_numpy().reshape(order.shape) for name in ("lat", "lon"))
    return Grid("reduced" if grid.kind == "reduced" else "curvilinear", order, given=(lat, lon))


def on_plane(db: DuckDB, grid: GridInfo) -> Grid | None:
    """For a grid without latitudes and longitudes: its axes, from its fingerprint. None unless they are even."""
    points = db.value(f"SELECT points FROM _store.grid WHERE grid_id = {grid.id}")
    if len(points) != 18:
        return None
    xs, ys = np.reshape(points, (2, 3, 3))
    y, x = np.linspace(ys[0, 0], ys[2, 0], grid.height), np.linspace(xs[0, 0], xs[0, 2], grid.width)
    plane = Grid("projected", np.arange(grid.size).reshape(grid.height, grid.width), y, x)
    own, tolerance = plane.fingerprint()
    return plane if np.abs(np.subtract(own, points)).max() <= tolerance else None


def holders(db: DuckDB, grid: GridInfo) -> NDArray[Any]:
    """For each of its cells, the place under which values are stored."""
    places = np.arange(grid.first_place_id, grid.first_place_id + grid.size, dtype=np.int32)
    shared = db.frame(f"SELECT place_id, holder_id FROM _store.shared_cell WHERE grid_id = {grid.id}")
    places[shared["place_id"].to_numpy() - grid.first_place_id] = shared["holder_id"].to_numpy()
    return places
