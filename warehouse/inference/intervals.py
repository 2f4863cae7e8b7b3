"""--ci: an interval for each score of each group."""

import numpy as np
import polars as pl

from warehouse.inference import bootstrap, resampling
from warehouse.inference.resampling import Resampler
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.statistics.reduction import Reduction


def with_intervals(
    pairs: Pairs, cases: Cases, reduction: Reduction, request: Request, result: pl.DataFrame
) -> pl.DataFrame:
    """Add `<score>_low` and `<score>_high` to a reduction's result."""
    keys, width = [*cases.keys, *reduction.rows], len(cases.keys)
    position = {key: index for index, key in enumerate(result.select(keys).rows())}
    values = {score.name: result[score.name].to_list() for score in reduction.scores}
    limits = {score.name: score.limits for score in reduction.scores}
    bounds = {name: np.full((result.height, 2), np.nan) for name in values}
    resampler = Resampler(reduction.statistics(pairs, cases, daily=True), cases.keys, reduction, request)
    usable = [key for key in resampler.groups if resampling.enough_days(len(resampler.days(key)))]
    for batch in resampling.in_batches(usable, resampler.size):
        dailies = [resampler.daily(key, resampler.days(key)) for key in batch]
        blockings = [resampler.blocking(scores) for scores in resampler.left_out(dailies)]
        for key, blocking, scores in zip(batch, blockings, resampler.resampled(dailies, blockings), strict=True):
            for (row, name), resampled in scores.items():
                index = position.get((*key[:width], *row))
                if index is None or (value := values[name][index]) is None:
                    continue
                if found := bootstrap.interval(
                    value, resampled, blocking[row, name], request.confidence, limits[name] == (0, np.inf)
                ):
                    bounds[name][index] = np.clip(found, *limits[name])
                else:
                    resampling.note_undefined()
    return result.with_columns(
        pl.Series(f"{name}_{end}", both[:, side], nan_to_null=True)
        for name, both in bounds.items()
        for side, end in enumerate(("low", "high"))
    )
