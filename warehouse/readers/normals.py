"""This module reads climatological normals, by station, part of the year and hour, or with a column per month."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from warehouse.errors import WarehouseError, listing
from warehouse.model import units
from warehouse.quoting import literal, lookup
from warehouse.readers.arrival import Arrival, Origin, summary_of, tables_with_rows
from warehouse.readers.calendar_columns import month_columns
from warehouse.readers.mapping import dates
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.entries import complaint
from warehouse.readers.mapping.numbers import Numbers, scaled
from warehouse.readers.mapping.value_columns import header_units
from warehouse.readers.table import Column, Workspace
from warehouse.request.loading import LoadRequest

_NORMAL_RECORD = (
    "0 AS origin, 0::BIGINT AS row, '' AS variable, '' AS station, '' AS year_part, 0 AS part, 0 AS hour, '' AS units, "
    "'' AS name, 0::DOUBLE AS value, '' AS problem"
)
_SPELLINGS: dict[str, dict[str, int]] = {
    "month": dates.MONTH_NUMBERS | {text: n for n in range(1, 13) for text in (str(n), f"{n:02}")},
    "day": {text: n for n in range(1, 32) for text in (str(n), f"{n:02}")},
    "season": {"djf": 1, "mam": 2, "jja": 3, "son": 4},
    "quarter": {text: n for n in range(1, 5) for text in (str(n), f"q{n}")},
    "hour": {text: n for n in range(24) for text in (str(n), f"{n:02}", f"{n:02}:00", f"{n}:00", f"{n:02}:00:00")},
}
_MEANS = ("normal", "value", "observed")
_PROBABILITIES = ("dry_probability", "probability")


def read_normals(kind: str, sources: Sequence[Any], workspace: Workspace, options: LoadRequest) -> Arrival:
    """Read a climatology into records with the columns of `_NORMAL_RECORD`, one for each row and column of normals."""
    if options.timezone:
        raise WarehouseError("A climatology's hours are UTC; --timezone cannot shift them.")
    arrival = Arrival(workspace.store(f"SELECT {_NORMAL_RECORD} LIMIT 0"))
    for table, own in tables_with_rows(kind, sources, workspace, options, arrival):
        columns = Columns(table, workspace, own)
        for select in _selects(columns, len(arrival.origins), own):
            workspace.db.run(f"INSERT INTO {arrival.relation} {select}")
        if not own.variable and "variable" not in columns.roles.values():
            arrival.assumed.append("variable is 'value'")
        arrival.origins.append(Origin(table, ""))
        arrival.summaries.append(summary_of(columns))
    arrival.note_gaps(options)
    return arrival


def _selects(columns: Columns, origin: int, options: LoadRequest) -> Iterator[str]:
    """Yield a SELECT of records for each of a table's columns of normals."""
    table = columns.table
    variable, station, stated = (_text(columns, name, options) for name in ("variable", "station", "units"))
    keys = {name: column for name in _SPELLINGS if (column := columns.take_one(name))}
    if "day" in keys and "month" not in keys:
        raise WarehouseError(f"{table.name} has a day column but no month column.")
    parts = {name: lookup(f"lower({column.text})", _SPELLINGS[name].items()) for name, column in keys.items()}
    of_keys = [complaint(f"{parts[name]} IS NULL", column, f"is no {name}") for name, column in keys.items()]
    names = (column for column, role in columns.roles.items() if role in ("station", "variable"))
    of_keys += [complaint(f"{column.text} IS NULL", column, "is empty") for column in names]
    normals = list(_normal_columns(columns, options))
    numbers = Numbers(table, [column for _, column, _ in normals], columns.workspace, options)
    filled = " OR ".join(f"{column.text} IS NOT NULL" for column in table.columns)
    for name, column, month in normals:
        year_part, part = ("month", str(month)) if month else _part_of_year(parts)
        factor, base = _factor_and_units(column, options)
        value = scaled(numbers.value(column), literal(factor) if factor != 1 and name not in _PROBABILITIES else None)
        checks = [*of_keys, complaint(f"{value} IS NULL", column, "is not a number")]
        if name in _PROBABILITIES:
            is_outside = f"NOT isnan({value}) AND {value} NOT BETWEEN 0 AND 1"
            checks.append(complaint(is_outside, column, "is not from 0 to 1"))
        yield (
            f"SELECT {origin}, _row, {variable or literal('value')}, {station or 'NULL'}, {literal(year_part)}, "
            f"{part}, {parts.get('hour', 'NULL')}, {stated if stated and not options.units else literal(base)}, "
            f"{literal(str(options.event) if name == 'probability' else name)}, {value}, "
            f"coalesce({table.flaw or 'NULL'}, CASE {' '.join(checks)} END) FROM {table.relation} WHERE {filled}"
        )


def _part_of_year(parts: Mapping[str, str]) -> tuple[str | None, str]:
    """Given SQL for the numbers of a table's keys: the finest part of the year among them, and SQL for its number."""
    if "day" in parts:
        return "day", f"100 * {parts['month']} + {parts['day']}"
    return next(((name, parts[name]) for name in ("month", "season", "quarter") if name in parts), (None, "0"))


def _factor_and_units(column: Column, options: LoadRequest) -> tuple[float, str | None]:
    """As for values, a factor in the options takes the place of the header's, and plain --units do not."""
    own_factor, own = units.factored(str(header_units(column).get("units", "")))
    factor, given = units.factored(options.units or "")
    return options.scale or (factor if factor != 1 else own_factor), given or own or None


def _text(columns: Columns, name: str, options: LoadRequest) -> str | None:
    """Return SQL for a standard field, from its option or else its column; None if it has neither."""
    if constant := getattr(options, name):
        return literal(constant)
    return f"nfc_normalize({column.text})" if (column := columns.take_one(name)) else None


def _normal_columns(columns: Columns, options: LoadRequest) -> Iterator[tuple[str, Column, int | None]]:
    """Yield each column of normals as (statistic, column, month). The month is None unless the header names it."""
    monthly = month_columns(columns.unused())
    if len(monthly) == 1 and any(map(columns.peek, _MEANS)):
        monthly = {}  # Alone, `set` or `out` need be no month.
    found: list[tuple[str, Column, int | None]] = [("mean", column, month) for column, month in monthly.items()]
    if not monthly and (mean := next(filter(None, map(columns.take_one, _MEANS)), None)):
        found.append(("mean", mean, None))
    for name in ("dry_probability", "heavy_threshold", *(["probability"] if options.event else [])):
        found += [(name, column, None)] if (column := columns.take_one(name)) else []
    if not found:
        raise WarehouseError(
            f"{columns.table.name} has no column of normals among {listing(c.name for c in columns.table.columns)}. "
            "Name it with --map value=COLUMN; for a probability, give --event too."
        )
    for name, column, month in found:
        columns.use([column], name + (f", month {month}" if month else ""))
        yield name, column, month
