"""Resampling: statistics are fetched per day, summed with each resample's weights, and finished as usual."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from warehouse import notes
from warehouse.inference.bootstrap import FEWEST_DAYS, Array, Blocks, draws
from warehouse.request.reading import Request
from warehouse.statistics.reduction import DAY, Moment, Reduction

T = TypeVar("T")
_ROWS_AT_ONCE = 200_000
Key = tuple[Any, ...]
Row = tuple[Key, str]
"""A threshold or category (or nothing), and a score."""
Scores = dict[Row, Array]
Blocking = dict[Row, Blocks]
"""The blocks in which each score is resampled."""


@dataclass
class Daily:
    """One model's statistics in one group."""

    bins: NDArray[np.intp]
    """The numbers of those that occur in it."""
    sums: Array
    """By statistic, bin and day."""


class _Piece(NamedTuple):
    """Rows of summed statistics, one for each draw and bin."""

    draws: NDArray[np.intp]
    bins: NDArray[np.intp]
    sums: Array
    """By statistic and row."""


class Resampler:
    """Polars has a fixed cost for each step, so a group is cut out in NumPy, and many are finished at once."""

    def __init__(self, by_day: pl.DataFrame, keys: Sequence[str], reduction: Reduction, request: Request) -> None:
        self.reduction, self.request = reduction, request
        frame, bins = additive(by_day, keys, reduction.moments), list(reduction.bins)
        self._columns = [name for name in frame.columns if name not in (*keys, DAY, *bins)]
        self._sums, self._day = frame.select(self._columns).to_numpy().T, frame[DAY].cast(pl.Int32).to_numpy()
        self._bin = np.zeros(frame.height, np.intp)
        if bins:
            self._bin += frame.select(pl.struct(bins).rank("dense") - 1).to_series().to_numpy()
        self._bins = frame[np.unique(self._bin, return_index=True)[1]].select(bins)
        groups = frame.select(keys).with_row_index("_at").group_by(keys).agg("_at")
        self.groups = {key: at.to_numpy() for key, at in zip(groups.select(keys).rows(), groups["_at"], strict=True)}
        """Where each one's statistics are."""

    def days(self, key: Key) -> Array:
        return np.unique(self._day[self.groups[key]])

    def size(self, key: Key) -> int:
        """How many rows a group's resamples take."""
        return max(self.request.resamples, len(self.days(key))) * len(np.unique(self._bin[self.groups[key]]))

    def daily(self, key: Key, days: Array) -> Daily:
        at = self.groups[key]
        bins, position = np.unique(self._bin[at], return_inverse=True)
        sums = np.zeros((len(self._columns), len(bins), len(days)))
        sums[:, position, np.searchsorted(days, self._day[at])] = self._sums[:, at]
        return Daily(bins, sums)

    def left_out(self, dailies: Sequence[Daily]) -> list[Scores]:
        """The scores without each day in turn."""
        return self._finish(dailies, [daily.sums.sum(axis=2, keepdims=True) - daily.sums for daily in dailies])

    def resampled(self, dailies: Sequence[Daily], blockings: Sequence[Blocking]) -> list[Scores]:
        """Each score under its own blocks, so that its interval does not depend on the other scores asked for."""
        runs = [
            (group, length)
            for group, blocking in enumerate(blockings)
            for length in {b.length for b in blocking.values()}
        ]
        totals = [self._totals(dailies[group], length) for group, length in runs]
        finished = dict(zip(runs, self._finish([dailies[group] for group, _ in runs], totals), strict=True))
        return [
            {row: finished[group, b.length][row] for row, b in blocking.items()}
            for group, blocking in enumerate(blockings)
        ]

    def drawn(self, dailies: Sequence[Daily], blocks: Blocks) -> list[Scores]:
        """Every score under the same blocks."""
        return self._finish(dailies, [self._totals(daily, blocks.length) for daily in dailies])

    def _totals(self, daily: Daily, length: int) -> Array:
        statistics, bins, days = daily.sums.shape
        weights = draws(days, length, self.request.resamples, self.request.seed).astype(np.float64)
        return (daily.sums.reshape(-1, days) @ weights.T).reshape(statistics, bins, -1)

    def blocking(self, left_out: Scores) -> Blocking:
        return {row: Blocks.choose(values, self.request.block_days) for row, values in left_out.items()}

    def _finish(self, dailies: Sequence[Daily], totals: Sequence[Array]) -> list[Scores]:
        """`totals` are by statistic, bin and draw. The draws of all the groups are numbered in one sequence."""
        starts = list(accumulate((own.shape[2] for own in totals), initial=0))
        pieces = (
            piece
            for daily, own, start in zip(dailies, totals, starts, strict=False)
            for piece in _pieces(daily, own, start)
        )
        found: Scores = defaultdict(lambda: np.full(starts[-1], np.nan))
        for batch in in_batches(pieces, lambda piece: len(piece.draws)):
            with notes.collect():
                finished = self.reduction.finish(self._statistics(batch), ["_draw"])
            rows = list(self.reduction.rows)
            for row, part in (finished.partition_by(rows, as_dict=True) if rows else {(): finished}).items():
                for score in self.reduction.scores:
                    found[row, score.name][part["_draw"].to_numpy()] = part[score.name].cast(pl.Float64).to_numpy()
        return [{row: values[start:end] for row, values in found.items()} for start, end in pairwise(starts)]

    def _statistics(self, pieces: Sequence[_Piece]) -> pl.DataFrame:
        numbers, bins, sums = (np.concatenate(parts, axis=-1) for parts in zip(*pieces, strict=True))
        columns = [pl.Series(name, own, nan_to_null=True) for name, own in zip(self._columns, sums, strict=True)]
        frame = pl.DataFrame([pl.Series("_draw", numbers), *columns, *(column.gather(bins) for column in self._bins)])
        # Leaving out a bin's only day leaves rounding noise, not a clean 0.
        return from_additive(frame.filter(pl.col("n") > 0.5), self.reduction.moments)


def _pieces(daily: Daily, totals: Array, first_draw: int) -> Iterator[_Piece]:
    """A group with thousands of bins, such as unrounded probabilities, is finished a few draws at a time."""
    step = max(1, _ROWS_AT_ONCE // len(daily.bins))
    for start in range(0, totals.shape[2], step):
        some = totals[:, :, start : start + step]
        statistics, bins, count = some.shape
        numbers = np.tile(first_draw + start + np.arange(count), bins)
        yield _Piece(numbers, daily.bins.repeat(count), some.reshape(statistics, -1))


def in_batches(items: Iterable[T], size: Callable[[T], int]) -> Iterator[list[T]]:
    """Batches whose resamples fit in memory together."""
    batch: list[T] = []
    rows = 0
    for item in items:
        batch.append(item)
        if (rows := rows + size(item)) >= _ROWS_AT_ONCE:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch


def enough_days(days: int) -> bool:
    if days < FEWEST_DAYS:
        notes.note(f"Groups with fewer than {FEWEST_DAYS} days have no interval: too few days to resample.")
    return days >= FEWEST_DAYS


def note_undefined() -> None:
    notes.note("Some scores are undefined in over a tenth of the resamples, and have no interval.")


def additive(frame: pl.DataFrame, keys: Sequence[str], moments: Sequence[Moment]) -> pl.DataFrame:
    """Means and covariances as sums, taken about the group's lowest daily mean. Counts add up as they are."""
    centres = dict.fromkeys(centre for one in moments for centre in one.centres)
    frame = frame.with_columns(pl.col(one.name).min().over(keys).alias(f"origin_{one.name}") for one in centres)
    frame = frame.with_columns(pl.col(one.name) - pl.col(f"origin_{one.name}") for one in centres)
    frame = frame.with_columns(pl.col(one.name) + _product_of_centres(one) for one in moments if one.centres)
    return frame.with_columns(
        pl.when(pl.col(total) > 0).then(pl.col(name) * pl.col(total)).otherwise(0).alias(name)
        for name, total in _weights(moments).items()
    )


def from_additive(frame: pl.DataFrame, moments: Sequence[Moment]) -> pl.DataFrame:
    # Leaving out the only day that a statistic has leaves rounding noise, not a clean 0.
    frame = frame.with_columns(
        pl.when(pl.col(total) > 1e-12 * pl.col("total")).then(pl.col(name) / pl.col(total)).alias(name)
        for name, total in _weights(moments).items()
    )
    frame = frame.with_columns(pl.col(one.name) - _product_of_centres(one) for one in moments if one.centres)
    centres = dict.fromkeys(centre.name for one in moments for centre in one.centres)
    return frame.with_columns(pl.col(name) + pl.col(f"origin_{name}") for name in centres)


def _weights(moments: Sequence[Moment]) -> dict[str, str]:
    """Each column that holds a mean, with the column that counts its cases."""
    origins = {f"origin_{centre.name}": centre.total for one in moments for centre in one.centres}
    return {one.name: one.total for one in moments} | origins


def _product_of_centres(covariance: Moment) -> pl.Expr:
    return pl.col(covariance.centres[0].name) * pl.col(covariance.centres[1].name)
