"""Tables for looking at the pairs themselves, reduced to bins and quantiles in SQL."""

import polars as pl

from warehouse.analysis import choices
from warehouse.analysis.distributions import Bins, amounts, term
from warehouse.analysis.results import Data
from warehouse.errors import unknown
from warehouse.query import order, reduction, tables
from warehouse.query.cases import Cases
from warehouse.query.reduction import Query
from warehouse.request import Request
from warehouse.scores.categories import FORECAST, OBSERVED, TOTAL
from warehouse.thresholds import Scheme, edges_of

_DENSITY_BINS = 160
_QQ_LEVELS = (0, 0.001, 0.005, *(step / 100 for step in range(1, 100)), 0.995, 0.999, 1)
_SIDES = ("observed", "forecast")


def _density(data: Data, cases: Cases, request: Request, axes: dict[str, list[str]]) -> pl.DataFrame:
    """Pairs per two-dimensional bin, with their mean position: a bin with one pair shows it exactly."""
    cases = amounts(cases)
    bins = {name: Bins.across(data, cases, spanned, request.bins or _DENSITY_BINS) for name, spanned in axes.items()}
    values = {name: term(cases, name) for name in axes}
    rows = cases.rows(**values, **{f"{name}_bin": bins[name].index(values[name]) for name in axes})
    keys = ", ".join([cases.key_list, *(f"{name}_bin" for name in axes)])
    means = ", ".join(f"avg({name}) AS {name}" for name in axes)
    frame = data.fetch(
        Query(cases.steps, rows).then("cases", f"SELECT {keys}, count(*) AS n, {means}\nFROM cases\nGROUP BY {keys}")
    )
    edges = [edge for name in axes for edge in bins[name].named_bounds(f"{name}_bin", name)]
    return frame.sort(f"{name}_bin" for name in axes).select(*cases.keys, *edges, "n", *axes)


def scatter(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    return _density(data, cases, request, {side: list(_SIDES) for side in _SIDES})


def error(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    given = _side(request.given or "observed")
    return _density(data, cases, request, {given: [given], "error": ["error"]})


def _side(name: str) -> str:
    if name not in _SIDES:
        raise unknown("value for --given", name, _SIDES)
    return name


def qq(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    cases, levels = (
        amounts(cases),
        {f"q{i}": float(level) for i, level in enumerate(sorted(set(request.quantiles or _QQ_LEVELS)))},
    )
    ours, theirs = (
        data.fetch(order.quantiles(cases, term(cases, side), levels)).unpivot(
            list(levels), index=[*cases.keys, "n"], variable_name="level", value_name=side
        )
        for side in ("forecast", "observed")
    )
    joined = ours.join(theirs.drop("n"), on=[*cases.keys, "level"], nulls_equal=True)
    return joined.select(
        *cases.keys, pl.col("level").replace_strict(levels, return_dtype=pl.Float64), "n", "forecast", "observed"
    ).sort("level")


def histogram(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    """Marginal, or with `given` within a few bins of the forecast or the observation."""
    cases, keys, conditions = amounts(cases), cases.keys, []
    quantities = request.of or (
        [other for other in _SIDES if other != request.given] if request.given else (*_SIDES, "error")
    )
    if request.given:
        coarse = Bins.across(data, cases, [_side(request.given)], 4)
        cases, conditions = (
            cases.grouped(given=coarse.index(term(cases, request.given))),
            coarse.named_bounds("given", "given"),
        )
    frames = []
    for quantity in quantities:
        sql = term(cases, quantity)
        bins = Bins.across(data, cases, _SIDES if quantity in _SIDES else [quantity], request.bins or 60)
        counts = reduction.summed(reduction.from_pairs(cases, {"bin": bins.index(sql)}, {}), [*cases.keys, "bin"])
        frame = data.fetch(counts).sort(*cases.keys[len(keys) :], "bin")
        share = (TOTAL / TOTAL.sum().over(cases.keys)).alias("share")
        frames.append(
            frame.select(
                *keys, pl.lit(quantity).alias("quantity"), *conditions, *bins.named_bounds("bin", "bin"), "n", share
            )
        )
    return pl.concat(frames)


def hit_miss(data: Data, cases: Cases, request: Request) -> pl.DataFrame:
    """For each observed, or forecast, category: how far below or above the observation the forecast was."""
    cases = cases.single_valued()
    if choices.is_categorical(cases, request):
        scheme = choices.scheme(cases, request, "Hit and miss shares")
    else:
        edges = ",".join(map(str, edges_of(choices.thresholds(cases, request, "Hit and miss shares"))))
        scheme = Scheme.parse(edges, edges)
    cells, gap = data.fetch(tables.cells(cases, scheme)), FORECAST.cast(pl.Int32) - OBSERVED.cast(pl.Int32)
    gaps = {"far_below": gap < -1, "below": gap == -1, "correct": gap == 0, "above": gap == 1, "far_above": gap > 1}
    shares = {name: TOTAL.filter(condition).sum() / TOTAL.sum() for name, condition in gaps.items()}
    if not scheme.ordered:
        shares = {"correct": shares["correct"], "wrong": 1 - shares["correct"]}
    return pl.concat(
        cells.group_by(*cases.keys, pl.lit(given).alias("given"), category=pl.col(f"{given}_category"))
        .agg(pl.col("n").sum(), **shares)
        .sort("category")
        .with_columns(pl.col("category").replace_strict(dict(enumerate(scheme.labels)), return_dtype=pl.String))
        for given in ([_side(request.given)] if request.given else _SIDES)
    )
