"""Diagrams of whole fields."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from warehouse.diagrams.chart import Chart, FieldView
from warehouse.diagrams.drawing import labels, marks
from warehouse.diagrams.drawing.canvas import GUIDE, Canvas, colour_bar, name_axes, numbers, say_undefined
from warehouse.diagrams.drawing.labels import with_units

_FORECAST, _MISSING = "#D55E00", "0.85"


def fss(chart: Chart) -> Figure:
    canvas = Canvas(chart, "Fractions skill score by scale", ["threshold"])
    for panel in canvas.panels:
        axes = panel.axes
        for model, rows in panel.models():
            marks.plot(axes, numbers(rows, "window"), numbers(rows, "fss"), rows, **canvas.style(model), clip_on=False)
        axes.axhline(float(numbers(panel.rows, "fss_useful").mean()), **GUIDE)
        if not panel.rows["fss"].count():
            say_undefined(axes, "no event in either field")
        windows = np.unique(panel.rows["window"])
        shown = [windows[0]]
        for window in windows[1:]:
            shown += [window] if np.log(window / shown[-1]) > np.log(windows[-1] / windows[0]) / 9 else []
        axes.set(xscale="log", ylim=(0, 1.02))
        axes.set_xticks(shown, [str(window) for window in shown])
        axes.xaxis.set_minor_locator(NullLocator())
        name_axes(axes, "window width (cells)", "fss")
    canvas.explain("useful", **GUIDE)
    return canvas.finish()


def cra(chart: Chart) -> Figure:
    rows = [
        (view.variable, view.model, index, side)
        for index, view in enumerate(chart.fields)
        for side in ("forecast", "observed")
    ]
    table = pl.DataFrame(rows, ["variable", "model", "_view", "_side"], orient="row")
    first = chart.fields[0].forecast.shape
    size = (4.1, 1.1 + 2.9 * min(first[0] / first[1], 1.3))
    canvas = Canvas(
        replace(chart, strata=()),
        "Largest rain system",
        ["_view", "_side"],
        table=table,
        size=size,
        columns=2,
        untitled=["_view", "_side"],
    )
    for panel in canvas.panels:
        axes, view, side = panel.axes, chart.fields[panel.key["_view"]], panel.key["_side"]
        wet = np.concatenate([field[field > 0] for field in (view.forecast, view.observed)])
        top = float(np.quantile(wet, 0.995)) if len(wet) else 1
        shades = colormaps["YlGnBu"].with_extremes(bad=_MISSING, under="white")
        image = axes.imshow(
            getattr(view, side), origin="lower", cmap=shades, norm=PowerNorm(0.5, 1e-9, top), interpolation="nearest"
        )
        for cells, colour in ((view.observed_cells, "black"), (view.forecast_cells, _FORECAST)):
            if len(cells):
                inside = np.zeros(view.observed.shape)
                inside[tuple(cells.T)] = 1
                axes.contour(inside, [0.5], colors=colour, linewidths=0.7)
        _displacement(axes, view)
        when = f"{view.system['valid_time']:%Y-%m-%d %H:%M}, lead {labels.lead_text(view.system['lead'])}"
        forecast = f"{labels.shortened(view.model, 34)}\n{when}"
        panel.title = forecast if side == "forecast" else _summary(view, panel.unit)
        axes.grid(False)
        name_axes(axes, "cells east", "cells north")
        if side == "observed":
            colour_bar(axes, image, with_units(labels.shortened(view.variable, 20), panel.unit), extend="max")
        if np.isnan(view.observed).any():
            canvas.explain("missing", Patch(color=_MISSING))
    canvas.explain("forecast system", color=_FORECAST, linewidth=1)
    canvas.explain("observed system", color="black", linewidth=1)
    canvas.explain("displacement", color="#882255", marker=">", linewidth=1.6)
    return canvas.finish()


def _displacement(axes: Any, view: FieldView) -> None:
    system = view.system
    if system["dx"] or system["dy"]:
        start = (system["grid_column"], system["grid_row"])
        arrow = {"arrowstyle": "-|>", "color": "#882255", "linewidth": 1.6, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", (start[0] + system["dx"], start[1] + system["dy"]), start, arrowprops=arrow)


def _summary(view: FieldView, unit: str | None) -> str:
    system, event = view.system, labels.event_text(view.system["threshold"], unit)
    if system["status"] != "matched":
        return f"observed, {event}\nthe system is {system['status']}"
    shares = (
        ", ".join(
            f"{system[f'mse_{part}'] / system['mse_total']:.0%} {part}"
            for part in ("displacement", "volume", "pattern")
        )
        if system["mse_total"]
        else "no error"
    )
    return f"observed, {event}; dx {system['dx']:+}, dy {system['dy']:+} cells\n{shares}"
