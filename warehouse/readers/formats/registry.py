"""This module lists the file formats, and hands each file to the reader of the first format that recognises it."""

import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from warehouse.errors import WarehouseError
from warehouse.readers.formats import frames, lines
from warehouse.readers.formats.unread import UNREAD
from warehouse.readers.table import Table, Workspace
from warehouse.request.loading import LoadRequest

Reader = Callable[[Path, str, Workspace, LoadRequest], Iterator[Table]]
"""`read(path, kind, workspace, options)` yields a file's tables. `kind` is the kind of load, such as "forecasts"."""


class FileStart:
    """The first 4 KB of a file, unpacked if it is gzipped, from which its format is recognised."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self._path, self._encoding = path, encoding
        self.bytes = lines.head(path)
        self.is_gzipped = lines.is_gzip(path)

    @cached_property
    def text(self) -> str:
        return self.bytes.decode(lines.encoding_of(self._path, self._encoding), "ignore")


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    """The files to take from a folder, in lower case. A suffix never decides which reader gets a file."""
    recognises: Callable[[FileStart], bool]
    read: Reader
    may_be_gzipped: bool = False
    gridded: str | None = None
    """If its files can hold fields: the module with their `fields` and `reopened`. If not, --to-stations is refused."""
    ignores_to_stations: bool = False
    """Whether --to-stations gets a note instead, since the first release let it pass."""


def starts_with(pattern: bytes) -> Callable[[FileStart], bool]:
    """Recognise the files whose first bytes match a regular expression."""
    return lambda start: bool(re.match(pattern, start.bytes, re.DOTALL))


def reader_in(place: str) -> Reader:
    """A module's `read`, or its function after a colon. It is imported on first use: CSV needs no NumPy."""
    module, _, function = place.partition(":")

    def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
        reader: Reader = getattr(import_module(f".{module}", __package__), function or "read")
        return reader(path, kind, workspace, options)

    return read


def _refused(name: str, pattern: bytes, what: str) -> Format:
    """A format that is recognised only to tell the user what the file is and what to do with it."""

    def refuse(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
        raise WarehouseError(f"{path} is {what}.")

    return Format(name, (".xls",) if name == "xls" else (), starts_with(pattern), refuse, may_be_gzipped=True)


def has_text(pattern: str) -> Callable[[FileStart], bool]:
    """Recognise the files whose first lines match a regular expression."""
    return lambda start: bool(re.search(pattern, start.text))


def is_grib(start: FileStart) -> bool:
    # A bulletin's heading may come before the first message.
    return bool(re.search(rb"GRIB...[\x01\x02]", start.bytes[:256], re.DOTALL))


def _is_json(start: FileStart) -> bool:
    return "".join(start.text.split()).startswith(('{"', '[{"', "[]", "{}", "[["))


def _json_with(pattern: str) -> Callable[[FileStart], bool]:
    return lambda start: _is_json(start) and has_text(pattern)(start)


def _is_rdb(start: FileStart) -> bool:
    """Its comments may run on past the start."""
    rest = [line for line in start.text.splitlines() if not line.startswith("#")]
    return rest[0].startswith("agency_cd\t") if rest else "Geological Survey" in start.text


_PACKINGS = {
    "bzip2": rb"BZh\d(1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "tar": rb".{257}ustar[\x00 ]",
    "zip": rb"PK(\x03\x04|\x05\x06)",
}
_MET = r"^\s*(VERSION\s+MODEL\s|V\d+\.\d\S*\s+(\S+\s+){2,3}\d{8}_\d{6}\s)"
_PI_XML = r"\A\s*(?=<)[\s\S]*<(\w+:)?TimeSeries\b[^>]*wldelft"
_USGS = r'(?s)timeSeriesResponseType|\A(?=.*"features")(?=.*"monitoring_location_id")(?=.*"value").*"parameter_code"'
_OPEN_METEO = r"^(location_id,)?latitude,longitude,elevation,utc_offset_seconds,"
_DLY = r"^[A-Z]{2}[\w-]{9}\d{6}[A-Z][A-Z\d*#]{3}([ \d-]{4}\d...){3}"


def _text(name: str, suffixes: tuple[str, ...], recognises: Callable[[FileStart], bool], module: str) -> Format:
    return Format(name, suffixes, recognises, reader_in(module), may_be_gzipped=True)


FORMATS: tuple[Format, ...] = (
    Format("Parquet", (".parquet", ".pq"), starts_with(b"PAR1"), reader_in("parquet"), ignores_to_stations=True),
    Format("harp", (".sqlite",), starts_with(b"SQLite format 3\0"), reader_in("harp"), ignores_to_stations=True),
    Format(
        "NetCDF",
        (".nc", ".nc4", ".chrtout_domain1"),
        starts_with(b"CDF[\x01\x02\x05]|\x89HDF"),
        reader_in("netcdf"),
        gridded="netcdf",
    ),
    Format(
        "GRIB",
        (".grib", ".grib1", ".grib2", ".grb", ".grb2"),
        is_grib,
        reader_in("grib.reading"),
        gridded="grib.reading",
    ),
    _text("PI-XML", (), has_text(_PI_XML), ".agencies.fews"),
    *(_refused(name, *how) for name, how in UNREAD.items()),
    Format("xlsx", (".xlsx", ".xlsm"), starts_with(b"PK\x03\x04"), reader_in("workbook"), ignores_to_stations=True),
    _text("MET", (".stat",), has_text(_MET), "met.pairs"),
    _text("RDB", (".rdb",), _is_rdb, ".agencies.usgs"),
    _text("USGS JSON", (), _json_with(_USGS), ".agencies.usgs:read_json"),
    _text("Open-Meteo CSV", (), has_text(_OPEN_METEO), ".agencies.open_meteo"),
    _text(
        "Open-Meteo JSON",
        (),
        _json_with(r'(?s)\A(?=.*"utc_offset_seconds").*_units"'),
        ".agencies.open_meteo:read_json",
    ),
    _text("GHCN-Daily", (".dly",), has_text(_DLY), ".agencies.ghcn"),
    _text("JSON", (".json", ".jsonl", ".ndjson", ".geojson"), _is_json, "jsontext"),
    _text("delimited", (".csv", ".tsv", ".txt", ".dat"), lambda _: True, "delimited"),
)
"""The formats in the order in which they are tried. Delimited text takes any file, so it stays last."""


ZARR = Format("Zarr", (), lambda _: False, reader_in("netcdf"), gridded="netcdf")
"""A folder, which `is_zarr` recognises."""


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup", ".zmetadata"))


def packing_of(path: Path, encoding: str | None) -> str | None:
    """How a file is packed, if it must be unpacked before it can be read."""
    start = FileStart(path, encoding)
    packing = next((name for name, pattern in _PACKINGS.items() if starts_with(pattern)(start)), None)
    if start.is_gzipped:
        return "gzip" if packing or not format_of(path, encoding).may_be_gzipped else None
    if packing == "zip":
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            return None if {"xl/workbook.xml", "mimetype"}.intersection(archive.namelist()) else packing
        return None if path.suffix.lower() in (".xlsx", ".xlsm") else packing
    return packing


def format_of(path: Path, encoding: str | None = None) -> Format:
    if path.is_dir():
        return ZARR
    start = FileStart(path, encoding)
    return next(format for format in FORMATS if format.recognises(start))


def field_reader(path: Path, purpose: str) -> ModuleType:
    """The module that reads a file's fields."""
    if path.is_file() and (packing := packing_of(path, None)):
        raise WarehouseError(f"{path} is packed as {packing}. Unpack it first, for {purpose}.")
    if not (module := format_of(path).gridded):
        raise WarehouseError(f"{path} is not GRIB, NetCDF or Zarr, so {purpose} does not apply.")
    return import_module(f"{__package__}.{module}")


def tables(source: Any, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    """Read the tables of one file, or of one Polars, pandas or xarray object."""
    if not isinstance(source, Path):
        return frames.read(source, kind, workspace, options)
    format = format_of(source, options.encoding)
    if options.to_stations and format.ignores_to_stations:
        frames.note_no_grid(source)
    elif options.needing_grids and not format.gridded:
        raise WarehouseError(f"{source} holds no grid, so {options.needing_grids[0]} does not apply.")
    return format.read(source, kind, workspace, options)
