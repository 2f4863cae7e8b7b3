"""Tables that show the pairs' distribution: quantiles, and the worst cases."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from warehouse.analysis.results import Data
from warehouse.errors import WarehouseError, unknown
from warehouse.query import order
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.reduction import Query
from warehouse.quoting import literal, quote
from warehouse.request import Request
from warehouse.thresholds import number_text

QUANTITIES = ("forecast", "observed", "error")
LEVELS = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)


def amounts(cases: Cases) -> Cases:
    if not cases.has_amounts:
        raise Unsuited(f"{cases.model} or its observations are labels or probabilities, not amounts.")
    if cases.weight:
        raise WarehouseError("This table cannot be weighted by area.")
    return cases.single_valued()


def term(cases: Cases, quantity: str) -> str:
    if quantity not in QUANTITIES:
        raise unknown("quantity", quantity, QUANTITIES)
    return cases.columns[quantity].sql


@dataclass(frozen=True)
class Bins:
    """Bins that hold their lower edge: equally wide with round edges, or between the user's own."""

    width: float = 1
    edges: tuple[float, ...] = ()

    @classmethod
    def across(cls, data: Data, cases: Cases, quantities: Sequence[str], asked: int | tuple[float, ...]) -> "Bins":
        """About `asked` bins, the same for every model of the variable."""
        if isinstance(asked, tuple):
            return cls(edges=asked)
        low, high = data.extent(cases, quantities)
        rough = (high - low) / asked or 1
        power = 10.0 ** math.floor(math.log10(rough))
        return cls(float(f"{power * next(step for step in (1, 2, 5, 10) if step * power >= rough * 0.999):.3g}"))

    def index(self, sql: str) -> str:
        """Nudged, so that 0.3 is in the bin from 0.3 even when arithmetic has left it just below."""
        if self.edges:
            return (
                "("
                + " + ".join(f"CAST({sql} >= {literal(edge - 1e-12 * abs(edge))} AS INTEGER)" for edge in self.edges)
                + ")"
            )
        return f"CAST(floor({sql} / {literal(self.width)} + 1e-9) AS BIGINT)"

    def named_bounds(self, column: str, name: str) -> list[pl.Expr]:
        return [edge.alias(f"{name}_{end}") for edge, end in zip(self._bounds(column), ("low", "high"), strict=True)]

    def _bounds(self, column: str) -> tuple[pl.Expr, pl.Expr]:
        """The lower and upper edge of each bin; null beyond the user's outermost edges."""
        if self.edges:
            lows, highs = (dict(enumerate(edges)) for edges in ((None, *self.edges), (*self.edges, None)))
            low, high = (pl.col(column).replace_strict(ends, return_dtype=pl.Float64) for ends in (lows, highs))
            return low, high
        return (pl.col(column) * self.width).round_sig_figs(14), ((pl.col(column) + 1) * self.width).round_sig_figs(14)


def level_name(level: float) -> str:
    percent = number_text(round(100 * level, 8))
    return {0.0: "min", 1.0: "max"}.get(level, "q" + ("0" if level < 0.1 else "") + percent)


def quantiles(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    """Marginal quantiles, or with `given`, quantiles within bins of the forecast or the observation."""
    cases, levels = amounts(cases), {level_name(q): q for q in sorted({0, *(request.quantiles or LEVELS), 1})}
    keys, bins = cases.keys, None
    if request.given:
        given, bins = term(cases, request.given), Bins.across(data, cases, [request.given], request.bins or 10)
        cases = cases.grouped(bin=bins.index(given))
    frames = []
    for quantity in request.of or [name for name in QUANTITIES if name != request.given]:
        frame = data.fetch(order.quantiles(cases, term(cases, quantity), levels))
        edges = bins.named_bounds("bin", "bin") if bins else []
        frame = frame.sort("bin") if bins else frame
        frames.append(frame.select(*keys, pl.lit(quantity).alias("quantity"), *edges, "n", *levels))
    return pl.concat(frames)


def outliers(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    """Each group's largest absolute errors, largest first."""
    cases = amounts(cases)
    if not 1 <= request.top <= 100_000:
        raise WarehouseError("--top must be from 1 to 100,000.")
    error = cases.terms["error"]
    fields = {name: f"p.{name}" for name in ("valid_time", "lead_seconds", "place_id", "forecast", "observed")}
    worst = f"min(({', '.join([f'-abs({error})', *fields.values()])}), {request.top})"
    packed = cases.rows(**fields)
    unpacked = ", ".join(f"worst[{index}] AS {name}" for index, name in enumerate(fields, 2))
    shown = [
        name
        for name in ("station", "issue_time", "lead", "valid_time", *QUANTITIES)
        if f"by_{name}" not in cases.groups
    ]
    columns = {"series_id": "p.series_id"} | {name: f"p.{quote(name)}" for name in cases.groups}
    query = (
        Query(cases.steps, packed)
        .then("cases", f"SELECT {cases.key_list}, unnest({worst}) AS worst\nFROM cases AS p\nGROUP BY {cases.key_list}")
        .then("packed", f"SELECT {cases.key_list}, {unpacked}\nFROM packed")
        .then(
            "worst",
            cases.select(
                columns | {name: cases.columns[name].sql for name in shown} | {"size": f"abs({error})"},
                "worst",
                filtered=False,
            ),
        )
    )
    frame = data.fetch(query)
    return frame.sort(-pl.col("size"), *(name for name in ("valid_time", "lead", "station") if name in shown)).drop(
        "size"
    )
