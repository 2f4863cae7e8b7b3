"""Means that give a group several rows: one for each forecast interval, or for the tail beyond each threshold."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from warehouse.model.kinds import Needs
from warehouse.model.thresholds import Threshold
from warehouse.query import categories, choices, events, routes
from warehouse.query.cases import Cases
from warehouse.query.choices import Interval
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.query.rows import Rows
from warehouse.quoting import literal, quote
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.score import Score
from warehouse.statistics import members, moments, terms
from warehouse.statistics.reduction import Reduction, evaluating, named


def plan_intervals(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    rows = {
        _width(ends): partial(_for_interval, interval=ends) for ends in choices.intervals(cases, request, named(scores))
    }
    return [replace(_means(scores, "interval", rows), row_cases=rows)]


def _for_interval(cases: Cases, interval: Interval) -> Cases:
    """The cases that have both ends, with the terms that the statistics of intervals are written over."""
    lower, upper = (events.quantile(cases.model, level) for level in interval)
    outside = {"below": literal(interval[0]), "above": literal(round(1 - interval[1], 10))}
    cases = cases.of_row(_width(interval)).where(*events.has_quantiles(cases.model, interval))
    nearest = cases.target(f"least(greatest(p.observed, {lower}), {upper})")
    return cases.with_terms(lower_end=lower, upper_end=upper, observed="p.observed", interval_target=nearest, **outside)


def _width(interval: Interval) -> float:
    return round(interval[1] - interval[0], 10)


def plan_tails(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    Needs.AMOUNTS.check(cases.model, cases.source, named(scores))

    def for_tail(cases: Cases, threshold: Threshold) -> Cases:
        moved = members.in_tail(cases, threshold, categories.limit(threshold), named(scores))
        return cases.with_terms(tail_crps=terms.crps_of_case(moved))

    rows = {str(one): partial(for_tail, threshold=one) for one in choices.thresholds(cases, request, named(scores))}
    next(iter(rows.values()))(cases)  # A model that has no tail to score is refused now.
    return [replace(_means(scores, "threshold", rows), provide=Cases.single_valued)]


def _means(scores: Sequence[Score], column: str, rows: Rows) -> Reduction:
    """`rows` has, for each value of the column, what gives the cases their terms."""
    wanted = moments.with_centres(catalogue.statistics(scores))

    def one(cases: Cases, value: object) -> Query:
        return routes.labelled(moments.reduced(rows[value](cases), wanted), {quote(column): literal(value)})

    return Reduction(
        scores,
        lambda cases: routes.stacked(one(cases, value) for value in rows),
        evaluating(scores, column),
        rows={column: {value: value for value in rows}},
        bins=(column,),
        moments=wanted,
    )
