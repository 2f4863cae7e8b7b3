"""Scores: along a stratum, on a map, on a card, and in Taylor's diagram."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Arc, Patch, Rectangle
from matplotlib.ticker import MaxNLocator, MultipleLocator

from warehouse.chart import Chart
from warehouse.errors import WarehouseError
from warehouse.notes import note
from warehouse.plots import labels
from warehouse.plots.canvas import (
    GUIDE,
    SMALL,
    Canvas,
    Panel,
    category_ticks,
    colour_bar,
    name_axes,
    numbers,
    restyled,
    say_undefined,
)
from warehouse.plots.exploring import date_axis
from warehouse.plots.labels import plain
from warehouse.scores import catalogue

ROWS = ("threshold", "category", "interval")
_NO_SKILL_AT_ZERO = ("ets", "hss", "kss", "gerrity", "sedi", "value", "weighted_hss", "weighted_kss")
_HOUR_STEPS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 72, 120, 240)
_VERDICTS = {
    "better": ("#9ECAE1", "▲"),
    "worse": ("#FDAE6B", "▼"),
    "different": ("#DADAEB", "≠"),
    "unclear": ("#F5F5F5", ""),
}


def long_form(table: pl.DataFrame) -> pl.DataFrame:
    """A row per score, with its `_value`, `_low` and `_high`. Scores that a model cannot have are left out."""
    keys = table.columns[: table.columns.index("n") + 1]
    names = [name for name in table.columns[len(keys) :] if not name.endswith(("_low", "_high"))] or ["n"]

    def column(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Float64) if name in table.columns else pl.lit(None, pl.Float64)

    rows = pl.concat(
        table.select(
            *keys, score=pl.lit(name), _value=column(name), _low=column(f"{name}_low"), _high=column(f"{name}_high")
        )
        for name in names
    )
    defined = rows.filter(pl.col("_value").is_not_null().any().over("model", "variable", "score"))
    return pl.concat((defined if defined.height else rows).partition_by("variable"))


def along_axis(
    panel: Panel, x: str, everything: pl.DataFrame, room: int = 38
) -> tuple[Callable[[pl.DataFrame], Any], bool]:
    """Set up the x axis for a stratum. Returns where rows lie on it, and whether a line may join them."""
    axes, column = panel.axes, everything.filter(variable=panel.key["variable"])[x]
    axes.set_xlabel(labels.stratum_label(x))
    if column.dtype.is_temporal():
        date_axis(axes, 5)
        return lambda rows: rows[x].to_numpy(), True
    if column.dtype.is_numeric() and not column.null_count():
        values = np.unique(column.to_numpy())
        if len(values) <= 7 and np.diff(values).min(initial=np.inf) > np.ptp(values) / 8:
            axes.set_xticks(values, [f"{value:.4g}" for value in values])
        elif x in ("lead", "hour", "issue_hour"):
            step = next(
                (hours for hours in _HOUR_STEPS if np.ptp(values) <= 6 * hours), 24 * math.ceil(np.ptp(values) / 144)
            )
            axes.xaxis.set_major_locator(MultipleLocator(step))
        elif column.dtype.is_integer():
            axes.xaxis.set_major_locator(MaxNLocator(7, integer=True))
        return lambda rows: numbers(rows, x), True
    places = max((rows[x].unique(maintain_order=True).to_list() for rows in everything.partition_by("model")), key=len)
    places = [place for place in dict.fromkeys([*places, *column]) if place in set(column)]
    category_ticks(axes, places, room)
    position = {place: index for index, place in enumerate(places)}
    return lambda rows: np.array([position[place] for place in rows[x]], float), x == "season"


def _guide(name: str) -> float | None:
    best = None if name == "n" else catalogue.find(name).best
    if name.endswith("ss") or name in _NO_SKILL_AT_ZERO or name == "me":
        return 0
    return (
        0.5 if name == "roc_area" else best if name in ("fbi", "multiplicative_bias", "spread_skill", "slope") else None
    )


def _draw(canvas: Canvas, panel: Panel, x: str, everything: pl.DataFrame, **overrides: Any) -> None:
    place, joined = along_axis(panel, x, everything)
    models = list(panel.models())
    for index, (model, rows) in enumerate(models):
        at, (value, low, high) = place(rows), (numbers(rows, name) for name in ("_value", "_low", "_high"))
        style: dict[str, Any] = (
            canvas.style(model, line=joined) | ({"markersize": 2} if len(at) > 25 else {}) | overrides
        )
        if joined and len(at) > 1:
            panel.axes.fill_between(at, low, high, color=style["color"], alpha=0.16, linewidth=0)
        else:
            at = at if joined else at + 0.5 * ((index + 0.5) / len(models) - 0.5)
            panel.axes.vlines(at, low, high, color=style["color"], linewidth=1)
        panel.axes.plot(at, value, **style)


def _remarks(canvas: Canvas, table: pl.DataFrame) -> None:
    if level := canvas.chart.request.ci:
        canvas.remarks.append(f"{100 * level:g}% intervals" if table["_low"].count() else "No intervals could be given")
    if "reference" in table.columns and table["reference"].count():
        canvas.remarks.append(f"Skill is against {table['reference'].drop_nulls()[0]}")


def score(chart: Chart) -> Figure:
    table, x = long_form(chart.table), chart.strata[0] if chart.strata else "model"
    canvas = Canvas(
        chart, f"Scores by {labels.shortened(x, 40)}", [*ROWS, "score"], table=table, along=[x], untitled=["score"]
    )
    _remarks(canvas, table)
    for panel in canvas.panels:
        name = panel.key["score"]
        canvas.share(panel, name, x=False)
        _draw(canvas, panel, x, table)
        if (level := panel.key.get("interval") if name == "coverage" else _guide(name)) is not None:
            panel.axes.axhline(level, **GUIDE)
        if not panel.rows["_value"].count():
            say_undefined(panel.axes)
        panel.axes.set_ylabel(labels.score_label(name, panel.unit))
    return canvas.finish()


def spread_skill(chart: Chart) -> Figure:
    table, x = long_form(chart.table), chart.strata[0] if chart.strata else "model"
    canvas = Canvas(chart, "Spread against skill", table=table, along=[x])
    _remarks(canvas, table)
    for panel in canvas.panels:
        everything = panel.rows
        for name, style in (("rmse", {}), ("spread", {"linestyle": "--", "markerfacecolor": "white"})):
            panel.rows = everything.filter(score=name)
            _draw(canvas, panel, x, table, **style)
        canvas.share(panel, x=False)
        panel.axes.set_ylabel(labels.with_units("rmse and spread", panel.unit))
        panel.axes.update_datalim([(panel.axes.dataLim.x0, 0)])
        panel.axes.autoscale_view()
    canvas.explain("rmse of the mean", color="0.3", marker="o", markersize=4)
    canvas.explain("spread", color="0.3", linestyle="--", marker="o", markersize=4, markerfacecolor="white")
    return canvas.finish()


def station_map(chart: Chart) -> Figure:
    table = long_form(chart.table)
    located = table.drop_nulls(["lat", "lon"])
    if located.is_empty():
        raise WarehouseError("A map needs stations with lat and lon. Load them with `warehouse load stations`.")
    if unplaced := table["station"].n_unique() - located["station"].n_unique():
        note(f"{unplaced:,} stations have no lat and lon, and are not on the map.")
    lon = numbers(located, "lon")
    # A region across the date line is drawn in one piece.
    located = (
        located.with_columns(pl.col("lon") % 360)
        if np.ptp(lon % 360) < np.ptp(lon) - 1e-6 and np.ptp(lon % 360) < 300
        else located
    )
    canvas = Canvas(
        chart,
        "Scores by station",
        [*ROWS, "score", "model"],
        table=located,
        along=["station", "lat", "lon"],
        size=(3.8, 3.3),
        untitled=["score"],
    )
    for panel in canvas.panels:
        axes, name, rows = panel.axes, panel.key["score"], panel.rows
        canvas.share(panel)
        everyone = numbers(located.filter(variable=panel.key["variable"], score=name), "_value")
        scale, shades, beyond = _colour_scale(name, everyone[np.isfinite(everyone)])
        area, known = float(np.clip(5000 / rows.height, 0.3, 60)), rows.drop_nulls("_value")
        rim: dict[str, Any] = (
            {"edgecolors": "0.25", "linewidths": 0.3}
            if area > 4
            else {"linewidths": 0, "marker": "s", "rasterized": True}
        )
        dots = axes.scatter(
            known["lon"], known["lat"], c=known["_value"], s=area, cmap=shades, norm=scale, zorder=3, **rim
        )
        if (undefined := rows.filter(pl.col("_value").is_null())).height:
            axes.scatter(
                undefined["lon"],
                undefined["lat"],
                s=min(area, 14),
                marker="x",
                color="0.6",
                linewidths=0.6,
                rasterized=True,
            )
            canvas.explain("undefined", color="0.6", marker="x", linestyle="")
        axes.set_aspect(1 / max(math.cos(math.radians(float(numbers(located, "lat").mean()))), 0.2))
        axes.xaxis.set_major_locator(MaxNLocator(4))
        name_axes(axes, "longitude (°E)", "latitude (°N)")
        colour_bar(axes, dots, labels.score_label(name, panel.unit), extend=beyond)
    return canvas.finish()


def _colour_scale(name: str, values: Any) -> tuple[Normalize, str, str]:
    """Diverging about a score's neutral value. A few extreme stations do not get to flatten the rest."""
    if not len(values):
        return Normalize(0, 1), "viridis", "neither"
    low, high = np.quantile(values, [0.02, 0.98]) if len(values) > 50 else (values.min(), values.max())
    if (centre := _guide(name)) is not None:
        reach = max(abs(low - centre), abs(high - centre)) or 1
        low, high = centre - reach, centre + reach
    beyond = {(True, True): "both", (True, False): "min", (False, True): "max"}.get(
        (values.min() < low, values.max() > high), "neither"
    )
    return (
        Normalize(low, high),
        "viridis" if centre is None else "RdBu_r" if catalogue.find(name).best == centre else "RdBu",
        beyond,
    )


def scorecard(chart: Chart) -> Figure:
    table, strata = chart.table, list(chart.strata)
    lines = [name for name in (*ROWS, "score") if name in table.columns]
    x = strata[-1] if strata else "baseline"
    across, down = table[x].n_unique(), max(rows.n_unique(lines) for rows in table.partition_by("variable"))
    if across > 60:
        raise WarehouseError(
            f"A scorecard with {across:,} columns cannot be read. Group by something coarser, such as lead_day."
        )
    wide = across > 6
    size = (min(max(3.6, 1.7 + 0.62 * across), 11.5), 1.2 + 0.3 * down)
    canvas = Canvas(
        chart,
        f"Against {labels.shortened(table['baseline'][0], 40)}",
        ["model"],
        along=[x],
        size=size,
        columns=1 if wide else 2,
    )
    request = chart.request
    test = f"false discovery rate {request.fdr:g}" if request.fdr else f"{100 * request.level:g}% level"
    with_numbers = across <= 16
    canvas.remarks.append(
        f"{'Numbers are differences from the baseline; v' if with_numbers else 'V'}erdicts at the {test}"
    )
    for panel in canvas.panels:
        _card(panel, x, lines, with_numbers, int(11 * (size[0] - 1.2)))
    for verdict, (colour, mark) in _VERDICTS.items():
        if verdict != "different" or (table["verdict"] == verdict).any():
            canvas.explain(f"{mark} {verdict}".strip(), Patch(facecolor=colour, edgecolor="0.7"))
    if table["verdict"].null_count():
        canvas.explain("no test", Patch(facecolor="white", edgecolor="0.7"))
    return canvas.finish()


def _card(panel: Panel, x: str, lines: Sequence[str], with_numbers: bool, room: int) -> None:
    axes = panel.axes
    columns, rows = (
        panel.rows[x].unique(maintain_order=True).to_list(),
        panel.rows.select(lines).unique(maintain_order=True).rows(),
    )
    for row in panel.rows.iter_rows(named=True):
        i, j = columns.index(row[x]), rows.index(tuple(row[name] for name in lines))
        colour, mark = _VERDICTS.get(row["verdict"], ("white", ""))
        axes.add_patch(
            Rectangle(
                (i - 0.5, j - 0.5), 1, 1, facecolor=colour, edgecolor="0.8" if row["verdict"] is None else "white"
            )
        )
        difference = row["difference"]
        number = (
            ""
            if difference is None or not with_numbers
            else f"{difference:+.2g}"
            if not 0.1 <= abs(difference) < 1000
            else f"{difference:+.{2 if abs(difference) < 10 else 0}f}"
        )
        axes.text(i, j, f"{mark}{number}", ha="center", va="center", fontsize=7)
    names = [
        " ".join(
            [
                *(labels.key_text(n, v, panel.unit) for n, v in zip(lines[:-1], row, strict=False) if v is not None),
                labels.score_label(row[-1], panel.unit),
            ]
        )
        for row in rows
    ]
    axes.set_yticks(range(len(rows)), [name if "\\$" in name else plain(name) for name in names])
    category_ticks(axes, columns, room)
    axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=labels.stratum_label(x))
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)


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
            axes.plot(
                ratio * corr_,
                ratio * np.sqrt(1 - corr_**2),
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
