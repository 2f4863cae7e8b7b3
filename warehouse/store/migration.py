"""Opening a file of an older format.

sql/migrations/N/<table>.sql gives a table of format N from the one before. The same statements serve twice. Reading
presents them as views in memory, so the file is never changed. The first write stores them, inside its own
transaction: if it fails or is killed, the file is still the old one.
"""

import json
from datetime import datetime
from typing import Any

from warehouse import progress, sql
from warehouse.engine import DuckDB
from warehouse.errors import listing
from warehouse.model.series import Series, Variable
from warehouse.notes import note
from warehouse.quoting import literals
from warehouse.request.changing import DERIVATIONS, DeriveOptions, DropOptions
from warehouse.store import derivations, rollups, schema, upkeep, views
from warehouse.store.derivations import Derivation
from warehouse.store.inventory import read_inventory
from warehouse.store.keys import KEYS

_REFRESHED = ("meta", "rollup_state", *rollups.LEGENDS)
"""The small tables that bringing the views up to date writes to."""


def present(db: DuckDB, version: int, with_views: bool = False) -> None:
    """Make the connection see the file in today's format. The public views take a while, so they are optional."""
    db.run("USE memory; CREATE SCHEMA _store")
    migrated = _migrated(db, version)
    for table, rows in migrated.items():
        if rows is None or (with_views and table in _REFRESHED):
            _store(db, table, rows)
        else:
            db.run(f"CREATE VIEW _store.{table} AS FROM {rows}")
    if with_views:
        for table in filter(migrated.get, rollups.TABLES) if rollups.are_outdated(db, read_inventory(db)) else ():
            db.run(f"DROP VIEW _store.{table}")
            _store(db, table, migrated[table])
        _spare_users_objects(db)
        upkeep.refresh(db)
    show_presented(db)


def show_presented(db: DuckDB) -> None:
    """Tables and views that a user has added to the file stay within reach."""
    db.run("SET search_path = 'memory.main,warehouse.main'")


def migrate(db: DuckDB, version: int) -> None:
    """Store the file in today's format. Runs inside a transaction."""
    db.run("USE warehouse")
    changed = {table: rows for table, rows in _migrated(db, version).items() if rows != _stored(table)}
    del changed["forecast"]  # The largest table only gains empty columns, which needs no copy of it.
    for column in ("made_by", "made_from"):
        db.run(f"ALTER TABLE _store.forecast ADD COLUMN {column} INTEGER")
    # All are computed before any is replaced, since one may read another.
    for table, rows in progress.over([item for item in changed.items() if item[1]], "Upgrading the file", 0.4, 0.42):
        db.run(f"CREATE TEMP TABLE migrated_{table} AS FROM {rows}")
    for table, rows in progress.over(list(changed.items()), "Upgrading the file", 0.42, 0.44):
        db.run(f"DROP TABLE IF EXISTS {_stored(table)}")
        _store(db, table, rows and f"migrated_{table}")
        db.run(f"DROP TABLE IF EXISTS temp.migrated_{table}")
    _adopt_derivations(db)
    if spared := _spare_users_objects(db):
        note(f"Your own objects keep their names. The file lacks our {listing(spared)} until you rename them.")
    upkeep.refresh(db)
    progress.report("Upgrading the file", 0.45)


def _spare_users_objects(db: DuckDB) -> list[str]:
    return views.spare(db, [name for (name,) in db.rows(sql.statement("migrations/2/users_objects"))])


def _adopt_derivations(db: DuckDB) -> None:
    """Format 1 knew derivations only as loads. From now on they follow their inputs; no value changes here."""
    kinds = literals(kind for kind, uses in DERIVATIONS.items() if uses.follows)
    ids, asked = dict[object, int](), dict[int, Derivation]()
    for load_id, kind, text in db.rows(
        f"SELECT load_id, kind, options FROM _store.load WHERE kind IN ({kinds}) ORDER BY 1"
    ):
        options = DeriveOptions.restored(kind, _in_todays_types(json.loads(text)))
        asked[load_id] = Derivation(ids.setdefault(options.identity, load_id), options)
    if not asked:
        return
    loads = ((load_id, d.id, d.asked.period or 0, d.asked.variable, d.asked.over_areas) for load_id, d in asked.items())
    derived = sql.values(("load_id", "made_by", "period_seconds", "variable", "over_areas"), loads)
    db.run(f"CREATE TEMP TABLE origins AS {sql.statement('migrations/2/adopting/origins', derived=derived)}")
    for side, table in ((side, side + suffix) for side in KEYS for suffix in ("", "_replaced")):
        rows = {"marked": f"_store.{table}", "stored": f"_store.{side}", "retired": f"_store.{side}_replaced"}
        db.run(sql.statement("migrations/2/adopting/mark", **rows, is_retired=table != side))
    db.run("DROP TABLE origins")
    kept = {own for own in ids.values() if derivations.has_values(db, asked[own])}
    drops = dict(db.rows("SELECT load_id, options FROM _store.load WHERE kind = 'drop'"))
    for load_id in sorted({*asked, *drops}):
        if load_id in drops:
            _adopt_drop(db, load_id, json.loads(drops[load_id]))
        elif asked[load_id].id in kept:
            db.insert("_store.derivation", derivations.row_of(asked[load_id], load_id))


def _in_todays_types(options: dict[str, Any]) -> dict[str, Any]:
    """Format 1 recorded NumPy's numbers as text, and took any number of stations."""
    if options.get("min_share") is not None:
        options["min_share"] = float(options["min_share"])
    if options.get("min_stations") is not None:
        options["min_stations"] = min(max(0, int(float(options["min_stations"]))), 10**6)
    return options


def _adopt_drop(db: DuckDB, load_id: int, options: dict[str, Any]) -> None:
    """Derived values that were dropped must stay away, now that their derivation runs again."""
    found = db.rows(sql.statement("migrations/2/adopting/dropped", load_id=load_id))
    dropped = [Series(own, Variable(variable_id, variable), *rest) for own, variable_id, variable, *rest in found]
    start, end = (datetime.fromisoformat(options[name]) if name in options else None for name in ("start", "end"))
    what = DropOptions(model=options.get("model", ()), source=options.get("source", ()), start=start, end=end)
    derivations.keep_away(db, what, dropped, load_id)


def _stored(table: str) -> str:
    return f"warehouse._store.{table}"


def _migrated(db: DuckDB, version: int) -> dict[str, str | None]:
    """For each of today's tables, a relation with its rows; None for one that the old format did not have."""
    existing, found = schema.stored_tables(db), {}
    for table in (*schema.tables(), *upkeep.DETAILS):
        rows = _stored(table) if table in existing else None
        for step in range(version + 1, schema.FORMAT_VERSION + 1):
            if rows and sql.exists(file := f"migrations/{step}/{table.removesuffix('_replaced')}"):
                rows = sql.relation(file, old=rows)
        found[table] = rows
    return found


def _store(db: DuckDB, table: str, rows: str | None) -> None:
    schema.create_table(db, table)
    if rows:
        db.run(f"INSERT INTO _store.{table} BY NAME FROM {rows}")
