"""This module reads the lines of a text file, whatever its encoding, and gzipped or not."""

import codecs
import gzip
import io
import re
import shutil
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, TypeVar, cast

from warehouse import limits
from warehouse.errors import WarehouseError
from warehouse.notes import note

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
UTF8 = "utf-8-sig"
Result = TypeVar("Result")


class NotUtf8(Exception):
    """Raised for a file that was taken for UTF-8 and turns out to be in a code page."""


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == b"\x1f\x8b"


def _open(path: Path) -> IO[bytes]:
    return cast(IO[bytes], gzip.open(path)) if is_gzip(path) else path.open("rb")


def _damaged(path: Path, error: Exception) -> WarehouseError:
    return WarehouseError(f"{path} is a damaged or incomplete gzip file: {error}.")


def head(path: Path, size: int = 4096) -> bytes:
    """Return the file's first bytes, unpacked if it is gzipped."""
    try:
        with _open(path) as file:
            return file.read(size)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise _damaged(path, error) from None


def pieces(path: Path) -> Iterator[bytes]:
    """Yield the file's bytes, unpacked if it is gzipped. The last piece is empty."""
    try:
        with _open(path) as file:
            while piece := file.read(1 << 22):
                yield piece
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise _damaged(path, error) from None
    yield b""


def check_gzip(path: Path) -> None:
    """Read to the checksum at the end. DuckDB would take a download that was cut short for a whole file."""
    for _ in pieces(path):
        pass


def marked_encoding(start: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), None)


def encoding_of(path: Path, given: str | None) -> str:
    """Choose the encoding to try first: a byte-order mark's, the given one, UTF-16 if it looks so, or UTF-8."""
    start = head(path)
    if marked := marked_encoding(start):
        return marked
    if given:
        try:
            "".encode(given)
            return UTF8 if codecs.lookup(given).name == "utf-8" else given
        except LookupError:
            raise WarehouseError(f"Unknown encoding '{given}'. Give a name such as cp1251 or latin-1.") from None
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes and high_bytes.count(0) > 0.7 * len(high_bytes):
            return name
    return UTF8


def code_page(path: Path, given: str | None) -> str:
    """Choose the encoding of a file that is not UTF-8. No file states its code page, so the guess is noted."""
    if given:
        raise WarehouseError(f"{path} is not valid {given}. Give its real encoding with --encoding.")
    first: dict[bool, tuple[int, str]] = {}
    for number, line in enumerate(read(path, "latin-1"), 1):
        for word in () if line.isascii() else re.findall(r"[^ \t\r\n,;]*[\x80-\xff][^ \t\r\n,;]*", line):
            raw = word.encode("latin-1")
            first.setdefault(raw.decode("utf-8", "ignore").encode() == raw, (number, raw.decode("cp1252", "replace")))
    if len(first) == 2:
        raise WarehouseError(
            f"{path} mixes encodings: line {first[True][0]} is UTF-8, and line {first[False][0]} is not. "
            "Save it in one encoding, or give --encoding."
        )
    sample = first[False][1] if False in first else ""
    note(
        f"{path} is not UTF-8, so it was read as Windows-1252, which gives '{sample[:60]}'. "
        "If that looks wrong, undo and give --encoding."
    )
    return "cp1252"


def decoded(path: Path, given: str | None, use: Callable[[str], Result]) -> Result:
    """Call `use` with the file's likely encoding, and again with a code page if that turns out to be wrong."""
    try:
        return use(encoding_of(path, given))
    except NotUtf8:
        return use(code_page(path, given))


def read(path: Path, encoding: str) -> Iterator[str]:
    """Yield the file's lines. Raise `NotUtf8` if it was taken for UTF-8 and is not, so that the caller can retry."""
    number = 0
    try:
        with io.TextIOWrapper(_open(path), encoding=encoding, newline="") as file:
            while line := file.readline(limits.LINE_BYTES + 1):
                number += 1
                if len(line) > limits.LINE_BYTES:
                    raise WarehouseError(
                        f"{path}, line {number}: longer than the limit of {limits.LINE_BYTES:,} bytes."
                    )
                if "\0" in line:
                    raise WarehouseError(
                        f"{path}, line {number}: holds NUL bytes, so this is no text table or is damaged."
                    )
                # Files joined end to end leave byte-order marks inside; old DOS tools end a file with Ctrl-Z.
                yield line.lstrip("\ufeff").rstrip("\x1a")
    except UnicodeError:
        if encoding == UTF8:
            raise NotUtf8 from None
        raise WarehouseError(f"{path} is not text in {encoding}. If it is a table, give its --encoding.") from None
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise _damaged(path, error) from None


def transcode(path: Path, target: Path, given: str | None) -> None:
    """Copy a text file as plain UTF-8, in pieces: it may be one very long line."""
    first = encoding_of(path, given)
    for encoding in (first, "cp1252") if first == UTF8 and not given else (first,):
        try:
            with io.TextIOWrapper(_open(path), encoding=encoding) as file, target.open("w", encoding="utf-8") as copy:
                shutil.copyfileobj(file, copy)
        except UnicodeError:
            continue
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise _damaged(path, error) from None
        if encoding != first:
            note(f"{path} is not UTF-8, so it was read as Windows-1252. If names look wrong, undo and give --encoding.")
        return
    raise WarehouseError(f"{path} is not text in {given or 'UTF-8'}. Give its --encoding.")
