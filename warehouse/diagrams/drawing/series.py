"""Values along the valid time."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import labels, marks
from warehouse.diagrams.drawing.canvas import (
    GUIDE,
    Canvas,
    name_axes,
    numbers,
    restyled,
)
from warehouse.diagrams.drawing.labels import with_units


def timeseries(chart: Chart) -> Figure:
    both = pl.concat(chart.table.with_columns(_row=pl.lit(row)) for row in ("values", "error"))
    order = ["variable", *(name for name in ("source", *chart.strata) if name in both.columns and name != "valid_time")]
    both = pl.concat(
        both.filter((pl.col("_row") == "error") | pl.col("mean_observed").is_not_null()).partition_by(order)
    )
    canvas = Canvas(
        chart, "Time series", ["_row"], table=both, along=["valid_time"], size=(7.4, 2.1), columns=1, untitled=["_row"]
    )
    canvas.remarks.append("Each point is the mean of the pairs valid then")
    for panel in canvas.panels:
        axes, values = panel.axes, panel.key["_row"] == "values"
        canvas.share(panel, y=False)
        for model, rows in panel.models():
            trace(axes, rows, "mean_forecast" if values else "me", canvas.style(model, marker=False) | {"linewidth": 1})
        if values:
            fullest = max(panel.models(), key=lambda item: item[1]["n"].sum())
            trace(axes, fullest[1], "mean_observed", {"color": "black", "linewidth": 1})
            same = len(set(chart.sizes.values())) == 1
            canvas.explain(
                "observed" if same else f"observed, in the cases of {labels.shortened(fullest[0], 24)}",
                color="black",
                linewidth=1,
            )
        else:
            axes.axhline(0, **GUIDE)
        name_axes(
            axes, "" if values else "valid time (UTC)", with_units("mean" if values else "mean error", panel.unit)
        )
        date_axis(axes)
    return canvas.finish()


def date_axis(axes: Axes, most: int = 9) -> None:
    locator = dates.AutoDateLocator(minticks=3, maxticks=most)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))


def trace(axes: Axes, rows: pl.DataFrame, name: str, style: dict[str, Any]) -> None:
    """A line that breaks at gaps in the record, instead of bridging them."""
    times, values = rows["valid_time"].to_numpy(), numbers(rows, name)
    steps = np.diff(times)
    gaps = np.flatnonzero(steps > 3 * np.median(steps)) + 1 if len(steps) else np.zeros(0, int)
    dots = {"marker": ".", "markersize": 5 if len(times) < 60 else 2} if len(times) < 60 or len(gaps) else {}
    axes.plot(np.insert(times, gaps, times[gaps]), np.insert(values, gaps, np.nan), **restyled(style, **dots))
    marks.mark(axes, times, values, rows)
    if len(times) == 1:
        axes.set_xlim(times[0] - np.timedelta64(1, "D"), times[0] + np.timedelta64(1, "D"))
