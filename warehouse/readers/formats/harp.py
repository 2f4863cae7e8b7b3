"""This module reads harp's SQLite tables: FC for forecasts, and SYNOP for observations and stations."""

import glob
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.quoting import quote
from warehouse.readers.table import Table, Workspace
from warehouse.request.loading import LoadRequest

_ISSUE, _VALID = ("fcst_dttm", "fcdate"), ("valid_dttm", "validdate")
_DIRECTION = re.compile(r"D(10m|\d+)")


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as file:
            tables = [row[0] for row in file.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
            holds = {"forecasts": "FC" in tables, "observations": "SYNOP" in tables, "stations": "SYNOP" in tables}
            if holds.get(kind):
                reader = {"forecasts": _forecasts, "observations": _observations, "stations": _stations}[kind]
                yield from reader(_File(path, file, workspace), options)
            elif other := next((name for name in holds if holds[name]), None):
                yield Table(str(path), "", [], 0, "harp", empty_because=f"holds harp's {other}; use `load {other}`")
            else:
                raise WarehouseError(
                    f"{path} is SQLite, but has neither of harp's tables FC and SYNOP: {listing(tables)}."
                )
    except sqlite3.Error as error:
        raise WarehouseError(f"{path} is a damaged or locked SQLite file: {error}.") from None


class _File:
    def __init__(self, path: Path, file: sqlite3.Connection, workspace: Workspace) -> None:
        self.path, self.file, self.workspace = path, file, workspace

    def columns(self, table: str) -> list[str]:
        return [row[1] for row in self.file.execute(f"PRAGMA table_info({table})")]

    def first_of(self, table: str, names: Sequence[str]) -> str:
        for name in names:
            if name in self.columns(table):
                return name
        raise WarehouseError(f"{self.path}: the table {table} has no column {' or '.join(names)}.")

    def table(
        self, table: str, columns: dict[str, str], where: str = "1", values: Sequence[Any] = (), **defaults: Any
    ) -> Table:
        """Copy the matching rows of a SQLite table. `columns` gives the SQL for each header."""
        cursor = self.file.execute(f"SELECT {', '.join(columns.values())}, rowid FROM {table} WHERE {where}", values)
        rows = ([None if entry is None else str(entry).removesuffix(".0") for entry in row] for row in cursor)
        stored = self.workspace.store_rows(len(columns) + 1, rows)
        locate = self.workspace.locator(stored, f"c{len(columns)}", [f"c{i}" for i in range(len(columns))])
        given = {name: value for name, value in defaults.items() if value is not None}
        return self.workspace.table(
            str(self.path),
            stored,
            f"harp {table}",
            list(columns),
            locate=locate,
            defaults=given | {"date_format": "unix"},
        )

    def present(self, table: str, *names: str) -> dict[str, str]:
        return {name: name for name in names if name in self.columns(table)}


def _options_from_name(parameter: str, hours: float | None = None) -> dict[str, Any]:
    """Work out the period and whether it is a direction from a parameter's name, such as AccPcp12h or D10m."""
    named = re.fullmatch(r"Acc\D+(\d+)h", parameter)
    hours = int(named[1]) if named else hours if parameter.startswith("Acc") or "Pcp" in parameter else None
    return {"period": round(3600 * hours) if hours else None, "direction": bool(_DIRECTION.fullmatch(parameter))}


def _forecasts(source: _File, options: LoadRequest) -> Iterator[Table]:
    names = source.columns("FC")
    # The unit of the lead column is not stored, so the lead is taken from the two times.
    keys = {"SID": source.first_of("FC", ["SID"])}
    keys |= {"issue_time": source.first_of("FC", _ISSUE), "valid_time": source.first_of("FC", _VALID)}
    keys |= source.present("FC", "lat", "lon", "units")
    models = {(name.removesuffix("_det"), "value"): [name] for name in names if name.endswith("_det")}
    for name in names:
        if match := re.fullmatch(r"(.+)_mbr\d+.*", name):
            models.setdefault((match[1], "member"), []).append(name)
    if not models:
        yield Table(
            str(source.path), "", [], 0, "harp FC", empty_because="has no column like MODEL_det or MODEL_mbr000"
        )
    parameter = "parameter" if "parameter" in names else "NULL"
    level = "CASE WHEN p > 0 THEN p END" if "p" in names else "NULL"
    for name, pressure in source.file.execute(f"SELECT DISTINCT {parameter}, {level} FROM FC").fetchall():
        from_file = re.match(r"FCTABLE_(.+?)(_\d{6}.*)?$", source.path.stem)
        variable = name or (from_file[1] if from_file else "value")
        variable += f"{pressure:g}" if pressure and not re.search(r"\d", variable) else ""
        for (model, holds), columns in models.items():
            yield source.table(
                "FC",
                keys | {column: quote(column) for column in columns},
                f"{parameter} IS ? AND {level} IS ?",
                (name, pressure),
                model=model,
                variable=variable,
                map={"value": tuple(columns)} if holds == "value" else {},
                members=",".join(map(glob.escape, columns)) if holds == "member" else None,
                **_options_from_name(variable),
            )


def _observations(source: _File, options: LoadRequest) -> Iterator[Table]:
    keys = {"SID": source.first_of("SYNOP", ["SID"]), "valid_time": source.first_of("SYNOP", _VALID)}
    keys |= source.present("SYNOP", "lat", "lon", "elev")
    parameters = [name for name in source.columns("SYNOP") if name not in keys.values()]
    described = {}
    if "parameter" in source.columns("SYNOP_params"):
        wanted = (name if name in source.columns("SYNOP_params") else "NULL" for name in ("units", "accum_hours"))
        described = {
            row[0]: row[1:] for row in source.file.execute(f"SELECT parameter, {', '.join(wanted)} FROM SYNOP_params")
        }
    chosen = options.chosen(parameters, str(source.path))
    if source.columns("TEMP"):
        note(f"{source.path}: left out the upper-air table TEMP.")
    tables = []
    for name in chosen:
        units, hours = described.get(name, (None, None))
        table = source.table(
            "SYNOP",
            keys | {name: quote(name)},
            f"{quote(name)} IS NOT NULL",
            variable=name,
            units=units or None,
            map={"value": (name,)},
            **_options_from_name(name, hours),
        )
        table.overrides = {"map": {"value": (name,)}}
        tables += [table] if table.rows else []
    yield from tables or [Table(str(source.path), "", [], 0, "harp SYNOP")]


def _stations(source: _File, options: LoadRequest) -> Iterator[Table]:
    latest = "rowid IN (SELECT max(rowid) FROM SYNOP GROUP BY SID)"
    yield source.table("SYNOP", source.present("SYNOP", "SID", "lat", "lon", "elev"), latest)
