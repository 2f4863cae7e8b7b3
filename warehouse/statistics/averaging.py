"""--average fields and wmo: scoring each valid time and lead by itself, then averaging those scores."""

from dataclasses import replace

import polars as pl

from warehouse.query.cases import Cases
from warehouse.scores.score import Averaged, Score
from warehouse.statistics.reduction import Reduction

_FIELD = {"field_time": "p.valid_time", "field_lead": "p.lead_seconds"}
_NEARLY_1 = 1 - 1e-15
"""A correlation of 1 has no finite transform."""


def averaged(reduction: Reduction, how: str) -> Reduction:
    """Its statistics are sums of the fields' scores, which add up over days as any others do."""
    rows = list(reduction.rows)

    def provide(cases: Cases) -> Cases:
        return replace(reduction.provide(cases.grouped(**_FIELD)), groups=cases.groups)

    def gather(frame: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        weight = pl.col("n").cast(pl.Float64) if how == "wmo" else pl.lit(1.0)
        sums = {}
        for score in reduction.scores:
            sums[f"sum_{score.name}"] = (weight * _transformed(score, how)).sum()
            sums[f"weight_{score.name}"] = (weight * pl.col(score.name).is_not_null()).sum()
        return reduction.finish(frame, [*keys, *_FIELD]).group_by(*keys, *rows).agg(pl.col("n").sum(), **sums)

    def finish(sums: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        return sums.select(*keys, *rows, "n", *(_mean(score, how) for score in reduction.scores))

    return replace(
        reduction,
        query=lambda cases: reduction.query(cases.grouped(**_FIELD)),
        finish=finish,
        provide=provide,
        gather=gather,
        bins=tuple(rows),
        moments=(),
        merges=True,
    )


def _transformed(score: Score, how: str) -> pl.Expr:
    value = pl.col(score.name).cast(pl.Float64)
    value = value.fill_null(float("nan")) if score.undefined else value  # Leaving that field out would reward it.
    if how == "wmo" and score.averaged is Averaged.AS_CORRELATION:
        return value.clip(-_NEARLY_1, _NEARLY_1).arctanh()
    return value**2 if how == "wmo" and score.averaged is Averaged.AS_SQUARE else value


def _mean(score: Score, how: str) -> pl.Expr:
    """A field whose score is undefined is left out."""
    weight = pl.col(f"weight_{score.name}")
    mean: pl.Expr = pl.when(weight > 0.5).then(pl.col(f"sum_{score.name}") / weight)
    if how == "wmo" and score.averaged is Averaged.AS_CORRELATION:
        mean = mean.tanh()
    elif how == "wmo" and score.averaged is Averaged.AS_SQUARE:
        mean = mean.clip(0).sqrt()
    return mean.fill_nan(None).alias(score.name)
