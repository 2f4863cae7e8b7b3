"""`warehouse compact`: the same content in a new file, without the undo history. DuckDB never shrinks a file itself."""

import os
import shutil
import time
from contextlib import suppress
from pathlib import Path

from warehouse import progress
from warehouse.engine import DuckDB
from warehouse.errors import counted
from warehouse.quoting import literal, quote
from warehouse.store import database, history, schema, upkeep


def describe(db: DuckDB) -> str:
    loads = db.value(f"SELECT count(*) FROM _store.load WHERE load_id > {history.compacted(db)}")
    rows = sum(db.value(f"SELECT count(*) FROM _store.{table}_replaced") for table in schema.REVISED)
    return f"the undo history of {counted(loads, 'load')}, with {counted(rows, 'replaced or dropped row')}"


def compact(db: DuckDB, path: Path, memory_limit: str | None) -> int:
    """`db` holds the file for writing, which keeps all others out until the new one has taken its name."""
    with database.transaction(db, revises=False):
        pass  # An older format is upgraded first.
    db.run("CHECKPOINT warehouse")
    before = path.stat()
    with database.drafting(path) as draft:
        _copy(db, draft)
        shutil.copymode(path, draft)
        with suppress(AttributeError, PermissionError):
            os.chown(draft, before.st_uid, before.st_gid)
        with database.opened(draft, memory_limit) as new:
            with database.transaction(new, revises=False):
                database.set_fact(new, "compacted", new.value(f"SELECT {database.LATEST_LOAD}"))
                database.set_fact(new, "views", "")  # A copy lacks the comments on their columns.
                upkeep.refresh_views(new)
            new.run("CHECKPOINT warehouse")
            _swap(db, new, draft, path)
    return max(0, before.st_size - path.stat().st_size)


def _copy(db: DuckDB, draft: Path) -> None:
    """Tables and views that a user has added go along."""
    db.run(
        f"ATTACH {literal(str(draft))} AS draft ({database.STORAGE}); COPY FROM DATABASE warehouse TO draft (SCHEMA)"
    )
    given_up = {("_store", f"{table}_replaced") for table in schema.REVISED}
    tables = db.rows(
        "SELECT schema_name, table_name FROM duckdb_tables() WHERE database_name = 'warehouse' ORDER BY table_oid"
    )
    for names in progress.over([names for names in tables if names not in given_up], "Copying", 0, 0.9):
        table = ".".join(map(quote, names))
        db.run(f"INSERT INTO draft.{table} FROM warehouse.{table}")
    db.run("DETACH draft")


def _swap(old: DuckDB, new: DuckDB, draft: Path, path: Path) -> None:
    """The new file stays locked until the old is closed, which would remove the log of anyone who had got in."""
    if os.name == "posix":
        database.install(draft, path, replace=True)
        time.sleep(0.2)  # A process that has just opened the old file must find it locked, and open the name again.
    for connection in (old, new):
        connection.run("USE memory; DETACH warehouse")
    if draft.exists():  # Windows renames no open file.
        database.install(draft, path, replace=True)
