"""The two sums of the fractions skill score (Roberts and Lean 2008)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from warehouse.fields.grid import Array
from warehouse.model.thresholds import Threshold

_COMPARE = {">=": np.greater_equal, ">": np.greater, "<=": np.less_equal, "<": np.less}


def meets(field: Array, threshold: Threshold) -> NDArray[np.bool_]:
    return np.asarray(_COMPARE[threshold.operator](field, threshold.value))


class _Counts:
    """How many cells are set in the window around each cell, from a summed-area table."""

    def __init__(self, cells: NDArray[np.bool_], reach: int) -> None:
        self.shape, self.reach = cells.shape, reach
        table = np.pad(cells.cumsum(axis=0, dtype=np.int32).cumsum(axis=1, dtype=np.int32), ((1, 0), (1, 0)))
        self.table = np.pad(table, reach, mode="edge")

    def within(self, window: int) -> NDArray[np.int32]:
        half = min(window // 2, self.reach)
        (rows, columns), low, high = self.shape, self.reach - half, self.reach + half + 1
        bands = self.table[high : high + rows] - self.table[low : low + rows]
        return np.asarray(bands[:, high : high + columns] - bands[:, low : low + columns])


def fractions_sums(
    forecast: Array, observed: Array, threshold: Threshold, windows: Sequence[int]
) -> list[tuple[float, float]]:
    """For each odd window: the sums of (Pf - Po)² and of Pf² + Po², where P is the event's share of the window.

    Beyond the edge there is no event. A missing cell is neither counted in a window nor summed over.
    """
    present = ~(np.isnan(forecast) | np.isnan(observed))
    reach = min(max(windows) // 2, max(forecast.shape))
    ours, theirs = (_Counts(meets(field, threshold) & present, reach) for field in (forecast, observed))
    gaps = None if present.all() else _Counts(~present, reach)
    sums = []
    for window in windows:
        f, o = (counts.within(window).astype(np.float64).ravel() for counts in (ours, theirs))
        scale = float(window) ** -4
        if gaps:
            share = (present / np.maximum(float(window) ** 2 - gaps.within(window), 1)).ravel()
            f, o, scale = f * share, o * share, 1.0
        difference = f - o
        # einsum, since a BLAS dot product spends longer starting its threads than on one field.
        squares = [float(np.einsum("i,i", values, values)) * scale for values in (difference, f, o)]
        sums.append((squares[0], squares[1] + squares[2]))
    return sums
