"""Storing a variable's climatology, derived or loaded."""

from collections.abc import Sequence

from warehouse import sql
from warehouse.errors import WarehouseError
from warehouse.ingest import registry
from warehouse.ingest.rejects import where
from warehouse.model.inventory import Grain
from warehouse.model.series import Variable
from warehouse.notes import note
from warehouse.quoting import literal, literals
from warehouse.readers.arrival import Arrival
from warehouse.request.loading import LoadRequest
from warehouse.store.change import Change
from warehouse.store.inventory import read_inventory
from warehouse.store.outcome import Counts
from warehouse.store.schema import retire

_KEYS = {"climatology": ("source_id", "climate", "name"), "climatology_value": ("source_id", "climate", "value")}
_AMOUNTS = ("mean", "heavy_threshold")


def store_plan(change: Change, variable_id: int, grain: Grain, description: str) -> bool:
    """Store how a climatology is cut. Returns whether the stored one is cut the same way; if not, it is retired."""
    db, own = change.db, f"variable_id = {variable_id}"
    plan = (variable_id, grain.by_station, grain.year_part, grain.by_hour, grain.derived, description)
    if (stored := db.rows(f"SELECT * EXCLUDE (load_id) FROM _store.climatology_plan WHERE {own}")) == [plan]:
        return True
    if stored:
        note(f"This replaces the earlier climatology ({stored[0][-1]}). `warehouse undo` brings it back.")
    for table in ("climatology_plan", "normal_field", *(_KEYS if grain.in_place else ())):
        retire(db, table, own, change.load_id)
    db.insert("_store.climatology_plan", (*plan, change.load_id))
    change.meanings = True
    return False


def store(
    change: Change, variable_id: int, grain: Grain, description: str, figures: str, values: str | None, counts: Counts
) -> None:
    """Loaded normals add to earlier ones that are cut the same way. Anything else replaces what was there."""
    db, own = change.db, f"variable_id = {variable_id}"
    adding = store_plan(change, variable_id, grain, description) and not grain.derived
    total, added = db.rows(sql.statement("load/count_climates", figures=figures, variable=variable_id))[0]
    for table, rows in (
        ("climatology", figures),
        ("climatology_value", values or "(FROM _store.climatology_value LIMIT 0)"),
    ):
        columns = [name for name in db.columns(f"_store.{table}") if name not in ("variable_id", "load_id")]
        # The last digits of a sum depend on its order, so they do not count as a change.
        same = " AND ".join(
            f"new.{c} = old.{c}" if c in _KEYS[table] else f"abs(new.{c} - old.{c}) <= 1e-12 * abs(old.{c})"
            for c in columns
        )
        matched = " AND ".join(f"new.{key} = old.{key}" for key in _KEYS[table])
        limited = f" AND EXISTS (SELECT 1 FROM {rows} AS new WHERE {matched})" if adding else ""
        change.meanings |= bool(
            retire(
                db, table, f"{own}{limited} AND NOT EXISTS (SELECT 1 FROM {rows} AS new WHERE {same})", change.load_id
            )
        )
        change.meanings |= bool(
            db.value(
                f"INSERT INTO _store.{table} SELECT {variable_id}, {', '.join(columns)}, {change.load_id} "
                f"FROM {rows} AS new "
                f"WHERE NOT EXISTS (SELECT 1 FROM _store.{table} AS old WHERE old.{own} AND {matched})"
            )
        )
    written = db.value(
        f"SELECT count(DISTINCT (source_id, climate)) FROM _store.climatology "
        f"WHERE {own} AND load_id = {change.load_id}"
    )
    counts.add(Counts(added, written - added, unchanged=total - written))


def write_normals(change: Change, arrival: Arrival, options: LoadRequest) -> Counts:
    """Store a table of normals. The counts are of climates."""
    db, rows = change.db, arrival.relation
    counts = Counts(missing=db.value(f"SELECT count(*) FROM {rows} WHERE isnan(value)"))
    registry.register_stations(change, f"SELECT station FROM {rows} WHERE station IS NOT NULL")
    for name, cuts, stated in db.rows(
        "SELECT variable, list(DISTINCT (station IS NOT NULL, year_part, hour IS NOT NULL)), list(DISTINCT units) "
        f"FROM {rows} GROUP BY variable ORDER BY variable"
    ):
        if len(cuts) > 1:
            raise WarehouseError(f"The normals of {name} are not all by the same keys (station, month, hour).")
        units = min(filter(None, stated), default=None)
        variable = registry.register_variable(change, Variable(0, name, units, direction=options.direction))
        if not read_inventory(db).of_variable(variable):
            note(
                f"There are no forecasts or observations of '{name}' yet. If it has another name, "
                "undo and give --variable."
            )
        chosen = {"first": "arg_min(value, (origin, row))", "last": "arg_max(value, (origin, row))"}
        normals = sql.statement(
            "load/normals",
            records=rows,
            variable=literal(name),
            value=_in_stored_units(variable, stated),
            chosen=chosen.get(options.on_duplicate, "favg(value)"),
        )
        db.run(f"CREATE OR REPLACE TEMP TABLE normals AS {normals}")
        if options.on_duplicate == "error" and (place := db.value("SELECT min(place) FROM normals WHERE differs")):
            raise WarehouseError(
                f"Duplicate key: {where(arrival, *place)} gives another normal of {name} for the same keys. "
                "Nothing was loaded. Name the column that tells them apart with --map, or choose with --on-duplicate."
            )
        by_station, year_part, by_hour = cuts[0]
        grain = Grain(by_station, year_part, by_hour, derived=False)
        store(change, variable.id, grain, "loaded normals", "normals", None, counts)
    return counts


def _in_stored_units(variable: Variable, stated: Sequence[str | None]) -> str:
    """Means and thresholds are converted; probabilities have no units."""
    branches = ""
    for text in filter(None, stated):
        conversion = registry.conversion_to(variable, text, "The climatology")
        converted = sql.formula("converted", "r.value", *map(literal, (*conversion, conversion.digits)))
        branches += f"WHEN units = {literal(text)} AND name IN ({literals(_AMOUNTS)}) THEN {converted} "
    return f"CASE {branches}WHEN true THEN r.value END"
