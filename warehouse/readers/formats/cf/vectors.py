"""Data variables that are components along their grid's axes, and which way those axes point."""

import re
from typing import Any

from warehouse.errors import WarehouseError
from warehouse.fields import rotation
from warehouse.fields.grid import Grid
from warehouse.readers.formats.cf.variable import DataVariable
from warehouse.readers.formats.field import component_in

_IN_STANDARD_NAMES = re.compile(r"(?:^|_)(x|y|grid_eastward|grid_northward)_(?!coordinate|angular)")
_PROJECTIONS = ("polar_stereographic", "lambert", "lambert_azimuthal_equal_area", "rotated_ll")


def component_of(attributes: dict[str, Any]) -> tuple[bool, str] | None:
    """Whether a variable is along x, and a name that it shares with its other component; None if it is no such."""
    if attributes.get("GRIB_uvRelativeToGrid") == 1:
        return component_in(str(attributes.get("GRIB_name", attributes.get("long_name"))))
    match = _IN_STANDARD_NAMES.search(name := str(attributes.get("standard_name", "")))
    return match and (match[1] in ("x", "grid_eastward"), name[: match.start(1)] + name[match.end(1) :])


def vector_of(dataset: Any, name: str) -> tuple[bool, str] | None:
    """As `component_of`. Where a dataset has several such vectors, their variables' names tell them apart."""
    if not (component := component_of(dataset.variables[name].attrs)):
        return None
    alike = [
        other for own in dataset.variables.values() if (other := component_of(own.attrs)) and other[1] == component[1]
    ]
    if sorted(is_x for is_x, _ in alike) == [False, True]:
        return component
    return component[0], f"{component[1]} {re.sub('east|north|zonal|meridional|[uvxy]', '', name.lower())}"


def may_be_along_grid(attributes: dict[str, Any]) -> bool:
    """cfgrib leaves out the flag that says so for some projections."""
    is_unflagged = "GRIB_uvRelativeToGrid" not in attributes and attributes.get("GRIB_gridType") in _PROJECTIONS
    return is_unflagged and bool(component_in(str(attributes.get("GRIB_name"))))


def angles_of(data: DataVariable, grid: Grid, spatial: tuple[str, ...]) -> Any:
    """How far the grid is turned at each value of a field. None if the file does not say where the grid lies."""
    if grid.coordinates is None:
        return None
    (lat, lon), shape = grid.coordinates, [data.variable.sizes[dim] for dim in spatial]
    if grid.crs is not None and grid.crs.is_geographic:
        mapping = grid.crs.to_cf()
        pole = (mapping.get(f"grid_north_pole_{name}") for name in ("latitude", "longitude"))
        if "grid_north_pole_latitude" not in mapping:
            raise WarehouseError(
                f"{data.where}: {data.name} is along the axes of a grid that it cannot be turned from."
            )
        return grid.in_file_order(rotation.of_rotated_pole(lat, lon, *pole), shape[0] * shape[1])
    if grid.crs is not None:
        return grid.in_file_order(rotation.of_projection(grid.transformer.transform, lat, lon), shape[0] * shape[1])
    lat, lon = (grid.in_file_order(own, shape[0] * shape[1]).reshape(shape) for own in (lat, lon))
    x = data.roles.get("x")
    is_transposed = x.dims == spatial[:1] if x is not None else spatial[0].lower() in ("x", "nx", "i", "west_east")
    if shape[not is_transposed] < 2:
        raise WarehouseError(f"{data.where}: {data.name} is along the axes of a grid that is too small to show them.")
    step = -1 if x is not None and x.ndim == 1 and x.values[0] > x.values[-1] else 1
    lat, lon = (own.T if is_transposed else own for own in (lat, lon))
    angles = rotation.of_cells(lat[:, ::step], lon[:, ::step])[:, ::step]
    return (angles.T if is_transposed else angles).ravel()
