"""From a grid to points. The weights are found once, and then applied to each field."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from warehouse.errors import WarehouseError
from warehouse.fields.grid import Array, Grid, Index, on_sphere, wrapped

_EDGE = 1e-4
"""Of a cell: how far outside the outermost centres a point may lie, as rounded coordinates put it."""


@dataclass(frozen=True)
class Weights:
    inside: Index
    """Which of the points have a value."""
    cells: Index
    weights: Array

    def apply(self, values: Array, direction: bool = False) -> Array:
        """`values` is flat. A point is missing if any cell that it draws on is."""
        if self.cells.shape[1] == 1:
            return values[self.cells[:, 0]]
        corners = np.where(self.weights > 0, values[self.cells], 0)
        if direction:
            sine, cosine = ((f(np.radians(corners)) * self.weights).sum(axis=1) for f in (np.sin, np.cos))
            return np.asarray(np.round(np.degrees(np.arctan2(sine, cosine)), 9) % 360)
        # About the heaviest corner, so that a flat field keeps its exact value.
        base = np.take_along_axis(corners, self.weights.argmax(axis=1)[:, None], axis=1)
        return np.asarray(base[:, 0] + ((corners - base) * self.weights).sum(axis=1))


def weights_for(grid: Grid, lat: Array, lon: Array, method: str) -> Weights:
    cells, weights = _around_in_rows(grid, lat, lon) if grid.kind == "reduced" else _around(grid, lat, lon)
    inside = np.asarray(np.isfinite(weights).all(axis=1))
    if method == "bilinear":
        return Weights(np.flatnonzero(inside), cells[inside], weights[inside])
    inside |= _in_polar_cap(grid, lat)
    return Weights(
        np.flatnonzero(inside), _nearest(grid, lat[inside], lon[inside])[:, None], np.ones((inside.sum(), 1))
    )


def containing(grid: Grid, lat: Array, lon: Array) -> Weights:
    """The cell whose box each point is in."""
    if grid.kind == "reduced":
        return weights_for(grid, lat, lon, "nearest")
    row, column = (np.floor(position + 0.5) for position in locate(grid, lat, lon))
    column = column % grid.shape[1] if grid.is_global else column
    inside = (row >= 0) & (row < grid.shape[0]) & (column >= 0) & (column < grid.shape[1])
    cells = (row * grid.shape[1] + column)[inside].astype(np.intp)
    return Weights(np.flatnonzero(inside), cells[:, None], np.ones((len(cells), 1)))


def _coordinates(grid: Grid) -> tuple[Array, Array]:
    if grid.coordinates is None:
        raise WarehouseError(
            "The grid has neither latitudes and longitudes nor a grid_mapping, so stations cannot be placed on it."
        )
    return grid.coordinates


def _nearest(grid: Grid, lat: Array, lon: Array) -> Index:
    from scipy.spatial import KDTree

    centres = np.nan_to_num(on_sphere(*_coordinates(grid)).reshape(-1, 3), nan=9)
    return np.asarray(KDTree(centres, balanced_tree=False).query(on_sphere(lat, lon))[1], np.intp)


def _in_polar_cap(grid: Grid, lat: Array) -> NDArray[np.bool_]:
    """A global grid's outermost rows stand for the poles too, though they stop short of them."""
    rows = np.unique(_coordinates(grid)[0]) if grid.is_global or grid.kind == "reduced" else np.zeros(1)
    reach = np.diff(rows).max(initial=0)
    return np.asarray(((lat > rows[-1]) & (90 - rows[-1] <= reach)) | ((lat < rows[0]) & (90 + rows[0] <= reach)))


def _position(axis: Array, values: Array) -> Array:
    """Fractional index along a rising axis, carried on in a straight line beyond its ends."""
    if len(axis) < 2:
        return np.where(np.isclose(values, axis[0]), 0.0, np.nan)
    index = np.clip(np.searchsorted(axis, values) - 1, 0, len(axis) - 2)
    return np.asarray(index + (values - axis[index]) / (axis[index + 1] - axis[index]))


def locate(grid: Grid, lat: Array, lon: Array) -> tuple[Array, Array]:
    """The fractional row and column of each point. They lie outside the grid's range if the point does."""
    if grid.is_global:
        return _position(grid.y, lat), _position(
            np.append(grid.x, grid.x[0] + 360), grid.x[0] + (lon - grid.x[0]) % 360
        )
    if grid.kind == "latlon":
        middle = (grid.x[0] + grid.x[-1]) / 2
        return _position(grid.y, lat), _position(grid.x, middle + wrapped(lon - middle))
    if grid.crs is not None and not grid.given:
        x, y = (np.where(np.isfinite(values), values, np.nan) for values in grid.transformer.transform(lon, lat))
        middle = (grid.x[0] + grid.x[-1]) / 2
        return _position(grid.y, y), _position(grid.x, middle + wrapped(x - middle) if grid.crs.is_geographic else x)
    return _solved(grid, lat, lon)


def _solved(grid: Grid, lat: Array, lon: Array) -> tuple[Array, Array]:
    """Newton's method on the bilinear surface through the cell centres, starting from the nearest one."""
    centres, target, (rows, columns) = on_sphere(*_coordinates(grid)), on_sphere(lat, lon), grid.shape
    if min(rows, columns) < 2:
        return np.full(len(lat), np.nan), np.full(len(lat), np.nan)
    row, column = (index.astype(float) for index in np.divmod(_nearest(grid, lat, lon), columns))
    for _ in range(8):
        i, j = (np.clip(np.floor(at), 0, size - 2).astype(int) for at, size in ((row, rows), (column, columns)))
        u, v = (row - i)[:, None], (column - j)[:, None]
        a, b, c, d = centres[i, j], centres[i, j + 1], centres[i + 1, j], centres[i + 1, j + 1]
        point = (1 - u) * ((1 - v) * a + v * b) + u * ((1 - v) * c + v * d)
        # The surface lies just under the sphere, so the third unknown is the distance along the radius.
        slopes = np.stack([(1 - v) * (c - a) + v * (d - b), (1 - u) * (b - a) + u * (d - c), -target], axis=-1)
        step = (np.linalg.pinv(slopes) @ (target - point)[..., None])[..., 0]
        row, column = np.clip(row + step[:, 0], -2, rows + 1), np.clip(column + step[:, 1], -2, columns + 1)
    near = (point * target).sum(axis=1) > 0.5  # The radius also meets the grid from the far side of the earth.
    return np.where(near, row, np.nan), np.where(near, column, np.nan)


def _split(position: Array, size: int, wraps: bool = False) -> tuple[Index, Index, Array]:
    """The two indices around a position, and the share of the second; NaN outside."""
    last = size if wraps else size - 1
    inside = (position >= -_EDGE) & (position <= last + _EDGE)
    position = np.round(np.clip(np.where(inside, position, 0), 0, last), 9)
    low = np.minimum(position.astype(np.intp), max(last - 1, 0))
    return low, (low + 1) % size, np.where(inside, position - low, np.nan)


def _around(grid: Grid, lat: Array, lon: Array) -> tuple[Index, Array]:
    (rows, columns), (row, column) = grid.shape, locate(grid, lat, lon)
    south, north, up = _split(row, rows)
    west, east, right = _split(column, columns, grid.is_global)
    cells = np.stack([i * columns + j for i in (south, north) for j in (west, east)], axis=1)
    return cells, np.stack([a * b for a in (1 - up, up) for b in (1 - right, right)], axis=1)


def _around_in_rows(grid: Grid, lat: Array, lon: Array) -> tuple[Index, Array]:
    """On a reduced grid: along each of the two rows around the point, then between them."""
    lats, lons = (values.ravel() for values in _coordinates(grid))
    latitudes, starts, lengths = np.unique(lats, return_index=True, return_counts=True)
    south, north, up = _split(_position(latitudes, lat), len(latitudes))
    cells, weights = np.zeros((len(lat), 4), np.intp), np.zeros((len(lat), 4))
    for offset, rows, share in ((0, south, 1 - up), (2, north, up)):
        for row in np.unique(rows):
            own, axis = rows == row, lons[starts[row] : starts[row] + lengths[row]]
            ring = np.append(axis, axis[0] + 360)
            west, east, right = _split(_position(ring, axis[0] + (lon[own] - axis[0]) % 360), len(axis), wraps=True)
            right[np.diff(ring)[west] > 1.5 * np.median(np.diff(ring))] = np.nan  # The gap outside a region.
            cells[own, offset : offset + 2] = starts[row] + np.stack([west, east], axis=1)
            weights[own, offset : offset + 2] = share[own, None] * np.stack([1 - right, right], axis=1)
    return cells, weights
