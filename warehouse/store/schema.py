"""The tables of a warehouse, as sql/schema defines them."""

from warehouse import sql
from warehouse.engine import DuckDB

FORMAT_VERSION = 2

REVISED = (
    "forecast",
    "observation",
    "time_range",
    "field",
    "normal_field",
    "sums",
    "variable",
    "series",
    "slot",
    "series_grid",
    "station_attribute",
    "date_label",
    "climatology_plan",
    "climatology",
    "climatology_value",
    "derivation",
)
"""Tables whose rows a later load can replace. The old row moves to a twin table, `<name>_replaced`."""
OF_UPDATES = ("loaded_file", "memo")
"""What `update` remembers between runs."""
APPENDED = ("place", "grid", "shared_cell", "grid_overlap", "kept_column", *OF_UPDATES)
"""Tables that loads only add to."""


def tables() -> list[str]:
    return [*sql.names("schema"), *(f"{name}_replaced" for name in REVISED)]


def stored_tables(db: DuckDB) -> set[str]:
    """The tables that the attached file has, whatever its format."""
    listed = "SELECT table_name FROM duckdb_tables() WHERE database_name = 'warehouse' AND schema_name = '_store'"
    return {name for (name,) in db.rows(listed)}


def create_table(db: DuckDB, table: str) -> None:
    if (original := table.removesuffix("_replaced")) != table:
        db.run(f"CREATE TABLE _store.{table} AS SELECT *, 0 AS replaced_by FROM _store.{original} LIMIT 0")
    else:
        db.run(sql.read(f"schema/{table}"))


def retire(db: DuckDB, table: str, condition: str, load_id: int | None) -> int:
    """Move the rows of `old` that meet a condition to where `undo` finds them, and count them.

    Those that this very load wrote just go, since `undo` must not bring them back. Outside a load, all do.
    """
    rows = f"FROM _store.{table} AS old WHERE ({condition})"
    if load_id is not None:
        db.run(f"INSERT INTO _store.{table}_replaced SELECT old.*, {load_id} {rows} AND old.load_id <> {load_id}")
    gone: int = db.value(f"DELETE {rows}")
    return gone
