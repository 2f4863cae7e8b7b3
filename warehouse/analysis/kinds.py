"""`warehouse table KIND`: the numbers behind each diagram."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from warehouse.analysis import diagrams, distributions, samples
from warehouse.analysis.contingency import contingency
from warehouse.analysis.results import Data, for_each
from warehouse.errors import unknown
from warehouse.query.cases import Cases
from warehouse.request import Request


class Kind(NamedTuple):
    compute: Callable[[Data, Cases, Request], pl.DataFrame]
    like: str
    """A score that needs the same of a case, which tells --common what the models must share."""


TABLES = {
    "contingency": Kind(contingency, "pc"),
    "quantiles": Kind(distributions.quantiles, "mae"),
    "outliers": Kind(distributions.outliers, "mae"),
    "reliability": Kind(diagrams.reliability, "brier"),
    "roc": Kind(diagrams.roc, "brier"),
    "discrimination": Kind(diagrams.discrimination, "brier"),
    "rank-histogram": Kind(diagrams.rank_histogram, "crps"),
    "value": Kind(diagrams.value, "brier"),
}


def table(data: Data, name: str, request: Request) -> pl.DataFrame:
    if (kind := TABLES.get(name.replace("_", "-"))) is None:
        raise unknown("table", name, TABLES)
    selected = samples.select(data, replace(request, scores=(kind.like,)))
    return for_each(data, request, lambda cases: kind.compute(data, cases, request), selected)
