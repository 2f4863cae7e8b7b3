"""Domains from GeoJSON: reading their polygons, and finding the places in them."""

import json
from pathlib import Path
from typing import Any

import polars as pl

from warehouse import limits
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.model.domains import Domain, Shape
from warehouse.model.inventory import Inventory
from warehouse.model.recipes import digest_of
from warehouse.notes import note

_NEAR = 1e-5
"""In degrees, as formula.in_box has it: a place stays on a boundary after rounding to single precision."""
_LOCATED = (
    "SELECT pl.place_id, coalesce(st.lat, pl.lat) AS lat, coalesce(st.lon, pl.lon) AS lon "
    "FROM _store.place AS pl LEFT JOIN _store.station_detail AS st USING (place_id)"
)


def read(name: str, path: Path) -> Domain:
    """All the polygons of a geometry, a feature or a collection, as one domain."""
    shapely = require("shapely", "grids", "A domain from GeoJSON")
    if path.stat().st_size > limits.JSON_OBJECT_BYTES:
        raise WarehouseError(f"{path} is larger than the limit of {limits.JSON_OBJECT_BYTES:,} bytes. Simplify it.")
    try:
        shapes = [shapely.geometry.shape(geometry) for geometry in _geometries(json.loads(path.read_bytes()))]
    except (
        ValueError,
        TypeError,
        KeyError,
        AttributeError,
        IndexError,
        RecursionError,
        shapely.errors.ShapelyError,
    ) as error:
        raise WarehouseError(f"{path} is not GeoJSON: {error}.") from None
    if others := {shape.geom_type for shape in shapes} - {"Polygon", "MultiPolygon"}:
        raise WarehouseError(f"{path} has a {min(others)}, which has no inside. A domain takes polygons only.")
    parts = shapely.get_parts(shapes) if shapes else []
    lon, lat = shapely.get_coordinates(parts).T
    if not ((abs(lat) <= 90 + _NEAR) & (abs(lon) <= 360 + _NEAR)).all():
        raise WarehouseError(f"{path} is not in degrees, with the longitude first, as GeoJSON must be. Reproject it.")
    # Each part is mended by itself: mending a MultiPolygon would make holes where its parts overlap.
    whole = shapely.force_2d(shapely.union_all(shapely.make_valid(parts)))
    if not whole.area:
        raise WarehouseError(f"{path} has no polygon.")
    sides = (shapely.get_coordinates(ring)[:, 0] for ring in shapely.get_rings(parts))
    if any(((abs(own[1:] - own[:-1]) > 180) & (abs(own[1:] - own[:-1]) < 359)).any() for own in sides):
        note(
            f"{path} has a side of over 180 degrees of longitude, which was taken the long way round. To cross 180, "
            "split the polygon there, or write 190 for -170."
        )
    return Domain(name, Shape.POLYGONS, shapely.to_geojson(whole))


def _geometries(node: Any) -> list[Any]:
    if node is None:
        return []
    if not isinstance(node, dict) or "type" not in node:
        raise ValueError("it has something that is no geometry, feature or collection")
    if node["type"] == "Feature":
        return _geometries(node["geometry"])
    members = {"FeatureCollection": "features", "GeometryCollection": "geometries"}.get(node["type"])
    return [geometry for own in node[members] for geometry in _geometries(own)] if members else [node]


def refresh(db: DuckDB, inventory: Inventory, attributes: bool) -> None:
    """Find the places again, if the polygons, the places or their `attributes` have changed."""
    polygons = [domain for domain in inventory.domains.values() if domain.shape is Shape.POLYGONS]
    places = polygons and db.rows("SELECT count(*), max(load_id) FROM _store.place")
    digest = digest_of(repr((polygons, places))) if polygons else None
    if digest == db.value("SELECT value FROM _store.meta WHERE key = 'polygons'") and not (attributes and polygons):
        return
    db.run("DELETE FROM _store.domain_place; DELETE FROM _store.meta WHERE key = 'polygons'")
    if polygons:
        with db.reading(members(db, polygons)) as found:
            db.run(f"INSERT INTO _store.domain_place FROM {found}")
        db.insert("_store.meta", ("polygons", digest))


def members(db: DuckDB, polygons: list[Domain]) -> pl.DataFrame:
    """Rows of domain and place_id. A boundary belongs to its domain, and a longitude may be on any turn."""
    shapely = require("shapely", "grids", "A domain from GeoJSON")
    places = db.frame(f"{_LOCATED} ORDER BY pl.place_id").drop_nulls()
    lat, lon, found = places["lat"].to_numpy(), places["lon"].to_numpy(), []
    for domain in polygons:
        shapely.prepare(shape := shapely.buffer(shapely.from_geojson(domain.body), _NEAR, quad_segs=2))
        inside = pl.any_horizontal(
            pl.lit(pl.Series(shapely.intersects_xy(shape, lon + turn, lat))) for turn in (-360, 0, 360)
        )
        found.append(places.filter(inside).select(pl.lit(domain.name).alias("domain"), "place_id"))
    return pl.concat(found)
