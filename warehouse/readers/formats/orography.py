"""This module reads a model's surface height, for --orography, from GRIB or NetCDF."""

from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError, listing
from warehouse.fields import arithmetic
from warehouse.fields.grid import Grid
from warehouse.model import units
from warehouse.model.levels import Level
from warehouse.readers.formats import netcdf
from warehouse.readers.formats.cf import dialects
from warehouse.readers.formats.cf.grids import grid_of
from warehouse.readers.formats.cf.values import values
from warehouse.readers.formats.cf.variable import DataVariable
from warehouse.readers.formats.grib import grids
from warehouse.readers.formats.grib.messages import messages, opened, values_of
from warehouse.readers.formats.grib.quantities import identity_of
from warehouse.readers.formats.registry import FileStart, is_grib
from warehouse.readers.mapping.numbers import MISSING_CODES
from warehouse.request.loading import LoadRequest

_NAMES = (
    *("surface_altitude", "surface_geopotential", "orog", "orography", "hsurf", "hgt", "hgt_m", "hgt_surface", "topo"),
    *("topography", "terrain", "terrain_height", "elevation", "altitude", "z", "zs", "gh", "h"),
)
"""Standard names and plain ones, the surest first."""


def read(path: Path) -> tuple[Grid, Any]:
    """The grid, and the heights in metres in the file's order."""
    if not path.is_file():
        raise WarehouseError(f"--orography: there is no file {path}.")
    grid, heights, stated = _from_grib(path) if is_grib(FileStart(path, None)) else _from_netcdf(path)
    if not (metres := units.conversion(stated, "m")):
        raise WarehouseError(f"--orography: {path} is in {stated}, which is neither a height nor a geopotential.")
    return grid, arithmetic.without_codes(heights.astype(float).ravel(), MISSING_CODES) * metres.scale


def _from_grib(path: Path) -> tuple[Grid, Any, str | None]:
    seen = []
    with opened(path):
        for message in messages(path):
            identity = identity_of(message)
            if identity.short_name.lower() in _NAMES and identity.level in (None, Level("surface")):
                return grids.grid_of(message), values_of(message), message.get("units", str)
            seen.append(f"{identity.short_name} at {identity.level}")
    raise _absent(path, seen)


def _from_netcdf(path: Path) -> tuple[Grid, Any, str | None]:
    with netcdf.opened(path) as dataset:
        dataset = dialects.as_cf(dataset, str(path))
        fields = {str(name): own for name, own in dataset.variables.items() if own.ndim > 1}
        ranks = {
            name: _NAMES.index(word)
            for name, own in fields.items()
            for word in (name.lower(), own.attrs.get("standard_name"))
            if word in _NAMES
        }
        only = [str(name) for name in dataset.data_vars if name in fields]
        for name in sorted(ranks, key=ranks.__getitem__) or only[: len(only) == 1]:
            data = DataVariable.of(dataset, name, str(path), LoadRequest())
            if (found := grid_of(data)) and not (data.level_axis and data.level_axis.type == "pressure"):
                first = data.variable.isel({dim: 0 for dim in data.variable.dims if dim not in found[1]})
                return found[0], values(data, first.transpose(*found[1])), data.units
        raise _absent(path, list(fields))


def _absent(path: Path, seen: list[str]) -> WarehouseError:
    return WarehouseError(
        f"--orography: {path} has no field of the surface's height or geopotential, such as orog or z. "
        f"It has {listing(dict.fromkeys(seen)) or 'no fields'}."
    )
