"""Looking at the pairs: scatter, time series, and distributions."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, StrMethodFormatter

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import labels, marks
from warehouse.diagrams.drawing.canvas import (
    GUIDE,
    SMALL,
    Canvas,
    Panel,
    category_ticks,
    colour_bar,
    name_axes,
    numbers,
    percent,
    restyled,
)
from warehouse.diagrams.drawing.labels import with_units
from warehouse.errors import WarehouseError
from warehouse.model.thresholds import Threshold

_MOST_POINTS = 3000
_FEWEST_FOR_QUANTILES = 10


def scatter(chart: Chart) -> Figure:
    table, counts = chart.table, chart.beside
    if counts is not None:
        table = table.join(counts.select("threshold").unique(maintain_order=True), how="cross", maintain_order="right")
    canvas = Canvas(chart, "Forecast against observation", ["threshold", "model"], table=table, size=(3.9, 3.1))
    for panel in canvas.panels:
        _cloud(canvas, panel, "observed", "forecast")
        everything = chart.table.filter(variable=panel.key["variable"])
        event = Threshold.parse(panel.key["threshold"], percentiles=True) if counts is not None else None
        line = [event.value] if event and not event.is_percentile else []
        values = np.concatenate([line, *(numbers(everything, name) for name in ("observed", "forecast"))])
        _square(panel.axes, values, 0.13 if event else 0.04)
        if event and counts is not None:
            own = counts.filter(pl.col(name).eq_missing(value) for name, value in panel.key.items())
            _quadrants(panel.axes, event, own)
    canvas.explain("perfect", **GUIDE)
    return canvas.finish()


def _quadrants(axes: Axes, event: Threshold, counts: pl.DataFrame) -> None:
    """A percentile is another value at each station, so it has the counts and no lines."""
    for draw in () if event.is_percentile else (axes.axhline, axes.axvline):
        draw(event.value, color="black", linewidth=0.8, zorder=3)
    corners = {"hits": (1, 1), "false_alarms": (0, 1), "misses": (1, 0), "correct_negatives": (0, 0)}
    for name, corner in corners.items() if counts.height else ():
        right, top = (side == event.upward for side in corner)
        axes.text(
            0.98 if right else 0.02,
            0.98 if top else 0.02,
            f"{counts[name][0]:,} {name.replace('_', ' ')}",
            transform=axes.transAxes,
            ha="right" if right else "left",
            va="top" if top else "bottom",
            fontsize=SMALL - 0.5,
            bbox={"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5},
            zorder=5,
        )


def error(chart: Chart) -> Figure:
    given = chart.request.given or "observed"
    canvas = Canvas(
        chart, f"Error against the {'forecast' if given == 'forecast' else 'observation'}", ["model"], size=(3.8, 2.9)
    )
    for panel in canvas.panels:
        canvas.share(panel)
        _cloud(canvas, panel, given, "error")
        panel.axes.axhline(0, **restyled(GUIDE, zorder=3))
    return canvas.finish()


def _square(axes: Axes, values: Any, room: float = 0.04) -> None:
    low, high = np.nanmin(values), np.nanmax(values)
    margin = room * (high - low) or 1
    axes.set(xlim=(low - margin, high + margin), ylim=(low - margin, high + margin))
    axes.axline((low, low), slope=1, **restyled(GUIDE, zorder=3))
    axes.set_box_aspect(1)


def _cloud(canvas: Canvas, panel: Panel, x: str, y: str) -> None:
    """Points; or with many pairs a density, in which each lone pair is still a point."""
    axes, rows, colour = panel.axes, panel.rows, canvas.colour(panel.key["model"])
    name_axes(axes, with_units(x, panel.unit), with_units(y if y != "error" else "forecast - observed", panel.unit))
    finite = rows.drop_nulls([f"{name}_{end}" for name in (x, y) for end in ("low", "high")])
    if rows["n"].sum() <= _MOST_POINTS or finite.height < rows.height:
        marks.mark(axes, numbers(rows, x), numbers(rows, y), rows.select("model", x, y, "n"))
        area = 9 * np.sqrt(numbers(rows, "n"))
        axes.scatter(numbers(rows, x), numbers(rows, y), s=area, color=colour, alpha=0.55, linewidths=0)
        if (rows["n"] > 1).any() and len(canvas.remarks) == 1:
            canvas.remarks.append("Larger dots stand for several pairs")
        return
    edges = [
        np.unique(np.concatenate([numbers(finite, f"{name}_{end}") for end in ("low", "high")])) for name in (x, y)
    ]
    counts = np.full((len(edges[1]) - 1, len(edges[0]) - 1), np.nan)
    counts[np.searchsorted(edges[1], finite[f"{y}_low"]), np.searchsorted(edges[0], finite[f"{x}_low"])] = finite["n"]
    base = np.array(to_rgb(colour))
    shades = LinearSegmentedColormap.from_list("model", [0.72 + 0.28 * base, base, 0.25 * base])
    most = canvas.chart.table.filter(variable=panel.key["variable"])["n"].to_numpy().max()
    mesh = axes.pcolormesh(*edges, counts, cmap=shades, norm=LogNorm(1, max(most, 10)), rasterized=True, zorder=2)
    axes.use_sticky_edges = False
    lone = rows.filter(n=1)
    axes.scatter(
        numbers(lone, x), numbers(lone, y), s=3, color=colour, alpha=0.6, linewidths=0, zorder=2.5, rasterized=True
    )
    colour_bar(axes, mesh, "pairs per bin", ticks=LogLocator(numticks=6), format=StrMethodFormatter("{x:,.0f}"))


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


def qq(chart: Chart) -> Figure:
    canvas = Canvas(chart, "Quantile against quantile", size=(3.3, 3.1))
    for panel in canvas.panels:
        for model, rows in panel.models():
            marks.plot(
                panel.axes,
                numbers(rows, "observed"),
                numbers(rows, "forecast"),
                rows,
                **restyled(canvas.style(model), markersize=2.5, linewidth=0.8),
            )
        everything = chart.table.filter(variable=panel.key["variable"])
        _square(panel.axes, np.concatenate([numbers(everything, name) for name in ("observed", "forecast")]))
        name_axes(panel.axes, with_units("observed quantile", panel.unit), with_units("forecast quantile", panel.unit))
    canvas.explain("same distribution", **GUIDE)
    return canvas.finish()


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
