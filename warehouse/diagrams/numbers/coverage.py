"""Where data is missing: the pairs of each station or lead in each stretch of time, with the zeros filled in."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import polars as pl

from warehouse import limits, notes
from warehouse.errors import WarehouseError
from warehouse.query import selection
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.verify import samples, scoring
from warehouse.verify.results import Answer, in_natural_order

_STEPS = {"day": (1, "1d"), "week": (7, "1w"), "month": (30, "1mo"), "year": (365, "1y")}
_MOST_PERIODS = 130


def by_lead(pairs: Pairs, request: Request) -> Request:
    return replace(request, group_by=request.group_by or ("lead",))


def coverage(pairs: Pairs, request: Request) -> Answer:
    """Periods are days, or longer where those would be too many, or empty.

    `share` is of the model's fullest row. Both are taken per day, so that a short month, or a week that the archive
    begins in, is not taken for a gap.
    """
    if any(group.name in ("period", "share") for group in selection.strata_of(request)):
        raise WarehouseError("Coverage has the columns period and share of its own. Rename the stratum with AS.")
    selected = selection.select(pairs.inventory, request)
    first, last, times = samples.period(pairs, selected)
    start, end = (request.start or first).date(), (request.end or last).date()
    spacing = (last - first).days / (times - 1) if times > 3 else 0
    least = max((end - start).days / _MOST_PERIODS, 0.6 * spacing)
    step, every = next(((name, every) for name, (days, every) in _STEPS.items() if days >= least), ("year", "1y"))
    by = f"CAST(date_trunc('{step}', valid_time) AS DATE) AS period"
    counted, scored = scoring.score(pairs, replace(request, scores=("n",), group_by=(*request.group_by, by)))
    keys = counted.columns[: counted.columns.index("period")]
    rows = _expected(pairs, request, selected, counted.select(keys))
    periods = pl.select(period=pl.date_range(pl.lit(start).dt.truncate(every), end, every))
    if rows.height * periods.height > limits.RESULT_ROWS:
        raise WarehouseError(f"That makes more than the limit of {limits.RESULT_ROWS:,} rows. Group by less.")
    table = rows.join(periods, how="cross").join(counted, on=[*keys, "period"], how="left", nulls_equal=True)
    table = table.select(*keys, "period", pl.col("n").fill_null(0))
    following = pl.col("period").dt.offset_by(every).clip(upper_bound=pl.lit(end).dt.offset_by("1d"))
    days = (following - pl.col("period").clip(start)).dt.total_days()
    rate = pl.col("n") / days if spacing < 2 else pl.col("n")  # Of monthly values, a short month has as many.
    table = table.with_columns(share=(rate / rate.max().over(_streams(keys))).fill_nan(0))
    return Answer(in_natural_order(table, [*keys, "period"]), scored)


def _streams(keys: Sequence[str]) -> list[str]:
    return [name for name in keys if name in selection.ALWAYS_SPLIT]


def _expected(pairs: Pairs, request: Request, selected: Sequence[Cases], found: pl.DataFrame) -> pl.DataFrame:
    """Each selected model gets a row for every station or lead that any model of its variable has at any time."""
    streams = _streams(found.columns)
    names = [(model.name, cases.variable.name, cases.source.name) for cases in selected for model in cases.models]
    models = pl.DataFrame(names, ["model", "variable", "source"], orient="row").select(streams).unique()
    if request.model or request.start or request.end:
        variables = tuple(models["variable"].unique())
        whole = replace(request, variable=variables, model=(), start=None, end=None, common=False, scores=("n",))
        with notes.collect(), suppress(WarehouseError):  # A model that was not asked for must not stand in the way.
            found = pl.concat([found, scoring.score(pairs, whole).table], how="diagonal_relaxed").select(found.columns)
    return models.join(found.drop("model").unique(), on=streams[1:])
