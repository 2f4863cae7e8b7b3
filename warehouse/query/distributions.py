"""Per-case terms of forecasts that give a distribution: ranked probabilities, quantiles and intervals."""

from collections.abc import Sequence

from warehouse.query import events, moments, reduction
from warehouse.query.cases import Cases
from warehouse.query.events import Event, Forecast
from warehouse.query.reduction import Query
from warehouse.quoting import literal

Interval = tuple[float, float]
"""The levels of its two ends."""


def ranked_error(cases: Cases, cumulative: Sequence[Event], probabilities: Sequence[str]) -> str:
    outcomes = (events.outcome(cases.source, "p.observed", event, cases.inventory) for event in cumulative)
    squares = " + ".join(f"power({p} - {o}, 2)" for p, o in zip(probabilities, outcomes, strict=True))
    return f"(({squares}) / {len(cumulative)})"


def pinball_loss(forecast: str, observed: str, level: str) -> str:
    return f"(({observed} - {forecast}) * ({level} - CAST({observed} < {forecast} AS INTEGER)))"


def mean_pinball_loss(cases: Cases, levels: Sequence[float]) -> str:
    losses = (pinball_loss(events.quantile(Forecast(cases.model), q), "p.observed", literal(q)) for q in levels)
    return f"(({' + '.join(losses)}) / {len(levels)})"


def interval_terms(lower: str, upper: str, observed: str, below: str, above: str) -> dict[str, str]:
    """`below` and `above` are the probabilities that the interval leaves outside, on each side."""
    return {
        "covered": f"CAST({observed} BETWEEN {lower} AND {upper} AS DOUBLE)",
        "width": f"({upper} - {lower})",
        "interval_penalty": f"(CASE WHEN {observed} < {lower} THEN ({lower} - {observed}) / {below} "
        f"WHEN {observed} > {upper} THEN ({observed} - {upper}) / {above} ELSE 0 END)",
    }


def nominal(interval: Interval) -> float:
    return round(interval[1] - interval[0], 10)


def required(cases: Cases, levels: Sequence[float]) -> tuple[str, ...]:
    bounds = [events.quantile(Forecast(cases.model), level) for level in levels]
    return () if cases.model.kind == "ensemble" else tuple(f"{bound} IS NOT NULL" for bound in bounds)


def interval_moments(cases: Cases, intervals: Sequence[Interval], names: Sequence[str]) -> Query:
    """One row per group and `interval`."""

    def one(interval: Interval) -> Query:
        lower, upper = (events.quantile(Forecast(cases.model), level) for level in interval)
        terms = interval_terms(lower, upper, "p.observed", literal(interval[0]), literal(round(1 - interval[1], 10)))
        query = moments.moments(cases.where(*required(cases, interval)).with_terms(**terms), names)
        return query.then("merged", f'SELECT *, {literal(nominal(interval))} AS "interval" FROM merged')

    return reduction.stacked(map(one, intervals))
