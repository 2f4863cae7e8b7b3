"""Storing the strata that come from users' files: station attributes, date labels and kept columns."""

from warehouse import sql
from warehouse.errors import WarehouseError
from warehouse.ingest.registry import register_stations
from warehouse.ingest.rejects import where
from warehouse.model.inventory import Inventory
from warehouse.notes import note
from warehouse.query import strata
from warehouse.quoting import literal, lookup
from warehouse.readers.arrival import Arrival
from warehouse.readers.mapping.records import PLACE_FIELDS
from warehouse.request.loading import LoadRequest
from warehouse.store.change import Change
from warehouse.store.inventory import read_inventory
from warehouse.store.outcome import Counts
from warehouse.store.schema import retire


def _taken(inventory: Inventory, own: dict[str, str]) -> set[str]:
    return {
        *strata.built_in_names(),
        *strata.loaded_strata(inventory),
        *inventory.strata,
        "place_id",
    } - own.keys()


def write_attributes(change: Change, arrival: Arrival, options: LoadRequest) -> Counts:
    """Counts are of stations or dates. A column that the file lacks keeps its stored values."""
    db, stations = change.db, change.report.kind == "stations"
    table, key = ("station_attribute", "place_id") if stations else ("date_label", "date")
    inventory = read_inventory(db)
    taken = _taken(inventory, inventory.station_columns if stations else inventory.date_columns)
    names = [row[0] for row in db.rows(f"SELECT DISTINCT name FROM {arrival.relation} WHERE name IS NOT NULL")]
    renamed = {name: f"{'station' if stations else 'label'}_{name}" if name in taken else name for name in names}
    for name in sorted(taken & set(names)):
        note(f"'{name}' is a column already, so this one is the stratum '{renamed[name]}'.")
    _check_unique(change, arrival, options)
    new_stations = register_stations(change, f"SELECT key AS station FROM {arrival.relation}") if stations else 0
    keyed = "JOIN _store.place ON station = key" if stations else ", (SELECT try_cast(key AS DATE) AS date)"
    name = f"CAST({lookup('r.name', renamed.items())} AS VARCHAR)"
    merged = sql.statement(
        "load/merge_attributes",
        arriving=f"(SELECT {key} AS id, {name} AS name, value, origin, row FROM {arrival.relation} AS r {keyed})",
        stored=f"(SELECT {key} AS id, name, value FROM _store.{table})",
        chosen=f"{'arg_max' if options.on_duplicate == 'last' else 'arg_min'}(value, (origin, row))",
    )
    db.run(f"CREATE OR REPLACE TEMP TABLE changes AS {merged}")
    retire(
        db,
        table,
        f"EXISTS (FROM changes AS c WHERE c.id = old.{key} AND c.name = old.name AND differs)",
        change.load_id,
    )
    db.run(
        f"INSERT INTO _store.{table} SELECT id, name, value, {change.load_id} FROM changes "
        "WHERE differs AND value IS NOT NULL"
    )
    ((total, added, replaced),) = db.rows(
        "SELECT count(DISTINCT id), count(DISTINCT id) FILTER (differs AND NOT known), "
        "count(DISTINCT id) FILTER (differs AND known) FROM changes"
    )
    added = max(added, new_stations)
    change.attributes = bool(added or replaced)
    return Counts(added, replaced, unchanged=total - added - replaced)


def _check_unique(change: Change, arrival: Arrival, options: LoadRequest) -> None:
    if options.on_duplicate in ("first", "last"):
        return
    for key, name, *found in change.db.rows(
        f"SELECT key, name, min(value), arg_min([origin, row], value), max(value), arg_max([origin, row], value) "
        f"FROM {arrival.relation} GROUP BY key, name HAVING min(value) <> max(value) ORDER BY ALL LIMIT 1"
    ):
        raise WarehouseError(
            f"Duplicate key: {key} has two values for {name}: {found[0]} ({where(arrival, *found[1])}) and "
            f"{found[2]} ({where(arrival, *found[3])}). Nothing was loaded. Choose with --on-duplicate first or last."
        )


def fill_station_facts(change: Change, arrival: Arrival) -> None:
    filled = sql.statement("load/fill_station_facts", facts=arrival.station_facts, load_id=change.load_id)
    change.attributes |= bool(change.db.value(filled))


def register_kept(change: Change, arrival: Arrival) -> None:
    inventory = read_inventory(change.db) if arrival.kept else Inventory({})
    for name in sorted(arrival.kept):
        if name in _taken(inventory, inventory.kept_columns) or name in PLACE_FIELDS:
            raise WarehouseError(f"--keep: '{name}' is a column or a stratum already. Rename it in the file.")
        numeric = change.db.value(
            rf"SELECT bool_and(regexp_full_match(x, '-?(0|[1-9]\d{{0,14}})(\.\d+)?([eE][-+]?\d+)?')) FROM "
            f"(SELECT DISTINCT json_extract_string(kept, {literal('$.' + name)}) AS x FROM {arrival.relation}) "
            "WHERE x <> 'NA'"
        )
        change.db.insert("_store.kept_column", (name, numeric is not False, change.load_id))
