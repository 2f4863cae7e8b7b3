"""Murphy diagrams (Ehm et al. 2016): the mean loss of a user who acts when the forecast exceeds a threshold."""

import math

import polars as pl

from warehouse import sql
from warehouse.errors import WarehouseError
from warehouse.model.kinds import Needs
from warehouse.model.series import Storage
from warehouse.model.thresholds import Threshold
from warehouse.query import categories, events, routes
from warehouse.query.bins import Bins, extent
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.quoting import literal
from warehouse.request.reading import Request
from warehouse.verify.steps import Plan

_STEPS = 100
_SIDES = ("observed", "forecast")


def with_amounts(pairs: Pairs, cases: Cases, request: Request) -> Plan:
    if any(threshold.is_percentile for threshold in request.threshold):
        raise WarehouseError("The thresholds of a Murphy diagram are amounts, and no percentiles.")
    if cases.storage is Storage.SUMS:
        raise cases.needs_pairs("a Murphy diagram")
    if not _has_quantiles(cases, request):
        Needs.AMOUNTS.check(cases.model, cases.source, "a Murphy diagram")
        return Plan(cases.single_valued())
    return Plan(cases.where(*events.has_quantiles(cases.model, request.quantiles)))


def _has_quantiles(cases: Cases, request: Request) -> bool:
    """With --quantiles, a single value stands for each of them."""
    return bool(request.quantiles) and Needs.QUANTILES.is_met(cases.model, cases.source)


def _thresholds(pairs: Pairs, cases: Cases, request: Request) -> list[float]:
    if request.threshold:
        return sorted({threshold.value for threshold in request.threshold})
    if isinstance(request.bins, tuple):
        return list(request.bins)
    width, (low, high) = Bins.across(pairs, cases, _SIDES, request.bins or _STEPS).width, extent(pairs, cases, _SIDES)
    return [float(f"{step * width:.12g}") for step in range(math.floor(low / width), math.ceil(high / width) + 1)]


def murphy(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """For the mean; with --quantiles, for each of those."""
    values = _thresholds(pairs, cases, request)
    edges, listed = [Threshold(">", value) for value in values], sql.values(("edge", "threshold"), enumerate(values))

    def table(level: float | None) -> pl.DataFrame:
        own = level is not None and _has_quantiles(cases, request)
        sides = {
            "forecast_bin": events.quantile(cases.model, level or 0) if own else "p.forecast",
            "observed_bin": "p.observed",
        }
        bins = {
            name: categories.edges_passed(cases.source, text, edges, cases.inventory) for name, text in sides.items()
        }
        counted = routes.from_pairs(
            cases.with_terms(observed="p.observed"), bins, sums={"observations": "sum(observed)"}
        )
        merged = routes.summed(counted, [*cases.keys, *bins], ["observations"])
        how = {"thresholds": listed, "level": f"CAST({literal(level)} AS DOUBLE)"}
        frame = pairs.fetch(merged.then("statistics/elementary", "bins", keys=cases.quoted_keys, **how))
        frame = frame.sort("decision_threshold")
        return frame if level is None else frame.insert_column(len(cases.keys), pl.lit(level).alias("quantile"))

    return pl.concat(map(table, request.quantiles or [None]))
