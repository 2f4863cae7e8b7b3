"""The keys of forecasts and observations. Loads keep them unique, since no index does."""

from collections.abc import Sequence

from warehouse import sql
from warehouse.engine import DuckDB

KEYS = {
    "forecast": ("series_id", "place_id", "valid_time", "lead_seconds"),
    "observation": ("series_id", "place_id", "valid_time"),
}

KEY = KEYS["forecast"]
"""On the way in, observations have a lead too, of 0."""


def has_duplicates(db: DuckDB, rows: str, key: Sequence[str] = KEY) -> bool:
    return bool(
        db.value(sql.statement("load/has_duplicates", checked=rows, others=[n for n in key if n != "place_id"]))
    )
