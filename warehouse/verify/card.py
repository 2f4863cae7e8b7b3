"""The layout of a comparison as one card, which the terminal and the plot share."""

from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from warehouse.scores import catalogue

INDEX = pl.col("score") == "index"
_STRICTER = (1, 5, 50)
"""Each grade's p-value is so many times smaller than the level of the test: 0.05, 0.01 and 0.001."""


class Layout(NamedTuple):
    rows: list[str]
    blocks: str | None
    """Its values stand side by side, each with all the columns."""
    columns: str | None


def layout(table: pl.DataFrame) -> Layout:
    """The last stratum runs across. Domains are blocks; without them, several variables have the scores as blocks."""
    names = table.columns[: table.columns.index("score")]
    of_scores = [name for name in ("threshold", "category", "interval") if name in names]
    strata = [
        name for name in names if name not in ("model", "baseline", "variable", "source", "reference", *of_scores)
    ]
    table = table.filter(~INDEX)
    several = table["variable"].n_unique() > 1
    across = next((name for name in reversed(strata) if name != "domain"), None)
    is_even = table.n_unique(["variable", "score"]) == table["variable"].n_unique() * table["score"].n_unique()
    blocks = "domain" if "domain" in strata else "score" if several and is_even else None
    sources = ["source"] if "source" in names and table["source"].n_unique() > 1 else []
    rows = [*["variable"] * several, *sources, *strata, *of_scores, "score"]
    return Layout([name for name in rows if name not in (across, blocks)], blocks, across)


def levels(alpha: float) -> Sequence[float]:
    return [alpha / times for times in _STRICTER]


def graded(table: pl.DataFrame, alpha: float) -> pl.DataFrame:
    """Adds `_grade`: 0 for a difference that is not significant, and 1 to 3 for ever surer ones."""
    p_value = pl.coalesce(name for name in ("p_adjusted", "p_value") if name in table.columns)
    grade = 1 + pl.sum_horizontal(p_value < level for level in levels(alpha)[1:])
    return table.with_columns(_grade=pl.when(pl.col("verdict") != "unclear").then(grade).otherwise(0))


def shown_gain(table: pl.DataFrame) -> pl.Series:
    """A bias near 0 changes by thousands of percent, so the gain of such a score is shown only where it is real."""
    erratic = [name for name in table["score"].unique() if not catalogue.find(name).has_steady_gain]
    is_shown = ~pl.col("score").is_in(erratic) | pl.col("verdict").is_in(["better", "worse"])
    return table.select(pl.when(is_shown).then("relative_gain")).to_series()


def index_text(row: dict[str, float | None]) -> str:
    span = "" if row["low"] is None else f" ({row['low']:+.1%} to {row['high']:+.1%})"
    return f"index {row['value']:+.1%}{span}"
