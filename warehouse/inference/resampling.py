"""Resampling: statistics are fetched per day, summed with each resample's weights, and finished as usual."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from warehouse import notes
from warehouse.inference.bootstrap import FEWEST_DAYS, Array, Blocks, draws
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.statistics.reduction import Moment, Reduction

_ROWS_AT_ONCE = 200_000
Key = tuple[Any, ...]
Row = tuple[Key, str]
"""A threshold or category (or nothing), and a score."""
Scores = dict[Row, Array]
Blocking = dict[Row, Blocks]
"""The blocks in which each score is resampled."""


@dataclass
class Daily:
    """One model's statistics in one group, as a matrix with a row per day."""

    days: Array
    bins: pl.DataFrame
    sums: Array
    """By day, bin and statistic."""


class Resampler:
    def __init__(self, pairs: Pairs, cases: Cases, reduction: Reduction, request: Request) -> None:
        self.reduction, self.request = reduction, request
        frame = reduction.statistics(pairs, cases, daily=True).cast({"day": pl.Int32})
        frame = additive(frame, cases.keys, reduction.moments)
        self.columns = [name for name in frame.columns if name not in (*cases.keys, "day", *reduction.bins)]
        self.groups: dict[Key, pl.DataFrame] = frame.partition_by(cases.keys, as_dict=True, include_key=False)

    def daily(self, key: Key, days: Array | None = None) -> Daily:
        frame, names = self.groups[key], list(self.reduction.bins)
        days = np.unique(frame["day"].to_numpy()) if days is None else days
        bins = frame.select(names).unique().sort(names) if names else pl.DataFrame({"_bin": [0]})
        position = (
            frame.join(bins.with_row_index("_at"), on=names, maintain_order="left")["_at"].to_numpy() if names else 0
        )
        sums = np.zeros((len(days), bins.height, len(self.columns)))
        sums[np.searchsorted(days, frame["day"].to_numpy()), position] = frame.select(self.columns).to_numpy()
        return Daily(days, bins, sums)

    def left_out(self, dailies: Sequence[Daily]) -> list[Scores]:
        """The scores without each day in turn."""
        return self._finish(dailies, [daily.sums.sum(axis=0) - daily.sums for daily in dailies])

    def resampled(self, dailies: Sequence[Daily], blockings: Sequence[Blocking]) -> list[Scores]:
        """Each score under its own blocks, so that its interval does not depend on the other scores asked for."""
        runs = [
            (group, length)
            for group, blocking in enumerate(blockings)
            for length in {b.length for b in blocking.values()}
        ]
        totals = [self._totals(dailies[group], length) for group, length in runs]
        finished = (
            dict(zip(runs, self._finish([dailies[group] for group, _ in runs], totals), strict=True)) if runs else {}
        )
        return [
            {row: finished[group, b.length][row] for row, b in blocking.items()}
            for group, blocking in enumerate(blockings)
        ]

    def drawn(self, dailies: Sequence[Daily], blocks: Blocks) -> list[Scores]:
        """Every score under the same blocks."""
        return self._finish(dailies, [self._totals(daily, blocks.length) for daily in dailies])

    def _totals(self, daily: Daily, length: int) -> Array:
        weights = draws(len(daily.days), length, self.request.resamples, self.request.seed)
        return np.tensordot(weights.astype(np.float64), daily.sums, 1)

    def blocking(self, left_out: Scores) -> Blocking:
        return {row: Blocks.choose(values, self.request.block_days) for row, values in left_out.items()}

    def _finish(self, dailies: Sequence[Daily], totals: Sequence[Array]) -> list[Scores]:
        """A group with thousands of bins, such as unrounded probabilities, is finished a few draws at a time."""
        steps = [max(1, _ROWS_AT_ONCE // daily.bins.height) for daily in dailies]
        pieces = [
            (group, start, min(start + step, len(totals[group])))
            for group, step in enumerate(steps)
            for start in range(0, len(totals[group]), step)
        ]
        found: list[Scores] = [{} for _ in dailies]
        for batch in in_batches(pieces, lambda piece: (piece[2] - piece[1]) * dailies[piece[0]].bins.height):
            frames = (self._rows(dailies[at], totals[at][start:end], at, start) for at, start, end in batch)
            # Leaving out a bin's only day leaves rounding noise, not a clean 0.
            summed = pl.concat(frames).filter(pl.col("n") > 0.5).fill_nan(None)
            with notes.collect():
                finished = self.reduction.finish(from_additive(summed, self.reduction.moments), ["_group", "_draw"])
            for (group, *row), part in finished.partition_by(["_group", *self.reduction.rows], as_dict=True).items():
                for score in self.reduction.scores:
                    values = found[group].setdefault((tuple(row), score.name), np.full(len(totals[group]), np.nan))
                    values[part["_draw"].to_numpy()] = part[score.name].cast(pl.Float64).to_numpy()
        return found

    def _rows(self, daily: Daily, sums: Array, group: int, first_draw: int) -> pl.DataFrame:
        count, bins, _ = sums.shape
        frame = pl.DataFrame(sums.reshape(count * bins, -1), self.columns, orient="row")
        frame = frame.hstack(daily.bins[np.tile(np.arange(bins), count)])
        return frame.with_columns(_group=group, _draw=np.repeat(first_draw + np.arange(count), bins))


def in_batches(keys: Sequence[Key], size: Callable[[Key], int]) -> Iterator[list[Key]]:
    """Groups in batches whose resamples fit in memory together."""
    batch: list[Key] = []
    rows = 0
    for key in keys:
        batch.append(key)
        if (rows := rows + size(key)) >= _ROWS_AT_ONCE:
            yield batch
            batch, rows = [], 0
    if batch:
        yield batch


def batch_rows(resampler: Resampler, key: Key) -> int:
    frame, bins = resampler.groups[key], resampler.reduction.bins
    return max(resampler.request.resamples, frame["day"].n_unique()) * (frame.n_unique(list(bins)) if bins else 1)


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
