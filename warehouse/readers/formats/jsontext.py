"""This module reads JSON: an array of objects, one object per line, or a table wrapped in one object."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb

from warehouse import limits
from warehouse.engine import first_lines
from warehouse.errors import WarehouseError
from warehouse.quoting import literal
from warehouse.readers.formats import lines
from warehouse.readers.table import Table, Workspace, check_width, path_literal, stem_of
from warehouse.request.loading import LoadRequest


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    db, copy = workspace.db, workspace.folder / "utf8.json"
    lines.transcode(path, copy, options.encoding)
    try:
        # Read as text and typed later, like CSV: DuckDB's own typing drops time zone offsets.
        objects = workspace.store(
            f"SELECT json FROM read_json_objects({path_literal(copy)}, format = 'auto', "
            f"maximum_object_size = {limits.JSON_OBJECT_BYTES})"
        )
    except duckdb.InvalidInputException as error:
        raise WarehouseError(
            f"{path} is not valid JSON. {first_lines(error).replace(str(copy.resolve()), path.name)}"
        ) from None
    finally:
        copy.unlink()
    if (
        db.value(f"SELECT count(*) FROM {objects}") == 1
        and (rows := _unwrapped(db.value(f"FROM {objects}"))) is not None
    ):
        objects = workspace.store(f"SELECT c0 AS json FROM {workspace.store_rows(1, ([json.dumps(r)] for r in rows))}")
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
    db.run(f"DROP TABLE {objects}")
    yield workspace.table(str(path), stored, "JSON", names, stem=stem_of(path), flaw=f"c{len(names)}")


def _unwrapped(text: str) -> list[dict[str, Any]] | None:
    """Return the rows of a table that is wrapped in one object, as web services and pandas write it, or None."""
    whole = json.loads(text)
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
