"""This module reads NetCDF files and xarray objects, which hold gridded fields or time series at stations."""

import warnings
from collections.abc import Iterator, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.model.thresholds import number_text
from warehouse.notes import note
from warehouse.readers.formats import gridded, verif
from warehouse.readers.formats.cf import dialects
from warehouse.readers.formats.cf.grids import grid_of
from warehouse.readers.formats.cf.times import times
from warehouse.readers.formats.cf.values import values
from warehouse.readers.formats.cf.variable import DataVariable, data_names
from warehouse.readers.formats.gridded import Field
from warehouse.readers.mapping.vocabulary import standard_field_of
from warehouse.readers.table import Table, Workspace, stem_of
from warehouse.request.loading import LoadRequest

_ROWS_AT_ONCE = 200_000
_VERSIONS = "expver"
"""The dimension along which ERA5 has its final values, and then its early ones for the times that those lack."""


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    library = require("netCDF4", "grids", f"Reading {path}")
    try:
        with library.Dataset(path.resolve()) as file:
            # The classic format has no checksum: what was cut off would read as zeros.
            classic = file.data_model.startswith("NETCDF3")
            if classic and sum(v.size * v.dtype.itemsize for v in file.variables.values()) > path.stat().st_size:
                raise OSError("it is shorter than its header says")
            if verif.is_verif(file):
                yield from verif.read_netcdf(path, file, workspace)
                return
        xarray = require("xarray", "grids", f"Reading {path}")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # xarray warns of conventions that it then handles.
            # Times are decoded later: xarray misreads some time zones, and refuses months.
            dataset = xarray.open_dataset(
                path.resolve(), engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False
            )
        with dataset:
            yield from read_dataset(dataset, str(path), stem_of(path), kind, workspace, options)
    except (OSError, RuntimeError) as error:
        raise WarehouseError(f"{path} is a damaged or incomplete NetCDF file: {error}") from None
    except ValueError as error:
        raise WarehouseError(f"{path} does not follow the CF conventions: {str(error).splitlines()[0]}") from None


def read_dataset(
    dataset: Any, name: str, stem: str, kind: str, workspace: Workspace, options: LoadRequest
) -> Iterator[Table]:
    """Read an xarray Dataset or DataArray. `name` is for messages, and `stem` names the model by default."""
    if not hasattr(dataset, "data_vars"):
        dataset = dataset.to_dataset(name=dataset.name or "value")
    dataset = dialects.as_cf(dataset, name)
    names = data_names(dataset)
    if not names:
        raise WarehouseError(f"{name} has no variable with values.")
    if kind == "pairs" and len(sides := _sides(names, options)) == 2:
        yield _station_table(
            [DataVariable.of(dataset, own, name, options) for own in sides.values()],
            list(sides),
            stem,
            workspace,
            options,
        )
        return
    variables = [DataVariable.of(dataset, own, name, options) for own in options.chosen(names, name)]
    # Beside fields that change in time, a file may hold fixed ones, such as the orography.
    variables = [data for data in variables if data.roles.keys() & {"valid_time", "issue_time"}] or variables
    grids = [(data, grid_of(data)) for data in variables]
    if on_grids := [(data, grid) for data, grid in grids if grid]:
        fields = (field for data, grid in on_grids for field in _fields(data, *grid, options))
        yield from gridded.tables(name, stem, "CF NetCDF", fields, kind, workspace, options)
    elif options.to_stations:
        raise WarehouseError(f"{name} holds no grid, so --to-stations does not apply.")
    else:
        yield from (_station_table([data], ["value"], stem, workspace, options) for data in variables)


def _sides(names: Sequence[str], options: LoadRequest) -> dict[str, str]:
    """Find the variables that hold the forecast and the observation, for a load of pairs."""
    found = {standard_field_of(name): name for name in names} | {side: given[0] for side, given in options.map.items()}
    return {side: found[side] for side in ("forecast", "observed") if found.get(side) in names}


def _levels(data: DataVariable, coordinates: dict[str, Any], spatial: Sequence[str]) -> list[str]:
    """List the dimensions that are neither place, time nor member. Each of their values is a variable of its own."""
    accounted = {dim for variable in coordinates.values() for dim in variable.dims} | set(spatial)
    return [dim for dim, size in data.variable.sizes.items() if dim not in accounted and size > 1]


def _text(value: Any) -> str:
    value = np.asarray(value).item()
    return (
        number_text(value)
        if isinstance(value, (int, float))
        else value.decode()
        if isinstance(value, bytes)
        else str(value)
    )


def _time_and_member(data: DataVariable, options: LoadRequest) -> dict[str, Any]:
    """Return the variable's valid_time coordinate and, where it has them, its lead, period and member."""
    coordinates = times(data, options)
    if "member" in data.roles:
        return coordinates | {"member": data.roles["member"]}
    bare = [
        dim for dim in data.variable.dims if standard_field_of(dim) == "member" or dim in ("number", "ensemble", "ens")
    ]
    return coordinates | ({"member": data.dataset[bare[0]].variable} if bare else {})


def _fields(data: DataVariable, grid: Any, spatial: Sequence[str], options: LoadRequest) -> Iterator[Field]:
    coordinates = _time_and_member(data, options)
    within = (*spatial, _VERSIONS)
    levels, outer = _levels(data, coordinates, within), [dim for dim in data.variable.dims if dim not in within]
    for index in np.ndindex(*(data.variable.sizes[dim] for dim in outer)):
        at = dict(zip(outer, index, strict=True))
        own = {key: variable.isel(at, missing_dims="ignore").values for key, variable in coordinates.items()}
        if np.isnat(own["valid_time"]):
            continue
        lead, period = (int(own[key] / np.timedelta64(1, "s")) if key in own else None for key in ("lead", "period"))
        yield Field(
            "_".join([data.name, *(_text(data.dataset[dim].values[at[dim]]) for dim in levels)]),
            grid,
            _latest(data, data.variable.isel(at), spatial),
            own["valid_time"].astype("datetime64[us]").item(),
            lead,
            _text(own["member"]) if "member" in own else None,
            data.units,
            period,
            data.is_direction,
        )


def _latest(data: DataVariable, field: Any, spatial: Sequence[str]) -> Any:
    """Return a field's values, each from the first of its versions that has one."""
    if _VERSIONS not in field.dims:
        return values(data, field.transpose(*spatial))
    versions = values(data, field.transpose(_VERSIONS, *spatial))[np.argsort(data.dataset[_VERSIONS].values)]
    return reduce(lambda final, early: np.where(np.isnan(final), early, final), versions)


def _station_table(
    variables: Sequence[DataVariable], names: Sequence[str], stem: str, workspace: Workspace, options: LoadRequest
) -> Table:
    """Flatten time series at stations into one table, with a value column for each of `names`."""
    data = max(variables, key=lambda own: own.variable.ndim)
    coordinates = _time_and_member(data, options) | {
        role: data.roles[role] for role in ("station", "lat", "lon", "elevation") if role in data.roles
    }
    places = [dim for dim in data.variable.dims if standard_field_of(dim) == "station" or dim == "stations"]
    places = places or [dim for role in ("lat", "lon") if role in coordinates for dim in coordinates[role].dims]
    if "station" not in coordinates and places:
        note(f"{data.where} has no station ids, so its stations are numbered from 0.")
        coordinates["station"] = data.dataset[places[0]].variable
    if levels := _levels(data, coordinates, ()):
        raise WarehouseError(
            f"{data.where}: cannot tell what the dimension '{levels[0]}' of {data.name} is. Say so with --map "
            f"station={levels[0]}, member={levels[0]} or lead={levels[0]}."
        )
    for role in coordinates.keys() & {"station", "member"}:
        coordinates[role] = coordinates[role].copy(data=np.vectorize(_text, otypes=[object])(coordinates[role].values))
    first, sizes = data.variable.dims[0], data.variable.sizes

    def frames() -> Iterator[pl.DataFrame]:
        step = max(1, _ROWS_AT_ONCE * sizes[first] // max(data.variable.size, 1))
        for start in range(0, max(sizes[first], 1), step):
            part = {first: slice(start, start + step)}
            shape = data.variable.isel(part).sizes

            def spread(variable: Any, part: dict[str, slice] = part, shape: Any = shape) -> Any:
                return variable.isel(part, missing_dims="ignore").set_dims(shape).transpose(*shape)

            columns = {key: _column(spread(variable).values.ravel()) for key, variable in coordinates.items()}
            columns |= {
                name: values(own, spread(own.variable)).ravel() for name, own in zip(names, variables, strict=True)
            }
            yield pl.DataFrame(columns).rename({"period": "accumulation_period"}, strict=False)

    table = workspace.table(data.where, str(workspace.store_frames(frames())), "CF NetCDF time series", stem=stem)
    defaults = {"variable": data.name if len(names) == 1 else None, "units": data.units, "direction": data.is_direction}
    table.defaults = {key: value for key, value in defaults.items() if value}
    table.overrides = {"map": {}, "timezone": None}
    return table


def _column(values: Any) -> Any:
    precise = {"M": "datetime64[us]", "m": "timedelta64[us]", "O": str}.get(values.dtype.kind)
    return values.astype(precise) if precise else values
