"""Finding the cells that two grids have in common, as a part of a grid has with the whole."""

import math

import numpy as np

from warehouse.fields.grid import Array, Grid, Index, on_sphere

_NEAR = 0.02
"""Of a cell: how far apart two centres may lie and be one."""
_NONE = np.empty(0, np.intp), np.empty(0, np.intp)


def common_cells(one: Grid, other: Grid) -> tuple[Index, Index]:
    """Their numbers in each. Grids of different spacing share none, even where their centres meet."""
    geographic = one.kind == other.kind == "latlon"
    if geographic or (one.coordinates is None and other.coordinates is None):
        rows, their_rows = _on_axis(one.y, other.y, (0,))
        columns, their_columns = _on_axis(one.x, other.x, (-360, 0, 360) if geographic else (0,))
        return (rows[:, None] * len(one.x) + columns).ravel(), (
            their_rows[:, None] * len(other.x) + their_columns
        ).ravel()
    kinds = {one.kind, other.kind}
    if one.coordinates is None or other.coordinates is None or "latlon" in kinds or kinds > {"reduced"}:
        return _NONE
    return _by_position(one, other)


def mean_area(grid: Grid, other: Grid) -> float:
    """Of its cells. A single row or column shows no spacing, and has that of the grid that it is a part of."""
    axes = ((grid.y, other.y), (grid.x, other.x)) if grid.kind == "latlon" else ()
    steps = (np.diff(theirs).mean() for ours, theirs in axes if len(ours) == 1 < len(theirs))
    return float(grid.mean_area * math.prod(steps))


def _on_axis(ours: Array, theirs: Array, turns: tuple[int, ...]) -> tuple[Index, Index]:
    steps = [np.diff(axis).min() for axis in (ours, theirs) if len(axis) > 1]
    near = _NEAR * min(steps, default=1e-3)
    around = np.concatenate([theirs + turn for turn in turns])
    at = np.searchsorted(around, ours - near).clip(max=len(around) - 1)
    own = np.flatnonzero(np.abs(around[at] - ours) <= near)
    matched = at[own] % len(theirs)
    # Some centres of unrelated axes meet by chance. Those of a part all do, as far as both axes reach.
    for axis, span in ((ours, theirs), (theirs, ours)):
        if sum(((axis >= span[0] + turn) & (axis <= span[-1] + turn)).sum() for turn in turns) > len(own):
            return _NONE
    if len(steps) == 2 and (np.abs(np.gradient(ours)[own] / np.gradient(theirs)[matched] - 1) > 0.1).any():
        return _NONE
    return own, matched


def _by_position(one: Grid, other: Grid) -> tuple[Index, Index]:
    from scipy.spatial import KDTree

    ours, theirs = (on_sphere(*grid.coordinates or ()).reshape(-1, 3) for grid in (one, other))
    spacing, their_spacing = (np.nanmedian(np.linalg.norm(np.diff(own, axis=0), axis=1)) for own in (ours, theirs))
    if not abs(spacing / their_spacing - 1) < 0.5:
        return _NONE
    tree = KDTree(np.nan_to_num(theirs, nan=9), balanced_tree=False)
    distance, at = tree.query(np.nan_to_num(ours, nan=-9), distance_upper_bound=_NEAR * spacing)
    own = np.flatnonzero(np.isfinite(distance))
    matched = at[own]
    if not len(own) or one.kind == "reduced":
        return (own, matched) if len(own) == min(len(ours), len(theirs)) else _NONE
    # Some centres of unrelated grids meet by chance. Those of a part are one shifted block.
    shifts = np.subtract(np.divmod(own, one.shape[1]), np.divmod(matched, other.shape[1]))
    sides = [np.ptp(index) + 1 for index in np.divmod(own, one.shape[1])]
    return (own, matched) if not np.ptp(shifts, axis=1).any() and min(sides) > 1 else _NONE
