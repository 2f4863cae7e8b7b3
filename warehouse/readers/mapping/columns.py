"""This module matches a table's columns to standard fields, by the user's --map, their names and their contents."""

import re
from collections.abc import Sequence
from typing import Any

from warehouse.errors import Doubt, WarehouseError, listing, unknown
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.contents import Contents, Looks
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

_NEVER_EMPTY = ("station", "source", "member", "quantile", "event", *vocabulary.TIMES, *vocabulary.PIECES)
_RANGES = {"month": (1, 12), "day": (1, 31), "day_of_year": (1, 366)}


def find_column(table: Table, name: str, option: str) -> Column:
    """The column that a user means: by its header, another spelling or name of it, its path, or its position."""
    key, path = vocabulary.key(name), f".{vocabulary.plain_path(name)}"
    tests = (
        lambda column: column.name == name or path[1:] in column.aliases,
        lambda column: vocabulary.split_units(column.name)[0] == name,
        lambda column: vocabulary.key(column.name) == key,
        lambda column: any(f".{own}".endswith(path) or vocabulary.key(own) == key for own in column.aliases),
        lambda column: not column.is_added and name == str(table.columns.index(column) + 1),
    )
    for test in tests:
        if matches := list(filter(test, table.columns)):
            return _only(table, [column for column in matches if not column.is_added] or matches)
    raise unknown("column", name, (c.name for c in table.columns if c.is_named), f"{table.name} ({option})")


def _only(table: Table, matches: Sequence[Column]) -> Column:
    if len(matches) > 1:
        raise WarehouseError(
            f"{table.name} has more than one column that could be meant: {listing(repr(c.name) for c in matches)}. "
            "Name one exactly with --map, or rename the others."
        )
    return matches[0]


class Columns:
    """Hands out a table's columns to standard fields, and records each one's role. What is left was not used."""

    def __init__(self, table: Table, workspace: Workspace, options: LoadRequest) -> None:
        self.table, self.workspace, self.contents = table, workspace, Contents(table, workspace)
        self.mapped = {name: self.named(texts, f"--map {name}") for name, texts in options.map.items()}
        self.mapped |= {name: self.named([name], name) for name in table.described}
        asked = {column for columns in self.mapped.values() for column in columns}
        replaced = {"value"} if self.mapped.keys() & {"forecast", "observed"} else set()
        settled = {name: own for name, own in table.fields.items() if name not in replaced and asked.isdisjoint(own)}
        self.mapped = settled | self.mapped
        self.reserved = {column for columns in self.mapped.values() for column in columns}
        self.roles = {column: role for column, role in table.roles.items() if column not in self.reserved}
        self.takes_loose_names = table.is_reshaped
        """Whether the rarer names count too. They do where a table cannot be read by the usual ones."""
        self._fields: dict[tuple[Column, bool], str | None] = {}

    def named(self, texts: Sequence[str], option: str) -> tuple[Column, ...]:
        """Find the columns that an option names. A comma separates names, unless it is part of one."""
        whole = {name for column in self.table.columns for name in (column.name, *column.aliases)}
        names = [name.strip() for text in texts for name in ([text] if text in whole else text.split(","))]
        return tuple(find_column(self.table, name, option) for name in names)

    def field_of(self, column: Column) -> str | None:
        """The standard field that a column is named for, unless its contents speak against that."""
        key = column, self.takes_loose_names
        if key not in self._fields:
            name = vocabulary.standard_field_of(column.name) if column.is_named else None
            if not name and self.takes_loose_names:
                name = vocabulary.loose_field_of(column.name)
                name = name if name not in vocabulary.TIMES or self._may_be_time(column) else None
            self._fields[key] = name if not name or self.table.is_structured else self._by_contents(column, name)
        return self._fields[key]

    def _may_be_time(self, column: Column) -> bool:
        looks = self.contents.looks(column)
        if vocabulary.key(column.name) in ("period", "ts", "dt", "epoch"):  # Each has other meanings too.
            return looks is Looks.TIME or self.contents.mostly(column, r"\d{9,13}(\.\d*)?")
        return looks in (Looks.TIME, Looks.CLOCK) or self.contents.mostly(column, r"[\d.]+")

    def _by_contents(self, column: Column, name: str) -> str | None:
        if column.is_inherited and name in ("value", "forecast", "observed", "probability"):
            return None
        if name not in _NEVER_EMPTY:
            return name
        if not self.contents.of(column):
            return None
        position = self.table.columns.index(column)
        if name == "month" and position and vocabulary.key(self.table.columns[position - 1].name) in ("hh", "hr"):
            return "minute" if self.contents.mostly_within(column, 0, 59) and column.name == "mm" else name
        is_spelled_out = vocabulary.key(column.name) == name  # Then an entry out of range is a bad row.
        if name in _RANGES and not is_spelled_out and self.contents.mostly(column, r"[-+]?\d{0,4}([.,]\d*)?"):
            return name if self.contents.mostly_within(column, *_RANGES[name]) else None
        return name

    def map_if_present(self, *names: str) -> None:
        """Treat the unused columns that are called exactly as these fields as if --map had named them."""
        for column in self.unused():
            if (name := vocabulary.stratum_name(column.name)) in names:
                self.mapped.setdefault(name, (column,))

    def peek(self, name: str) -> tuple[Column, ...]:
        """Find a standard field's columns without taking them: those of --map, or the best named unused one."""
        if name in self.mapped:
            return self.mapped[name]
        found = [column for column in self.unused() if self.field_of(column) == name]
        ranks = {c: (c.is_inherited and name != "station", vocabulary.rank(c.name, name), "." in c.name) for c in found}
        best = [column for column in ranks if ranks[column] == min(ranks.values())]
        if name == "units" and len(best) > 1 and not vocabulary.standard_field_of(best[0].name):
            return ()  # Each is that of another field.
        return (_only(self.table, best),) if best else ()

    def take(self, name: str, role: str | None = None) -> tuple[Column, ...]:
        """Find a standard field's columns as `peek` does, and mark them as used."""
        return self.use(self.peek(name), role or name)

    def take_one(self, name: str) -> Column | None:
        """Take the column of a standard field that cannot have several."""
        columns = self.take(name)
        if len(columns) > 1:
            raise WarehouseError(f"--map {name} takes one column; got {listing(column.name for column in columns)}.")
        return columns[0] if columns else None

    def use(self, columns: Sequence[Column], role: str) -> tuple[Column, ...]:
        """Mark columns as used, in a role that the load's summary shows."""
        self.roles.update(dict.fromkeys(columns, role))
        return tuple(columns)

    def unused(self, unnamed_too: bool = False) -> list[Column]:
        free = (column for column in self.table.columns if column not in self.roles and column not in self.reserved)
        return [column for column in free if column.is_named or unnamed_too]

    def measures(self) -> list[Column]:
        """The unused columns that may hold the values."""
        found = [c for c in self.unused() if not c.is_added and self.contents.is_measure(c) and not self._is_key(c)]
        found = [column for column in found if not self._is_flag_of_another(column)]
        found = [column for column in found if not column.is_inherited] or found
        return [column for column in found if self.contents.varies(column) or not self.table.lacks_header] or found

    def _is_flag_of_another(self, column: Column) -> bool:
        """As `Q_TG` and `QRR` are, beside `TG` and `RR`, if they hold single digits."""
        key, keys = vocabulary.key(column.name), {vocabulary.key(other.name) for other in self.table.columns}
        is_named = (key.startswith("q") and key[1:] in keys) or (key.endswith("q") and key[:-1] in keys)
        return is_named and self.contents.all_within(column, 0, 9)

    def likely_station(self) -> list[Column]:
        """An unused column that may be the station, if there is none yet."""
        unused = [column for column in self.unused() if self.contents.of(column)]
        named = [column for column in unused if vocabulary.names_a_station(column.name)]
        if self.table.lacks_header and (first := self.table.columns[0]) in unused:
            looks = self.contents.looks(first)
            named += [first] * (looks is Looks.WORD or (looks is Looks.NUMBER and self.contents.is_id(first)))
        return [] if "station" in self.roles.values() else named[:1]

    def _is_key(self, column: Column) -> bool:
        name = self.field_of(column) or vocabulary.loose_field_of(column.name)
        position = self.table.columns.index(column)
        if position and self.contents.is_day_of_year(self.table.columns[position - 1 : position + 3]):
            return True
        if name in ("month", "day") and re.fullmatch("mm|dd", vocabulary.key(column.name)):
            return any(self.field_of(other) == "year" for other in self.table.columns) and bool(self.field_of(column))
        return name not in (None, "normal", "value", "forecast", "observed")

    def doubt(self, message: str, **likely: Any) -> Doubt:
        """The refusal of this table. `likely` has standard fields with their columns."""
        if any(likely.get(name) for name in vocabulary.TIMES):
            # Once --map names the time, rarer names no longer count, so those in use are named too.
            loose = {c: role for c, role in self.roles.items() if role == vocabulary.loose_field_of(c.name)}
            likely = {role: [c] for c, role in loose.items() if role not in vocabulary.TIMES} | likely
        return Doubt(message, map={name: tuple(map(self._typed, own)) for name, own in likely.items() if own})

    def _typed(self, column: Column) -> str:
        """How a user can name a column."""
        is_plain = column.is_named and sum(other.name == column.name for other in self.table.columns) == 1
        return column.name if is_plain else str(self.table.columns.index(column) + 1)
