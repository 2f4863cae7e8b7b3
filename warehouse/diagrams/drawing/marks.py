"""Which row of a chart's table each point of a figure stands for, so that a page can give it a title and a link."""

from collections.abc import Iterator
from itertools import accumulate
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warehouse.notes import note

_MOST = 12_000
"""Of one figure. More would make a page slow, and lie closer than a pointer can tell apart."""


class _Marked(NamedTuple):
    x: Any
    y: Any
    rows: pl.DataFrame
    cell: tuple[float, float] | None


class Mark(NamedTuple):
    """In points from the figure's upper left corner. A point has no size."""

    x: float
    y: float
    size: tuple[float, float] | None
    row: dict[str, Any]


_marked: WeakKeyDictionary[Axes, list[_Marked]] = WeakKeyDictionary()


def mark(axes: Axes, x: Any, y: Any, rows: pl.DataFrame, cell: tuple[float, float] | None = None) -> None:
    """A position for each row. `cell` is the width and the height around it, in the units of the axes."""
    _marked.setdefault(axes, []).append(_Marked(x, y, rows, cell))


def plot(axes: Axes, x: Any, y: Any, rows: pl.DataFrame, **style: Any) -> None:
    """Draw a point for each row, and mark it."""
    axes.plot(x, y, **style)
    mark(axes, x, y, rows)


def of(figure: Figure) -> Iterator[Mark]:
    """Those that are visible. The figure must have been drawn, since that settles where its panels are."""
    everything = [(axes, one) for axes in figure.axes for one in _marked.get(axes, ())]
    fitting = sum(total <= _MOST for total in accumulate(one.rows.height for _, one in everything))
    if fitting < len(everything):
        note(
            f"The figure has over {_MOST:,} points, so some show no value and lead nowhere. Choose less to reach them."
        )
    scale, top = 72 / figure.dpi, 72 * figure.get_figheight()
    for axes, one in everything[:fitting]:
        data = np.column_stack([axes.convert_xunits(one.x), axes.convert_yunits(one.y)]).astype(float)
        at, size = axes.transData.transform(data), None
        if one.cell:
            width, height = scale * np.abs(np.diff(axes.transData.transform([(0, 0), one.cell]), axis=0)[0])
            size = (float(width), float(height))
        room = axes.bbox.padded(2)
        for (x, y), row in zip(at, one.rows.iter_rows(named=True), strict=True):
            if room.contains(x, y):
                yield Mark(scale * x, top - scale * y, size, row)
