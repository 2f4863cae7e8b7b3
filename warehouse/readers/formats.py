"""From what the user named (files, globs, folders, frames) to tables, by each file's content."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.readers import delimited, frames, harp, jsontext, lines, met, parquet, verif, workbook
from warehouse.readers.options import LoadOptions
from warehouse.readers.table import Table, Workspace

_IN_FOLDERS = {
    *(".csv", ".tsv", ".txt", ".dat", ".parquet", ".pq", ".json", ".jsonl", ".ndjson", ".xlsx", ".xlsm", ".xls"),
    *(".sqlite", ".stat", ".nc", ".nc4", ".grib", ".grib1", ".grib2", ".grb", ".grb2"),
}
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_GRIB = re.compile(rb"GRIB...[\x01\x02]", re.DOTALL)
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an old or a password-protected Excel workbook. Save it as xlsx or CSV",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed with something other than gzip. Unpack it first",
    rb".{8}DUCK": "a DuckDB database. Copy its table to Parquet, and load that",
    rb"%PDF-": "a PDF document, not a table",
}


def expand(sources: Any) -> list[Any]:
    """Each file once, in the order given; a glob or a folder in name order. Frames pass through."""
    found: list[Any] = []
    seen: set[Path] = set()
    for source in sources if isinstance(sources, (list, tuple, Iterator)) else [sources]:
        if not isinstance(source, (str, os.PathLike)):
            found.append(source)
            continue
        for path in _paths(Path(source).expanduser()):
            if path.resolve() not in seen:
                seen.add(path.resolve())
                found.append(path)
    if not found:
        raise WarehouseError("There is nothing to load: name at least one file.")
    return found


def _paths(path: Path) -> Sequence[Path]:
    if path.is_dir():
        files = [
            file
            for file in sorted(path.rglob("*"))
            if file.is_file() and not any(part.startswith((".", "_", "~$")) for part in file.relative_to(path).parts)
        ]
        data = [file for file in files if _is_data(file)]
        if not data:
            raise WarehouseError(f"The folder {path} holds no data files.")
        if len(data) < len(files):
            note(f"Passed over in {path}, as not data: {listing((f.name for f in files if not _is_data(f)), 5)}.")
        return data
    if path.is_file():
        return [path]
    if path.exists():
        raise WarehouseError(f"{path} is a pipe or a device. Save its content to a file and load that.")
    if matches := sorted(glob.glob(str(path), recursive=True)):
        return [file for match in matches for file in _paths(Path(match))]
    raise WarehouseError(
        f"No file matches {path}." if glob.has_magic(str(path)) else f"The file {path} does not exist."
    )


def _is_data(file: Path) -> bool:
    name = file.name.lower().removesuffix(".gz")
    return Path(name).suffix in _IN_FOLDERS and not name.startswith("readme") and ".rejects" not in name


def tables(source: Any, kind: str, workspace: Workspace, options: LoadOptions) -> Iterator[Table]:
    if type(source).__module__.startswith("xarray"):
        from warehouse.readers import netcdf  # The gridded readers import NumPy, which tables can do without.

        return netcdf.read_dataset(source, "the dataset", "model", kind, workspace, options)
    if not isinstance(source, Path):
        return frames.read(source, workspace)
    start = lines.head(source)
    if start.startswith((b"PAR1", b"PK\x03\x04", harp.MAGIC, *_NETCDF)) and lines.is_gzip(source):
        raise WarehouseError(
            f"{source} is a binary format inside gzip. Unpack it first; only text is read through gzip."
        )
    if start.startswith(b"PAR1"):
        return parquet.read(source, workspace, options)
    if start.startswith(b"PK\x03\x04"):
        return workbook.read(source, kind, workspace, options)
    if start.startswith(harp.MAGIC):
        return harp.read(source, kind, workspace, options)
    if start.startswith(_NETCDF):
        from warehouse.readers import netcdf

        return netcdf.read(source, kind, workspace, options)
    if _GRIB.search(start[:256]) and not lines.is_gzip(source):  # A bulletin's heading may come first.
        from warehouse.readers import grib

        return grib.read(source, kind, workspace, options)
    if options.to_stations:
        raise WarehouseError(f"{source} holds no grid, so --to-stations does not apply.")
    for magic, what in _UNREAD.items():
        if re.match(magic, start, re.DOTALL):
            raise WarehouseError(f"{source} is {what}.")
    text = start.decode(lines.encoding_of(source, options.encoding), "ignore")
    if met.looks_like_met(text):
        return met.read(source, workspace, options)
    if jsontext.looks_like_json(text):
        return jsontext.read(source, workspace, options)
    return map(verif.recognised, delimited.read(source, workspace, options))
