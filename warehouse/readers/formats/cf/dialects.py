"""Datasets that are almost CF, made so: those of WRF and the National Water Model, and times that stand apart."""

from typing import Any

import numpy as np

from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.readers.agencies import nwm
from warehouse.readers.formats.cf.variable import data_names, role_of

_ALONG_GRID = {"U": "x_wind", "V": "y_wind", "U10": "x_wind", "V10": "y_wind"}
_RESET_BY = {"BUCKET_MM": ("RAINC", "RAINNC"), "BUCKET_J": ("ACSW", "ACLW")}
"""WRF's attributes that make it empty a total whenever that reaches some amount, with the names of those totals."""


def as_cf(dataset: Any, where: str) -> Any:
    if {"Times", "XLAT", "XLONG"} <= dataset.variables.keys():
        return _from_wrf(dataset, where)
    return _with_lone_times(nwm.as_cf(dataset) if nwm.model_of(dataset) else dataset)


def _with_lone_times(dataset: Any) -> Any:
    """A single time on a dimension that no values have holds for them all, as Delft-FEWS's `analysis_time` does."""
    used = {dim for name in data_names(dataset) for dim in dataset.variables[name].dims}
    times = (own for name, own in dataset.variables.items() if role_of(str(name), own) in ("issue_time", "valid_time"))
    lone = {own.dims[0] for own in times if own.shape == (1,)} - used
    return dataset.squeeze(list(lone)) if lone else dataset


def _from_wrf(dataset: Any, where: str) -> Any:
    texts = dataset["Times"].variable
    valid = texts.copy(data=np.reshape([_time(text, where) for text in texts.values.flat], texts.shape))
    coordinates = {"Times": (valid.dims, valid.values, {"standard_name": "time"}), "XTIME": valid}
    for name in ("XLAT", "XLONG"):
        first, last = (dataset[name].variable.isel(Time=index, missing_dims="ignore") for index in (0, -1))
        if not first.equals(last):
            raise WarehouseError(f"{where} is of a nest that moves, so its cells are no fixed places.")
        coordinates[name] = first
    started = dataset.attrs.get("SIMULATION_START_DATE") or dataset.attrs.get("START_DATE")
    if started:
        coordinates["issued"] = ((), _time(started, where), {"standard_name": "forecast_reference_time"})
        coordinates["start_time"] = ((), _time(started, where), {})
    cf = dataset.drop_vars([*coordinates, *_left_out(dataset, where)], errors="ignore")
    cf = cf.assign({name: _at_mass_points(cf.variables[name]) for name in _ALONG_GRID if name in cf})
    cf = cf.assign_coords(coordinates).copy()
    for name, variable in cf.data_vars.items():
        summed = str(variable.attrs.get("description")).upper().startswith("ACCUMULATED")
        summed &= not str(name).startswith(("PREC_ACC", "SNOW_ACC"))
        variable.attrs["cell_methods"] = "Time: sum" if summed else "Time: point"
        variable.attrs |= {"standard_name": _ALONG_GRID[name]} if name in _ALONG_GRID else {}
    return cf


def _at_mass_points(variable: Any) -> Any:
    """WRF has U and V on the sides of its cells."""
    for dim in {"west_east_stag", "south_north_stag"}.intersection(variable.dims):
        mean = (variable.isel({dim: slice(None, -1)}) + variable.isel({dim: slice(1, None)})) / 2
        return tuple(own.removesuffix("_stag") if own == dim else own for own in mean.dims), mean.data, variable.attrs
    return variable


def _time(text: Any, where: str) -> np.datetime64:
    text = text.decode() if isinstance(text, bytes) else str(text)
    try:
        return np.datetime64(text.replace("_", "T"), "s")
    except ValueError:
        raise WarehouseError(f"{where}: '{text}' is not a time as WRF writes it, like 2024-01-31_06:00:00.") from None


def _left_out(dataset: Any, where: str) -> list[str]:
    """The totals that would not mean what their names say. Each kind gets a note."""
    left_out = []
    for attribute, starts in _RESET_BY.items():
        if dataset.attrs.get(attribute, 0) > 0 and (names := [n for n in dataset.data_vars if n.startswith(starts)]):
            note(f"{where}: left out {listing(names)}, which {attribute} resets.")
            left_out += names
    return left_out
