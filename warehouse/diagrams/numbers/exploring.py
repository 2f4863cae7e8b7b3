"""Tables for looking at the pairs themselves, reduced to bins and quantiles in SQL."""

import polars as pl

from warehouse.errors import unknown
from warehouse.query import routes
from warehouse.query.bins import Bins, term
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.request.reading import Request
from warehouse.scores.categories import TOTAL
from warehouse.statistics import order

_DENSITY_BINS = 160
_QQ_LEVELS = (0, 0.001, 0.005, *(step / 100 for step in range(1, 100)), 0.995, 0.999, 1)
SIDES = ("observed", "forecast")


def _density(pairs: Pairs, cases: Cases, request: Request, axes: dict[str, list[str]]) -> pl.DataFrame:
    """Pairs per two-dimensional bin, with their mean position: a bin with one pair shows it exactly."""
    bins = {name: Bins.across(pairs, cases, spanned, request.bins or _DENSITY_BINS) for name, spanned in axes.items()}
    values = {name: term(cases, name) for name in axes}
    rows = cases.rows(**values, **{f"{name}_bin": bins[name].index(values[name]) for name in axes})
    keys = [*cases.quoted_keys, *(f"{name}_bin" for name in axes)]
    means = {name: {"aggregate": f"avg({name})"} for name in axes}
    frame = pairs.fetch(Query.of(cases, rows).then("statistics/reduce", "cases", keys=keys, each_statistic=means))
    edges = [edge for name in axes for edge in bins[name].named_bounds(f"{name}_bin", name)]
    return frame.sort(f"{name}_bin" for name in axes).select(*cases.keys, *edges, "n", *axes)


def scatter(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    return _density(pairs, cases, request, {side: list(SIDES) for side in SIDES})


def error(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    given = side_named(request.given or "observed")
    return _density(pairs, cases, request, {given: [given], "error": ["error"]})


def side_named(name: str) -> str:
    if name not in SIDES:
        raise unknown("value for --given", name, SIDES)
    return name


def qq(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    levels = {f"q{i}": float(level) for i, level in enumerate(sorted(set(request.quantiles or _QQ_LEVELS)))}
    ours, theirs = (
        pairs.fetch(order.quantiles(cases, term(cases, side), levels)).unpivot(
            list(levels), index=[*cases.keys, "n"], variable_name="level", value_name=side
        )
        for side in ("forecast", "observed")
    )
    joined = ours.join(theirs.drop("n"), on=[*cases.keys, "level"], nulls_equal=True)
    return joined.select(
        *cases.keys, pl.col("level").replace_strict(levels, return_dtype=pl.Float64), "n", "forecast", "observed"
    ).sort("level")


def histogram(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """Marginal, or with `given` within a few bins of the forecast or the observation."""
    keys, conditions = cases.keys, []
    quantities = request.of or (
        [other for other in SIDES if other != request.given] if request.given else (*SIDES, "error")
    )
    if request.given:
        coarse = Bins.across(pairs, cases, [side_named(request.given)], 4)
        cases, conditions = (
            cases.grouped(given=coarse.index(term(cases, request.given))),
            coarse.named_bounds("given", "given"),
        )
    frames = []
    for quantity in quantities:
        bins = Bins.across(pairs, cases, SIDES if quantity in SIDES else [quantity], request.bins or 60)
        counts = routes.summed(
            routes.from_pairs(cases, {"bin": bins.index(term(cases, quantity))}), [*cases.keys, "bin"]
        )
        frame = pairs.fetch(counts).sort(*cases.keys[len(keys) :], "bin")
        share = (TOTAL / TOTAL.sum().over(cases.keys)).alias("share")
        frames.append(
            frame.select(
                *keys, pl.lit(quantity).alias("quantity"), *conditions, *bins.named_bounds("bin", "bin"), "n", share
            )
        )
    return pl.concat(frames)
