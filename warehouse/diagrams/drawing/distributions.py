"""Histograms, boxes and conditional quantiles."""

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import labels, marks
from warehouse.diagrams.drawing.canvas import (
    GUIDE,
    Canvas,
    category_ticks,
    name_axes,
    numbers,
    percent,
)
from warehouse.diagrams.drawing.labels import with_units
from warehouse.errors import WarehouseError

_FEWEST_FOR_QUANTILES = 10


def _span(low: float | None, high: float | None) -> str:
    return f"under {high:g}" if low is None else f"from {low:g}" if high is None else f"{low:g} to {high:g}"


def _with_spans(table: pl.DataFrame, prefix: str, name: str) -> pl.DataFrame:
    spans = [_span(*ends) for ends in table.select(f"{prefix}_low", f"{prefix}_high").rows()]
    return table.with_columns(pl.Series(name, spans)).sort(
        pl.col(f"{prefix}_low").fill_null(float("-inf")), maintain_order=True
    )


def histogram(chart: Chart) -> Figure:
    given, table = chart.request.given, chart.table.with_columns(_errors=pl.col("quantity") == "error")
    table = _with_spans(table, "given", f"{given}") if given else table
    canvas = Canvas(
        chart, "Distributions", ["_errors", *filter(None, [given])], table=table, size=(3.8, 2.7), untitled=["_errors"]
    )
    canvas.mention_open_bins()
    for panel in canvas.panels:
        axes, quantities = panel.axes, panel.rows["quantity"].unique(maintain_order=True).to_list()
        canvas.share(panel, panel.key["_errors"], y=not given)
        fullest = max(panel.models(), key=lambda item: item[1]["n"].sum())[0]
        for (model, quantity), rows in panel.rows.drop_nulls(["bin_low", "bin_high"]).group_by(
            "model", "quantity", maintain_order=True
        ):
            edges = np.unique(np.concatenate([numbers(rows, "bin_low"), numbers(rows, "bin_high")]))
            shares = np.zeros(len(edges) - 1)
            shares[np.searchsorted(edges, rows["bin_low"])] = rows["share"]
            marks.mark(axes, (numbers(rows, "bin_low") + numbers(rows, "bin_high")) / 2, numbers(rows, "share"), rows)
            if quantity != "observed" or given:
                axes.stairs(
                    shares, edges, color=canvas.style(str(model), marker=False)["color"], linewidth=1.3, zorder=3
                )
            elif model == fullest:
                axes.stairs(shares, edges, color="0.8", fill=True)
                canvas.explain("observed", Patch(color="0.8"))
        if panel.key["_errors"]:
            axes.axvline(0, **GUIDE)
        percent(axes.yaxis)
        name_axes(axes, with_units(" and ".join(quantities), panel.unit), "share of cases")
    return canvas.finish()


def _require_levels(chart: Chart, *names: str) -> None:
    if not set(names) <= set(chart.table.columns):
        raise WarehouseError(f"This plot draws the quantiles {', '.join(names)}. Leave out --quantiles.")


def box(chart: Chart) -> Figure:
    _require_levels(chart, "q05", "q25", "q50", "q75", "q95")
    given, table = chart.request.given, chart.table
    x = "_span" if given else chart.strata[0] if chart.strata else "quantity"
    table = _with_spans(table, "bin", x) if given else table.with_columns(_errors=pl.col("quantity") == "error")
    by = ["_errors"] if x == "quantity" else ["quantity"]
    wide = table[x].n_unique() * table["model"].n_unique() > 16
    canvas = Canvas(
        chart,
        "Box plots",
        by,
        table=table,
        along=[x],
        size=(7.4, 2.7) if wide else (3.7, 2.9),
        columns=1 if wide else None,
        untitled=by,
    )
    canvas.remarks.append("Boxes span the middle half, whiskers 5% to 95%, and dots are the extremes")
    for panel in canvas.panels:
        axes, models = panel.axes, list(panel.models())
        places = panel.rows[x].unique(maintain_order=True).to_list()
        errors = panel.rows["quantity"][0] == "error"
        canvas.share(panel, errors, x=False)
        for index, (model, rows) in enumerate(models):
            colour, width = canvas.style(model, marker=False)["color"], 0.8 / len(models)
            boxes = [
                {
                    "med": r["q50"],
                    "q1": r["q25"],
                    "q3": r["q75"],
                    "whislo": r["q05"],
                    "whishi": r["q95"],
                    "fliers": [r["min"], r["max"]],
                }
                for r in rows.iter_rows(named=True)
            ]
            line = {"color": colour, "linewidth": 1}
            at = [places.index(place) - 0.4 + width * (index + 0.5) for place in rows[x]]
            marks.mark(axes, at, numbers(rows, "q50"), rows)
            axes.bxp(
                boxes,
                at,
                widths=0.8 * width,
                patch_artist=True,
                manage_ticks=False,
                showcaps=False,
                boxprops={"facecolor": (colour, 0.35), "edgecolor": colour},
                medianprops=line | {"linewidth": 1.8},
                whiskerprops=line,
                flierprops={"marker": ".", "markersize": 3, "markeredgecolor": colour},
            )
        if errors:
            axes.axhline(0, **GUIDE)
        category_ticks(axes, places, 90 if wide else 38)
        along = with_units(given, panel.unit) if given else labels.stratum_label(x) if x != "quantity" else ""
        name_axes(axes, along, with_units(panel.key.get("quantity") or ("error" if errors else "value"), panel.unit))
    return canvas.finish()


def conditional_quantiles(chart: Chart) -> Figure:
    _require_levels(chart, "q10", "q25", "q50", "q75", "q90")
    given = str(chart.request.given)
    canvas = Canvas(
        chart,
        f"Quantiles, given the {given.replace('observed', 'observation')}",
        ["quantity", "model"],
        size=(3.4, 3.0),
        untitled=["quantity"],
    )
    canvas.mention_open_bins()
    canvas.remarks.append(f"Bins with under {_FEWEST_FOR_QUANTILES} cases show only their median, as a dot")
    for panel in canvas.panels:
        axes, colour, rows = (
            panel.axes,
            canvas.colour(panel.key["model"]),
            panel.rows.drop_nulls(["bin_low", "bin_high"]),
        )
        canvas.share(panel, panel.key["quantity"])
        middle, enough = (
            (numbers(rows, "bin_low") + numbers(rows, "bin_high")) / 2,
            numbers(rows, "n") >= _FEWEST_FOR_QUANTILES,
        )
        for low, high, alpha in (("q10", "q90", 0.18), ("q25", "q75", 0.35)):
            axes.fill_between(
                middle, numbers(rows, low), numbers(rows, high), enough, color=colour, alpha=alpha, linewidth=0
            )
        axes.plot(middle, np.where(enough, numbers(rows, "q50"), np.nan), color=colour, marker="o", markersize=3)
        marks.mark(axes, middle, numbers(rows, "q50"), rows)
        axes.plot(middle[~enough], numbers(rows, "q50")[~enough], ".", color=colour, markersize=3)
        if panel.key["quantity"] == "error":
            axes.axhline(0, **GUIDE)
        elif len(middle):
            axes.axline((middle[0], middle[0]), slope=1, **GUIDE)
        name_axes(axes, with_units(given, panel.unit), with_units(panel.key["quantity"], panel.unit))
    canvas.explain("median", color="0.3")
    canvas.explain("25% to 75%", Patch(color="0.3", alpha=0.45, linewidth=0))
    canvas.explain("10% to 90%", Patch(color="0.3", alpha=0.18, linewidth=0))
    canvas.explain("unbiased", **GUIDE)
    return canvas.finish()
