"""The K x K table of each group under a scheme, and the frequencies that weight it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import polars as pl

from warehouse import sql
from warehouse.errors import WarehouseError, listing
from warehouse.model.kinds import Gives, Needs, Unsuited
from warehouse.model.series import Series, Storage
from warehouse.model.thresholds import Scheme
from warehouse.notes import note
from warehouse.query import categories, choices, reading, references, routes, sums, upscaling
from warehouse.query.cases import HAS_FORECAST, Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import literal
from warehouse.request.reading import Request
from warehouse.scores import catalogue, frames
from warehouse.scores.score import Score
from warehouse.statistics.reduction import Reduction, named

SIDES = ("forecast_category", "observed_category")


def table(cases: Cases, scheme: Scheme, with_reference: bool = False) -> Query:
    """One row per group, forecast category and observed category that occurred together: n and total."""
    keys, bins = [*cases.keys, *SIDES], categorised(cases, scheme)
    if with_reference:
        correct = f"CAST({cases.terms['reference_category']} = {bins['observed_category']} AS INTEGER)"
        partials = routes.from_pairs(
            cases.with_terms(correct=correct), bins, sums={"reference_correct": "sum(correct)"}
        )
        return routes.summed(partials, keys, ["reference_correct"])
    if routes.rollup_serves(cases, [HAS_FORECAST]) and scheme in cases.inventory.rolled_up_schemes(cases.variable):
        columns = {**{name: f"p.{name}" for name in SIDES}, "n": "p.n", "total": "p.n"}
        wanted = f"p.scheme = {literal(scheme.name)}"
        return routes.summed(routes.from_rollup(cases, "category_rollup", columns, wanted, [HAS_FORECAST]), keys)
    if (item := sums.table_at(cases, scheme.edges)) and sums.serve(cases, item):
        return routes.summed(sums.rows(cases, item, bins), keys)
    return routes.summed(routes.from_pairs(cases, bins), keys)


def categorised(cases: Cases, scheme: Scheme, purpose: str = "a table of categories") -> dict[str, str]:
    """SQL for the numbers of a pair's two categories."""
    Needs.CATEGORIES.check(cases.model, cases.source, purpose)
    return {
        "forecast_category": categories.category(cases.model, "p.forecast", scheme, cases.inventory),
        "observed_category": categories.category(cases.source, "p.observed", scheme, cases.inventory),
    }


def rolled_up(cases: Cases) -> list[Scheme]:
    """The variable's schemes that these forecasts and observations fit."""
    fitting = []
    for scheme in cases.inventory.rolled_up_schemes(cases.variable):
        with suppress(Unsuited):
            categorised(cases, scheme)
            fitting.append(scheme)
    return fitting


def plan(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    Needs.CATEGORIES.check(cases.model, cases.source, named(scores))
    scheme = choices.scheme(cases, request, named(scores))
    categorised(cases, scheme)
    if "cost_loss" in catalogue.statistics(scores):
        raise WarehouseError("value is for one event: give --threshold instead of --categories.")
    weighted = any(score.name.startswith("weighted_") for score in scores)
    shares = frequencies(pairs, cases, request, scheme) if weighted else None
    split = request.per_category or any(map(catalogue.is_per_category, scores))
    with_reference = any(map(catalogue.uses_reference, scores))

    def provide(cases: Cases) -> Cases:
        if not with_reference:
            return cases.single_valued()
        cases, theirs = references.with_value(cases.single_valued(), request.reference or "sample", Needs.CATEGORIES)
        return cases.with_terms(
            reference_category=categories.category(theirs.series, theirs.value, scheme, cases.inventory)
        )

    def finish(counted: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        note_zero_shares(counted, shares, scheme)
        result = frames.from_table(counted, keys, scores, len(scheme.labels), shares, split)
        if "gerrity" in result.columns and not scheme.ordered:
            note(f"gerrity needs an order for the labels of {cases.variable.name}: `warehouse define categories`.")
            return result.with_columns(gerrity=pl.lit(None, pl.Float64))
        return result

    rows = {"category": dict(enumerate(scheme.labels))} if split else {}
    query = partial(table, scheme=scheme, with_reference=with_reference)
    return [Reduction(scores, query, finish, provide, rows, bins=SIDES)]


def frequencies(pairs: Pairs, cases: Cases, request: Request, scheme: Scheme) -> Sequence[float] | None:
    """The categories' climatological shares for weighted skill; None stands for each group's own."""
    if isinstance(shares := request.frequencies, tuple):
        if len(shares) != len(scheme.labels):
            raise WarehouseError(
                f"--frequencies has {len(shares)} values, but '{scheme.name}' has {len(scheme.labels)} categories."
            )
        return shares
    if shares == "sample":
        return None
    if any(edge.is_percentile for edge in scheme.edges):
        raise Unsuited("At percentiles, the weighted scores need --frequencies sample or a list of shares.")
    if pairs.inventory.summary_only and shares == "archive" and cases.storage is Storage.ROWS:
        return _published(pairs, cases, scheme)
    # A source that nothing is verified against, such as the gauges behind basin means, has another climate.
    storage = cases.source.storage if cases.model.side == "observation" else cases.storage
    alike = (s for s in pairs.inventory.streams if (s.model.variable, s.model.storage) == (cases.variable, storage))
    paired = dict.fromkeys([*(stream.source for stream in alike), cases.source])
    each = []
    for source in [cases.source] if cases.upscale else (s for s in paired if Gives.CATEGORY in s.gives):
        with suppress(Unsuited):
            category = categories.category(source, "value", scheme, pairs.inventory)
            each.append(
                f"(SELECT {category} AS category, n FROM {_observed(cases, source, scheme, shares)} AS observed)"
            )
    if not each:
        raise cases.needs_pairs(f"a table of '{scheme.name}'")
    counts = dict(pairs.ask(sql.statement("statistics/frequencies", observed=sql.union(each))))
    if not counts:
        raise Unsuited(f"--frequencies climatology needs `warehouse derive climatology {cases.variable.name}` first.")
    return [counts.get(index, 0) for index in range(len(scheme.labels))]


def _published(pairs: Pairs, cases: Cases, scheme: Scheme) -> Sequence[float]:
    """A summary has no observations, but it keeps their shares for each defined scheme."""
    own = f"series_id = {cases.model.id} AND source_id = {cases.source.id} AND scheme = {literal(scheme.name)}"
    kept = pairs.ask(f"SELECT share FROM _store.category_share WHERE {own} AND share IS NOT NULL ORDER BY category")
    if not kept or scheme not in cases.inventory.rolled_up_schemes(cases.variable):
        raise WarehouseError(
            "This snapshot was published with --summary and has no observations to weight the categories by. "
            "Give --frequencies sample, climatology or a list of shares."
        )
    return [share for (share,) in kept]


def _observed(cases: Cases, source: Series, scheme: Scheme, which: str) -> str:
    """Values, and how often each was observed: in the climatology, or in all that is stored, paired or not."""
    if which == "climatology":
        return f"(SELECT value, n FROM _store.climatology_value WHERE source_id = {source.id})"
    if cases.upscale:
        return f"(SELECT value, 1 AS n FROM {upscaling.observations(cases)} AS boxes)"
    if cases.storage is not Storage.ROWS and (summed := _summed_observations(cases, source, scheme)):
        return summed
    if cases.storage is Storage.SUMS:
        raise cases.needs_pairs()
    return f"(SELECT value, 1 AS n FROM {reading.observations(source)} AS own WHERE series_id = {source.id})"


def _summed_observations(cases: Cases, source: Series, scheme: Scheme) -> str | None:
    """Analyses in place have counts of their own. Another tool's are in its tables, of which the widest count."""
    inventory = cases.inventory
    models = [source] if cases.storage is Storage.FIELDS else [m for m, own in inventory.streams if own == source]
    each = [Cases(inventory, (model,), source) for model in models if model.storage is cases.storage]
    found = [(own, item) for own in each if (item := sums.table_at(own, scheme.edges))]
    if not found:
        return None
    widest, item = max(found, key=lambda pair: pair[0].sums.sizes[pair[0].sums.widest])
    return sql.relation(
        "statistics/summed_observations",
        models=[own.model.id for own, _ in found],
        source=source.id,
        family=literal(item.family),
        edges=literal(item.edges),
        domain=literal(widest.sums.widest),
    )


def note_zero_shares(counted: pl.DataFrame, shares: Sequence[float] | None, scheme: Scheme) -> None:
    observed = sorted(counted["observed_category"].unique()) if shares else []
    if impossible := [scheme.labels[index] for index in observed if shares and not shares[index]]:
        note(
            f"The category {listing(impossible)} was observed but has a frequency of 0, so the weighted "
            "scores of the groups that observed it are undefined."
        )
