"""This module reads the files of one load into an `Arrival`: their records, and where each came from."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import polars as pl

from warehouse import progress
from warehouse.errors import NoRows, listing
from warehouse.model.recipes import Recipe
from warehouse.model.series import Storage
from warehouse.notes import note
from warehouse.readers import preparing, reshaping
from warehouse.readers.mapping.advice import note_other_times
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.layout import Layout, find_layout
from warehouse.readers.mapping.records import RECORD, Records
from warehouse.readers.table import Scratch, Table, Workspace
from warehouse.request.loading import LoadRequest

# Smaller tables are parsed once into one shared table. Larger ones are parsed on each of the few passes
# over them, which is faster than writing them out again.
_COPIED_ROWS = 2_000_000


class Origin(NamedTuple):
    """The table and column that a record came from, which messages name."""

    table: Table
    column: str
    layout: Layout | None = None


class TableSummary(NamedTuple):
    """How a table was read. `columns` pairs each column's name with the role that it was given."""

    name: str
    format: str
    rows: int
    columns: list[tuple[str, str]]


@dataclass
class Arrival:
    """The records of one load, read but not yet checked or stored."""

    relation: str
    """SQL for the records."""
    origins: list[Origin] = field(default_factory=list)
    """A record's `origin` is an index into this list."""
    summaries: list[TableSummary] = field(default_factory=list)
    station_facts: str | None = None
    """A scratch table of station, name and value, for the coordinates that came with the values."""
    kept: set[str] = field(default_factory=set)
    """The names of the strata that come from kept columns."""
    directions: set[str] = field(default_factory=set)
    """Variables that their files mark as directions."""
    states_meanings: bool = False
    """Whether any record has a parameter, level, statistic or product."""
    comes_in_pieces: bool = False
    """Whether other files may have the rest of its time ranges, since models write a GRIB file for each step."""
    storage: Storage = Storage.ROWS
    """Of fields in place and of sums, a record only says what they mean."""
    recipes: list[Recipe] = field(default_factory=list)
    """Those of fields in place. A record's `row` is an index into this list."""
    sums: str | None = None
    """A scratch table of sums, each with the `piece` that its two records have."""
    turns: list[int] = field(default_factory=list)
    """If each file revises those before it: the index of the first origin of each."""
    assumed: list[str] = field(default_factory=list)
    """What no column or option said, in words for the user."""

    @property
    def unused_columns(self) -> list[str]:
        return list(dict.fromkeys(name for table in self.summaries for name, role in table.columns if role == UNUSED))

    def note_gaps(self, options: LoadRequest) -> None:
        """Say what was assumed, and which columns were not used. A dry run lists those with its tables."""
        if self.assumed:
            note(f"Assumed, since no column or option says: {listing(dict.fromkeys(self.assumed), 8)}.")
        if self.unused_columns and not options.dry_run:
            note(f"Columns not used: {listing(self.unused_columns)}.")


UNUSED = "not used"


def tables_with_rows(
    kind: str, sources: Sequence[Any], workspace: Workspace, options: LoadRequest, arrival: Arrival
) -> Iterator[tuple[Table, LoadRequest]]:
    """Yield each table that has rows, with the options that apply to it. Empty tables are noted in `arrival`."""
    mistakes = []
    for source in progress.over(sources, "Reading", 0, 0.4):
        if workspace.turns and source in workspace.turns:
            arrival.turns.append(len(arrival.origins))
        for table in preparing.tables(source, kind, workspace, options):
            if table.rows:
                yield table, _with_defaults(options, table)
            else:
                note(f"{table.name} {table.empty_because or 'has no rows'}.")
                mistakes += [f"{table.name} {table.empty_because}."] if table.empty_because else []
                arrival.summaries.append(TableSummary(table.name, table.format, 0, []))
    if mistakes and not any(table.rows for table in arrival.summaries):
        raise NoRows(mistakes[0])


def _with_defaults(options: LoadRequest, table: Table) -> LoadRequest:
    """Combine the options for one table: its overrides win over the user's options, and those over its defaults."""
    given = options.changed()
    defaults = {name: value for name, value in table.defaults.items() if name not in given and name not in options.map}
    defaults["map"] = {**table.defaults.get("map", {}), **options.map}
    for name in ("keep", "missing"):
        defaults[name] = tuple(dict.fromkeys((*table.defaults.get(name, ()), *getattr(options, name))))
    return replace(options, **{**defaults, **table.overrides})


def _directions(table: Table, workspace: Workspace, options: LoadRequest) -> set[str]:
    """The table's variables that are directions, under the names that they are loaded by."""
    if not options.variable:
        return table.directions
    column = next(iter(table.fields.get("variable", ())), None) or reshaping.named(table, "variable")
    renamed = reshaping.distinct(table, column.text, workspace) if column and table.directions else [options.variable]
    return {options.variable} if options.direction or table.directions.issuperset(renamed) else set()


def summary_of(columns: Columns, remark: str = "") -> TableSummary:
    table = columns.table
    known = dict.fromkeys(table.filtered_by, "--rows") | columns.roles
    shown = (c for c in table.columns if c in known or not (c.is_added or not (c.is_named or columns.contents.of(c))))
    roles = [(column.name, known.get(column, UNUSED)) for column in shown]
    roles += [(name, f"value{f' of {what}' if what else ''}") for name, what in table.stacked.items()]
    return TableSummary(table.name, table.format + remark, table.rows, roles)


def new_records(workspace: Scratch, records: Iterable[Mapping[str, Any]] = ()) -> str:
    """A scratch table with the columns of `RECORD`. Those that the records lack are NULL."""
    table = workspace.store("SELECT " + ", ".join(f"NULL::{t} AS {name}" for name, t in RECORD.items()) + " LIMIT 0")
    if listed := list(records):
        with workspace.db.reading(pl.DataFrame(listed, infer_schema_length=None)) as frame:
            workspace.db.run(f"INSERT INTO {table} BY NAME FROM {frame}")
    return table


def read_values(kind: str, sources: Sequence[Any], workspace: Workspace, options: LoadRequest) -> Arrival:
    """Read forecasts, observations or pairs into records with the columns of `RECORD`."""
    db = workspace.db
    copied = new_records(workspace)
    facts = workspace.store("SELECT '' AS station, '' AS name, '' AS value LIMIT 0")
    arrival, selects = Arrival(copied, station_facts=facts), []
    for table, own_options in tables_with_rows(kind, sources, workspace, options, arrival):
        layout = find_layout(table, table.kind or kind, workspace, own_options)
        records = Records(layout, workspace, own_options)
        note_other_times(records)
        for select in records.station_facts():
            db.run(f"INSERT INTO {facts} {select}")
        for values in layout.value_columns:
            select = records.select(values, len(arrival.origins))
            arrival.origins.append(Origin(table, listing((column.name for column in values.columns), 3), layout))
            if table.rows > _COPIED_ROWS:
                selects.append(select)
            else:
                db.run(f"INSERT INTO {copied} {select}")
        arrival.directions |= _directions(table, workspace, own_options)
        arrival.comes_in_pieces |= table.comes_in_pieces
        arrival.states_meanings |= records.state_meanings
        arrival.kept |= set(records.kept_columns())
        arrival.summaries.append(summary_of(layout.columns, ", decimal commas" * records.numbers.decimal_comma))
        arrival.assumed += layout.assumed
    workspace.refuse_lone_components()
    arrival.note_gaps(options)
    if db.value(f"SELECT count(*) FROM {copied}") or not selects:
        selects.append(f"SELECT * FROM {copied}")
    arrival.relation = "(" + " UNION ALL ".join(selects) + ")"
    return arrival
