"""Tables that show the pairs' distribution: quantiles, and the worst cases."""

from dataclasses import replace

import polars as pl

from warehouse import sql
from warehouse.errors import WarehouseError
from warehouse.model.kinds import Needs
from warehouse.model.series import Storage
from warehouse.model.thresholds import number_text
from warehouse.query.bins import QUANTITIES, Bins, term
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import quote
from warehouse.request.reading import Request
from warehouse.statistics import order
from warehouse.verify.steps import Plan

LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)


def amounts(pairs: Pairs, cases: Cases, request: Request) -> Plan:
    """The cases that have an error."""
    if request.area_weights:
        raise WarehouseError("This table cannot be weighted by area.")
    Needs.ERRORS.check(cases.model, cases.source, "this diagram")
    if cases.storage is Storage.SUMS:
        raise cases.needs_pairs("a diagram of single cases")
    return Plan(cases.single_valued())


def conditional(pairs: Pairs, request: Request) -> Request:
    given = request.given or "forecast"
    return replace(
        request,
        given=given,
        of=request.of or ("observed" if given == "forecast" else "forecast",),
        bins=request.bins or 20,
    )


def for_boxes(pairs: Pairs, request: Request) -> Request:
    return conditional(pairs, replace(request, bins=request.bins or 8)) if request.given else request


def level_name(level: float) -> str:
    percent = number_text(round(100 * level, 8))
    return {0.0: "min", 1.0: "max"}.get(level, "q" + ("0" if level < 0.1 else "") + percent)


def quantiles(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """Marginal quantiles, or with `given`, quantiles within bins of the forecast or the observation."""
    levels = {level_name(q): q for q in sorted({0, *(request.quantiles or LEVELS), 1})}
    keys, bins = cases.keys, None
    if request.given:
        given, bins = term(cases, request.given), Bins.across(pairs, cases, [request.given], request.bins or 10)
        cases = cases.grouped(bin=bins.index(given))
    frames = []
    for quantity in request.of or [name for name in QUANTITIES if name != request.given]:
        frame = pairs.fetch(order.quantiles(cases, term(cases, quantity), levels))
        edges = bins.named_bounds("bin", "bin") if bins else []
        frame = frame.sort("bin") if bins else frame
        frames.append(frame.select(*keys, pl.lit(quantity).alias("quantity"), *edges, "n", *levels))
    return pl.concat(frames)


def outliers(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """Each group's largest absolute errors, largest first."""
    stored = {name: f"p.{name}" for name in ("valid_time", "lead_seconds", "place_id", "forecast", "observed")}
    worst = sql.relation(
        "statistics/outliers", cases=cases.rows(**stored, error=cases.error()), keys=cases.quoted_keys, top=request.top
    )
    worst = f"(SELECT *, {cases.source.id} AS source_id FROM {worst} AS worst)"
    shown = [
        name
        for name in ("station", "issue_time", "lead", "valid_time", *QUANTITIES)
        if f"by_{name}" not in cases.groups
    ]
    columns = {name: f"p.{quote(name)}" for name in (*cases.keys, "size")} | {
        name: cases.columns()[name].sql for name in shown
    }
    frame = pairs.fetch(Query.of(cases, cases.select(columns, worst, filtered=False)))
    return frame.sort(-pl.col("size"), *(name for name in ("valid_time", "lead", "station") if name in shown)).drop(
        "size"
    )
