"""Diagrams of probability and ensemble forecasts, and of economic value."""

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import marks
from warehouse.diagrams.drawing.canvas import (
    GUIDE,
    SMALL,
    Canvas,
    Panel,
    name_axes,
    numbers,
    percent,
    restyled,
    say_undefined,
    unit_square,
)

EVENT = ("threshold", "category")
_MOST_POINTS, _FEW_CASES = 21, 10


def _in_tenths(rows: pl.DataFrame, *sums: str) -> pl.DataFrame:
    """Too many probabilities make a noisy line. Shares add up; the rest are means over the cases."""
    if rows.height <= _MOST_POINTS:
        return rows
    means = [name for name in ("probability", "observed_frequency", "base_rate") if name in rows.columns]
    tenth = (pl.col("probability") * 10 + 1e-9).floor().clip(0, 9).alias("_tenth")
    weighted = ((pl.col(name) * pl.col("n")).sum() / pl.col("n").sum() for name in means)
    return rows.group_by(tenth).agg(*weighted, pl.col("n", *sums).sum()).sort("_tenth")


def reliability(chart: Chart) -> Figure:
    return _reliability(chart, "Reliability diagram").finish()


def _reliability(chart: Chart, title: str) -> Canvas:
    canvas = Canvas(chart, title, EVENT, size=(3.4, 3.9))
    canvas.remarks.append(
        f"Hollow points rest on under {_FEW_CASES} cases. The bars show how often each probability was forecast"
    )
    for panel in canvas.panels:
        axes, models = panel.axes, list(panel.models())
        sharpness = axes.inset_axes((0, -0.27, 1, 0.22), sharex=axes)
        for index, (model, rows) in enumerate(models):
            rows, style = _in_tenths(rows, "share"), canvas.style(model)
            x, y, few = (
                numbers(rows, "probability"),
                numbers(rows, "observed_frequency"),
                numbers(rows, "n") < _FEW_CASES,
            )
            marks.plot(axes, x, y, rows, **style, zorder=3)
            axes.plot(x[few], y[few], **restyled(style, linestyle="", markerfacecolor="white", zorder=4))
            width = min(0.07, 0.7 / rows.height) / len(models)
            sharpness.bar(
                x + width * (index - (len(models) - 1) / 2), numbers(rows, "share"), width, color=style["color"]
            )
        axes.plot([0, 1], [0, 1], **GUIDE)
        unit_square(axes, "", "observed frequency")
        axes.set_xlim(-0.05, 1.05)
        axes.tick_params(labelbottom=False)
        sharpness.spines[["top", "right"]].set_visible(False)
        sharpness.tick_params(labelsize=SMALL, length=3, color="0.4")
        sharpness.yaxis.set_major_locator(MaxNLocator(2))
        percent(sharpness.yaxis)
        sharpness.set_xlabel("forecast probability", fontsize=SMALL + 1)
    canvas.explain("perfect", **GUIDE)
    return canvas


def attributes(chart: Chart) -> Figure:
    """Hsu and Murphy's (1986) diagram."""
    canvas = _reliability(chart, "Attributes diagram")
    dotted = restyled(GUIDE, linestyle=":")
    for panel in canvas.panels:
        rate = float(np.average(numbers(panel.rows, "base_rate"), weights=numbers(panel.rows, "n")))
        for x, edge in ((np.array([0, rate]), 0), (np.array([rate, 1]), 1)):
            panel.axes.fill_between(x, (x + rate) / 2, edge, color="0.9", linewidth=0, zorder=0.6)
        panel.axes.plot([0, 1], [rate, rate], **dotted)
        panel.axes.plot([rate, rate], [0, 1], **dotted)
    canvas.explain("base rate", **dotted)
    canvas.explain("adds to Brier skill", Patch(color="0.9"))
    return canvas.finish()


def _is_probabilistic(chart: Chart, panel: Panel, model: str) -> bool:
    return (model, panel.key["variable"]) in chart.probabilistic


def roc(chart: Chart) -> Figure:
    canvas = Canvas(chart, "ROC", EVENT, size=(3.3, 3.1))
    for panel in canvas.panels:
        axes = panel.axes
        for model, rows in panel.models():
            if _is_probabilistic(chart, panel, model):
                marks.plot(
                    axes,
                    numbers(rows, "pofd"),
                    numbers(rows, "pod"),
                    rows,
                    **restyled(canvas.style(model), markersize=3 if rows.height < 60 else 0),
                )
            else:
                point = (
                    rows.filter(decision_probability=1) if (rows["decision_probability"] == 1).any() else rows.head(1)
                )
                marks.plot(
                    axes,
                    numbers(point, "pofd"),
                    numbers(point, "pod"),
                    point,
                    **restyled(canvas.style(model, line=False), markersize=7, zorder=4),
                )
        if not (panel.rows["pod"] + panel.rows["pofd"]).count():
            say_undefined(axes, "the event always or never happened")
        axes.plot([0, 1], [0, 1], **GUIDE)
        unit_square(axes, "false alarm rate (pofd)", "hit rate (pod)")
    canvas.explain("no skill", **GUIDE)
    return canvas.finish()


def discrimination(chart: Chart) -> Figure:
    canvas = Canvas(chart, "Discrimination", [*EVENT, "model"])
    for panel in canvas.panels:
        axes, colour = panel.axes, canvas.colour(panel.key["model"])
        rows = _in_tenths(panel.rows, "given_event", "given_no_event")
        x, width = numbers(rows, "probability"), min(0.04, 0.42 / rows.height)
        canvas.share(panel)
        axes.bar(
            x - width / 2, numbers(rows, "given_no_event"), width, facecolor="white", edgecolor=colour, linewidth=0.9
        )
        axes.bar(x + width / 2, numbers(rows, "given_event"), width, color=colour)
        marks.mark(axes, x, np.fmax(numbers(rows, "given_event"), numbers(rows, "given_no_event")), rows)
        axes.set_xlim(-0.07, 1.07)
        percent(axes.yaxis)
        name_axes(axes, "forecast probability", "share of those cases")
    canvas.explain("when the event did not happen", Patch(facecolor="white", edgecolor="0.3"))
    canvas.explain("when it did", Patch(color="0.3"))
    return canvas.finish()


def rank_histogram(chart: Chart) -> Figure:
    canvas = Canvas(chart, "Rank histogram", ["model"], size=(3.5, 2.6))
    for panel in canvas.panels:
        axes, rows = panel.axes, panel.rows
        canvas.share(panel, rows.height)
        axes.bar(numbers(rows, "rank"), numbers(rows, "share"), 0.88, color=canvas.colour(panel.key["model"]))
        marks.mark(axes, numbers(rows, "rank"), numbers(rows, "share"), rows)
        axes.axhline(1 / rows.height, **restyled(GUIDE, color="black", zorder=3))
        axes.set_xticks(np.unique(np.linspace(1, rows.height, min(rows.height, 6)).round()))
        percent(axes.yaxis)
        name_axes(axes, "rank of the observation", "share of cases")
    canvas.explain("calibrated", **restyled(GUIDE, color="black"))
    return canvas.finish()


def pit(chart: Chart) -> Figure:
    canvas = Canvas(chart, "PIT histogram", ["model"], size=(3.5, 2.6))
    for panel in canvas.panels:
        axes, low, width = panel.axes, numbers(panel.rows, "pit_low"), numbers(panel.rows, "expected")
        canvas.share(panel)
        colour = canvas.colour(panel.key["model"])
        axes.bar(
            low,
            numbers(panel.rows, "share") / width,
            width,
            align="edge",
            color=colour,
            edgecolor="white",
            linewidth=0.6,
        )
        marks.mark(axes, low + width / 2, numbers(panel.rows, "share") / width, panel.rows)
        axes.axhline(1, **restyled(GUIDE, color="black", zorder=3))
        axes.set_xlim(0, 1)
        name_axes(axes, "forecast probability of a lower value", "cases, relative to calibrated")
    canvas.explain("calibrated", **restyled(GUIDE, color="black"))
    return canvas.finish()
