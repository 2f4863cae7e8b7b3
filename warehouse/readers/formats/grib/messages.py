"""A file's messages, one at a time, and their values."""

from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.readers.formats.grib import framing

_ABSENT = 3.0e38
_NCEP = 7
_MRMS = (161, 209)
"""The centre and the discipline of NOAA's radar mosaics, which have codes in place of a bitmap."""
_LIGHTNING_AND_RAIN = (2, 6, 8)
_HYBRID_REFLECTIVITY = (8, 8)
_HAIL_AND_ECHO_TOPS = {(3, number) for number in (27, 28, 41, 44, 45)}


class Message:
    def __init__(self, path: Path, codes: Any, handle: Any) -> None:
        self.path, self.codes, self.handle = path, codes, handle

    def has(self, key: str) -> bool:
        return bool(self.codes.codes_is_defined(self.handle, key))

    def get(self, key: str, type_: type = int, default: Any = None) -> Any:
        return self.codes.codes_get(self.handle, key, type_) if self.has(key) else default

    def array(self, key: str, type_: type = float) -> Any:
        return self.codes.codes_get_array(self.handle, key, type_)

    def scaled(self, what: str) -> float | None:
        """A number that GRIB 2 gives as a scaled value and a scale factor; None if it is missing."""
        value, factor = f"scaledValueOf{what}", f"scaleFactorOf{what}"
        if not self.has(value) or self.codes.codes_is_missing(self.handle, value):
            return None
        power = 0 if self.codes.codes_is_missing(self.handle, factor) else self.get(factor)
        return float(f"{self.get(value)}e{-power}")

    @property
    def is_mrms(self) -> bool:
        return (self.get("centre"), self.get("discipline")) == _MRMS

    @property
    def has_ecmwf_tables(self) -> bool:
        """Whether it is GRIB 1 with ECMWF's own parameters, which other centres use too."""
        return bool(self.get("edition") == 1 and self.get("table2Version") >= 128 and self.get("centre") != _NCEP)


@contextmanager
def opened(path: Path) -> Iterator[None]:
    """Check a file's framing, then go on as `decoding` does."""
    with decoding(path):
        framing.check(path)
        yield


@contextmanager
def decoding(path: Path) -> Iterator[None]:
    """Within the block, what ecCodes cannot decode is refused by the file's name."""
    codes = require("eccodes", "grids", f"Reading {path}")
    try:
        yield
    except (codes.GribInternalError, UnicodeDecodeError) as error:
        raise WarehouseError(
            f"{path} is a damaged or incomplete GRIB file, or one that ecCodes cannot decode: {error}."
        ) from None


def messages(path: Path, offset: int = 0) -> Generator[Message, None, None]:
    codes = require("eccodes", "grids", f"Reading {path}")
    # Some centres put both wind components in one message.
    codes.codes_grib_multi_support_on()
    with path.open("rb", buffering=0) as file:
        file.seek(offset)
        try:
            while (handle := codes.codes_grib_new_from_file(file)) is not None:
                try:
                    yield Message(path, codes, handle)
                finally:
                    codes.codes_release(handle)
        finally:
            codes.codes_grib_multi_support_reset_file(file)
            codes.codes_grib_multi_support_off()


def values_of(message: Message) -> Any:
    message.codes.codes_set(message.handle, "missingValue", _ABSENT)
    if message.codes.codes_get_size(message.handle, "values") != message.get("numberOfDataPoints"):
        raise WarehouseError(f"{message.path} is damaged: a message has another number of values than its grid.")
    values = message.array("values")
    values[values == _ABSENT] = np.nan
    # Decimal packing decodes 0.3 as 0.30000000000000004, which would pass the threshold >0.3.
    rounded = np.round(values, max(message.get("decimalScaleFactor", default=0), 0))
    values = np.where(np.abs(rounded - values) <= 1e-14 * np.abs(values), rounded, values)
    for code in _missing_codes(message):
        values[np.abs(values - code) < 0.01] = np.nan
    return values


def _missing_codes(message: Message) -> tuple[int, ...]:
    """Where no value can be negative, -1 is missing and -3 beyond the radars' reach. A reflectivity can be either."""
    if not message.is_mrms:
        return ()
    product = message.get("parameterCategory"), message.get("parameterNumber")
    unsigned = product in _HAIL_AND_ECHO_TOPS or (product[0] in _LIGHTNING_AND_RAIN and product != _HYBRID_REFLECTIVITY)
    return (-999, -99, *((-3, -1) if unsigned else ()))
