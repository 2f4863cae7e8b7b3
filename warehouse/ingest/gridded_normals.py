"""Storing a gridded climatology: copied as the normals of its cells, or indexed in place."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from warehouse import sql
from warehouse.errors import WarehouseError
from warehouse.ingest import climatologies, fields, grids, registry
from warehouse.model.inventory import Grain, Inventory
from warehouse.model.naming import Namer
from warehouse.model.recipes import Recipe
from warehouse.model.series import Variable
from warehouse.notes import note_about
from warehouse.readers import gridded_normals
from warehouse.readers.gridded_normals import Normal
from warehouse.readers.table import Workspace
from warehouse.request.loading import LoadRequest
from warehouse.store.change import Change, Followers, changing
from warehouse.store.inventory import read_inventory, read_variables
from warehouse.store.outcome import Counts, LoadReport
from warehouse.store.schema import retire

_KEY: dict[str, Any] = dict.fromkeys(("variable_id", "grid_id", "part", "hour"), pl.Int32)


def load(workspace: Workspace, followers: Followers, sources: Sequence[Any], options: LoadRequest) -> LoadReport:
    normals, summaries = gridded_normals.read(sources, workspace, options)
    db, counts = workspace.db, Counts()
    report = LoadReport("climatology", {"climatology": counts}, dry_run=options.dry_run, files=summaries)
    stored = {variable.name: variable for variable in read_variables(db).values()}
    assumed = {name for name, variable in stored.items() if variable.level_assumed}
    namer = Namer(stored, list(read_inventory(db).series.values()), assumed)
    names = namer.place({normal.claim: {("climatology", "")} for normal in normals})
    with changing(db, report, options.changed(), followers) as change:
        grids.register_grids(change, workspace.grids)
        for name in dict.fromkeys(names.values()):
            own = [normal for normal in normals if names[normal.claim] == name]
            stated = namer.variables[name]._replace(units=own[0].units, level_assumed=name in namer.assumed)
            stated = stated._replace(direction=stated.direction or options.direction)
            _write(change, registry.register_variable(change, stated, with_meaning=True), own, options, counts)
        registry.rename_variables(change, namer.renamed)
    return report


def _write(change: Change, variable: Variable, normals: Sequence[Normal], options: LoadRequest, counts: Counts) -> None:
    inventory = read_inventory(change.db)
    grain = gridded_normals.grain_of(normals, inventory.climatologies.get(variable.id), options)
    by = ["cell", *filter(None, [grain.year_part]), *["hour"] * grain.by_hour]
    note_about(variable.name, "The normals of ", f" are by {', '.join(by).replace('ordinal', 'day of the year')}.")
    if not inventory.of_variable(variable):
        advice = " yet. If it has another name, undo and give --variable."
        note_about(f"'{variable.name}'", "There are no forecasts or observations of ", advice)
    elif not _meets_places(inventory, variable, normals):
        advice = " are on none of the grids that its values are on, so no score can use them. Undo, and give --to-grid."
        note_about(variable.name, "The normals of ", advice)
    found: dict[tuple[int, ...], list[Normal]] = {}
    for normal in normals:
        found.setdefault((variable.id, normal.grid.id, *gridded_normals.climate_of(normal.time, grain)), []).append(
            normal
        )
    if options.in_place:
        climatologies.store_plan(change, variable.id, grain, "loaded normals, in place")
        recipes = {
            key: fields.one_of([_recipe(variable, n) for n in own], options, _when(own)) for key, own in found.items()
        }
        counts.add(fields.merge(change, "normal_field", _KEY, recipes))
    else:
        _copy(change, variable, grain, found, options, counts)


def _meets_places(inventory: Inventory, variable: Variable, normals: Sequence[Normal]) -> bool:
    used = {grid for series in inventory.of_variable(variable) for grid in inventory.grids_of(series)}
    return bool(inventory.grids_between({inventory.grids[normal.grid.id] for normal in normals}, used))


def _when(normals: Sequence[Normal]) -> str:
    return f"of the climatology, for {normals[0].time:%d %B}"


def _recipe(variable: Variable, normal: Normal) -> Recipe:
    assert isinstance(normal.values, Recipe)
    return fields.converted(normal.values, registry.conversion_to(variable, normal.units, "The climatology"))


def _copy(
    change: Change,
    variable: Variable,
    grain: Grain,
    found: dict[tuple[int, ...], list[Normal]],
    options: LoadRequest,
    counts: Counts,
) -> None:
    known, command = read_inventory(change.db).grids, "CREATE OR REPLACE TEMP TABLE normals AS"
    for (_, grid_id, part, hour), own in found.items():
        if len(own) > 1 and options.on_duplicate not in ("first", "last"):
            raise WarehouseError(
                f"Duplicate key: {own[0].where} and {own[1].where} both have a field {_when(own)}. A climatology has "
                "one year. Nothing was loaded. Choose with --on-duplicate first or last."
            )
        normal = own[-1 if options.on_duplicate == "last" else 0]
        conversion = registry.conversion_to(variable, normal.units, "The climatology")
        how = {"scale": conversion.scale, "shift": conversion.offset, "digits": conversion.digits}
        first = known[grid_id].first_place_id
        rows = sql.statement("load/gridded_normals", cells=str(normal.values), first=first, part=part, hour=hour, **how)
        change.db.run(f"{command} {rows}")
        command = "INSERT INTO normals"
    if len({grid_id for _, grid_id, *_ in found}) > 1:  # Tiles may share cells, and each cell has one normal.
        change.db.run("DELETE FROM normals WHERE rowid NOT IN (SELECT max(rowid) FROM normals GROUP BY climate)")
    climatologies.store(change, variable.id, grain, "loaded normals", "normals", None, counts)
    _remove_missing(change, variable, list(found), counts)


def _remove_missing(change: Change, variable: Variable, fields: Sequence[tuple[int, ...]], counts: Counts) -> None:
    """A field replaces an earlier one as a whole, so the cells that it lacks lose their normals."""
    keys = ", ".join(f"({grid_id}, {part}, {hour})" for _, grid_id, part, hour in fields)
    climate = sql.formula("climate", "coalesce(s.holder_id, pl.place_id)", "f.part", "f.hour")
    covered = (
        f"SELECT {climate} FROM (VALUES {keys}) AS f(grid_id, part, hour) JOIN _store.place AS pl USING (grid_id) "
        "LEFT JOIN _store.shared_cell AS s ON s.place_id = pl.place_id"
    )
    earlier = f"variable_id = {variable.id} AND name = 'mean' AND load_id < {change.load_id}"
    if change.db.value(f"SELECT true FROM _store.climatology WHERE {earlier} LIMIT 1"):
        lacking = f"{earlier} AND climate IN ({covered} EXCEPT SELECT climate FROM normals)"
        counts.removed += (removed := retire(change.db, "climatology", lacking, change.load_id))
        change.meanings |= bool(removed)
