"""This module finds a table's header among titles, comments, metadata and rows of units, or finds that it has none."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from warehouse.errors import WarehouseError, listing
from warehouse.model import units
from warehouse.notes import note_about
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.contents import Looks, looks_of, usual_looks
from warehouse.readers.table import Table
from warehouse.request.loading import LoadRequest

SEARCHED_ROWS = 200
_HEADER_ROWS = 4
"""How many rows of units and other names there can be, on either side of the header."""
_TYPED = (Looks.TIME, Looks.CLOCK, Looks.NUMBER)
Row = Sequence[str]


class Header(NamedTuple):
    """Rows are counted from 0."""

    names: list[str]
    top: int
    """The first row that belongs to it. Those above are remarks."""
    position: int
    """The row of its names."""
    start: int
    """The first row of data. If there is no header, all three are the same."""
    recognised: int
    """How many of its names stand for a standard field or appear in --map."""
    agreement: float
    """The share of the rows below it that have as many entries."""
    typed: float
    """The share of its columns that hold numbers or times."""
    units: Row = ()
    other_names: Sequence[Row] = ()
    data_above: int | None = None
    """A row above it that looks like those below."""
    has_margin: bool = False
    """Whether some rows go on with remarks, after an empty entry."""

    def applied_to(self, table: Table) -> Table:
        """Give a table that has these names the rest of what the header says."""
        if self.data_above is not None:
            raise WarehouseError(
                f"{table.name}: line {self.data_above + 1} looks like data, but the header seems to be line "
                f"{self.position + 1}. Move it up; or to leave out all above it, give --header {self.position + 1}."
            )
        for index, column in enumerate(table.columns):
            aliases = tuple(row[index] for row in self.other_names if index < len(row) and row[index])
            stated = self.units[index] if index < len(self.units) else ""
            table.columns[index] = column._replace(units=stated or None, aliases=aliases)
        table.lacks_header = self.start == self.position
        if self.start > self.position + 1:
            lines = listing(range(self.position + 2, self.start + 1))
            note_about(table.name, "In ", f", the header is line {self.position + 1}, and goes on in line {lines}.")
        return table


def searched_rows(options: LoadRequest) -> int:
    """How many of a file's first rows `find_header` needs."""
    return 2 * SEARCHED_ROWS + (int(options.header) if options.header and options.header.isdigit() else 0)


def is_comment(entries: Row) -> bool:
    return bool(entries) and entries[0].lstrip().startswith("#")


def is_ruler(entries: Row) -> bool:
    """Whether a row only gives the columns' widths, or underlines their names."""
    return bool(re.fullmatch(r"(\d+[sdn]\t){2,}|([-=_+]{2,}\t)+", "".join(f"{e.strip()}\t" for e in entries if e)))


def is_prose(entries: Row) -> bool:
    """Whether a line is words, and not a row of data that was cut short."""
    looks = Counter(looks_of(entry.strip()) for entry in entries)
    return not looks[Looks.TIME] and looks[Looks.WORD] > looks[Looks.NUMBER] and " " in " ".join(entries).strip()


def find_header(rows: Sequence[Row], options: LoadRequest) -> Header | None:
    """Choose the row with the most known column names; failing that, the first full one that is not data."""
    start = _Start([[entry.strip() for entry in row] for row in rows], options)
    if not start.filled:
        return None
    if options.header and options.header.isdigit():
        position = int(options.header) - 1
        return start.header_at(position) if position in start.filled else None
    best = None if options.header else start.best()
    return start.without_header() if best is None else start.header_at(best)


@dataclass
class _Start:
    """The first rows of a file. Those of its later half show what a row of data looks like."""

    rows: list[list[str]]
    options: LoadRequest

    def __post_init__(self) -> None:
        self.filled = {position: row for position, row in enumerate(self.rows) if any(row)}
        whole = (text for names in self.options.map.values() for text in names)  # A name may have a comma in it.
        self.asked = {*whole, *self.options.mapped_names()}
        self.mapped = set(map(vocabulary.key, self.asked))
        self.mapped |= {vocabulary.OF_COUNTS[name].split()[0] for name in ("hits", "misses", "false_alarms")}
        later = [row for row in list(self.filled.values())[len(self.filled) // 2 :] if not is_comment(row)]
        later = [row for row in later if any(looks_of(entry) in _TYPED for entry in row)] or later
        self.width = Counter(map(len, later)).most_common(1)[0][0] if later else 0
        self.body = [row for row in later if len(row) == self.width][-20:]
        self.looks = [usual_looks(reversed(column)) for column in zip(*self.body, strict=True)]

    def best(self) -> int | None:
        """The position of the header, if there is one."""
        ranks = {position: rank for position in list(self.filled)[:SEARCHED_ROWS] if (rank := self._rank(position))}
        for position in sorted(ranks, key=ranks.__getitem__, reverse=True):
            if self._is_remark(position) or self._is_data(self.rows[position]):
                continue
            _, recognised, is_full, _ = ranks[position]
            comes_first = self.first_data is None or position < self.first_data
            if recognised or (comes_first and (is_full or self.first_data is None or position == self.first_data - 1)):
                is_title = not recognised and 2 * sum(map(bool, self._names(position))) <= self.width
                return None if is_title and self.first_data is not None else position
        return None

    def _is_remark(self, position: int) -> bool:
        """Whether a row above the data is far too narrow for it, or too wide and among names that have values."""
        width = len(self._names(position))
        if self.first_data is None or position > self.first_data or width == self.width:
            return False
        rows = (row for own, row in self.filled.items() if position <= own < self.first_data)
        alike = takewhile(lambda row: len(row) == width and not self._is_data(row), rows)
        has_values = any(looks_of(entry) in _TYPED for row in alike for entry in row[self.width - 1 :])
        return 2 * width < self.width or (width > self.width and has_values)

    def _rank(self, position: int) -> tuple[bool, int, bool, bool] | None:
        """Whether a row names the time, how many known names it has, whether it is full, and is no comment."""
        row, names = self.rows[position], self._names(position)
        if is_comment(row) and len(names) != self.width:
            return None
        recognised, full = self._recognised(names), 2 * sum(map(bool, names)) > len(names)
        counts = (full or recognised > 1) and not (recognised and self._heads_metadata(position))
        is_wide = len(names) >= self.width and 2 * sum(map(bool, names)) > self.width
        above = [name for name, usual in zip(names, self.looks, strict=False) if usual is Looks.TIME]
        timed = {name for name in above or names if is_wide and self.width > 1 and vocabulary.sounds_like_time(name)}
        names_time = len(timed) >= (1 if above else 3) and not self._is_pair(names)
        names_time |= is_wide and bool(self.asked.intersection(name for name in names if looks_of(name) is Looks.WORD))
        return names_time, recognised * counts, full and len(names) >= self.width, not is_comment(row)

    def _is_pair(self, names: Row) -> bool:
        """Whether a row gives a date its value, as `Date:,2024-01-31` does."""
        return len(names) > 1 and looks_of(names[1]) is Looks.TIME and vocabulary.sounds_like_time(names[0])

    def _names(self, position: int) -> list[str]:
        names = list(self.rows[position])
        if is_comment(names):
            names[0] = names[0].lstrip("# ")
            return names[1:] if not names[0] and len(names) != self.width else names
        return names

    def _recognised(self, names: Row) -> int:
        """A number in --map may be a column's position, so it counts only in a row as wide as the data."""
        own = (name for name in names if len(names) == self.width or not vocabulary.key(name).isdigit())
        return len({vocabulary.key(name) for name in own if self._is_known(name)})

    def _is_known(self, name: str) -> bool:
        return bool(name and (vocabulary.standard_field_of(name) or vocabulary.key(name) in self.mapped))

    def _heads_metadata(self, position: int) -> bool:
        """Whether a row heads a block of its own, which an empty line parts from a table of times."""
        if Looks.TIME not in self.looks or self.first_data is None or position + 1 not in self.filled:
            return False
        has_values = any(looks_of(entry) is Looks.NUMBER for entry in self.rows[position + 1])
        return has_values and any(own not in self.filled for own in range(position + 2, self.first_data - 1))

    @cached_property
    def first_data(self) -> int | None:
        rows = ((position, row) for position, row in self.filled.items() if len(row) == self.width)
        return next((position for position, row in rows if self._is_data(row)), None)

    def _is_data(self, row: Row) -> bool:
        """A header has a word where the rows have a number or a time, or else a name that no row has in its column."""
        if is_comment(row):
            return False
        typed = [(looks_of(entry), usual) for entry, usual in zip(row, self.looks, strict=False) if usual in _TYPED]
        if (Looks.TIME, Looks.TIME) in typed:
            return True
        entries = list(zip(row, self.looks, strict=False))
        words = [entry for entry, usual in entries if usual in _TYPED[1:] and looks_of(entry) is Looks.WORD]
        has_code = len(words) == 1 and looks_of(row[0]) is Looks.NUMBER and re.fullmatch(r"[^\W\d]{1,2}|\W+", words[0])
        if (None, Looks.TIME) in typed or (words and not has_code):
            return False
        if any(usual is Looks.TIME and not re.match(r"\d.*\d", entry) for entry, usual in entries):
            return False
        if (Looks.TIME, Looks.NUMBER) in typed and Looks.TIME not in self.looks:
            return False
        others = [other for other in self.body if other is not row]
        new = [entry for index, (entry, _) in enumerate(entries) if all(other[index] != entry for other in others)]
        if any(self._is_known(entry) for entry in new if looks_of(entry) is Looks.WORD):
            return False
        return any(own in _TYPED for own, _ in typed) or not (typed or new)

    def header_at(self, position: int) -> Header:
        names, found = self._names(position), list[list[str]]()
        has_margin = any(names[self.width + 1 :]) and not names[self.width]
        names = names[: self.width] if has_margin else names
        start = self._end_of_header(position, found)
        top = position
        while top > max(0, position - _HEADER_ROWS) and self._is_header_row(top - 1, len(names)):
            found.append(self._names(top := top - 1))
        stated = next(filter(self._has_units, found), None)
        top = top if stated else position  # Without units between them, the rows above are titles or metadata.
        others = [row for row in found if row is not stated] if stated else []
        header = self._described(names, top, position, start)
        above = self.first_data if Looks.TIME in self.looks and not self.options.header else None
        is_lost = above is not None and above < position and Looks.NUMBER in map(looks_of, self.rows[above])
        is_lost &= all(own in self.filled for own in range(above or 0, position))  # Or else it is a block of metadata.
        return header._replace(
            units=[entry.strip("[]() ") if entry[:1] in "[(" else entry for entry in stated or ()],
            other_names=others,
            data_above=above if is_lost else None,
            has_margin=has_margin,
        )

    def _end_of_header(self, position: int, found: list[list[str]]) -> int:
        """Find where the data starts, and put the rows of units and further names on the way into `found`."""
        start = position + 1
        for own in [own for own in self.filled if own > position][:_HEADER_ROWS]:
            row = self._names(own)
            if not is_ruler(row):
                if len(row) > len(self.rows[position]) or not self._is_words(row):
                    break
                goes_on = found and 2 * len(row) > self.width and self._has_word_over_number(row)
                if not (self._has_units(row) or self._names_the_numbers(row) or goes_on):
                    break
                found.append(row)
            start = own + 1
        return start

    def _is_header_row(self, position: int, width: int) -> bool:
        row = self._names(position) if position in self.filled else []
        return len(row) == width and 2 * sum(map(bool, row)) > width and self._is_words(row)

    def _is_words(self, row: Row) -> bool:
        """Whether a row has no time, and no number where the others have them. A unit can be 1."""
        return not any(
            looks_of(entry) is Looks.TIME or (looks_of(entry) is usual is Looks.NUMBER and entry != "1")
            for entry, usual in zip(row, self.looks, strict=False)
        )

    def _names_the_numbers(self, row: Row) -> bool:
        """Whether a row leaves the time empty, and has a word wherever the others have a number."""
        wanted = {Looks.TIME: None, Looks.NUMBER: Looks.WORD}
        own = [(looks_of(entry), usual) for entry, usual in zip(row, self.looks, strict=False) if usual in wanted]
        return len({*own}) == 2 and all(looks is wanted[usual] for looks, usual in own if usual)

    def _has_word_over_number(self, row: Row) -> bool:
        return (Looks.WORD, Looks.NUMBER) in zip(map(looks_of, row), self.looks, strict=False)

    def _has_units(self, row: Row) -> bool:
        """Without times to tell it from data, a row that starts with a name needs two: a lone C may be a class."""
        entries = (entry.strip("[]() ") for entry, usual in zip(row, self.looks, strict=False) if usual is Looks.NUMBER)
        found = sum(looks_of(entry) is Looks.WORD and units.is_plainly_unit(entry) for entry in entries)
        return found > (Looks.TIME not in self.looks and self.looks[:1] == [Looks.WORD] and row[0][:1].isalnum())

    def without_header(self) -> Header:
        rows = ((position, row) for position, row in self.filled.items() if not is_comment(row))
        start = next((own for own, row in rows if own == self.first_data or not self._is_title(row)), 0)
        numbers = [str(number + 1) for number in range(self.width)]
        return self._described(numbers, start, start, start)._replace(recognised=0)

    def _is_title(self, row: Row) -> bool:
        if looks_of(row[0]) is Looks.WORD and self.looks[:1] == [Looks.TIME]:
            return True
        if len(row) == self.width:
            return is_prose(row) and 2 * sum(map(bool, row)) <= self.width
        starts_otherwise = looks_of(row[0]) is Looks.WORD and (len(row) == 1 or self.looks[:1] == [Looks.NUMBER])
        return starts_otherwise or is_prose(row) or (3 * len(row) < self.width and Looks.TIME not in map(looks_of, row))

    def _described(self, names: list[str], top: int, position: int, start: int) -> Header:
        below = [len(row) == len(names) for own, row in self.filled.items() if own >= start and not is_comment(row)]
        typed = sum(usual in _TYPED for usual in self.looks) / max(self.width, 1)
        agreement = sum(below) / len(below) if below else 1.0
        above_times = (name for name, usual in zip(names, self.looks, strict=False) if usual is Looks.TIME)
        recognised = self._recognised(names) or any(map(vocabulary.sounds_like_time, above_times))
        return Header(names, top, position, start, recognised, agreement, typed)
