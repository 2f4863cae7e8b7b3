"""Finding the cells that two grids have in common, as a part of a grid has with the whole."""

import numpy as np

from warehouse.fields.grid import Array, Grid, Index, on_sphere, wrapped

_NEAR = 0.02
"""Of a cell: how far apart two centres may lie and be one."""
_NONE = np.empty(0, np.intp), np.empty(0, np.intp)


def common_cells(one: Grid, other: Grid) -> tuple[Index, Index]:
    """Their numbers in each. Grids of different spacing share none, even where their centres meet."""
    if one.kind == other.kind == "latlon":
        (rows, their_rows), (columns, their_columns) = _on_axis(one.y, other.y), _on_axis(one.x, other.x)
        return (rows[:, None] * len(one.x) + columns).ravel(), (
            their_rows[:, None] * len(other.x) + their_columns
        ).ravel()
    kinds = {one.kind, other.kind}
    if one.coordinates is None or other.coordinates is None or "latlon" in kinds or kinds > {"reduced"}:
        return _NONE
    return _by_position(one, other)


def _on_axis(ours: Array, theirs: Array) -> tuple[Index, Index]:
    steps = [np.diff(axis).min() for axis in (ours, theirs) if len(axis) > 1]
    near = _NEAR * min(steps, default=1e-3)
    around = np.concatenate([theirs - 360, theirs, theirs + 360])
    at = np.searchsorted(around, ours - near).clip(max=len(around) - 1)
    own = np.flatnonzero(np.abs(around[at] - ours) <= near)
    matched = at[own] % len(theirs)
    if len(steps) == 2 and len(own):
        ratios = np.gradient(ours)[own] / np.gradient(theirs)[matched]
        inner = np.abs(wrapped(np.diff(ours[own]))) <= 1.5 * np.gradient(ours)[own][1:]
        if np.abs(ratios - 1).max() > 0.1 or (len(own) > 1 and not inner.any()):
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
