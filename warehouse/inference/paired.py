"""Testing the difference between two models' scores, with the same resamples for both."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from warehouse.inference import bootstrap, resampling
from warehouse.inference.bootstrap import Array
from warehouse.inference.resampling import Key, Resampler
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.statistics.reduction import Reduction

Side = tuple[Cases, Reduction]
_TEST = ("low", "high", "p_value", "p_nearer")


def _difference(ours: Array, theirs: Array, scale: float) -> Array:
    """Sums taken in another order differ in their last digits, which must not pass for a difference."""
    difference = ours - theirs
    return np.where(np.abs(difference) <= 1e-12 * scale, 0.0, difference)


def _distance(values: Array, best: float) -> Array:
    return -values if best == np.inf else np.abs(values - best)


def tested(pairs: Pairs, ours: Side, theirs: Side, request: Request, values: pl.DataFrame) -> pl.DataFrame:
    """Adds each row's difference, with its interval and p-values, to rows of score, value and baseline_value."""
    cases, reduction = ours
    bests = {score.name: np.nan if score.best is None else score.best for score in reduction.scores}
    # An interval's coverage is best at its own probability.
    best = np.array(
        [
            row["interval"] if row["score"] == "coverage" else bests[row["score"]]
            for row in values.iter_rows(named=True)
        ],
        float,
    )
    position = {key: index for index, key in enumerate(values.select(*cases.keys, *reduction.rows, "score").rows())}
    value, base = values["value"].to_numpy(), values["baseline_value"].to_numpy()
    scale = np.fmax(np.abs(value), np.abs(base))
    tests = np.full((values.height, len(_TEST)), np.nan)
    for key, blocking, resampled in _paired_resamples(pairs, ours, theirs, request) if reduction.merges else ():
        for (row, name), (a, b) in resampled.items():
            index = position.get((*key, *row, name))
            if index is None or np.isnan(value[index] - base[index]):
                continue
            scale[index] = size = max(scale[index], np.abs(a[np.isfinite(a)]).max(initial=0))
            x, y = np.append(value[index], a), np.append(base[index], b)
            apart = _difference(x, y, size)
            aim = 0.0 if np.isnan(best[index]) else best[index]
            nearer = _difference(_distance(x, aim), _distance(y, aim), size)
            found = [
                bootstrap.paired_test(float(d[0]), d[1:], blocking[row, name], request.confidence)
                for d in (apart, nearer)
            ]
            if found[0] and found[1]:
                tests[index] = (*found[0], found[1][2])
            else:
                resampling.note_undefined()
    difference = np.where(np.abs(value - base) <= 1e-12 * scale, 0.0, value - base)
    gain = [_distance(b, aim) - _distance(a, aim) for a, b, aim in zip(value, base, best, strict=True)]
    columns = {"difference": difference, **dict(zip(_TEST, tests.T, strict=True)), "gain": np.array(gain, dtype=float)}
    return values.with_columns(pl.Series(name, column, nan_to_null=True) for name, column in columns.items())


def _paired_resamples(
    pairs: Pairs, ours: Side, theirs: Side, request: Request
) -> Iterator[tuple[Key, resampling.Blocking, dict[resampling.Row, tuple[Array, Array]]]]:
    one, other = (Resampler(pairs, cases, reduction, request) for cases, reduction in (ours, theirs))
    twins = {key: (theirs[0].model.id, *key[1:]) for key in one.groups}
    days = {
        key: np.union1d(one.groups[key]["day"].to_numpy(), other.groups[twin]["day"].to_numpy())
        for key, twin in twins.items()
        if twin in other.groups
    }

    def side_by_side(
        a: Sequence[resampling.Scores], b: Sequence[resampling.Scores]
    ) -> list[dict[resampling.Row, tuple[Array, Array]]]:
        return [{row: (x[row], y[row]) for row in x if row in y} for x, y in zip(a, b, strict=True)]

    usable = [key for key in days if resampling.enough_days(len(days[key]))]
    for batch in resampling.in_batches(usable, lambda key: 2 * resampling.batch_rows(one, key)):
        mine, yours = [one.daily(k, days[k]) for k in batch], [other.daily(twins[k], days[k]) for k in batch]
        left_out = side_by_side(one.left_out(mine), other.left_out(yours))
        blockings = [one.blocking({row: x - y for row, (x, y) in scores.items()}) for scores in left_out]
        yield from zip(
            batch,
            blockings,
            side_by_side(one.resampled(mine, blockings), other.resampled(yours, blockings)),
            strict=True,
        )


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
