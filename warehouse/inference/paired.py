"""Testing the difference between two models' scores, with the same resamples for both."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from warehouse.inference import bootstrap, resampling
from warehouse.inference.bootstrap import Array, Blocks
from warehouse.inference.resampling import Daily, Key, Resampler, Row, Scores
from warehouse.request.reading import Request
from warehouse.statistics.reduction import Reduction

T = TypeVar("T")
_TEST = ("low", "high", "p_value", "p_nearer")
GAIN = "relative_gain"


def _difference(ours: Array, theirs: Array, scale: Array) -> Array:
    """Sums taken in another order differ in their last digits, which must not pass for a difference."""
    difference = ours - theirs
    return np.where(np.abs(difference) <= 1e-12 * scale, 0.0, difference)


def _distance(values: Array, best: Array) -> Array:
    return np.where(best == np.inf, -values, np.abs(values - best))


def _relative_gain(ours: Array, theirs: Array, best: Array) -> Array:
    """The share of the baseline's distance from the best value that is gone; where higher is better, of its value."""
    before = _distance(theirs, best)
    is_known = np.abs(before) > 1e-9 * np.fmax(np.abs(ours), np.abs(theirs))  # Less is the rounding of a 0.
    gain = np.divide(before - _distance(ours, best), np.abs(before), out=np.full(len(ours), np.nan), where=is_known)
    return np.asarray(gain)


class Duels:
    """One reduction of some models, each against the baseline, with their statistics by day."""

    def __init__(
        self,
        values: pl.DataFrame,
        keys: Sequence[str],
        reduction: Reduction,
        sides: Sequence[Resampler],
        request: Request,
    ) -> None:
        """`values` has a row for each group and score, with its value and baseline_value.

        `sides` are the models' and the baseline's, which have the same groups; or none, if nothing can be resampled.
        """
        self.values, self._sides, self._request = values, sides, request
        self.scores = {score.name: score for score in reduction.scores}
        bests = {score.name: np.nan if score.best is None else score.best for score in reduction.scores}
        # An interval's coverage is best at its own probability.
        rows = values.iter_rows(named=True)
        self._best = np.array([r["interval"] if r["score"] == "coverage" else bests[r["score"]] for r in rows], float)
        self._position = {key: at for at, key in enumerate(values.select(*keys, *reduction.rows, "score").rows())}
        self._days = _days_of_groups(*sides) if sides else {}

    def tested(self) -> pl.DataFrame:
        """The values with each row's difference, its interval and p-values, and its relative gain."""
        value, base, best = self.values["value"].to_numpy(), self.values["baseline_value"].to_numpy(), self._best
        scale = np.fmax(np.abs(value), np.abs(base))
        tests = np.full((self.values.height, len(_TEST)), np.nan)
        for at, blocks, a, b in self._resampled(~np.isnan(value - base)):
            scale[at] = np.maximum(scale[at], np.abs(a).max(axis=1, initial=0, where=np.isfinite(a)))
            ours, theirs = np.column_stack([value[at], a]), np.column_stack([base[at], b])
            tests[at] = _tests(ours, theirs, best[at], scale[at], blocks, self._request.confidence)
        difference = _difference(value, base, scale)
        value = np.where(difference == 0, base, value)
        columns = {
            "difference": difference,
            **dict(zip(_TEST, tests.T, strict=True)),
            "gain": _distance(base, best) - _distance(value, best),
            GAIN: _relative_gain(value, base, best),
        }
        return self.values.with_columns(pl.Series(name, own, nan_to_null=True) for name, own in columns.items())

    def days(self, model: int) -> dict[Key, Array]:
        """Of each of a model's groups that has enough."""
        return {key: days for key, days in self._days.items() if key[0] == model}

    def gains(self, model: int, days: Array, blocks: Blocks | None) -> Iterator[tuple[int, Array]]:
        """Each row's relative gain in the resamples of these days; without `blocks`, with each day left out in turn."""
        for batch, sides in self._batches(dict.fromkeys(self.days(model), days)):
            ours, theirs = (side.drawn(own, blocks) if blocks else side.left_out(own) for side, own in sides)
            for key, a, b in zip(batch, ours, theirs, strict=True):
                yield from ((at, _relative_gain(a[row], b[row], self._best[at])) for at, row in self._rows(key, a, b))

    def _resampled(self, wanted: NDArray[np.bool_]) -> Iterator[tuple[list[int], list[Blocks], Array, Array]]:
        """Some of the wanted rows at a time, with both scores of each, in blocks that suit their difference."""
        for batch, sides in self._batches(self._days):
            left_out = list(zip(batch, *(side.left_out(own) for side, own in sides), strict=True))
            rows = [{at: row for at, row in self._rows(key, a, b) if wanted[at]} for key, a, b in left_out]
            blockings = [
                {row: Blocks.choose(a[row] - b[row], self._request.block_days) for row in own.values()}
                for own, (_, a, b) in zip(rows, left_out, strict=True)
            ]
            if positions := [at for own in rows for at in own]:
                ours, theirs = (np.array(_in_turn(side.resampled(own, blockings))) for side, own in sides)
                yield positions, _in_turn(blockings), ours, theirs

    def _batches(self, days: Mapping[Key, Array]) -> Iterator[tuple[list[Key], list[tuple[Resampler, list[Daily]]]]]:
        """Groups, and each side with its statistics for them, on the days given for each."""
        for batch in resampling.in_batches(days, lambda key: 2 * self._sides[0].size(key)):
            yield batch, [(side, [side.daily(key, days[key]) for key in batch]) for side in self._sides]

    def _rows(self, key: Key, ours: Scores, theirs: Scores) -> Iterator[tuple[int, Row]]:
        for row, name in (own for own in ours if own in theirs):
            if (at := self._position.get((*key, *row, name))) is not None:
                yield at, (row, name)


def _days_of_groups(ours: Resampler, theirs: Resampler) -> dict[Key, Array]:
    days = {key: np.union1d(ours.days(key), theirs.days(key)) for key in ours.groups if key in theirs.groups}
    return {key: own for key, own in days.items() if resampling.enough_days(len(own))}


def _in_turn(groups: Sequence[Mapping[Row, T]]) -> list[T]:
    return [value for group in groups for value in group.values()]


def _tests(ours: Array, theirs: Array, best: Array, scale: Array, blocks: Sequence[Blocks], level: float) -> Array:
    """The columns `_TEST`, from rows that each have a score and then its resamples."""
    aim = np.where(np.isnan(best), 0.0, best)[:, None]
    apart, nearer = (
        bootstrap.paired_tests(own[:, 0], own[:, 1:], blocks, level)
        for own in (
            _difference(ours, theirs, scale[:, None]),
            _difference(_distance(ours, aim), _distance(theirs, aim), scale[:, None]),
        )
    )
    tests = np.column_stack([apart, nearer[:, 2]])
    tests[np.isnan(tests).any(axis=1)] = np.nan
    if np.isnan(tests).any():
        resampling.note_undefined()
    return tests


def with_verdicts(result: pl.DataFrame, alpha: float, fdr: float | None) -> pl.DataFrame:
    """Better means a significant difference, and significantly nearer to the score's best value.

    The second test matters where that value lies inside the range: biases of +1 and -1 differ, but neither is better.
    """
    if fdr is not None:
        adjusted = bootstrap.adjusted(result["p_value"].to_numpy())
        result = result.with_columns(pl.Series("p_adjusted", adjusted, nan_to_null=True))
    significant = pl.col("p_adjusted") <= fdr if fdr is not None else pl.col("p_value") < alpha
    ranked = significant & (pl.col("p_nearer") <= (fdr or alpha))
    verdict = (
        pl.when(ranked & (pl.col("gain") > 0))
        .then(pl.lit("better"))
        .when(ranked & (pl.col("gain") < 0))
        .then(pl.lit("worse"))
        .when(significant)
        .then(pl.lit("different"))
        .when(~significant)
        .then(pl.lit("unclear"))
    )
    return result.with_columns(verdict=verdict).drop("p_nearer", "gain")
