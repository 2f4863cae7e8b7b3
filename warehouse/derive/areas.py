"""From gauges to areas: means and rain coverage by a station attribute, and means over a model's grid boxes."""

import polars as pl

from warehouse import sql
from warehouse.derive.storing import Derivation, member_columns, series_of
from warehouse.errors import WarehouseError, counted, listing, unknown
from warehouse.ingest import grids
from warehouse.model import units
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives
from warehouse.model.series import Series
from warehouse.model.thresholds import Threshold
from warehouse.notes import note
from warehouse.query import categories
from warehouse.quoting import literal, quote
from warehouse.request.changing import DeriveOptions
from warehouse.store.inventory import read_inventory
from warehouse.store.outcome import LoadReport
from warehouse.store.values import values_of

_MEAN = f"CASE WHEN min(value) = max(value) THEN min(value) ELSE {sql.formula('without_noise', 'favg(value)')} END"
_RAIN_MM = 0.1


def _amounts(inventory: Inventory, variable: str) -> list[Series]:
    found = [s for s in series_of(inventory, variable) if Gives.AMOUNT in s.gives]
    if not found:
        raise WarehouseError(f"{variable} holds no amounts to average.")
    return found


def _areas(derivation: Derivation, inventory: Inventory, asked: DeriveOptions) -> str:
    """A table of place_id, its area, and how many of the area's stations must report."""
    if (by := asked.by) is None:
        # Sources with a slash in their name are derived, and their stations are areas.
        gauges = [series.id for series in series_of(inventory, asked.variable) if "/" not in series.name]
        rows = sql.statement("derive/all_gauges", sources=gauges)
    elif by.lower() in inventory.station_columns:
        area = f"CAST(st.{quote(by.lower())} AS VARCHAR)"
        rows = (
            f"SELECT place_id, {area} AS area FROM _store.station_detail AS st JOIN _store.place USING (place_id) "
            f"WHERE {area} <> station"
        )
    else:
        raise unknown("station attribute", by, inventory.station_columns)
    needed = f"{literal(asked.min_share)} * count(*) OVER (PARTITION BY area) - 1e-9"
    return derivation.workspace.store(f"SELECT *, {needed} AS needed FROM ({rows})")


def _by_area(derivation: Derivation, asked: DeriveOptions, aggregate: str, **meaning: object) -> None:
    db, inventory = derivation.db, read_inventory(derivation.db)
    areas = _areas(derivation, inventory, asked)
    for series in _amounts(inventory, asked.variable):
        own = f"SELECT DISTINCT place_id FROM _store.{series.side} WHERE series_id = {series.id}"
        if not db.value(f"SELECT true FROM {areas} WHERE place_id IN ({own}) LIMIT 1"):
            continue
        clashes = db.rows(
            f"SELECT DISTINCT m.area FROM {areas} AS m JOIN _store.place AS pl ON station = m.area "
            f"WHERE pl.place_id IN (SELECT place_id FROM {areas})"
        )
        if clashes:
            raise WarehouseError(
                f"{listing(row[0] for row in clashes)} names both an area and a station. Rename the area."
            )
        rows = sql.statement("derive/over_areas", reports=values_of(series), areas=areas, aggregate=aggregate)
        owner = f"{series.name}/{asked.by.lower()}" if series.side == "observation" and asked.by else series.name
        derivation.add(series, f"SELECT *{member_columns(series)} FROM ({rows})", owner=owner, **meaning)
    note(
        f"An area's value is missing when under {asked.min_share:.0%} of its stations report; --min-share changes that."
    )


def area_mean(derivation: Derivation, asked: DeriveOptions) -> LoadReport:
    _by_area(derivation, asked, _MEAN, **({"variable": asked.into} if asked.into else {}))
    return derivation.store("area-mean", asked.recorded())


def coverage(derivation: Derivation, asked: DeriveOptions) -> LoadReport:
    variable, into = (
        series_of(read_inventory(derivation.db), asked.variable)[0].variable,
        asked.into or f"{asked.variable}_coverage",
    )
    depth = units.conversion("mm", variable.units)
    if into == asked.variable or not (asked.threshold or depth):
        raise WarehouseError(
            "--into must name another variable." if depth else f"{asked.variable} is no rainfall: give --threshold."
        )
    threshold = asked.threshold or Threshold(">=", round(_RAIN_MM * (depth.scale if depth else 1), 12))
    share = f"round(100 * count(*) FILTER ({categories.meets('value', threshold)}) / count(*), 10)"
    _by_area(derivation, asked, share, variable=into, units="%")
    note(f"The percentage of reporting stations with {asked.variable} {threshold} is the variable '{into}'.")
    return derivation.store("coverage", asked.recorded())


def grid_mean(derivation: Derivation, asked: DeriveOptions) -> LoadReport:
    from warehouse.fields import interpolation
    from warehouse.fields.grid import Grid

    db, inventory = derivation.db, read_inventory(derivation.db)
    everything = _amounts(inventory, asked.variable)
    on_grids = {series.name: found for series in everything if (found := inventory.grids_of(series))}
    if asked.grid not in on_grids:
        raise unknown(f"gridded model of {asked.variable}", asked.grid, on_grids)
    stations = grids.located_stations(db)
    for info in on_grids[asked.grid]:
        cells = db.frame(
            f"SELECT station AS cell, lat, lon FROM _store.place WHERE grid_id = {info.id} ORDER BY place_id"
        )
        if cells["lat"].null_count() or stations.is_empty():
            raise WarehouseError(
                "Averaging into boxes needs latitudes and longitudes, of the grid and of the stations."
            )
        shape = (-1,) if info.kind == "reduced" else (info.height, info.width)
        grid = Grid.from_coordinates(*(cells[name].to_numpy().reshape(shape) for name in ("lat", "lon")))
        located = interpolation.containing(grid, stations["lat"].to_numpy(), stations["lon"].to_numpy())
        boxes = pl.DataFrame(
            {
                "gauge": stations["station"][located.inside],
                "cell": cells["cell"][grid.order.ravel()[located.cells[:, 0]]],
            }
        )
        if outside := stations.height - boxes.height:
            note(f"{counted(outside, 'station')} outside the grid of {asked.grid}, left out.")
        table = derivation.workspace.store_frames([boxes])
        placed = f"{table} JOIN _store.place ON station = gauge"
        areas = f"(SELECT place_id, cell AS area, {asked.min_stations} AS needed FROM {placed})"
        for series in (s for s in everything if s.side == "observation" and not inventory.grids_of(s)):
            rows = sql.statement("derive/over_areas", reports=values_of(series), areas=areas, aggregate=_MEAN)
            derivation.add(series, rows, owner=f"{series.name}/boxes")
    return derivation.store("grid-mean", asked.recorded())
