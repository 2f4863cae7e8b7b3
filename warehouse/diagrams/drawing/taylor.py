"""Taylor's diagram."""

import math

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.patches import Arc
from matplotlib.ticker import MaxNLocator

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import marks
from warehouse.diagrams.drawing.canvas import SMALL, Canvas, name_axes, numbers, restyled, say_undefined


def taylor(chart: Chart) -> Figure:
    table = chart.table.with_columns(_ratio=pl.col("sd_forecast") / pl.col("sd_observed"))
    canvas = Canvas(chart, "Taylor diagram", table=table, size=(3.5, 3.3))
    canvas.remarks.append("Standard deviations are relative to the observed one; grey arcs are equal error_sd")
    drawn = table.drop_nulls("corr")
    reach = max(1.25, math.ceil(4.4 * float(numbers(drawn, "_ratio").max(initial=0))) / 4)
    negative = bool((drawn["corr"] < 0).any())
    for panel in canvas.panels:
        axes, turn = panel.axes, 180 if negative else 90
        rim = Arc((0, 0), 2 * reach, 2 * reach, theta2=turn, color="0.3")
        axes.add_patch(rim)
        axes.add_patch(Arc((0, 0), 2, 2, theta2=turn, color="black", linestyle="--", linewidth=0.7))
        for radius in np.arange(0.25, 2, 0.25 if reach < 2 else 0.5):
            angles = np.linspace(0, np.pi, 200)
            x, y = 1 + radius * np.cos(angles), radius * np.sin(angles)
            axes.plot(
                x, np.where((np.hypot(x, y) <= reach) & (negative | (x >= 0)), y, np.nan), color="0.82", linewidth=0.6
            )
        levels = (
            (-0.99, -0.9, -0.6, -0.3, 0, 0.3, 0.6, 0.9, 0.99) if negative else (0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 0.99)
        )
        for corr in levels:
            direction = np.array([corr, math.sqrt(1 - corr**2)])
            axes.plot(*np.outer(direction, [0, reach]), color="0.88", linewidth=0.6)
            left, up = direction * reach * (1.14 if negative else 1.08)
            axes.text(
                left,
                up,
                f"{corr:g}",
                fontsize=SMALL,
                ha="center",
                va="center",
            )
        if not negative:
            axes.text(
                0.86 * reach, 0.86 * reach, "correlation", rotation=-45, fontsize=SMALL + 1, ha="center", va="center"
            )
        axes.plot(1, 0, marker="*", color="black", markersize=11, clip_on=False, zorder=4)
        for model, rows in panel.models():
            ratio, corr_ = numbers(rows, "_ratio"), numbers(rows, "corr")
            marks.plot(
                axes,
                ratio * corr_,
                ratio * np.sqrt(1 - corr_**2),
                rows,
                **restyled(canvas.style(model, line=False), markersize=6, zorder=5, clip_on=False),
            )
        if not panel.rows["corr"].count():
            say_undefined(axes)
        edge = reach * (1.28 if negative else 1.18)
        axes.set(xlim=(-edge if negative else 0, edge), ylim=(0, edge), aspect=1)
        ticks = [tick for tick in MaxNLocator(4, steps=[1, 2.5, 5, 10]).tick_values(0, reach) if tick <= reach]
        axes.set_xticks(ticks)
        axes.set_yticks([] if negative else ticks)
        axes.spines["left"].set_bounds(0, 0 if negative else reach)
        axes.spines["bottom"].set_bounds(-reach if negative else 0, reach)
        axes.grid(False)
        name_axes(axes, "relative standard deviation" + ("; the angle is the correlation" if negative else ""), "")
    canvas.explain("observed", color="black", marker="*", markersize=9, linestyle="")
    return canvas.finish()
