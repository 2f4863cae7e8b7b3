"""Scores of forecasts that give a whole distribution: ensembles, category probabilities, quantiles, intervals."""

from collections.abc import Sequence

import polars as pl

from warehouse.scores.probabilities import IMPOSSIBLE
from warehouse.scores.score import NURMI, STANDARD, Averaged, Family, Score
from warehouse.scores.score import Question as Q

M, V = Family.MOMENTS, Family.INTERVAL
_GNEITING = "Gneiting and Raftery (2007)"

# fmt: off
SCORES = (
    Score("rps", M, Q.PROBABILITIES, "mean_ranked_error",
          "Ranked probability score: brier, averaged over the edges between ordered categories.", "0 to 1", 0, NURMI),
    Score("rpss", M, Q.PROBABILITIES, "1 - rps / nullif(reference_ranked_error, 0)",
          "Skill in rps over the reference.", "-inf to 1", 1, NURMI, guide=0),
    Score("crps", M, Q.ENSEMBLES, "mean_crps",
          "Continuous ranked probability score: mae, generalised to an ensemble.", "0 to inf", 0, _GNEITING, units=1),
    Score("crps_fair", M, Q.ENSEMBLES, "mean_fair_crps",
          "The crps that the ensemble would have with unlimited members.", "0 to inf", 0, "Ferro (2014)",
          ("fair_crps",), units=1),
    Score("crpss", M, Q.ENSEMBLES, "1 - crps / nullif(reference_mean_crps, 0)",
          "Skill in crps over the reference.", "-inf to 1", 1, _GNEITING, guide=0),
    Score("spread", M, Q.ENSEMBLES, "sqrt(mean_variance)",
          "The root of the mean variance between members.", "0 to inf", None, STANDARD, units=1,
          averaged=Averaged.AS_SQUARE),
    Score("spread_skill", M, Q.ENSEMBLES, "spread / nullif(rmse, 0)",
          "spread over the rmse of the ensemble mean: under 1, the ensemble is overconfident.", "0 to inf", 1,
          STANDARD, ("spread_skill_ratio", "ssr"), guide=1),
    Score("pinball", M, Q.QUANTILES, "mean_pinball_loss",
          "Quantile loss, averaged over the forecast's levels.", "0 to inf", 0, _GNEITING, ("quantile_score",),
          units=1),
    Score("coverage", V, Q.QUANTILES, "share_covered",
          "The share of observations inside the interval, ends included. Best at the interval's own probability.",
          "0 to 1", None, STANDARD),
    Score("interval_width", V, Q.QUANTILES, "mean_width",
          "The mean width of the interval.", "0 to inf", None, STANDARD, units=1),
    Score("interval_score", V, Q.QUANTILES, "mean_width + mean_interval_penalty",
          "The width, plus a penalty for how far observations fall outside.", "0 to inf", 0, _GNEITING,
          ("winkler",), units=1),
    Score("twcrps", Family.TAIL, Q.EXTREMES, "mean_tail_crps",
          "Threshold-weighted crps: all values short of the threshold count as equal.", "0 to inf", 0,
          "Gneiting and Ranjan (2011)", units=1),
    Score("wis", M, Q.QUANTILES, "2 * mean_central_loss",
          "Weighted interval score: the crps that the median and the central intervals stand for.", "0 to inf", 0,
          "Bracher et al. (2021)", ("weighted_interval_score",), units=1),
    Score("log_score", M, Q.PROBABILITIES, "CASE WHEN mean_log_loss < 1e300 THEN mean_log_loss END",
          "The same for several categories: of the probability given to the observed one.", "0 to inf", 0,
          "Good (1952)", ("ignorance",), undefined=IMPOSSIBLE),
)
# fmt: on


def rank_histogram(counted: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """From counts by `below`, `equal` and `members`, to a `count` per `rank`, from 1.

    A case covers a stretch of the unit interval: one rank, or several when it ties with members. It is shared
    among the ranks of the group's largest ensemble by overlap, so cases with members missing stay calibrated.
    """
    ranks, size = pl.col("members").max().over(keys) + 1, pl.col("members") + 1
    start, end = (
        pl.col("below") * pl.col("ranks") / size,
        (pl.col("below") + pl.col("equal") + 1) * pl.col("ranks") / size,
    )
    overlap = (pl.min_horizontal(end, "rank") - pl.max_horizontal(start, pl.col("rank") - 1)).clip(0)
    return (
        counted.with_columns(ranks=ranks, n=pl.col("n").sum().over(keys))
        .with_columns(rank=pl.int_ranges(1, pl.col("ranks") + 1))
        .explode("rank")
        .group_by(*keys, "rank")
        .agg(pl.col("n").first(), count=(pl.col("total") * overlap / (end - start)).sum())
        .with_columns(share=pl.col("count") / pl.col("count").sum().over(keys))
        .sort("rank")
    )


def pit_histogram(counted: pl.DataFrame, keys: Sequence[str], edges: Sequence[float]) -> pl.DataFrame:
    """From counts by the `start` and `end` of the stretch that a case covers, to a `count` per bin.

    A case is shared among the bins by overlap. One beyond a quantile at 0 or 1 has no stretch, and is in the outer bin.
    """
    start, end, low, high = (pl.col(name) for name in ("start", "end", "pit_low", "pit_high"))
    overlap = (pl.min_horizontal(end, high) - pl.max_horizontal(start, low)).clip(0) / (end - start)
    part = pl.when(end > start).then(overlap).otherwise(start.is_between(low, high).cast(pl.Float64))
    return (
        counted.with_columns(n=pl.col("n").sum().over(keys))
        .join(pl.DataFrame({"pit_low": edges[:-1], "pit_high": edges[1:]}), how="cross")
        .group_by(*keys, low, high)
        .agg(pl.col("n").first(), count=(pl.col("total") * part).sum())
        .with_columns(share=pl.col("count") / pl.col("count").sum().over(keys), expected=(high - low).round(12))
        .sort(low)
    )
