"""This module reads CSV, TSV and blank-separated text: by DuckDB if the file is clean, and otherwise by Python."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import groupby, islice
from pathlib import Path

import duckdb

from warehouse import limits
from warehouse.errors import WarehouseError
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers.formats import lines, verif
from warehouse.readers.formats.header import (
    SEARCHED_ROWS,
    Header,
    find_header,
    is_comment,
    is_prose,
    is_ruler,
    searched_rows,
)
from warehouse.readers.mapping import vocabulary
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
    above: list[str]
    below: list[tuple[int, list[str]]] = field(default_factory=list)
    """The lines of text that follow the table after an empty line. `numbered_rows` fills them in."""

    def numbered_rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and entries of each row below the header, skipping the lines that DuckDB skips."""
        width, above, after_blank = len(self.header.names), self.header.start, False
        self.below.clear()
        for number, entries in _split(
            islice(lines.read(self.path, self.encoding), above, None), self.delimiter, above, self.path
        ):
            if self.header.has_margin and len(entries) > width and not entries[width].strip():
                del entries[width:]
            blank = not any(entry.strip() for entry in entries)
            if len(entries) != width and (blank or is_comment(entries)):
                after_blank |= blank
            elif len(entries) != width and after_blank and len(self.below) < SEARCHED_ROWS and is_prose(entries):
                self.below.append((number, entries))
            else:
                if self.below:
                    yield from self.below
                    self.below.clear()
                after_blank = blank
                yield number, entries

    def locate(self, rows: Iterable[int]) -> Iterator[Line]:
        numbered_rows, position = self.numbered_rows(), 0
        for row in rows:
            number, entries = next(islice(numbered_rows, row - position, None), (row + 2, []))
            position = row + 1
            yield Line(number, self.delimiter.join(entries))


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    table = lines.decoded(path, options.encoding, lambda encoding: _read(path, encoding, workspace, options))
    yield verif.apply_conventions(table, workspace)


def blocks(
    path: Path, delimiter: str, is_header: Callable[[list[str]], bool], workspace: Workspace, options: LoadRequest
) -> list[Table]:
    """Read a file of several tables, each under its own header. The comments above one are its remarks."""

    def numbered(encoding: str) -> Iterator[tuple[list[str], int, list[str]]]:
        """Each row, after a list of remarks that is the same object throughout its table."""
        own, comments = list[str](), list[str]()
        for number, line in enumerate(lines.read(path, encoding), 1):
            if line.startswith("#"):
                comments.append(line.rstrip())
            elif line.strip(f"{delimiter} \r\n"):
                entries = next(_split([line], delimiter, number - 1, path))[1]
                own, comments = (comments, []) if is_header(entries) else (own, comments)
                yield own, number, entries

    def tables(encoding: str) -> Iterator[Table]:
        for _, rows in groupby(numbered(encoding), lambda row: id(row[0])):
            remarks, _, names = next(rows)
            while len(names) > 1 and not names[-1]:
                names.pop()
            width = len(names)
            check_width(str(path), width)
            kept = ((n, entries) for _, n, entries in rows if not is_ruler(entries))  # noqa: B031
            fitted = ([*row, str(n)] for n, entries in kept for row in fit_to_width([(n, entries)], width))
            stored = workspace.store_rows(width + 2, fitted)
            locate = workspace.locator(stored, f"c{width + 1}", [f"c{index}" for index in range(width)])
            table = workspace.table(str(path), stored, _NAMES[delimiter], names, locate=locate, stem=stem_of(path))
            yield replace(table, flaw=f"c{width}", delimiter=delimiter, remarks=remarks)

    return lines.decoded(path, options.encoding, lambda encoding: list(tables(encoding)))


def _read(path: Path, encoding: str, workspace: Workspace, options: LoadRequest) -> Table:
    dialect = _sniff(path, encoding, options)
    if dialect is None:
        return Table(str(path), "", [], 0, "empty file")
    names = dialect.header.names
    check_width(str(path), len(names))
    stored, flaw = _store_with_duckdb(dialect, workspace), None
    if stored is None:
        stored = workspace.store_rows(len(names) + 1, fit_to_width(dialect.numbered_rows(), len(names)))
        flaw = f"c{len(names)}"
    if dialect.below:
        note(f"{path}: took the text from line {dialect.below[0][0]} on for remarks below the table.")
    table = workspace.table(
        str(path),
        stored,
        _NAMES[dialect.delimiter] + ("" if encoding == lines.UTF8 else f", {encoding}"),
        names,
        locate=dialect.locate,
        stem=stem_of(path),
        flaw=flaw,
        delimiter=dialect.delimiter,
        remarks=[*dialect.above, *(dialect.delimiter.join(entries) for _, entries in dialect.below)],
    )
    return dialect.header.applied_to(table)


def fit_to_width(numbered_rows: Iterable[tuple[int, list[str]]], width: int) -> Iterator[list[str | None]]:
    """Cut or pad each row to `width` entries, and append what was wrong with its length, or None."""
    for _, entries in numbered_rows:
        row: list[str | None] = [entry.strip() for entry in entries]
        wrong = len(row) < width or any(row[width:])
        flaw = f"has {len(row)} entries where the header has {width}" if wrong else None
        yield [*row[:width], *[None] * (width - len(row)), flaw]


def _sniff(path: Path, encoding: str, options: LoadRequest) -> _Dialect | None:
    """Choose the delimiter that gives the most plausible header. Return None for an empty file."""
    start = list(islice(lines.read(path, encoding), searched_rows(options)))
    declared = re.match(r'"?sep=(.)', start[0]) if start else None
    present = [own for own in _DELIMITERS if own in (",", BLANKS) or any(own in line for line in start)]
    candidates: list[tuple[tuple[float, ...], str, Header]] = []
    for delimiter in [declared[1]] if declared and declared[1] in _DELIMITERS else present:
        if delimiter == BLANKS and any(all(rank[:3]) for rank, _, _ in candidates):
            break  # They cannot rank higher.
        # Line by line, so that a stray quote in a title cannot swallow the header.
        rows = [next(_split([line], delimiter), (0, []))[1] for line in start]
        header = find_header(rows, options)
        if header and not (delimiter == "\t" and _mixes_blanks(header, options)):
            wide = len(header.names) > 1
            rank = (
                wide and header.recognised > 0 and (delimiter != BLANKS or header.agreement >= 0.5),
                wide and header.agreement >= 0.5,
                wide and delimiter != BLANKS,
            )
            candidates.append(
                ((*rank, header.recognised, header.typed * header.agreement, header.agreement), delimiter, header)
            )
    if not candidates and options.header and any(map(str.strip, start)):
        raise WarehouseError(f"{path} has no header on line {options.header}.")
    if not candidates:
        return None
    _, delimiter, header = max(candidates, key=lambda candidate: candidate[0])
    return _Dialect(path, encoding, delimiter, header, [line.rstrip() for line in start[: header.top]])


def _mixes_blanks(header: Header, options: LoadRequest) -> bool:
    """Whether blanks part the pieces of the time, and tabs only the rest."""
    first = header.names[0]
    is_asked = any(first in text for texts in options.map.values() for text in texts)
    return len(first.split()) > 3 and all(map(vocabulary.sounds_like_time, first.split())) and not is_asked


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
    is_plain = dialect.header.position == 0 and dialect.header.start <= 1 and not dialect.header.has_margin
    if dialect.encoding != lines.UTF8 or dialect.delimiter == BLANKS or not is_plain or len(names) < 2:
        return None
    if gzipped := lines.is_gzip(dialect.path):
        lines.check_gzip(dialect.path)
    columns = ", ".join(f"c{index}: 'VARCHAR'" for index in range(len(names)))
    with suppress(duckdb.InvalidInputException, duckdb.ConversionException, duckdb.NotImplementedException):
        return workspace.store(
            f"SELECT * FROM read_csv({path_literal(dialect.path)}, auto_detect = false, "
            f"header = {dialect.header.start == 1}, columns = {{{columns}}}, "
            f"delim = {literal(dialect.delimiter)}, quote = '\"', escape = '\"', "
            f"strict_mode = true, hive_partitioning = false, max_line_size = {limits.LINE_BYTES}, "
            f"compression = '{'gzip' if gzipped else 'none'}')"
        )
    return None
