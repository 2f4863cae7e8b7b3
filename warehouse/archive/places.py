"""An archive's places: its stations, the cells of its grids, and the domains that they lie in."""

from collections.abc import Collection, Sequence
from pathlib import Path

import polars as pl

from warehouse import sql
from warehouse.archive import layout, shapes
from warehouse.archive.relations import Archive
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.model.domains import Domain, Shape
from warehouse.model.inventory import Inventory
from warehouse.model.series import Storage
from warehouse.query import domains, selection
from warehouse.quoting import quote
from warehouse.request.reading import Request
from warehouse.store import definitions, polygons


def write(db: DuckDB, inventory: Inventory, root: Path) -> None:
    layout.write_parquet(db, f"{sql.statement('views/stations')} ORDER BY station", root / layout.STATIONS)
    if _has_cells(inventory):
        layout.write_parquet(db, sql.statement("archive/export/cells"), root / layout.CELLS)
    if inventory.date_columns:
        layout.write_parquet(db, "FROM _store.date_detail ORDER BY date", root / layout.LABELS)


def _has_cells(inventory: Inventory) -> bool:
    """Fields in place have grids, and their sums need no cells."""
    return any(inventory.grids_of(series) for series in inventory.series.values() if series.storage is Storage.ROWS)


def define(archive: Archive, relations: Sequence[str]) -> None:
    """The stations that these relations name and any grid cells, with their attributes; and the dates' labels."""
    inventory = archive.inventory
    named = sql.union(f"(SELECT CAST(station AS VARCHAR) AS station FROM {name})" for name in relations)
    if _has_cells(inventory):
        archive.register("archive_cells", [archive.root / layout.CELLS])
        last = max(grid.first_place_id + grid.size for grid in inventory.grids.values())
        archive.define("place", sql.statement("archive/place_on_grids", observed=named, last=last), "TABLE")
        archive.define("shared_cell", sql.statement("archive/shared_cell"))
    else:
        archive.define("place", sql.statement("archive/place", observed=named), "TABLE")
    own = _attributes(archive, "archive_stations", archive.root / layout.STATIONS, "station")
    inventory.station_columns = dict.fromkeys(("lat", "lon", "elevation"), "DOUBLE") | own
    columns = ", ".join(
        f"s.{quote(n)}" if n in own else f"CAST(NULL AS DOUBLE) AS {n}" for n in inventory.station_columns
    )
    listed = " JOIN archive_stations AS s ON CAST(s.station AS VARCHAR) = pl.station" if own else ""
    archive.define("station_detail", f"SELECT pl.place_id, {columns} FROM _store.place AS pl{listed}")
    if labels := _attributes(archive, "archive_labels", archive.root / layout.LABELS, "date"):
        inventory.date_columns = labels
        archive.define("date_detail", "SELECT * FROM archive_labels")


def _attributes(archive: Archive, name: str, file: Path, key: str) -> dict[str, str]:
    if not file.exists():
        return {}
    types = archive.register(name, [file])
    if key not in types or archive.db.value(f"SELECT count({key}) <> count(DISTINCT {key}) FROM {name}"):
        raise WarehouseError(f"{file} must have one row per {key}.")
    return {column: type_ for column, type_ in types.items() if column != key}


def domains_asked(inventory: Inventory, request: Request) -> list[str]:
    """The names of those that a request may read."""
    names = [part for parts in domains.chosen(inventory, request.domain).values() for part in parts]
    if not names and any("domain" in group.names for group in selection.strata_of(request)):
        names = [*inventory.domains, *(name for held in inventory.sums.values() for name in held.domains)]
    return list(dict.fromkeys(names))


def locate(archive: Archive, asked: Collection[str]) -> None:
    """Check the domains, and find the places in polygons. That is done anew, since stations may have moved."""
    defined = [domain for name, domain in archive.inventory.domains.items() if name in asked]
    for domain in (domain for domain in defined if domain.shape is Shape.EXPRESSION):
        with shapes.blaming(archive.root / layout.MANIFEST, f"domains.{domain.name}"):
            definitions.check_condition(archive.db, archive.inventory, domain)
    drawn = [domain for domain in defined if domain.shape is Shape.POLYGONS]
    if not drawn or not archive.db.value("SELECT true FROM _store.place LIMIT 1"):
        return archive.stack("domain_place", [])
    for domain in drawn:
        with shapes.blaming(archive.root / layout.MANIFEST, f"domains.{domain.name}"):
            _check_polygons(domain)
    inside = polygons.members(archive.db, drawn)
    stations = archive.db.frame("SELECT place_id, station FROM _store.place")
    # By name, so that it does not matter how another engine numbers the places.
    inside = inside.cast({"place_id": pl.Int64}).join(stations.cast({"place_id": pl.Int64}), on="place_id")
    archive.keep("archive_domains", inside.select("domain", "station"))
    archive.define("domain_place", sql.statement("archive/domain_place"))


def _check_polygons(domain: Domain) -> None:
    """`define` mends sides that cross. Left as they are, they would lose part of the inside."""
    shapely = require("shapely", "grids", "A domain from GeoJSON")
    try:
        shape = shapely.from_geojson(domain.body)
    except shapely.errors.ShapelyError as error:
        raise WarehouseError(f"It is not GeoJSON: {error}.") from None
    if not shape.is_valid:
        raise WarehouseError(f"Its polygons are not valid: {shapely.is_valid_reason(shape)}.")
    if not shape.area:
        raise WarehouseError("It has no polygon.")
    if (abs(shapely.get_coordinates(shape)) > (360.001, 90.001)).any():
        raise WarehouseError("It is not in degrees, with the longitude first, as GeoJSON must be.")
