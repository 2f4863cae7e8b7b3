"""Testing the difference between two models' scores, with the same resamples for both."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from warehouse.inference import bootstrap, resampling
from warehouse.inference.bootstrap import Array, Blocks
from warehouse.inference.resampling import Daily, Key, Resampler, Row, Scores
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.statistics.reduction import Reduction

Side = tuple[Cases, Reduction]
_TEST = ("low", "high", "p_value", "p_nearer")
GAIN = "relative_gain"


def _difference(ours: Array, theirs: Array, scale: float) -> Array:
    """Sums taken in another order differ in their last digits, which must not pass for a difference."""
    difference = ours - theirs
    return np.where(np.abs(difference) <= 1e-12 * scale, 0.0, difference)


def _distance(values: Array, best: float) -> Array:
    return -values if best == np.inf else np.abs(values - best)


def relative_gain(ours: Array, theirs: Array, best: float) -> Array:
    """The share of the baseline's distance from the best value that is gone; where higher is better, of its value."""
    before = _distance(theirs, best)
    is_known = np.abs(before) > 1e-9 * np.fmax(np.abs(ours), np.abs(theirs))  # Less is the rounding of a 0.
    gain = np.divide(before - _distance(ours, best), np.abs(before), out=np.full(len(ours), np.nan), where=is_known)
    return np.asarray(gain)


class Duel:
    """One reduction of a model and of its baseline, with their statistics by day."""

    def __init__(self, pairs: Pairs, ours: Side, theirs: Side, request: Request, values: pl.DataFrame) -> None:
        """`values` has a row for each group and score, with its value and baseline_value."""
        (cases, reduction), self.request, self.values = ours, request, values
        bests = {score.name: np.nan if score.best is None else score.best for score in reduction.scores}
        # An interval's coverage is best at its own probability.
        rows = values.iter_rows(named=True)
        self.best = np.array([r["interval"] if r["score"] == "coverage" else bests[r["score"]] for r in rows], float)
        self.scores = {score.name: score for score in reduction.scores}
        keys = values.select(*cases.keys, *reduction.rows, "score").rows()
        self._position = {key: index for index, key in enumerate(keys)}
        self._sides = [Resampler(pairs, *side, request) for side in (ours, theirs) if reduction.merges]
        self._baseline_id = theirs[0].model.id
        self.days = self._days_of_groups() if reduction.merges else {}

    def _twin(self, key: Key) -> Key:
        return (self._baseline_id, *key[1:])

    def _days_of_groups(self) -> dict[Key, Array]:
        """Of those that have enough."""
        one, other = (side.groups for side in self._sides)
        both = {key: (one[key]["day"], other[self._twin(key)]["day"]) for key in one if self._twin(key) in other}
        days = {key: np.union1d(ours.to_numpy(), theirs.to_numpy()) for key, (ours, theirs) in both.items()}
        return {key: own for key, own in days.items() if resampling.enough_days(len(own))}

    def _batches(self, days: Array | None = None) -> Iterator[tuple[list[Key], list[list[Daily]]]]:
        """Groups, and each side's statistics for them: on these days, or else on each group's own."""
        for batch in resampling.in_batches(list(self.days), lambda key: 2 * resampling.batch_rows(self._sides[0], key)):
            own = [(key, self.days[key] if days is None else days) for key in batch]
            mine, yours = self._sides
            yield batch, [[mine.daily(k, on) for k, on in own], [yours.daily(self._twin(k), on) for k, on in own]]

    def _rows(self, key: Key, ours: Scores, theirs: Scores) -> Iterator[tuple[int, Row, Array, Array]]:
        for row, name in (own for own in ours if own in theirs):
            if (index := self._position.get((*key, *row, name))) is not None:
                yield index, (row, name), ours[row, name], theirs[row, name]

    def gains(self, days: Array, blocks: Blocks | None) -> Iterator[tuple[int, Array]]:
        """Each row's relative gain in the resamples of these days; without `blocks`, with each day left out in turn."""
        for batch, dailies in self._batches(days):
            ours, theirs = (
                side.drawn(own, blocks) if blocks else side.left_out(own)
                for side, own in zip(self._sides, dailies, strict=True)
            )
            for key, a, b in zip(batch, ours, theirs, strict=True):
                yield from ((at, relative_gain(x, y, self.best[at])) for at, _, x, y in self._rows(key, a, b))

    def _resampled(self) -> Iterator[tuple[int, Blocks, Array, Array]]:
        """Each row's two scores, in blocks that suit their difference."""
        for batch, dailies in self._batches():
            sides = list(zip(self._sides, dailies, strict=True))
            left_out = zip(*(side.left_out(own) for side, own in sides), strict=True)
            blockings = [self._sides[0].blocking({r: a[r] - b[r] for r in a if r in b}) for a, b in left_out]
            ours, theirs = (side.resampled(own, blockings) for side, own in sides)
            for key, blocking, a, b in zip(batch, blockings, ours, theirs, strict=True):
                yield from ((index, blocking[row], x, y) for index, row, x, y in self._rows(key, a, b))

    def tested(self) -> pl.DataFrame:
        """The values with each row's difference, its interval and p-values, and its relative gain."""
        value, base, best = self.values["value"].to_numpy(), self.values["baseline_value"].to_numpy(), self.best
        scale = np.fmax(np.abs(value), np.abs(base))
        tests = np.full((self.values.height, len(_TEST)), np.nan)
        for index, blocks, a, b in self._resampled():
            if np.isnan(value[index] - base[index]):
                continue
            scale[index] = size = max(scale[index], np.abs(a[np.isfinite(a)]).max(initial=0))
            x, y = np.append(value[index], a), np.append(base[index], b)
            aim = 0.0 if np.isnan(best[index]) else best[index]
            apart, nearer = _difference(x, y, size), _difference(_distance(x, aim), _distance(y, aim), size)
            found = [
                bootstrap.paired_test(float(d[0]), d[1:], blocks, self.request.confidence) for d in (apart, nearer)
            ]
            if found[0] and found[1]:
                tests[index] = (*found[0], found[1][2])
            else:
                resampling.note_undefined()
        difference = np.where(np.abs(value - base) <= 1e-12 * scale, 0.0, value - base)
        rows = list(zip(np.where(difference == 0, base, value)[:, None], base[:, None], best, strict=True))
        columns = {
            "difference": difference,
            **dict(zip(_TEST, tests.T, strict=True)),
            "gain": np.array([(_distance(b, aim) - _distance(a, aim))[0] for a, b, aim in rows], float),
            GAIN: np.array([relative_gain(*row)[0] for row in rows], float),
        }
        return self.values.with_columns(pl.Series(name, own, nan_to_null=True) for name, own in columns.items())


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
