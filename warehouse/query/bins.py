"""Bins of the forecast, the observation or the error, which are the same for every model of a variable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from warehouse.errors import unknown
from warehouse.model.kinds import Needs
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import literal

QUANTITIES = ("forecast", "observed", "error")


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
        low, high = extent(pairs, cases, quantities)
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


def extent(pairs: Pairs, cases: Cases, quantities: Sequence[str] = ("observed",)) -> tuple[float, float]:
    """The lowest and highest of some quantities."""
    rows = with_rivals(cases).select({name: term(cases, name) for name in quantities})
    ((low, high),) = pairs.ask(
        Query.of(cases, rows).then("statistics/extent", "cases", one=quantities[0], other=quantities[-1])
    )
    return low or 0.0, high or 0.0


def with_rivals(cases: Cases) -> Cases:
    """The pairs of every model of the variable that has errors and passes the filters."""
    if cases.model.side == "observation":
        return cases
    rivals = [
        model
        for model, source in cases.inventory.streams
        if (source, model.storage) == (cases.source, cases.storage) and Needs.ERRORS.is_met(model, source)
    ]
    return replace(cases, models=tuple(rivals))
