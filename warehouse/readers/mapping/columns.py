"""This module matches a table's columns to standard fields, by their names and the user's --map."""

import re
from collections.abc import Sequence

from warehouse.errors import WarehouseError, listing, unknown
from warehouse.readers.mapping import vocabulary
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

_PIECES = ("year", "month", "day", "hour", "minute")
_CLOCK = re.compile(r"\d{1,4}|\d\d?[:.]\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[-+]\d\d:?\d\d)?|\d\d ?(z|utc)", re.I)


class Columns:
    """Hands out a table's columns to standard fields, and records each one's role. What is left was not used."""

    def __init__(self, table: Table, options: LoadRequest) -> None:
        self.table = table
        self.roles: dict[Column, str] = {}
        self.mapped = {name: self.named(texts, f"--map {name}") for name, texts in options.map.items()}
        self.mapped |= {name: self.named([name], name) for name in table.described}
        self.reserved = {column for columns in self.mapped.values() for column in columns}

    def named(self, texts: Sequence[str], option: str) -> tuple[Column, ...]:
        """Find the columns that an option names. A comma separates names, unless it is part of one."""
        whole = {column.name for column in self.table.columns}
        names = [name.strip() for text in texts for name in ([text] if text in whole else text.split(","))]
        found = []
        for name in names:
            matches = [column for column in self.table.columns if column.name == name] or [
                column for column in self.table.columns if vocabulary.key(column.name) == vocabulary.key(name)
            ]
            if not matches:
                raise unknown(
                    "column",
                    name,
                    filter(None, (c.name for c in self.table.columns)),
                    f"{self.table.name} ({option})",
                )
            found.append(self._only(matches))
        return tuple(found)

    def _only(self, matches: Sequence[Column]) -> Column:
        if len(matches) > 1:
            raise WarehouseError(
                f"{self.table.name} has more than one column that could be meant: "
                f"{listing(repr(c.name) for c in matches)}. "
                "Name one exactly with --map, or rename the others."
            )
        return matches[0]

    def map_if_present(self, *names: str) -> None:
        """Treat the unused columns that are called exactly as these fields as if --map had named them."""
        for column in self.unused():
            if (name := vocabulary.stratum_name(column.name)) in names:
                self.mapped.setdefault(name, (column,))

    def peek(self, name: str) -> tuple[Column, ...]:
        """Find a standard field's columns without taking them: those of --map, or the best named unused one."""
        if name in self.mapped:
            return self.mapped[name]
        aliases = vocabulary.ALIASES[name]

        def rank(column: Column) -> int:
            key = vocabulary.key(column.name)
            return aliases.index(key) if key in aliases else len(aliases)

        candidates = [column for column in self.unused() if vocabulary.standard_field_of(column.name) == name]
        best = min(map(rank, candidates), default=0)
        return (self._only([column for column in candidates if rank(column) == best]),) if candidates else ()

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

    def unused(self) -> list[Column]:
        return [c for c in self.table.columns if c not in self.roles and c not in self.reserved and c.name]

    def unnamed_time(self, workspace: Workspace) -> tuple[Column, ...]:
        """Find the columns of a time that is called neither issue nor valid time."""
        date, time, hour = self.peek("date"), self.peek("time"), self.peek("hour")
        pieces = [self.peek(name) for name in _PIECES]
        if time and not self.is_clock(time[0], workspace):
            return time
        if date:
            return (*date, *(time or hour))
        if all(pieces[:3]):
            return (*pieces[0], *pieces[1], *pieces[2], *(time or (hour and (*hour, *pieces[4]))))
        return time or pieces[2]

    def is_clock(self, column: Column, workspace: Workspace) -> bool:
        """Whether most of a column's first entries are times of day without a date."""
        sample = workspace.sample(self.table, column.text, 50)
        return 2 * sum(bool(_CLOCK.fullmatch(text)) for text in sample) > len(sample)
