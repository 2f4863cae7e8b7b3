"""Finding the files of a [[load]], and telling what state each is in."""

import glob
import hashlib
import os
import re
import stat
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from warehouse.errors import WarehouseError
from warehouse.readers.formats import expand
from warehouse.readers.formats.lines import UTF8, marked_encoding
from warehouse.store.ledger import LoadedFile, Signature

_IN_TRANSIT = (".part", ".partial", ".filepart", ".crdownload", ".tmp", "~")
_EMPTY_SECONDS = 86400
"""After this, an empty file is taken to have nothing to tell."""


def matching(folder: Path, pattern: str) -> Iterator[tuple[str, Signature]]:
    """The name from `folder` and the signature of each file. Nothing is read, since this runs over all, every night."""
    pattern = os.path.expanduser(pattern)
    for name in [pattern] if (folder / pattern).exists() else glob.iglob(pattern, root_dir=folder, recursive=True):
        if name.endswith(_IN_TRANSIT) or ".rejects." in name:
            continue
        try:
            if not stat.S_ISDIR((status := os.stat(os.path.join(folder, name))).st_mode):
                yield os.path.normpath(name), _signed([status])
                continue
            for path in expand(folder / name):
                yield os.path.normpath(Path(name) / path.relative_to(folder / name)), signature(path)
        except (FileNotFoundError, WarehouseError):
            continue  # It has just been moved away, or is a folder without data.


def _statuses(path: Path) -> list[os.stat_result]:
    """A Zarr store is many files."""
    return [part.stat() for part in sorted(path.rglob("*")) if part.is_file()] if path.is_dir() else [path.stat()]


def _signed(statuses: list[os.stat_result]) -> Signature:
    size = sum(status.st_size for status in statuses)
    return Signature(size, max(own.st_mtime_ns for own in statuses), max(own.st_ctime_ns for own in statuses))


def signature(path: Path) -> Signature:
    return _signed(_statuses(path))


def mark_of(path: Path) -> str:
    """Shows whether an output is still the one that this warehouse wrote."""
    return f"{path.stat().st_size} {path.stat().st_mtime_ns}" if path.exists() else "absent"


def order(file: LoadedFile) -> tuple[int, str]:
    return file.written, file.name


def is_as_found(file: LoadedFile, folder: Path) -> bool:
    return (folder / file.name).exists() and signature(folder / file.name) == file.signature


def examined(feed: str, name: str, path: Path, setting: str, in_place: bool) -> LoadedFile:
    """The index of fields in place knows a file by its size and time, so for those any change of the two counts."""
    signed = signature(path)
    written = min(signed.modified, time.time_ns())  # A file from the future would outrank its corrections.
    if in_place or not path.is_file():
        return LoadedFile(feed, name, signed, str(tuple(signed)), setting, written, None, [])
    with path.open("rb") as file:
        is_lines = _holds_lines(file.read(4096))
        file.seek(0)
        digest = hashlib.file_digest(file, "sha256").hexdigest()[:32]
        file.seek(max(0, file.tell() - 2))
        ends_line = file.read().rstrip(b"\0").endswith((b"\n", b"\r")) if is_lines else None
    return LoadedFile(feed, name, signed, digest, setting, written, ends_line, [])


def _holds_lines(head: bytes) -> bool:
    """Whether it is a text, and not JSON or XML, which show by themselves where they end."""
    text = head.decode(marked_encoding(head) or UTF8, errors="replace")
    return bool(text) and not re.search(r"[\0-\x08]|\A\s*[<\[{]|\A\x1f", text)


def refuse_if_cut_off(file: LoadedFile, endings: Counter[bool | None]) -> None:
    """A text that is cut off within its last number reads well, and is wrong.

    `endings` counts the feed's files, this one included, by whether they end with a line break.
    """
    if not file.signature.size and time.time() - file.signature.changed / 1e9 < _EMPTY_SECONDS:
        raise WarehouseError("It is empty, and may still be being written.")
    if file.ends_line is False and endings[True] > endings[False] - 1:
        raise WarehouseError(
            "It seems half-written: it ends in the middle of a line, unlike the others of its kind. "
            "If it is whole, add a line break at its end."
        )
