"""A score over the years."""

import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import labels, marks
from warehouse.diagrams.drawing.canvas import GUIDE, Canvas, name_axes, numbers, restyled
from warehouse.diagrams.drawing.scores import ROWS, guide_of
from warehouse.diagrams.drawing.series import date_axis


def trend(chart: Chart) -> Figure:
    along = chart.table.columns[chart.table.columns.index("n") - 1]
    canvas = Canvas(chart, "Trends", [*ROWS, "score"], along=[along], size=(7.4, 2.6), columns=1, untitled=["score"])
    canvas.remarks.append(f"Trends are per year, with {100 * chart.request.confidence:g}% intervals")
    for panel in canvas.panels:
        axes, said = panel.axes, []
        canvas.share(panel, y=False)
        for model, rows in panel.models():
            at, style = rows[along].to_numpy(), canvas.style(model)
            marks.plot(
                axes,
                at,
                numbers(rows, "value"),
                rows.drop("trend_line"),
                **restyled(style, linewidth=0.6, alpha=0.45, markersize=2.5),
            )
            axes.plot(at, numbers(rows, "running_mean"), color=style["color"], linewidth=2.2)
            line = rows.drop_nulls("trend_line")
            axes.plot(line[along].to_numpy(), numbers(line, "trend_line"), "--", color=style["color"], linewidth=1.1)
            said += [f"{labels.model_text(chart, model, 24)} {_in_words(rows)}"] if line.height else []
        panel.title = "\n".join(filter(None, [panel.title, "; ".join(said)]))
        if (guide := guide_of(panel.key["score"])) is not None:
            axes.axhline(guide, **restyled(GUIDE, linestyle=":"))
        if along == "period":
            date_axis(axes)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
            axes.ticklabel_format(axis="x", useOffset=False)
        name_axes(axes, "", labels.score_label(panel.key["score"], panel.unit))
    if chart.table["running_mean"].count():
        length, unit = (
            chart.request.running or (12 if along == "period" else 3),
            "months" if along == "period" else "years",
        )
        canvas.explain(f"mean of the last {length} {unit}", color="0.3", linewidth=2.2)
    canvas.explain("trend", color="0.3", linestyle="--", linewidth=1.1)
    return canvas.finish()


def _in_words(rows: pl.DataFrame) -> str:
    slope, low, high = rows.select("trend", "trend_low", "trend_high").row(0)
    return f"{slope:+.2g}" + ("" if low is None else f" ({low:+.2g} to {high:+.2g})")
