"""From one grid to another. The weights are found once, and then applied to each field."""

from collections.abc import Callable
from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.fields import arithmetic, interpolation
from warehouse.fields.grid import Array, Grid, check_size, wrapped

Regrid = Callable[[Array, bool], Array]
"""Takes a flat field, and whether it is of directions."""
CONSERVATIVE = "conservative"


def regular(source: Grid, degrees: float) -> Grid:
    """The multiples of a step that lie on a grid: around the globe for a global one, and to the poles if it is near."""
    if source.coordinates is None:
        raise WarehouseError("--to-grid needs latitudes and longitudes, and the grid has none.")
    check_size(f"--to-grid {degrees:g}", *(int(span / max(degrees, 1e-12)) for span in _spans(source)))
    lat, lon = source.coordinates
    rows = np.unique(lat[np.isfinite(lat)])
    reach = np.diff(rows).max(initial=0) if _is_around(source) else 0
    south, north = -90 if rows[0] - reach <= -90 else rows[0], 90 if rows[-1] + reach >= 90 else rows[-1]
    west, east = (0, 360 - 1e-3 * degrees) if _is_around(source) else _extent(lon)
    y, x = (
        np.round(degrees * np.arange(np.ceil(low / degrees - 1e-6), np.floor(high / degrees + 1e-6) + 1), 8)
        for low, high in ((south, north), (west, east))
    )
    if not (len(y) and len(x)):
        raise WarehouseError(f"--to-grid {degrees:g}: no point of such a grid lies on that of {source.describe()}.")
    return Grid.from_axes(y, x, geographic=True)


def _spans(source: Grid) -> tuple[float, float]:
    lat, lon = source.coordinates or (np.zeros(1), np.zeros(1))
    west, east = _extent(lon)
    return np.nanmax(lat) - np.nanmin(lat), east - west


def _extent(lon: Array) -> tuple[float, float]:
    """West and east, on either side of the widest gap."""
    own = np.unique(lon[np.isfinite(lon)])
    first = (np.diff(own, append=own[0] + 360).argmax() + 1) % len(own)
    return own[first], own[first] + (own[first - 1] - own[first]) % 360


def _is_around(source: Grid) -> bool:
    return source.is_global or (source.kind != "latlon" and _spans(source)[1] > 350)


def usual_method(source: Grid, target: Grid) -> str:
    return CONSERVATIVE if source.kind == target.kind == "latlon" else "bilinear"


def between(source: Grid, target: Grid, method: str) -> Regrid:
    if method == CONSERVATIVE:
        return _conservative(source, target)
    if target.coordinates is None:
        raise WarehouseError("--to-grid needs latitudes and longitudes, and the grid that it names has none.")
    lat, lon = (own.ravel() for own in target.coordinates)
    located = np.flatnonzero(np.isfinite(lat + lon))
    weights = interpolation.weights_for(source, lat[located], lon[located], method)

    def regrid(values: Array, direction: bool) -> Array:
        result = np.full(len(lat), np.nan)
        result[located[weights.inside]] = weights.apply(values, direction)
        return result

    return regrid


def _conservative(source: Grid, target: Grid) -> Regrid:
    """Each cell is the mean over its area. It is missing if less than half of that has values."""
    if not source.kind == target.kind == "latlon" or min(*source.shape, *target.shape) < 2:
        raise WarehouseError(
            "--regrid conservative is between latitude-longitude grids of at least 2 x 2 cells. Give --regrid bilinear "
            "or nearest."
        )
    rows = _shares(*(np.sin(np.radians(_edges(grid.y).clip(-90, 90))) for grid in (source, target)))
    old, new = _edges(source.x), _edges(target.x)
    columns = sum(_shares(old + turn + wrapped(old[0] - new[0]) - (old[0] - new[0]), new) for turn in (-360, 0, 360))

    def summed(field: Array) -> Array:
        return np.asarray((columns @ (rows @ field.reshape(source.shape)).T).T).ravel()

    def mean(values: Array) -> Array:
        present = ~np.isnan(values)
        covered = summed(present.astype(float))
        covered[covered < 0.5 - 1e-9] = np.nan
        values = np.where(present, values, 0)
        # Without its noise, a flat field keeps its exact value, and stays on its side of a threshold.
        return arithmetic.without_noise(summed(values) / covered, 10 * summed(np.abs(values)) / covered)

    def regrid(values: Array, direction: bool) -> Array:
        if not direction:
            return mean(values)
        sine, cosine = (mean(part(np.radians(values))) for part in (np.sin, np.cos))
        return np.asarray(np.round(np.degrees(np.arctan2(sine, cosine)), 9) % 360)

    return regrid


def _edges(centres: Array) -> Array:
    middles = (centres[:-1] + centres[1:]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def _shares(old: Array, new: Array) -> Any:
    """A sparse matrix: how much of each new interval each old one covers. Both are given by their rising edges."""
    from scipy.sparse import csr_array

    cuts = np.union1d(old, new)
    lengths, middles = np.diff(cuts), (cuts[:-1] + cuts[1:]) / 2
    of_old, of_new = (np.searchsorted(edges, middles) - 1 for edges in (old, new))
    inside = (of_old >= 0) & (of_old < len(old) - 1) & (of_new >= 0) & (of_new < len(new) - 1)
    shares = lengths[inside] / np.diff(new)[of_new[inside]]
    shares[shares < 1e-9] = 0
    return csr_array((shares, (of_new[inside], of_old[inside])), shape=(len(new) - 1, len(old) - 1))
