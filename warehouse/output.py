"""Results as files: full precision, and users' text kept as text."""

import csv
import io
import json
import math
import os
import re
import statistics
from collections.abc import Callable
from datetime import date, datetime, time
from functools import cache
from pathlib import Path

import polars as pl

from warehouse.errors import WarehouseError, unknown

FORMATS = ("table", "csv", "json", "markdown", "parquet", "xlsx")
SUFFIXES = {".txt": "table", ".md": "markdown"} | {f".{name}": name for name in ("csv", "json", "parquet", "xlsx")}
_XLSX_ROWS = 1_048_575
_JSON = json.JSONEncoder(ensure_ascii=False)


def choose_format(format: str | None, path: Path | None) -> str:
    if format is None and path is not None:
        if path.suffix.lower() not in SUFFIXES:
            raise WarehouseError(
                f"Cannot tell a format from '{path.name}'. End it in {', '.join(SUFFIXES)}, or give --format."
            )
        return SUFFIXES[path.suffix.lower()]
    if format not in (None, *FORMATS):
        raise unknown("format", str(format), FORMATS)
    if format in ("parquet", "xlsx") and path is None:
        raise WarehouseError(f"--format {format} needs a file: give -o FILE.")
    return format or "table"


def spreadsheet_safe(text: str) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe.

    >>> spreadsheet_safe("=1+1"), spreadsheet_safe(">=1")
    ("'=1+1", '>=1')
    """
    runs = re.match(r"[\t\r]|\s*[=+\-@]", text) and not re.fullmatch(r"[-+]?\d+(\.\d+)?", text)
    return "'" + text if runs else text


def whole_leads(frame: pl.DataFrame) -> pl.DataFrame:
    """Leads as 24, not 24.0, unless some are fractions of an hour."""
    leads = [c for c in frame.get_columns() if c.name in ("lead", "min_lead", "max_lead") and c.dtype.is_float()]
    return frame.with_columns(c.cast(pl.Int64) for c in leads if (c % 1 == 0).all())


def _plain(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    return value if value is None or isinstance(value, (str, int, float)) else str(value)


def _entry(value: object) -> object:
    value = _plain(value)
    if isinstance(value, (bool, list, dict)):
        return _JSON.encode(value)
    return value


def _spelled(column: pl.Series, spell: Callable[[object], str]) -> list[str]:
    """Each value as `spell` writes it. Polars is quicker, and writes a number of ordinary size as Python does."""
    if column.dtype.is_integer() or column.dtype == pl.Float64:
        others = column.cast(pl.Float64).abs().is_between(1e-4, 1e15).not_().fill_null(True).arg_true()
        texts = pl.Series(map(spell, column.gather(others).to_list()), dtype=pl.String)
        return column.cast(pl.String).scatter(others, texts).to_list()
    return list(map(cache(spell) if column.dtype == pl.String else spell, column.to_list()))


def _csv_text(value: object) -> str:
    if isinstance(value, str):
        return spreadsheet_safe(value)
    return "" if (entry := _entry(value)) is None else str(entry)


def _json_text(value: object) -> str:
    return _JSON.encode(_plain(value))


def _printable(value: object) -> str:
    """Control characters in a name could rewrite the terminal or break a table's line."""
    return "" if value is None else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(_entry(value)))


def as_csv(frame: pl.DataFrame) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(spreadsheet_safe, frame.columns))
    writer.writerows(zip(*(_spelled(column, _csv_text) for column in frame), strict=True))
    return text.getvalue()


def as_json(frame: pl.DataFrame) -> str:
    line = "{" + ", ".join(_json_text(name).replace("%", "%%") + ": %s" for name in frame.columns) + "}"
    rows = (line % row for row in zip(*(_spelled(column, _json_text) for column in frame), strict=True))
    return "[\n" + ",\n".join(rows) + "\n]\n" if frame.height else "[]\n"


def _decimals(sizes: list[float]) -> int:
    """Enough for the typical value; and up to three, if the smallest would otherwise keep under three digits."""
    if not sizes:
        return 3
    typical, smallest = (math.floor(math.log10(size)) for size in (statistics.median(sizes), min(sizes)))
    decimals = max(3 - typical, 0) if typical >= 1 else 3 if typical >= -2 else 2 - typical
    return decimals if smallest + decimals >= 2 else max(decimals, min(3 - smallest, 3))


def rounded(column: pl.Series) -> list[str]:
    """A column for the eye: one number of decimals throughout, enough for three or four digits."""
    if column.dtype.is_float():
        sizes = column.abs().filter(column.is_finite() & (column.abs() > 1e-12)).sort().to_list()
        decimals = _decimals(sizes)
        style = ".6g" if max(sizes, default=0) >= 1e15 or decimals > 7 else f"z.{decimals}f"
        style = "g" if column.name in ("lead", "min_lead", "max_lead") else style
        return ["" if value is None else format(value, style) for value in column.to_list()]
    if column.dtype == pl.Datetime:
        seconds = any(value.second for value in column if value)
        return [value.isoformat(" ", "seconds" if seconds else "minutes") if value else "" for value in column]
    return _spelled(column, _printable)


def as_markdown(frame: pl.DataFrame) -> str:
    def line(entries: list[str]) -> str:
        escaped = (re.sub(r"([\\|*`\[\]&]|<(?![=\d-]))", r"\\\1", entry).replace("\\<", "&lt;") for entry in entries)
        return "| " + " | ".join(escaped) + " |\n"

    rule = "|" + "|".join("---:" if dtype.is_numeric() else "---" for dtype in frame.dtypes) + "|\n"
    rows = zip(*(rounded(column) for column in frame.get_columns()), strict=True)
    return line(frame.columns) + rule + "".join(line(list(row)) for row in rows)


def _as_xlsx(frame: pl.DataFrame) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if frame.height > _XLSX_ROWS:
        raise WarehouseError(
            f"A sheet holds {_XLSX_ROWS:,} rows, and the result has {frame.height:,}. Use CSV or Parquet."
        )
    book = Workbook(write_only=True)
    sheet = book.create_sheet("warehouse")
    sheet.freeze_panes = "A2"

    def entry(value: object) -> object:
        if isinstance(value, (date, time, bool)) and getattr(value, "tzinfo", None) is None:
            return value
        if not isinstance(value := _entry(value), str):
            return value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
        text.data_type = "s"  # openpyxl takes any text that starts with = for a formula.
        return text

    sheet.append([entry(name) for name in frame.columns])
    for row in frame.iter_rows():
        sheet.append([entry(value) for value in row])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def as_bytes(frame: pl.DataFrame, format: str) -> bytes:
    if format == "parquet":
        buffer = io.BytesIO()
        frame.write_parquet(buffer)
        return buffer.getvalue()
    if format == "xlsx":
        return _as_xlsx(frame)
    return {"csv": as_csv, "json": as_json, "markdown": as_markdown}[format](whole_leads(frame)).encode()


def save(content: bytes, path: Path) -> None:
    """Write a whole file or none, and never over a database."""
    if not path.parent.is_dir():
        raise WarehouseError(f"The folder {path.parent} does not exist.")
    if path.exists() and not path.is_file():
        path.write_bytes(content)
        return
    if path.exists():
        with path.open("rb") as file:
            if file.read(12)[8:] == b"DUCK":
                raise WarehouseError(f"{path} is a database, and will not be overwritten.")
    draft = path.resolve().with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path.resolve())
    finally:
        draft.unlink(missing_ok=True)
