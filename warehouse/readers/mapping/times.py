"""This module writes the SQL that reads a table's time and lead columns.

A column holds far fewer spellings than rows. Each distinct one is read once, in Python, and joined back.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import NamedTuple

import polars as pl

from warehouse.errors import WarehouseError, listing
from warehouse.model import durations
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers.mapping import dates, vocabulary
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest, zone

_STYLES = ("unix", "unix-ms", "excel")
_ZONE_COLUMNS = ("timezone", "timezonename", "tz", "tzname", "tzcd", "utcoffset", "gmtoffset", "utcoffsetseconds")


class KeySql(NamedTuple):
    """The SQL that reads one key of a record, such as its valid time or its lead."""

    value: str
    problem: str
    """SQL for why `value` is NULL."""
    join: str = ""
    """The JOIN clause that `value` and `problem` need, if any."""
    months: bool = False
    """Whether it is a length of time that may be in calendar months."""


def read_times(
    table: Table, wanted: Mapping[str, Sequence[Column]], workspace: Workspace, options: LoadRequest
) -> dict[str, KeySql]:
    """Write the SQL that reads each wanted time as UTC.

    A time has one column, or several: date and hour, or year, month, day and so on.
    """
    if options.date_format and "%" not in options.date_format and options.date_format not in _STYLES:
        raise WarehouseError(f"--date-format takes a pattern such as %d/%m/%Y, or one of {', '.join(_STYLES)}.")
    keys, spelled = {}, {}
    for name, columns in wanted.items():
        column = columns[0]
        typed = len(columns) == 1 and (column.type == "DATE" or column.type.startswith("TIMESTAMP"))
        if typed and (not options.timezone or "ZONE" in column.type):
            value = f"CAST({column.sql} AS TIMESTAMP)"
            keys[name] = KeySql(f"CASE WHEN isfinite({value}) THEN {value} END", _problem_in(columns, "'is empty'"))
        else:
            spelled[name] = spellings_of(table, _joined(columns), workspace)
    day_first = _day_first(table, wanted, spelled, workspace, options)
    for name, spellings in spelled.items():
        columns = wanted[name]
        style = options.date_format
        if not style or "%" in style:
            found = dates.number_style(_texts(workspace, spellings))
            unix = vocabulary.key(columns[0].name) == "unixtime"
            style = (style if not _cannot_fit_digits(style, workspace, spellings) else None) or (
                "unix" if unix else found
            )
        read = partial(_instant, style=style, day_first=day_first, options=options)
        keys[name] = looked_up(name, columns, _joined(columns), spellings, read, pl.Datetime("us"), workspace)
    return keys


def read_lead(table: Table, column: Column, workspace: Workspace, options: LoadRequest, name: str = "lead") -> KeySql:
    """Write the SQL that reads a lead or a period in whole seconds."""
    unit = options.lead_unit or durations.unit_seconds(vocabulary.lead_unit_of(column.name) or "") or 3600
    if (column.is_number and unit != durations.MONTH) or column.type == "INTERVAL":
        seconds = f"CAST({column.sql} AS DOUBLE) * {unit}"
        if column.type == "INTERVAL":
            months = f"(12 * year({column.sql}) + month({column.sql}))"
            seconds = (
                f"CASE WHEN {months} > 0 AND {column.sql} = to_months({months}) THEN {months} * {durations.MONTH} "
            )
            seconds += f"ELSE epoch({column.sql}) END"
        shown = f"coalesce('''' || {column.text} || ''' is not a usable {name}', 'is empty')"
        return KeySql(f"try_cast({seconds} AS INTEGER)", _problem_in([column], shown), months=not column.is_number)

    spellings, months_seen = spellings_of(table, _joined([column]), workspace), []
    m_for_months = durations.m_is_months(_texts(workspace, spellings)) or unit == durations.MONTH

    def read(text: str) -> int:
        seconds = (
            durations.RUN_TOTAL if (name, text) == ("period", "run") else durations.seconds(text, unit, m_for_months)
        )
        if seconds is None or abs(seconds) > durations.LONGEST:
            raise LookupError(f"is not a {name}; write it like 24, 24h, 90min, Day-1 or 2months")
        months_seen.extend([text] if durations.months(seconds) else [])
        if re.fullmatch(r"\+?\d+ ?M", text) and seconds and unit != durations.MONTH:
            taken, other = ("months", "min") if m_for_months else ("minutes", "months")
            note(f"Took the M in the {name}s of {table.name} for {taken}. If it is not, write `{other}` instead.")
        return seconds

    found = looked_up(name, [column], _joined([column]), spellings, read, pl.Int32(), workspace)
    return found._replace(months=bool(months_seen))


def _joined(columns: Sequence[Column]) -> str:
    """Write the SQL that joins the columns of a time into one text."""
    first = columns[0]
    if len(columns) == 1:
        return first.sql if first.is_text else first.text
    texts = [column.text for column in columns]
    # A spreadsheet's date has a time of its own, 00:00, which the hour column replaces.
    dated = f"regexp_replace({texts[0]}, '[T ]00:00(:00)?$', ''){_clock(texts[1:])}"
    if len(columns) == 2:
        return dated
    pieces = " || '-' || ".join(texts[:3]) + _clock(texts[3:])
    return f"CASE WHEN length({texts[0]}) > 4 AND regexp_matches({texts[0]}, '[0-9]') THEN {dated} ELSE {pieces} END"


def _clock(texts: Sequence[str]) -> str:
    """SQL that appends an hour or a time of day, then any minutes, seconds and AM or PM."""
    return "".join(f" || ' ' || {text}" for text in texts[:1]) + "".join(
        f" || CASE WHEN regexp_matches({text}, '^[AaPp]') THEN ' ' || {text} "
        f"ELSE ':' || lpad({text}, greatest(2, length({text}))::INTEGER, '0') END"
        for text in texts[1:]
    )


def check_zone(
    table: Table, columns: Sequence[Column], others: Sequence[Column], workspace: Workspace, options: LoadRequest
) -> None:
    """Refuse to take a time for UTC when its header, or a zone column among `others`, says otherwise."""
    stated = [(column, [said]) for column in columns if (said := vocabulary.zone_in(column.name))]
    for column in [] if stated else [c for c in others if vocabulary.key(c.name) in _ZONE_COLUMNS]:
        rows = workspace.db.rows(f"SELECT DISTINCT {column.text} FROM {table.relation} ORDER BY 1 LIMIT 50")
        stated.append((column, [row[0] for row in rows if row[0] not in (None, column.name)]))
    if not stated or "timezone" in table.overrides or _is_absolute(table, columns, workspace, options):
        return
    for column, zones in stated:
        says = f"{table.name}: column '{column.name}' gives the time zone as {listing(zones, 3)}"
        local = [name for name in zones if not vocabulary.is_utc(name)]
        if local and not options.timezone:
            raise WarehouseError(
                f"{says}, but the times carry no offset. Name their zone with --timezone, such as "
                f"--timezone {local[0] if '/' in local[0] else 'Asia/Kolkata'}, "
                "or give --timezone UTC to store them as they are written."
            )
        if not options.timezone or vocabulary.is_utc(options.timezone):
            continue
        if sum("/" in name for name in zones) > 1:
            raise WarehouseError(f"{says}, but --timezone applies to every row. Load each zone's rows separately.")
        if zones and (not local or len(zones) > 1 or ("/" in local[0] and local[0] != options.timezone)):
            note(f"{says}; all times were read as {options.timezone}, as --timezone says.")


def _is_absolute(table: Table, columns: Sequence[Column], workspace: Workspace, options: LoadRequest) -> bool:
    """Whether every time is an instant whatever the zone: it has an offset, or is a Unix time."""
    if "ZONE" in columns[0].type or options.date_format in ("unix", "unix-ms"):
        return True
    spellings = spellings_of(table, _joined(columns), workspace)
    style = options.date_format or dates.number_style(_texts(workspace, spellings))
    for text in _texts(workspace, spellings):
        for day_first in (True, False):
            with suppress(ValueError, OverflowError):
                if dates.parse(text, style, day_first).tzinfo is None:
                    return False
                break
    return True


def spellings_of(table: Table, text: str, workspace: Workspace) -> str:
    """Store the distinct values of the SQL expression `text`, and return the scratch table's name."""
    return workspace.store(f"SELECT DISTINCT {text} AS text FROM {table.relation} WHERE trim({text}) <> ''")


def _texts(workspace: Workspace, spellings: str) -> Iterator[str]:
    return (row[0].strip() for batch in workspace.db.batches(f"SELECT text FROM {spellings}") for row in batch)


def _cannot_fit_digits(style: str | None, workspace: Workspace, spellings: str) -> bool:
    """Whether a --date-format with separators meets a column of plain digits, which it cannot be meant for."""
    separated = style is not None and any(mark in style for mark in "-/. ")
    return separated and bool(
        workspace.db.value(f"SELECT bool_and(regexp_full_match(trim(text), '[0-9]+')) FROM {spellings}")
    )


def _day_first(
    table: Table,
    wanted: Mapping[str, Sequence[Column]],
    spelled: Mapping[str, str],
    workspace: Workspace,
    options: LoadRequest,
) -> bool:
    """Whether the table's dates have the day before the month. If that is in doubt, the table is refused."""
    if options.date_format:
        return True
    order = dates.DayOrder()
    for spellings in spelled.values():
        for text in _texts(workspace, spellings):
            order.see(text)
    try:
        return order.day_first()
    except dates.Ambiguous as doubt:
        for name in spelled:
            matching = f"trim({_joined(wanted[name])}) = {literal(doubt.example)}"
            if (row := workspace.db.value(f"SELECT min(_row) FROM {table.relation} WHERE {matching}")) is not None:
                break
        mark = next((character for character in doubt.example if character in "-/."), " ")
        raise WarehouseError(
            f"{table.name}, row {next(table.locate([row or 0])).number}, column '{wanted[name][0].name}': "
            f"'{doubt.example}' {doubt}. Give --date-format, such as '{mark.join(['%d', '%m', '%Y'])}' or "
            f"'{mark.join(['%m', '%d', '%Y'])}'."
        ) from None


def _instant(text: str, style: str | None, day_first: bool, options: LoadRequest) -> datetime:
    try:
        moment = dates.to_utc(dates.parse(text, style, day_first), zone(options.timezone) if options.timezone else None)
    except (ValueError, OverflowError):
        how = (
            f"in the format {options.date_format}" if options.date_format else "in a known spelling (see --date-format)"
        )
        raise LookupError(f"is not a time {how}") from None
    if not 1500 <= moment.year <= 2500:
        raise LookupError(f"would be a time in the year {moment.year}; if that is wrong, give --date-format")
    return moment


def looked_up(
    name: str,
    columns: Sequence[Column],
    text: str,
    spellings: str,
    read: Callable[[str], object],
    dtype: pl.DataType,
    workspace: Workspace,
) -> KeySql:
    """Apply `read` to each distinct spelling, and write the SQL that joins the results back to the rows."""
    schema = {"text": pl.String(), "value": dtype, "problem": pl.String()}

    def one(spelling: str) -> tuple[str, object, str | None]:
        try:
            return spelling, read(spelling.strip()), None
        except LookupError as error:
            return spelling, None, f"'{spelling.strip().rstrip('|')[:80]}' {error}"

    def frames() -> Iterator[pl.DataFrame]:
        yield pl.DataFrame(schema=schema)
        for batch in workspace.db.batches(f"SELECT text FROM {spellings}"):
            yield pl.DataFrame([one(row[0]) for row in batch], schema=schema, orient="row")

    alias = f"{name}_text"
    join = f"LEFT JOIN {workspace.store_frames(frames())} AS {alias} ON {alias}.text = {text}"
    return KeySql(f"{alias}.value", _problem_in(columns, f"coalesce({alias}.problem, 'is empty')"), join)


def _problem_in(columns: Sequence[Column], problem: str) -> str:
    """Put the columns' names in front of the SQL for a problem."""
    names = ", ".join(column.name for column in columns)
    return f"{literal(f'column {names!r}: ')} || {problem}"
