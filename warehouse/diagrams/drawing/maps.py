"""A score on a map: dots at stations, and a field on a grid."""

import math
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.spatial import KDTree

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import coasts, labels, marks
from warehouse.diagrams.drawing.canvas import Canvas, colour_bar, name_axes, numbers
from warehouse.diagrams.drawing.scores import ROWS, guide_of, long_form
from warehouse.errors import WarehouseError
from warehouse.fields.grid import on_sphere
from warehouse.notes import note
from warehouse.scores import catalogue

_PIXELS = 700


def score_map(chart: Chart) -> Figure:
    table, on_earth = _placed(long_form(chart.table), chart)
    x, y = numbers(table, "lon"), numbers(table, "lat")
    aspect = 1 / max(math.cos(math.radians((y.min() + y.max()) / 2)), 0.2) if on_earth else 1
    is_wide = np.ptp(x) > 1.7 * aspect * np.ptp(y) > 0
    canvas = Canvas(
        chart,
        "Scores by station" if table["_kind"].null_count() else "Scores by grid cell",
        [*ROWS, "score", "model"],
        table=table,
        along=["station", "lat", "lon"],
        size=(5.4, 2.8) if is_wide else (3.8, 3.3),
        columns=2 if is_wide else None,
        untitled=["score"],
    )
    for panel in canvas.panels:
        axes, name = panel.axes, panel.key["score"]
        own = table.filter(variable=panel.key["variable"])
        everyone = numbers(own.filter(score=name), "_value")
        scale, shades, beyond = _colour_scale(name, everyone[np.isfinite(everyone)])
        for (kind,), rows in panel.rows.group_by("_kind", maintain_order=True):
            if kind is None or rows.height < 5:
                _dots(canvas, axes, rows, cmap=shades, norm=scale)
            else:
                (_mesh if kind == "latlon" or not on_earth else _raster)(axes, rows, cmap=shades, norm=scale)
        _frame(axes, own, aspect, on_earth)
        colour_bar(axes, ScalarMappable(scale, shades), labels.score_label(name, panel.unit), extend=beyond)
    return canvas.finish()


def _placed(table: pl.DataFrame, chart: Chart) -> tuple[pl.DataFrame, bool]:
    """The rows that have a position, with the `_kind` of their grid; and whether those are latitudes and longitudes."""
    grid, row, column = (pl.col("station").str.extract(r"^(grid\d+)/(\d+)/(\d+)$", part) for part in (1, 2, 3))
    table = table.with_columns(_kind=grid.replace_strict(chart.grids, default=None, return_dtype=pl.String))
    located = table.drop_nulls(["lat", "lon"])
    if located.is_empty() and table["_kind"].count():
        return table.drop_nulls("_kind").with_columns(lat=row.cast(pl.Float64), lon=column.cast(pl.Float64)), False
    if located.is_empty():
        raise WarehouseError("A map needs stations with lat and lon. Load them with `warehouse load stations`.")
    if unplaced := table["station"].n_unique() - located["station"].n_unique():
        note(f"{unplaced:,} stations have no lat and lon, and are not on the map.")
    lon = numbers(located, "lon")
    # A region across the date line is drawn in one piece.
    is_across = np.ptp(lon % 360) < min(np.ptp(lon) - 1e-6, 300)
    return located.with_columns(pl.col("lon") % 360) if is_across else located, True


def _dots(canvas: Canvas, axes: Axes, rows: pl.DataFrame, **colours: Any) -> None:
    area, known = float(np.clip(5000 / rows.height, 0.3, 60)), rows.drop_nulls("_value")
    rim: dict[str, Any] = (
        {"edgecolors": "0.25", "linewidths": 0.3} if area > 4 else {"linewidths": 0, "rasterized": True}
    )
    axes.scatter(known["lon"], known["lat"], c=known["_value"], s=area, zorder=3, **colours, **rim)
    marks.mark(axes, numbers(rows, "lon"), numbers(rows, "lat"), rows)
    if (undefined := rows.filter(pl.col("_value").is_null())).height:
        cross: dict[str, Any] = {"marker": "x", "color": "0.6"}
        axes.scatter(undefined["lon"], undefined["lat"], s=min(area, 14), linewidths=0.6, rasterized=True, **cross)
        canvas.explain("undefined", linestyle="", **cross)


def _mesh(axes: Axes, rows: pl.DataFrame, **colours: Any) -> None:
    """For cells in rows and columns along the axes."""
    (x, columns), (y, lines) = (_edges(numbers(rows, name)) for name in ("lon", "lat"))
    field = np.full((len(y) - 1, len(x) - 1), np.nan)
    field[lines, columns] = numbers(rows, "_value")
    axes.pcolormesh(x, y, field, rasterized=True, zorder=1, **colours)


def _edges(centres: Any) -> tuple[Any, Any]:
    """Of the cells along one axis, with an empty one for each gap; and the cell of each centre."""
    own = np.unique(centres.round(6))
    step = np.median(np.diff(own)) if len(own) > 1 else 1.0
    is_gap = np.diff(own) > 1.6 * step
    between = [(own[1:] + own[:-1])[~is_gap] / 2, own[:-1][is_gap] + step / 2, own[1:][is_gap] - step / 2]
    edges = np.sort(np.concatenate([[own[0] - step / 2, own[-1] + step / 2], *between]))
    return edges, np.searchsorted(edges, centres) - 1


def _raster(axes: Axes, rows: pl.DataFrame, **colours: Any) -> None:
    """For a projected or a reduced grid: each pixel takes its nearest cell, if it lies within that."""
    lat, lon = numbers(rows, "lat"), numbers(rows, "lon")
    cells = KDTree(on_sphere(lat, lon))
    step = float(np.median(cells.query(cells.data[:: 1 + rows.height // 2000], 4)[0][:, -1]))
    reach = math.degrees(step)
    x, y = (np.linspace(own.min() - reach, own.max() + reach, _PIXELS) for own in (lon, lat))
    _, nearest = cells.query(on_sphere(*np.meshgrid(y, x, indexing="ij")), distance_upper_bound=0.8 * step)
    axes.pcolormesh(x, y, np.append(numbers(rows, "_value"), np.nan)[nearest], rasterized=True, zorder=1, **colours)


def _frame(axes: Axes, rows: pl.DataFrame, aspect: float, on_earth: bool) -> None:
    """The same for every panel of a variable. Stations get room around them, and a field fills it."""
    x, y = numbers(rows, "lon"), numbers(rows, "lat")
    size = max(np.ptp(x) / aspect, np.ptp(y)) or 2
    margin = size * (0.06 if rows["_kind"].null_count() else 0.6 / math.sqrt(rows["station"].n_unique()))
    spans = [max(np.ptp(own) / 2 + margin * stretch, 0.2 * size * stretch) for own, stretch in ((x, aspect), (y, 1))]
    (west, east), (south, north) = (
        ((own.min() + own.max()) / 2 - half, (own.min() + own.max()) / 2 + half)
        for own, half in zip((x, y), spans, strict=True)
    )
    south, north = (max(south, -90), min(north, 90)) if on_earth else (south, north)
    axes.set(xlim=(west, east), ylim=(south, north), aspect=aspect)
    axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 3, 5, 6, 10]))
    axes.grid(False)
    name_axes(axes, *(("longitude (°E)", "latitude (°N)") if on_earth else ("column", "row")))
    if on_earth:
        coasts.draw(axes, over_field=not rows["_kind"].null_count())


def _colour_scale(name: str, values: Any) -> tuple[Normalize, str, str]:
    """Diverging about a score's neutral value. A few extreme stations do not get to flatten the rest."""
    if not len(values):
        return Normalize(0, 1), "viridis", "neither"
    low, high = np.quantile(values, [0.02, 0.98]) if len(values) > 50 else (values.min(), values.max())
    if (centre := guide_of(name)) is not None:
        reach = max(abs(low - centre), abs(high - centre)) or 1
        low, high = centre - reach, centre + reach
    beyond = {(True, True): "both", (True, False): "min", (False, True): "max"}.get(
        (values.min() < low, values.max() > high), "neither"
    )
    return (
        Normalize(low, high),
        "viridis" if centre is None else "RdBu_r" if catalogue.find(name).best == centre else "RdBu",
        beyond,
    )
