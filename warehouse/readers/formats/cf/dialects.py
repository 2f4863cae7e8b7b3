"""Datasets that are almost CF, made so: WRF's output."""

from typing import Any

import numpy as np

from warehouse.errors import WarehouseError, listing
from warehouse.notes import note

_ALONG_GRID = ("U", "V", "U10", "V10")
_RESET_BY = {"BUCKET_MM": ("RAINC", "RAINNC"), "BUCKET_J": ("ACSW", "ACLW")}
"""WRF's attributes that make it empty a total whenever that reaches some amount, with the names of those totals."""


def as_cf(dataset: Any, where: str) -> Any:
    return _from_wrf(dataset, where) if {"Times", "XLAT", "XLONG"} <= dataset.variables.keys() else dataset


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
    cf = cf.assign_coords(coordinates).copy()
    for name, variable in cf.data_vars.items():
        summed = str(variable.attrs.get("description")).upper().startswith("ACCUMULATED")
        summed &= not str(name).startswith(("PREC_ACC", "SNOW_ACC"))
        variable.attrs["cell_methods"] = "Time: sum" if summed else "Time: point"
    return cf


def _time(text: Any, where: str) -> np.datetime64:
    text = text.decode() if isinstance(text, bytes) else str(text)
    try:
        return np.datetime64(text.replace("_", "T"), "s")
    except ValueError:
        raise WarehouseError(f"{where}: '{text}' is not a time as WRF writes it, like 2024-01-31_06:00:00.") from None


def _left_out(dataset: Any, where: str) -> list[str]:
    """The variables whose values would not mean what their names say. Each kind gets a note."""
    reasons = {"which are along the axes of the grid, not east and north": list(_ALONG_GRID)}
    for attribute, starts in _RESET_BY.items():
        if dataset.attrs.get(attribute, 0) > 0:
            reasons[f"which {attribute} resets"] = [name for name in dataset.data_vars if name.startswith(starts)]
    left_out = []
    for reason, names in reasons.items():
        if present := [name for name in names if name in dataset.data_vars]:
            note(f"{where}: left out {listing(present)}, {reason}.")
            left_out += present
    return left_out
