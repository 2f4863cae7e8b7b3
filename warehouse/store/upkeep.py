"""Bringing everything that follows from the loaded rows up to date, inside the transaction that changed them."""

from collections.abc import Sequence

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.model.series import Storage
from warehouse.quoting import literal, quote
from warehouse.store import holdings, polygons, rollups, shares, views
from warehouse.store.in_place.scope import EVERYTHING, Scope
from warehouse.store.inventory import read_inventory
from warehouse.store.windows import Touched

DETAILS = {"station_detail": ("station_attribute", "place_id"), "date_detail": ("date_label", "date")}


def refresh(db: DuckDB, touched: Sequence[Touched] = (), attributes: bool = False, fields: Scope = EVERYTHING) -> None:
    if attributes:
        refresh_details(db)
    inventory = read_inventory(db)
    if not inventory.summary_only:
        polygons.refresh(db, inventory, attributes)
        rollups.refresh(db, inventory, touched)
        if any(series.storage is Storage.FIELDS for series in inventory.of_side("observation")):
            from warehouse.store.in_place import summing  # NumPy and the readers are slow to import.

            summing.refresh(
                db, inventory, fields._replace(variables=None) if attributes and inventory.domains else fields
            )
        inventory = read_inventory(db) if holdings.refresh(db, inventory, fields.load_id) else inventory
    rollups.refresh_legends(db, inventory)
    shares.refresh(db)
    views.refresh(db, inventory)


def refresh_details(db: DuckDB) -> None:
    for table in DETAILS:
        db.run(f"CREATE OR REPLACE TABLE _store.{table} AS {details(db, table)}")


def refresh_views(db: DuckDB) -> None:
    views.refresh(db, read_inventory(db))


def details(db: DuckDB, table: str) -> str:
    """An attribute table with a column per name."""
    source, key = DETAILS[table]
    types = dict.fromkeys(("lat", "lon", "elevation") if table == "station_detail" else (), "DOUBLE")
    for name, type_ in db.rows(sql.statement("upkeep/attribute_types", attributes=f"_store.{source}")):
        types.setdefault(name, type_)
    each = {
        name: f"try_cast(max(a.value) FILTER (a.name = {literal(name)}) AS {type_})" for name, type_ in types.items()
    }
    columns = [f"{text} AS {quote(name)}" for name, text in each.items()]
    return sql.statement("upkeep/details", attributes=f"_store.{source}", key=[f"a.{key}"], columns=columns)
