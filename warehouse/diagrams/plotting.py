"""From a request to a figure: the diagram's numbers, the facts that label them, and then its drawing."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl
from matplotlib.figure import Figure

from warehouse.diagrams import drawing
from warehouse.diagrams.chart import Chart, FieldView
from warehouse.diagrams.registry import Diagram
from warehouse.errors import WarehouseError
from warehouse.model.series import Series
from warehouse.model.thresholds import Threshold
from warehouse.query import selection
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.verify import samples, whole_fields

# Columns that repeat a group's cases instead of dividing them.
_REPEATING = ("threshold", "interval", "quantity", "given", "score", "window", "decision_threshold", "quantile")


def plot(pairs: Pairs, diagram: Diagram, request: Request) -> Figure:
    return drawing.draw(str(diagram.drawing), chart(pairs, diagram, request))


def chart(pairs: Pairs, diagram: Diagram, request: Request) -> Chart:
    request = diagram.prepare(pairs, request)
    table, selected = diagram.numbers(pairs, diagram.refine(pairs, request))
    forecasts = sorted(pairs.inventory.of_side("forecast"), key=lambda series: series.id)
    table = _worth_drawing(table, diagram, forecasts)
    names = [series.name for series in (*forecasts, *(model for cases in selected for model in cases.models))]
    shown = set(table.select("model", "variable").unique().rows())
    selected = [
        replace(cases, models=own)
        for cases in selected
        if (own := tuple(model for model in cases.models if (model.name, cases.variable.name) in shown))
    ]
    if not selected:
        raise WarehouseError("There is nothing to draw.")
    strata = [group.name for group in selection.strata_of(request) if group.name not in selection.ALWAYS_SPLIT]
    by_domain = any(cases.domains for cases in selected)
    if by_domain and "domain" not in strata:
        strata.append("domain")
    of_systems = diagram.name == "cra"
    return Chart(
        table,
        request,
        strata,
        list(dict.fromkeys(names)),
        {cases.variable.name: cases.variable.units for cases in selected},
        samples.sizes(pairs, selected)
        if of_systems or "n" not in table.columns
        else _sizes(table, strata, diagram.binned, by_domain),
        samples.period(pairs, selected)[:2],
        frozenset((series.name, series.variable.name) for series in forecasts if series.is_probabilistic),
        _views(pairs, selected, request, table) if of_systems else (),
        diagram.beside(pairs, request),
        {f"grid{grid.id}": grid.kind for grid in pairs.inventory.grids.values()},
    )


def _worth_drawing(table: pl.DataFrame, diagram: Diagram, models: Sequence[Series]) -> pl.DataFrame:
    if not diagram.draws:
        return table
    wanted, test = diagram.draws
    names = [(model.name, model.variable.name) for model in models if test(model)]
    worth = pl.DataFrame(names, {"model": pl.String, "variable": pl.String}, orient="row")
    table = table.join(worth, on=["model", "variable"], how="semi", maintain_order="left")
    if table.is_empty():
        raise WarehouseError(f"A {diagram.name} plot needs {wanted}.")
    return table


def _sizes(table: pl.DataFrame, strata: Sequence[str], binned: bool, by_domain: bool) -> dict[str, int]:
    """The cases that the table itself counts, since a reference or a baseline may have narrowed them."""
    table = table.drop_nulls("n")
    group = [name for name in ("model", "variable", "source", *strata) if name in table.columns]
    repeats = [
        name
        for name in (*_REPEATING, *(() if "given" in table.columns else ("category",)))
        if name in table.columns and name not in group
    ]
    per_repeat = table.group_by(*group, *repeats).agg(pl.col("n").sum() if binned else pl.col("n").max())
    counts = per_repeat.group_by(group).agg(pl.col("n").max())
    if by_domain and "domain" in group:  # Domains overlap, so the largest stands for them.
        stream = [name for name in group if name in selection.ALWAYS_SPLIT]
        counts = counts.group_by(*stream, "domain").agg(pl.col("n").sum()).group_by(stream).agg(pl.col("n").max())
    return dict(counts.group_by("model").agg(pl.col("n").sum()).rows())


def _views(pairs: Pairs, selected: Sequence[Cases], request: Request, table: pl.DataFrame) -> list[FieldView]:
    """For each model, the field that holds its largest matched system."""
    from warehouse.fields import cra

    if request.group_by:
        raise WarehouseError("A CRA plot shows one field. Choose it with --where instead of --group-by.")
    ranked = table.sort(
        pl.col("status") != "matched", -pl.col("area_forecast") - pl.col("area_observed"), maintain_order=True
    )
    views = []
    for cases in selected:
        for model in cases.models:
            source = {"source": cases.source.name} if "source" in table.columns else {}
            for row in ranked.filter(model=model.name, variable=cases.variable.name, **source).head(1).to_dicts():
                own = replace(cases, models=(model,))
                listed = whole_fields.listed(pairs, own).filter(
                    valid_time=row["valid_time"], lead_seconds=round(3600 * row["lead"])
                )
                listed = listed.filter(by_domain=row["domain"]) if own.domains else listed
                pair = next(whole_fields.each(pairs, own, listed))
                found = cra.outlined(
                    pair.forecast, pair.observed, Threshold.parse(row["threshold"]), request.max_shift, request.min_area
                )
                entity = found[row["system"] - 1][1]
                views.append(
                    FieldView(
                        model.name,
                        cases.variable.name,
                        pair.forecast,
                        pair.observed,
                        entity.forecast,
                        entity.observed,
                        row,
                    )
                )
    return views
