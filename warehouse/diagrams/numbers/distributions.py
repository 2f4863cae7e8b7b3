"""Tables that show the pairs' distribution: quantiles, and the worst cases."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from warehouse import sql
from warehouse.errors import WarehouseError, unknown
from warehouse.model.kinds import Needs
from warehouse.model.series import Storage
from warehouse.model.thresholds import number_text
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import literal, quote
from warehouse.request.reading import Request
from warehouse.statistics import order
from warehouse.verify.steps import Plan

QUANTITIES = ("forecast", "observed", "error")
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


def term(cases: Cases, quantity: str) -> str:
    if quantity not in QUANTITIES:
        raise unknown("quantity", quantity, QUANTITIES)
    return cases.columns()[quantity].sql


@dataclass(frozen=True)
class Bins:
    """Bins that hold their lower edge: equally wide with round edges, or between the user's own."""

    width: float = 1
    edges: tuple[float, ...] = ()

    @classmethod
    def across(cls, pairs: Pairs, cases: Cases, quantities: Sequence[str], asked: int | tuple[float, ...]) -> "Bins":
        """About `asked` bins, the same for every model of the variable."""
        if isinstance(asked, tuple):
            return cls(edges=asked)
        low, high = _extent(pairs, cases, quantities)
        rough = (high - low) / asked or 1
        power = 10.0 ** math.floor(math.log10(rough))
        return cls(float(f"{power * next(step for step in (1, 2, 5, 10) if step * power >= rough * 0.999):.3g}"))

    def index(self, value: str) -> str:
        """Nudged, so that 0.3 is in the bin from 0.3 even when arithmetic has left it just below."""
        if self.edges:
            return (
                "("
                + " + ".join(f"CAST({value} >= {literal(edge - 1e-12 * abs(edge))} AS INTEGER)" for edge in self.edges)
                + ")"
            )
        return f"CAST(floor({value} / {literal(self.width)} + 1e-9) AS BIGINT)"

    def named_bounds(self, column: str, name: str) -> list[pl.Expr]:
        return [edge.alias(f"{name}_{end}") for edge, end in zip(self._bounds(column), ("low", "high"), strict=True)]

    def _bounds(self, column: str) -> tuple[pl.Expr, pl.Expr]:
        """The lower and upper edge of each bin; null beyond the user's outermost edges."""
        if self.edges:
            lows, highs = (dict(enumerate(edges)) for edges in ((None, *self.edges), (*self.edges, None)))
            low, high = (pl.col(column).replace_strict(ends, return_dtype=pl.Float64) for ends in (lows, highs))
            return low, high
        return (pl.col(column) * self.width).round_sig_figs(14), ((pl.col(column) + 1) * self.width).round_sig_figs(14)


def _extent(pairs: Pairs, cases: Cases, quantities: Sequence[str]) -> tuple[float, float]:
    """The lowest and highest of some quantities, over every model of the variable that passes the filters."""
    rivals = [
        model
        for model, source in pairs.inventory.streams
        if (source, model.storage) == (cases.source, cases.storage) and Needs.ERRORS.is_met(model, source)
    ]
    rows = replace(cases, models=tuple(rivals)).select({name: term(cases, name) for name in quantities})
    ((low, high),) = pairs.ask(
        Query.of(cases, rows).then("statistics/extent", "cases", one=quantities[0], other=quantities[-1])
    )
    return low or 0.0, high or 0.0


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
