"""This module reads JSON: an array of objects, one object per line, or tables within objects."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb

from warehouse import limits
from warehouse.engine import first_lines
from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers import reshaping
from warehouse.readers.formats import lines
from warehouse.readers.formats.nesting import TOP, Nest, Nesting, text_of
from warehouse.readers.mapping import vocabulary, zones
from warehouse.readers.table import Table, Workspace, check_width, path_literal, stem_of
from warehouse.request.loading import LoadRequest

_NESTED = r'^\s*\[|":\s*[\[{]'


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    db, objects = workspace.db, stored_objects(path, workspace, options)
    asked = options.mapped_names()
    whole = _parsed(db.value(f"FROM {objects}"), path) if db.value(f"SELECT count(*) FROM {objects}") == 1 else None
    rows = _unwrapped(whole)
    if rows is not None and _is_plain(rows, asked) and not _has_metadata(whole):
        objects = workspace.store(f"SELECT c0 AS json FROM {workspace.store_rows(1, ([json.dumps(r)] for r in rows))}")
    if db.value(f"SELECT true FROM {objects} WHERE regexp_matches(json::VARCHAR, {literal(_NESTED)}) LIMIT 1"):
        nesting = Nesting(str(path), records_of(objects, path, workspace), asked)
        table = nested(path, nesting, nest := nesting.best(kind), objects, workspace)
        if left_out := nesting.left_out(nest):
            note(f"Arrays not used: {listing(left_out)}. To load one, name its path with --map.")
    else:
        table = _flat(path, objects, workspace)
    db.run(f"DROP TABLE {objects}")
    yield table


def stored_objects(path: Path, workspace: Workspace, options: LoadRequest) -> str:
    """Put the file's outermost objects, as text, in a scratch table."""
    copy = workspace.folder / "utf8.json"
    lines.transcode(path, copy, options.encoding)
    try:
        # Read as text and typed later, like CSV: DuckDB's own typing drops time zone offsets.
        return workspace.store(
            f"SELECT json FROM read_json_objects({path_literal(copy)}, format = 'auto', "
            f"maximum_object_size = {limits.JSON_OBJECT_BYTES})"
        )
    except duckdb.InvalidInputException as error:
        raise WarehouseError(
            f"{path} is not valid JSON. {first_lines(error).replace(str(copy.resolve()), path.name)}"
        ) from None
    finally:
        copy.unlink()


def records_of(objects: str, path: Path, workspace: Workspace) -> Iterator[Any]:
    for batch in workspace.db.batches(f"FROM {objects}", 2000):
        for (text,) in batch:
            record = _parsed(text, path)
            yield {str(number): item for number, item in enumerate(record, 1)} if isinstance(record, list) else record


def _parsed(text: str, path: Path) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise WarehouseError(f"{path} is nested deeper than the limit of {limits.JSON_DEPTH} levels.") from None
    except ValueError as error:
        raise WarehouseError(f"{path} is not valid JSON. {error}") from None


def nested(path: Path, nesting: Nesting, nest: Nest, objects: str, workspace: Workspace) -> Table:
    """The table of one nest. A column is named by the end of its path, and has the whole as an alias."""
    paths = nesting.paths(nest)
    check_width(str(path), len(paths))
    rows = nesting.rows(nest, records_of(objects, path, workspace))
    stored = workspace.store_rows(len(paths), ([text_of(row.get(own)) for own in paths] for row in rows))
    table = workspace.table(str(path), stored, "JSON", _short_names(paths, nest), stem=stem_of(path))
    table.columns = [
        column._replace(aliases=(own,), is_inherited=own not in nest.looks)
        for column, own in zip(table.columns, paths, strict=True)
    ]
    table.is_reshaped = nest.path != TOP
    for column in table.columns:
        is_value = vocabulary.standard_field_of(column.name) in ("value", "forecast", "observed")
        if is_value and any(text.startswith("[") for text in workspace.sample(table, column.text, 50)):
            raise WarehouseError(
                f"{path}: '{column.aliases[0]}' is an array, and nothing says what its entries are. Give it an array "
                "of times, leads or members beside it."
            )
    _give_units(table, workspace)
    for column in (c for c in table.columns if c.is_inherited and zones.names_a_zone(c.name.rpartition(".")[2])):
        if len(texts := reshaping.distinct(table, column.text, workspace)) == 1:
            table.zone = zones.in_numbers(texts[0]) or texts[0]
            reshaping.spend(table, "time zone", column)
    return table


def _give_units(table: Table, workspace: Workspace) -> None:
    """Units stand apart from their fields, as in `units.flow`, `hourly_units.rain` and `variables.rain.units`."""
    matches = {c: re.search(r"units?\.([^.]+)$|([^.]+)\.units?$", c.aliases[0], re.I) for c in table.columns}
    stated = {column: match[1] or match[2] for column, match in matches.items() if match}
    for source, leaf in stated.items():
        texts = reshaping.distinct(table, source.text, workspace)
        own = [c for c in table.columns if c not in stated and c.aliases[0].rpartition(".")[2] == leaf]
        if own and len(texts) == 1:
            table.columns[table.columns.index(own[-1])] = own[-1]._replace(units=texts[0])
            reshaping.spend(table, f"units of {own[-1].name}", source)
    if any(column.units and not column.is_inherited for column in table.columns):
        reshaping.spend(table, "units of another field", *(column for column in stated if column not in table.roles))


def _short_names(paths: list[str], nest: Nest) -> list[str]:
    """A record's own field goes by its key, and one in an object within it by two. The innermost has first choice."""
    records = {own.path.rpartition(".")[0] if own.path in paths else own.path for own in nest.lineage}
    names: dict[str, str] = {}
    for path in sorted(paths, key=lambda path: (path not in nest.looks, -path.count("."))):
        keys = path.split(".")
        least = 1 if path.rpartition(".")[0] in records and not keys[-1].isdigit() else 2
        ends = (".".join(keys[-count:]) for count in range(least, len(keys) + 1))
        names[path] = next((end for end in ends if end not in names.values()), f"top.{path}" if least == 1 else path)
    return [names[path] for path in paths]


def _flat(path: Path, objects: str, workspace: Workspace) -> Table:
    db = workspace.db
    keys = db.rows(
        f"SELECT key FROM (SELECT unnest(keys) AS key, generate_subscripts(keys, 1) AS position FROM "
        f"(SELECT DISTINCT json_keys(json) AS keys FROM {objects})) GROUP BY key ORDER BY min(position), key "
        f"LIMIT {limits.COLUMNS + 1}"
    )
    names = [row[0] for row in keys]
    check_width(str(path), len(names))
    pointers = ("/" + name.replace("~", "~0").replace("/", "~1") for name in names)
    entries = "".join(f"json_extract_string(json, {literal(pointer)}) AS c{i}, " for i, pointer in enumerate(pointers))
    flaw = "CASE WHEN json_type(json) <> 'OBJECT' THEN 'is not a JSON object' END"
    stored = workspace.store(f"SELECT {entries}{flaw} AS flaw FROM {objects}")
    return workspace.table(str(path), stored, "JSON", names, stem=stem_of(path), flaw=f"c{len(names)}")


def _has_metadata(whole: Any) -> bool:
    """Whether an object beside an array of rows says something that they need. Any other is listed as unused."""
    objects = {name: own for name, own in whole.items() if isinstance(own, dict)}
    if not objects or not any(isinstance(own, list) for own in whole.values()):
        return False
    keys = [(name, key) for name, own in objects.items() for key in own]
    if any(vocabulary.loose_field_of(f"{name}.{key}") or zones.names_a_zone(key) for name, key in keys):
        return True
    note(f"Objects not used: {listing(objects)}.")
    return False


def _is_plain(rows: list[dict[str, Any]], asked: list[str]) -> bool:
    """Whether the rows of `_unwrapped` make a table by themselves, so that no path is needed."""
    keys = {key for row in rows[:100] for key in row}
    if any("." in name and name not in keys for name in asked):
        return False
    is_flat = not any(isinstance(value, (dict, list)) for row in rows[:100] for value in row.values())
    fields = {vocabulary.standard_field_of(key) for key in keys}
    is_complete = fields & {*vocabulary.TIMES} and fields & {"value", "forecast", "observed"}
    return bool(is_complete or keys & {*asked} or (is_flat and fields & {*vocabulary.TIMES, "station", "forecast"}))


def _unwrapped(whole: Any) -> list[dict[str, Any]] | None:
    """Return the rows of a table that is wrapped in one object, as web services and pandas write it, or None."""
    if not isinstance(whole, dict) or not whole:
        return None
    if isinstance(whole.get("columns"), list) and isinstance(whole.get("data"), list):
        return _by_row(whole["columns"], whole["data"])
    lists = [value for value in whole.values() if isinstance(value, list)]
    scalars = {key: value for key, value in whole.items() if not isinstance(value, (list, dict))}
    tables = [rows for rows in lists if rows and all(isinstance(row, dict) for row in rows)]
    if len(tables) == 1:
        return [scalars | row for row in tables[0]]
    if len(lists) == len(whole) and len({len(column) for column in lists}) == 1:
        return _by_row(list(whole), list(zip(*lists, strict=True)))
    if all(isinstance(value, dict) for value in whole.values()):
        if all(key.isdigit() for key in whole):
            return list(whole.values())
        index = dict.fromkeys(key for column in whole.values() for key in column)
        return [{name: column.get(key) for name, column in whole.items()} for key in index]
    return None


def _by_row(names: list[Any], rows: list[Any]) -> list[dict[str, Any]]:
    if any(not isinstance(row, (list, tuple)) or len(row) != len(names) for row in rows):
        raise WarehouseError("A row in the JSON table has another length than its list of columns.")
    return [dict(zip(map(str, names), row, strict=True)) for row in rows]
