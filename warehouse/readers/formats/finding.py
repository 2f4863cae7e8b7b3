"""This module finds the files that a load names by path, glob or folder."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.readers.formats import registry
from warehouse.readers.table import without_compression

_ARCHIVE = re.compile(r"\.(zip|tgz|tar(\.\w+)?)$", re.I)


def expand(sources: Any) -> list[Any]:
    """List each named file once, in the order given. Frames are passed on as they are.

    The files of a glob or a folder come in name order.
    """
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
    if path.is_dir() and registry.is_zarr(path):
        return [path]
    if path.is_dir():
        files = sorted(_within(path))
        # Beside other data, an archive is as often a backup of it.
        data = [file for file in files if _is_data(file)] or [file for file in files if _ARCHIVE.search(file.name)]
        if not data:
            raise WarehouseError(f"The folder {path} holds no data files.")
        if len(data) < len(files):
            note(f"Passed over in {path}, as not data: {listing((f.name for f in sorted({*files} - {*data})), 5)}.")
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


def _within(folder: Path) -> Iterator[Path]:
    """The files at any depth, but for hidden ones. A Zarr store counts as a file."""
    for path in (path for path in folder.iterdir() if not path.name.startswith((".", "_", "~$"))):
        if path.is_file() or (path.is_dir() and registry.is_zarr(path)):
            yield path
        elif path.is_dir() and not path.is_symlink():
            yield from _within(path)


def _is_data(file: Path) -> bool:
    name = without_compression(file.name.lower())
    suffix = Path(name).suffix
    known = file.is_dir() or any(suffix in format.suffixes for format in registry.FORMATS)
    known |= suffix == ".xml" and registry.format_of(file).name == "PI-XML"
    return known and not name.startswith("readme") and ".rejects" not in name
