"""A reference's errors without a join of cases: from another model's rollup, or from the variance of the sample."""

from collections.abc import Sequence
from dataclasses import replace

from warehouse import sql
from warehouse.model.kinds import Gives
from warehouse.model.series import Series
from warehouse.query import references, routes
from warehouse.query.cases import HAS_FORECAST, Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import literals, quote
from warehouse.statistics import moments
from warehouse.statistics.reduction import DAY, Moment

OF_MODEL = {
    "reference_abs_error": "mean_abs_error",
    "reference_squared_error": "mean_squared_error",
    "reference_mean_crps": "mean_crps",
}
"""What a model that is the reference calls each of these among its own statistics."""
_MOST_UNEVEN_TIMES = 1_000


def of_sample(cases: Cases, total: str) -> dict[str, str]:
    """The squared error of the group's mean, in a row of partial statistics whose weight is `total`."""
    groups = ["p.series_id", *(text for key, text in cases.groups.items() if key != DAY)]
    error = sql.defined("statistics/sample_error", "reference_squared_error", groups=groups, total=total)
    return {"reference_squared_error": error}


def partials(pairs: Pairs, cases: Cases, wanted: Sequence[Moment], reference: str) -> Query | None:
    """From the rollups; None if they cannot give them, or no reference is involved."""
    kept = moments.in_rollup(moments.kept_for(cases.model))
    own, theirs = [one for one in wanted if one in kept], [one for one in wanted if one not in kept]
    if Gives.AMOUNT not in cases.source.gives or cases.source.has_bounds or not all(m.name in OF_MODEL for m in theirs):
        return None
    if cases.reference:
        model = cases.reference.series
        is_meant = model.side == "forecast" and model.name == reference
        return _against_model(pairs, cases, model, own, theirs) if is_meant else None
    if not theirs or reference != "sample" or references.is_forecast(cases, reference):
        return None
    given, table = of_sample(cases, "p.n"), routes.moment_rollup(cases, [HAS_FORECAST])
    if not (table and all(one.name in given for one in theirs)):
        return None
    columns = moments.stored_columns(own) | given | {one.total: "p.n" for one in theirs}
    return routes.from_rollup(cases, table, columns, "p.n > 0", [HAS_FORECAST])


def _against_model(
    pairs: Pairs, cases: Cases, model: Series, own: Sequence[Moment], theirs: Sequence[Moment]
) -> Query | None:
    """Where the checksums show that both have the same places, their rows compare. Other times are scanned."""
    implied = [HAS_FORECAST, *references.has_forecast(model)]
    has_rollup = (model.id, cases.source.id) in cases.inventory.rolled_up and not model.median
    if not (has_rollup and set(implied[1:]) <= set(cases.filters) and routes.rollup_serves(cases, implied)):
        return None
    same_time = " AND ".join(f"r.{key} = p.{key}" for key in ("source_id", "valid_time", "lead_seconds"))
    beside = cases.joined("r", "_store.moment_rollup", f"r.series_id = {model.id} AND r.n > 0 AND {same_time}")
    differing = "p.n > 0 AND (p.n <> r.n OR p.places <> r.places)"
    times = routes.from_rollup(beside, "moment_rollup", {"uneven": "p.valid_time"}, differing, implied)
    uneven = sorted(at for (at,) in pairs.ask(f"SELECT DISTINCT uneven FROM ({times}) LIMIT {_MOST_UNEVEN_TIMES + 1}"))
    if len(uneven) > _MOST_UNEVEN_TIMES:
        return None
    columns = moments.stored_columns(own)
    for one in theirs:
        stored = moments.moment(OF_MODEL[one.name])
        stored = stored if model.is_ensemble or stored.name != "mean_crps" else moments.moment("mean_abs_error")
        columns |= {one.name: f"r.{stored.name}", one.total: f"r.{stored.stored_count}"}
    even = "p.n > 0 AND r.n > 0" + f" AND p.valid_time NOT IN ({literals(uneven)})" * bool(uneven)
    rolled_up = routes.from_rollup(beside, "moment_rollup", columns, even, implied)
    if not uneven:
        return rolled_up
    at_those = cases.where(*(f"{side}.valid_time IN ({literals(uneven)})" for side in "pr"))
    scanned, names = moments.from_pairs(at_those, [*own, *theirs]), ", ".join(map(quote, [*cases.keys, *columns]))
    both = sql.union(f"(SELECT {names} FROM {part.relation} AS partials)" for part in (rolled_up, scanned))
    return replace(rolled_up, relation=both, route="rollup and scan")
