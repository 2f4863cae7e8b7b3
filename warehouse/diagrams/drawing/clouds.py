"""Forecasts against observations: scatter, errors and quantiles."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, StrMethodFormatter

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import marks
from warehouse.diagrams.drawing.canvas import (
    GUIDE,
    SMALL,
    Canvas,
    Panel,
    colour_bar,
    name_axes,
    numbers,
    restyled,
)
from warehouse.diagrams.drawing.labels import with_units
from warehouse.model.thresholds import Threshold

_MOST_POINTS = 3000


def scatter(chart: Chart) -> Figure:
    table, counts = chart.table, chart.beside
    if counts is not None:
        table = table.join(counts.select("threshold").unique(maintain_order=True), how="cross", maintain_order="right")
    canvas = Canvas(chart, "Forecast against observation", ["threshold", "model"], table=table, size=(3.9, 3.1))
    for panel in canvas.panels:
        _cloud(canvas, panel, "observed", "forecast")
        everything = chart.table.filter(variable=panel.key["variable"])
        event = Threshold.parse(panel.key["threshold"], percentiles=True) if counts is not None else None
        line = [event.value] if event and not event.is_percentile else []
        values = np.concatenate([line, *(numbers(everything, name) for name in ("observed", "forecast"))])
        _square(panel.axes, values, 0.13 if event else 0.04)
        if event and counts is not None:
            own = counts.filter(pl.col(name).eq_missing(value) for name, value in panel.key.items())
            _quadrants(panel.axes, event, own)
    canvas.explain("perfect", **GUIDE)
    return canvas.finish()


def _quadrants(axes: Axes, event: Threshold, counts: pl.DataFrame) -> None:
    """A percentile is another value at each station, so it has the counts and no lines."""
    for draw in () if event.is_percentile else (axes.axhline, axes.axvline):
        draw(event.value, color="black", linewidth=0.8, zorder=3)
    corners = {"hits": (1, 1), "false_alarms": (0, 1), "misses": (1, 0), "correct_negatives": (0, 0)}
    for name, corner in corners.items() if counts.height else ():
        right, top = (side == event.upward for side in corner)
        axes.text(
            0.98 if right else 0.02,
            0.98 if top else 0.02,
            f"{counts[name][0]:,} {name.replace('_', ' ')}",
            transform=axes.transAxes,
            ha="right" if right else "left",
            va="top" if top else "bottom",
            fontsize=SMALL - 0.5,
            bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5},
            zorder=5,
        )


def error(chart: Chart) -> Figure:
    given = chart.request.given or "observed"
    canvas = Canvas(
        chart, f"Error against the {'forecast' if given == 'forecast' else 'observation'}", ["model"], size=(3.8, 2.9)
    )
    for panel in canvas.panels:
        canvas.share(panel)
        _cloud(canvas, panel, given, "error")
        panel.axes.axhline(0, **restyled(GUIDE, zorder=3))
    return canvas.finish()


def _square(axes: Axes, values: Any, room: float = 0.04) -> None:
    low, high = np.nanmin(values), np.nanmax(values)
    margin = room * (high - low) or 1
    axes.set(xlim=(low - margin, high + margin), ylim=(low - margin, high + margin))
    axes.axline((low, low), slope=1, **restyled(GUIDE, zorder=3))
    axes.set_box_aspect(1)


def _cloud(canvas: Canvas, panel: Panel, x: str, y: str) -> None:
    """Points; or with many pairs a density, in which each lone pair is still a point."""
    axes, rows, colour = panel.axes, panel.rows, canvas.colour(panel.key["model"])
    name_axes(axes, with_units(x, panel.unit), with_units(y if y != "error" else "forecast - observed", panel.unit))
    finite = rows.drop_nulls([f"{name}_{end}" for name in (x, y) for end in ("low", "high")])
    if rows["n"].sum() <= _MOST_POINTS or finite.height < rows.height:
        marks.mark(axes, numbers(rows, x), numbers(rows, y), rows.select("model", x, y, "n"))
        area = 9 * np.sqrt(numbers(rows, "n"))
        axes.scatter(numbers(rows, x), numbers(rows, y), s=area, color=colour, alpha=0.55, linewidths=0)
        if (rows["n"] > 1).any() and len(canvas.remarks) == 1:
            canvas.remarks.append("Larger dots stand for several pairs")
        return
    edges = [
        np.unique(np.concatenate([numbers(finite, f"{name}_{end}") for end in ("low", "high")])) for name in (x, y)
    ]
    counts = np.full((len(edges[1]) - 1, len(edges[0]) - 1), np.nan)
    counts[np.searchsorted(edges[1], finite[f"{y}_low"]), np.searchsorted(edges[0], finite[f"{x}_low"])] = finite["n"]
    base = np.array(to_rgb(colour))
    shades = LinearSegmentedColormap.from_list("model", [0.72 + 0.28 * base, base, 0.25 * base])
    most = canvas.chart.table.filter(variable=panel.key["variable"])["n"].to_numpy().max()
    mesh = axes.pcolormesh(*edges, counts, cmap=shades, norm=LogNorm(1, max(most, 10)), rasterized=True, zorder=2)
    axes.use_sticky_edges = False
    lone = rows.filter(n=1)
    axes.scatter(
        numbers(lone, x), numbers(lone, y), s=3, color=colour, alpha=0.6, linewidths=0, zorder=2.5, rasterized=True
    )
    colour_bar(axes, mesh, "pairs per bin", ticks=LogLocator(numticks=6), format=StrMethodFormatter("{x:,.0f}"))


def qq(chart: Chart) -> Figure:
    canvas = Canvas(chart, "Quantile against quantile", size=(3.3, 3.1))
    for panel in canvas.panels:
        for model, rows in panel.models():
            marks.plot(
                panel.axes,
                numbers(rows, "observed"),
                numbers(rows, "forecast"),
                rows,
                **restyled(canvas.style(model), markersize=2.5, linewidth=0.8),
            )
        everything = chart.table.filter(variable=panel.key["variable"])
        _square(panel.axes, np.concatenate([numbers(everything, name) for name in ("observed", "forecast")]))
        name_axes(panel.axes, with_units("observed quantile", panel.unit), with_units("forecast quantile", panel.unit))
    canvas.explain("same distribution", **GUIDE)
    return canvas.finish()
