"""This module reads tables that describe stations or dates. Every column beside the key becomes a stratum."""

from collections.abc import Sequence
from typing import Any

from warehouse.errors import WarehouseError, listing
from warehouse.quoting import literal
from warehouse.readers.arrival import Arrival, Origin, summary_of, tables_with_rows
from warehouse.readers.mapping import positions, times, vocabulary
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.entries import complaint
from warehouse.readers.mapping.numbers import Numbers
from warehouse.readers.mapping.records import PLACE_FIELDS
from warehouse.readers.mapping.time_columns import unnamed_time
from warehouse.readers.table import Column, Workspace
from warehouse.request.loading import LoadRequest

_WEAK_STATION_KEYS = (
    *("id", "stationname", "sitename", "basinid", "name"),
    *("subbasin", "subbasinname", "basin", "catchment", "featurename", "area", "basinname"),
)
"""Headers that are the key only if no other names the station, best first. An area may be just where it lies."""


def read_attributes(kind: str, sources: Sequence[Any], workspace: Workspace, options: LoadRequest) -> Arrival:
    """Read stations or labels into records of origin, row, key, name, value and problem.

    Each row also gives a record with a NULL name, so that a key without attributes is not lost.
    """
    stored = workspace.store(
        "SELECT 0 AS origin, 0::BIGINT AS row, '' AS key, '' AS name, '' AS value, '' AS problem LIMIT 0"
    )
    arrival = Arrival(stored)
    for table, own_options in tables_with_rows(kind, sources, workspace, options, arrival):
        columns = Columns(table, workspace, own_options)
        if kind == "labels":
            _refuse_stations(columns, workspace, own_options)
        key = _station(columns, own_options) if kind == "stations" else _date(columns, workspace, own_options)
        named = {name: column for name in PLACE_FIELDS if kind == "stations" and (column := columns.take_one(name))}
        for column in columns.unused():
            if named.setdefault(name := vocabulary.stratum_name(column.name), column) != column:
                raise WarehouseError(f"{table.name} has two columns that would both be called '{name}'. Rename one.")
        numbers = Numbers(table, list(named.values()), workspace, own_options)
        entries = [("NULL", "NULL", "NULL")]
        for name, column in named.items():
            columns.use([column], f"stratum {name}")
            entries.append((literal(name), *_value_and_problem(name, column, numbers)))
        filled = " OR ".join(f"{column.text} IS NOT NULL" for column in table.columns)
        for name, value, problem in entries:
            workspace.db.run(
                f"INSERT INTO {stored} SELECT {len(arrival.origins)}, _row, {key.value}, {name}, {value}, "
                f"coalesce({table.flaw or 'NULL'}, CASE WHEN {key.value} IS NULL THEN {key.problem} END, {problem}) "
                f"FROM {table.relation} AS raw {key.join} WHERE {filled}"
            )
        arrival.origins.append(Origin(table, ""))
        arrival.summaries.append(summary_of(columns))
    return arrival


def _value_and_problem(name: str, column: Column, numbers: Numbers) -> tuple[str, str]:
    """Return SQL for an attribute's text, and for the complaint if it is a coordinate out of range."""
    if name not in PLACE_FIELDS:
        return numbers.as_text(column), "NULL"
    value = numbers.coordinate(name, column)
    is_wrong, why = positions.is_wrong(name, value)
    return (
        f"CASE WHEN NOT isnan({value}) THEN CAST({value} AS VARCHAR) END",
        f"CASE {complaint(is_wrong, column, why)} END",
    )


def _station(columns: Columns, options: LoadRequest) -> times.KeySql:
    if options.station:
        return times.KeySql(literal(options.station), "NULL")
    found = _station_columns(columns)
    if found and "station" not in columns.mapped:
        ranks = {
            c: _WEAK_STATION_KEYS.index(key) if (key := vocabulary.key(c.name)) in _WEAK_STATION_KEYS else -1
            for c in found
        }
        if (best := min(ranks.values())) >= 0:
            columns.mapped["station"] = tuple(c for c in found if ranks[c] == best)
    if not (column := columns.take_one("station")):
        raise _no_key(columns, "station")
    return times.KeySql(f"nfc_normalize({column.text})", literal(f"column {column.name!r}: the station is empty"))


def _station_columns(columns: Columns) -> list[Column]:
    return [column for column in columns.unused() if vocabulary.standard_field_of(column.name) == "station"]


def _refuse_stations(columns: Columns, workspace: Workspace, options: LoadRequest) -> None:
    """Refuse labels that name a station, since they would be applied to every station."""
    table = columns.table

    def names_stations(column: Column) -> bool:
        # A bare `name` or `id` may as well be that of a storm or a holiday.
        return vocabulary.key(column.name) not in ("name", "id") or bool(
            workspace.db.value(
                f"SELECT true FROM {table.relation} AS raw "
                f"WHERE nfc_normalize({column.text}) IN (SELECT station FROM _store.place) LIMIT 1"
            )
        )

    found = [*columns.mapped.get("station", ()), *filter(names_stations, _station_columns(columns))]
    if found or options.station:
        cause = f"has the station column {found[0].name!r}" if found else f"is for the station {options.station}"
        raise WarehouseError(
            f"{table.name} {cause}, but labels are by date and apply to every station. For a label by station and "
            "date, make it a column of the observations and load those with --keep COLUMN."
            + (" If the column names no stations, rename it." if found else "")
        )


def _date(columns: Columns, workspace: Workspace, options: LoadRequest) -> times.KeySql:
    found = columns.take("valid_time", "date") or columns.use(unnamed_time(columns), "date")
    if not found:
        raise _no_key(columns, "date")
    key_sql = times.read_times(columns.table, {"date": found}, workspace, options)["date"]
    return key_sql._replace(value=f"CAST(CAST({key_sql.value} AS DATE) AS VARCHAR)")


def _no_key(columns: Columns, name: str) -> WarehouseError:
    table = columns.table
    return WarehouseError(
        f"{table.name} has no {name} column among {listing(c.name for c in table.columns)}. "
        f"Name it with --map {name}=COLUMN."
    )
