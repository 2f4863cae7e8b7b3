"""This module writes the SQL that reads a table's time and lead columns.

A column holds far fewer spellings than rows. Each distinct one is read once, in Python, and joined back.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import islice
from typing import NamedTuple

import polars as pl

from warehouse.errors import Doubt, WarehouseError, listing
from warehouse.model import durations
from warehouse.notes import note
from warehouse.quoting import literal
from warehouse.readers.mapping import dates, vocabulary
from warehouse.readers.mapping.spelling import joined, spellings_of, texts_in
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest, zone

_STYLES = ("unix", "unix-ms", "excel")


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
    table: Table,
    wanted: Mapping[str, Sequence[Column]],
    workspace: Workspace,
    options: LoadRequest,
    spans: bool = False,
    zones: Mapping[str, str | None] | None = None,
) -> dict[str, KeySql]:
    """Write the SQL that reads each wanted time as UTC.

    A time has one column, or several: date and hour, or year, month, day and so on. With `spans`, it may be a month
    or an interval. That is valid at its end, and gives a "period" too. `zones` take the place of --timezone.
    """
    if options.date_format and "%" not in options.date_format and options.date_format not in _STYLES:
        raise WarehouseError(f"--date-format takes a pattern such as %d/%m/%Y, or one of {', '.join(_STYLES)}.")
    keys, spelled, zones = {}, {}, zones or dict.fromkeys(wanted, options.timezone)
    texts = {name: joined(table, columns, workspace) for name, columns in wanted.items()}
    for name, columns in wanted.items():
        column = columns[0]
        typed = len(columns) == 1 and (column.type == "DATE" or column.type.startswith("TIMESTAMP"))
        if typed and (not zones[name] or "ZONE" in column.type):
            value = f"CAST({column.sql} AS TIMESTAMP)"
            keys[name] = KeySql(f"CASE WHEN isfinite({value}) THEN {value} END", _problem_in(columns, "'is empty'"))
        else:
            spelled[name] = spellings_of(table, texts[name], workspace)
    day_first = _day_first(table, wanted, texts, spelled, workspace, options)
    for name, spellings in spelled.items():
        columns = wanted[name]
        style = _style_of(columns[0], spellings, workspace, options)
        if style is None:
            _refuse_six_digits(table, columns[0], spellings, workspace)
        clock = _Clock(style, day_first, replace(options, timezone=zones[name]), name if spans else None)
        keys[name] = looked_up(name, columns, texts[name], spellings, clock.instant, pl.Datetime("us"), workspace)
        if clock.periods and name == "valid_time":
            _refuse_mixed_spans(table, clock.periods, options)
            keys["period"] = looked_up("period", columns, texts[name], spellings, clock.period, pl.Int32(), workspace)
    return keys


def read_lead(table: Table, column: Column, workspace: Workspace, options: LoadRequest, name: str = "lead") -> KeySql:
    """Write the SQL that reads a lead or a period in whole seconds."""
    unit = options.lead_unit or durations.unit_seconds(vocabulary.lead_unit_of(column.name) or "") or 3600
    if (column.is_number and unit != durations.MONTH) or column.type == "INTERVAL":
        seconds = f"CAST({column.sql} AS DOUBLE) * {unit}"
        if column.type == "INTERVAL":
            months = f"(12 * year({column.sql}) + month({column.sql}))"
            is_months = f"{months} > 0 AND {column.sql} = to_months({months})"
            seconds = f"CASE WHEN {is_months} THEN {months} * {durations.MONTH} ELSE epoch({column.sql}) END"
        shown = f"coalesce('''' || {column.text} || ''' is not a usable {name}', 'is empty')"
        return KeySql(f"try_cast({seconds} AS INTEGER)", _problem_in([column], shown), months=not column.is_number)

    written = joined(table, [column], workspace)
    spellings, months_seen = spellings_of(table, written, workspace), []
    m_for_months = durations.m_is_months(texts_in(workspace, spellings)) or unit == durations.MONTH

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

    found = looked_up(name, [column], written, spellings, read, pl.Int32(), workspace)
    return found._replace(months=bool(months_seen))


def _style_of(column: Column, spellings: str, workspace: Workspace, options: LoadRequest) -> str | None:
    """The style for `dates.parse`. A --date-format with separators cannot be meant for a column of plain digits."""
    if given := options.date_format:
        all_digits = f"SELECT bool_and(regexp_full_match(trim(text), '[0-9]+')) FROM {spellings}"
        if given in _STYLES or not (any(mark in given for mark in "-/. ") and workspace.db.value(all_digits)):
            return given
    return "unix" if vocabulary.key(column.name) == "unixtime" else dates.number_style(texts_in(workspace, spellings))


def _day_first(
    table: Table,
    wanted: Mapping[str, Sequence[Column]],
    texts: Mapping[str, str],
    spelled: Mapping[str, str],
    workspace: Workspace,
    options: LoadRequest,
) -> bool:
    """Whether the table's dates have the day before the month. If that is in doubt, the table is refused."""
    if options.date_format:
        return True
    order = dates.DayOrder()
    for spellings in spelled.values():
        for text in texts_in(workspace, spellings):
            order.see(text)
    try:
        return order.day_first()
    except dates.Ambiguous as doubt:
        stated = {vocabulary.day_order_in(wanted[name][0].name) for name in spelled} - {None}
        if len(stated) == 1 and not order.is_mixed:
            return bool(stated.pop())
        if table.unfiltered and not any(column.is_added for name in spelled for column in wanted[name]):
            whole = replace(table, relation=table.unfiltered, unfiltered=None)
            spelled = {name: spellings_of(whole, texts[name], workspace) for name in spelled}
            return _day_first(whole, wanted, texts, spelled, workspace, options)
        for name in spelled:
            matching = f"trim({texts[name]}) = {literal(doubt.example)}"
            if (row := workspace.db.value(f"SELECT min(_row) FROM {table.relation} WHERE {matching}")) is not None:
                break
        mark = next((character for character in doubt.example if character in "-/."), " ")
        raise Doubt(
            f"{table.name}, row {next(table.locate([row or 0])).number}, column '{wanted[name][0].name}': "
            f"'{doubt.example}' {doubt}. Give --date-format, such as '{mark.join(['%d', '%m', '%Y'])}' or "
            f"'{mark.join(['%m', '%d', '%Y'])}'.",
            date_format=order.likely_format(doubt.example),
        ) from None


def _refuse_mixed_spans(table: Table, periods: set[int], options: LoadRequest) -> None:
    """They would be added up to one period, which is right for totals alone."""
    if len(periods) > 1 and not (options.statistic or "statistic" in (*options.map, *table.fields)):
        raise WarehouseError(
            f"{table.name} has values over {listing(map(durations.text, sorted(periods)), 4)}. Say how they combine, "
            "with --statistic sum, mean, minimum or maximum."
        )


def _refuse_six_digits(table: Table, column: Column, spellings: str, workspace: Workspace) -> None:
    texts = list(islice(texts_in(workspace, spellings), 5000))
    if not texts or not all(re.fullmatch(r"\d{6}", text) for text in texts):
        return
    order, parted = dates.DayOrder(), [f"{text[:2]}/{text[2:4]}/{text[4:]}" for text in texts]
    for text in parted:
        order.see(text)
    likely = None if all(re.match("19|20", text) for text in texts) else order.likely_format(parted[0])
    raise Doubt(
        f"{table.name}, column '{column.name}': '{min(texts)}' can be read in several ways. Give --date-format, "
        "such as '%y%m%d'.",
        date_format=likely and likely.replace("/", ""),
    )


@dataclass
class _Clock:
    """Reads the spellings of one time."""

    style: str | None
    day_first: bool
    options: LoadRequest
    spans_of: str | None
    """The standard field, if it may be written as a span."""
    periods: set[int] = field(default_factory=set)

    def instant(self, text: str) -> datetime:
        given = self.options
        try:
            span = dates.span(text, self.style) if self.spans_of else None
            if span:
                self.periods.add(span.period)
                moment = span.end if self.spans_of == "valid_time" else span.start
            else:
                moment = dates.parse(text, self.style, self.day_first)
            moment = dates.to_utc(moment, zone(given.timezone) if given.timezone else None)
        except (ValueError, OverflowError):
            how = f"the format {given.date_format}" if given.date_format else "a known spelling (see --date-format)"
            raise LookupError(f"is not a time in {how}") from None
        if not 1500 <= moment.year <= 2500:
            raise LookupError(f"would be a time in the year {moment.year}; if that is wrong, give --date-format")
        return moment

    def period(self, text: str) -> int | None:
        with suppress(ValueError, OverflowError):
            if (span := dates.span(text, self.style)) and span.period <= durations.LONGEST:
                return span.period
        return None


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
