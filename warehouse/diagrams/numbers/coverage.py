"""Where data is missing: the pairs of each station or lead in each stretch of time, with the zeros filled in."""

from dataclasses import replace
from datetime import timedelta

import polars as pl

from warehouse.errors import WarehouseError
from warehouse.query import selection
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
    first, last, times = samples.period(pairs, selection.select(pairs.inventory, request))
    span = (last - first).days
    least = max(span / _MOST_PERIODS, 0.6 * span / max(times - 1, 1))
    step = next((name for name, (days, _) in _STEPS.items() if days >= least), "year")
    by = f"CAST(date_trunc('{step}', valid_time) AS DATE) AS period"
    counted, selected = scoring.score(pairs, replace(request, scores=("n",), group_by=(*request.group_by, by)))
    keys, known = counted.columns[: counted.columns.index("period")], counted["period"].sort()
    periods = pl.date_range(known[0], known[-1], _STEPS[step][1], eager=True).alias("period").to_frame()
    # A model gets a row for each station that any of its rivals has.
    streams = [name for name in keys if name in selection.ALWAYS_SPLIT]
    rows = counted.select(streams).unique().join(counted.select(keys[1:]).unique(), on=streams[1:])
    table = rows.join(periods, how="cross").join(counted, on=[*keys, "period"], how="left", nulls_equal=True)
    table = table.select(*keys, "period", pl.col("n").fill_null(0))
    start, end = pl.col("period"), pl.col("period").dt.offset_by(_STEPS[step][1])
    is_daily = times > span / 2  # Of monthly values, each month has as many, whatever its length.
    days = (end.clip(upper_bound=last.date() + timedelta(1)) - start.clip(first.date())).dt.total_days()
    rate = pl.col("n") / days if is_daily else pl.col("n")
    table = table.with_columns(share=rate / rate.max().over(streams))
    return Answer(in_natural_order(table, [*keys, "period"]), selected)
