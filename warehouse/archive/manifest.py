"""archive.json: the definitions, the grids, and the files that need no check."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from warehouse.archive import layout, shapes
from warehouse.archive.shapes import Keys
from warehouse.errors import WarehouseError
from warehouse.model.domains import Domain, Shape
from warehouse.model.inventory import GridInfo, Inventory
from warehouse.model.recipes import digest_of
from warehouse.model.series import Storage
from warehouse.model.thresholds import Scheme, Threshold
from warehouse.query import expressions
from warehouse.readers.mapping.vocabulary import stratum_name

_GRID_KINDS = ("latlon", "projected", "curvilinear", "reduced")
_GRID = {"id": int, "kind": _GRID_KINDS, "height": int, "width": int, "description": str, "first_place_id": int}
_SHAPE = Keys(
    {
        "format_version": int,
        "thresholds": {str: [str]},
        "categories": {str: Keys({"edges": [str], "labels": [str], "variables": [str]})},
        "strata": {str: str},
        "domains": {str: Keys({"box": [float], "geojson": {str: object}, "where": str})},
        "kept": {str: str},
        "grids": [Keys(_GRID | {"mean_area": float}, required=tuple(_GRID))],
        "overlaps": [Keys({"grids": [int], "cells": int}, required=("grids", "cells"))],
        "summed": {str: str},
        "checked": {str: int},
    }
)


class Manifest(NamedTuple):
    inventory: Inventory
    """Without series."""
    checked: dict[str, int]
    """The size of each file that `export` wrote."""
    summed: dict[str, str]
    """The digest of each domain, as it was when fields in place were summed up over it."""


def write(inventory: Inventory, root: Path) -> None:
    schemes = {
        name: {
            "edges": [str(edge) for edge in inventory.schemes[name].edges],
            "labels": inventory.schemes[name].labels,
            "variables": [variable for own, variable in inventory.defined_schemes if own == name and variable],
        }
        for name, _ in inventory.defined_schemes
    }
    in_place = any(series.storage is Storage.FIELDS for series in inventory.series.values())
    files = [file for partition in layout.partitions(root) for file in partition.files()]
    files += root.glob("climatology/*/figures.parquet")
    layout.write_json(
        root / layout.MANIFEST,
        {
            "format_version": layout.FORMAT_VERSION,
            "thresholds": {variable: [str(t) for t in defined] for variable, defined in inventory.thresholds.items()},
            "categories": schemes,
            "strata": inventory.strata,
            "domains": {name: {domain.shape: _body(domain)} for name, domain in inventory.domains.items()},
            "kept": inventory.kept_columns,
            "grids": [grid._asdict() for grid in inventory.grids.values()],
            "overlaps": [{"grids": sorted(two), "cells": cells} for two, cells in inventory.overlaps.items()],
            "summed": in_place and {name: digest(inventory, domain) for name, domain in inventory.domains.items()},
            "checked": layout.sizes(root, files),
        },
    )


def read(root: Path) -> Manifest:
    stated = shapes.read(path := root / layout.MANIFEST)
    if (version := shapes.fitted(stated.get("format_version", 1), int, path, "format_version")) > layout.FORMAT_VERSION:
        raise WarehouseError(f"{root} has format version {version}, which is newer than this release reads.")
    stated = shapes.fitted(stated, _SHAPE, path)
    return Manifest(_definitions(path, stated), stated.get("checked", {}), stated.get("summed", {}))


def digest(inventory: Inventory, domain: Domain) -> str:
    """Of what decides its places, however the JSON is spaced or its numbers are written."""
    body = json.loads(json.dumps(_body(domain)), parse_int=float)
    if domain.shape is Shape.EXPRESSION:
        used = expressions.parse_one(domain.body, f"the domain '{domain.name}'").with_its_strata(inventory.strata)
        body = [body, {name: inventory.strata[name] for one in used for name in one.names & inventory.strata.keys()}]
    return digest_of(json.dumps(body, sort_keys=True))


def _definitions(path: Path, stated: dict[str, Any]) -> Inventory:
    inventory = Inventory({})
    for variable, texts in stated.get("thresholds", {}).items():
        with shapes.blaming(path, f"thresholds.{variable}"):
            inventory.thresholds[variable] = [Threshold.parse(text) for text in texts]
    for name, scheme in stated.get("categories", {}).items():
        with shapes.blaming(path, f"categories.{name}"):
            inventory.schemes[name] = Scheme.parse(name, scheme.get("edges", ()), scheme.get("labels", ()))
    for name, domain in stated.get("domains", {}).items():
        with shapes.blaming(path, f"domains.{name}"):
            inventory.domains[name] = _domain(name, domain)
    inventory.defined_schemes = _defined_schemes(stated.get("categories", {}))
    inventory.strata = {name.lower(): text for name, text in stated.get("strata", {}).items()}
    inventory.kept_columns = {
        stratum_name(n): "DOUBLE" if t.upper() == "DOUBLE" else "VARCHAR" for n, t in stated.get("kept", {}).items()
    }
    inventory.grids = {grid["id"]: GridInfo(**grid) for grid in stated.get("grids", ())}
    inventory.overlaps = {frozenset(one["grids"]): one["cells"] for one in stated.get("overlaps", ())}
    return inventory


def _defined_schemes(listed: dict[str, Any]) -> list[tuple[str, str | None]]:
    """A scheme that does not name its variables is for all. Of such schemes, the last has the first claim."""
    named = [name for name in listed if "variables" in listed[name]]
    names = [*named, *(name for name in reversed(listed) if name not in named)]
    return [(name, variable) for name in names for variable in listed[name].get("variables") or [None]]


def _body(domain: Domain) -> object:
    if domain.shape is Shape.BOX:
        return [float(edge) for edge in domain.body.split(",")]
    return json.loads(domain.body) if domain.shape is Shape.POLYGONS else domain.body


def _domain(name: str, stated: dict[str, Any]) -> Domain:
    if len(stated) != 1:
        raise WarehouseError("A domain has exactly one of the keys box, geojson and where.")
    ((shape, body),) = stated.items()
    if shape == Shape.BOX:
        return Domain.box(name, body)
    return Domain(name, Shape(shape), json.dumps(body) if shape == Shape.POLYGONS else body)
