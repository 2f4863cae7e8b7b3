"""Resampling a job: its statistics are fetched per day, summed with each resample's weights, and finished as usual."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from warehouse import notes
from warehouse.analysis.job import Job
from warehouse.analysis.results import Data
from warehouse.query import moments
from warehouse.query.cases import Cases
from warehouse.request import Request
from warehouse.scores.bootstrap import FEWEST_DAYS, Array, Blocks, draws

_ROWS_AT_ONCE = 200_000
Key = tuple[Any, ...]
Row = tuple[Key, str]
"""A threshold or category (or nothing), and a score."""
Scores = dict[Row, Array]
Plan = dict[Row, Blocks]


@dataclass
class Daily:
    """One model's statistics in one group, as a matrix with a row per day."""

    days: Array
    cells: pl.DataFrame
    sums: Array
    """By day, cell and statistic."""


class Resampler:
    def __init__(self, data: Data, cases: Cases, job: Job, request: Request) -> None:
        self.job, self.request = job, request
        query = job.query(cases.grouped(day="CAST(p.valid_time AS DATE)"))
        frame = _additive(data.fetch(query, daily=True).cast({"day": pl.Int32}), cases.keys)
        self.columns = [name for name in frame.columns if name not in (*cases.keys, "day", *job.cells)]
        self.groups: dict[Key, pl.DataFrame] = frame.partition_by(cases.keys, as_dict=True, include_key=False)

    def daily(self, key: Key, days: Array | None = None) -> Daily:
        frame, names = self.groups[key], list(self.job.cells)
        days = np.unique(frame["day"].to_numpy()) if days is None else days
        cells = frame.select(names).unique().sort(names) if names else pl.DataFrame({"_cell": [0]})
        position = (
            frame.join(cells.with_row_index("_at"), on=names, maintain_order="left")["_at"].to_numpy() if names else 0
        )
        sums = np.zeros((len(days), cells.height, len(self.columns)))
        sums[np.searchsorted(days, frame["day"].to_numpy()), position] = frame.select(self.columns).to_numpy()
        return Daily(days, cells, sums)

    def left_out(self, dailies: Sequence[Daily]) -> list[Scores]:
        """The scores without each day in turn."""
        return self._finish(dailies, [daily.sums.sum(axis=0) - daily.sums for daily in dailies])

    def resampled(self, dailies: Sequence[Daily], plans: Sequence[Plan]) -> list[Scores]:
        """Each score under its own blocks, so that its interval does not depend on the other scores asked for."""
        runs = [(group, length) for group, plan in enumerate(plans) for length in {b.length for b in plan.values()}]
        totals = []
        for group, length in runs:
            weights = draws(len(dailies[group].days), length, self.request.resamples, self.request.seed)
            totals.append(np.tensordot(weights.astype(np.float64), dailies[group].sums, 1))
        finished = (
            dict(zip(runs, self._finish([dailies[group] for group, _ in runs], totals), strict=True)) if runs else {}
        )
        return [{row: finished[group, b.length][row] for row, b in plan.items()} for group, plan in enumerate(plans)]

    def plan(self, left_out: Scores) -> Plan:
        return {row: Blocks.choose(values, self.request.block_days) for row, values in left_out.items()}

    def _finish(self, dailies: Sequence[Daily], totals: Sequence[Array]) -> list[Scores]:
        frames = []
        for number, (daily, sums) in enumerate(zip(dailies, totals, strict=True)):
            count, cells, _ = sums.shape
            frame = pl.DataFrame(sums.reshape(count * cells, -1), self.columns, orient="row")
            frame = frame.hstack(daily.cells[np.tile(np.arange(cells), count)])
            frames.append(frame.with_columns(_group=number, _draw=np.repeat(np.arange(count), cells)))
        # Leaving out a cell's only day leaves rounding noise, not a clean 0.
        summed = pl.concat(frames).filter(pl.col("n") > 0.5).fill_nan(None)
        with notes.collect():
            finished = self.job.finish(_from_additive(summed), ["_group", "_draw"])
        found: list[Scores] = [{} for _ in dailies]
        for (group, *row), part in finished.partition_by(["_group", *self.job.rows], as_dict=True).items():
            for score in self.job.scores:
                values = np.full(len(totals[group]), np.nan)
                values[part["_draw"].to_numpy()] = part[score.name].cast(pl.Float64).to_numpy()
                found[group][tuple(row), score.name] = values
        return found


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
    frame, cells = resampler.groups[key], resampler.job.cells
    return max(resampler.request.resamples, frame["day"].n_unique()) * (frame.n_unique(list(cells)) if cells else 1)


def enough_days(days: int) -> bool:
    if days < FEWEST_DAYS:
        notes.note(f"Groups with fewer than {FEWEST_DAYS} days have no interval: too few days to resample.")
    return days >= FEWEST_DAYS


def note_undefined() -> None:
    notes.note("Some scores are undefined in over a tenth of the resamples, and have no interval.")


def _centres(columns: Sequence[str]) -> dict[str, tuple[str, str]]:
    return {name: means for name, means in moments.covariances().items() if name in columns}


def _additive(frame: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Means and covariances as sums, taken about the group's lowest daily mean. Counts add up as they are."""
    means = [name for name in frame.columns if name in moments.definitions()]
    centres, total = _centres(frame.columns), pl.col("total")
    centred = dict.fromkeys(mean for pair in centres.values() for mean in pair)
    frame = frame.with_columns(pl.col(mean).min().over(keys).alias(f"origin_{mean}") for mean in centred)
    frame = frame.with_columns(pl.col(mean) - pl.col(f"origin_{mean}") for mean in centred)
    frame = frame.with_columns(pl.col(name) + pl.col(x) * pl.col(y) for name, (x, y) in centres.items())
    return frame.with_columns(pl.col(name) * total for name in (*means, *(f"origin_{mean}" for mean in centred)))


def _from_additive(frame: pl.DataFrame) -> pl.DataFrame:
    scaled = [name for name in frame.columns if name.removeprefix("origin_") in moments.definitions()]
    frame = frame.with_columns(pl.col(name) / pl.col("total") for name in scaled)
    frame = frame.with_columns(pl.col(name) - pl.col(x) * pl.col(y) for name, (x, y) in _centres(frame.columns).items())
    shifted = (name.removeprefix("origin_") for name in scaled if name.startswith("origin_"))
    return frame.with_columns(pl.col(mean) + pl.col(f"origin_{mean}") for mean in shifted)
