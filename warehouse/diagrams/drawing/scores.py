"""Scores along a stratum, such as the lead."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, MultipleLocator, NullLocator

from warehouse.diagrams.chart import Chart
from warehouse.diagrams.drawing import labels, marks
from warehouse.diagrams.drawing.canvas import GUIDE, Canvas, Panel, category_ticks, numbers, say_undefined
from warehouse.diagrams.drawing.series import date_axis
from warehouse.errors import WarehouseError
from warehouse.model.levels import units_of
from warehouse.model.units import canonical
from warehouse.scores import catalogue

ROWS = ("threshold", "category", "interval")
_HOUR_STEPS = (0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 72, 120, 240)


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


def guide_of(name: str) -> float | None:
    return None if name == "n" else catalogue.find(name).guide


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
        marks.plot(panel.axes, at, value, rows, **style)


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
        if (level := panel.key.get("interval") if name == "coverage" else guide_of(name)) is not None:
            panel.axes.axhline(level, **GUIDE)
        if not panel.rows["_value"].count():
            say_undefined(panel.axes)
        panel.axes.set_ylabel(labels.score_label(name, panel.unit))
    return canvas.finish()


def profile(chart: Chart) -> Figure:
    """The levels of one parameter and type share a panel, so the parameter stands in for the variable."""
    table = long_form(chart.table).with_columns(height=pl.mean_horizontal("level", "level_end"))
    units = {name: {chart.units[own] for own in rows["variable"]} for (name,), rows in table.group_by("parameter")}
    if mixed := [str(name) for name, own in units.items() if len({canonical(text or "") for text in own}) > 1]:
        raise WarehouseError(f"The levels of {mixed[0]} are stored in different units. Choose some with --variable.")
    strata = [name for name in chart.strata if name not in ("parameter", "level", "level_type", "level_end")]
    chart = replace(chart, units={str(name): own.pop() for name, own in units.items()}, strata=strata)
    by, table = ["level_type", *ROWS, "score"], table.with_columns(variable="parameter")
    hidden = ["score", "level_type"]
    canvas = Canvas(
        chart,
        "Scores by level",
        by,
        table=table.sort("variable", maintain_order=True),
        size=(2.7, 3.4),
        untitled=hidden,
    )
    _remarks(canvas, table)
    for panel in canvas.panels:
        name = panel.key["score"]
        canvas.share(panel, name, panel.key["level_type"], y=False)
        for model, rows in panel.models():
            rows, style = rows.sort("height"), canvas.style(model)
            at, value, low, high = (numbers(rows, own) for own in ("height", "_value", "_low", "_high"))
            panel.axes.fill_betweenx(at, low, high, color=style["color"], alpha=0.16, linewidth=0)
            marks.plot(panel.axes, value, at, rows, **style)
        if (guide := panel.key.get("interval") if name == "coverage" else guide_of(name)) is not None:
            panel.axes.axvline(guide, **GUIDE)
        if not panel.rows["_value"].count():
            say_undefined(panel.axes)
        _vertical_axis(panel)
        panel.axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        panel.axes.set_xlabel(labels.score_label(name, panel.unit))
    return canvas.finish()


def _vertical_axis(panel: Panel) -> None:
    """Up is up: pressures, depths and a model's levels count downwards. Pressure is drawn in its logarithm."""
    axes, type_, levels = panel.axes, panel.key["level_type"], np.unique(numbers(panel.rows, "height"))
    if type_ == "pressure" and levels[0] > 0:
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(NullLocator())
    if type_ == "pressure" or len(levels) <= 8:
        positions = axes.yaxis.get_transform().transform(levels)
        ticks = [len(levels) - 1]
        for index in reversed(range(len(levels) - 1)):
            ticks += [index] if positions[ticks[-1]] - positions[index] > np.ptp(positions) / 18 else []
        axes.set_yticks(levels[ticks], [f"{level:.4g}" for level in levels[ticks]])
    if type_ in ("pressure", "depth", "model", "sigma", "soil_layer") or (type_ is None and levels[-1] >= 500):
        axes.invert_yaxis()
    named = f"{type_ or ''} level" if not units_of(type_) else type_
    axes.set_ylabel(labels.with_units(named.replace("_", " ").strip(), units_of(type_)))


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
