"""This module reads harp's SQLite tables: FC for forecasts, and SYNOP and TEMP for observations and stations."""

import glob
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from warehouse.errors import WarehouseError, listing
from warehouse.model.levels import Level
from warehouse.model.meaning import MAXIMUM, MINIMUM, SUM
from warehouse.quoting import literal, quote
from warehouse.readers.mapping import meanings
from warehouse.readers.table import Table, Workspace
from warehouse.request.loading import LoadRequest

_ISSUE, _VALID = ("fcst_dttm", "fcdate"), ("valid_dttm", "validdate")
_DIRECTION = re.compile(r"D(\d+m?)?")
_OBSERVED = ("SYNOP", "TEMP")
_LEVEL_TYPES = {"p": "pressure", "z": "height", "ml": "model"}
"""By the column that has the level. Where there is none, harp writes NULL or a negative number."""
_RUN_TOTALS = ("Pcp", "pcp")


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as file:
            tables = [row[0] for row in file.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
            observed = any(name in tables for name in _OBSERVED)
            holds = {"forecasts": "FC" in tables, "observations": observed, "stations": observed}
            if holds.get(kind):
                reader = {"forecasts": _forecasts, "observations": _observations, "stations": _stations}[kind]
                yield from reader(_File(path, file, workspace), options)
            elif other := next((name for name in holds if holds[name]), None):
                yield Table(str(path), "", [], 0, "harp", empty_because=f"holds harp's {other}; use `load {other}`")
            else:
                raise WarehouseError(
                    f"{path} is SQLite, but has none of harp's tables FC, SYNOP and TEMP: {listing(tables)}."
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
            described=[name for name in meanings.FIELDS if name in columns],
        )

    def present(self, table: str, *names: str) -> dict[str, str]:
        return {name: name for name in names if name in self.columns(table)}

    def levels(self, table: str, *keys: str) -> Iterator[tuple[tuple[Any, ...], Level | None, str]]:
        """The distinct values of some SQL with each level that they come at, and the condition for those rows."""
        own = [
            f"CASE WHEN {name} > 0 THEN {name} END" if name in self.columns(table) else "NULL" for name in _LEVEL_TYPES
        ]
        for row in self.file.execute(f"SELECT DISTINCT {', '.join((*keys, *own))} FROM {table}").fetchall():
            stated = zip(_LEVEL_TYPES.values(), row[len(keys) :], strict=True)
            level = next((Level.of(type_, value) for type_, value in stated if isinstance(value, (int, float))), None)
            yield row, level, " AND ".join(f"{sql} IS ?" for sql in (*keys, *own))


class _Variable(NamedTuple):
    """What harp's name for a parameter says, such as T850, S10m or AccPcp12h."""

    name: str
    parameter: str
    level: Level | None

    @classmethod
    def of(cls, name: str, level: Level | None) -> "_Variable":
        if height := re.fullmatch(r"\D+(\d+)m", name):
            return cls(name, name, level or Level.of("height", float(height[1])))
        if not (level and level.value):
            return cls(name, name, level)
        number = f"{level.value:g}"
        is_bare = level.type == "pressure" and not re.search(r"\d", name)
        return cls(name + number * is_bare, name.removesuffix(number) or name, level)

    def columns(self, options: LoadRequest, of_forecasts: bool, hours: float | None = None) -> dict[str, str]:
        """SQL for the columns that state its meaning. `hours` is the length of an observed accumulation."""
        named, period, statistic = re.fullmatch(r"Acc\D+(\d+)h", self.name), None, None
        if named or (hours and (self.name.startswith("Acc") or "Pcp" in self.name)):
            period, statistic = f"{named[1] if named else hours}h", SUM
        elif of_forecasts and self.name in _RUN_TOTALS:
            period, statistic = "run", SUM
        elif self.name in ("Tmin", "Tmax"):
            statistic = MINIMUM if self.name == "Tmin" else MAXIMUM
        name, parameter = options.renamed(self.name, self.parameter)
        stated = {"accumulation_period": period, "level": self.level and str(self.level), "statistic": statistic}
        stated |= {"parameter": parameter if parameter != name else None}
        return {key: literal(value) for key, value in stated.items() if value}

    @property
    def options(self) -> dict[str, Any]:
        return {"variable": self.name, "direction": bool(_DIRECTION.fullmatch(self.name))}


def _forecasts(source: _File, options: LoadRequest) -> Iterator[Table]:
    names = source.columns("FC")
    # The unit of the lead column is not stored, so the lead is taken from the two times.
    keys = {"SID": source.first_of("FC", ["SID"])}
    keys |= {"issue_time": source.first_of("FC", _ISSUE), "valid_time": source.first_of("FC", _VALID)}
    keys |= source.present("FC", "lat", "lon", "units", *["model_elevation"] * options.corrects_height)
    models = {(name.removesuffix("_det"), "value"): [name] for name in names if name.endswith("_det")}
    for name in names:
        if match := re.fullmatch(r"(.+)_mbr\d+.*", name):
            models.setdefault((match[1], "member"), []).append(name)
    if not models:
        yield Table(
            str(source.path), "", [], 0, "harp FC", empty_because="has no column like MODEL_det or MODEL_mbr000"
        )
    parameter = "parameter" if "parameter" in names else "NULL"
    from_file = re.match(r"FCTABLE_(.+?)(_\d{6}.*)?$", source.path.stem)
    for row, level, condition in source.levels("FC", parameter):
        variable = _Variable.of(str(row[0] or (from_file[1] if from_file else "value")), level)
        for (model, holds), columns in models.items():
            yield source.table(
                "FC",
                keys | {column: quote(column) for column in columns} | variable.columns(options, of_forecasts=True),
                condition,
                row,
                model=model,
                map={"value": tuple(columns)} if holds == "value" else {},
                members=",".join(map(glob.escape, columns)) if holds == "member" else None,
                **variable.options,
            )


def _observations(source: _File, options: LoadRequest) -> Iterator[Table]:
    """SYNOP has a column for each parameter, and TEMP has those at each level."""
    found = []
    for table in (table for table in _OBSERVED if source.columns(table)):
        keys = {"SID": source.first_of(table, ["SID"]), "valid_time": source.first_of(table, _VALID)}
        keys |= source.present(table, "lat", "lon", "elev")
        others = {*keys.values(), *(_LEVEL_TYPES if table == "TEMP" else ())}
        levels = list(source.levels(table)) if table == "TEMP" else [((), None, "1")]
        for column in (name for name in source.columns(table) if name not in others):
            found += [
                (table, keys, column, _Variable.of(column, level), condition, row) for row, level, condition in levels
            ]
    chosen = options.chosen({variable.name: variable.parameter for *_, variable, _, _ in found}, str(source.path))
    tables = []
    for table, keys, column, variable, condition, row in (one for one in found if one[3].name in chosen):
        units, hours = _described(source, table).get(column, (None, None))
        own = source.table(
            table,
            keys | {column: quote(column)} | variable.columns(options, False, hours),
            f"{condition} AND {quote(column)} IS NOT NULL",
            row,
            units=units or None,
            **variable.options,
        )
        own.overrides = {"map": {"value": (column,)}}
        tables += [own] if own.rows else []
    yield from tables or [Table(str(source.path), "", [], 0, "harp SYNOP")]


def _described(source: _File, table: str) -> dict[str, tuple[Any, ...]]:
    """Each parameter's units and hours of accumulation."""
    if "parameter" not in (columns := source.columns(f"{table}_params")):
        return {}
    wanted = (name if name in columns else "NULL" for name in ("units", "accum_hours"))
    return {
        row[0]: row[1:] for row in source.file.execute(f"SELECT parameter, {', '.join(wanted)} FROM {table}_params")
    }


def _stations(source: _File, options: LoadRequest) -> Iterator[Table]:
    """A station that has both kinds of report is where SYNOP says."""
    earlier = "1"
    for table in (table for table in _OBSERVED if source.columns(table)):
        latest = f"rowid IN (SELECT max(rowid) FROM {table} GROUP BY SID) AND {earlier}"
        found = source.table(table, source.present(table, "SID", "lat", "lon", "elev"), latest)
        yield from [found] if found.rows or earlier == "1" else []
        earlier = f"SID NOT IN (SELECT SID FROM {table})"
