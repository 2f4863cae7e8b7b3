"""This module reads CSV, TSV and blank-separated text: by DuckDB if the file is clean, and otherwise by Python."""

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
from warehouse.readers.formats import lines, verif
from warehouse.readers.formats.header import SEARCHED_ROWS, Header, find_header, is_comment
from warehouse.readers.table import Line, Table, Workspace, check_width, path_literal, stem_of
from warehouse.request.loading import LoadRequest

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
    """How one file is written: its encoding, its delimiter and where its header is."""

    path: Path
    encoding: str
    delimiter: str
    header: Header
    comments: list[str]

    def numbered_rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and entries of each row below the header, skipping the lines that DuckDB skips."""
        width, above = len(self.header.names), self.header.position + 1
        for number, entries in _split(
            islice(lines.read(self.path, self.encoding), above, None), self.delimiter, above, self.path
        ):
            blank = not any(entry.strip() for entry in entries)
            if len(entries) == width or not (blank or is_comment(entries)):
                yield number, entries

    def locate(self, rows: Iterable[int]) -> Iterator[Line]:
        numbered_rows, position = self.numbered_rows(), 0
        for row in rows:
            number, entries = next(islice(numbered_rows, row - position, None), (row + 2, []))
            position = row + 1
            yield Line(number, self.delimiter.join(entries))


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    try:
        table = _read(path, lines.encoding_of(path, options.encoding), workspace, options)
    except lines.NotUtf8:
        table = _read(path, lines.code_page(path, options.encoding), workspace, options)
    yield verif.apply_conventions(table, workspace)


def _read(path: Path, encoding: str, workspace: Workspace, options: LoadRequest) -> Table:
    dialect = _sniff(path, encoding, options)
    if dialect is None:
        return Table(str(path), "", [], 0, "empty file")
    names = dialect.header.names
    check_width(str(path), len(names))
    stored, flaw = _store_with_duckdb(dialect, workspace), None
    if stored is None:
        stored, flaw = (
            workspace.store_rows(len(names) + 1, fit_to_width(dialect.numbered_rows(), len(names))),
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


def fit_to_width(numbered_rows: Iterable[tuple[int, list[str]]], width: int) -> Iterator[list[str | None]]:
    """Cut or pad each row to `width` entries, and append what was wrong with its length, or None."""
    for _, entries in numbered_rows:
        row: list[str | None] = [entry.strip() for entry in entries]
        wrong = len(row) < width or any(row[width:])
        flaw = f"has {len(row)} entries where the header has {width}" if wrong else None
        yield [*row[:width], *[None] * (width - len(row)), flaw]


def _sniff(path: Path, encoding: str, options: LoadRequest) -> _Dialect | None:
    """Choose the delimiter that gives the most plausible header. Return None for an empty file."""
    start = list(islice(lines.read(path, encoding), 2 * SEARCHED_ROWS))
    declared = re.match(r'"?sep=(.)', start[0]) if start else None
    candidates = []
    for delimiter in [declared[1]] if declared and declared[1] in _DELIMITERS else _DELIMITERS:
        # Line by line, so that a stray quote in a title cannot swallow the header.
        rows = [next(_split([line], delimiter), (0, []))[1] for line in start]
        if header := find_header(rows, options):
            wide = len(header.names) > 1
            rank = (
                wide and header.recognised > 0 and (delimiter != BLANKS or header.agreement >= 0.5),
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
    """Yield each row's line number and entries. `above` is how many lines of the file come before `text`."""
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
        for entries in reader:
            # A quote that is never closed takes the following rows for one entry.
            runs_on = above + reader.line_num > number
            if runs_on and any(
                entry.count("\n") and entry.count(delimiter) >= max(len(entries) - 1, 1) for entry in entries
            ):
                raise csv.Error
            yield number, entries
            number = above + reader.line_num + 1
    except csv.Error:
        raise WarehouseError(f"{path}, row {number}: a quote opens here and is not closed on its line.") from None


def _store_with_duckdb(dialect: _Dialect, workspace: Workspace) -> str | None:
    """Store the file and return the scratch table's name, or None if the file is not strict CSV throughout."""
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
