"""This module stacks the columns of a table that has one for each month, day, hour or date."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise

from warehouse.errors import WarehouseError
from warehouse.notes import note_about
from warehouse.quoting import literal
from warehouse.readers import reshaping
from warehouse.readers.mapping import dates, spelling, vocabulary
from warehouse.readers.mapping.contents import Contents, Looks, looks_of
from warehouse.readers.mapping.value_columns import units_in
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

_Stacks = tuple[dict[Column, str], list[Column]]
"""For each column to stack, SQL for its time; and the columns that those times are made from."""


def stack(table: Table, kind: str, workspace: Workspace, options: LoadRequest) -> list[Table]:
    if kind == "pairs" or table.lacks_header or options.map.keys() & {"value", "forecast", "observed", "valid_time"}:
        return [table]
    keys: dict[str | None, Column] = {}
    for column in table.columns:
        keys.setdefault(vocabulary.field_of(column.name), column)
    keys |= {name: own for name, texts in options.map.items() if (own := reshaping.named(table, *texts))}
    if keys.keys() & {"value", "forecast", "observed", "valid_time"}:
        return [table]
    found = _by_month(table, keys) or _by_day(table, keys, workspace) or _by_date(table)
    if not (found := found or (_by_hour(table, keys) if kind == "observations" else None)):
        return [table]
    times, used = found
    asked = set(options.mapped_names())
    if options.members or asked.intersection(column.name for column in times):
        return [table]
    first, *_, last = times
    note_about(table.name, "In ", f", the columns '{first.name}' to '{last.name}' were read as one time each.")
    reshaping.spend(table, "valid_time", *used)
    long = reshaping.stacked(table, {column: {"valid_time": sql} for column, sql in times.items()}, workspace)
    if units := first.units or units_in(first.name):
        long.defaults = {"units": units, **long.defaults}
    return [long]


def month_columns(columns: Iterable[Column]) -> dict[Column, int]:
    """Those that are headed by the name of a month, each with its number."""
    return {column: number for column in columns if (number := dates.MONTH_NUMBERS.get(vocabulary.key(column.name)))}


def _numbered(table: Table, pattern: str, firsts: tuple[int, ...], counts: range) -> dict[Column, int]:
    """The columns whose headers have a number, if those count up as they should."""
    headers = {column: re.fullmatch(pattern, vocabulary.split_units(column.name)[0], re.I) for column in table.columns}
    found = {column: int(match[1]) for column, match in headers.items() if match}
    fits = len(found) in counts and any([*found.values()] == [*range(start, start + len(found))] for start in firsts)
    return found if fits else {}


def _by_month(table: Table, keys: Mapping[str | None, Column]) -> _Stacks | None:
    if "year" not in keys or keys.keys() & {"month", "date", "time"}:
        return None
    months = month_columns(table.columns) or _numbered(table, r"(?:m|month)?[ _]?(\d\d?)", (1,), range(12, 13))
    if len(months) < 3:
        return None
    steps = {later - earlier for earlier, later in pairwise(months.values())}
    if len({*months.values()}) < len(months) or (-11 in steps and steps <= {1, -11}):
        raise WarehouseError(
            f"{table.name}: the months do not run from January to December, so '{keys['year'].name}' may not be "
            "their calendar year. Put them in that order, with each under its calendar year."
        )
    year, day = spelling.four_digit_year(keys["year"]), keys.get("day")
    times = {c: f"{year} || '-{number:02}'" + (f" || '-' || {day.text}" if day else "") for c, number in months.items()}
    return times, [keys["year"], *filter(None, [day])]


def _by_day(table: Table, keys: Mapping[str | None, Column], workspace: Workspace) -> _Stacks | None:
    """Beside an issue time, such columns are leads or members."""
    days = _numbered(table, r"(?:d|day|value|v|x)?[ _-]?(\d\d?)", (1,), range(28, 32))
    if not days or keys.keys() & {"day", "issue_time"}:
        return None
    if "year" in keys and "month" in keys:
        used = [keys["year"], keys["month"]]
        month = f"{spelling.four_digit_year(keys['year'])} || '-' || {keys['month'].text}"
    else:
        contents = Contents(table, workspace)
        others = (column for column in table.columns if column not in (*days, keys.get("station")))
        if not (used := [c for c in others if contents.mostly(c, r"(1[7-9]|20)\d\d[-/]?(0[1-9]|1[0-2])")][:1]):
            return None
        month = rf"regexp_replace({used[0].text}, '^(\d\d\d\d)[-/]?', '\1-')"
    return {column: f"{month} || '-{number:02}'" for column, number in days.items()}, used


def _by_hour(table: Table, keys: Mapping[str | None, Column]) -> _Stacks | None:
    hours = _numbered(table, r"(?:h|he|hr|hour)?[ _]?(\d\d?)(?::00|h)?", (0, 1), range(24, 25))
    if not hours or "date" not in keys or keys.keys() & {"hour", "time"}:
        return None
    day = f"regexp_replace({keys['date'].text}, '[T ]00:00(:00)?$', '')"
    return {column: f"{day} || ' {number:02}:00'" for column, number in hours.items()}, [keys["date"]]


def _by_date(table: Table) -> _Stacks | None:
    dated = [column for column in table.columns if looks_of(column.name) is Looks.TIME]
    # A station's id can look like a compact date; then the rows have the times.
    has_times = any(vocabulary.standard_field_of(column.name) in ("date", "time") for column in table.columns)
    return ({column: literal(column.name) for column in dated}, []) if len(dated) > 1 and not has_times else None
