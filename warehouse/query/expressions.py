"""The expressions that users write in --group-by, --where and `define stratum`.

Most are bare names, which need no parser. `syntax` takes the rest, and is imported only then: sqlglot would add a
quarter to the time of a quick command.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

_NAME = re.compile(r"[a-z][a-z0-9_]{0,99}")


@dataclass(frozen=True)
class Column:
    """Something that an expression can name."""

    sql: str
    is_text: bool = False


class Expression(Protocol):
    @property
    def name(self) -> str:
        """What its column in a result is called."""

    @property
    def meaning(self) -> str:
        """The same for two spellings of one expression."""

    def bind(self, columns: Mapping[str, Column], strata: Mapping[str, str], within: tuple[str, ...] = ()) -> str:
        """SQL over the stored tables. `strata` are the defined ones, which are written out."""


@dataclass(frozen=True)
class _Name:
    name: str
    option: str

    @property
    def meaning(self) -> str:
        return self.name

    def bind(self, columns: Mapping[str, Column], strata: Mapping[str, str], within: tuple[str, ...] = ()) -> str:
        if self.name in columns:
            return f"({columns[self.name].sql})"
        return parse_one(self.name, self.option).bind(columns, strata, within)


def parse(text: str, option: str) -> list[Expression]:
    """A comma-separated list of expressions, each with an optional `AS name`."""
    names = [name.strip() for name in text.split(",")]
    if len(text) < 1000 and all(map(_NAME.fullmatch, names)):
        return [_Name(name, option) for name in names]
    from warehouse.query import syntax

    return [*syntax.parse(text, option)]


def parse_one(text: str, option: str) -> Expression:
    from warehouse.query import syntax

    return syntax.parse_one(text, option)
