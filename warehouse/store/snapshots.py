"""`warehouse publish`: a read-only copy for dashboards, which would otherwise hold the file and block every load."""

import shutil
import stat
from pathlib import Path

from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.query.pairs import PER_CASE_TABLES
from warehouse.query.routes import STATION_ROLLUPS
from warehouse.quoting import literal
from warehouse.request.options import FilePath
from warehouse.store import database, schema, upkeep
from warehouse.store.inventory import published_as

_READ_ONLY = stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH


def target_of(path: FilePath | None, bundle: FilePath | None) -> Path:
    if bundle and Path(bundle).suffix.lower() != ".zip":
        raise WarehouseError(f"--superset takes the name of a .zip file; got {bundle}.")
    if not (path or bundle):
        raise WarehouseError("Give the snapshot's FILE, such as bi.duckdb.")
    return Path(path or f"{Path(str(bundle)).with_suffix('')}-snapshot.duckdb").expanduser()


def publish(source: Path, target: Path, summary: bool, memory_limit: str | None) -> None:
    _check_target(source, target, memory_limit)
    with database.drafting(target) as draft:
        # Holding the warehouse for reading keeps loads out, so the copy is of one state.
        with database.reading(source, memory_limit, with_views=summary) as db:
            if summary:
                _copy_summary(db, draft)
            else:
                _copy_file(source, draft)
        with database.opened(draft, memory_limit) as db:
            _mark(db, summary)
        # A client that opened it for writing would leave a log, to be replayed into the next snapshot.
        draft.chmod(_READ_ONLY)
        database.install(draft, target, replace=True)


def _check_target(source: Path, target: Path, memory_limit: str | None) -> None:
    if not target.exists():
        return
    if source.exists() and target.samefile(source):
        raise WarehouseError(f"{target} is the warehouse itself. Publish to another file.")
    try:
        with database.reading(target, memory_limit) as db:
            replaceable = published_as(db) is not None
    except database.InUse:
        replaceable = stat.S_IMODE(target.stat().st_mode) == _READ_ONLY
    except WarehouseError:
        replaceable = False
    if not replaceable:
        raise WarehouseError(
            f"{target} exists and is no published snapshot, so it was left untouched. Choose another name."
        )


def _copy_file(source: Path, draft: Path) -> None:
    # The log first: closing the file itself gives up this process's lock on it.
    for suffix in (".wal", ""):
        if (part := Path(f"{source.resolve()}{suffix}")).exists():
            shutil.copyfile(part, f"{draft}{suffix}")


def _copy_summary(db: DuckDB, draft: Path) -> None:
    db.run(f"ATTACH {literal(str(draft))} AS draft ({database.STORAGE}); CREATE SCHEMA draft._store")
    for name in (*schema.tables(), *upkeep.DETAILS):
        rows = "LIMIT 0" if name in (*PER_CASE_TABLES, *STATION_ROLLUPS) or name.endswith("_replaced") else ""
        db.run(f"CREATE TABLE draft._store.{name} AS FROM _store.{name} {rows}")
    db.run("DETACH draft")


def _mark(db: DuckDB, summary: bool) -> None:
    with database.transaction(db, revises=False):
        for table in schema.REVISED:
            db.run(f"DELETE FROM _store.{table}_replaced")
        db.run(";".join(f"DELETE FROM _store.{table}" for table in schema.OF_UPDATES))
        kind = "summary" if summary or published_as(db) == "summary" else "snapshot"
        db.run(f"DELETE FROM _store.meta WHERE key IN ('views', 'macros') AND {summary}")
        database.set_fact(db, "published", kind)
        upkeep.refresh_views(db)
    db.run("CHECKPOINT warehouse")
