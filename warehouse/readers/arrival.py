"""Everything that one load brings, read from its files and waiting in the workspace."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from warehouse import progress
from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.readers import formats
from warehouse.readers.columns import Columns
from warehouse.readers.layout import interpret
from warehouse.readers.options import LoadOptions
from warehouse.readers.records import RECORD, Records
from warehouse.readers.table import Table, Workspace

# Smaller tables are parsed once into one shared table. Larger ones are parsed on each of the few passes
# over them, which is faster than writing them out again.
_COPIED_ROWS = 2_000_000


class Origin(NamedTuple):
    """Where a record came from, for messages."""

    table: Table
    column: str


class Understanding(NamedTuple):
    """How a table was read: for each column, what it was taken for."""

    name: str
    format: str
    rows: int
    columns: list[tuple[str, str]]


@dataclass
class Arrival:
    relation: str
    """SQL for the records."""
    origins: list[Origin] = field(default_factory=list)
    understood: list[Understanding] = field(default_factory=list)
    station_facts: str | None = None
    kept: set[str] = field(default_factory=set)
    directions: set[str] = field(default_factory=set)
    """Variables that their files mark as directions."""

    @property
    def unused_columns(self) -> list[str]:
        return list(dict.fromkeys(name for table in self.understood for name, role in table.columns if role == UNUSED))


UNUSED = "not used"


def each_table(
    kind: str, sources: Sequence[Any], workspace: Workspace, options: LoadOptions, arrival: Arrival
) -> Iterator[tuple[Table, LoadOptions]]:
    """The tables that have rows, each with the options that apply to it."""
    mistakes = []
    for source in progress.over(sources, "Reading", 0, 0.4):
        for table in formats.tables(source, kind, workspace, options):
            if table.rows:
                yield table, _with_defaults(options, table)
            else:
                note(f"{table.name} {table.empty_because or 'has no rows'}.")
                mistakes += [f"{table.name} {table.empty_because}."] if table.empty_because else []
                arrival.understood.append(Understanding(table.name, table.format, 0, []))
    if mistakes and not any(table.rows for table in arrival.understood):
        raise WarehouseError(mistakes[0])


def _with_defaults(options: LoadOptions, table: Table) -> LoadOptions:
    given = options.given()
    defaults = {name: value for name, value in table.defaults.items() if name not in given and name not in options.map}
    defaults["map"] = {**table.defaults.get("map", {}), **options.map}
    defaults["keep"] = tuple(dict.fromkeys((*table.defaults.get("keep", ()), *options.keep)))
    return replace(options, **{**defaults, **table.overrides})


def understanding(columns: Columns, remark: str = "") -> Understanding:
    table = columns.table
    roles = [(column.name, columns.roles.get(column, UNUSED)) for column in table.columns if column.name]
    return Understanding(table.name, table.format + remark, table.rows, roles)


def read_values(kind: str, sources: Sequence[Any], workspace: Workspace, options: LoadOptions) -> Arrival:
    """Forecasts, observations or pairs."""
    db = workspace.db
    copied = workspace.store("SELECT " + ", ".join(f"NULL::{t} AS {name}" for name, t in RECORD.items()) + " LIMIT 0")
    facts = workspace.store("SELECT '' AS station, '' AS name, '' AS value LIMIT 0")
    arrival, selects, assumed = Arrival(copied, station_facts=facts), [], []
    for table, own_options in each_table(kind, sources, workspace, options, arrival):
        layout = interpret(table, kind, workspace, own_options)
        records = Records(layout, workspace, own_options)
        for select in records.station_facts():
            db.run(f"INSERT INTO {facts} {select}")
        for measure in layout.measures:
            select = records.select(measure, len(arrival.origins))
            arrival.origins.append(Origin(table, listing((column.name for column in measure.columns), 3)))
            if table.rows > _COPIED_ROWS:
                selects.append(select)
            else:
                db.run(f"INSERT INTO {copied} {select}")
        arrival.directions |= table.directions
        if own_options.direction and own_options.variable:
            arrival.directions.add(own_options.variable)
        arrival.kept |= set(records.kept_columns())
        arrival.understood.append(understanding(layout.columns, ", decimal commas" * records.numbers.decimal_comma))
        assumed += layout.assumed
    if assumed:
        note(f"Assumed, since no column or option says: {listing(dict.fromkeys(assumed), 8)}.")
    if arrival.unused_columns and not options.dry_run:
        note(f"Columns not used: {listing(arrival.unused_columns)}.")
    if db.value(f"SELECT count(*) FROM {copied}") or not selects:
        selects.append(f"SELECT * FROM {copied}")
    arrival.relation = "(" + " UNION ALL ".join(selects) + ")"
    return arrival
