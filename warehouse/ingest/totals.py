"""Totals, means and extremes over one period, from time ranges of any lengths.

Python sees only which ranges there are, and finds the ways to combine them. sql/load/totals.sql follows those.
"""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from typing import NamedTuple

import polars as pl

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import counted
from warehouse.model import durations, units
from warehouse.model.meaning import MAXIMUM, MINIMUM, SUM
from warehouse.model.series import Series, Variable
from warehouse.model.time_ranges import Range, ways
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.store.windows import Window

EPOCH = datetime(1970, 1, 1)
_NOISE_MM = 0.1
"""How far a run total of rain may fall through rounding."""
_TIMES_AT_ONCE = 10_000
_STEP = ("valid_time", "lead_seconds", "way", "steps", "range_start", "range_end", "range_lead", "seconds", "sign")
_TIMES = ("valid_time", "range_start", "range_end")

Run = int | None
"""An issue time in seconds since `EPOCH`, as the ranges' times are. Observations have none."""


class Made(NamedTuple):
    table: str
    """A temporary one, as totals.sql gives it."""
    used: set[tuple[Run, Range]]


def make(db: DuckDB, series: Series, ranges: str, period: int | None, within: Window | None = None) -> Made:
    """The values over `period` that end `within` a span, from rows as _store.time_range has them."""
    variable, used = series.variable, set[tuple[Run, Range]]()
    steps = _steps(listed(db, series, ranges), period, variable.meaning.statistic, within, used) if period else iter(())
    noise, statistic = _noise(variable), literal(variable.meaning.statistic or SUM)
    command = "CREATE OR REPLACE TEMP TABLE totals AS"
    while True:
        batch = [step for some in islice(steps, _TIMES_AT_ONCE) for step in some]
        frame = pl.DataFrame(batch, dict.fromkeys(_STEP, pl.Int64), orient="row")
        frame = frame.with_columns((pl.col(name) * 1_000_000).cast(pl.Datetime("us")) for name in _TIMES)
        times = [EPOCH + timedelta(seconds=step[_STEP.index("range_end")]) for step in batch] or [EPOCH]
        own = f"(FROM {ranges} WHERE {Window(min(times), max(times)).holds()})"
        with db.reading(frame) as source:
            made = sql.statement("load/totals", ranges=own, ways=source, noise=noise, statistic=statistic)
            db.run(f"{command} {made}")
        command = "INSERT INTO totals"
        if not batch:
            break
    ((small, large),) = db.rows("SELECT count(*) FILTER (fell_a_little), count(*) FILTER (fell) FROM totals")
    if small:
        note(f"{series}: {counted(small, 'total')} came out slightly negative, from rounding, and became 0.")
    if large:
        note(f"{series}: the run total falls by more than rounding in {counted(large, 'case')}, which became missing.")
    return Made("totals", used)


def listed(db: DuckDB, series: Series, ranges: str) -> dict[Run, list[Range]]:
    """The distinct ranges of each run, in the order of their ends."""
    found: dict[Run, list[Range]] = defaultdict(list)
    seconds = "CAST(epoch(start_time) AS BIGINT), CAST(epoch(valid_time) AS BIGINT)"
    for start, end, lead in db.rows(f"SELECT DISTINCT {seconds}, lead_seconds FROM {ranges} ORDER BY 2, 1"):
        found[end - lead if series.side == "forecast" else None].append(Range(start, end))
    return found


def _steps(
    runs: dict[Run, list[Range]],
    period: int,
    statistic: str | None,
    within: Window | None,
    used: set[tuple[Run, Range]],
) -> Iterator[list[tuple[int, ...]]]:
    """For each value that can be made, its rows of the table `ways`."""
    for run, ranges in runs.items():
        ends, longest = [one.end for one in ranges], max(end - start for start, end in ranges)
        for end in sorted({time for one in ranges for time in one}):
            time = EPOCH + timedelta(seconds=end)
            if (within and not within.first <= time <= within.last) or (durations.months(period) and time.day != 1):
                continue
            start = (
                run
                if period == durations.RUN_TOTAL
                else int((durations.after(time, period, -1) - EPOCH).total_seconds())
            )
            if start is None or start >= end or (run is not None and end < run):
                continue
            near = ranges[bisect_left(ends, start) : bisect_right(ends, end + longest)]
            found = ways(Range(start, end), near, subtracting=statistic not in (MINIMUM, MAXIMUM))
            used.update((run, one) for way in found for one, _ in way)
            if found:
                yield [
                    (end, _lead(end, run), number, len(way), *one, _lead(one.end, run), one.end - one.start, sign)
                    for number, way in enumerate(found)
                    for one, sign in way
                ]


def _lead(time: int, run: Run) -> int:
    return 0 if run is None else time - run


def _noise(variable: Variable) -> float | None:
    """None for what can fall in earnest, such as a flux of heat, or evaporation when dew forms."""
    if not variable.meaning.adds_up or re.search(r"evap|^p?ev?$", variable.parameter, re.IGNORECASE):
        return None
    depth = units.conversion("mm", variable.units)
    return _NOISE_MM * depth.scale if depth else None
