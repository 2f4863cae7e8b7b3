"""A data variable's values, without those that only stand for something: flags, fill values, and the invalid.

xarray has unpacked them and masked `_FillValue` and `missing_value`. The rest is done here, on the unpacked values, so
that it holds for a dataset in memory too.
"""

from typing import Any

import numpy as np

from warehouse.extras import require
from warehouse.model import units
from warehouse.notes import note_about
from warehouse.readers.formats.cf.variable import DataVariable

_UNWRITTEN_BEYOND = {"f": 9e36, "i": 9e18, "u": 9e18}
"""NetCDF's default fill values for floats and for 64-bit integers lie beyond these."""


def values(data: DataVariable, part: Any) -> Any:
    """Return a part of the variable as floats, with NaN for missing.

    Packed values are rounded to their step, since 3 x 0.05 must not exceed 0.15.
    """
    found, attributes = np.asarray(part.values), data.variable.attrs
    found = found if found.dtype.kind == "f" else found.astype(float)
    scale, offset = _packing(data)
    if _is_packed(data) and round(scale, 6) == scale and round(offset, 6) == offset:
        found = np.round(np.round((found.astype(float) - offset) / scale) * scale + offset, 6)
    beyond = _UNWRITTEN_BEYOND.get(_stored_type(data).kind, np.inf)
    missing = (found > beyond) | (found < -beyond)
    low, high = attributes.get("valid_range", (attributes.get("valid_min"), attributes.get("valid_max")))
    packed = all(_is_whole(limit) for limit in (low, high) if limit is not None)
    for limit, sign in ((low, -1), (high, 1)):
        if limit is not None:
            missing |= sign * _steps_above(data, found, limit, packed) > (0.5 if packed and _is_packed(data) else 0)
    for code in _codes(data):
        packed = _is_whole(code)
        coded = np.abs(_steps_above(data, found, code, packed)) <= (0.5 if packed and _is_packed(data) else 0)
        if coded.any():
            note_about(data.name, "Cells of ", " that hold a flag, or NetCDF's default fill value, are missing.")
        missing |= coded
    return np.where(missing, np.nan, found) if missing.any() else found


def _packing(data: DataVariable) -> tuple[float, float]:
    encoding = data.variable.encoding
    return float(str(encoding.get("scale_factor", 1))), float(str(encoding.get("add_offset", 0)))


def _is_packed(data: DataVariable) -> bool:
    return _packing(data) != (1, 0)


def _stored_type(data: DataVariable) -> np.dtype[Any]:
    stored: np.dtype[Any] = np.dtype(data.variable.encoding.get("dtype", data.variable.dtype))
    return stored


def _is_unsigned(data: DataVariable) -> bool:
    return str(data.variable.encoding.get("_Unsigned")).lower() == "true"


def _is_whole(number: Any) -> bool:
    return np.asarray(number).dtype.kind in "iu"


def _steps_above(data: DataVariable, found: Any, number: Any, packed: bool) -> Any:
    """How far values lie above an attribute's number, which is `packed` as they were if it is of an integer type."""
    if not packed:
        return found - np.asarray(number, found.dtype)
    scale, offset = _packing(data)
    whole = int(number) % 256 ** _stored_type(data).itemsize if _is_unsigned(data) else int(number)
    return (found.astype(float) - offset) / scale - whole


def _codes(data: DataVariable) -> list[Any]:
    """The numbers that stand for no value."""
    attributes, encoding = data.variable.attrs, data.variable.encoding
    stored, defaults = _stored_type(data), require("netCDF4", "grids", f"Reading {data.where}").default_fillvals
    has_default = stored.kind in "iu" and stored.itemsize in (2, 4)  # Bytes have none.
    unfilled = "dtype" in encoding and not encoding.keys() & {"_FillValue", "missing_value"} and not _is_unsigned(data)
    codes = [defaults[stored.str[1:]]] if has_default and unfilled else []
    if holds_flags(data):
        advice = " are flags, not amounts. Score them with --threshold or --categories."
        note_about(data.name, "The values of ", advice)
        return codes
    flags = np.atleast_1d(attributes.get("flag_values", []))
    return [*codes, *(flags if flags.dtype.kind in "fiu" else ())]


def holds_flags(data: DataVariable) -> bool:
    """Flags beside a quantity mark cells without it, such as land in sea ice. Alone, they are the values."""
    attributes = data.variable.attrs
    if not attributes.keys() & {"flag_values", "flag_masks"}:
        return False
    is_share = str(attributes.get("standard_name")).endswith(("fraction", "probability"))
    stated = data.units if data.units and data.units.upper() != "N/A" else "1"
    measured = units.is_unit(stated) and units.canonical(stated) != "dimensionless"
    # As classes are, and never the codes beside a quantity.
    numbered = {0, 1} <= set(np.atleast_1d(attributes.get("flag_values", [])).tolist())
    return numbered or not (_is_packed(data) or is_share or measured)
