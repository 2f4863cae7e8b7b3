"""This module reads NetCDF files and xarray objects, which hold gridded fields or time series at stations."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.notes import note_about
from warehouse.readers.formats import gridded, verif
from warehouse.readers.formats.cf import dialects, fields, quantities, stations, vectors
from warehouse.readers.formats.cf.grids import grid_of
from warehouse.readers.formats.cf.variable import DataVariable, data_names
from warehouse.readers.mapping.vocabulary import standard_field_of
from warehouse.readers.table import Table, Workspace, stem_of
from warehouse.request.loading import LoadRequest


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    with _refusing_damage(path), require("netCDF4", "grids", f"Reading {path}").Dataset(path.resolve()) as file:
        # The classic format has no checksum: what was cut off would read as zeros.
        classic = file.data_model.startswith("NETCDF3")
        if classic and sum(v.size * v.dtype.itemsize for v in file.variables.values()) > path.stat().st_size:
            raise OSError("it is shorter than its header says")
        if verif.is_verif(file):
            yield from verif.read_netcdf(path, file, workspace)
            return
    with opened(path) as dataset:
        yield from _tables(dataset, str(path), stem_of(path), kind, workspace, options)


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The file as an xarray Dataset. Times are decoded later: xarray misreads some time zones, and refuses months."""
    xarray = require("xarray", "grids", f"Reading {path}")
    with _refusing_damage(path):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # xarray warns of conventions that it then handles.
            dataset = xarray.open_dataset(
                path.resolve(), engine="netcdf4", decode_times=False, decode_timedelta=False, cache=False
            )
        with dataset:
            yield dataset


@contextmanager
def _refusing_damage(path: Path | str) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, UnicodeDecodeError) as error:
        raise WarehouseError(f"{path} is a damaged or incomplete NetCDF file: {error}") from None
    except (ValueError, TypeError, AttributeError, IndexError, KeyError, OverflowError) as error:
        # An attribute can be of any type and shape, and the libraries stumble over one in many ways.
        raise WarehouseError(f"{path} does not follow the CF conventions: {str(error).splitlines()[0]}") from error


def read_dataset(
    dataset: Any, name: str, stem: str, kind: str, workspace: Workspace, options: LoadRequest
) -> Iterator[Table]:
    """Read an xarray Dataset or DataArray. `name` is for messages, and `stem` names the model by default."""
    if not hasattr(dataset, "data_vars"):
        dataset = dataset.to_dataset(name=dataset.name or "value")
    with _refusing_damage(name):
        named = dataset.rename({own: str(own) for own in dataset.data_vars if not isinstance(own, str)})
        yield from _tables(named, name, stem, kind, workspace, options)


def _tables(
    dataset: Any, name: str, stem: str, kind: str, workspace: Workspace, options: LoadRequest
) -> Iterator[Table]:
    dataset = dialects.as_cf(dataset, name)
    names = data_names(dataset)
    if not names:
        raise WarehouseError(f"{name} has no variable with values.")

    def checked(chosen: Sequence[str]) -> list[DataVariable]:
        variables = [DataVariable.of(dataset, own, name, options) for own in chosen]
        # Beside fields that change in time, a file may hold fixed ones, such as the orography.
        variables = [data for data in variables if data.roles.keys() & {"valid_time", "issue_time"}] or variables
        for data in variables:
            quantities.check(data)
        return variables

    if kind == "pairs" and len(sides := _sides(names, options)) == 2:
        yield stations.table(checked(list(sides.values())), list(sides), stem, kind, workspace, options)
        return
    variables = checked(options.chosen({own: own for own in names}, name))
    if on_grids := [(data, grid) for data in variables if (grid := grid_of(data))]:
        partners = [
            (data, grid) for data in checked(_other_components(dataset, names, variables)) if (grid := grid_of(data))
        ]
        found = (
            field
            for data, grid in (*on_grids, *partners)
            for field in fields.fields_of(data, *grid, kind, options, wanted=any(data is own for own in variables))
        )
        yield from gridded.tables(name, stem, "CF NetCDF", found, kind, workspace, options)
    elif options.to_stations:
        raise WarehouseError(f"{name} holds no grid, so --to-stations does not apply.")
    else:
        for data in variables:
            if vectors.component_of(data.variable.attrs):
                note_about(data.name, "The file has no grid, so ", " cannot be turned from its axes to east and north.")
            yield stations.table([data], ["value"], stem, kind, workspace, options)


def _sides(names: Sequence[str], options: LoadRequest) -> dict[str, str]:
    """Find the variables that hold the forecast and the observation, for a load of pairs."""
    found = {standard_field_of(name): name for name in names} | {side: given[0] for side, given in options.map.items()}
    return {side: found[side] for side in ("forecast", "observed") if found.get(side) in names}


def _other_components(dataset: Any, names: Sequence[str], chosen: Sequence[DataVariable]) -> list[str]:
    """The variables that were not asked for, but without which those that were cannot be turned."""
    vector = {name: found[1] for name in names if (found := vectors.vector_of(dataset, name))}
    own = {data.name for data in chosen}
    return [name for name in vector.keys() - own if vector[name] in map(vector.get, own)]
