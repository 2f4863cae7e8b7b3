"""`warehouse table KIND`: the numbers behind each diagram."""

from collections.abc import Callable

import polars as pl

from warehouse.analysis import distributions, samples
from warehouse.analysis.contingency import contingency
from warehouse.analysis.results import Data, for_each
from warehouse.errors import unknown
from warehouse.query.cases import Cases
from warehouse.request import Request

TABLES: dict[str, Callable[[Data, Cases, Request], pl.DataFrame]] = {
    "contingency": contingency,
    "quantiles": distributions.quantiles,
    "outliers": distributions.outliers,
}


def table(data: Data, kind: str, request: Request) -> pl.DataFrame:
    if kind not in TABLES:
        raise unknown("table", kind, TABLES)
    return for_each(data, request, lambda cases: TABLES[kind](data, cases, request), samples.select(data, request))
