"""From gauges to areas: means and rain coverage by a station attribute, and means over a model's grid boxes."""

from dataclasses import dataclass

import polars as pl

from warehouse import units
from warehouse.derive.storing import Derivation, member_columns, series_of, values_of
from warehouse.errors import WarehouseError, counted, listing, unknown
from warehouse.notes import note
from warehouse.query import coding
from warehouse.query.inventory import Inventory, Series, read_inventory
from warehouse.quoting import literal, literals, quote
from warehouse.readers.numbers import MISSING
from warehouse.store import grids
from warehouse.store.report import LoadReport
from warehouse.thresholds import Threshold

_MEAN = "CASE WHEN min(value) = max(value) THEN min(value) ELSE CAST(printf('%.15g', favg(value)) AS DOUBLE) END"
_RAIN_MM = 0.1


@dataclass(frozen=True)
class AreaMean:
    variable: str
    by: str
    min_share: float = 0.5
    into: str | None = None


@dataclass(frozen=True)
class Coverage:
    variable: str
    by: str | None = None
    threshold: Threshold | None = None
    min_share: float = 0.5
    into: str | None = None


@dataclass(frozen=True)
class GridMean:
    variable: str
    grid: str
    """The model whose grid it is."""
    min_stations: int = 1


def _amounts(inventory: Inventory, variable: str) -> list[Series]:
    found = [s for s in series_of(inventory, variable) if s.kind in ("value", "ensemble") and not s.variable.direction]
    if not found:
        raise WarehouseError(f"{variable} holds no amounts to average.")
    return found


def _members(derivation: Derivation, inventory: Inventory, variable: str, by: str | None) -> str:
    """A table of place_id, its area, and the area's number of stations."""
    if by is None:
        # Listed or reporting stations. Sources with a slash in their name are derived, and their stations are areas.
        gauges = literals(s.id for s in series_of(inventory, variable) if "/" not in s.name)
        rows = (
            "SELECT place_id, 'all' AS area FROM _store.place WHERE grid_id IS NULL AND station <> 'all' "
            "AND place_id IN ("
            "SELECT place_id FROM _store.station_detail UNION SELECT place_id FROM _store.observation "
            f"WHERE series_id IN ({gauges}))"
        )
    elif by.lower() in inventory.station_columns:
        area = f"CAST(st.{quote(by.lower())} AS VARCHAR)"
        rows = (
            f"SELECT place_id, {area} AS area FROM _store.station_detail AS st JOIN _store.place USING (place_id) "
            f"WHERE {area} <> station"
        )
    else:
        raise unknown("station attribute", by, inventory.station_columns)
    return derivation.workspace.store(f"SELECT *, count(*) OVER (PARTITION BY area) AS size FROM ({rows})")


def _by_area(derivation: Derivation, asked: AreaMean | Coverage, aggregate: str, **meaning: object) -> None:
    db, inventory = derivation.db, read_inventory(derivation.db)
    if not 0 <= asked.min_share <= 1:
        raise WarehouseError("--min-share is a share from 0 to 1, such as 0.5.")
    members = _members(derivation, inventory, asked.variable, asked.by)
    for series in _amounts(inventory, asked.variable):
        own = f"SELECT DISTINCT place_id FROM _store.{series.side} WHERE series_id = {series.id}"
        if not db.value(f"SELECT true FROM {members} WHERE place_id IN ({own}) LIMIT 1"):
            continue
        clashes = db.rows(
            f"SELECT DISTINCT m.area FROM {members} AS m JOIN _store.place AS pl ON station = m.area "
            f"WHERE pl.place_id IN (SELECT place_id FROM {members})"
        )
        if clashes:
            raise WarehouseError(
                f"{listing(row[0] for row in clashes)} names both an area and a station. Rename the area."
            )
        rows = (
            "SELECT area AS station, valid_time, lead_seconds, slot, CASE "
            f"WHEN count(*) >= {literal(float(asked.min_share))} * size - 1e-9 "
            f"THEN {aggregate} ELSE {MISSING} END AS value FROM {values_of(series)} JOIN {members} USING (place_id) "
            "GROUP BY area, size, valid_time, lead_seconds, slot"
        )
        owner = f"{series.name}/{asked.by.lower()}" if series.side == "observation" and asked.by else series.name
        derivation.add(series, f"SELECT *{member_columns(series)} FROM ({rows})", owner=owner, **meaning)
    note(
        f"An area's value is missing when under {asked.min_share:.0%} of its stations report; --min-share changes that."
    )


def area_mean(derivation: Derivation, asked: AreaMean) -> LoadReport:
    _by_area(derivation, asked, _MEAN, variable=asked.into or asked.variable)
    return derivation.store("area-mean", vars(asked))


def coverage(derivation: Derivation, asked: Coverage) -> LoadReport:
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
    share = f"round(100 * count(*) FILTER ({coding.meets('value', threshold)}) / count(*), 10)"
    _by_area(derivation, asked, share, variable=into, units="%")
    note(f"The percentage of reporting stations with {asked.variable} {threshold} is the variable '{into}'.")
    return derivation.store("coverage", vars(asked))


def grid_mean(derivation: Derivation, asked: GridMean) -> LoadReport:
    from warehouse.spatial import interpolation
    from warehouse.spatial.grid import Grid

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
        for series in (s for s in everything if s.side == "observation" and not inventory.grids_of(s)):
            rows = (
                f"SELECT cell AS station, valid_time, CASE WHEN count(*) >= {int(asked.min_stations)} THEN {_MEAN} "
                f"ELSE {MISSING} END "
                f"AS value FROM {values_of(series)} JOIN _store.place USING (place_id) JOIN {table} "
                "ON gauge = station GROUP BY cell, valid_time"
            )
            derivation.add(series, rows, owner=f"{series.name}/boxes")
    return derivation.store("grid-mean", vars(asked))
