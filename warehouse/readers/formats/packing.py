"""This module unpacks archives and compressed files into the workspace, where they are read like any other file.

Gzipped text is the exception: it is read where it lies.
"""

import bz2
import gzip
import lzma
import re
import sys
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path
from typing import IO, Any

from warehouse import limits, notes
from warehouse.errors import WarehouseError, listing
from warehouse.readers.formats import registry
from warehouse.readers.table import Workspace, without_compression
from warehouse.request.loading import LoadRequest

_NO_DATA = re.compile(r"\.(html?|pdf|md|png|jpe?g|docx?|xsd)$|(^|/)(\.[^./]|__MACOSX|read_?me|licen[cs]e)", re.I)
_METADATA = re.compile(r"(^|[/_])meta(dat|[_.])", re.I)


def _zstd() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


_OPENERS: dict[str, Callable[[Path], Any]] = {
    "gzip": gzip.open,
    "bzip2": bz2.open,
    "xz": lzma.open,
    "zstd": lambda path: _zstd().open(path),
}


@contextmanager
def unpacked(
    sources: Sequence[Any], kind: str, workspace: Workspace, options: LoadRequest, in_turn: bool = False
) -> Iterator[tuple[list[Any], LoadRequest]]:
    """Give the sources with each packed file replaced by what it holds, and the options that are left to apply.

    Notes and errors from within name the user's files, not the copies.
    """
    held: list[str] = []
    try:
        with notes.collect() as held:
            files, picked = list[Any](), set[str]()
            for source in sources:
                before = len(files)
                if isinstance(source, Path) and source.is_file() and not options.in_place:
                    allowed = max(limits.UNPACKED_BYTES, limits.UNPACKED_RATIO * source.stat().st_size)
                    files += _Unpacker(source, kind, workspace, options, picked, allowed).files(source, 0)
                else:
                    files.append(source)
                workspace.turns += files[before : before + 1] if in_turn else []
            yield files, replace(options, sheet=tuple(name for name in options.sheet if name not in picked))
    except WarehouseError as error:
        error.args = (workspace.shown(str(error)),)
        raise
    finally:
        for message in held:
            notes.note(shown if (shown := workspace.shown(message)) != message else message)


@dataclass
class _Unpacker:
    """Unpacks one of the user's files, and whatever is packed within it."""

    source: Path
    kind: str
    workspace: Workspace
    options: LoadRequest
    picked: set[str]
    """The patterns of --sheet that have chosen a file."""
    allowed: int
    written: int = 0

    def files(self, path: Path, depth: int) -> list[Path]:
        if not (packing := registry.packing_of(path, self.options.encoding)):
            return [path]
        if depth == limits.UNPACKED_DEPTH:
            raise WarehouseError(f"{self.source} is packed more than the limit of {depth} times over. Unpack it.")
        try:
            if packing in _OPENERS:
                with _OPENERS[packing](path) as stream:
                    copies = [self._copy(stream, without_compression(path.name), str(path))]
            else:
                copies = self._zip(path) if packing == "zip" else self._tar(path)
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError) as error:
            if isinstance(error, OSError) and error.errno:
                raise
            raise _damaged(path, packing, error) from None
        except _zstd().ZstdError as error:
            raise _damaged(path, packing, error) from None
        return [file for copy in copies for file in self.files(copy, depth + 1)]

    def _zip(self, path: Path) -> list[Path]:
        with zipfile.ZipFile(path) as archive:
            members, copies = [member for member in archive.infolist() if not member.is_dir()], []
            chosen = self._chosen(path, [member.filename for member in members])
            for member in (member for member in members if member.filename in chosen):
                try:
                    with archive.open(member) as stream:
                        copies.append(self._copy(stream, member.filename, f"{path}[{member.filename}]"))
                except RuntimeError:
                    raise WarehouseError(f"{path} has a password, or a rare compression. Unpack it first.") from None
        return copies

    def _tar(self, path: Path) -> list[Path]:
        with tarfile.open(path, "r:") as archive:
            members = [member for member in archive if member.isfile()]
            chosen = self._chosen(path, [member.name for member in members])
            streams = ((member.name, archive.extractfile(member)) for member in members if member.name in chosen)
            return [self._copy(stream, name, f"{path}[{name}]") for name, stream in streams if stream]

    def _chosen(self, path: Path, names: Sequence[str]) -> set[str]:
        """The files of an archive that --sheet names; or else all but its documents and its metadata."""
        if len(names) > limits.UNPACKED_FILES:
            raise WarehouseError(f"{path} holds {len(names):,} files; the limit is {limits.UNPACKED_FILES:,}.")
        matches = {
            pattern: [n for n in names if n == pattern or fnmatch(n, pattern) or fnmatch(n, f"*/{pattern}")]
            for pattern in self.options.sheet
        }
        self.picked.update(pattern for pattern, found in matches.items() if found)
        if chosen := {name for found in matches.values() for name in found}:
            return chosen
        data = [name for name in names if not _NO_DATA.search(name)]
        data = [name for name in data if bool(_METADATA.search(name)) == (self.kind == "stations")] or data
        if not data:
            raise WarehouseError(f"{path} holds no data files.")
        if self.options.sheet and not any(name.lower().endswith((".xlsx", ".xlsm")) for name in data):
            raise WarehouseError(f"--sheet matches no file in {path}. It has {listing(names)}.")
        if others := sorted({*names} - {*data}):
            notes.note_about(others[0] if len(others) == 1 else listing(others, 3), "Passed over, as not data: ", ".")
        return set(data)

    def _copy(self, stream: IO[bytes], name: str, shown: str) -> Path:
        # Only folders such as model=gfs are kept, so that no name can lead out of the workspace.
        *folders, own = name.replace("\\", "/").split("/")
        kept = [folder for folder in folders if re.fullmatch(r"\w+=[^:]*", folder)]
        target = self.workspace.place_for(str(Path(*kept, own.lstrip(".") or "file")), shown)
        with target.open("wb") as file:
            while piece := stream.read(1 << 22):
                self.written += len(piece)
                if self.written > self.allowed:
                    raise WarehouseError(
                        f"{self.source} unpacks to more than its limit of {self.allowed:,} bytes. Unpack it yourself."
                    )
                file.write(piece)
        return target


def _damaged(path: Path, packing: str, error: Exception) -> WarehouseError:
    return WarehouseError(f"{path} is a damaged or incomplete {packing} file: {str(error).rstrip('.')}.")
