"""The list of loads, and taking things back: `undo` and `drop`."""

from collections.abc import Sequence
from datetime import timedelta

import polars as pl

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, counted, listing, unknown
from warehouse.model.series import Series, named
from warehouse.quoting import literal, literals
from warehouse.request.changing import DropOptions
from warehouse.store import database, definitions, derivations, pairing, schema
from warehouse.store.change import Change, Followers, changing
from warehouse.store.in_place import scope
from warehouse.store.inventory import read_inventory
from warehouse.store.keys import KEYS
from warehouse.store.outcome import Counts, LoadReport
from warehouse.store.values import LOADED, as_ranges
from warehouse.store.windows import ROWS, between, touched_by

_SCHEMES_AT = "schemes at load {}"


def loads(db: DuckDB) -> pl.DataFrame:
    return db.frame(
        "SELECT load_id, loaded_at, kind, added, replaced, removed, missing, rejected, paired, "
        "array_to_string(files, ', ') AS files, options FROM _store.load ORDER BY load_id"
    )


def compacted(db: DuckDB) -> int:
    """The last load that can no longer be undone, or 0."""
    return int(database.fact(db, "compacted") or 0)


def undo(db: DuckDB) -> pl.DataFrame:
    """Take back the latest load, and return its line. Runs inside a transaction."""
    latest = loads(db).tail(1)
    if latest.is_empty():
        raise WarehouseError("There is no load to undo.")
    load_id = latest["load_id"][0]
    if load_id <= compacted(db):
        raise WarehouseError(f"Load {load_id} cannot be undone: `warehouse compact` gave up the history up to it.")
    _refuse_if_redefined(db, load_id)
    fields = scope.of_load(db, load_id)._replace(load_id=None)
    touched = [pairing.unpair(db, side, f"(FROM _store.{side} WHERE load_id = {load_id})") for side in KEYS]
    changed = {
        table: db.value(f"DELETE FROM _store.{table} WHERE load_id = {load_id}")
        for table in (*schema.REVISED, *schema.APPENDED, "load")
    }
    retired = {table: f"(FROM _store.{table}_replaced WHERE replaced_by = {load_id})" for table in schema.REVISED}

    def restore(table: str) -> None:
        changed[table] += db.value(f"INSERT INTO _store.{table} SELECT * EXCLUDE (replaced_by) FROM {retired[table]}")

    for table in retired.keys() - KEYS.keys():
        restore(table)
    inventory = read_inventory(db)
    # One side after the other, so that a restored forecast meets a restored observation exactly once.
    for side, other in (("observation", "forecast"), ("forecast", "observation")):
        restore(side)
        touched.append(pairing.pair(db, inventory, side, retired[side], f"_store.{other}")[0])
    for table in retired:
        db.run(f"DELETE FROM _store.{table}_replaced WHERE replaced_by = {load_id}")
    definitions.refresh_checking_strata(
        db, touched, bool(changed["station_attribute"] or changed["date_label"]), fields
    )
    return latest


def _chosen(db: DuckDB, what: DropOptions) -> list[Series]:
    if not what.changed():
        raise WarehouseError("Say what to drop: --model, --source, --variable, --station, --from or --to.")
    inventory, owners = read_inventory(db), {"forecast": what.model, "observation": what.source}
    for kind, names, valid in (
        ("model", what.model, [series.name for series in inventory.of_side("forecast")]),
        ("source", what.source, [series.name for series in inventory.of_side("observation")]),
    ):
        for name in set(names) - set(valid):
            raise unknown(kind, name, valid)
    variables = named(what.variable, inventory.variables) or inventory.variables
    return [
        series
        for series in inventory.series.values()
        if (series.name in owners[series.side] or not any(owners.values())) and series.variable in variables
    ]


def _at_stations(db: DuckDB, names: Sequence[str]) -> str:
    found = dict(db.rows(f"SELECT station, place_id FROM _store.place WHERE station IN ({literals(names)})"))
    for name in (name for name in names if name not in found):
        raise unknown(
            "station", name, (own for (own,) in db.rows("SELECT station FROM _store.place WHERE grid_id IS NULL"))
        )
    return f"place_id IN ({literals(found.values())})"


def _conditions(db: DuckDB, chosen: Sequence[Series], what: DropOptions) -> dict[str, str]:
    """For each table, SQL for the rows to drop."""
    span = between(what.start, what.end) + (f" AND {_at_stations(db, what.station)}" if what.station else "")
    tables = {side: [series for series in chosen if series.side == side] for side in KEYS}
    of_both = ("time_range",) if what.station else ("time_range", "field")  # A field in place has no stations.
    ids = {table: literals(s.id for s in own) for table, own in (tables | dict.fromkeys(of_both, chosen)).items()}
    # The sums of fields follow their index, so only another tool's are dropped as such.
    summed = f"load_id > 0 AND (series_id IN ({ids['forecast']}) OR source_id IN ({ids['observation']}))"
    return {table: f"series_id IN ({own}) AND {span}" for table, own in ids.items()} | {"sums": f"{summed} AND {span}"}


def count(db: DuckDB, what: DropOptions) -> dict[str, int]:
    counts = {
        f"{table.replace('_', ' ').removesuffix('s')}s": db.value(f"SELECT count(*) FROM _store.{table} WHERE {own}")
        for table, own in _conditions(db, _chosen(db, what), what).items()
    }
    if not any(counts.values()):
        raise WarehouseError("Nothing matches, so nothing was dropped. `warehouse info` shows what is there.")
    return counts


def describe(db: DuckDB, what: DropOptions) -> str:
    own = " and ".join(counted(n, name.removesuffix("s")) for name, n in count(db, what).items() if n)
    names = {series.variable.name for series in _chosen(db, what)}
    derived = sorted(derivations.downstream(names, derivations.read(db)) - names)
    return own + f", with what they gave of {listing(derived)}" * bool(derived)


def drop(db: DuckDB, what: DropOptions, followers: Followers) -> LoadReport:
    """A drop is a load that only removes, so `undo` takes it back."""
    report = LoadReport("drop", {name: Counts(removed=n) for name, n in count(db, what).items() if n})
    asked = what.changed()
    with changing(db, report, asked, followers) as change:
        chosen = _chosen(db, what)
        conditions = _conditions(db, chosen, what)
        for table, condition in conditions.items():
            for window in touched_by(db, f"(FROM _store.{table} WHERE {condition})", ROWS["forecast"]).windows:
                schema.retire(db, table, f"{condition} AND {window.holds()}", change.load_id)
        if what.start or what.end:
            _keep_surviving_totals(change, what, conditions["time_range"])
        derivations.keep_away(db, what, chosen, change.load_id)
        change.prune(read_inventory(db).series)
        change.settle()  # Derived series go with their inputs, and may have schemes too.
        if schemes := _schemes_of_dropped(db, change.load_id):
            database.set_fact(db, _SCHEMES_AT.format(change.load_id), schemes)
    return report


def _schemes_of_dropped(db: DuckDB, load_id: int) -> str:
    """The schemes that the series which a drop removed were loaded with, as they are defined now."""
    rows = db.rows(sql.statement("upkeep/schemes_of_dropped", load_id=load_id))
    return "; ".join(f"{name} with the edges {edges or 'none'} and the labels {labels}" for name, edges, labels in rows)


def _refuse_if_redefined(db: DuckDB, load_id: int) -> None:
    """Labels that came back would stand for other amounts than they were loaded for."""
    then = database.fact(db, key := _SCHEMES_AT.format(load_id))
    if then and then != _schemes_of_dropped(db, load_id):
        raise WarehouseError(
            f"Load {load_id} cannot be undone: it dropped values whose categories have been changed since. "
            f"First define them as they were: {then}."
        )
    db.run(f"DELETE FROM _store.meta WHERE key = {literal(key)}")


def _keep_surviving_totals(change: Change, what: DropOptions, dropped: str) -> None:
    """A total just outside the dropped span may have been made from a range inside it. It becomes a range itself."""
    db, everything = change.db, read_inventory(change.db).series
    for series_id, longest in db.rows(
        "SELECT series_id, max(valid_time - start_time) FROM _store.time_range_replaced "
        f"WHERE replaced_by = {change.load_id} AND {dropped} GROUP BY series_id"
    ):
        if period := everything[series_id].variable.meaning.period:
            margin = max(longest, timedelta(seconds=1.1 * period))
            near = between(what.start and what.start - margin, what.end and what.end + margin)
            keeping = sql.statement(
                "load/surviving_totals",
                totals=as_ranges(everything[series_id], period, LOADED, only_added=True),
                near=near,
                has_runs=everything[series_id].side == "forecast",
                load_id=change.load_id,
            )
            db.run(keeping)
