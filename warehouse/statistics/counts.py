"""The yes/no table of each group, at each threshold."""

from collections.abc import Sequence
from contextlib import suppress

import polars as pl

from warehouse import sql
from warehouse.errors import WarehouseError
from warehouse.model.kinds import Needs, Unsuited
from warehouse.model.thresholds import Threshold, edges_of
from warehouse.query import categories, choices, references, routes, sums
from warehouse.query.cases import HAS_FORECAST, Cases, Forecast
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import literals
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.binary import COUNTS
from warehouse.scores.score import Score
from warehouse.statistics.reduction import Reduction, evaluating, named


def counts(cases: Cases, thresholds: Sequence[Threshold], reference: Forecast | None = None) -> Query:
    """One row per group and threshold: n, total, the four counts, and those of the reference."""
    if len(thresholds) > 1 and any(threshold.is_percentile for threshold in thresholds):
        # Their order can differ between stations, so one set of bins does not serve them all.
        return routes.stacked(counts(cases, [threshold], reference) for threshold in thresholds)
    if not reference and routes.rollup_serves(cases, [HAS_FORECAST]) and set(thresholds) <= set(rolled_up(cases)):
        n = " + ".join(f"p.{name}" for name in COUNTS)
        columns = {"threshold": "p.threshold", "n": n, "total": n, **{name: f"p.{name}" for name in COUNTS}}
        wanted = f"p.threshold IN ({literals(map(str, thresholds))})"
        partials = routes.from_rollup(cases, "threshold_rollup", columns, wanted, [HAS_FORECAST])
        return routes.summed(partials, [*cases.keys, "threshold"], COUNTS)
    bins = bins_of(cases, thresholds) | ({"reference_bin": _bin(cases, reference, thresholds)} if reference else {})
    items = {threshold: sums.table_at(cases, [threshold]) for threshold in thresholds}
    if not reference and all(sums.serve(cases, item) for item in items.values()):
        return routes.stacked(
            _from_bins(cases, sums.rows(cases, item, bins_of(cases, [threshold])), [threshold])
            for threshold, item in items.items()
            if item
        )
    return _from_bins(cases, routes.from_pairs(cases, bins), thresholds, bool(reference))


def _from_bins(cases: Cases, bins: Query, thresholds: Sequence[Threshold], with_reference: bool = False) -> Query:
    edges = edges_of(thresholds)
    listed = sql.values(("threshold", "edge", "upward"), ((str(t), edges.index(t.edge), t.upward) for t in thresholds))
    reference = "reference_bin" if with_reference else None
    return bins.then("statistics/counts", "bins", keys=cases.quoted_keys, thresholds=listed, reference_bin=reference)


def _bin(cases: Cases, side: Forecast, thresholds: Sequence[Threshold]) -> str:
    return categories.edges_passed(side.series, side.value, thresholds, cases.inventory)


def bins_of(cases: Cases, thresholds: Sequence[Threshold], purpose: str = "a yes/no table") -> dict[str, str]:
    Needs.EVENTS.check(cases.model, cases.source, purpose)
    sides = {"forecast_bin": Forecast(cases.model), "observed_bin": Forecast(cases.source, "p.observed")}
    return {name: _bin(cases, side, thresholds) for name, side in sides.items()}


def rolled_up(cases: Cases) -> list[Threshold]:
    """The variable's defined thresholds, if these forecasts and observations can be split at them."""

    def splits(candidates: list[Threshold]) -> bool:
        with suppress(Unsuited):
            return bool(bins_of(cases, candidates))
        return False

    usable = [threshold for threshold in cases.inventory.thresholds_of(cases.variable) if splits([threshold])]
    return usable if usable and splits(usable) else []


def plan(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    thresholds = choices.thresholds(cases, request, named(scores))

    def with_its_reference(cases: Cases) -> tuple[Cases, Forecast | None]:
        bins_of(cases, thresholds, named(scores))
        if not any(map(catalogue.uses_reference, scores)):
            return cases.single_valued(), None
        cases, reference = references.with_value(cases.single_valued(), request.reference or "sample", Needs.EVENTS)
        _bin(cases, reference, thresholds)  # A reference that cannot be split there is refused now.
        return cases, reference

    def query(cases: Cases) -> Query:
        return counts(cases, thresholds, with_its_reference(cases)[1])

    def finish(table: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        return evaluating(scores, "threshold")(with_cost_loss(table, scores, request), keys)

    rows = {"threshold": {str(threshold): str(threshold) for threshold in thresholds}}
    return [Reduction(scores, query, finish, lambda cases: with_its_reference(cases)[0], rows, bins=("threshold",))]


def with_cost_loss(table: pl.DataFrame, scores: Sequence[Score], request: Request) -> pl.DataFrame:
    if "cost_loss" not in catalogue.statistics(scores):
        return table
    if len(request.cost_loss) != 1:
        raise WarehouseError(
            "value needs one --cost-loss ratio, such as 0.1. For a range of them: `warehouse table value`."
        )
    return table.with_columns(cost_loss=pl.lit(request.cost_loss[0]))
