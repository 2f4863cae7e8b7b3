"""Where a data variable's cells lie."""

import json
from functools import lru_cache
from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.fields.grid import Grid, check_size
from warehouse.model import units
from warehouse.readers.formats.cf.variable import DataVariable, named_by

_RADIANS = {"rad": 1, "radian": 1, "radians": 1, "microradian": 1e-6, "microradians": 1e-6}
_AROUND_THE_EARTH = 4e7


def grid_of(data: DataVariable) -> tuple[Grid, tuple[str, ...]] | None:
    """Return the grid and its two dimensions, y first, or None if the values are at stations."""
    lat, lon, y, x = (data.roles.get(role) for role in ("lat", "lon", "y", "x"))
    if _are_axes(lat, lon):
        return _geographic(data, lat, lon)
    if lat is not None and lon is not None and lat.ndim == 2 and set(lat.dims) == set(lon.dims):
        check_size(data.where, *lat.shape)
        return Grid.from_coordinates(_decimal(lat), _decimal(lon.transpose(*lat.dims))), lat.dims
    return _projected(data, y, x) if _are_axes(y, x) else None


def _are_axes(y: Any, x: Any) -> bool:
    return y is not None and x is not None and y.ndim == x.ndim == 1 and y.dims != x.dims


def _geographic(data: DataVariable, lat: Any, lon: Any) -> tuple[Grid, tuple[str, ...]]:
    check_size(data.where, lat.size, lon.size)
    return _of_axes(_decimal(lat).tobytes(), _decimal(lon).tobytes()), (*lat.dims, *lon.dims)


@lru_cache(maxsize=2)
def _of_axes(lat: bytes, lon: bytes) -> Grid:
    """Thousands of files have the same."""
    return Grid.from_axes(np.frombuffer(lat), np.frombuffer(lon), geographic=True)


def _projected(data: DataVariable, y: Any, x: Any) -> tuple[Grid, tuple[str, ...]]:
    check_size(data.where, y.size, x.size)
    mapping = named_by(data.dataset, data.variable, "grid_mapping")
    attributes = dict(mapping.attrs) if mapping is not None else {}
    scales = [_metres_per_unit(axis, attributes) for axis in (y, x)]
    crs = _crs(data, attributes, scales) if mapping is not None else None
    if crs is not None and crs.is_geographic and not crs.is_derived:
        return _geographic(data, y, x)
    axes = []
    for axis, scale in zip((y, x), scales, strict=True):
        if crs is None or crs.is_geographic or not axis.attrs.get("units"):
            axes.append(_decimal(axis) * (scale or 1 if crs is None else 1))
        elif scale:
            axes.append(_decimal(axis) * scale / crs.axis_info[0].unit_conversion_factor)
        else:
            raise WarehouseError(
                f"{data.where}: the axes of its projection are in '{axis.attrs['units']}', which is not a length."
            )
    return Grid.from_axes(axes[0], axes[1], False, crs), (*y.dims, *x.dims)


def _metres_per_unit(axis: Any, mapping: dict[str, Any]) -> float | None:
    """A geostationary satellite's axes are the angles that it scans."""
    stated = str(axis.attrs.get("units") or "")
    if stated.lower() in _RADIANS:
        return _RADIANS[stated.lower()] * float(mapping.get("perspective_point_height", 0)) or None
    metres = units.conversion(stated, "m") or units.conversion(stated.lower(), "m")
    return metres.scale if metres else None


def _crs(data: DataVariable, attributes: dict[str, Any], scales: list[float | None]) -> Any:
    # CF has the false origin in the units of the axes, and pyproj in metres. One too large for those is in metres.
    for name, scale in zip(("false_northing", "false_easting"), scales, strict=True):
        if scale and name in attributes and abs(metres := float(attributes[name]) * scale) < _AROUND_THE_EARTH:
            attributes = attributes | {name: metres}
    pyproj = require("pyproj", "grids", f"The projection of {data.where}")
    try:
        return _of_mapping(json.dumps(attributes, default=lambda value: np.asarray(value).tolist()))
    except (pyproj.exceptions.CRSError, KeyError) as error:
        raise WarehouseError(f"{data.where}: the grid_mapping of {data.name} cannot be understood: {error}") from None


@lru_cache(maxsize=8)
def _of_mapping(attributes: str) -> Any:
    """It takes a good part of a second, and thousands of files have the same."""
    from pyproj import CRS

    return CRS.from_cf(json.loads(attributes))


def _decimal(variable: Any) -> Any:
    """Widen coordinates to doubles. An axis in single precision gets the decimals that were meant."""
    values = np.asarray(variable.values)
    return values.astype(str).astype(float) if values.dtype == np.float32 and values.ndim == 1 else values.astype(float)
