"""What a forecast is worth to users who decide by it."""

from matplotlib.figure import Figure

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import marks
from warehouse.diagrams.drawing.canvas import GUIDE, Canvas, name_axes, numbers, restyled, say_undefined
from warehouse.diagrams.drawing.labels import with_units
from warehouse.diagrams.drawing.probabilities import EVENT


def value(chart: Chart) -> Figure:
    name, against = ("value_ss", chart.request.reference) if "value_ss" in chart.table.columns else ("value", "")
    canvas = Canvas(chart, "Economic value" + f" over {against}" * bool(against), EVENT)
    canvas.remarks.append(
        "Probabilities are used at each ratio's best decision probability. Values below 0 are not shown"
    )
    for panel in canvas.panels:
        axes = panel.axes
        for model, rows in panel.models():
            style = canvas.style(model, marker=False)
            if "best" in rows.columns:
                for curve in rows.partition_by("decision_probability"):
                    axes.plot(
                        numbers(curve, "cost_loss"),
                        numbers(curve, name),
                        color=style["color"],
                        linewidth=0.5,
                        alpha=0.4,
                    )
                rows = rows.filter("best")
            marks.plot(axes, numbers(rows, "cost_loss"), numbers(rows, name), rows, **restyled(style, linewidth=1.8))
        if len(chart.request.cost_loss) == 1:
            axes.axvline(chart.request.cost_loss[0], **restyled(GUIDE, linestyle=":"))
            canvas.explain("your ratio", **restyled(GUIDE, linestyle=":"))
        if not panel.rows[name].count():
            say_undefined(axes, "the event always or never happened")
        axes.set(xlim=(0, 1), ylim=(0, 1.02))
        name_axes(axes, "cost/loss ratio", "value (1 is a perfect forecast's)")
    return canvas.finish()


def murphy(chart: Chart) -> Figure:
    of_quantiles = "quantile" in chart.table.columns
    canvas = Canvas(chart, "Murphy diagram", ["quantile"], size=(4.2, 2.9))
    canvas.remarks.append("The lower curve serves the users who act at that threshold better")
    for panel in canvas.panels:
        canvas.share(panel)
        for model, rows in panel.models():
            style = canvas.style(model, marker=rows.height < 20)
            marks.plot(
                panel.axes, numbers(rows, "decision_threshold"), numbers(rows, "elementary_score"), rows, **style
            )
        panel.axes.update_datalim([(panel.axes.dataLim.x0, 0)])
        panel.axes.autoscale_view()
        loss = with_units("mean elementary score", panel.unit, 0 if of_quantiles else 1)
        name_axes(panel.axes, with_units("decision threshold", panel.unit), loss)
    return canvas.finish()
