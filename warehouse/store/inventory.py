"""Reading a warehouse's inventory."""

from collections import defaultdict

from warehouse.engine import DuckDB
from warehouse.model.domains import Domain, Shape
from warehouse.model.inventory import Grain, GridInfo, Inventory
from warehouse.model.levels import Level
from warehouse.model.meaning import Meaning
from warehouse.model.series import Holds, Series, Slot, SlotKind, Storage, Stream, Variable
from warehouse.model.sums import Held, Holdings, Item, Of
from warehouse.model.thresholds import Scheme, Threshold


def read_inventory(db: DuckDB) -> Inventory:
    series = _series(db)
    inventory = Inventory(series, summary_only=published_as(db) == "summary")
    inventory.sums = read_holdings(db)
    paired = set(db.rows("SELECT DISTINCT series_id, source_id FROM _store.moment_rollup"))
    paired |= inventory.paired_in_sums()
    inventory.streams = [Stream(series[m], series[o]) for m, o in sorted(paired) if m in series and o in series]
    inventory.rolled_up = set(db.rows("SELECT DISTINCT series_id, source_id FROM _store.rollup_state"))
    inventory.by_station = set(db.rows("SELECT DISTINCT series_id, source_id FROM _store.station_rollup"))
    _read_definitions(db, inventory)
    inventory.station_columns, inventory.date_columns = (
        dict(list(db.columns(f"_store.{table}").items())[1:]) for table in ("station_detail", "date_detail")
    )
    kept = db.rows("SELECT name, bool_and(is_numeric) FROM _store.kept_column GROUP BY name ORDER BY name")
    inventory.kept_columns = {name: "DOUBLE" if numeric else "VARCHAR" for name, numeric in kept}
    if inventory.domains:
        inventory.attributes_digest = db.rows(
            "SELECT count(*), max(load_id), sum(load_id) FROM _store.station_attribute"
        )
    _read_climatologies(db, inventory)
    _read_grids(db, inventory)
    return inventory


def read_holdings(db: DuckDB) -> dict[tuple[int, int], Holdings]:
    found: dict[tuple[int, int], Holdings] = defaultdict(Holdings)
    for model, source, domain, family, edges, scheme, times, n, by_station, some, every in db.rows(
        "FROM _store.holding"
    ):
        own = found[model, source]
        if family is None:
            own.times[domain], own.by_station = times, by_station
            continue
        held = own.items.setdefault(Item(Of(family), edges), Held(scheme=scheme))
        own.sizes[domain] = max(n, own.sizes.get(domain, 0))
        held.in_part |= (set(some) - set(every)) | (held.in_some ^ set(some) if held.times else set())
        held.in_some.update(some)
        held.times[domain] = times
    return dict(found)


def _read_climatologies(db: DuckDB, inventory: Inventory) -> None:
    if not (
        plans := db.rows("SELECT variable_id, by_station, year_part, by_hour, derived FROM _store.climatology_plan")
    ):
        return
    figures = db.rows("SELECT DISTINCT variable_id, name, source_id FROM _store.climatology")
    in_place = db.rows("SELECT DISTINCT variable_id FROM _store.normal_field")
    for variable_id, *cut in plans:
        names, sources = (frozenset(row[i] for row in figures if row[0] == variable_id) for i in (1, 2))
        grain = Grain(*cut)._replace(figures=names, sources=sources, in_place=(variable_id,) in in_place)
        inventory.climatologies[variable_id] = grain


def _read_grids(db: DuckDB, inventory: Inventory) -> None:
    if not (grids := db.rows("SELECT grid_id, kind, height, width, description, first_place_id FROM _store.grid")):
        return
    inventory.grids = {row[0]: GridInfo(*row) for row in grids}
    inventory.series_grids = set(db.rows("SELECT series_id, grid_id FROM _store.series_grid"))
    for one, other, cells, *areas in db.rows("SELECT * EXCLUDE (load_id) FROM _store.grid_overlap"):
        inventory.overlaps[frozenset((one, other))] = cells
        for grid_id, area in zip((one, other), areas, strict=True):
            inventory.grids[grid_id] = inventory.grids[grid_id]._replace(mean_area=area)


def published_as(db: DuckDB) -> str | None:
    """snapshot or summary, for a file that `publish` wrote."""
    kind: str | None = db.value("SELECT value FROM _store.meta WHERE key = 'published'")
    return kind


def read_variables(db: DuckDB) -> dict[int, Variable]:
    variables = {}
    for id_, name, units, direction, scheme, parameter, statistic, period, assumed, given, *level in db.rows(
        "SELECT variable_id, variable, units, direction, scheme, parameter, statistic, period_seconds, "
        "level_assumed, period_given, level_type, level, level_end FROM _store.variable ORDER BY variable_id"
    ):
        meaning = Meaning(parameter, Level(*level) if level != [None] * 3 else None, statistic, period)
        variables[id_] = Variable(id_, name, units, meaning, direction, scheme, assumed, given)
    return variables


def _series(db: DuckDB) -> dict[int, Series]:
    variables, slots = read_variables(db), defaultdict(list)
    for series_id, number, kind, name in db.rows("SELECT series_id, slot, kind, name FROM _store.slot ORDER BY slot"):
        slots[series_id].append(Slot(number, SlotKind(kind), name))
    found = {}
    for id_, own, side, name, kind, event, product, states_period, storage, resolution in db.rows(
        "SELECT series_id, variable_id, side, name, kind, event, product, states_period, storage, resolution "
        "FROM _store.series ORDER BY name"
    ):
        held = Holds(kind), event and Threshold.parse(event), tuple(slots[id_])
        found[id_] = Series(
            id_, variables[own], side, name, *held, product, states_period, Storage(storage), resolution
        )
    return found


def _read_definitions(db: DuckDB, inventory: Inventory) -> None:
    rows = db.rows("SELECT kind, name, variable, body, labels, position FROM _store.definition ORDER BY name, variable")
    for kind, name, variable, body, labels, _ in rows:
        if kind == "threshold":
            inventory.thresholds.setdefault(variable, []).append(Threshold.parse(name))
        elif kind == "categories":
            inventory.schemes[name] = Scheme.parse(name, body, labels)
        elif kind == "domain":
            inventory.domains[name] = Domain(name, Shape(labels[0]), body)
        else:
            inventory.strata[name] = body
    in_order = sorted(rows, key=lambda row: row[-1])
    inventory.defined_schemes = [(name, variable) for kind, name, variable, *_ in in_order if kind == "categories"]
    for thresholds in inventory.thresholds.values():
        thresholds.sort(key=lambda threshold: threshold.position)
