"""`warehouse compare`: each model against a baseline, on their common cases, with the same resamples for both."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from warehouse.analysis import choices, jobs, resampling, samples, scoring
from warehouse.analysis.job import Job
from warehouse.analysis.resampling import Key, Resampler
from warehouse.analysis.results import Data, for_each
from warehouse.errors import WarehouseError, unknown
from warehouse.query import selection
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.request import Request
from warehouse.scores import bootstrap
from warehouse.scores.bootstrap import Array

_TEST = ("low", "high", "p_value", "p_nearer")


def compare(data: Data, request: Request) -> pl.DataFrame:
    baseline = str(request.baseline)
    names = sorted({series.name for series in data.inventory.series.values() if series.side == "forecast"})
    if baseline not in names:
        raise unknown("baseline model", baseline, names)
    if request.model == (baseline,) or names == [baseline]:
        raise WarehouseError(f"There is no model to compare with the baseline {baseline} but itself.")
    request = replace(request, model=(*request.model, baseline) if request.model else ())
    singles = [replace(c, models=(model,)) for c in selection.select(data.inventory, request) for model in c.models]
    everyone = {rivals[0].source: rivals for rivals in samples.by_source(singles)}

    def compute(cases: Cases) -> pl.DataFrame:
        rivals = everyone[cases.source]
        if not (base := next((rival for rival in rivals if rival.model.name == baseline), None)):
            raise Unsuited(f"The baseline {baseline} has no pairs of {cases.variable.name}.")
        own = choices.for_both(cases, base, request)
        shared = {c.model: c for c in samples.in_common(data, rivals if request.common else [cases, base], own)}
        return _compare_two(data, shared[cases.model], shared[base.model], own)

    rivals = [cases for cases in singles if cases.model.name != baseline]
    if not rivals:
        raise WarehouseError(f"No other model has pairs to compare with {baseline}.")
    result = for_each(data, replace(request, common=True), compute, rivals).insert_column(
        1, pl.lit(baseline).alias("baseline")
    )
    return _with_verdicts(scoring.before("score", result, scoring.ROW_COLUMNS), 1 - request.level, request.fdr)


def _compare_two(data: Data, cases: Cases, base: Cases, request: Request) -> pl.DataFrame:
    scores = choices.scores(cases, request)
    (cases, ours), (base, theirs) = (jobs.plan(data, side, request, scores) for side in (cases, base))
    both = [(a, b) for a in ours for b in theirs if list(a.scores) == list(b.scores) and a.rows.keys() == b.rows.keys()]
    if not both:
        raise Unsuited(f"{cases.model} and {base.model} have no score in common.")
    frames = []
    for job, base_job in both:
        if "category" in job.rows and job.rows != base_job.rows:
            raise Unsuited(f"{cases.model} and {base.model} have different categories. Choose with --categories.")
        keys = [*cases.keys, *job.rows]
        values = _long(data, cases, job, "value").join(
            _long(data, base, base_job, "baseline_value")
            .drop("n")
            .with_columns(series_id=pl.lit(cases.model.id, pl.Int32)),
            on=[*keys, "score"],
            nulls_equal=True,
            maintain_order="left",
        )
        tested = _tested(data, (cases, job), (base, base_job), request, values)
        frames.append(scoring.printed_rows(tested, job.rows).with_columns(**scoring.reference_column(scores, request)))
    order = pl.col("score").replace_strict(
        {score.name: index for index, score in enumerate(scores)}, return_dtype=pl.Int64
    )
    return pl.concat(frames, how="diagonal_relaxed").sort(order, maintain_order=True)


def _long(data: Data, cases: Cases, job: Job, name: str) -> pl.DataFrame:
    wide = job.finish(data.fetch(job.query(cases)), cases.keys).with_columns(pl.col("series_id").cast(pl.Int32))
    keys = [*cases.keys, *job.rows]
    return pl.concat(
        wide.select(*keys, score=pl.lit(score.name), n="n", **{name: pl.col(score.name).cast(pl.Float64)})
        for score in job.scores
    )


def _difference(ours: Array, theirs: Array, scale: float) -> Array:
    """Sums taken in another order differ in their last digits, which must not pass for a difference."""
    difference = ours - theirs
    return np.where(np.abs(difference) <= 1e-12 * scale, 0.0, difference)


def _distance(values: Array, best: float) -> Array:
    return -values if best == np.inf else np.abs(values - best)


def _tested(
    data: Data, ours: tuple[Cases, Job], theirs: tuple[Cases, Job], request: Request, values: pl.DataFrame
) -> pl.DataFrame:
    cases, job = ours
    bests = {score.name: np.nan if score.best is None else score.best for score in job.scores}
    # An interval's coverage is best at its own probability.
    best = np.array(
        [
            row["interval"] if row["score"] == "coverage" else bests[row["score"]]
            for row in values.iter_rows(named=True)
        ],
        float,
    )
    position = {key: index for index, key in enumerate(values.select(*cases.keys, *job.rows, "score").rows())}
    value, base = values["value"].to_numpy(), values["baseline_value"].to_numpy()
    scale = np.fmax(np.abs(value), np.abs(base))
    tests = np.full((values.height, len(_TEST)), np.nan)
    for key, plan, resampled in _paired_resamples(data, ours, theirs, request) if job.merges else ():
        for (row, name), (a, b) in resampled.items():
            index = position.get((*key, *row, name))
            if index is None or np.isnan(value[index] - base[index]):
                continue
            scale[index] = size = max(scale[index], np.abs(a[np.isfinite(a)]).max(initial=0))
            x, y = np.append(value[index], a), np.append(base[index], b)
            apart = _difference(x, y, size)
            aim = 0.0 if np.isnan(best[index]) else best[index]
            nearer = _difference(_distance(x, aim), _distance(y, aim), size)
            found = [bootstrap.paired_test(float(d[0]), d[1:], plan[row, name], request.level) for d in (apart, nearer)]
            if found[0] and found[1]:
                tests[index] = (*found[0], found[1][2])
            else:
                resampling.note_undefined()
    if not job.merges:
        scoring.note_no_interval(job)
    difference = np.where(np.abs(value - base) <= 1e-12 * scale, 0.0, value - base)
    gain = [_distance(b, aim) - _distance(a, aim) for a, b, aim in zip(value, base, best, strict=True)]
    columns = {"difference": difference, **dict(zip(_TEST, tests.T, strict=True)), "gain": np.array(gain, dtype=float)}
    return values.with_columns(pl.Series(name, column, nan_to_null=True) for name, column in columns.items())


def _paired_resamples(
    data: Data, ours: tuple[Cases, Job], theirs: tuple[Cases, Job], request: Request
) -> Iterator[tuple[Key, resampling.Plan, dict[resampling.Row, tuple[Array, Array]]]]:
    one, other = (Resampler(data, cases, job, request) for cases, job in (ours, theirs))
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
        plans = [one.plan({row: x - y for row, (x, y) in scores.items()}) for scores in left_out]
        yield from zip(
            batch, plans, side_by_side(one.resampled(mine, plans), other.resampled(yours, plans)), strict=True
        )


def _with_verdicts(result: pl.DataFrame, alpha: float, fdr: float | None) -> pl.DataFrame:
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
