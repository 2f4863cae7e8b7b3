"""`warehouse table KIND`: the numbers behind each diagram."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from warehouse.analysis import choices, diagrams, distributions, exploring, samples, scoring
from warehouse.analysis.contingency import contingency
from warehouse.analysis.results import Data, for_each
from warehouse.errors import WarehouseError, unknown
from warehouse.query import selection
from warehouse.query.cases import Cases
from warehouse.request import Request
from warehouse.thresholds import edges_of

_MOST_TIMES = 1500


class Kind(NamedTuple):
    table: Callable[[Data, Request], pl.DataFrame]
    like: str | None = None
    """A score that needs the same of a case, which tells --common what the models must share."""
    prepare: Callable[[Data, Request], Request] = lambda data, request: request
    """Fills in what the diagram takes for granted."""
    binned: bool = False
    """Whether each row counts its own cases, so that a group's n is their sum."""


def _each(compute: Callable[[Data, Cases, Request], pl.DataFrame], like: str, binned: bool = False) -> Kind:
    def table(data: Data, request: Request) -> pl.DataFrame:
        selected = samples.select(data, replace(request, scores=(like,)))
        return for_each(data, request, lambda cases: compute(data, cases, request), selected)

    return Kind(table, like, binned=binned)


def _scores(*names: str, by: str = "", unless_grouped: bool = False) -> Kind:
    """A diagram of some scores, with the strata `by` after the user's own; or only in place of them."""

    def prepare(data: Data, request: Request) -> Request:
        added = () if not by or (unless_grouped and request.group_by) else (by,)
        return replace(request, scores=names or request.scores, group_by=(*request.group_by, *added))

    return Kind(scoring.score, prepare=prepare)


def _over_time(data: Data, request: Request) -> Request:
    """By valid time; or by day or month, where there would be too many to see."""
    scores = ("mean_forecast", "mean_observed", "me", "mae")
    first, last, times = samples.period(data, selection.select(data.inventory, request))
    step = "day" if (last - first).days <= _MOST_TIMES else "month"
    by = "valid_time" if times <= _MOST_TIMES else f"date_trunc('{step}', valid_time) AS valid_time"
    return replace(request, scores=scores, group_by=(*request.group_by, by))


def _on_map(data: Data, request: Request) -> Request:
    first = selection.select(data.inventory, request)[0]
    scores = request.scores or tuple(score.name for score in choices.scores(first, request)[:2])
    return replace(request, scores=scores, group_by=(*request.group_by, "station, lat, lon"))


def _conditional(data: Data, request: Request) -> Request:
    given = request.given or "forecast"
    return replace(
        request,
        given=given,
        of=request.of or ("observed" if given == "forecast" else "forecast",),
        bins=request.bins or 20,
    )


def _boxes(data: Data, request: Request) -> Request:
    return _conditional(data, replace(request, bins=request.bins or 8)) if request.given else request


def _with_skill_weights(data: Data, request: Request) -> Request:
    names = ("pc", "weighted_pc", "hss", "weighted_hss", "kss", "weighted_kss")
    if request.threshold:
        return replace(request, scores=names, threshold=(), categories=",".join(map(str, edges_of(request.threshold))))
    return replace(request, scores=names)


def _scorecard(data: Data, request: Request) -> pl.DataFrame:
    from warehouse.analysis.comparison import compare  # SciPy is slow to import.

    if request.baseline is None:
        raise WarehouseError("A scorecard needs --baseline MODEL.")
    return compare(data, request)


def _spatial(method: str) -> Kind:
    def table(data: Data, request: Request) -> pl.DataFrame:
        from warehouse.analysis.spatial import spatial

        return spatial(data, method, request).result

    return Kind(table, "mae")


_QUANTILES = _each(distributions.quantiles, "mae", binned=True)
_RELIABILITY = _each(diagrams.reliability, "brier", binned=True)
KINDS = {
    "scatter": _each(exploring.scatter, "mae", binned=True),
    "error": _each(exploring.error, "mae", binned=True),
    "timeseries": Kind(scoring.score, prepare=_over_time),
    "qq": _each(exploring.qq, "mae"),
    "histogram": _each(exploring.histogram, "mae", binned=True),
    "quantiles": _QUANTILES,
    "box": _QUANTILES._replace(prepare=_boxes),
    "conditional-quantiles": _QUANTILES._replace(prepare=_conditional),
    "outliers": _each(distributions.outliers, "mae"),
    "score": _scores(by="lead", unless_grouped=True),
    "map": Kind(scoring.score, prepare=_on_map),
    "scorecard": Kind(_scorecard, prepare=_scores(by="lead", unless_grouped=True).prepare),
    "taylor": _scores("sd_forecast", "sd_observed", "corr", "error_sd"),
    "contingency": _each(contingency, "pc"),
    "hit-miss": _each(exploring.hit_miss, "pc", binned=True),
    "weighted-skill": Kind(scoring.score, prepare=_with_skill_weights),
    "performance": _scores("pod", "pag", "csi", "fbi"),
    "reliability": _RELIABILITY,
    "attributes": _RELIABILITY,
    "roc": _each(diagrams.roc, "brier"),
    "discrimination": _each(diagrams.discrimination, "brier", binned=True),
    "rank-histogram": _each(diagrams.rank_histogram, "crps"),
    "spread-skill": _scores("spread", "rmse", "spread_skill", by="lead", unless_grouped=True),
    "value": _each(diagrams.value, "brier"),
    "fss": _spatial("fss"),
    "cra": _spatial("cra"),
}


def find(name: str) -> Kind:
    if name not in KINDS:
        raise unknown("kind of table", name, KINDS)
    return KINDS[name]


def table(data: Data, name: str, request: Request) -> pl.DataFrame:
    kind = find(name)
    return kind.table(data, kind.prepare(data, request))
