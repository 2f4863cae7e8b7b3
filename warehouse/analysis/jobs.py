"""A job is one query and the Polars step that finishes it. Each family of scores has its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import polars as pl

from warehouse.analysis import choices
from warehouse.analysis.results import Data
from warehouse.errors import listing
from warehouse.notes import note
from warehouse.query import moments, tables
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.reduction import Query
from warehouse.request import Request
from warehouse.scores import catalogue, frames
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


def plan(data: Data, cases: Cases, request: Request, scores: Sequence[Score]) -> tuple[Cases, list[Job]]:
    """The jobs that give these scores, and the cases that they all run on."""
    by_family: dict[Family, list[Score]] = {}
    for score in scores:
        per_category = score.family == Family.BINARY and choices.is_categorical(cases, request)
        by_family.setdefault(Family.CATEGORY if per_category else score.family, []).append(score)
    jobs, unsuited = [], []
    for family, members in (by_family or {Family.MOMENTS: []}).items():
        try:
            jobs.append(_PLANNERS[family](data, cases, request, members))
        except Unsuited as error:
            unsuited.append(error)
    if not jobs:
        raise unsuited[0]
    for reason in unsuited:
        note(str(reason))
    return cases.single_valued(), jobs


def _moments(data: Data, cases: Cases, request: Request, scores: list[Score]) -> Job:
    if scores and not cases.has_amounts:
        labelled = cases.model if cases.model.kind == "category" else cases.source
        raise Unsuited(f"{labelled} holds category labels, which have no {listing(s.name for s in scores)}.")
    return Job(
        scores,
        lambda cases: moments.moments(cases, catalogue.statistics(scores)),
        lambda frame, keys: catalogue.evaluate(frame, scores, [*keys, "n"]),
    )


def _binary(data: Data, cases: Cases, request: Request, scores: list[Score]) -> Job:
    thresholds = choices.thresholds(cases, request, scores[0].name)
    return Job(
        scores,
        lambda cases: tables.counts(cases, thresholds),
        lambda frame, keys: catalogue.evaluate(frame, scores, [*keys, "threshold", "n"]),
        rows={"threshold": {str(threshold): str(threshold) for threshold in thresholds}},
        cells=("threshold",),
    )


def _category(data: Data, cases: Cases, request: Request, scores: list[Score]) -> Job:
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
    return Job(scores, lambda cases: tables.cells(cases, scheme), finish, rows, tables.CELL)


def frequencies(data: Data, cases: Cases, request: Request, scheme: Scheme) -> Sequence[float] | None:
    """The categories' climatological shares for weighted skill; None stands for each group's own."""
    if isinstance(request.frequencies, tuple):
        choices.check_frequencies(request.frequencies, scheme)
        return request.frequencies
    if request.frequencies == "sample":
        return None
    tables.cells(cases, scheme)  # Raises Unsuited, with its reason, if the scheme does not fit.
    counts = dict(data.engine.rows(tables.observed_frequencies(cases, scheme)))
    return [counts.get(index, 0) for index in range(len(scheme.labels))]


def note_zero_shares(cells: pl.DataFrame, shares: Sequence[float] | None, scheme: Scheme) -> None:
    observed = sorted(cells["observed_category"].unique()) if shares else []
    if impossible := [scheme.labels[index] for index in observed if shares and not shares[index]]:
        note(
            f"The category {listing(impossible)} was observed but has a frequency of 0, so the weighted "
            "scores of the groups that observed it are undefined."
        )


_PLANNERS = {Family.MOMENTS: _moments, Family.BINARY: _binary, Family.CATEGORY: _category}
