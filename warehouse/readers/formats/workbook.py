"""This module reads Excel workbooks (xlsx), row by row."""

import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from warehouse import limits
from warehouse.errors import WarehouseError, listing, unknown
from warehouse.notes import note
from warehouse.readers.formats.delimited import fit_to_width
from warehouse.readers.formats.header import Header, find_header, searched_rows
from warehouse.readers.table import Table, Workspace, check_width, stem_of
from warehouse.request.loading import LoadRequest

_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, SyntaxError, ValueError)
_UNCOMPUTED = re.compile(rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    from openpyxl import load_workbook

    try:
        _check_archive(path)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions, which hold no data.
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            tables = [_table(path, sheet, header, workspace) for sheet, header in _sheets(path, book, kind, options)]
    except _DAMAGED as error:
        raise WarehouseError(f"{path} is a damaged workbook: {error}.") from None
    yield from tables or [Table(str(path), "", [], 0, "empty workbook")]


def _check_archive(path: Path) -> None:
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.WORKBOOK_BYTES:
            raise WarehouseError(
                f"{path} unpacks to {size:,} bytes; the limit is {limits.WORKBOOK_BYTES:,}. Save it as CSV."
            )


def _check_formulas(path: Path, sheet: Any) -> None:
    """Refuse a formula that was never calculated. It reads as empty, and would pass for a missing value."""
    with zipfile.ZipFile(path) as archive, archive.open(sheet._worksheet_path) as xml:
        tail = b""
        while chunk := xml.read(1 << 22):
            if match := _UNCOMPUTED.search(tail + chunk):
                raise WarehouseError(
                    f"{path}, sheet '{sheet.title}', cell {match[1].decode()}: a formula without a saved result. "
                    "Open the workbook in a spreadsheet program and save it again."
                )
            tail = chunk[-10_000:]


def _sheets(path: Path, book: Any, kind: str, options: LoadRequest) -> list[tuple[Any, Header]]:
    """Choose the sheets to read, each with its header: those of --sheet, or else the one that fits the load."""
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for name in options.sheet:
        if name not in sheets:
            raise unknown("sheet", name, sheets, str(path))
    found = []
    for name in options.sheet or sheets:
        sheets[name].reset_dimensions()  # Some programs write a wrong size, which would cut rows off.
        if header := find_header(list(islice(_rows(sheets[name]), searched_rows(options))), options):
            found.append((sheets[name], header))
    if options.sheet or len(found) <= 1:
        return found
    chosen = [item for item in found if item[0].title.lower().rstrip("s") == kind.rstrip("s")]
    chosen = chosen or [item for item in found if item[1].recognised >= 2]
    if len(chosen) != 1:
        raise WarehouseError(
            f"{path} has tables on several sheets: {listing(repr(sheet.title) for sheet, _ in found)}. "
            "Choose with --sheet NAME, which can be repeated."
        )
    note(f"Read the sheet '{chosen[0][0].title}' of {path}; --sheet chooses another.")
    return chosen


def _rows(sheet: Any) -> Iterator[list[str]]:
    for row in sheet.iter_rows():
        entries = [_text(excel_cell) for excel_cell in row]
        while entries and not entries[-1]:
            entries.pop()
        yield entries


def _text(excel_cell: Any) -> str:
    """Return the entry as it would be typed, without the rounding of its display format."""
    value = excel_cell.value
    if value is None:
        return ""
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        return value.isoformat("seconds")
    if isinstance(value, timedelta):
        return f"{round(value.total_seconds())}s"
    if isinstance(value, (int, float)) and not isinstance(value, bool) and value % 1 == 0 and abs(value) < 1e15:
        # The format 000000 is how a spreadsheet keeps the leading zeros of a station id.
        return str(int(value)).zfill(len(excel_cell.number_format) if set(excel_cell.number_format) == {"0"} else 0)
    # A spreadsheet keeps 15 digits; those beyond are the noise of its own arithmetic.
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _table(path: Path, sheet: Any, header: Header, workspace: Workspace) -> Table:
    _check_formulas(path, sheet)
    name, width = f"{path}[{sheet.title}]", len(header.names)
    check_width(name, width)
    numbered = islice(enumerate(_rows(sheet), 1), header.start, None)
    # Entries to the right of the header are remarks in the margin: a sheet's entries cannot slip as a CSV's can.
    padded = (
        (n, [*entries[:width], *[""] * (width - len(entries)), str(n)])
        for n, entries in numbered
        if any(entries[:width])
    )
    stored = workspace.store_rows(width + 2, fit_to_width(padded, width + 1))
    locate = workspace.locator(stored, f"c{width}", [f"c{index}" for index in range(width)])
    remarks = ["\t".join(entries) for entries in islice(_rows(sheet), header.top)]
    table = workspace.table(name, stored, "xlsx", header.names, locate=locate, stem=stem_of(path), remarks=remarks)
    return header.applied_to(table)
