"""This module reads climatological normals, by station, part of the year and hour, or with a column per month."""

import calendar
from collections.abc import Iterator, Sequence
from typing import Any

from warehouse.errors import WarehouseError, listing
from warehouse.model import units
from warehouse.notes import note
from warehouse.quoting import literal, lookup
from warehouse.readers.arrival import Arrival, Origin, summary_of, tables_with_rows
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.columns import Columns
from warehouse.readers.mapping.numbers import Numbers, scaled
from warehouse.readers.mapping.value_columns import header_units
from warehouse.readers.table import Column, Workspace
from warehouse.request.loading import LoadRequest

_NORMAL_RECORD = (
    "0 AS origin, 0::BIGINT AS row, '' AS variable, '' AS station, '' AS year_part, 0 AS part, 0 AS hour, '' AS units, "
    "'' AS name, 0::DOUBLE AS value, '' AS problem"
)
_MONTHS = {name.lower(): n for names in (calendar.month_abbr, calendar.month_name) for n, name in enumerate(names) if n}
_SPELLINGS: dict[str, dict[str, int]] = {
    "month": _MONTHS | {text: n for n in range(1, 13) for text in (str(n), f"{n:02}")},
    "day": {text: n for n in range(1, 32) for text in (str(n), f"{n:02}")},
    "season": {"djf": 1, "mam": 2, "jja": 3, "son": 4},
    "quarter": {text: n for n in range(1, 5) for text in (str(n), f"q{n}")},
    "hour": {text: n for n in range(24) for text in (str(n), f"{n:02}", f"{n:02}:00", f"{n}:00", f"{n:02}:00:00")},
}
_PROBABILITIES = ("dry_probability", "probability")


def read_normals(kind: str, sources: Sequence[Any], workspace: Workspace, options: LoadRequest) -> Arrival:
    """Read a climatology into records with the columns of `_NORMAL_RECORD`, one for each row and column of normals."""
    if options.timezone:
        raise WarehouseError("A climatology's hours are UTC; --timezone cannot shift them.")
    arrival = Arrival(workspace.store(f"SELECT {_NORMAL_RECORD} LIMIT 0"))
    for table, own in tables_with_rows(kind, sources, workspace, options, arrival):
        columns = Columns(table, workspace, own)
        texts = {name: _text(columns, name, own) for name in ("variable", "station", "units")}
        keys = {name: column for name in _SPELLINGS if (column := columns.take_one(name))}
        part = {name: lookup(f"lower({column.text})", _SPELLINGS[name].items()) for name, column in keys.items()}
        if "day" in keys and "month" not in keys:
            raise WarehouseError(f"{table.name} has a day column but no month column.")
        normals = list(_normal_columns(columns, own))
        numbers = Numbers(table, [column for _, column, _ in normals], workspace, own)
        for name, column, month in normals:
            year_part = (
                "month" if month else next((key for key in ("day", "month", "season", "quarter") if key in keys), None)
            )
            number = (
                f"100 * {part['month']} + {part['day']}"
                if year_part == "day"
                else month or part.get(year_part or "", 0)
            )
            factor, given = units.factored(own.units or str(header_units(column).get("units", "")))
            factor = 1 if name in _PROBABILITIES else own.scale or factor
            value = scaled(numbers.value(column), literal(factor) if factor != 1 else None)
            checks = [(f"{part[key]} IS NULL", keys[key], f"is no {key}") for key in keys]
            checks += [
                (f"{c.text} IS NULL", c, "is empty")
                for c, role in columns.roles.items()
                if role in ("station", "variable")
            ]
            checks.append((f"{value} IS NULL", column, "is not a number"))
            checks += [(f"NOT isnan({value}) AND {value} NOT BETWEEN 0 AND 1", column, "is not from 0 to 1")] * (
                name in _PROBABILITIES
            )
            problem = " ".join(
                (
                    f"WHEN {test} THEN {literal(f'column {c.name!r}: ' + chr(39))} || coalesce({c.text}, '') "
                    f"|| {literal(chr(39) + ' ' + why)}"
                )
                for test, c, why in checks
            )
            stated = (None if own.units else texts["units"]) or literal(given or None)
            workspace.db.run(
                f"INSERT INTO {arrival.relation} SELECT {len(arrival.origins)}, _row, "
                f"{texts['variable'] or literal('value')}, "
                f"{texts['station'] or 'NULL'}, {literal(year_part)}, {number}, {part.get('hour', 'NULL')}, {stated}, "
                f"{literal(str(own.event) if name == 'probability' else name)}, {value}, "
                f"coalesce({table.flaw or 'NULL'}, CASE {problem} END) "
                f"FROM {table.relation} WHERE {' OR '.join(f'{c.text} IS NOT NULL' for c in table.columns)}"
            )
        if not texts["variable"]:
            note("Assumed, since no column or option says: variable is 'value'.")
        arrival.origins.append(Origin(table, ""))
        arrival.summaries.append(summary_of(columns))
    return arrival


def _text(columns: Columns, name: str, options: LoadRequest) -> str | None:
    """Return SQL for a standard field, from its option or else its column; None if it has neither."""
    if constant := getattr(options, name):
        return literal(constant)
    return f"nfc_normalize({column.text})" if (column := columns.take_one(name)) else None


def _normal_columns(columns: Columns, options: LoadRequest) -> Iterator[tuple[str, Column, int | None]]:
    """Yield each column of normals as (statistic, column, month). The month is None unless the header names it."""
    monthly = {column: month for column in columns.unused() if (month := _MONTHS.get(vocabulary.key(column.name)))}
    found: list[tuple[str, Column, int | None]] = [("mean", column, month) for column, month in monthly.items()]
    if not monthly and (
        mean := columns.take_one("normal") or columns.take_one("value") or columns.take_one("observed")
    ):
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
