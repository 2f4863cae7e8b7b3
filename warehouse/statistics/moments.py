"""Means and covariances per group.

How a statistic merges is read from its SQL, so a new one in sql/statistics/moments.sql needs no rule of its own.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache

from sqlglot import exp

from warehouse import sql
from warehouse.model.kinds import Gives
from warehouse.model.series import Series
from warehouse.query import routes
from warehouse.query.cases import HAS_FORECAST, Cases
from warehouse.query.routes import Query
from warehouse.quoting import quote
from warehouse.statistics import terms
from warehouse.statistics.reduction import Moment

_ARGUMENTS = {"avg": 1, "favg": 1, "var_pop": 1, "covar_pop": 2}
_FUNCTIONS: dict[type, str] = {exp.Avg: "avg", exp.VariancePop: "var_pop", exp.CovarPop: "covar_pop"}
_ALWAYS_THERE = {"forecast", "observed", "error"}
_KEEPS_EVERY_CASE = (exp.Add, exp.Sub, exp.Mul, exp.Neg, exp.Abs, exp.Paren, exp.Literal, exp.Identifier)


@cache
def moment(name: str) -> Moment:
    function, arguments = _call(name)
    texts = [sql.Definition(argument).sql for argument in arguments]
    skips = not all(map(_keeps_every_case, arguments))
    counts = " + ".join(f"({text})" for text in texts) if skips else None
    aggregate = f"{function}({', '.join(texts)})"
    if function in ("avg", "favg"):
        return Moment(name, aggregate, counts)
    # Where a covariance skips cases, the plain means of its terms are of other cases than it is.
    centred = [
        f"CASE WHEN ({counts}) IS NOT NULL THEN {text} END" if skips and len(texts) > 1 else text for text in texts
    ]
    centres = [
        _defined_mean(text) or Moment(f"{name}_centre_{index}", f"favg({text})", counts)
        for index, text in enumerate(centred)
    ]
    return Moment(name, aggregate, counts, (centres[0], centres[-1]))


def _call(name: str) -> tuple[str, list[exp.Expr]]:
    """A statistic's function and arguments. A FILTER becomes a NULL in the arguments."""
    call = sql.definitions("statistics/moments")[name].tree.unalias()
    call, condition = (call.this, call.expression.this) if isinstance(call, exp.Filter) else (call, None)
    function = _FUNCTIONS.get(type(call)) or call.name.lower()
    arguments = list(call.iter_expressions())
    across_cases = (exp.AggFunc, exp.Window, exp.Distinct, exp.Query)
    if _ARGUMENTS.get(function) != len(arguments) or any(argument.find(*across_cases) for argument in arguments):
        raise ValueError(
            f"{name} in sql/statistics/moments.sql would not merge. Make it one call of {', '.join(_ARGUMENTS)} on "
            "the terms of one case, and put the rest in the score's formula."
        )
    return function, [exp.case().when(condition, argument) if condition else argument for argument in arguments]


def _keeps_every_case(argument: exp.Expr) -> bool:
    """True only where that is plain to see. Counting a statistic's cases for nothing costs a little time, no more."""
    return all(
        node.name in _ALWAYS_THERE if isinstance(node, exp.Column) else isinstance(node, _KEEPS_EVERY_CASE)
        for node in argument.walk()
    )


def _defined_mean(term: str) -> Moment | None:
    for name, definition in sql.definitions("statistics/moments").items():
        call = definition.tree.unalias()
        if call.name.lower() == "favg" and sql.Definition(call.expressions[0]).sql == term:
            return moment(name)
    return None


@cache
def of_every_case(name: str) -> Moment:
    """The same statistic, for cases that are known to have its terms."""
    function, arguments = _call(name)
    texts = [sql.Definition(argument).sql for argument in arguments]
    means = [] if function in ("avg", "favg") else [_defined_mean(text) for text in (texts[0], texts[-1])]
    return Moment(name, moment(name).aggregate, None, tuple(of_every_case(mean.name) for mean in means if mean))


def by_plain_sums(one: Moment) -> Moment:
    """A statistic of every case, in a quicker form. That loses digits where values lie far from 0 for their spread."""
    function, arguments = _call(one.name)
    x, y = (f"({sql.Definition(arguments[end]).sql})" for end in (0, -1))
    mean = "(sum({}) / count(*))".format
    plain = mean(x) if function in ("avg", "favg") else f"{mean(f'{x} * {y}')} - {mean(x)} * {mean(y)}"
    return one if one.counts else replace(one, aggregate=plain)


def with_centres(names: Iterable[str]) -> list[Moment]:
    """The named statistics, and the means that their covariances merge through."""
    wanted = [moment(name) for name in names]
    return list(dict.fromkeys([*wanted, *(centre for one in wanted for centre in one.centres)]))


def terms_of(moments: Iterable[Moment]) -> list[str]:
    return sql.names_in(*(one.aggregate for one in moments))


def kept_for(model: Series) -> Gives:
    """Which of the rollup's statistics a model has: those of single values, of members too, or of vectors."""
    return model.gives & Gives.VECTOR or Gives.AMOUNT | (Gives.MEMBERS if model.is_ensemble else Gives.NOTHING)


@cache
def in_rollup(kept: Gives) -> tuple[Moment, ...]:
    """Those of the statistics for which sql/schema/moment_rollup.sql has every column that merging them takes."""
    stored = sql.table_columns("moment_rollup")
    return tuple(
        one
        for one in map(moment, (name for name in sql.definitions("statistics/moments") if name in stored))
        if all({part.name, part.stored_count} <= set(stored) for part in (one, *one.centres)) and _is_of(one) in kept
    )


def _is_of(one: Moment) -> Gives:
    provided = terms.provided(terms_of([one]))
    return Gives.MEMBERS if "members" in provided else Gives.VECTOR if "forecast_u" in provided else Gives.AMOUNT


def reduced(cases: Cases, moments: Sequence[Moment]) -> Query:
    """One row per group: its keys, n, total, and each statistic with its own total if it has one."""
    kept = in_rollup(kept_for(cases.model))
    if all(one in kept for one in moments) and (table := routes.moment_rollup(cases, [HAS_FORECAST])):
        partials = routes.from_rollup(cases, table, stored_columns(moments), "p.n > 0", [HAS_FORECAST])
        return merged(partials, cases.keys, moments, by_station=table in routes.STATION_ROLLUPS)
    return merged(from_pairs(cases, moments), cases.keys, moments)


def from_pairs(cases: Cases, moments: Sequence[Moment]) -> Query:
    """What `merged` reads, by a scan."""
    totals = {one.total: f"count({one.counts})" for one in moments if one.counts}
    return routes.from_pairs(cases, means={one.name: one.aggregate for one in moments}, sums=totals)


def stored_columns(moments: Sequence[Moment]) -> dict[str, str]:
    """What `merged` reads, from a row of the rollup."""
    columns = {"n": "p.n", "total": "p.n"} | {one.total: f"p.{one.stored_count}" for one in moments}
    return columns | {one.name: f"p.{one.name}" for one in moments}


def merged(partials: Query, keys: Sequence[str], moments: Sequence[Moment], by_station: bool = False) -> Query:
    """`by_station` says that the partials are the many rows of a rollup by station."""
    keys, centres = [quote(key) for key in keys], [centre.name for one in moments for centre in one.centres]
    if centres:
        partials = (_with_joined_departures if by_station else _with_departures)(partials, keys, centres)
    return partials.then(
        "statistics/merge_moments",
        "centred",
        keys=keys,
        each_total={total: {"weight": f"c.{total}"} for total in ("total", *(one.total for one in moments))},
        each_mean={
            one.name: {"weight": f"c.{one.total}", "mean": f"c.{one.name}"} for one in moments if not one.centres
        },
        each_covariance={
            one.name: {
                "weight": f"c.{one.total}",
                "covariance": f"c.{one.name}",
                "x": f"departure_{one.centres[0].name}",
                "y": f"departure_{one.centres[1].name}",
            }
            for one in moments
            if one.centres
        },
    )


def _with_departures(partials: Query, keys: Sequence[str], means: Sequence[str]) -> Query:
    each = {f"departure_{name}": {"mean": name} for name in means}
    return partials.then("statistics/departures", "partials", keys=keys, each_departure=each)


def _with_joined_departures(partials: Query, keys: Sequence[str], means: Sequence[str]) -> Query:
    return partials.then(
        "statistics/joined_departures",
        "partials",
        keys=keys,
        each_lowest={name: {"mean": name} for name in means},
        each_departure={f"departure_{name}": {"own": f"labelled.{name}", "least": f"lowest.{name}"} for name in means},
        same_group=" AND ".join(f"lowest.{key} IS NOT DISTINCT FROM labelled.{key}" for key in keys),
    )
