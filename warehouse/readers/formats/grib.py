"""This module reads GRIB editions 1 and 2 through ecCodes, one message at a time."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.extras import require
from warehouse.fields.grid import Grid
from warehouse.readers.formats import gridded
from warehouse.readers.formats.gridded import Field
from warehouse.readers.table import Table, Workspace, stem_of
from warehouse.request.loading import LoadRequest

_ABSENT = 3.0e38
_LEVEL_IN_NAME = ("isobaricInhPa", "isobaricInPa", "hybrid", "theta")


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
    def identity(self) -> tuple[str, str, int, str]:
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


def _names(path: Path, codes: Any) -> dict[tuple[str, str, int, str], str]:
    """Name each variable in the file by its short name, and whatever else tells it from others of that name."""
    namesakes = defaultdict(set)
    for message in _messages(path, codes):
        namesakes[message.identity[0]].add(message.identity)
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
    names = _names(path, codes)
    wanted = options.chosen(sorted(names.values()), str(path))
    section, grid = None, None
    for message in _messages(path, codes):
        if names[message.identity] not in wanted:
            continue
        if grid is None or message.get("md5GridSection", str) != section:
            section, grid = message.get("md5GridSection", str), _grid(path, message)
        codes.codes_set(message.handle, "stepUnits", "s")
        start, end = message.get("startStep"), message.get("endStep")
        issued = datetime.strptime(f"{message.get('dataDate'):08}{message.get('dataTime'):04}", "%Y%m%d%H%M")
        units = message.get("units", str)
        yield Field(
            names[message.identity],
            grid,
            _values(message),
            issued + timedelta(seconds=end),
            end,
            _member(message),
            None if units in ("unknown", "~") else units,
            end - start if message.get("stepType", str) == "accum" else None,
            direction="wdir" in message.identity[0],
        )


def _member(message: _Message) -> str | None:
    # ECMWF numbers its deterministic runs too, as member 0 of 0.
    number, template = message.get("number"), message.get("productDefinitionTemplateNumber")
    in_ensemble = (
        template in (1, 11) or message.get("dataType", str) in ("pf", "cf") or (message.get("totalNumber") or 0) > 1
    )
    return str(number) if number is not None and in_ensemble else None


def _grid(path: Path, message: _Message) -> Grid:
    kind = message.get("gridType", str)
    if kind in ("sh", "rotated_sh", "stretched_sh", "stretched_rotated_sh"):
        raise WarehouseError(
            f"{path} holds spherical harmonics, which have no values at points. Convert it to a grid first, "
            "with cdo sp2gp or MIR."
        )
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
    return np.where(np.abs(rounded - values) <= 1e-14 * np.abs(values), rounded, values)
