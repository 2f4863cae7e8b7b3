"""Totals, means and extremes over one period, from time ranges of any lengths.

Python sees only which ranges there are, and finds the ways to combine them. sql/load/totals.sql follows those.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta
from itertools import chain, islice
from typing import NamedTuple

import polars as pl

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import counted
from warehouse.model.meaning import SUM
from warehouse.model.series import Series
from warehouse.model.time_ranges import EPOCH, Range, Run, noise, ways_by_end
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.store.windows import Window

_TIMES_AT_ONCE = 10_000
_STEP = ("valid_time", "lead_seconds", "way", "steps", "range_start", "range_end", "range_lead", "seconds", "sign")
_TIMES = ("valid_time", "range_start", "range_end")


class Made(NamedTuple):
    table: str
    """A temporary one, as totals.sql gives it."""
    used: set[tuple[Run, Range]]


def make(db: DuckDB, series: Series, ranges: str, period: int | None, within: Window | None = None) -> Made:
    """The values over `period` that end `within` a span, from rows as _store.time_range has them."""
    variable, used = series.variable, set[tuple[Run, Range]]()
    steps = _steps(listed(db, series, ranges), period, variable.meaning.statistic, within, used) if period else iter(())
    how: dict[str, sql.Filling] = {"noise": noise(variable), "statistic": literal(variable.meaning.statistic or SUM)}
    batches = iter(lambda: [step for some in islice(steps, _TIMES_AT_ONCE) for step in some], [])
    for number, batch in enumerate(chain([next(batches, [])], batches)):
        frame = pl.DataFrame(batch, dict.fromkeys(_STEP, pl.Int64), orient="row")
        frame = frame.with_columns((pl.col(name) * 1_000_000).cast(pl.Datetime("us")) for name in _TIMES)
        times = [EPOCH + timedelta(seconds=step[_STEP.index("range_end")]) for step in batch] or [EPOCH]
        own = f"(FROM {ranges} WHERE {Window(min(times), max(times)).holds()})"
        with db.reading(frame) as source:
            command = "INSERT INTO totals" if number else "CREATE OR REPLACE TEMP TABLE totals AS"
            db.run(f"{command} {sql.statement('load/totals', ranges=own, ways=source, **how)}")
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
        for end, found in ways_by_end(ranges, run, period, statistic, within):
            used.update((run, one) for way in found for one, _ in way)
            yield [
                (end, _lead(end, run), number, len(way), *one, _lead(one.end, run), one.end - one.start, sign)
                for number, way in enumerate(found)
                for one, sign in way
            ]


def _lead(time: int, run: Run) -> int:
    return 0 if run is None else time - run
