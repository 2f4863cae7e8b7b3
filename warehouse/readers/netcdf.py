"""NetCDF files and xarray objects: fields on a grid, or time series at stations."""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.notes import note
from warehouse.readers import cf, gridded, verif
from warehouse.readers.cf import Described
from warehouse.readers.fields import field_of
from warehouse.readers.gridded import Field
from warehouse.readers.options import LoadOptions
from warehouse.readers.table import Table, Workspace, stem_of
from warehouse.thresholds import number_text

_ROWS_AT_ONCE = 200_000


def read(path: Path, kind: str, workspace: Workspace, options: LoadOptions) -> Iterator[Table]:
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
            dataset = xarray.open_dataset(path.resolve(), engine="netcdf4", decode_timedelta=False, cache=False)
        with dataset:
            yield from read_dataset(dataset, str(path), stem_of(path), kind, workspace, options)
    except (OSError, RuntimeError) as error:
        raise WarehouseError(f"{path} is a damaged or incomplete NetCDF file: {error}") from None
    except ValueError as error:
        raise WarehouseError(f"{path} does not follow the CF conventions: {str(error).splitlines()[0]}") from None


def read_dataset(
    dataset: Any, name: str, stem: str, kind: str, workspace: Workspace, options: LoadOptions
) -> Iterator[Table]:
    if not hasattr(dataset, "data_vars"):
        dataset = dataset.to_dataset(name=dataset.name or "value")
    names = cf.data_names(dataset)
    if not names:
        raise WarehouseError(f"{name} has no variable with values.")
    if kind == "pairs" and len(sides := _sides(names, options)) == 2:
        yield _station_table(
            [Described.of(dataset, own, name, options) for own in sides.values()], list(sides), stem, workspace, options
        )
        return
    described = [Described.of(dataset, own, name, options) for own in options.chosen(names, name)]
    # Beside fields that change in time, a file may hold fixed ones, such as the orography.
    described = [one for one in described if one.roles.keys() & {"valid_time", "issue_time"}] or described
    grids = [(one, one.grid()) for one in described]
    if on_grids := [(one, grid) for one, grid in grids if grid]:
        fields = (field for one, grid in on_grids for field in _fields(one, *grid, options))
        yield from gridded.tables(name, stem, "CF NetCDF", fields, kind, workspace, options)
    elif options.to_stations:
        raise WarehouseError(f"{name} holds no grid, so --to-stations does not apply.")
    else:
        yield from (_station_table([one], ["value"], stem, workspace, options) for one in described)


def _sides(names: Sequence[str], options: LoadOptions) -> dict[str, str]:
    """For pairs: the variables that hold the forecast and the observation."""
    found = {field_of(name): name for name in names} | {side: given[0] for side, given in options.map.items()}
    return {side: found[side] for side in ("forecast", "observed") if found.get(side) in names}


def _levels(one: Described, about: dict[str, Any], spatial: Sequence[str]) -> list[str]:
    """The dimensions that are neither place, time nor member. Each of their values is a variable of its own."""
    accounted = {dim for variable in about.values() for dim in variable.dims} | set(spatial)
    return [dim for dim, size in one.variable.sizes.items() if dim not in accounted and size > 1]


def _text(value: Any) -> str:
    value = np.asarray(value).item()
    return (
        number_text(value)
        if isinstance(value, (int, float))
        else value.decode()
        if isinstance(value, bytes)
        else str(value)
    )


def _about(one: Described, options: LoadOptions) -> dict[str, Any]:
    about = one.times(options)
    if "member" in one.roles:
        return about | {"member": one.roles["member"]}
    bare = [dim for dim in one.variable.dims if field_of(dim) == "member" or dim in ("number", "ensemble", "ens")]
    return about | ({"member": one.dataset[bare[0]].variable} if bare else {})


def _fields(one: Described, grid: Any, spatial: Sequence[str], options: LoadOptions) -> Iterator[Field]:
    about = _about(one, options)
    levels, outer = _levels(one, about, spatial), [dim for dim in one.variable.dims if dim not in spatial]
    for index in np.ndindex(*(one.variable.sizes[dim] for dim in outer)):
        at = dict(zip(outer, index, strict=True))
        own = {key: variable.isel(at, missing_dims="ignore").values for key, variable in about.items()}
        if np.isnat(own["valid_time"]):
            continue
        lead, period = (int(own[key] / np.timedelta64(1, "s")) if key in own else None for key in ("lead", "period"))
        yield Field(
            "_".join([one.name, *(_text(one.dataset[dim].values[at[dim]]) for dim in levels)]),
            grid,
            one.values(one.variable.isel(at).transpose(*spatial)),
            own["valid_time"].astype("datetime64[us]").item(),
            lead,
            _text(own["member"]) if "member" in own else None,
            one.units,
            period,
            one.is_direction,
        )


def _station_table(
    described: Sequence[Described], names: Sequence[str], stem: str, workspace: Workspace, options: LoadOptions
) -> Table:
    one = max(described, key=lambda own: own.variable.ndim)
    about = _about(one, options) | {
        role: one.roles[role] for role in ("station", "lat", "lon", "elevation") if role in one.roles
    }
    places = [dim for dim in one.variable.dims if field_of(dim) == "station" or dim == "stations"]
    places = places or [dim for role in ("lat", "lon") if role in about for dim in about[role].dims]
    if "station" not in about and places:
        note(f"{one.where} has no station ids, so its stations are numbered from 0.")
        about["station"] = one.dataset[places[0]].variable
    if levels := _levels(one, about, ()):
        raise WarehouseError(
            f"{one.where}: cannot tell what the dimension '{levels[0]}' of {one.name} is. Say so with --map "
            f"station={levels[0]}, member={levels[0]} or lead={levels[0]}."
        )
    for role in about.keys() & {"station", "member"}:
        about[role] = about[role].copy(data=np.vectorize(_text, otypes=[object])(about[role].values))
    first, sizes = one.variable.dims[0], one.variable.sizes

    def frames() -> Iterator[pl.DataFrame]:
        step = max(1, _ROWS_AT_ONCE * sizes[first] // max(one.variable.size, 1))
        for start in range(0, max(sizes[first], 1), step):
            part = {first: slice(start, start + step)}
            shape = one.variable.isel(part).sizes

            def spread(variable: Any, part: dict[str, slice] = part, shape: Any = shape) -> Any:
                return variable.isel(part, missing_dims="ignore").set_dims(shape).transpose(*shape)

            columns = {key: _column(spread(variable).values.ravel()) for key, variable in about.items()}
            columns |= {
                name: own.values(spread(own.variable)).ravel() for name, own in zip(names, described, strict=True)
            }
            yield pl.DataFrame(columns).rename({"period": "accumulation_period"}, strict=False)

    table = workspace.table(one.where, str(workspace.store_frames(frames())), "CF NetCDF time series", stem=stem)
    defaults = {"variable": one.name if len(names) == 1 else None, "units": one.units, "direction": one.is_direction}
    table.defaults = {key: value for key, value in defaults.items() if value}
    table.overrides = {"map": {}, "timezone": None}
    return table


def _column(values: Any) -> Any:
    precise = {"M": "datetime64[us]", "m": "timedelta64[us]", "O": str}.get(values.dtype.kind)
    return values.astype(precise) if precise else values
