"""This module judges entries and columns by what they hold: times, times of day, numbers or words."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from enum import Enum, auto
from functools import cached_property, lru_cache
from itertools import pairwise

from warehouse.readers.mapping import dates, vocabulary
from warehouse.readers.mapping.numbers import MISSING_CODES, MISSING_WORDS
from warehouse.readers.table import Column, Table, Workspace

_SAMPLED_ROWS = 300
_NO_VALUE = {*MISSING_WORDS, "t", "trace", "m"}
_NUMBER = re.compile(r"[-+\u2212]?(\d+([ ,.'\u00a0\u202f]\d{3})*([.,]\d*)?|[.,]\d+)(e[-+]?\d+)? ?%?", re.I)
_WITH_COLON = re.compile(r"\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?", re.I)
_CLOCK = re.compile(rf"\d{{1,4}}|{_WITH_COLON.pattern.replace(':', '[:.]', 1)}|\d\d ?(z|utc)", re.I)


class Looks(Enum):
    TIME = auto()
    CLOCK = auto()
    NUMBER = auto()
    WORD = auto()


@lru_cache(maxsize=20_000)
def looks_of(text: str) -> Looks | None:
    """None for an entry that is missing.

    >>> [looks_of(text).name for text in ("20240131", "31.01.2024", "6:30", "1,5", "01594440", "Day-1")]
    ['TIME', 'TIME', 'CLOCK', 'NUMBER', 'NUMBER', 'WORD']
    """
    if text.lower() in _NO_VALUE:
        return None
    if len(text) < 80 and dates.is_time(text):
        return Looks.TIME
    return Looks.NUMBER if _NUMBER.fullmatch(text) else Looks.CLOCK if _WITH_COLON.fullmatch(text) else Looks.WORD


def usual_looks(entries: Iterable[str]) -> Looks | None:
    found = Counter(looks for entry in entries if (looks := looks_of(entry)))
    return found.most_common(1)[0][0] if found else None


class Contents:
    """What a table's columns hold, judged from its first rows."""

    def __init__(self, table: Table, workspace: Workspace) -> None:
        self._table, self._db = table, workspace.db
        self._entries: dict[Column, list[str]] = {}

    @cached_property
    def _first_rows(self) -> dict[Column, tuple[str | None, ...]]:
        columns = self._table.columns
        texts = ", ".join(f"CAST({column.sql} AS VARCHAR)" for column in columns)
        rows = self._db.rows(f"SELECT {texts} FROM {self._table.relation} LIMIT {_SAMPLED_ROWS}")
        return dict(zip(columns, zip(*rows, strict=True), strict=False))

    def of(self, column: Column) -> list[str]:
        """A column's first entries that are not missing. They are sought further down if need be."""
        if column not in self._entries:
            texts = [text.strip() for text in self._first_rows.get(column, ()) if text]
            texts = texts if column.is_text else [re.sub(r"\.0+$", "", text) for text in texts]
            if not any(map(looks_of, texts)):
                select = f"SELECT DISTINCT {column.text} FROM {self._table.relation} WHERE {column.text} <> ''"
                texts = [row[0] for row in self._db.rows(f"{select} ORDER BY 1 LIMIT {_SAMPLED_ROWS}")]
            self._entries[column] = [text for text in texts if text.lower() not in MISSING_WORDS]
        return self._entries[column]

    def looks(self, column: Column) -> Looks | None:
        return usual_looks(self.of(column)[:50])

    def mostly(self, column: Column, pattern: str | re.Pattern[str]) -> bool:
        return 2 * sum(bool(re.fullmatch(pattern, text)) for text in self.of(column)) > len(self.of(column))

    def mostly_within(self, column: Column, low: int, high: int) -> bool:
        """Whether most entries are whole numbers in this range."""
        whole = (re.fullmatch(r"(\d{1,12})(\.0*)?", text) for text in self.of(column))
        return 2 * sum(low <= int(match[1]) <= high for match in whole if match) > len(self.of(column))

    def all_within(self, column: Column, low: int, high: int) -> bool:
        texts = self.of(column)
        return bool(texts) and all(re.fullmatch(r"\d{1,4}", text, re.A) and low <= int(text) <= high for text in texts)

    def repeats(self, columns: Sequence[Column]) -> bool:
        """Whether two rows that follow each other have the same entries in these columns."""
        return any(first == second for first, second in pairwise(zip(*map(self.of, columns), strict=False)))

    def is_day_of_year(self, columns: Sequence[Column]) -> bool:
        """Whether these are a year, the day of that year, and the same day again as a month and a day."""
        try:
            rows = [tuple(map(int, row)) for row in zip(*map(self.of, columns), strict=False)]
            days = [(date(year, month, day), ordinal) for year, ordinal, month, day in rows]
            return bool(days) and all(day.year > 1700 and day.timetuple().tm_yday == ordinal for day, ordinal in days)
        except (ValueError, OverflowError):
            return False

    def starts_among(self, column: Column, keys: set[str]) -> bool:
        """Whether its first entry is one of these words, in any spelling."""
        return vocabulary.key(next(filter(None, self._first_rows.get(column, ())), "")) in keys

    def varies(self, column: Column) -> bool:
        return len(set(self.of(column))) > 1

    def is_clock(self, column: Column) -> bool:
        """Whether it may hold times of day without a date."""
        return self.mostly(column, _CLOCK)

    def is_hhmmss(self, column: Column) -> bool:
        """Whether it may hold times of day to the second, as numbers. Without a date beside it, those are days."""
        return all(re.fullmatch(r"([01]\d|2[0-4])([0-5]\d){2}", text.zfill(6)) for text in self.of(column))

    def is_unix_time(self, column: Column) -> bool:
        return self.mostly(column, r"(?!999)([6-9]\d{8}|1\d{9})(\d{3})?") and self.varies(column)

    def is_id(self, column: Column) -> bool:
        """Whether its numbers are names: by its header, by their leading zeros, or by being one long number."""
        if vocabulary.names_an_id(column.name) or self.mostly(column, r"0\d{2,}"):
            return True
        return len(self.of(column)) > 1 and not self.varies(column) and self.mostly(column, r"\d{5,}")

    def is_measure(self, column: Column) -> bool:
        """Whether it holds numbers that are no times, ids, flags or positions."""
        found = {text: looks_of(text) for text in self.of(column)}
        has_one_code = Looks.NUMBER in found.values() and [*found.values()].count(Looks.WORD) == 1
        if not (self.looks(column) is Looks.NUMBER or (self.looks(column) is Looks.WORD and has_one_code)):
            return False
        if self.is_id(column) or self.is_unix_time(column):
            return False
        others = (vocabulary.names_a_flag, vocabulary.names_a_clock, vocabulary.names_a_position)
        if any(names(column.name) for names in others):
            return False
        return not all(re.sub(r"[.,]0*$", "", text) in map("{:g}".format, MISSING_CODES) for text in self.of(column))
