"""Storing a variable's climatology, derived or loaded."""

from warehouse.errors import WarehouseError
from warehouse.notes import note
from warehouse.query import climatology
from warehouse.query.inventory import Grain, read_inventory
from warehouse.quoting import literal, literals
from warehouse.readers.arrival import Arrival
from warehouse.readers.options import LoadOptions
from warehouse.store import registry
from warehouse.store.change import Change
from warehouse.store.rejects import where
from warehouse.store.report import Counts
from warehouse.store.schema import retire

_KEYS = {"climatology": ("source_id", "cell", "name"), "climatology_value": ("source_id", "cell", "value")}
_AMOUNTS = ("mean", "heavy_threshold")


def store(
    change: Change, variable_id: int, grain: Grain, description: str, figures: str, values: str | None, counts: Counts
) -> None:
    """Loaded normals add to earlier ones that are cut the same way. Anything else replaces what was there."""
    db, own = change.db, f"variable_id = {variable_id}"
    plan = (variable_id, grain.by_station, grain.year_part, grain.by_hour, grain.derived, description)
    stored = db.rows(f"SELECT * EXCLUDE (load_id) FROM _store.climatology_plan WHERE {own}")
    adding = not grain.derived and stored == [plan]
    if stored != [plan]:
        if stored:
            note(f"This replaces the earlier climatology ({stored[0][-1]}). `warehouse undo` brings it back.")
        retire(db, "climatology_plan", own, change.load_id)
        db.insert("_store.climatology_plan", (*plan, change.load_id))
        change.meanings = True
    cells = f"SELECT DISTINCT source_id, cell FROM {figures}"
    total, added = db.rows(
        "SELECT count(*), count(*) FILTER ((source_id, cell) NOT IN (SELECT source_id, cell FROM _store.climatology "
        f"WHERE {own})) FROM ({cells})"
    )[0]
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
        f"SELECT count(DISTINCT (source_id, cell)) FROM _store.climatology WHERE {own} AND load_id = {change.load_id}"
    )
    counts.added, counts.replaced, counts.unchanged = (
        counts.added + added,
        counts.replaced + written - added,
        counts.unchanged + total - written,
    )


def write_normals(change: Change, arrival: Arrival, options: LoadOptions) -> Counts:
    """Counts are of cells."""
    db, rows = change.db, arrival.relation
    counts = Counts(missing=db.value(f"SELECT count(*) FROM {rows} WHERE isnan(value)"))
    registry.register_stations(change, f"SELECT station FROM {rows} WHERE station IS NOT NULL")
    for name, cuts, stated in db.rows(
        "SELECT variable, list(DISTINCT (station IS NOT NULL, year_part, hour IS NOT NULL)), list(DISTINCT units) "
        f"FROM {rows} GROUP BY variable ORDER BY variable"
    ):
        if len(cuts) > 1:
            raise WarehouseError(f"The normals of {name} are not all by the same keys (station, month, hour).")
        variable = registry.register_variable(
            change, registry.Meaning(name, sorted(filter(None, stated)), direction=options.direction)
        )
        if not read_inventory(db).of_variable(variable):
            note(
                f"There are no forecasts or observations of '{name}' yet. If it has another name, "
                "undo and give --variable."
            )
        converted = " ".join(
            (
                f"WHEN units = {literal(text)} AND name IN ({literals(_AMOUNTS)}) "
                f"THEN {registry.conversion_to(variable, text, 'The climatology').sql('value')}"
            )
            for text in filter(None, stated)
        )
        cell = climatology.cell_number("coalesce(place_id, 0)", "part", "coalesce(hour, -1)")
        chosen = {"first": "arg_min(value, (origin, row))", "last": "arg_max(value, (origin, row))"}.get(
            options.on_duplicate, "favg(value)"
        )
        db.run(
            f"CREATE OR REPLACE TEMP TABLE normals AS SELECT 0 AS source_id, cell, name, {chosen} AS value, "
            "min(value) <> max(value) AS differs, max([origin, row]) AS place FROM ("
            f"SELECT origin, row, {cell} AS cell, name, CASE {converted} WHEN true THEN value END AS value FROM {rows} "
            f"LEFT JOIN _store.place USING (station) WHERE variable = {literal(name)} AND NOT isnan(value)) "
            "GROUP BY cell, name"
        )
        if options.on_duplicate == "error" and (place := db.value("SELECT min(place) FROM normals WHERE differs")):
            raise WarehouseError(
                f"Duplicate key: {where(arrival, *place)} gives another normal of {name} for the same keys. "
                "Nothing was "
                "loaded. Name the column that tells them apart with --map, or choose with --on-duplicate."
            )
        by_station, year_part, by_hour = cuts[0]
        store(
            change,
            variable.id,
            Grain(by_station, year_part, by_hour, derived=False),
            "loaded normals",
            "normals",
            None,
            counts,
        )
    return counts
