"""Opening a warehouse file: for reading, for writing, or for the first time."""

import glob
import os
import re
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType

import duckdb

from warehouse import waiting
from warehouse.engine import DuckDB, Engine, first_lines, work_path
from warehouse.errors import WarehouseError
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.store import schema
from warehouse.store.inventory import published_as

DEFAULT_NAME = "warehouse.duckdb"
LOCK_WAIT_SECONDS = 5.0
LATEST_LOAD = "(SELECT coalesce(max(load_id), 0) FROM _store.load)"
WRITING = "READ_WRITE, ROW_GROUP_SIZE 245760"
"""Twice DuckDB's. With fewer rows, a column of numbers takes a whole block and fills little more than half of it."""
STORAGE = f"{WRITING}, STORAGE_VERSION 'v1.4.0'"
"""DuckDB 2 writes by default what no 1.x client opens, and BI drivers lag behind."""


class InUse(WarehouseError):
    pass


def default_path(folder: Path = Path()) -> Path:
    return Path(os.environ.get("WAREHOUSE_DB") or folder / DEFAULT_NAME).expanduser()


@contextmanager
def reading(path: Path, memory_limit: str | None, with_views: bool = False) -> Iterator[DuckDB]:
    """A connection that cannot write. An older file gets its public views only `with_views`."""
    if not path.exists():
        raise WarehouseError(
            f"There is no warehouse at {path}. `warehouse load` makes one; --db or WAREHOUSE_DB names another."
        )
    db = DuckDB(memory_limit, path)
    try:
        _attach_checked(db, path)
        _present(db, with_views)
        yield db
    finally:
        db.close()


@contextmanager
def writing(path: Path, memory_limit: str | None, create: bool = False, keep: bool = True) -> Iterator[DuckDB]:
    """A connection that can write. A new file takes its name only once the block has succeeded, and if `keep`."""
    if create and not path.exists():
        with drafting(path) as draft:
            with opened(draft, memory_limit, STORAGE) as db:
                _create(db)
                yield db
                db.run("CHECKPOINT warehouse")
            if keep:
                install(draft, path, replace=False)
        return
    # Read-only first: opening for writing would alter a file that then proves not to be ours.
    with reading(path, memory_limit) as db:
        if published_as(db):
            raise WarehouseError(
                f"{path} is a published snapshot, which is read-only. Change the warehouse, and publish again."
            )
        db.run("USE memory; DETACH warehouse")
        _attach(db, path, WRITING)
        _remove_leftovers(path)
        older = is_older(db)
        if older:
            _migration().show_presented(db)
        yield db
        if older and _is_upgraded(db):
            note(f"{path} now has format {schema.FORMAT_VERSION}, which earlier releases do not open.")


def _create(db: DuckDB) -> None:
    from warehouse.store import upkeep  # Reading a file needs none of this.

    db.run("BEGIN; CREATE SCHEMA _store")
    for table in schema.tables():
        schema.create_table(db, table)
    db.insert("_store.meta", ("format_version", str(schema.FORMAT_VERSION)))
    upkeep.refresh(db, attributes=True)
    db.run("COMMIT")


def _migration() -> ModuleType:
    """Imported only for an older file, since it brings in all that keeps a warehouse up to date."""
    return import_module("warehouse.store.migration")


def _version(db: Engine) -> int:
    ((version,),) = db.rows("SELECT value FROM warehouse._store.meta WHERE key = 'format_version'")
    return int(version)


def is_older(db: Engine) -> bool:
    return _version(db) < schema.FORMAT_VERSION


def _is_upgraded(db: DuckDB) -> bool:
    """`compact` always upgrades, and lets go of the file."""
    return not (db.value("SELECT true FROM duckdb_databases() WHERE database_name = 'warehouse'") and is_older(db))


def _present(db: DuckDB, with_views: bool) -> None:
    if (version := _version(db)) < schema.FORMAT_VERSION:
        _migration().present(db, version, with_views)


@contextmanager
def drafting(path: Path) -> Iterator[Path]:
    """A place beside `path` to build a file, so that it can appear there whole or not at all."""
    if not path.parent.is_dir():
        raise WarehouseError(f"The folder {path.parent} does not exist.")
    _remove_leftovers(path)
    folder = path.with_name(work_path(path).name)
    folder.mkdir()
    try:
        yield folder / "new.duckdb"
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def opened(draft: Path, memory_limit: str | None, options: str = WRITING) -> Iterator[DuckDB]:
    with closing(DuckDB(memory_limit, draft)) as db:
        _attach(db, draft, options)
        yield db


@contextmanager
def transaction(db: DuckDB, revises: bool = True) -> Iterator[None]:
    """All or nothing. In a file of an older format, that includes its migration.

    Without `revises` it only keeps books: no answer changes, and the file's `revision` stays.
    """
    db.run("BEGIN")
    try:
        if (version := _version(db)) < schema.FORMAT_VERSION:
            _migration().migrate(db, version)
        yield
        if revises:
            set_fact(db, "revision", uuid.uuid4().hex)
    except BaseException:
        with suppress(duckdb.Error):
            db.run("ROLLBACK")
            if is_older(db):
                _migration().show_presented(db)
        raise
    db.run("COMMIT")


def fact(db: DuckDB, key: str) -> str:
    """From _store.meta; empty if it is not there."""
    return str(db.value(f"SELECT value FROM _store.meta WHERE key = {literal(key)}") or "")


def set_fact(db: DuckDB, key: str, value: object) -> None:
    db.run(f"DELETE FROM _store.meta WHERE key = {literal(key)}")
    db.insert("_store.meta", (key, str(value)))


def install(draft: Path, path: Path, replace: bool) -> None:
    if not replace and path.exists():
        raise WarehouseError(f"Another process made {path} in the meantime. Nothing was loaded; run this again.")
    # A log left by an earlier file of this name would be replayed into the new one.
    Path(f"{path}.wal").unlink(missing_ok=True)
    if not replace:
        try:
            return os.link(draft, path)  # Unlike a rename, this fails if the name has just been taken.
        except FileExistsError:
            return install(draft, path, replace)
        except OSError:
            pass  # The file system has no hard links.
    os.replace(draft, path)


def _remove_leftovers(path: Path) -> None:
    """Delete the working folders of processes that were killed."""
    if os.name != "posix":
        return
    for parent in {path.parent, work_path(path).parent}:
        for folder in parent.glob(f"{glob.escape(path.name)}.work-*"):
            if match := re.search(r"\.work-(\d{1,9})-[0-9a-f]{8}$", folder.name):
                try:
                    os.kill(int(match[1]), 0)
                except ProcessLookupError:
                    shutil.rmtree(folder, ignore_errors=True)
                except PermissionError:
                    pass


def _attach(db: DuckDB, path: Path, options: str) -> None:
    deadline, knocks = time.monotonic() + LOCK_WAIT_SECONDS, 0
    try:
        while True:
            try:
                db.run(f"ATTACH {literal(str(path.resolve()))} AS warehouse (TYPE duckdb, {options}); USE warehouse")
                return
            except duckdb.Error as error:
                if not re.search(r"Could not set lock|already attached|being used by another|already open", str(error)):
                    raise
                if time.monotonic() > deadline:
                    raise _in_use(path, str(error)) from None
            if options == WRITING:
                knocks += 1
                waiting.knock(path)
            time.sleep(0.2)
    finally:
        if knocks:
            waiting.stop_knocking(path)


def _in_use(path: Path, details: str) -> WarehouseError:
    holder = re.search(r"held in (.+? \(PID \d+\))", details)
    who = "another connection in this process" if "already attached" in details else "another process"
    return InUse(
        f"{path} is in use by {who}{f', {holder[1]}' if holder else ''}; waited {LOCK_WAIT_SECONDS:g} s. "
        "One process can write, or many can read. Close it or let it finish, then try again. "
        "Connect dashboards to a copy made with `warehouse publish`, so that they never block a load."
    )


def _attach_checked(db: DuckDB, path: Path) -> None:
    foreign = f"{path} is not a warehouse, and was left untouched"
    if not path.is_file() or not path.stat().st_size:
        raise WarehouseError(f"{foreign}: it is {'an empty file' if path.is_file() else 'not a file'}.")
    try:
        _attach(db, path, "READ_ONLY")
    except duckdb.Error as error:
        raise WarehouseError(f"{foreign}. ({first_lines(error)})") from None
    try:
        version = _version(db)
    except (duckdb.CatalogException, duckdb.BinderException, TypeError, ValueError):
        raise WarehouseError(f"{foreign}: it is a DuckDB file of some other kind.") from None
    if version > schema.FORMAT_VERSION:
        raise WarehouseError(
            f"{path} has format version {version}, which is newer than this release reads "
            f"({schema.FORMAT_VERSION}). It was left untouched. Upgrade warehouse to open it."
        )
