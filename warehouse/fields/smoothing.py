"""Gaussian smoothing of one field."""

import numpy as np
from scipy import ndimage

from warehouse.fields.grid import Array, Grid


def gaussian_mean(field: Array, grid: Grid, sigma_km: float) -> Array:
    """The kernel's mean over the cells that have a value, so neither an edge nor a gap counts as 0.

    It is taken along the rows, each at its own spacing, and then across them.
    """
    present, (between_rows, along_rows) = np.isfinite(field), grid.steps()
    both = np.stack([np.where(present, field, 0), present.astype(float)])
    mode, (height, width) = "wrap" if grid.is_global else "constant", field.shape
    for step in np.unique(along_rows):
        rows = along_rows == step
        cells = min(sigma_km / max(step, 1e-9), width) if grid.is_global else sigma_km / max(step, 1e-9)
        along = ndimage.gaussian_filter1d(both[:, rows], cells, 2, mode=mode, radius=_reach(cells, width))
        both[:, rows] = _row_weight(step, cells) * along
    cells = sigma_km / between_rows
    events, weights = ndimage.gaussian_filter1d(both, cells, 1, mode="constant", radius=_reach(cells, height))
    return np.asarray(np.divide(events, weights, out=np.full(field.shape, np.nan), where=present))


def _row_weight(step: float, sigma: float) -> float:
    """The area of a row's cells, times how many of them the kernel covers, which is at least one.

    Between two rows, distances go by the geometric mean of their spacings, so each gives the root of that number.
    """
    return float(step * np.sqrt(max(1, np.sqrt(2 * np.pi) * sigma)))


def _reach(sigma: float, size: int) -> int:
    return int(min(5 * sigma + 1, 5 * size))
