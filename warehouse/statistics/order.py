"""Statistics that do not merge: quantiles, ranks, and deviations from the group's own mean."""

from collections.abc import Mapping, Sequence
from functools import partial

from warehouse.errors import WarehouseError
from warehouse.model.sums import Item, Of
from warehouse.query import events, references, routes, sums
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import literal
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.order import QUANTILES
from warehouse.scores.score import Score
from warehouse.statistics import terms
from warehouse.statistics.reduction import Reduction, evaluating, named


def quantiles(cases: Cases, term: str, levels: Mapping[str, float]) -> Query:
    """One row per group: n, and a column per level."""
    each = {name: {"level": float(level)} for name, level in levels.items()}
    return Query.of(cases, cases.rows(x=term)).then(
        "statistics/quantiles", "cases", keys=cases.quoted_keys, each_quantile=each
    )


def _of_term(cases: Cases, term: str) -> Query:
    levels = {name: level for name, (of, level) in QUANTILES.items() if of == term}
    return quantiles(cases, f"abs({cases.terms['error']})" if term == "abs_error" else cases.terms[term], levels)


def _rank_products(cases: Cases) -> Query:
    sides = ("forecast", "observed")
    each = {f"{side}_rank": {"side": side} for side in sides}
    return Query.of(cases, cases.rows(**{side: cases.terms[side] for side in sides})).then(
        "statistics/ranks", "cases", keys=cases.quoted_keys, each_rank=each
    )


def _concordance(cases: Cases) -> Query:
    rows = cases.rows(forecast=cases.terms["forecast"], observed=cases.terms["observed"])
    return Query.of(cases, rows).then("statistics/concordance", "cases", keys=cases.quoted_keys)


def _error_deviation(cases: Cases) -> Query:
    cases = references.with_sample(cases, "mean_error", cases.terms["error"], "favg(value)")
    rows = cases.rows(deviation=f"abs({cases.terms['error']} - mean_error.value)")
    each = {"error_deviation": {"aggregate": "avg(deviation)"}}
    return Query.of(cases, rows).then("statistics/reduce", "cases", keys=cases.quoted_keys, each_statistic=each)


def plan(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    """One reduction for each sort that the scores need."""
    if request.area_weights:
        raise WarehouseError(f"{named(scores)} cannot be weighted by area.")
    by_sort: dict[str, list[Score]] = {}
    for score in scores:
        statistic = catalogue.statistics([score])[0]
        by_sort.setdefault(QUANTILES[statistic][0] if statistic in QUANTILES else statistic, []).append(score)
    others = {"rank_products": _rank_products, "concordance": _concordance, "error_deviation": _error_deviation}
    provide = partial(terms.provide, request=request, terms=["error"], purpose=named(scores))
    return [
        Reduction(own, others.get(sort) or partial(_of_term, term=sort), evaluating(own), provide, merges=False)
        for sort, own in by_sort.items()
    ]


def among_members(cases: Cases) -> Query:
    """One row per group and way that an observation lies among its members: how many are below, equal, and in all."""
    below, equal = (f"len(list_filter(p.parts, lambda x: x {sign} p.observed))" for sign in "<=")
    bins = {"below": below, "equal": equal, "members": "list_count(p.parts)"}
    if sums.serve(cases, Item(Of.RANKS)):
        return routes.summed(
            sums.rows(cases, Item(Of.RANKS), {name: f"p.{name}" for name in bins}), [*cases.keys, *bins]
        )
    return routes.summed(routes.from_pairs(cases, bins), [*cases.keys, *bins])


def among_quantiles(cases: Cases) -> Query:
    """One row per group and stretch of levels: that between the nearest quantiles below and above the observation."""
    quantiles = {literal(level): events.quantile(cases.model, level) for level in cases.model.quantile_levels}
    below = " ".join(f"WHEN {text} < p.observed THEN {level}" for level, text in reversed(quantiles.items()))
    above = " ".join(f"WHEN {text} > p.observed THEN {level}" for level, text in quantiles.items())
    bins = {"level_below": f"CASE {below} ELSE 0e0 END", "level_above": f"CASE {above} ELSE 1e0 END"}
    return routes.summed(routes.from_pairs(cases, bins), [*cases.keys, *bins])
