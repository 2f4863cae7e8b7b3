"""This module reads NetCDF files, Zarr stores and xarray objects, of gridded fields or series at stations."""

import json
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError, listing
from warehouse.extras import require
from warehouse.notes import note_about
from warehouse.readers.agencies import nwm
from warehouse.readers.formats import gridded, verif
from warehouse.readers.formats.cf import dialects, normals, quantities, stations, vectors
from warehouse.readers.formats.cf import fields as cf_fields
from warehouse.readers.formats.cf.grids import grid_of
from warehouse.readers.formats.cf.variable import DataVariable, data_names, role_of
from warehouse.readers.formats.field import Field, Reread, Rereader
from warehouse.readers.mapping.vocabulary import standard_field_of
from warehouse.readers.table import Table, Workspace, stem_of
from warehouse.request.loading import LoadRequest


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    if path.is_file():
        with _refusing_damage(path), _checked_file(path) as file:
            if verif.is_verif(file):
                yield from verif.read_netcdf(path, file, workspace)
                return
    with opened(path) as dataset:
        yield from _tables(dataset, str(path), stem_of(path), kind, workspace, options)


def fields(path: Path, kind: str, options: LoadRequest) -> Iterator[Field]:
    with opened(path) as dataset:
        yield from fields_of_dataset(dataset, str(path), kind, options)


def fields_of_dataset(dataset: Any, name: str, kind: str, options: LoadRequest) -> Iterator[Field]:
    with _refusing_damage(name):
        dataset, part = dialects.as_cf(_named(dataset), name), None
        if kind == "climatology":
            dataset, part = normals.as_year(dataset, name)
        if (found := _on_grids(dataset, name, "observations" if kind == "climatology" else kind, options)) is None:
            raise WarehouseError(f"{name} holds no grid. Load values at stations as a table, without --in-place.")
        yield from (replace(field, year_part=part) for field in found)


@contextmanager
def reopened(path: Path) -> Iterator[Rereader]:
    """An address is a variable's name, and the index of each of its dimensions but the grid's."""

    @cache
    def variable(name: str, mapped: str) -> tuple[DataVariable, Any]:
        data = DataVariable.of(dataset, name, str(path), LoadRequest(map=json.loads(mapped)))
        return data, grid_of(data)

    def reread(address: Any, mapped: Mapping[str, Any]) -> Reread:
        with _refusing_damage(path):
            data, (grid, spatial) = variable(address[0], json.dumps(mapped))
            return cf_fields.reread(data, grid, spatial, address[1])

    with opened(path) as file:
        dataset = dialects.as_cf(file, str(path))
        yield reread


def _checked_file(path: Path) -> Any:
    file = require("netCDF4", "grids", f"Reading {path}").Dataset(path.resolve())
    # The classic format has no checksum: what was cut off would read as zeros.
    classic = file.data_model.startswith("NETCDF3")
    if classic and sum(v.size * v.dtype.itemsize for v in file.variables.values()) > path.stat().st_size:
        file.close()
        raise OSError("it is shorter than its header says")
    return file


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The file as an xarray Dataset. Times are decoded later: xarray misreads some time zones, and refuses months."""
    xarray = require("xarray", "grids", f"Reading {path}")
    with _refusing_damage(path), ExitStack() as stack:
        if path.is_dir():
            require("zarr", "grids", f"Reading {path}")
            store, engine = str(path.resolve()), "zarr"
        else:
            file = _checked_file(path)
            stack.callback(lambda: file.isopen() and file.close())  # xarray leaves it open if it cannot decode it.
            store, engine = xarray.backends.NetCDF4DataStore(file), "store"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # xarray warns of conventions that it then handles.
            dataset = xarray.open_dataset(store, engine=engine, decode_times=False, decode_timedelta=False, cache=False)
        yield stack.enter_context(dataset)


@contextmanager
def _refusing_damage(path: Path | str) -> Iterator[None]:
    try:
        yield
    except (OSError, RuntimeError, UnicodeDecodeError) as error:
        what = "Zarr store" if isinstance(path, Path) and path.is_dir() else "NetCDF file"
        raise WarehouseError(f"{path} is a damaged or incomplete {what}: {error}") from None
    except (ValueError, TypeError, AttributeError, IndexError, KeyError, OverflowError) as error:
        # An attribute can be of any type and shape, and the libraries stumble over one in many ways.
        why = str(error).partition("\n")[0] or type(error).__name__
        raise WarehouseError(f"{path} does not follow the CF conventions: {why}") from error


def read_dataset(
    dataset: Any, name: str, stem: str, kind: str, workspace: Workspace, options: LoadRequest
) -> Iterator[Table]:
    """Read an xarray Dataset or DataArray. `name` is for messages, and `stem` names the model by default."""
    with _refusing_damage(name):
        yield from _tables(_named(dataset), name, stem, kind, workspace, options)


def _named(dataset: Any) -> Any:
    if not hasattr(dataset, "data_vars"):
        dataset = dataset.to_dataset(name=dataset.name or "value")
    odd = {own: str(own) for own in dataset.data_vars if not isinstance(own, str)}
    return dataset.rename(odd) if odd else dataset


def _tables(
    dataset: Any, name: str, stem: str, kind: str, workspace: Workspace, options: LoadRequest
) -> Iterator[Table]:
    dataset, stem = dialects.as_cf(dataset, name), nwm.model_of(dataset) or stem
    if kind == "pairs" and len(sides := _sides(data_names(dataset), options)) == 2:
        variables = _checked(dataset, list(sides.values()), name, options)
        _note_unused(dataset, variables, name)
        yield stations.table(variables, list(sides), stem, kind, workspace, options)
    elif (found := _on_grids(dataset, name, kind, options)) is not None:
        yield from gridded.tables(name, stem, "CF NetCDF", found, kind, workspace, options)
    elif options.to_stations or options.to_grid:
        raise WarehouseError(f"{name} holds no grid, so {options.needing_grids[0]} does not apply.")
    else:
        for data in _chosen(dataset, name, options):
            if vectors.component_of(data.variable.attrs):
                note_about(data.name, "The file has no grid, so ", " cannot be turned from its axes to east and north.")
            yield stations.table([data], ["value"], stem, kind, workspace, options)


def _on_grids(dataset: Any, name: str, kind: str, options: LoadRequest) -> Iterator[Field] | None:
    """None if the chosen variables are at stations."""
    variables = _chosen(dataset, name, options)
    if not (on_grids := [(data, grid) for data in variables if (grid := grid_of(data))]):
        return None
    others = _checked(dataset, _other_components(dataset, data_names(dataset), variables), name, options)
    partners = [(data, grid) for data in others if (grid := grid_of(data))]
    return (
        field
        for data, grid in (*on_grids, *partners)
        for field in cf_fields.fields_of(data, *grid, kind, options, wanted=any(data is own for own in variables))
    )


def _chosen(dataset: Any, name: str, options: LoadRequest) -> list[DataVariable]:
    if not (names := data_names(dataset)):
        raise WarehouseError(f"{name} has no variable with values.")
    variables = _checked(dataset, options.chosen({own: own for own in names}, name), name, options)
    _note_unused(dataset, variables, name)
    return variables


def _note_unused(dataset: Any, variables: Sequence[DataVariable], name: str) -> None:
    """Those that were not chosen or have no time, and series that were taken for no coordinate of the chosen ones."""
    used = {data.name for data in variables} | {*_other_components(dataset, data_names(dataset), variables)}
    coordinates = [own for data in variables for own in data.roles.values()]
    series = (key for key, own in dataset.data_vars.items() if own.ndim > 1 and role_of(key, own.variable))
    others = (key for key in series if not any(dataset.variables[key] is own for own in coordinates))
    if unused := [key for key in (*data_names(dataset), *others) if key not in used]:
        note_about(name, "Variables not used in ", f": {listing(unused)}.")


def _checked(dataset: Any, chosen: Sequence[str], name: str, options: LoadRequest) -> list[DataVariable]:
    variables = [DataVariable.of(dataset, own, name, options) for own in chosen]
    # Beside fields that change in time, a file may hold fixed ones, such as the orography.
    timed = [data for data in variables if data.roles.keys() & {"valid_time", "issue_time"}] or variables
    variables = [data for data in timed if not _has_only_the_run_s_time(data)] or timed
    for data in variables:
        quantities.check(data)
    return variables


def _has_only_the_run_s_time(data: DataVariable) -> bool:
    roles = data.roles
    return "issue_time" in roles and not roles["issue_time"].ndim and not roles.keys() & {"valid_time", "lead"}


def _sides(names: Sequence[str], options: LoadRequest) -> dict[str, str]:
    """Find the variables that hold the forecast and the observation, for a load of pairs."""
    found = {standard_field_of(name): name for name in names} | {side: given[0] for side, given in options.map.items()}
    return {side: found[side] for side in ("forecast", "observed") if found.get(side) in names}


def _other_components(dataset: Any, names: Sequence[str], chosen: Sequence[DataVariable]) -> list[str]:
    """The variables that were not asked for, but without which those that were cannot be turned."""
    vector = {name: found[1] for name in names if (found := vectors.vector_of(dataset, name))}
    own = {data.name for data in chosen}
    return [name for name in vector.keys() - own if vector[name] in map(vector.get, own)]
