"""Where data is missing, as a row of squares for each station or lead."""

import numpy as np
import polars as pl
from matplotlib import colormaps, dates
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import labels, marks
from warehouse.diagrams.drawing.canvas import Canvas, colour_bar, name_axes, numbers
from warehouse.diagrams.drawing.series import date_axis

_MOST_ROWS = 40
_NONE = "#E69F00"
_SHADES = colormaps["Blues"].with_extremes(bad=_NONE)


def _step(periods: pl.Series) -> str:
    days = periods.unique().sort().diff().dt.total_days().drop_nulls().to_list() or [1]
    return {1: "day", 7: "week"}.get(days[0], "month" if days[0] < 365 else "year")


def coverage(chart: Chart) -> Figure:
    table, down = chart.table, chart.strata[0] if chart.strata else "model"
    totals = table.group_by(down, maintain_order=True).agg(pl.col("n").sum())
    emptiest = totals.sort("n", maintain_order=True).head(_MOST_ROWS)
    table = table.join(emptiest, on=down, how="semi", nulls_equal=True, maintain_order="left")
    size = (7.4, 1.0 + 0.14 * max(emptiest.height, 5))
    canvas = Canvas(chart, "Coverage", ["model"], table=table, along=[down], size=size, columns=1)
    canvas.remarks.append(f"Each column is a {_step(table['period'])}")
    if totals.height > _MOST_ROWS:
        canvas.remarks.append(f"These are the {_MOST_ROWS} rows of {totals.height:,} that have the fewest pairs")
    for panel in canvas.panels:
        axes, rows = panel.axes, panel.rows
        sums = rows.group_by(*dict.fromkeys(["model", "variable", down]), maintain_order=True).agg(
            pl.col("n").sum(), empty_periods=(pl.col("n") == 0).sum()
        )
        starts = dates.date2num(rows["period"].unique(maintain_order=True).to_list())
        edges = np.append(starts, starts[-1] + (np.diff(starts)[-1] if len(starts) > 1 else 1))
        shares = np.ma.masked_equal(numbers(rows, "share").reshape(sums.height, -1), 0)
        mesh = axes.pcolormesh(
            edges, np.arange(sums.height + 1) - 0.5, shares, cmap=_SHADES, vmin=0, vmax=1, rasterized=True
        )
        marks.mark(axes, np.full(sums.height, edges[[0, -1]].mean()), np.arange(sums.height), sums, (np.ptp(edges), 1))
        names = [labels.plain(labels.shortened(labels.value_text(name), 20)) for name in sums[down]]
        axes.set_yticks(range(sums.height), names, fontsize=7)
        axes.set_ylim(sums.height - 0.5, -0.5)
        axes.grid(False)
        date_axis(axes)
        name_axes(axes, "", labels.stratum_label(down))
        colour_bar(axes, mesh, "of the fullest", format=PercentFormatter(1), ticks=[0, 0.5, 1])
    canvas.explain("no pairs", Patch(color=_NONE))
    return canvas.finish()
