"""Where a message's cells lie, and which way its grid's axes point."""

from dataclasses import replace
from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.fields import rotation
from warehouse.fields.grid import Grid, check_size
from warehouse.readers.formats.grib.messages import Message

_ALONG_MERIDIANS = ("regular_ll", "regular_gg", "reduced_ll", "reduced_gg")


_latest: dict[str, Grid] = {}
"""The last two grids, by the digests of their sections. Thousands of files have the same, and it is slow to build."""


def grid_of(message: Message) -> Grid:
    if (section := f"{message.get('edition')} {message.get('md5GridSection', str)}") not in _latest:
        grid = _grid_of(message)
        if len(_latest) > 1:
            del _latest[next(iter(_latest))]
        _latest[section] = grid
    return _latest[section]


def _grid_of(message: Message) -> Grid:
    path, kind = message.path, message.get("gridType", str)
    if kind in ("sh", "rotated_sh", "stretched_sh", "stretched_rotated_sh"):
        raise WarehouseError(
            f"{path} holds spherical harmonics, which have no values at points. Convert it to a grid first, "
            "with cdo sp2gp or MIR."
        )
    if kind == "unstructured_grid":
        raise WarehouseError(
            f"{path} is on an unstructured mesh, such as ICON's, and does not say where its cells lie. "
            "Regrid it first, with cdo remap."
        )
    if (kind, message.get("edition")) == ("polar_stereographic", 1) and message.get("projectionCentreFlag") & 128:
        raise WarehouseError(
            f"{path} is GRIB 1 on a southern polar stereographic grid, whose cells ecCodes misplaces. "
            "Convert it to GRIB 2 or NetCDF first."
        )
    check_size(str(path), message.get("numberOfDataPoints", default=0))
    lat, lon = message.array("latitudes"), message.array("longitudes")
    columns, rows = message.get("Ni", default=0), message.get("Nj", default=0)
    if columns * rows == len(lat):
        shape = (columns, rows) if message.get("jPointsAreConsecutive") else (rows, columns)
        lat, lon = lat.reshape(shape), lon.reshape(shape)
        if message.get("alternativeRowScanning"):
            return _alternating(lat, lon)
    elif not kind.startswith("reduced"):
        raise WarehouseError(f"{path} is on a grid of the type {kind}, which has no rows. Regrid it first.")
    return Grid.from_coordinates(lat, lon)


def _alternating(lat: Any, lon: Any) -> Grid:
    """Build a grid whose every second row runs backwards. ecCodes 2.50 gives their coordinates as if they did not."""

    def from_first_cell(column: int) -> float:
        return float(abs(lon[1, column] - lon[0, 0]) + abs(lat[1, column] - lat[0, 0]))

    if len(lon) > 1 and from_first_cell(0) > from_first_cell(-1):
        lat[1::2], lon[1::2] = lat[1::2, ::-1].copy(), lon[1::2, ::-1].copy()
    grid, positions = Grid.from_coordinates(lat, lon), np.arange(lat.size).reshape(lat.shape)
    positions[1::2] = positions[1::2, ::-1].copy()
    return replace(grid, order=positions.ravel()[grid.order])


def has_turned_vectors(message: Message) -> bool:
    """Whether its vectors are along the grid's axes, and those are not east and north."""
    kind = message.get("gridType", str)
    is_upright = kind in _ALONG_MERIDIANS or (kind == "mercator" and not message.get("orientationOfTheGrid"))
    # ecCodes does not name this flag for every kind of grid.
    flag = message.get("uvRelativeToGrid", default=message.get("resolutionAndComponentFlags", default=0) & 8)
    return bool(flag) and not is_upright


def angles_of(message: Message, grid: Grid) -> Any:
    """How far the grid is turned at each of the message's values."""
    kind, (lat, lon) = message.get("gridType", str), grid.coordinates or (np.empty(0), np.empty(0))
    if "rotated" in kind and not message.get("angleOfRotationInDegrees", float):
        south = (message.get(f"{name}OfSouthernPoleInDegrees", float) for name in ("latitude", "longitude"))
        angles = rotation.of_rotated_pole(lat, lon, -next(south), next(south) + 180)
    elif kind in ("lambert", "lambert_lam", "lambert_azimuthal_equal_area", "polar_stereographic"):
        pyproj = require("pyproj", "grids", f"Turning the winds of {message.path}")
        try:
            angles = rotation.of_projection(pyproj.Proj(message.get("projString", str)), lat, lon)
        except (pyproj.exceptions.ProjError, TypeError) as error:
            raise WarehouseError(f"{message.path}: its projection cannot be understood: {error}") from None
    else:
        raise WarehouseError(
            f"{message.path}: winds along a grid of the type {kind} cannot be turned to east and north."
        )
    return grid.in_file_order(angles, message.get("numberOfDataPoints"))
