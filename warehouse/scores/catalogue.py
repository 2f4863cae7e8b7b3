"""Every score, by name, and its formula in terms of statistics alone."""

from collections.abc import Iterable, Sequence
from functools import cache

import polars as pl

from warehouse import sql
from warehouse.errors import unknown
from warehouse.scores import (
    binary,
    categories,
    continuous,
    decompositions,
    distributions,
    order,
    peaks,
    probabilities,
    spatial,
)
from warehouse.scores.score import Family, Score

SCORES: tuple[Score, ...] = (
    *continuous.SCORES,
    *order.SCORES,
    *binary.SCORES,
    *categories.SCORES,
    *probabilities.SCORES,
    *distributions.SCORES,
    *decompositions.SCORES,
    *peaks.SCORES,
    *spatial.SCORES,
)
SHORTHAND = {
    Family.MOMENTS: continuous.SHORTHAND,
    Family.BINARY: binary.SHORTHAND,
    Family.GAPS: decompositions.SHORTHAND,
}


def find(name: str, prefer: Sequence[Family] = ()) -> Score:
    """The entry for a name or alias. `prefer` settles names that several families use, such as hss."""
    key = name.lower().replace("-", "_")
    matches = [score for score in SCORES if key == score.name or key in score.aliases]
    if not matches:
        raise unknown("score", name, (score.name for score in SCORES))
    return min(matches, key=lambda score: prefer.index(score.family) if score.family in prefer else len(prefer))


@cache
def expand(score: Score, given: tuple[str, ...] = ()) -> str:
    """The formula with every other score and shorthand written out, but for the `given` ones.

    >>> expand(find("rmse"))
    'SQRT(mean_squared_error)'
    """
    if twin := categories.UNWEIGHTED.get(score):
        return sql.substitute(expand(twin), {name: f"weighted_{name}" for name in binary.COUNTS})
    known = {other.name: other.formula for other in SCORES if other.family == score.family}
    known |= SHORTHAND.get(score.family, {}) | {name: name for name in given}

    def write_out(formula: str) -> str:
        others = [name for name in sql.names_in(formula) if known.get(name, name) != name]
        return sql.substitute(formula, {name: write_out(known[name]) for name in others})

    return write_out(score.formula)


def statistics(scores: Iterable[Score]) -> list[str]:
    """The names of the statistics that these scores are made from."""
    return sql.names_in(*map(expand, scores))


def uses_reference(score: Score) -> bool:
    return any(name.startswith("reference_") for name in statistics([score]))


def is_per_category(score: Score) -> bool:
    """Whether, of a K x K table, it scores each category against the rest."""
    return score.family == Family.BINARY or score in categories.UNWEIGHTED


def evaluate(frame: pl.DataFrame, scores: Iterable[Score], keep: Sequence[str]) -> pl.DataFrame:
    """The `keep` columns of a frame of statistics, and a column per score. An undefined score is null."""
    scores = list(scores)
    return _defined(_as_floats(frame, scores).select(*keep, *map(_expression, scores)), scores)


def aggregate(bins: pl.DataFrame, scores: Sequence[Score], keys: Sequence[str], n: pl.Expr) -> pl.DataFrame:
    """The same for formulas that are aggregates over the bins of each group. `n` counts a group's cases."""
    return _defined(_as_floats(bins, scores).group_by(keys).agg(n.alias("n"), *map(_expression, scores)), scores)


def _as_floats(frame: pl.DataFrame, scores: Sequence[Score]) -> pl.DataFrame:
    return frame.with_columns(pl.col(statistics(scores)).cast(pl.Float64))


@cache
def _expression(score: Score) -> pl.Expr:
    return pl.sql_expr(expand(score)).cast(pl.Float64).alias(score.name)


def _defined(values: pl.DataFrame, scores: Sequence[Score]) -> pl.DataFrame:
    return values.with_columns(
        pl.when(pl.col(score.name).is_finite()).then(pl.col(score.name)).alias(score.name) for score in scores
    )
