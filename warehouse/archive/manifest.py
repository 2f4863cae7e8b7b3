"""archive.json: the definitions, the grids, and the files that need no check."""

import json
from pathlib import Path
from typing import Any

from warehouse.archive import layout
from warehouse.errors import WarehouseError
from warehouse.model.domains import Domain, Shape
from warehouse.model.inventory import GridInfo, Inventory
from warehouse.model.thresholds import Scheme, Threshold
from warehouse.readers.mapping.vocabulary import stratum_name
from warehouse.request.forms import many


def write(inventory: Inventory, root: Path) -> None:
    schemes = {
        name: {
            "edges": [str(edge) for edge in inventory.schemes[name].edges],
            "labels": inventory.schemes[name].labels,
            "variables": [variable for own, variable in inventory.defined_schemes if own == name and variable],
        }
        for name, _ in inventory.defined_schemes
    }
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
            "checked": {
                name: size for one in layout.partitions(root) for name, size in layout.sizes(root, one).items()
            },
        },
    )


def read(root: Path) -> tuple[Inventory, dict[str, int]]:
    """An inventory without series, and the size of each file that `export` wrote."""
    path = root / layout.MANIFEST
    manifest = layout.read_json(path)
    if not isinstance(version := manifest.get("format_version", 1), int):
        raise WarehouseError(f"{path}: format_version must be a whole number.")
    if version > layout.FORMAT_VERSION:
        raise WarehouseError(f"{root} has format version {version}, which is newer than this release reads.")
    with layout.as_documented(path):
        return _definitions(manifest), dict(manifest.get("checked", {}))


def _definitions(manifest: dict[str, Any]) -> Inventory:
    inventory = Inventory({})
    inventory.thresholds = {
        v: [Threshold.parse(t) for t in texts] for v, texts in manifest.get("thresholds", {}).items()
    }
    inventory.schemes |= {
        n: Scheme.parse(n, s["edges"], s["labels"]) for n, s in manifest.get("categories", {}).items()
    }
    inventory.defined_schemes = _defined_schemes(manifest.get("categories", {}))
    inventory.strata = {str(name): str(text) for name, text in manifest.get("strata", {}).items()}
    inventory.domains = {name: _domain(name, stated) for name, stated in manifest.get("domains", {}).items()}
    inventory.kept_columns = {
        stratum_name(n): "DOUBLE" if t == "DOUBLE" else "VARCHAR" for n, t in manifest.get("kept", {}).items()
    }
    inventory.grids = {grid.id: grid for grid in map(_grid, manifest.get("grids", ()))}
    inventory.overlaps = {frozenset(map(int, one["grids"])): int(one["cells"]) for one in manifest.get("overlaps", ())}
    return inventory


def _defined_schemes(listed: dict[str, Any]) -> list[tuple[str, str | None]]:
    """A scheme that does not name its variables is for all. Of such schemes, the last has the first claim."""
    named = [name for name in listed if "variables" in listed[name]]
    names = [*named, *(name for name in reversed(listed) if name not in named)]
    return [(name, variable) for name in names for variable in many(listed[name].get("variables")) or [None]]


def _body(domain: Domain) -> object:
    if domain.shape is Shape.BOX:
        return [float(edge) for edge in domain.body.split(",")]
    return json.loads(domain.body) if domain.shape is Shape.POLYGONS else domain.body


def _domain(name: str, stated: dict[str, Any]) -> Domain:
    ((shape, body),) = stated.items()
    if Shape(shape) is Shape.BOX:
        return Domain.box(name, [float(edge) for edge in body])
    if shape == Shape.POLYGONS and body["type"] not in ("Polygon", "MultiPolygon", "GeometryCollection"):
        raise ValueError(body["type"])
    return Domain(name, Shape(shape), json.dumps(body) if shape == Shape.POLYGONS else str(body))


def _grid(stated: dict[str, Any]) -> GridInfo:
    return GridInfo(**{name: type_(stated[name]) for name, type_ in GridInfo.__annotations__.items()})
