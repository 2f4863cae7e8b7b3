"""Scores of a K x K table, plain and weighted by climatology.

A table is a frame of `forecast_category` and `observed_category` (numbered from 0) and `total`, the number of cases
that have both. Combinations that never occurred may be left out.
"""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from warehouse.scores import binary
from warehouse.scores.score import BISWAS, NURMI, WILSON, Family, Score
from warehouse.scores.score import Question as Q

K = Family.CATEGORY
FORECAST, OBSERVED, TOTAL = pl.col("forecast_category"), pl.col("observed_category"), pl.col("total")

# fmt: off
OF_TABLE = (
    Score("pc", K, Q.CATEGORIES, "correct",
          "Proportion of cases forecast in the right category.", "0 to 1", 1, NURMI, ("accuracy",)),
    Score("hss", K, Q.CATEGORIES, "(correct - chance) / nullif(1 - chance, 0)",
          "Heidke skill score: proportion correct, measured against chance.", "-1 to 1", 1, NURMI, ("heidke",),
          guide=0),
    Score("kss", K, Q.CATEGORIES, "(correct - chance) / nullif(1 - unbiased_chance, 0)",
          "Hanssen-Kuipers score: as hss, scaled by the observed frequencies.", "-1 to 1", 1, NURMI,
          ("tss", "pss", "hk"), guide=0),
    Score("gerrity", K, Q.CATEGORIES, "gerrity",
          "Gerrity score: rewards rare categories and near misses. For ordered categories.", "-1 to 1", 1,
          "Gerrity (1992)", guide=0),
    Score("weighted_pc", K, Q.WEIGHTED, "weighted_correct",
          "pc once each observed category is weighted by its rarity.", "0 to 1", 1, BISWAS),
    Score("weighted_hss", K, Q.WEIGHTED, "(weighted_correct - weighted_chance) / nullif(1 - weighted_chance, 0)",
          "hss of the weighted table: are the rare, costly categories caught too?", "-1 to 1", 1, BISWAS, guide=0),
    Score("weighted_kss", K, Q.WEIGHTED,
          "(weighted_correct - weighted_chance) / nullif(1 - weighted_unbiased_chance, 0)",
          "kss of the weighted table.", "-1 to 1", 1, BISWAS, guide=0),
    Score("pc_ss", K, Q.SKILL, "(correct - reference_pc) / nullif(1 - reference_pc, 0)",
          "Skill in proportion correct over the reference.", "-inf to 1", 1, WILSON, guide=0),
)
# fmt: on


def _weighted(score: Score) -> Score:
    """A yes/no score of the weighted table. `weighted_pc` and its like are taken by the scores of the whole table."""
    is_taken = any(other.name == f"weighted_{score.name}" for other in OF_TABLE)
    return replace(
        score,
        name=f"weighted_{'binary_' * is_taken}{score.name}",
        family=K,
        answers=Q.WEIGHTED,
        formula=f"{score.name} of the weighted counts",
        meaning=f"{score.name} of one category in the weighted table.",
        source=BISWAS,
        aliases=(),
    )


UNWEIGHTED = {
    _weighted(score): score
    for score in binary.SCORES
    if score.answers in (Q.EVENTS, Q.EXTREMES) and score.name not in binary.COUNTS
}
"""For the weighted score of one category, the yes/no score whose formula it has."""
SCORES = (*OF_TABLE, *UNWEIGHTED)


def weigh(counted: pl.DataFrame, keys: Sequence[str], frequencies: Sequence[float] | None) -> pl.DataFrame:
    """Biswas's table: each observed category's counts over its climatological share.

    Without `frequencies` the shares are the group's own. A group that observed a category whose share is 0
    has no weighted table, and its counts become null.
    """
    if frequencies is None:
        share = TOTAL.sum().over(*keys, OBSERVED) / TOTAL.sum().over(keys)
    else:
        shares = {index: value / sum(frequencies) for index, value in enumerate(frequencies)}
        share = OBSERVED.replace_strict(shares, return_dtype=pl.Float64)
    return (
        counted.filter(TOTAL > 0)
        .with_columns(share=share)
        .with_columns(total=pl.when(pl.col("share").min().over(keys) > 0).then(TOTAL / pl.col("share")))
        .drop("share")
    )


def _margins(counted: pl.DataFrame, keys: Sequence[str], size: int) -> pl.DataFrame:
    """For each category: its count on the diagonal, its two marginal totals, and the table's total."""
    known = pl.when(TOTAL.is_not_null().all())
    parts = {"hit": FORECAST == OBSERVED, "forecast": pl.lit(True)}
    by_forecast = counted.group_by(*keys, category=FORECAST.cast(pl.Int32)).agg(
        **{name: pl.when(condition).then(TOTAL).sum() for name, condition in parts.items()}
    )
    by_observed = counted.group_by(*keys, category=OBSERVED.cast(pl.Int32)).agg(observed=TOTAL.sum())
    on = [*keys, "category"]
    return (
        counted.group_by(keys)
        .agg(all=known.then(TOTAL.sum()))
        .join(pl.DataFrame({"category": range(size)}, schema={"category": pl.Int32}), how="cross")
        .join(by_forecast, on=on, how="left", nulls_equal=True)
        .join(by_observed, on=on, how="left", nulls_equal=True)
        .with_columns(
            pl.when(pl.col("all").is_not_null()).then(pl.col(name).fill_null(0)).alias(name)
            for name in ("hit", "forecast", "observed")
        )
    )


def agreement(counted: pl.DataFrame, keys: Sequence[str], size: int) -> pl.DataFrame:
    """Per group: the share on the diagonal, and the shares that chance would put there."""
    forecast, observed = (pl.col(side) / pl.col(side).sum() for side in ("forecast", "observed"))
    known = pl.when(pl.col("all").is_not_null().all())
    return (
        _margins(counted, keys, size)
        .group_by(keys)
        .agg(
            correct=known.then(pl.col("hit").sum() / pl.col("observed").sum()),
            chance=known.then((forecast * observed).sum()),
            unbiased_chance=known.then((observed * observed).sum()),
        )
    )


def one_against_rest(counted: pl.DataFrame, keys: Sequence[str], size: int) -> pl.DataFrame:
    """Per group and `category`: the four counts of that category against all the others."""
    hit, forecast, observed = pl.col("hit"), pl.col("forecast"), pl.col("observed")
    neither = pl.col("all") - forecast - observed + hit
    return _margins(counted, keys, size).select(
        *keys,
        "category",
        hits=hit,
        false_alarms=(forecast - hit).clip(0),
        misses=(observed - hit).clip(0),
        correct_negatives=neither.abs() * (neither > 1e-13 * pl.col("all")),  # Less is the rounding of weights.
    )


def gerrity(counted: pl.DataFrame, keys: Sequence[str], size: int) -> pl.DataFrame:
    """Gerrity's score, which equals the mean of the K - 1 two-category kss at the edges.

    It is undefined when the lowest or the highest category was never observed.
    """
    scores = []
    for edge in range(1, size):
        event, warned = edge <= OBSERVED, edge <= FORECAST
        pod = TOTAL.filter(event & warned).sum() / TOTAL.filter(event).sum()
        pofd = TOTAL.filter(~event & warned).sum() / TOTAL.filter(~event).sum()
        scores.append((pod - pofd).alias(f"edge {edge}"))
    mean = pl.sum_horizontal(f"edge {edge}" for edge in range(1, size)) / (size - 1) if scores else pl.lit(None)
    return counted.group_by(keys).agg(scores).select(*keys, gerrity=mean.cast(pl.Float64).fill_nan(None))
