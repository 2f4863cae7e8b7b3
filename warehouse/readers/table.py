"""This module defines the `Table` that every format is read into, and the `Workspace` that holds a load's tables."""

import os
import re
import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from warehouse import limits
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model.thresholds import BUILT_IN_SCHEMES, Scheme
from warehouse.quoting import literal, literals, quote

_workspaces = count()
"""Each has a name of its own, since a refused load is tried again on the same connection."""


class Column(NamedTuple):
    """A table's column: its header as the file spells it, its name in SQL, and its DuckDB type."""

    name: str
    sql: str
    type: str = "VARCHAR"
    units: str | None = None
    """What a row of units or a legend says of it. That may be no unit."""
    aliases: tuple[str, ...] = ()
    """Its other names: those in further header rows, or its whole path in JSON."""
    is_named: bool = True
    """If not, its header is empty, and its name is made from its position."""
    is_inherited: bool = False
    """Whether it is a field of the JSON records that the rows lie in."""
    is_added: bool = False
    """Whether a reader has made it, from the file's metadata or its other columns."""
    shares_units: bool = False
    """Whether its `units` were said of the whole table. They are then the variable's, and not those of a position."""

    @property
    def own_units(self) -> str | None:
        return None if self.shares_units else self.units

    @property
    def is_text(self) -> bool:
        return self.type == "VARCHAR"

    @property
    def is_number(self) -> bool:
        return bool(re.fullmatch(r"DOUBLE|FLOAT|DECIMAL.*|U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?", self.type))

    @property
    def text(self) -> str:
        """SQL for the entry as trimmed text, NULL when empty. A whole number has no `.0`."""
        if self.is_text:
            return f"nullif(trim({self.sql}), '')"
        text = f"CAST({self.sql} AS VARCHAR)"
        if self.type in ("DOUBLE", "FLOAT") or self.type.startswith("DECIMAL"):
            return rf"nullif(regexp_replace({text}, '\.0+$', ''), 'nan')"
        return f"nullif(trim({text}), '')"


class Line(NamedTuple):
    """A row as it stands in its file, for messages and the file of rejected rows."""

    number: int
    """The number that an editor or a spreadsheet shows for it."""
    content: str = ""


def by_position(rows: Iterable[int]) -> Iterator[Line]:
    """Number the rows from 1, for a format that has no lines."""
    return (Line(row + 1) for row in rows)


@dataclass
class Table:
    """The raw entries of a file or a part of one, as a relation that DuckDB can query."""

    name: str
    relation: str
    """SQL with a column `_row`, which counts from 0, and the `sql` names of the columns."""
    columns: list[Column]
    rows: int
    format: str
    locate: Callable[[Iterable[int]], Iterator[Line]] = by_position
    """Finds the file's lines for row numbers, which must be in rising order."""
    stem: str = "model"
    """The file's name without suffixes. It names the model if nothing else does."""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    """Load options that the format itself supplies. The user's own take precedence."""
    flaw: str | None = None
    """SQL for what is wrong with a row's shape, such as too many entries."""
    delimiter: str | None = None
    remarks: Sequence[str] = ()
    """The lines above the header and below the last row."""
    lacks_header: bool = False
    zone: str | None = None
    """The time zone that its metadata states."""
    fields: dict[str, tuple[Column, ...]] = field(default_factory=dict)
    """The standard fields whose columns the format or the layout has settled. --map takes precedence."""
    roles: dict[Column, str] = field(default_factory=dict)
    """The columns that a reader has used to make others, each with what for."""
    stacked: dict[str, str] = field(default_factory=dict)
    """The headers of the columns that have been stacked into one, each with what it stood for."""
    filtered_by: set[Column] = field(default_factory=set)
    """The columns that --rows names."""
    unfiltered: str | None = None
    """Its relation before --rows, whose other rows may show how dates are written."""
    is_reshaped: bool = False
    """Whether its rows are made from nested records or stacked columns."""
    kind: str | None = None
    """In a load of pairs, "forecasts" or "observations" if it has the rows of only one side."""
    overrides: dict[str, Any] = field(default_factory=dict)
    """Load options that replace the user's for this table, because the reader has already applied those."""
    described: Sequence[str] = ()
    """The columns in which the reader has put what the file says of the values' meaning, each named as its field."""
    events: Mapping[Column, str] = field(default_factory=dict)
    """Columns that the format says are probabilities, each with its event."""
    directions: set[str] = field(default_factory=set)
    """The variables in it that are directions."""
    comes_in_pieces: bool = False
    """Whether its format has a file for each step."""
    cell: str | None = None
    """For a grid, which its station then names: SQL for the number of a row's cell."""
    resolutions: Collection[str] = ()
    """Those of the grids that its values were interpolated from."""
    empty_because: str | None = None
    """Why it has no rows, when that is likely to be a mistake."""

    @property
    def is_structured(self) -> bool:
        """Whether its columns come from a format that states their roles, as GRIB does, and not from headers."""
        return "timezone" in self.overrides

    def amend_columns(self, amended: Callable[[Column], Column]) -> None:
        """Replace each column, wherever the table names it."""
        self.columns = list(map(amended, self.columns))
        self.fields = {name: tuple(map(amended, columns)) for name, columns in self.fields.items()}
        self.roles = {amended(column): role for column, role in self.roles.items()}
        self.events = {amended(column): event for column, event in self.events.items()}
        self.filtered_by = set(map(amended, self.filtered_by))


def without_compression(name: str) -> str:
    return re.sub(r"(?i)(?<=.)\.(gz|bz2|xz|zstd?)$", "", name)


def stem_of(path: Path) -> str:
    return Path(without_compression(path.name)).stem


def path_literal(path: Path) -> str:
    """Quote a path for DuckDB. It takes every path for a glob, so a bracket or a star in a real name is escaped."""
    return literal(re.sub(r"([*?\[])", r"[\1]", str(path.resolve())))


def check_width(name: str, width: int) -> None:
    if width > limits.COLUMNS:
        raise WarehouseError(f"{name} has {width:,} columns; the limit is {limits.COLUMNS:,}.")


@dataclass
class KnownGrid:
    """A grid that the warehouse has, or that this load has met."""

    id: int
    kind: str
    rows: int
    columns: int
    description: str
    points: list[float]
    """The grid's fingerprint, by which it is recognised in another file."""
    geometry: Any = None
    """The `Grid` itself, once this load has met it."""
    as_read: Any = None
    """The same as the latest file has it, which may start at the other side of the seam."""
    alignment: int = 0
    """Which of that one's `alignments` it is."""
    weights: dict[str, Any] = field(default_factory=dict)
    """By method, the weights that take its cells to the stations. They are computed once for all fields."""
    stored: bool = False
    """Whether the warehouse has it already."""
    used: bool = False
    """Whether this load has values for its cells."""

    @property
    def name(self) -> str:
        return f"grid{self.id}"


class Scratch:
    """Temporary tables. Unlike a `Workspace`'s, they can be written inside the warehouse's transaction."""

    _table = "TEMP TABLE"

    def __init__(self, db: DuckDB) -> None:
        self.db, self._name, self._made = db, f"scratch{next(_workspaces)}", list[str]()

    def close(self) -> None:
        for name in self._made:
            self.db.run(f"DROP TABLE IF EXISTS {name}")

    def new_name(self) -> str:
        self._made.append(f"{self._name}_{len(self._made)}")
        return self._made[-1]

    def store(self, select: str) -> str:
        """Store the result of a query in a new scratch table, and return that table's name."""
        name = self.new_name()
        self.db.run(f"CREATE {self._table} {name} AS {select}")
        return name

    def store_frames(self, frames: Iterable[pl.DataFrame], columns: str = "*") -> str | None:
        """Store frames, one at a time, in a new scratch table. Return its name, or None if there were no frames."""
        name = None
        for frame in frames:
            with self.db.reading(frame) as source:
                if name is None:
                    name = self.store(f"SELECT {columns} FROM {source}")
                else:
                    self.db.run(f"INSERT INTO {name} SELECT {columns} FROM {source}")
        return name


class Workspace(Scratch):
    """A scratch database on disk, where files wait until they are checked. It is removed afterwards."""

    _table = "TABLE"

    def __init__(self, db: DuckDB, folder: Path) -> None:
        super().__init__(db)
        self.folder = folder
        # A reader does not query the warehouse for these, so the load fills them in.
        self.schemes: Mapping[str, Scheme] = BUILT_IN_SCHEMES
        self.grids: list[KnownGrid] = []
        self.stations: Callable[[], pl.DataFrame] = pl.DataFrame
        self.grid_named: Callable[[str], Any] = lambda name: None
        """The `KnownGrid` of a model or a source, with its geometry."""
        self.sum_columns: Mapping[str, str] = {}
        """The names and types of the columns that sums can have."""
        self.methods: Callable[[], Mapping[tuple[str, str], set[str]]] = dict
        """By model and variable, the methods of MET's that its stored sums came from."""
        self.regridders: dict[Any, Any] = {}
        """With --to-grid: for each grid met and method asked for, the one that its fields go to, and how."""
        self.lone_components: dict[Any, Any] = {}
        """Wind components along a grid's axes, which wait on disk for the other component."""
        self.model_heights: Any = None
        """With --orography, its height at each of `stations`, once that has been read."""
        self.turns: list[Any] = []
        """Where each file revises those before it: for each of the user's files, the first source that it holds."""
        self._numbers = count()
        self._copies: dict[str, tuple[str, str]] = {}
        folder.mkdir(parents=True)
        db.run(f"ATTACH {literal(str(folder / 'scratch.duckdb'))} AS {self._name} (RECOVERY_MODE no_wal_writes)")

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def refuse_lone_components(self) -> None:
        """For when all the files have been read."""
        for lone in (lone for lone in self.lone_components.values() if lone.field.along.wanted):
            raise lone.refusal

    def place_for(self, name: str, shown: str) -> Path:
        """A path for an unpacked file of this name, which messages are to call `shown`."""
        folder = self.folder / f"unpacked{len(self._copies)}"
        (folder / name).parent.mkdir(parents=True)
        self._copies[folder.name] = name, self.shown(shown)
        return folder / name

    def shown(self, message: str) -> str:
        """A message with the user's names for files in place of those of their unpacked copies."""
        first, *others = message.split(f"{self.folder}{os.sep}")
        for index, text in enumerate(others):
            folder, _, rest = text.partition(os.sep)
            name, shown = self._copies.get(folder, ("", ""))
            others[index] = shown + rest.removeprefix(name) if shown else text
        return first + "".join(others)

    def new_name(self) -> str:
        return f"{self._name}.main.t{next(self._numbers)}"

    def store_rows(self, width: int, rows: Iterator[Sequence[str | None]]) -> str:
        """Store a stream of rows in a new scratch table with the text columns c0, c1... and return its name."""
        schema = {f"c{index}": pl.String for index in range(width)}

        def batches() -> Iterator[pl.DataFrame]:
            yield pl.DataFrame(schema=schema)
            while batch := list(islice(rows, max(100, 500_000 // width))):
                yield pl.DataFrame(batch, schema=schema, orient="row")

        return str(self.store_frames(batches()))

    def table(self, name: str, stored: str, format: str, header: Sequence[str] = (), **details: Any) -> Table:
        """Present a scratch table as a `Table`. `header` names its columns, if their own names do not."""
        return self.table_over(name, stored, "rowid", format, header, **details)

    def table_over(
        self, name: str, source: str, row: str, format: str, header: Sequence[str] = (), **details: Any
    ) -> Table:
        """Present any relation as a `Table`. `row` is the SQL that numbers its rows from 0."""
        types = self.db.columns(source)
        check_width(name, len(types))
        entries = "".join(f", {quote(own)} AS c{index}" for index, own in enumerate(types))
        names = header or list(types)
        columns = [Column(n.strip(), f"c{i}", t) for i, (n, t) in enumerate(zip(names, types.values(), strict=False))]
        columns = [c if c.name else c._replace(name=f"column {i}", is_named=False) for i, c in enumerate(columns, 1)]
        rows = self.db.value(f"SELECT count(*) FROM {source}")
        return Table(name, f"(SELECT {row} AS _row{entries} FROM {source})", columns, rows, format, **details)

    def locator(self, stored: str, line: str, entries: Sequence[str]) -> Callable[[Iterable[int]], Iterator[Line]]:
        """Make a `Table.locate` for a scratch table that has its line numbers in the column `line`."""
        content = " || ',' || ".join(f"coalesce({entry}, '')" for entry in entries)

        def locate(rows: Iterable[int]) -> Iterator[Line]:
            remaining = iter(rows)
            while batch := list(islice(remaining, 5000)):
                sql = f"SELECT {line}, {content} FROM {stored} WHERE rowid IN ({literals(batch)}) ORDER BY rowid"
                yield from (Line(int(n), text) for found in self.db.batches(sql) for n, text in found)

        return locate

    def sample(self, table: Table, sql: str, size: int = 500) -> list[Any]:
        """Return up to `size` values of an expression that are not NULL, from the table's first 5,000 rows."""
        rows = self.db.rows(
            f"SELECT x FROM (SELECT {sql} AS x FROM {table.relation} LIMIT 5000) WHERE x IS NOT NULL LIMIT {size}"
        )
        return [row[0] for row in rows]
