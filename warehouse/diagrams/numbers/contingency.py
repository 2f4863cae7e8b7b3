"""The contingency table with its margins, plain or weighted, and the shares of hits and misses in it."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from warehouse.diagrams.numbers.exploring import SIDES, side_named
from warehouse.model.kinds import Needs
from warehouse.model.series import Storage
from warehouse.model.thresholds import Scheme, Threshold, edges_of
from warehouse.query import choices, sums
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.scores import categories
from warehouse.scores.categories import FORECAST, OBSERVED, TOTAL
from warehouse.statistics import tables
from warehouse.verify.steps import Plan

_PURPOSE = "a contingency table"
_TAKEN = ("model", "variable", "source", "threshold", "observed", "total", "series_id")


def with_categories(pairs: Pairs, cases: Cases, request: Request) -> Plan:
    Needs.CATEGORIES.check(cases.model, cases.source, _PURPOSE)
    for scheme in _schemes(cases, request):
        tables.categorised(cases, scheme)
        if cases.storage is Storage.SUMS and not sums.serve(cases, sums.table_at(cases, edges_of(scheme.edges))):
            raise cases.needs_pairs(f"{_PURPOSE} at {scheme.name}")
        if request.weighted:
            tables.frequencies(pairs, cases, request, scheme)
    return Plan(cases.single_valued())


def _schemes(cases: Cases, request: Request) -> list[Scheme]:
    """The request's categories; or for each of its thresholds, the two sides."""
    if choices.is_categorical(cases, request):
        return [choices.scheme(cases, request, _PURPOSE)]
    return [_either_side(threshold) for threshold in choices.thresholds(cases, request, _PURPOSE)]


def contingency(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """A row per observed category and a column per forecast category."""
    counted = {scheme: _counted(pairs, cases, request, scheme) for scheme in _schemes(cases, request)}
    if choices.is_categorical(cases, request):
        ((scheme, table),) = counted.items()
        return _spread(table, cases.keys, list(enumerate(scheme.labels)))
    return pl.concat(
        _spread(
            table.with_columns(threshold=pl.lit(scheme.name)),
            [*cases.keys, "threshold"],
            [(int(scheme.edges[0].upward), "yes"), (int(not scheme.edges[0].upward), "no")],
        )
        for scheme, table in counted.items()
    )


def _either_side(threshold: Threshold) -> Scheme:
    return replace(Scheme.at([threshold]), name=str(threshold), edges=(threshold,))


def _counted(pairs: Pairs, cases: Cases, request: Request, scheme: Scheme) -> pl.DataFrame:
    counted = pairs.fetch(tables.table(cases, scheme))
    if request.weighted:
        shares = tables.frequencies(pairs, cases, request, scheme)
        tables.note_zero_shares(counted, shares, scheme)
        return categories.weigh(counted, cases.keys, shares)
    return counted if cases.weight else counted.with_columns(total="n")


def _spread(counted: pl.DataFrame, keys: Sequence[str], labels: Sequence[tuple[int, str]]) -> pl.DataFrame:
    def row(name: str, rows: pl.Expr) -> pl.DataFrame:
        def total(condition: pl.Expr) -> pl.Expr:
            return pl.when(TOTAL.is_not_null().all()).then(TOTAL.filter(condition).sum())

        columns = {_heading(label): total(rows & FORECAST.eq(index)) for index, label in labels}
        return counted.group_by(keys).agg(pl.lit(name).alias("observed"), **columns, total=total(rows))

    rows = [row("observed total" if label == "total" else label, OBSERVED.eq(index)) for index, label in labels]
    return pl.concat([*rows, row("total", OBSERVED >= 0)])


def _heading(label: str) -> str:
    return f"forecast {label}" if label in _TAKEN or label.startswith(("by_", "^", "*")) else label


def hit_miss(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """For each observed, or forecast, category: how far below or above the observation the forecast was."""
    if choices.is_categorical(cases, request):
        scheme = choices.scheme(cases, request, _PURPOSE)
    else:
        scheme = choices.cut_at(cases, request, _PURPOSE)
    counted, gap = pairs.fetch(tables.table(cases, scheme)), FORECAST.cast(pl.Int32) - OBSERVED.cast(pl.Int32)
    gaps = {"far_below": gap < -1, "below": gap == -1, "correct": gap == 0, "above": gap == 1, "far_above": gap > 1}
    shares = {name: TOTAL.filter(condition).sum() / TOTAL.sum() for name, condition in gaps.items()}
    if not scheme.ordered:
        shares = {"correct": shares["correct"], "wrong": 1 - shares["correct"]}
    return pl.concat(
        counted.group_by(*cases.keys, pl.lit(given).alias("given"), category=pl.col(f"{given}_category"))
        .agg(pl.col("n").sum(), **shares)
        .sort("category")
        .with_columns(pl.col("category").replace_strict(dict(enumerate(scheme.labels)), return_dtype=pl.String))
        for given in ([side_named(request.given)] if request.given else SIDES)
    )
