"""A job is one query and the Polars step that finishes it. Each family of scores has its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from warehouse.analysis import choices
from warehouse.analysis.results import Data
from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.query import moments, order, reduction, tables, terms
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.reduction import Query
from warehouse.request import Request
from warehouse.scores import catalogue, frames
from warehouse.scores.order import QUANTILES
from warehouse.scores.score import Family, Score
from warehouse.thresholds import Scheme


@dataclass(frozen=True)
class Job:
    scores: Sequence[Score]
    query: Callable[[Cases], Query]
    finish: Callable[[pl.DataFrame, list[str]], pl.DataFrame]
    """From the query's rows and the keys of their groups, to those keys, `rows`, n and the scores."""
    rows: dict[str, dict[object, object]] = field(default_factory=dict)
    """Columns that split a group's result further, each with its values in order and their printed names."""
    cells: tuple[str, ...] = ()
    """Columns that split a group's statistics."""
    merges: bool = True
    """Whether statistics of days add up to those of the whole, so that they can be resampled."""
    terms: frozenset[str] = frozenset()
    """The per-case terms that its statistics are made of."""


def plan(data: Data, cases: Cases, request: Request, scores: Sequence[Score]) -> tuple[Cases, list[Job]]:
    """The jobs that give these scores, and the cases that they all run on."""
    by_family: dict[Family, list[Score]] = {}
    for score in scores:
        per_category = score.family == Family.BINARY and choices.is_categorical(cases, request)
        score = catalogue.find("pc_ss", [Family.CATEGORY]) if per_category and score.name == "pc_ss" else score
        by_family.setdefault(Family.CATEGORY if per_category else score.family, []).append(score)
    jobs: list[Job] = []
    unsuited = []
    for family, members in (by_family or {Family.MOMENTS: []}).items():
        try:
            jobs += _PLANNERS[family](data, cases, request, members)
        except Unsuited as error:
            unsuited.append(error)
    if not jobs:
        raise unsuited[0]
    for reason in unsuited:
        note(str(reason))
    needed = {term for job in jobs for term in job.terms}
    return terms.complete(terms.restrict(cases.single_valued(), needed), needed, request.reference), jobs


def _require_amounts(cases: Cases, scores: Sequence[Score]) -> None:
    if scores and not cases.has_amounts:
        labelled = cases.model if cases.model.kind == "category" else cases.source
        raise Unsuited(f"{labelled} holds category labels, which have no {listing(s.name for s in scores)}.")


def _evaluated(scores: Sequence[Score], *rows: str) -> Callable[[pl.DataFrame, list[str]], pl.DataFrame]:
    return lambda frame, keys: catalogue.evaluate(frame, scores, [*keys, *rows, "n"])


def _reference(scores: Sequence[Score]) -> frozenset[str]:
    return frozenset(["reference"] if any(map(catalogue.uses_reference, scores)) else [])


def _moments(data: Data, cases: Cases, request: Request, scores: list[Score]) -> list[Job]:
    _require_amounts(cases, scores)
    names = catalogue.statistics(scores)
    needed = reduction.columns_of([moments.definitions()[name] for name in names])
    return [Job(scores, lambda cases: moments.moments(cases, names), _evaluated(scores), terms=frozenset(needed))]


def _order(data: Data, cases: Cases, request: Request, scores: list[Score]) -> list[Job]:
    """One job for each sort that the scores need."""
    _require_amounts(cases, scores)
    if cases.weight:
        raise WarehouseError(f"{listing(score.name for score in scores)} cannot be weighted by area.")
    by_sort: dict[str, list[Score]] = {}
    for score in scores:
        statistic = catalogue.statistics([score])[0]
        by_sort.setdefault(QUANTILES[statistic][0] if statistic in QUANTILES else statistic, []).append(score)

    def query(sort: str, cases: Cases) -> Query:
        if sort in ("rank_products", "error_deviation"):
            return order.rank_covariances(cases) if sort == "rank_products" else order.deviations(cases)
        term = f"abs({cases.terms['error']})" if sort == "abs_error" else cases.terms[sort]
        return order.quantiles(cases, term, {name: level for name, (of, level) in QUANTILES.items() if of == sort})

    return [Job(own, partial(query, sort), _evaluated(own), merges=False) for sort, own in by_sort.items()]


def _binary(data: Data, cases: Cases, request: Request, scores: list[Score]) -> list[Job]:
    thresholds = choices.thresholds(cases, request, scores[0].name)
    rows: dict[str, dict[object, object]] = {"threshold": {str(threshold): str(threshold) for threshold in thresholds}}
    query = partial(tables.counts, thresholds=thresholds)
    return [Job(scores, query, _evaluated(scores, "threshold"), rows, ("threshold",), terms=_reference(scores))]


def _category(data: Data, cases: Cases, request: Request, scores: list[Score]) -> list[Job]:
    scheme = choices.scheme(cases, request, scores[0].name)
    weighted = any(score.name.startswith("weighted_") for score in scores)
    shares = frequencies(data, cases, request, scheme) if weighted else None
    split = request.per_category or any(s.family == Family.BINARY or s.name == "weighted_csi" for s in scores)

    def finish(cells: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        note_zero_shares(cells, shares, scheme)
        result = frames.from_cells(cells, keys, scores, len(scheme.labels), shares, split)
        if "gerrity" in result.columns and not scheme.ordered:
            note(f"gerrity needs an order for the labels of {cases.variable.name}: `warehouse define categories`.")
            return result.with_columns(gerrity=pl.lit(None, pl.Float64))
        return result

    rows: dict[str, dict[object, object]] = {"category": dict(enumerate(scheme.labels))} if split else {}
    return [Job(scores, partial(tables.cells, scheme=scheme), finish, rows, tables.CELL, terms=_reference(scores))]


def frequencies(data: Data, cases: Cases, request: Request, scheme: Scheme) -> Sequence[float] | None:
    """The categories' climatological shares for weighted skill; None stands for each group's own."""
    if isinstance(request.frequencies, tuple):
        choices.check_frequencies(request.frequencies, scheme)
        return request.frequencies
    if request.frequencies == "sample":
        return None
    tables.cells(cases, scheme)  # Raises Unsuited, with its reason, if the scheme does not fit.
    from_climatology = request.frequencies == "climatology"
    counts = dict(data.engine.rows(tables.observed_frequencies(cases, scheme, from_climatology)))
    if not counts:
        raise Unsuited(f"--frequencies climatology needs `warehouse derive climatology {cases.variable.name}` first.")
    return [counts.get(index, 0) for index in range(len(scheme.labels))]


def note_zero_shares(cells: pl.DataFrame, shares: Sequence[float] | None, scheme: Scheme) -> None:
    observed = sorted(cells["observed_category"].unique()) if shares else []
    if impossible := [scheme.labels[index] for index in observed if shares and not shares[index]]:
        note(
            f"The category {listing(impossible)} was observed but has a frequency of 0, so the weighted "
            "scores of the groups that observed it are undefined."
        )


_PLANNERS = {Family.MOMENTS: _moments, Family.ORDER: _order, Family.BINARY: _binary, Family.CATEGORY: _category}
