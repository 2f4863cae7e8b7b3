"""Scores of event probabilities.

Their statistics are sums per forecast probability: `total` cases, and those of sql/statistics/probabilities.sql.
"""

from collections.abc import Sequence

import polars as pl

from warehouse import sql
from warehouse.scores.score import NURMI, Family, Score
from warehouse.scores.score import Question as Q

P = Family.PROBABILITY
TOTAL, EVENTS, PROBABILITY = pl.col("total"), pl.col("events"), pl.col("probability")
BY_PROBABILITY = {"calibration_error", "frequency_variance", "area_under_roc"}
"""The statistics that need the sums apart by probability."""
IMPOSSIBLE = "something happened that was given a probability of 0"

# fmt: off
SCORES = (
    Score("brier", P, Q.PROBABILITIES, "abs(squared_errors) / total",
          "Brier score: the mean squared error of the probabilities.", "0 to 1", 0, NURMI, ("bs", "brier_score")),
    Score("bss", P, Q.PROBABILITIES, "1 - brier / nullif(reference_squared_errors / total, 0)",
          "Brier skill score over the reference.", "-inf to 1", 1, NURMI, guide=0),
    Score("reliability", P, Q.PROBABILITIES, "calibration_error",
          "The part of brier due to probabilities that differ from how often the event then happens.", "0 to 1", 0,
          NURMI, is_part=True),
    Score("resolution", P, Q.PROBABILITIES, "frequency_variance",
          "How far the probabilities sort cases into groups that differ from the base rate.", "0 to 0.25",
          float("inf"), NURMI),
    Score("uncertainty", P, Q.PROBABILITIES, "abs(event_squares / total - power(events / total, 2))",
          "The variance of the outcome: the Brier score of always giving the base rate.", "0 to 0.25", None, NURMI),
    Score("brier_remainder", P, Q.PROBABILITIES, "round(brier - reliability + resolution - uncertainty, 14)",
          "What the three parts leave of brier when probabilities are binned; otherwise 0.", "-1 to 1", None,
          "Stephenson et al. (2008)"),
    Score("roc_area", P, Q.PROBABILITIES, "area_under_roc",
          "Area under the ROC curve: how often an event got a higher probability than a non-event.", "0 to 1", 1,
          NURMI, ("auc", "roca"), guide=0.5),
    Score("roc_ss", P, Q.PROBABILITIES, "2 * roc_area - 1",
          "roc_area as a skill score, 0 for no discrimination.", "-1 to 1", 1, NURMI, guide=0),
    Score("log_score", P, Q.PROBABILITIES, "CASE WHEN log_losses < 1e300 THEN log_losses / total END",
          "Mean of -ln(the probability given to what happened), which punishes false certainty.", "0 to inf", 0,
          "Good (1952)", ("ignorance",), undefined=IMPOSSIBLE),
)
# fmt: on


def binned(summed: pl.DataFrame, keys: Sequence[str], bins: int | Sequence[float] | None) -> pl.DataFrame:
    """Sums per bin of probability, which becomes the bin's mean. A bin holds its lower edge, and the last holds 1."""
    if bins is not None:
        edges = [k / bins for k in range(1, bins)] if isinstance(bins, int) else [e for e in bins if 0 < e < 1]
        summed = summed.with_columns(
            bin=pl.sum_horizontal(pl.lit(0), *(PROBABILITY.ge(edge - 1e-12) for edge in edges))
        )
    sums = pl.col("n", "total", "events", "probabilities").sum()
    merged = summed.group_by(*keys, "probability" if bins is None else "bin").agg(sums)
    mean = pl.col("probabilities") / TOTAL
    return merged.with_columns(mean_probability=mean, probability=PROBABILITY if bins is None else mean)


def decisions(summed: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The yes/no table of acting whenever the forecast reaches each `decision_probability`, highest first."""
    others = (TOTAL - EVENTS).clip(0)
    return summed.sort("probability", descending=True).select(
        *keys,
        decision_probability=PROBABILITY,
        n=pl.col("n").sum().over(keys),
        hits=EVENTS.cum_sum().over(keys),
        false_alarms=others.cum_sum().over(keys),
        misses=(EVENTS.sum() - EVENTS.cum_sum()).over(keys).clip(0),
        correct_negatives=(others.sum() - others.cum_sum()).over(keys).clip(0),
    )


def statistics(summed: pl.DataFrame, keys: Sequence[str], bins: int | Sequence[float] | None = None) -> pl.DataFrame:
    """One row per group. Without reference sums, the reference is the group's own base rate."""
    sums = [name for name in summed.columns if name in ("n", "total", *sql.definitions("statistics/probabilities"))]
    result = summed.group_by(keys).agg(pl.col(sums).sum())
    if "reference_squared_errors" not in sums:
        variance = pl.col("event_squares") - EVENTS**2 / TOTAL
        # What is left when the outcome never varies is rounding.
        result = result.with_columns(
            reference_squared_errors=pl.when(variance > 1e-12 * TOTAL).then(variance).otherwise(0)
        )
    if "probability" not in summed.columns:
        return result
    frequency, others = EVENTS / TOTAL, (TOTAL - EVENTS).clip(0)
    parts = (
        binned(summed, keys, bins)
        .group_by(keys)
        .agg(
            calibration_error=(TOTAL * (pl.col("mean_probability") - frequency) ** 2).sum() / TOTAL.sum(),
            frequency_variance=(TOTAL * (frequency - EVENTS.sum() / TOTAL.sum()) ** 2).sum() / TOTAL.sum(),
        )
    )
    # Trapezoids between the points of the curve, from the highest probability down.
    area = (others * (EVENTS.cum_sum() - EVENTS / 2)).sum() / (EVENTS.sum() * others.sum())
    curve = summed.sort("probability", descending=True).group_by(keys).agg(area_under_roc=area)
    return result.join(parts, on=keys, nulls_equal=True).join(curve, on=keys, nulls_equal=True)
