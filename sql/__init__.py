"""The schema, views and statistics, as SQL files."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

FOLDER = Path(__file__).parent
_COLUMN = re.compile(r"^(?P<comment>(?: {4}--.*\n)*) {4}(?P<sql>[^-\s].*(?:\n {8}.*)*) AS (?P<name>\w+),?$", re.M)


class Column(NamedTuple):
    sql: str
    comment: str


def read(name: str) -> str:
    return (FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def names(folder: str) -> list[str]:
    return sorted(path.stem for path in (FOLDER / folder).glob("*.sql"))


def heading(name: str) -> str:
    """The first paragraph of the comment that opens a file."""
    opening = re.match(r"(?:-- .*\n)*", read(name))
    return _uncommented(opening[0] if opening else "")


@cache
def select_list(name: str) -> dict[str, Column]:
    """The named expressions of a file in statistics/, each with the comment above it."""
    return {
        match["name"]: Column(" ".join(match["sql"].split()), _uncommented(match["comment"]))
        for match in _COLUMN.finditer(read(f"statistics/{name}"))
    }


def _uncommented(lines: str) -> str:
    return " ".join(re.sub(r"(?m)^\s*--", "", lines).split())


def substitute(expression: str, names: Mapping[str, str]) -> str:
    """One of this package's expressions with other SQL in place of some of its names."""
    return re.sub(r"\b[a-z_][a-z_0-9]*\b(?!\()", lambda m: f"({names[m[0]]})" if m[0] in names else m[0], expression)
