"""Creating the tables of an empty warehouse."""

from warehouse import sql
from warehouse.engine import DuckDB

FORMAT_VERSION = 1

REVISED = (
    "forecast",
    "observation",
    "variable",
    "series",
    "slot",
    "series_grid",
    "station_attribute",
    "date_label",
    "climatology_plan",
    "climatology",
    "climatology_value",
)
"""Tables whose rows a later load can replace. The old row moves to a twin table, `<name>_replaced`."""
APPENDED = ("place", "grid", "kept_column")
"""Tables that loads only add to."""


def create(db: DuckDB) -> None:
    from warehouse.store import derived  # Opening a file to read it needs only FORMAT_VERSION.

    db.run("BEGIN; CREATE SCHEMA _store")
    for name in sql.names("schema"):
        db.run(sql.read(f"schema/{name}"))
    for name in REVISED:
        db.run(f"CREATE TABLE _store.{name}_replaced AS SELECT *, 0 AS replaced_by FROM _store.{name} LIMIT 0")
    db.insert("_store.meta", ("format_version", str(FORMAT_VERSION)))
    derived.refresh(db, attributes=True)
    db.run("COMMIT")


def retire(db: DuckDB, table: str, condition: str, load_id: int) -> int:
    """Move the rows of `old` that meet a condition to where `undo` finds them, and count them."""
    moved: int = db.value(
        f"INSERT INTO _store.{table}_replaced SELECT old.*, {load_id} FROM _store.{table} AS old WHERE {condition}"
    )
    if moved:
        db.run(f"DELETE FROM _store.{table} AS old WHERE {condition}")
    return moved
