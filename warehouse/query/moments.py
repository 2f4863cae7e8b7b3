"""Means and covariances per group."""

import re
from collections.abc import Iterable, Sequence
from functools import cache

from warehouse import sql
from warehouse.query import reduction
from warehouse.query.cases import Cases
from warehouse.query.reduction import Query
from warehouse.quoting import quote

ROLLED_UP = (
    *("mean_forecast", "mean_observed", "mean_error", "mean_abs_error", "mean_squared_error"),
    *("var_forecast", "var_observed", "var_error", "covariance"),
)
OF_ENSEMBLES = ("mean_crps", "mean_crps_fair", "mean_member_variance", "share_with_spread")


def rolled_up(cases: Cases) -> tuple[str, ...]:
    return (*ROLLED_UP, *OF_ENSEMBLES) if cases.model.kind == "ensemble" else ROLLED_UP


def definitions() -> dict[str, str]:
    return {name: column.sql for name, column in sql.select_list("moments").items()}


@cache
def covariances() -> dict[str, tuple[str, str]]:
    """For each variance and covariance, the means that it is centred on."""
    mean_of = {text: name for name, text in definitions().items()}
    found = {}
    for name, text in definitions().items():
        if match := re.fullmatch(r"(?:var|covar)_pop\((\w+)(?:, (\w+))?\)", text):
            found[name] = (mean_of[f"favg({match[1]})"], mean_of[f"favg({match[2] or match[1]})"])
    return found


def with_means(names: Iterable[str]) -> list[str]:
    names = list(names)
    return list(dict.fromkeys([*names, *(mean for name in names for mean in covariances().get(name, ()))]))


def moments(cases: Cases, names: Iterable[str]) -> Query:
    """One row per group: its keys, n, total and the named statistics."""
    names = with_means(names)
    if reduction.rollup_serves(cases) and set(names) <= set(rolled_up(cases)):
        columns = {"n": "p.n", "total": "p.n", **{name: f"p.{name}" for name in names}}
        partial = reduction.from_rollup(cases, "_store.moment_rollup", columns, "p.n > 0")
    else:
        partial = reduction.from_pairs(cases, {}, {name: definitions()[name] for name in names})
    return merged(partial, cases.keys, names)


def merged(partial: Query, keys: Sequence[str], names: Sequence[str]) -> Query:
    """Merge the parts of each group. A covariance is that within the parts plus that between their means.

    The parts' means are taken about the group's lowest one, so no large numbers are squared, and a constant
    series has a variance of exactly 0.
    """
    key_list = ", ".join(map(quote, keys))
    centres = dict.fromkeys(mean for name in names for mean in covariances().get(name, ()))
    shifts = "".join(f",\n    {mean} - min({mean}) OVER (PARTITION BY {key_list}) AS d_{mean}" for mean in centres)

    def average(term: str) -> str:
        return f"fsum(total * {term}) / sum(total)"

    def merge(name: str) -> str:
        if name not in covariances():
            return average(name)
        x, y = (f"d_{mean}" for mean in covariances()[name])
        return f"{average(f'({name} + {x} * {y})')}\n        - {average(x)} * {average(y)}"

    columns = [key_list, "CAST(sum(n) AS BIGINT) AS n", "CAST(sum(total) AS DOUBLE) AS total"]
    columns += [f"{merge(name).replace('total', 'c.total')} AS {name}" for name in names]
    return partial.then("partial", f"SELECT *{shifts}\nFROM partial").then(
        "centred", "SELECT " + ",\n    ".join(columns) + f"\nFROM centred AS c\nGROUP BY {key_list}"
    )
