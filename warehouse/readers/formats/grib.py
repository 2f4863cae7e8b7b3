"""This module reads GRIB editions 1 and 2 through ecCodes, one message at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.fields.grid import Grid, check_size
from warehouse.notes import note_about
from warehouse.readers.formats import gridded
from warehouse.readers.formats.gridded import Field
from warehouse.readers.table import Table, Workspace, stem_of
from warehouse.request.loading import LoadRequest

Identity = tuple[str, str, int, str]

_ABSENT = 3.0e38
_MISSING_LENGTH = 2**31 - 1
_LEVEL_IN_NAME = ("isobaricInhPa", "isobaricInPa", "hybrid", "theta")
_ENSEMBLE_TYPES = ("pf", "cf", "fcmean", "fcmax", "fcmin", "fcstdev")
"""ECMWF's types of data that are members. The last four are those of its seasonal forecasts."""
_END_OF_RANGE = [f"{part}OfEndOfOverallTimeInterval" for part in ("year", "month", "day", "hour", "minute")]
_MRMS = (161, 209)
"""The centre and the discipline of NOAA's radar mosaics, which have codes in place of a bitmap."""
_LIGHTNING_AND_RAIN = (2, 6, 8)
_HYBRID_REFLECTIVITY = (8, 8)
_HAIL_AND_ECHO_TOPS = {(3, number) for number in (27, 28, 41, 44, 45)}


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    codes = require("eccodes", "grids", f"Reading {path}")
    try:
        yield from gridded.tables(
            str(path), stem_of(path), "GRIB", _fields(path, codes, options), kind, workspace, options
        )
    except codes.GribInternalError as error:
        raise WarehouseError(
            f"{path} is a damaged or incomplete GRIB file, or one that ecCodes cannot decode: {error}."
        ) from None


class _Message:
    def __init__(self, codes: Any, handle: Any) -> None:
        self.codes, self.handle = codes, handle

    def get(self, key: str, type_: type = int, default: Any = None) -> Any:
        return (
            self.codes.codes_get(self.handle, key, type_) if self.codes.codes_is_defined(self.handle, key) else default
        )

    def array(self, key: str) -> Any:
        return self.codes.codes_get_array(self.handle, key, float)

    @property
    def identity(self) -> Identity:
        """The short name, type of level, level and step type, which together tell variables apart."""
        name = self.get("shortName", str)
        unknown = f"param{self.get('discipline', default=0)}_{self.get('parameterCategory', default=0)}_"
        name = (
            name
            if name != "unknown"
            else unknown + str(self.get("parameterNumber", default=self.get("indicatorOfParameter")))
        )
        return name, self.get("typeOfLevel", str), self.get("level"), self.get("stepType", str)


def _messages(path: Path, codes: Any) -> Iterator[_Message]:
    # Some centres put both wind components in one message.
    codes.codes_grib_multi_support_on()
    with path.open("rb") as file:
        try:
            while (handle := codes.codes_grib_new_from_file(file)) is not None:
                try:
                    yield _Message(codes, handle)
                finally:
                    codes.codes_release(handle)
        finally:
            codes.codes_grib_multi_support_reset_file(file)
            codes.codes_grib_multi_support_off()


def _survey(path: Path, codes: Any) -> dict[Identity, bool]:
    """List the file's variables, each with whether any of its messages has a number above 0."""
    numbered: dict[Identity, bool] = defaultdict(bool)
    for message in _messages(path, codes):
        numbered[message.identity] |= bool(message.get("number"))
    return numbered


def _names(found: Iterable[Identity]) -> dict[Identity, str]:
    """Name each variable in the file by its short name, and whatever else tells it from others of that name."""
    namesakes = defaultdict(set)
    for identity in found:
        namesakes[identity[0]].add(identity)
    names = {}
    for short, identities in namesakes.items():
        for identity in identities:
            varies = [len({other[i] for other in identities}) > 1 for i in range(4)]
            varies[2] |= identity[1] in _LEVEL_IN_NAME
            names[identity] = "_".join(
                [short, *(str(part) for part, differs in zip(identity, varies, strict=True) if differs)]
            )
    return names


def _fields(path: Path, codes: Any, options: LoadRequest) -> Iterator[Field]:
    numbered = _survey(path, codes)
    names = _names(numbered)
    wanted = options.chosen(sorted(names.values()), str(path))
    section, grid = None, None
    for message in _messages(path, codes):
        if names[message.identity] not in wanted:
            continue
        if grid is None or message.get("md5GridSection", str) != section:
            section, grid = message.get("md5GridSection", str), _grid(path, message)
        valid_time, lead, length = _times(path, message, names[message.identity])
        units = message.get("units", str)
        yield Field(
            names[message.identity],
            grid,
            _values(message),
            valid_time,
            lead,
            _member(message, numbered[message.identity]),
            None if units in ("unknown", "~") else units,
            length if message.get("stepType", str) == "accum" else None,
            direction="wdir" in message.identity[0],
        )


def _times(path: Path, message: _Message, name: str) -> tuple[datetime, int, int]:
    """Return the valid time, and in seconds the lead and the length of the time range."""
    date, time = message.get("dataDate"), message.get("dataTime")
    try:
        issued = datetime.strptime(f"{date:08}{time:04}", "%Y%m%d%H%M")
    except ValueError:
        raise WarehouseError(
            f"{path}: {name} has the date {date} and the time {time:04}, which is no real time. "
            "A field without a year is a climatology."
        ) from None
    if message.get("lengthOfTimeRange", default=0) >= _MISSING_LENGTH:
        raise WarehouseError(f"{path}: {name} is over a range of time, and does not say how long that is.")
    stated = _stated_end(message)  # First, since changing the step's units makes ecCodes rewrite it.
    try:
        message.codes.codes_set(message.handle, "stepUnits", "s")
        start, end = message.get("startStep"), message.get("endStep")
        valid_time = issued + timedelta(seconds=end)
    except (OverflowError, message.codes.GribInternalError):
        raise WarehouseError(f"{path}: {name} has a forecast step that gives no real time.") from None
    if stated and stated != valid_time.replace(second=0):
        credible = stated >= min(issued, valid_time)  # An earlier one is left over from another message.
        used = (
            "The stated end was used, with the same length."
            if credible
            else "That lies before the run, so the range was used."
        )
        note_about(path, "In ", f", a time range does not end when its message says. {used}")
        valid_time = stated if credible else valid_time
    return valid_time, int((valid_time - issued).total_seconds()), end - start


def _stated_end(message: _Message) -> datetime | None:
    """GRIB 2 gives the end of a time range as a date too."""
    with suppress(TypeError, ValueError):  # Its template has none, or it is no time.
        return datetime(*map(message.get, _END_OF_RANGE)) if message.get("edition") == 2 else None
    return None


def _member(message: _Message, numbered: bool) -> str | None:
    # ECMWF numbers its deterministic runs too, as member 0 of 0.
    number, template = message.get("number"), message.get("productDefinitionTemplateNumber")
    stated = template in (1, 11) or message.get("dataType", str) in _ENSEMBLE_TYPES
    in_ensemble = numbered or stated or (message.get("totalNumber") or 0) > 1
    return str(number) if number is not None and in_ensemble else None


def _grid(path: Path, message: _Message) -> Grid:
    kind = message.get("gridType", str)
    if kind in ("sh", "rotated_sh", "stretched_sh", "stretched_rotated_sh"):
        raise WarehouseError(
            f"{path} holds spherical harmonics, which have no values at points. Convert it to a grid first, "
            "with cdo sp2gp or MIR."
        )
    if kind == "unstructured_grid":
        raise WarehouseError(
            f"{path} is on an unstructured mesh, such as ICON's, and does not say where its cells lie. "
            "Regrid it first, with cdo remap."
        )
    check_size(str(path), message.get("numberOfDataPoints", default=0))
    lat, lon = message.array("latitudes"), message.array("longitudes")
    columns, rows = message.get("Ni", default=0), message.get("Nj", default=0)
    if columns * rows == len(lat):
        shape = (columns, rows) if message.get("jPointsAreConsecutive") else (rows, columns)
        lat, lon = lat.reshape(shape), lon.reshape(shape)
        if message.get("alternativeRowScanning"):
            return _alternating(lat, lon)
    elif not kind.startswith("reduced"):
        raise WarehouseError(f"{path} is on a grid of the type {kind}, which has no rows. Regrid it first.")
    return Grid.from_coordinates(lat, lon)


def _alternating(lat: Any, lon: Any) -> Grid:
    """Build a grid whose every second row runs backwards. ecCodes 2.50 gives their coordinates as if they did not."""
    if len(lon) > 1 and abs(lon[1, 0] - lon[0, 0]) + abs(lat[1, 0] - lat[0, 0]) > abs(lon[1, -1] - lon[0, 0]) + abs(
        lat[1, -1] - lat[0, 0]
    ):
        lat[1::2], lon[1::2] = lat[1::2, ::-1].copy(), lon[1::2, ::-1].copy()
    grid, positions = Grid.from_coordinates(lat, lon), np.arange(lat.size).reshape(lat.shape)
    positions[1::2] = positions[1::2, ::-1].copy()
    return replace(grid, order=positions.ravel()[grid.order])


def _values(message: _Message) -> Any:
    message.codes.codes_set(message.handle, "missingValue", _ABSENT)
    values = message.array("values")
    values[values == _ABSENT] = np.nan
    # Decimal packing decodes 0.3 as 0.30000000000000004, which would pass the threshold >0.3.
    rounded = np.round(values, max(message.get("decimalScaleFactor", default=0), 0))
    values = np.where(np.abs(rounded - values) <= 1e-14 * np.abs(values), rounded, values)
    for code in _missing_codes(message):
        values[np.abs(values - code) < 0.01] = np.nan
    return values


def _missing_codes(message: _Message) -> tuple[int, ...]:
    """Where no value can be negative, -1 is missing and -3 beyond the radars' reach. A reflectivity can be either."""
    if (message.get("centre"), message.get("discipline")) != _MRMS:
        return ()
    product = message.get("parameterCategory"), message.get("parameterNumber")
    unsigned = product in _HAIL_AND_ECHO_TOPS or (product[0] in _LIGHTNING_AND_RAIN and product != _HYBRID_REFLECTIVITY)
    return (-999, -99, *((-3, -1) if unsigned else ()))
