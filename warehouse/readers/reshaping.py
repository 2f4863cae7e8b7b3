"""This module changes a `Table` before its columns are mapped: it adds columns, leaves out rows, and stacks columns.

Every row keeps its number, so that a message still names the line in the file.
"""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from warehouse.errors import WarehouseError, counted, listing
from warehouse.notes import note, note_about
from warehouse.quoting import literal, literals, quote
from warehouse.readers.mapping import vocabulary
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

_numbers = count()
_VALUE_FIELDS = ("value", "forecast", "observed")


def named(table: Table, *names: str) -> Column | None:
    """The column with the first of these names that the table has, in any spelling."""
    keys = [(vocabulary.key(column.name), column) for column in table.columns]
    return next((column for name in names for key, column in keys if key == vocabulary.key(name)), None)


def settle(table: Table, **fields: Column | None) -> None:
    """Say which columns hold these standard fields."""
    table.fields = table.fields | {name: (column,) for name, column in fields.items() if column}


def spend(table: Table, role: str, *columns: Column | None) -> None:
    """Say that these columns have been used to make others."""
    table.roles = table.roles | dict.fromkeys(filter(None, columns), role)


def add(table: Table, name: str, sql: str, field: str | None = None) -> Column:
    """Add a column of text, which may be that of a standard field."""
    column = Column(name, f"added{next(_numbers)}", is_added=True)
    table.relation = f"(SELECT *, CAST({sql} AS VARCHAR) AS {column.sql} FROM {table.relation})"
    table.columns = [*table.columns, column]
    settle(table, **{field: column} if field else {})
    return column


def distinct(table: Table, sql: str, workspace: Workspace) -> list[str]:
    """The values of an expression, other than NULL, in the order in which they first occur."""
    select = f"SELECT {sql} FROM {table.relation} WHERE {sql} IS NOT NULL GROUP BY ALL ORDER BY min(_row), 1"
    return [row[0] for row in workspace.db.rows(f"{select} LIMIT 10000")]


def filled(table: Table, columns: Mapping[str, Column | None], workspace: Workspace) -> dict[str, Column]:
    """Those of these columns that are there, and not empty."""
    found = {key: column for key, column in columns.items() if column}
    counts = workspace.db.rows(
        f"SELECT count(*){''.join(f', count({c.text})' for c in found.values())} FROM {table.relation}"
    )
    return {key: column for (key, column), entries in zip(found.items(), counts[0][1:], strict=True) if entries}


def tell_apart(table: Table, field: str, by: Column | None, workspace: Workspace) -> None:
    """Where a station has several series of one variable or model, add to that name what they differ by."""
    if not by or not table.fields.keys() >= {field, "station"}:
        return
    name, station = table.fields[field][0], table.fields["station"][0]
    several = f"GROUP BY {name.text}, {station.text} HAVING count(DISTINCT coalesce({by.text}, '')) > 1"
    if shared := workspace.db.rows(f"SELECT DISTINCT {name.text} FROM {table.relation} {several}"):
        suffix = f"CASE WHEN {name.text} IN ({literals(row[0] for row in shared)}) THEN {by.text} END"
        spend(table, field, name, by)
        add(table, field, f"concat_ws('_', {name.text}, {suffix})", field)


def note_flagged(table: Table, flag: Column, doubted: str, good: str, workspace: Workspace) -> None:
    """Point out the values that their publisher doubts. `doubted` and `good` are SQL that follows the flag."""
    if flagged := workspace.db.value(f"SELECT count(*) FROM {table.relation} WHERE {flag.text} {doubted}"):
        name = quote(flag.name) if flag.name.isdigit() else vocabulary.stratum_name(flag.name)
        condition = shlex.quote(f"{name} {good}")
        advice = "" if flag.is_added else f" To leave them out, undo and give --rows {condition}."
        note(f"{table.name}: loaded {counted(flagged, 'value')} that failed the publisher's quality check.{advice}")


def where(table: Table, condition: str, workspace: Workspace) -> Table:
    """A table of the rows in which a condition holds."""
    relation = f"(FROM {table.relation} WHERE {condition})"
    return replace(table, relation=relation, rows=workspace.db.value(f"SELECT count(DISTINCT _row) FROM {relation}"))


def without(table: Table, condition: str, why: str, workspace: Workspace) -> Table:
    """Leave out the rows in which a condition holds, with a note that ends in `why`."""
    kept = where(table, f"NOT coalesce({condition}, false)", workspace)
    if kept.rows < table.rows:
        note_about(table.name, "In ", f", left out {counted(table.rows - kept.rows, 'row')} {why}.")
    return kept


def stacked(table: Table, columns: Mapping[Column, Mapping[str, str]], workspace: Workspace) -> Table:
    """Put several columns of values into one. Each comes with SQL for the columns that say what it stands for.

    Those are named as their standard fields. `value` is among them if an entry is not to be taken as it stands.
    """
    stacks = [{"value": column.text, **own} for column, own in columns.items()]
    names = dict.fromkeys(name for own in stacks for name in own)
    added = [Column(name, f"added{next(_numbers)}", is_added=True) for name in names]
    lists = (", ".join(f"CAST({own.get(column.name, 'NULL')} AS VARCHAR)" for own in stacks) for column in added)
    unnested = ", ".join(f"unnest([{items}]) AS {column.sql}" for items, column in zip(lists, added, strict=True))
    stored = workspace.store(
        f"SELECT * EXCLUDE ({', '.join(c.sql for c in columns)}), {unnested} FROM {table.relation}"
    )
    return replace(
        table,
        relation=f"(FROM {stored})",
        columns=[*(column for column in table.columns if column not in columns), *added],
        fields=table.fields | {column.name: (column,) for column in added if column.name in vocabulary.ALIASES},
        stacked={column.name: own.get("variable", "").strip("'") for column, own in columns.items()},
        is_reshaped=True,
    )


def constants(**texts: object) -> dict[str, str]:
    """For `stacked`: SQL for those of these texts that are given."""
    return {name: literal(str(text)) for name, text in texts.items() if text is not None}


def only_chosen(tables: Sequence[Table], workspace: Workspace, options: LoadRequest) -> list[Table]:
    """Of a file that names its variables, keep those that --map value or --variable picks, as for a NetCDF file."""
    own = [table for table in tables if table.rows and "variable" in table.fields and "variable" not in options.map]
    texts = options.mapped_names(_VALUE_FIELDS)
    texts = [text for text in texts if not any((c := named(table, text)) and not c.is_added for table in own)]
    if not own or not (texts or options.variable):
        return list(tables)
    variables = [name for table in own for name in distinct(table, table.fields["variable"][0].text, workspace)]
    spellings = {vocabulary.key(header): name for table in own for header, name in table.stacked.items()}
    spellings |= {vocabulary.key(name): name for name in variables}
    asked = texts or [str(options.variable)]
    wanted = {spellings.get(vocabulary.key(t)) or spellings.get(vocabulary.key(t.rpartition(".")[2])) for t in asked}
    if not texts and len(set(variables)) <= 1:
        return list(tables)
    if None in wanted or (options.variable and len(wanted) > 1):
        present = listing(dict.fromkeys(variables), 30)
        raise WarehouseError(f"{own[0].name} has the variables {present}. Choose one with --map value=NAME.")
    chosen = (where(table, f"{table.fields['variable'][0].text} IN ({literals(wanted)})", workspace) for table in own)
    kept = [table for table in chosen if table.rows]
    for table in kept if texts else ():
        given = table.overrides.get("map", options.map)
        table.overrides = table.overrides | {"map": {key: given[key] for key in given if key not in _VALUE_FIELDS}}
    return kept
