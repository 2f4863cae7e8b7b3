"""Planning the jobs that give a set of scores. Each family of scores has its planner."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import polars as pl

from warehouse import notes
from warehouse.analysis import choices, uncertain
from warehouse.analysis.job import Job, evaluated
from warehouse.analysis.results import Data
from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.query import distributions, moments, order, probabilities, reduction, tables, terms
from warehouse.query.cases import HAS_FORECAST, Cases
from warehouse.query.coding import Unsuited, report_unsuited
from warehouse.query.events import Event
from warehouse.query.reduction import Query
from warehouse.request import Request
from warehouse.scores import catalogue, frames
from warehouse.scores.order import QUANTILES
from warehouse.scores.score import Family, Score
from warehouse.thresholds import Scheme

Planner = Callable[[Data, Cases, Request, list[Score]], list[Job]]


def plan(data: Data, cases: Cases, request: Request, scores: Sequence[Score]) -> tuple[Cases, list[Job]]:
    """The jobs that give these scores, and the cases that they all run on."""
    cases = uncertain.with_outcomes(data, cases, request)
    jobs = _jobs(data, cases, request, scores)
    for job in jobs if len(jobs) > 1 or not jobs[0].row_by_row else ():
        cases = job.narrow(cases.where(*job.requires))
    needed = {term for job in jobs for term in job.terms}
    cumulative = Event.cumulative(choices.scheme(cases, request, "rpss")) if "reference_rps" in needed else []
    return terms.complete(terms.restrict(cases, needed), needed, request.reference, cumulative), jobs


def scorable(data: Data, cases: Cases, request: Request) -> Cases:
    """The cases that have the kind of forecast that the request's scores need."""
    with notes.collect(), suppress(Unsuited):
        jobs = _jobs(data, uncertain.with_outcomes(data, cases, request), request, choices.scores(cases, request))
        return cases.where(*(condition for job in jobs for condition in job.requires))
    return cases


def _jobs(data: Data, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Job]:
    """Scores that these cases cannot give are left out with a note, unless that leaves none."""
    planned: dict[Planner, list[Score]] = {}
    jobs: list[Job] = []
    unsuited = []
    for score in scores:
        try:
            planner, score = _planner(cases, request, score)
            planned.setdefault(planner, []).append(score)
        except Unsuited as error:
            unsuited.append(error)
    for planner, members in planned.items() if scores else [(_moments, [])]:
        try:
            jobs += planner(data, cases, request, members)
        except Unsuited as error:
            unsuited.append(error)
    report_unsuited(unsuited, anything_left=bool(jobs))
    return jobs


def _planner(cases: Cases, request: Request, score: Score) -> tuple[Planner, Score]:
    if score.family == Family.FIELD:
        raise WarehouseError(f"{score.name} needs whole fields: use `warehouse spatial fss`.")
    if score.family == Family.BINARY and choices.decides(cases, request):
        return uncertain.decision_jobs, score
    if score.family == Family.BINARY and choices.is_categorical(cases, request):
        return _category, catalogue.find(score.name, [Family.CATEGORY]) if score.name == "pc_ss" else score
    if score.family == Family.MOMENTS:
        _own_terms(cases, request, [score])
    return _PLANNERS[score.family], score


def _require_amounts(cases: Cases) -> None:
    if cases.model.kind == "distribution":
        raise Unsuited(
            f"{cases.model} holds only probabilities or quantiles, which have no scores of amounts such as rmse."
        )
    if not cases.has_amounts:
        series = cases.model if cases.model.kind == "category" else cases.source
        what = "category labels" if series.kind == "category" else "probabilities"
        raise Unsuited(f"{series} holds {what}, which have no scores of amounts such as rmse.")


def _single(cases: Cases) -> tuple[str, ...]:
    return (HAS_FORECAST,) if HAS_FORECAST in cases.single_valued().filters else ()


def _reference(scores: Sequence[Score]) -> frozenset[str]:
    return frozenset(["reference"] if any(map(catalogue.uses_reference, scores)) else [])


def _terms_of(scores: Sequence[Score]) -> set[str]:
    return reduction.columns_of([moments.definitions()[name] for name in catalogue.statistics(scores)])


def _own_terms(cases: Cases, request: Request, scores: Sequence[Score]) -> tuple[dict[str, str], tuple[str, ...]]:
    """The terms of these scores that depend on the request, and what a pair must have for them."""
    needed, own = _terms_of(scores), {}
    requires: list[str] = []
    if "rps" in needed:
        scheme = choices.scheme(cases, request, "rps")
        if not scheme.ordered:
            raise Unsuited(
                f"rps needs an order for the labels of {cases.variable.name}: `warehouse define categories`."
            )
        cumulative = Event.cumulative(scheme)
        own["rps"] = distributions.ranked_error(
            cases, cumulative, [probabilities.forecast_probability(cases, e) for e in cumulative]
        )
        requires += probabilities.required(cases, cumulative)
    if "pinball_loss" in needed:
        levels = choices.levels(cases, request, "pinball")
        own["pinball_loss"] = distributions.mean_pinball_loss(cases, levels)
        requires += distributions.required(cases, levels)
    if needed - {"rps", "reference_rps", "pinball_loss"}:
        _require_amounts(cases)
        requires += _single(cases)
    return own, tuple(requires)


def _moments(data: Data, cases: Cases, request: Request, scores: list[Score]) -> list[Job]:
    own, requires = _own_terms(cases, request, scores)
    # Only n was asked for: every pair counts, whatever kind of forecast it has.
    counting = not scores and bool(_single(cases))
    query = partial(moments.moments, names=catalogue.statistics(scores))
    job = Job(scores, query, evaluated(scores), terms=frozenset(_terms_of(scores)), requires=requires)
    return [replace(job, narrow=lambda cases: replace(cases.with_terms(**own), scan=cases.scan or counting))]


def _order(data: Data, cases: Cases, request: Request, scores: list[Score]) -> list[Job]:
    """One job for each sort that the scores need."""
    _require_amounts(cases)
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

    return [
        Job(own, partial(query, sort), evaluated(own), merges=False, requires=_single(cases))
        for sort, own in by_sort.items()
    ]


def _binary(data: Data, cases: Cases, request: Request, scores: list[Score]) -> list[Job]:
    thresholds = choices.thresholds(cases, request, scores[0].name)
    rows: dict[str, dict[object, object]] = {"threshold": {str(threshold): str(threshold) for threshold in thresholds}}
    query = partial(tables.counts, thresholds=thresholds)
    query(cases)  # Raises Unsuited, with its reason, if the values cannot be split there.

    def finish(counts: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        return evaluated(scores, "threshold")(choices.with_cost_loss(counts, scores, request), keys)

    return [Job(scores, query, finish, rows, ("threshold",), terms=_reference(scores), requires=_single(cases))]


def _category(data: Data, cases: Cases, request: Request, scores: list[Score]) -> list[Job]:
    scheme = choices.scheme(cases, request, scores[0].name)
    tables.cells(cases, scheme)  # Raises Unsuited, with its reason, if the scheme does not fit.
    if "cost_loss" in catalogue.statistics(scores):
        raise WarehouseError("value is for one event: give --threshold instead of --categories.")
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
    return [
        Job(
            scores,
            partial(tables.cells, scheme=scheme),
            finish,
            rows,
            tables.CELL,
            terms=_reference(scores),
            requires=_single(cases),
        )
    ]


def frequencies(data: Data, cases: Cases, request: Request, scheme: Scheme) -> Sequence[float] | None:
    """The categories' climatological shares for weighted skill; None stands for each group's own."""
    if isinstance(request.frequencies, tuple):
        choices.check_frequencies(request.frequencies, scheme)
        return request.frequencies
    if request.frequencies == "sample":
        return None
    from_climatology = request.frequencies == "climatology"
    if data.inventory.summary_only and not from_climatology:
        raise WarehouseError(
            "This snapshot was published with --summary and has no observations to weight the categories by. "
            "Give --frequencies sample, climatology or a list of shares."
        )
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


_PLANNERS: dict[Family, Planner] = {
    Family.PROBABILITY: uncertain.probability_jobs,
    Family.INTERVAL: uncertain.interval_jobs,
    Family.MOMENTS: _moments,
    Family.ORDER: _order,
    Family.BINARY: _binary,
    Family.CATEGORY: _category,
}
