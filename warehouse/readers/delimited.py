"""CSV, TSV and blank-separated text. Clean files go through DuckDB's reader; others stream through Python's."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import duckdb

from warehouse import limits
from warehouse.errors import WarehouseError
from warehouse.quoting import literal
from warehouse.readers import lines
from warehouse.readers.header import SEARCHED_ROWS, Header, find_header, is_comment
from warehouse.readers.options import LoadOptions
from warehouse.readers.table import Line, Table, Workspace, check_width, path_literal, stem_of

BLANKS = " "
_DELIMITERS = (",", ";", "\t", "|", BLANKS)
_NAMES = {
    ",": "CSV",
    ";": "CSV with semicolons",
    "\t": "TSV",
    "|": "text with bars",
    BLANKS: "blank-separated text",
}
_WORD = re.compile(r'"([^"]*)"|(\S+)')


@dataclass(frozen=True)
class _Dialect:
    path: Path
    encoding: str
    delimiter: str
    header: Header
    comments: list[str]

    def records(self) -> Iterator[tuple[int, list[str]]]:
        """Line numbers and cells below the header, row for row as DuckDB counts them."""
        width, above = len(self.header.names), self.header.position + 1
        for number, cells in _split(
            islice(lines.read(self.path, self.encoding), above, None), self.delimiter, above, self.path
        ):
            blank = not any(cell.strip() for cell in cells)
            if len(cells) == width or not (blank or is_comment(cells)):
                yield number, cells

    def locate(self, rows: Iterable[int]) -> Iterator[Line]:
        records, position = self.records(), 0
        for row in rows:
            number, cells = next(islice(records, row - position, None), (row + 2, []))
            position = row + 1
            yield Line(number, self.delimiter.join(cells))


def read(path: Path, workspace: Workspace, options: LoadOptions) -> Iterator[Table]:
    try:
        table = _read(path, lines.encoding_of(path, options.encoding), workspace, options)
    except lines.NotUtf8:
        table = _read(path, lines.code_page(path, options.encoding), workspace, options)
    yield table


def _read(path: Path, encoding: str, workspace: Workspace, options: LoadOptions) -> Table:
    dialect = _sniff(path, encoding, options)
    if dialect is None:
        return Table(str(path), "", [], 0, "empty file")
    names = dialect.header.names
    check_width(str(path), len(names))
    stored, flaw = _by_duckdb(dialect, workspace), None
    if stored is None:
        stored, flaw = (
            workspace.store_rows(len(names) + 1, fitted(dialect.records(), len(names))),
            f"c{len(names)}",
        )
    return workspace.table(
        str(path),
        stored,
        _NAMES[dialect.delimiter] + ("" if encoding == lines.UTF8 else f", {encoding}"),
        names,
        locate=dialect.locate,
        stem=stem_of(path),
        flaw=flaw,
        delimiter=dialect.delimiter,
        comments=dialect.comments,
    )


def fitted(records: Iterable[tuple[int, list[str]]], width: int) -> Iterator[list[str | None]]:
    """Rows of exactly `width` cells, and one more that says what was wrong with the row's shape."""
    for _, cells in records:
        row: list[str | None] = [cell.strip() for cell in cells]
        wrong = len(row) < width or any(row[width:])
        flaw = f"has {len(row)} cells where the header has {width}" if wrong else None
        yield [*row[:width], *[None] * (width - len(row)), flaw]


def _sniff(path: Path, encoding: str, options: LoadOptions) -> _Dialect | None:
    start = list(islice(lines.read(path, encoding), 2 * SEARCHED_ROWS))
    declared = re.match(r'"?sep=(.)', start[0]) if start else None
    candidates = []
    for delimiter in [declared[1]] if declared and declared[1] in _DELIMITERS else _DELIMITERS:
        # Line by line, so that a stray quote in a title cannot swallow the header.
        rows = [next(_split([line], delimiter), (0, []))[1] for line in start]
        if header := find_header(rows, options):
            wide = len(header.names) > 1
            rank = (
                wide and header.recognised > 0,
                wide and header.agreement >= 0.5,
                wide and delimiter != BLANKS,
            )
            candidates.append(((*rank, header.recognised, header.agreement), delimiter, header))
    if not candidates:
        return None
    _, delimiter, header = max(candidates, key=lambda candidate: candidate[0])
    comments = [line.strip() for line in start[: header.position] if line.lstrip().startswith("#")]
    return _Dialect(path, encoding, delimiter, header, comments)


def _split(
    text: Iterable[str], delimiter: str, above: int = 0, path: Path | None = None
) -> Iterator[tuple[int, list[str]]]:
    if delimiter == BLANKS:
        for number, line in enumerate(text, above + 1):
            yield (
                number,
                [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split(),
            )
        return
    csv.field_size_limit(max(limits.LINE_BYTES, csv.field_size_limit()))
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    number = above + 1
    try:
        for cells in reader:
            # A quote that is never closed takes the following rows for one cell.
            runs_on = above + reader.line_num > number
            if runs_on and any(cell.count("\n") and cell.count(delimiter) >= max(len(cells) - 1, 1) for cell in cells):
                raise csv.Error
            yield number, cells
            number = above + reader.line_num + 1
    except csv.Error:
        raise WarehouseError(f"{path}, row {number}: a quote opens here and is not closed on its line.") from None


def _by_duckdb(dialect: _Dialect, workspace: Workspace) -> str | None:
    """The stored table, or None if the file is not strict CSV from its first line to its last."""
    names = dialect.header.names
    if dialect.encoding != lines.UTF8 or dialect.delimiter == BLANKS or dialect.header.position or len(names) < 2:
        return None
    if gzipped := lines.is_gzip(dialect.path):
        lines.check_gzip(dialect.path)
    columns = ", ".join(f"c{index}: 'VARCHAR'" for index in range(len(names)))
    with suppress(duckdb.InvalidInputException, duckdb.ConversionException, duckdb.NotImplementedException):
        return workspace.store(
            f"SELECT * FROM read_csv({path_literal(dialect.path)}, auto_detect = false, header = true, "
            f"columns = {{{columns}}}, delim = {literal(dialect.delimiter)}, quote = '\"', escape = '\"', "
            f"strict_mode = true, hive_partitioning = false, max_line_size = {limits.LINE_BYTES}, "
            f"compression = '{'gzip' if gzipped else 'none'}')"
        )
    return None
