"""Gathering what a figure needs: its table, and its sample's size, period and units."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from warehouse import notes
from warehouse.analysis import fields, jobs, kinds, samples
from warehouse.analysis.results import Data
from warehouse.chart import Chart, FieldView
from warehouse.errors import WarehouseError
from warehouse.query import events, selection
from warehouse.query.cases import Cases
from warehouse.request import Request
from warehouse.thresholds import Threshold

# Columns that repeat a group's cases instead of dividing them.
_REPEATING = ("threshold", "interval", "quantity", "given", "score", "window")
_FINE_RATIOS = (0.001, 0.005, *(step / 100 for step in range(1, 100)))


def chart(data: Data, name: str, request: Request) -> Chart:
    kind = kinds.find(name)
    request = kind.prepare(data, request)
    if name == "value" and len(request.cost_loss) < 2:
        table = kind.table(data, replace(request, cost_loss=tuple(sorted({*_FINE_RATIOS, *request.cost_loss}))))
    else:
        table = kind.table(data, request)
    if name in ("reliability", "attributes", "discrimination", "spread-skill"):
        table = _without_single_values(data, table, name)
    shown = set(table.select("model", "variable").unique().rows())
    with notes.collect():
        asked = replace(request, scores=(kind.like,)) if kind.like else request
        selected = [jobs.scorable(data, cases, asked) for cases in samples.select(data, asked)]
    selected = [
        replace(c, models=own)
        for c in selected
        if (own := tuple(m for m in c.models if (m.name, c.variable.name) in shown))
    ]
    if not selected:
        raise WarehouseError("There is nothing to draw.")
    strata = [group.name for group in selection.strata_of(request) if group.name not in selection.ALWAYS_SPLIT]
    forecasts = sorted((s for s in data.inventory.series.values() if s.side == "forecast"), key=lambda s: s.id)
    counted = "n" in table.columns and name != "cra"
    return Chart(
        table,
        request,
        strata,
        list(dict.fromkeys(series.name for series in forecasts)),
        {cases.variable.name: cases.variable.units for cases in selected},
        _sizes(table, strata, kind.binned) if counted else samples.sizes(data, selected),
        samples.period(data, selected)[:2],
        frozenset((s.name, s.variable.name) for s in forecasts if events.has_probabilities(s)),
        _views(data, selected, request, table) if name == "cra" else (),
    )


def _without_single_values(data: Data, table: pl.DataFrame, name: str) -> pl.DataFrame:
    """A single value's "probabilities" of 0 and 1 would only clutter these diagrams."""
    series = [s for s in data.inventory.series.values() if s.side == "forecast"]
    suited = [s for s in series if (s.kind == "ensemble" if name == "spread-skill" else events.has_probabilities(s))]
    names = pl.DataFrame(
        [(s.name, s.variable.name) for s in suited], {"model": pl.String, "variable": pl.String}, orient="row"
    )
    table = table.join(names, on=["model", "variable"], how="semi", maintain_order="left")
    if table.is_empty():
        raise WarehouseError(
            f"A {name} plot needs {'an ensemble' if name == 'spread-skill' else 'probabilities or an ensemble'}."
        )
    return table


def _sizes(table: pl.DataFrame, strata: Sequence[str], binned: bool) -> dict[str, int]:
    """The cases that the table itself counts, since a reference or a baseline may have narrowed them."""
    group = [name for name in ("model", "variable", "source", *strata) if name in table.columns]
    repeats = [
        name
        for name in (*_REPEATING, *(() if "given" in table.columns else ("category",)))
        if name in table.columns and name not in group
    ]
    per_repeat = table.group_by(*group, *repeats).agg(pl.col("n").sum() if binned else pl.col("n").max())
    return dict(per_repeat.group_by(group).agg(pl.col("n").max()).group_by("model").agg(pl.col("n").sum()).rows())


def _views(data: Data, selected: Sequence[Cases], request: Request, table: pl.DataFrame) -> list[FieldView]:
    """For each model, the field that holds its largest matched system."""
    from warehouse.spatial import cra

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
                listed = fields.listed(data, own).filter(
                    valid_time=row["valid_time"], lead_seconds=round(3600 * row["lead"])
                )
                pair = next(fields.each(data, own, listed))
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
