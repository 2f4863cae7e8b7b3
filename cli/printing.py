"""Showing a result: a rounded table that fits the terminal, or one of the file formats."""

import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

import polars as pl
from rich.cells import cell_len

from warehouse import output
from warehouse.engine import plain_errors

_GAP = "  "
_UNBOUNDED = 10**6


class Output:
    def __init__(self, format: str | None = None, path: Path | None = None) -> None:
        self.format, self.path = output.choose_format(format, path), path

    @property
    def for_reading(self) -> bool:
        """Whether a person reads it, so that headings and several tables are welcome."""
        return self.format == "table" and self.path is None

    def show(self, frame: pl.DataFrame, keys: int | None = None) -> None:
        """`keys` is how many leading columns say what a row is about; by default, those before n."""
        if self.format == "table":
            keys = keys if keys is not None else frame.columns.index("n") if "n" in frame.columns else 1
            content = as_table(frame, keys, window_width() if self.path is None else _UNBOUNDED).encode()
        else:
            content = output.as_bytes(frame, self.format)
        if self.path is None:
            sys.stdout.write(content.decode())
        else:
            with plain_errors():
                output.save(content, self.path)


def window_width() -> int:
    return shutil.get_terminal_size().columns if sys.stdout.isatty() or "COLUMNS" in os.environ else _UNBOUNDED


def as_table(frame: pl.DataFrame, keys: int, width: int) -> str:
    """Columns that do not fit go to further blocks, under the same keys. No number is ever cut."""
    columns = [_aligned(column, max(width // 2, 12)) for column in frame.get_columns()]

    def needs(block: Sequence[list[str]]) -> int:
        return sum(cell_len(column[0]) + len(_GAP) for column in block) - len(_GAP)

    while keys > 1 and needs(columns[:keys]) > 0.8 * width:
        keys -= 1
    blocks = [columns[:keys]]
    for column in columns[keys:]:
        if len(blocks[-1]) > keys and needs([*blocks[-1], column]) > width:
            blocks.append(columns[:keys])
        blocks[-1].append(column)
    return "\n".join("".join(_GAP.join(row).rstrip() + "\n" for row in zip(*block, strict=True)) for block in blocks)


def _aligned(column: pl.Series, widest: int) -> list[str]:
    entries = [output.rounded(pl.Series([column.name]))[0], *output.rounded(column)]
    if column.dtype == pl.String:
        entries = [entry if len(entry) <= widest else entry[: widest - 3] + "..." for entry in entries]
    widths = [len(entry) if entry.isascii() else cell_len(entry) for entry in entries]
    size, justify = max(widths), str.rjust if column.dtype.is_numeric() else str.ljust
    lines = [justify(entry, size + len(entry) - width) for entry, width in zip(entries, widths, strict=True)]
    return [lines[0], "-" * size, *lines[1:]]
