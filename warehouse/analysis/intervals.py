"""--ci: an interval for each score of each group."""

import numpy as np
import polars as pl

from warehouse.analysis import resampling
from warehouse.analysis.job import Job
from warehouse.analysis.resampling import Resampler
from warehouse.analysis.results import Data
from warehouse.query.cases import Cases
from warehouse.request import Request
from warehouse.scores import bootstrap


def with_intervals(data: Data, cases: Cases, job: Job, request: Request, result: pl.DataFrame) -> pl.DataFrame:
    """Add `<score>_low` and `<score>_high` to a job's result."""
    keys, width = [*cases.keys, *job.rows], len(cases.keys)
    position = {key: index for index, key in enumerate(result.select(keys).rows())}
    values = {score.name: result[score.name].to_list() for score in job.scores}
    limits = {score.name: score.limits for score in job.scores}
    bounds = {name: np.full((result.height, 2), np.nan) for name in values}
    resampler = Resampler(data, cases, job, request)
    usable = [key for key, days in resampler.groups.items() if resampling.enough_days(days["day"].n_unique())]
    for batch in resampling.in_batches(usable, lambda key: resampling.batch_rows(resampler, key)):
        dailies = [resampler.daily(key) for key in batch]
        plans = [resampler.plan(scores) for scores in resampler.left_out(dailies)]
        for key, plan, scores in zip(batch, plans, resampler.resampled(dailies, plans), strict=True):
            for (row, name), resampled in scores.items():
                index = position.get((*key[:width], *row))
                if index is None or (value := values[name][index]) is None:
                    continue
                if found := bootstrap.interval(
                    value, resampled, plan[row, name], request.level, limits[name] == (0, np.inf)
                ):
                    bounds[name][index] = np.clip(found, *limits[name])
                else:
                    resampling.note_undefined()
    return result.with_columns(
        pl.Series(f"{name}_{end}", both[:, side], nan_to_null=True)
        for name, both in bounds.items()
        for side, end in enumerate(("low", "high"))
    )
