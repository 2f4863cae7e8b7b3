"""A reduction is one query from cases to statistics, with the Polars step that turns those into scores."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from warehouse import sql
from warehouse.errors import listing
from warehouse.notes import note
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.query.rows import Narrow, Rows
from warehouse.scores import catalogue
from warehouse.scores.score import Score

Finish = Callable[[pl.DataFrame, list[str]], pl.DataFrame]
DAY = "day"
"""The key by which a group's statistics are kept apart for resampling."""


@dataclass(frozen=True)
class Moment:
    """A mean or a covariance from sql/statistics/moments.sql, with what it takes to merge it."""

    name: str
    aggregate: str
    """SQL over the terms of a case."""
    counts: str | None = None
    """For a statistic that may skip cases: SQL that is NULL for those it skips."""
    centres: tuple["Moment", ...] = ()
    """For a covariance: the means of its two terms, over the same cases."""

    @property
    def total(self) -> str:
        """The column with the weighted number of cases that it was taken over, by which it merges."""
        return f"total_{self.name}" if self.counts else "total"

    @property
    def stored_count(self) -> str:
        """The same in the rollup."""
        return f"n_{self.name}" if self.counts else "n"


@dataclass(frozen=True)
class Reduction:
    scores: Sequence[Score]
    query: Callable[[Cases], Query]
    finish: Finish
    """Takes the query's rows and their groups' keys. Gives those keys, the columns of `rows`, n and the scores."""
    provide: Narrow = lambda cases: cases
    """Adds what the query reads, and leaves out the cases that lack it.

    It runs while planning, to narrow the cases for every reduction, and again just before the query, since a
    reference taken from the sample must see the cases that remain in the end.
    """
    rows: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)
    """A column, such as threshold, that gives a group several rows: its values in order, with their printed names."""
    row_cases: Rows = field(default_factory=dict)
    """For rows that can differ in their cases, as events loaded on different days do: how the query narrows each."""
    bins: tuple[str, ...] = ()
    """The columns of the query, beside the keys, that its rows are counted by."""
    moments: Sequence[Moment] = ()
    """The statistics of the query that are means or covariances. All others add up."""
    merges: bool = True
    """Whether the statistics of days add up to those of the whole, so that they can be resampled."""
    gather: Finish | None = None
    """For a query whose rows are finer than the groups: from those rows to the statistics."""
    dated_by: str = "p.valid_time"
    """SQL for the time by whose day a case is resampled."""

    def statistics(self, pairs: Pairs, cases: Cases, daily: bool = False) -> pl.DataFrame:
        cases = cases.grouped(**{DAY: f"CAST({self.dated_by} AS DATE)"}) if daily else cases
        frame = pairs.fetch(self.query(cases), daily or bool(self.gather))
        return self.gather(frame, cases.keys) if self.gather else frame

    def whole_and_daily(self, pairs: Pairs, cases: Cases) -> tuple[pl.DataFrame, pl.DataFrame]:
        """Both from one query, in which each case also counts under no day.

        Merging the days afterwards would not do: their means are rounded, and a constant series would have a variance.
        """
        if self.gather:
            return self.statistics(pairs, cases), self.statistics(pairs, cases, daily=True)
        twice = cases.joined("span", sql.values(["is_day"], [[False], [True]]), "true")
        day = f"CASE WHEN span.is_day THEN CAST({self.dated_by} AS DATE) END"
        frame = pairs.fetch(self.query(twice.grouped(**{DAY: day})), daily=True)
        return frame.filter(pl.col(DAY).is_null()).drop(DAY), frame.drop_nulls(DAY)


def evaluating(scores: Sequence[Score], *rows: str) -> Finish:
    """The finishing step for a query that gives the scores' statistics as they are."""

    def finish(frame: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        result = catalogue.evaluate(frame, scores, [*keys, *rows, "n"])
        for score in (score for score in scores if score.undefined and result[score.name].null_count()):
            note(f"{score.name} is empty for the groups in which {score.undefined}.")
        return result

    return finish


def named(scores: Sequence[Score]) -> str:
    return listing(score.name for score in scores)
