"""--ci: an interval for each score of each group."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from warehouse.inference import bootstrap, resampling
from warehouse.inference.resampling import Resampler
from warehouse.request.reading import Request
from warehouse.statistics.reduction import Reduction


def with_intervals(
    result: pl.DataFrame, daily: pl.DataFrame, groups: Sequence[str], reduction: Reduction, request: Request
) -> pl.DataFrame:
    """Add `<score>_low` and `<score>_high` to a reduction's result, from its statistics by day."""
    keys, width = [*groups, *reduction.rows], len(groups)
    position = {key: index for index, key in enumerate(result.select(keys).rows())}
    values = {score.name: result[score.name].to_list() for score in reduction.scores}
    limits = {score.name: score.limits for score in reduction.scores}
    bounds = {name: np.full((result.height, 2), np.nan) for name in values}
    resampler = Resampler(daily, groups, reduction, request)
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
