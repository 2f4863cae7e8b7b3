"""Means per group and forecast interval: its coverage, its width, and the penalty for missing."""

from collections.abc import Sequence
from functools import partial

from warehouse.query import choices, events, routes
from warehouse.query.cases import Cases
from warehouse.query.choices import Interval
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import literal
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.score import Score
from warehouse.statistics import moments
from warehouse.statistics.reduction import Reduction, evaluating, named


def for_interval(cases: Cases, interval: Interval) -> Cases:
    """The cases that have both ends, with the terms that the statistics of intervals are written over."""
    lower, upper = (events.quantile(cases.model, level) for level in interval)
    outside = {"below": literal(interval[0]), "above": literal(round(1 - interval[1], 10))}
    cases = cases.of_row(_width(interval)).where(*events.has_quantiles(cases.model, interval))
    return cases.with_terms(lower_end=lower, upper_end=upper, observed="p.observed", **outside)


def _width(interval: Interval) -> float:
    return round(interval[1] - interval[0], 10)


def plan(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    intervals = {_width(ends): ends for ends in choices.intervals(cases, request, named(scores))}
    wanted = moments.with_centres(catalogue.statistics(scores))

    def one(cases: Cases, probability: float) -> Query:
        means = moments.reduced(for_interval(cases, intervals[probability]), wanted)
        return Query.of(cases, f'(SELECT *, {literal(probability)} AS "interval" FROM {means.relation} AS means)')

    return [
        Reduction(
            scores,
            lambda cases: routes.stacked(one(cases, probability) for probability in intervals),
            evaluating(scores, "interval"),
            rows={"interval": {probability: probability for probability in intervals}},
            row_cases={probability: partial(for_interval, interval=ends) for probability, ends in intervals.items()},
            bins=("interval",),
            moments=wanted,
        )
    ]
