"""What `update` remembers between runs: the files that it has loaded, and memos on its other steps."""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import polars as pl

from warehouse.engine import DuckDB
from warehouse.quoting import literal, literals
from warehouse.store.database import LATEST_LOAD


class Signature(NamedTuple):
    """What the file system says of a file. Times are in nanoseconds since 1970."""

    size: int
    modified: int
    changed: int
    """The last change to the entry itself, which shows an edit that kept the size and the file's own time."""


class LoadedFile(NamedTuple):
    """A row of _store.loaded_file."""

    feed: str
    name: str
    signature: Signature
    digest: str
    setting: str
    written: int
    ends_line: bool | None
    series_ids: list[int]


def files(db: DuckDB) -> dict[tuple[str, str], LoadedFile]:
    """By feed and name."""
    rows = db.rows(f"SELECT {', '.join(LoadedFile._fields)} FROM _store.loaded_file")
    return {(feed, name): LoadedFile(feed, name, Signature(**signed), *rest) for feed, name, signed, *rest in rows}


def enter(db: DuckDB, loaded: Collection[LoadedFile], feeds: Collection[str]) -> None:
    """Their entries under feeds that are not among `feeds` go too, since these files may have replaced those values."""
    with db.reading(_frame(loaded)) as new:
        same = f"new.name = old.name AND (new.feed = old.feed OR old.feed NOT IN ({literals(feeds)}))"
        db.run(f"DELETE FROM _store.loaded_file AS old WHERE EXISTS (FROM {new} AS new WHERE {same})")
    with db.reading(_frame(loaded)) as new:
        db.run(f"INSERT INTO _store.loaded_file BY NAME SELECT *, {LATEST_LOAD} AS load_id FROM {new}")


def sign(db: DuckDB, touched: Collection[LoadedFile]) -> None:
    """Keep the new signatures of files whose content is the same."""
    with db.reading(_frame(touched)) as new:
        db.run(
            f"UPDATE _store.loaded_file AS old SET signature = new.signature FROM {new} AS new "
            "WHERE new.feed = old.feed AND new.name = old.name"
        )


def _frame(loaded: Collection[LoadedFile]) -> pl.DataFrame:
    types = {"ends_line": pl.Boolean(), "series_ids": pl.List(pl.Int32)}
    return pl.DataFrame(
        [one._asdict() | {"signature": one.signature._asdict()} for one in loaded], schema_overrides=types
    )


def memos(db: DuckDB) -> dict[str, Any]:
    return {key: json.loads(value) for key, value in db.rows("SELECT key, value FROM _store.memo")}


def remember(db: DuckDB, values: Mapping[str, object], until_undone: bool = False) -> None:
    """With `until_undone`, undoing the latest load forgets them."""
    db.run(f"DELETE FROM _store.memo WHERE key IN ({literals(values)})")
    for key, value in values.items():
        load_id = LATEST_LOAD if until_undone else 0
        db.run(f"INSERT INTO _store.memo SELECT {literal(key)}, {literal(json.dumps(value))}, {load_id}")
