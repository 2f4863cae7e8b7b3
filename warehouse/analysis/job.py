"""A job is one query and the Polars step that finishes it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from warehouse.query.cases import Cases
from warehouse.query.reduction import Query
from warehouse.scores import catalogue
from warehouse.scores.score import Score

Finish = Callable[[pl.DataFrame, list[str]], pl.DataFrame]


@dataclass(frozen=True)
class Job:
    scores: Sequence[Score]
    query: Callable[[Cases], Query]
    finish: Finish
    """From the query's rows and the keys of their groups, to those keys, `rows`, n and the scores."""
    rows: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)
    """Columns that split a group's result further, each with its values in order and their printed names."""
    cells: tuple[str, ...] = ()
    """Columns that split a group's statistics."""
    merges: bool = True
    """Whether statistics of days add up to those of the whole, so that they can be resampled."""
    terms: frozenset[str] = frozenset()
    """The per-case terms that its statistics are made of."""
    requires: tuple[str, ...] = ()
    """What a pair must have to count, as SQL: a single value, say, or some probability."""
    narrow: Callable[[Cases], Cases] = lambda cases: cases
    """Adds its own terms, and leaves out any further cases that it cannot score."""
    row_by_row: bool = False
    """Whether its query applies the last two itself, to each of its rows. Run alone, each row keeps all it can."""


def evaluated(scores: Sequence[Score], *rows: str) -> Finish:
    return lambda frame, keys: catalogue.evaluate(frame, scores, [*keys, *rows, "n"])
