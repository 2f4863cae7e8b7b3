"""How a process that waits to write asks those that keep reading, as `serve` does, to let go of the file."""

import time
from contextlib import suppress
from pathlib import Path

_FRESH_SECONDS = 1.0
"""A writer knocks five times a second, so a knock that a killed one left behind soon counts for nothing."""


def _mark(path: Path) -> Path:
    return path.resolve().with_name(f".{path.resolve().name}.wanted")


def knock(path: Path) -> None:
    with suppress(OSError):
        _mark(path).touch()


def stop_knocking(path: Path) -> None:
    with suppress(OSError):
        _mark(path).unlink()


def is_wanted(path: Path) -> bool:
    try:
        return abs(time.time() - _mark(path).stat().st_mtime) < _FRESH_SECONDS
    except OSError:
        return False
