"""Cutting a large change into spans of valid time, so that each join stays small and skips the rest of the file."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.quoting import literal

# Rows per span. Observations are the hash table of the pairing join, which is fastest when it fits the cache.
ROWS = {"forecast": 6_000_000, "observation": 300_000}


class Window(NamedTuple):
    first: datetime
    last: datetime

    def holds(self, column: str = "valid_time") -> str:
        return f"{column} BETWEEN {literal(self.first)} AND {literal(self.last)}"

    @property
    def months(self) -> range:
        """Those that it touches, numbered as `valid_month` is."""
        return range(12 * self.first.year + self.first.month - 1, 12 * self.last.year + self.last.month)

    def widened(self, by: timedelta) -> "Window":
        with suppress(OverflowError):
            return Window(self.first - by, self.last + by)
        return ALWAYS


ALWAYS = Window(datetime.min, datetime.max)


def within(windows: Sequence[Window], column: str = "valid_time") -> str:
    """SQL for times in any of some spans. Their outer bounds come first, so that a scan can skip the rest."""
    if len(windows) < 2:
        return windows[0].holds(column) if windows else "false"
    whole = Window(min(windows).first, max(window.last for window in windows))
    return f"{whole.holds(column)} AND ({' OR '.join(window.holds(column) for window in windows)})"


def between(start: datetime | None, end: datetime | None) -> str:
    """SQL for valid times in a span whose ends may be open."""
    return Window(start or datetime.min, end or datetime.max).holds()


class Touched(NamedTuple):
    """The series and the valid times at which some rows changed."""

    series: frozenset[int]
    windows: list[Window]


def touched_by(db: DuckDB, rows: str, size: int) -> Touched:
    """`rows` is a relation with series_id and valid_time."""
    found = db.rows(sql.statement("load/windows", changed=rows, size=size))
    return Touched(frozenset(found[0][2] if found else ()), [Window(first, last) for first, last, _ in found])


def merged(windows: Iterable[Window]) -> list[Window]:
    """The same times, in spans that do not overlap."""
    result: list[Window] = []
    for window in sorted(windows):
        if result and window.first <= result[-1].last:
            result[-1] = Window(result[-1].first, max(result[-1].last, window.last))
        else:
            result.append(window)
    return result
