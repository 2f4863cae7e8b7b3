"""A hydrograph: each run as a line of its own, over the observations."""

from dataclasses import replace

import polars as pl
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import marks
from warehouse.diagrams.drawing.canvas import Canvas, Panel, name_axes, numbers
from warehouse.diagrams.drawing.labels import with_units
from warehouse.diagrams.drawing.series import date_axis, trace


def hydrograph(chart: Chart) -> Figure:
    times = chart.table["valid_time"].sort()
    canvas = Canvas(
        replace(chart, period=(times[0], times[-1])), "Runs over the observations", size=(7.4, 2.7), columns=1
    )
    for panel in canvas.panels:
        for model, rows in panel.models():
            _runs(canvas, panel, model, rows)
        observed = panel.rows.unique("valid_time").sort("valid_time")
        trace(panel.axes, observed, "observed", {"color": "black", "linewidth": 1.8, "zorder": 4})
        name_axes(panel.axes, "valid time (UTC)", with_units(panel.key["variable"], panel.unit))
        date_axis(panel.axes)
    canvas.explain("observed", color="black", linewidth=1.8)
    return canvas.finish()


def _runs(canvas: Canvas, panel: Panel, model: str, rows: pl.DataFrame) -> None:
    axes, colour, runs = panel.axes, canvas.style(model, marker=False)["color"], rows.partition_by("issue_time")
    if len(runs) == rows.height:  # Runs of one time each, such as a simulation's, make one line.
        runs = [rows.sort("valid_time")]
    elif "A dot marks the start of each run" not in canvas.remarks:
        canvas.remarks.append("A dot marks the start of each run")
    for run in runs:
        times = run["valid_time"].to_numpy()
        axes.plot(
            times,
            numbers(run, "forecast"),
            color=colour,
            linewidth=1,
            alpha=0.8,
            marker="o",
            markersize=3,
            markevery=[0],
        )
        marks.mark(axes, times, numbers(run, "forecast"), run)
        if "lower" in run.columns and run["lower"].count():
            shade = 0.25 if len(runs) < 4 else 0.08
            axes.fill_between(
                times, numbers(run, "lower"), numbers(run, "upper"), color=colour, alpha=shade, linewidth=0
            )
            canvas.explain(f"{run['interval'][0]:.0%} interval", Patch(color="0.3", alpha=0.25, linewidth=0))
