"""A score at each station, on a map."""

import math
from typing import Any

import numpy as np
import polars as pl
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import labels
from warehouse.diagrams.drawing.canvas import Canvas, colour_bar, name_axes, numbers
from warehouse.diagrams.drawing.scores import ROWS, guide_of, long_form
from warehouse.errors import WarehouseError
from warehouse.notes import note
from warehouse.scores import catalogue


def station_map(chart: Chart) -> Figure:
    table = long_form(chart.table)
    located = table.drop_nulls(["lat", "lon"])
    if located.is_empty():
        raise WarehouseError("A map needs stations with lat and lon. Load them with `warehouse load stations`.")
    if unplaced := table["station"].n_unique() - located["station"].n_unique():
        note(f"{unplaced:,} stations have no lat and lon, and are not on the map.")
    lon = numbers(located, "lon")
    # A region across the date line is drawn in one piece.
    located = (
        located.with_columns(pl.col("lon") % 360)
        if np.ptp(lon % 360) < np.ptp(lon) - 1e-6 and np.ptp(lon % 360) < 300
        else located
    )
    canvas = Canvas(
        chart,
        "Scores by station",
        [*ROWS, "score", "model"],
        table=located,
        along=["station", "lat", "lon"],
        size=(3.8, 3.3),
        untitled=["score"],
    )
    for panel in canvas.panels:
        axes, name, rows = panel.axes, panel.key["score"], panel.rows
        canvas.share(panel)
        everyone = numbers(located.filter(variable=panel.key["variable"], score=name), "_value")
        scale, shades, beyond = _colour_scale(name, everyone[np.isfinite(everyone)])
        area, known = float(np.clip(5000 / rows.height, 0.3, 60)), rows.drop_nulls("_value")
        rim: dict[str, Any] = (
            {"edgecolors": "0.25", "linewidths": 0.3}
            if area > 4
            else {"linewidths": 0, "marker": "s", "rasterized": True}
        )
        dots = axes.scatter(
            known["lon"], known["lat"], c=known["_value"], s=area, cmap=shades, norm=scale, zorder=3, **rim
        )
        if (undefined := rows.filter(pl.col("_value").is_null())).height:
            axes.scatter(
                undefined["lon"],
                undefined["lat"],
                s=min(area, 14),
                marker="x",
                color="0.6",
                linewidths=0.6,
                rasterized=True,
            )
            canvas.explain("undefined", color="0.6", marker="x", linestyle="")
        axes.set_aspect(1 / max(math.cos(math.radians(float(numbers(located, "lat").mean()))), 0.2))
        axes.xaxis.set_major_locator(MaxNLocator(4))
        name_axes(axes, "longitude (°E)", "latitude (°N)")
        colour_bar(axes, dots, labels.score_label(name, panel.unit), extend=beyond)
    return canvas.finish()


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
