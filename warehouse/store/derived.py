"""Bringing everything that follows from the loaded rows up to date, inside the transaction that changed them."""

from collections.abc import Sequence

from warehouse.engine import DuckDB
from warehouse.query.inventory import read_inventory
from warehouse.quoting import literal, quote
from warehouse.readers.records import PLACE_FIELDS
from warehouse.store import rollups, views
from warehouse.store.windows import Touched

DETAILS = {"station_detail": ("station_attribute", "place_id"), "date_detail": ("date_label", "date")}


def refresh(db: DuckDB, touched: Sequence[Touched] = (), attributes: bool = False) -> None:
    if attributes:
        for table in DETAILS:
            db.run(f"CREATE OR REPLACE TABLE _store.{table} AS {details(db, table)}")
    inventory = read_inventory(db)
    rollups.refresh(db, inventory, touched)
    views.refresh(db, inventory)


def refresh_views(db: DuckDB) -> None:
    views.refresh(db, read_inventory(db))


def details(db: DuckDB, table: str) -> str:
    """An attribute table with a column per name. One that holds only numbers is numeric; 007 is not a number."""
    source, key = DETAILS[table]
    types = dict.fromkeys(PLACE_FIELDS if table == "station_detail" else (), "DOUBLE")
    for name, whole, number in db.rows(
        r"SELECT name, bool_and(regexp_full_match(value, '-?(0|[1-9]\d{0,17})')), "
        r"bool_and(regexp_full_match(value, '[-+]?(0|[1-9]\d{0,14})?(\.\d+)?([eE][-+]?\d+)?') "
        "AND try_cast(value AS DOUBLE) IS NOT NULL) "
        f"FROM _store.{source} WHERE upper(value) <> 'NA' GROUP BY name ORDER BY name"
    ):
        types.setdefault(name, "BIGINT" if whole else "DOUBLE" if number else "VARCHAR")
    for (name,) in db.rows(f"SELECT DISTINCT name FROM _store.{source} ORDER BY name"):
        types.setdefault(name, "VARCHAR")
    columns = "".join(
        f", try_cast(max(a.value) FILTER (a.name = {literal(name)}) AS {type_}) AS {quote(name)}"
        for name, type_ in types.items()
    )
    return f"SELECT a.{key}{columns} FROM _store.{source} AS a GROUP BY a.{key}"
