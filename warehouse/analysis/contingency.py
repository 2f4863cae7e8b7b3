"""The contingency table with its margins, plain or weighted."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from warehouse.analysis import choices, jobs
from warehouse.analysis.results import Data
from warehouse.query import tables
from warehouse.query.cases import Cases
from warehouse.request import Request
from warehouse.scores import categories
from warehouse.thresholds import Scheme, Threshold

_TAKEN = ("model", "variable", "source", "threshold", "observed", "total", "series_id")


def contingency(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    """A row per observed category and a column per forecast category."""
    cases = cases.single_valued()
    if choices.is_categorical(cases, request):
        scheme = choices.scheme(cases, request, "A contingency table")
        return _spread(_cells(data, cases, request, scheme), cases.keys, list(enumerate(scheme.labels)))
    return pl.concat(
        _spread(
            _cells(data, cases, request, _either_side(threshold)).with_columns(threshold=pl.lit(str(threshold))),
            [*cases.keys, "threshold"],
            [(int(threshold.upward), "yes"), (int(not threshold.upward), "no")],
        )
        for threshold in choices.thresholds(cases, request, "A contingency table")
    )


def _either_side(threshold: Threshold) -> Scheme:
    return replace(Scheme.parse(str(threshold), [str(threshold)]), edges=(threshold,))


def _cells(data: Data, cases: Cases, request: Request, scheme: Scheme) -> pl.DataFrame:
    cells = data.fetch(tables.cells(cases, scheme))
    if request.weighted:
        shares = jobs.frequencies(data, cases, request, scheme)
        jobs.note_zero_shares(cells, shares, scheme)
        return categories.weigh(cells, cases.keys, shares)
    return cells if cases.weight else cells.with_columns(total="n")


def _spread(cells: pl.DataFrame, keys: Sequence[str], labels: Sequence[tuple[int, str]]) -> pl.DataFrame:
    def row(name: str, rows: pl.Expr) -> pl.DataFrame:
        def total(condition: pl.Expr) -> pl.Expr:
            return pl.when(categories.TOTAL.is_not_null().all()).then(categories.TOTAL.filter(condition).sum())

        columns = {_heading(label): total(rows & categories.FORECAST.eq(index)) for index, label in labels}
        return cells.group_by(keys).agg(pl.lit(name).alias("observed"), **columns, total=total(rows))

    rows = [
        row("observed total" if label == "total" else label, categories.OBSERVED.eq(index)) for index, label in labels
    ]
    return pl.concat([*rows, row("total", categories.OBSERVED >= 0)])


def _heading(label: str) -> str:
    return f"forecast {label}" if label in _TAKEN or label.startswith(("by_", "^", "*")) else label
