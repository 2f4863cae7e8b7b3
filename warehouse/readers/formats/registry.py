"""This module lists the file formats, and hands each file to the reader of the first format that recognises it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from warehouse.errors import WarehouseError
from warehouse.readers.formats import frames, lines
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
    """Whether --to-stations is passed over instead of refused."""


def starts_with(pattern: bytes) -> Callable[[FileStart], bool]:
    """Recognise the files whose first bytes match a regular expression."""
    return lambda start: bool(re.match(pattern, start.bytes, re.DOTALL))


def reader_in(module: str) -> Reader:
    """The `read` of a module in this package. It is imported on first use, so that a CSV load imports no NumPy."""

    def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
        reader: Reader = import_module(f"{__package__}.{module}").read
        return reader(path, kind, workspace, options)

    return read


def _refused(name: str, pattern: bytes, what: str, suffixes: tuple[str, ...] = ()) -> Format:
    """A format that is recognised only to tell the user what the file is and what to do with it."""

    def refuse(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
        raise WarehouseError(f"{path} is {what}.")

    return Format(name, suffixes, starts_with(pattern), refuse, may_be_gzipped=True)


def is_grib(start: FileStart) -> bool:
    # A bulletin's heading may come before the first message.
    return bool(re.search(rb"GRIB...[\x01\x02]", start.bytes[:256], re.DOTALL))


def _is_met(start: FileStart) -> bool:
    return bool(re.match(r"\s*(VERSION\s+MODEL\s|V\d+\.\d\S*\s+(\S+\s+){2,3}\d{8}_\d{6}\s)", start.text))


def _is_json(start: FileStart) -> bool:
    return "".join(start.text.split()).startswith(('{"', '[{"', "[]", "{}"))


FORMATS: tuple[Format, ...] = (
    Format("Parquet", (".parquet", ".pq"), starts_with(b"PAR1"), reader_in("parquet"), ignores_to_stations=True),
    Format("xlsx", (".xlsx", ".xlsm"), starts_with(b"PK\x03\x04"), reader_in("workbook"), ignores_to_stations=True),
    Format("harp", (".sqlite",), starts_with(b"SQLite format 3\0"), reader_in("harp"), ignores_to_stations=True),
    Format("NetCDF", (".nc", ".nc4"), starts_with(b"CDF[\x01\x02\x05]|\x89HDF"), reader_in("netcdf"), gridded="netcdf"),
    Format(
        "GRIB",
        (".grib", ".grib1", ".grib2", ".grb", ".grb2"),
        is_grib,
        reader_in("grib.reading"),
        gridded="grib.reading",
    ),
    _refused(
        "xls", rb"\xd0\xcf\x11\xe0", "an old or a password-protected Excel workbook. Save it as xlsx or CSV", (".xls",)
    ),
    _refused(
        "bzip2, xz or zstd",
        rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd",
        "compressed with something other than gzip. Unpack it first",
    ),
    _refused("DuckDB", rb".{8}DUCK", "a DuckDB database. Copy its table to Parquet, and load that"),
    _refused("PDF", rb"%PDF-", "a PDF document, not a table"),
    Format("MET", (".stat",), _is_met, reader_in("met.pairs"), may_be_gzipped=True),
    Format("JSON", (".json", ".jsonl", ".ndjson"), _is_json, reader_in("jsontext"), may_be_gzipped=True),
    Format("delimited", (".csv", ".tsv", ".txt", ".dat"), lambda _: True, reader_in("delimited"), may_be_gzipped=True),
)
"""The formats in the order in which they are tried. Delimited text takes any file, so it stays last."""


ZARR = Format("Zarr", (), lambda _: False, reader_in("netcdf"), gridded="netcdf")
"""A folder, which `is_zarr` recognises."""


def is_zarr(path: Path) -> bool:
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup", ".zmetadata"))


def format_of(path: Path, encoding: str | None = None) -> Format:
    if path.is_dir():
        return ZARR
    start = FileStart(path, encoding)
    format = next(format for format in FORMATS if format.recognises(start))
    if start.is_gzipped and not format.may_be_gzipped:
        raise WarehouseError(f"{path} is a binary format inside gzip. Unpack it first; only text is read through gzip.")
    return format


def field_reader(path: Path, purpose: str) -> ModuleType:
    """The module that reads a file's fields."""
    if not (module := format_of(path).gridded):
        raise WarehouseError(f"{path} is not GRIB, NetCDF or Zarr, so {purpose} does not apply.")
    return import_module(f"{__package__}.{module}")


def tables(source: Any, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    """Read the tables of one file, or of one Polars, pandas or xarray object."""
    if not isinstance(source, Path):
        return frames.read(source, kind, workspace, options)
    format = format_of(source, options.encoding)
    if options.needing_grids and not (format.gridded or (format.ignores_to_stations and options.to_stations)):
        raise WarehouseError(f"{source} holds no grid, so {options.needing_grids[0]} does not apply.")
    return format.read(source, kind, workspace, options)
