"""Reading a warehouse's inventory."""

from collections import defaultdict

from warehouse.engine import DuckDB
from warehouse.model.inventory import Grain, GridInfo, Inventory
from warehouse.model.levels import Level
from warehouse.model.meaning import Meaning
from warehouse.model.series import Holds, Series, Slot, SlotKind, Stream, Variable
from warehouse.model.thresholds import Scheme, Threshold


def read_inventory(db: DuckDB) -> Inventory:
    series = _series(db)
    inventory = Inventory(series, summary_only=published_as(db) == "summary")
    paired = db.rows("SELECT DISTINCT series_id, source_id FROM _store.moment_rollup ORDER BY ALL")
    inventory.streams = [Stream(series[m], series[o]) for m, o in paired if m in series and o in series]
    inventory.rolled_up = set(db.rows("SELECT DISTINCT series_id, source_id FROM _store.rollup_state"))
    _read_definitions(db, inventory)
    inventory.station_columns, inventory.date_columns = (
        dict(list(db.columns(f"_store.{table}").items())[1:]) for table in ("station_detail", "date_detail")
    )
    kept = db.rows("SELECT name, bool_and(is_numeric) FROM _store.kept_column GROUP BY name ORDER BY name")
    inventory.kept_columns = {name: "DOUBLE" if numeric else "VARCHAR" for name, numeric in kept}
    plans = db.rows("SELECT variable_id, by_station, year_part, by_hour, derived FROM _store.climatology_plan")
    figures = db.rows("SELECT DISTINCT variable_id, name, source_id FROM _store.climatology") if plans else []
    for variable_id, *cut in plans:
        names, sources = (frozenset(row[i] for row in figures if row[0] == variable_id) for i in (1, 2))
        inventory.climatologies[variable_id] = Grain(*cut)._replace(figures=names, sources=sources)
    if grids := db.rows("SELECT grid_id, kind, height, width, description, first_place_id FROM _store.grid"):
        inventory.grids = {row[0]: GridInfo(*row) for row in grids}
        inventory.series_grids = set(db.rows("SELECT series_id, grid_id FROM _store.series_grid"))
    return inventory


def published_as(db: DuckDB) -> str | None:
    """snapshot or summary, for a file that `publish` wrote."""
    kind: str | None = db.value("SELECT value FROM _store.meta WHERE key = 'published'")
    return kind


def read_variables(db: DuckDB) -> dict[int, Variable]:
    variables = {}
    for id_, name, units, direction, scheme, parameter, statistic, period, *level in db.rows(
        "SELECT variable_id, variable, units, direction, scheme, parameter, statistic, period_seconds, "
        "level_type, level, level_end FROM _store.variable ORDER BY variable_id"
    ):
        meaning = Meaning(parameter, Level(*level) if level != [None] * 3 else None, statistic, period)
        variables[id_] = Variable(id_, name, units, meaning, direction, scheme)
    return variables


def _series(db: DuckDB) -> dict[int, Series]:
    variables, slots = read_variables(db), defaultdict(list)
    for series_id, number, kind, name in db.rows("SELECT series_id, slot, kind, name FROM _store.slot ORDER BY slot"):
        slots[series_id].append(Slot(number, SlotKind(kind), name))
    columns = "series_id, variable_id, side, name, kind, event, product, states_period"
    return {
        id_: Series(
            id_, variables[own], side, name, Holds(kind), event and Threshold.parse(event), tuple(slots[id_]), *stated
        )
        for id_, own, side, name, kind, event, *stated in db.rows(f"SELECT {columns} FROM _store.series ORDER BY name")
    }


def _read_definitions(db: DuckDB, inventory: Inventory) -> None:
    rows = db.rows("SELECT kind, name, variable, body, labels, position FROM _store.definition ORDER BY name, variable")
    for kind, name, variable, body, labels, _ in rows:
        if kind == "threshold":
            inventory.thresholds.setdefault(variable, []).append(Threshold.parse(name))
        elif kind == "categories":
            inventory.schemes[name] = Scheme.parse(name, body, labels)
        else:
            inventory.strata[name] = body
    in_order = sorted(rows, key=lambda row: row[-1])
    inventory.defined_schemes = [(name, variable) for kind, name, variable, *_ in in_order if kind == "categories"]
    for thresholds in inventory.thresholds.values():
        thresholds.sort(key=lambda threshold: threshold.position)
