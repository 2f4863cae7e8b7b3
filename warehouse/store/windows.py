"""Cutting a large change into spans of valid time, so that each join stays small and skips the rest of the file."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from warehouse.engine import DuckDB
from warehouse.quoting import literal

# Rows per span. Observations are the hash table of the pairing join, which is fastest when it fits the cache.
ROWS = {"forecast": 6_000_000, "observation": 300_000}
_LONGEST_GAP_DAYS = 92


class Window(NamedTuple):
    first: datetime
    last: datetime

    def holds(self, column: str = "valid_time") -> str:
        return f"{column} BETWEEN {literal(self.first)} AND {literal(self.last)}"


class Touched(NamedTuple):
    """The series and the valid times at which some rows changed."""

    series: frozenset[int]
    windows: list[Window]


def touched_by(db: DuckDB, rows: str, size: int) -> Touched:
    """`rows` is a relation with series_id and valid_time."""
    found = db.rows(
        f"""
        WITH per_series AS (SELECT series_id, valid_time, count(*) AS n FROM {rows} GROUP BY ALL),
        times AS (
            SELECT valid_time, sum(n) AS n, valid_time - lag(valid_time) OVER (ORDER BY valid_time) AS gap
            FROM per_series GROUP BY valid_time
        ),
        numbered AS (
            SELECT
                valid_time,
                (sum(n) OVER earlier - n) // {size} AS filled,
                count(*) FILTER (gap > INTERVAL {_LONGEST_GAP_DAYS} DAYS) OVER earlier AS gaps
            FROM times WINDOW earlier AS (ORDER BY valid_time)
        )
        SELECT min(valid_time), max(valid_time), (SELECT list(DISTINCT series_id) FROM per_series)
        FROM numbered GROUP BY filled, gaps ORDER BY min(valid_time)
        """
    )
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
