"""A file that comes late must not replace the values of files that were written after it.

Those are read once more, for the keys of the late file alone: their other values may have been corrected since.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

from warehouse.engine import DuckDB

if TYPE_CHECKING:
    from warehouse.readers.arrival import Arrival

Sieve = Callable[[DuckDB, "Arrival"], None]
_KEY = ("side", "owner", "variable", "station", "cell", "valid_time", "lead_seconds")


class KeysTaken(Exception):
    """Ends a load that was only to tell its keys."""


def take_keys(db: DuckDB, arrival: "Arrival") -> None:
    db.run(f"CREATE OR REPLACE TEMP TABLE late_keys AS SELECT DISTINCT {', '.join(_KEY)} FROM {arrival.relation}")
    raise KeysTaken


def only_those_keys(db: DuckDB, arrival: "Arrival") -> None:
    same = " AND ".join(f"k.{name} IS NOT DISTINCT FROM r.{name}" for name in _KEY)
    arrival.relation = f"(SELECT r.* FROM {arrival.relation} AS r SEMI JOIN late_keys AS k ON {same})"
