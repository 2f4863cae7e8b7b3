"""From gauges to areas: means and rain coverage by a station attribute, and means over a model's grid boxes."""

import polars as pl

from warehouse import sql
from warehouse.derive.jobs import Job, Planning, Times, series_of
from warehouse.derive.records import Records, member_columns
from warehouse.errors import WarehouseError, counted, listing, unknown
from warehouse.ingest import grids
from warehouse.model import units
from warehouse.model.inventory import GridInfo, Inventory
from warehouse.model.kinds import Gives
from warehouse.model.recipes import digest_of
from warehouse.model.series import Series
from warehouse.model.thresholds import Threshold
from warehouse.notes import note
from warehouse.query import categories
from warehouse.quoting import literal, literals, quote
from warehouse.request.changing import DeriveOptions
from warehouse.store.derivations import downstream
from warehouse.store.values import values_of
from warehouse.store.windows import within

_MEAN = f"CASE WHEN min(value) = max(value) THEN min(value) ELSE {sql.formula('without_noise', 'favg(value)')} END"
_RAIN_MM = 0.1


def area_mean(planning: Planning, asked: DeriveOptions) -> list[Job]:
    return _by_area(planning, asked, _MEAN, **({"variable": asked.into} if asked.into else {}))


def coverage(planning: Planning, asked: DeriveOptions) -> list[Job]:
    variable, (into,) = series_of(planning.inventory, asked.variable)[0].variable, asked.outputs
    depth = units.conversion("mm", variable.units)
    if into == asked.variable or not (asked.threshold or depth):
        raise WarehouseError(
            "--into must name another variable." if depth else f"{asked.variable} is no rainfall: give --threshold."
        )
    threshold = asked.threshold or Threshold(">=", round(_RAIN_MM * (depth.scale if depth else 1), 12))
    share = f"round(100 * count(*) FILTER ({categories.meets('value', threshold)}) / count(*), 10)"
    jobs = _by_area(planning, asked, share, variable=into, units="%")
    note(f"The percentage of reporting stations with {asked.variable} {threshold} is the variable '{into}'.")
    return jobs


def grid_mean(planning: Planning, asked: DeriveOptions) -> list[Job]:
    inventory, scratch = planning.inventory, planning.scratch
    everything = _amounts(inventory, asked.variable)
    on_grids = {series.name: found for series in everything if (found := inventory.grids_of(series))}
    if asked.grid not in on_grids:
        raise unknown(f"gridded model of {asked.variable}", asked.grid, on_grids)
    boxes = scratch.store_frames(_boxes(planning, info, asked.grid) for info in on_grids[asked.grid])
    areas = scratch.store(sql.statement("derive/boxes", boxes=boxes, needed=asked.min_stations))
    gauges = [series for series in everything if series.side == "observation" and not inventory.grids_of(series)]
    digest = _digest(planning, areas)
    return [_job(series, areas, digest, _MEAN, owner=f"{series.name}/boxes") for series in gauges]


def _amounts(inventory: Inventory, variable: str) -> list[Series]:
    found = [s for s in series_of(inventory, variable) if Gives.AMOUNT in s.gives]
    if not found:
        raise WarehouseError(f"{variable} holds no amounts to average.")
    return found


def _job(series: Series, areas: str, digest: str, aggregate: str, **meaning: object) -> Job:
    def add(records: Records, times: Times) -> None:
        reports = values_of(series, within(times))
        rows = sql.statement("derive/over_areas", reports=reports, areas=areas, aggregate=aggregate)
        records.add(series, f"SELECT *{member_columns(series)} FROM ({rows})", **meaning)

    return Job((series,), add, {"areas": digest})


def _digest(planning: Planning, areas: str) -> str:
    return digest_of(*map(str, planning.db.rows(f"SELECT place_id, area FROM {areas} ORDER BY ALL")))


def _by_area(planning: Planning, asked: DeriveOptions, aggregate: str, **meaning: object) -> list[Job]:
    inputs, members = _amounts(planning.inventory, asked.variable), _members(planning.inventory, asked)
    clashes = planning.db.rows(
        f"SELECT DISTINCT m.area FROM {members} AS m JOIN _store.place AS pl ON station = m.area "
        f"WHERE pl.place_id IN (SELECT place_id FROM {members}) ORDER BY ALL"
    )
    if clashes:
        raise WarehouseError(f"{listing(row[0] for row in clashes)} names both an area and a station. Rename the area.")
    needed = f"{literal(asked.min_share)} * count(*) OVER (PARTITION BY area) - 1e-9"
    areas = planning.scratch.store(f"SELECT *, {needed} AS needed FROM {_named_apart(planning, asked, members)}")
    note(
        f"An area's value is missing when under {asked.min_share:.0%} of its stations report; --min-share changes that."
    )
    digest, suffix = _digest(planning, areas), f"/{asked.by.lower()}" if asked.by else ""
    return [
        _job(series, areas, digest, aggregate, owner=series.name + suffix * (series.side == "observation"), **meaning)
        for series in inputs
    ]


def _members(inventory: Inventory, asked: DeriveOptions) -> str:
    """A relation of place_id and its area."""
    if (by := asked.by) is None:
        # Sources with a slash in their name are derived, and their stations are areas.
        gauges = [series.id for series in series_of(inventory, asked.variable) if "/" not in series.name]
        return sql.relation("derive/all_gauges", sources=gauges)
    if by.lower() not in inventory.station_columns:
        raise unknown("station attribute", by, inventory.station_columns)
    return sql.relation("derive/members", area=f"st.{quote(by.lower())}")


def _named_apart(planning: Planning, asked: DeriveOptions, members: str) -> str:
    """An area becomes a station. One whose name an earlier derivation gives to other gauges needs another."""
    everything, by = [*planning.others, planning.derivation], (asked.by or "").lower()
    taken: set[str] = set()
    for other in planning.others:
        theirs = (other.asked.by or "").lower()
        meet = downstream(other.asked.outputs, everything) & downstream(asked.outputs, everything)
        if (
            by
            and theirs in set(planning.inventory.station_columns) - {by}
            and meet
            and other.id < planning.derivation.id
        ):
            rivals = _members(planning.inventory, other.asked)
            taken |= {
                area for (area,) in planning.db.rows(sql.statement("derive/namesakes", own=members, rivals=rivals))
            }
    if not taken:
        return members
    renamed = listing(f"{name} ({by})" for name in sorted(taken))
    note(f"Other areas have the names of some of these, which are therefore called {renamed}.")
    area = f"CASE WHEN area IN ({literals(taken)}) THEN area || {literal(f' ({by})')} ELSE area END"
    return f"(SELECT place_id, {area} AS area FROM {members})"


def _boxes(planning: Planning, info: GridInfo, model: str) -> pl.DataFrame:
    """Each gauge with the cell that it lies in."""
    from warehouse.fields import interpolation
    from warehouse.fields.grid import Grid

    stations = grids.located_stations(planning.db)
    cells = planning.db.frame(
        f"SELECT place_id, lat, lon FROM _store.place WHERE grid_id = {info.id} ORDER BY place_id"
    )
    if cells["lat"].null_count() or stations.is_empty():
        raise WarehouseError("Averaging into boxes needs latitudes and longitudes, of the grid and of the stations.")
    shape = (-1,) if info.kind == "reduced" else (info.height, info.width)
    grid = Grid.from_coordinates(*(cells[name].to_numpy().reshape(shape) for name in ("lat", "lon")))
    located = interpolation.containing(grid, stations["lat"].to_numpy(), stations["lon"].to_numpy())
    inside = stations["station"][located.inside]
    if outside := stations.height - inside.len():
        note(f"{counted(outside, 'station')} outside the grid of {model}, left out.")
    return pl.DataFrame({"gauge": inside, "cell_id": cells["place_id"][grid.order.ravel()[located.cells[:, 0]]]})
