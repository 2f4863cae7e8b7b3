"""A data variable's values, without those that only stand for something: flags, fill values, and the invalid.

xarray has unpacked them and masked `_FillValue` and `missing_value`. The rest is done here, on the unpacked values, so
that it holds for a dataset in memory too.
"""

from typing import Any

import numpy as np

from warehouse.model import units
from warehouse.notes import note_about
from warehouse.readers.formats.cf.variable import DataVariable

_UNWRITTEN = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
"""What NetCDF leaves in cells that were never written. Bytes have no such value."""
_UNWRITTEN_BEYOND = 9e18
"""The same for floats and for 64-bit integers."""


def values(data: DataVariable, part: Any) -> Any:
    """Return a part of the variable as floats, with NaN for missing.

    Packed values are rounded to their step, since 3 x 0.05 must not exceed 0.15.
    """
    found, attributes = np.asarray(part.values), data.variable.attrs
    found = found if found.dtype.kind == "f" else found.astype(float)
    scale, offset = _packing(data)
    if (scale, offset) != (1, 0) and round(scale, 6) == scale and round(offset, 6) == offset:
        found = np.round(np.round((found.astype(float) - offset) / scale) * scale + offset, 6)
    missing = np.abs(found) > (9e36 if _stored_type(data).kind == "f" else _UNWRITTEN_BEYOND)
    low, high = attributes.get("valid_range", (attributes.get("valid_min"), attributes.get("valid_max")))
    for limit, sign in ((low, -1), (high, 1)):
        if limit is not None:
            missing |= sign * _steps_above(data, found, limit) > (0.5 if _is_whole(limit) else 0)
    for code in _codes(data):
        missing |= np.abs(_steps_above(data, found, code)) <= (0.5 if _is_whole(code) and _is_packed(data) else 0)
    return np.where(missing, np.nan, found)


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


def _steps_above(data: DataVariable, found: Any, number: Any) -> Any:
    """How far values lie above an attribute's number. A whole one is packed as they were, and any other is not."""
    if not _is_whole(number):
        return found - np.asarray(number, found.dtype)
    scale, offset = _packing(data)
    whole = int(number) % 256 ** _stored_type(data).itemsize if _is_unsigned(data) else int(number)
    return (found.astype(float) - offset) / scale - whole


def _codes(data: DataVariable) -> list[Any]:
    """The numbers that stand for no value."""
    attributes, encoding = data.variable.attrs, data.variable.encoding
    unwritten = _UNWRITTEN.get(_stored_type(data).str[1:])
    unfilled = "dtype" in encoding and "_FillValue" not in encoding and not _is_unsigned(data)
    codes = [unwritten] if unwritten and unfilled else []
    if not attributes.keys() & {"flag_values", "flag_masks"}:
        return codes
    # Flags beside a quantity mark cells without it, such as land in sea ice. Alone, they are the values.
    is_share = str(attributes.get("standard_name")).endswith(("fraction", "probability"))
    measured = data.units and units.is_unit(data.units) and units.canonical(data.units) != "dimensionless"
    if _is_packed(data) or is_share or measured:
        flags = np.atleast_1d(attributes.get("flag_values", []))
        return [*codes, *(flags if flags.dtype.kind in "fiu" else ())]
    note_about(data.name, "The values of ", " are flags, not amounts. Score them with --threshold or --categories.")
    return codes
