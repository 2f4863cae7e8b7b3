"""This module looks at what a layout leaves unused: for times that disagree, and for what tells two rows apart."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from typing import Any

from warehouse.notes import note
from warehouse.quoting import literal, literals, quote
from warehouse.readers.mapping import dates, meanings, spelling, vocabulary
from warehouse.readers.mapping.contents import Looks
from warehouse.readers.mapping.layout import Layout
from warehouse.readers.mapping.records import Records
from warehouse.readers.mapping.time_columns import Time, other_times, unnamed_time
from warehouse.readers.table import Column
from warehouse.request.loading import zone


def note_other_times(records: Records) -> None:
    """Point out each unused time that is neither the valid time nor the issue time, in the first rows."""
    columns, table = records.layout.columns, records.table
    if table.is_structured or not records.layout.times or not columns.unused(unnamed_too=True):
        return
    others = [time for time in other_times(columns) if not time[0].is_inherited]
    pieces = [
        column for name in ("year", "month", "day") for column in columns.unused() if columns.field_of(column) == name
    ]
    if len(pieces) == 3:
        others.append(named if (named := unnamed_time(columns))[:3] == tuple(pieces) else tuple(pieces))
    for other in others:
        rows = records.first_times(spelling.joined(table, other, records.workspace))
        local = next(filter(None, records.layout.zones.values()), None)
        if found := next((row for row in rows if not _agrees(row[1], row[2:], local)), None):
            names = ",".join(column.name for column in other)
            note(
                f"{table.name}, row {next(table.locate([found[0]])).number}: '{names}' has {found[1].strip()}, but the "
                f"valid time was read as {found[2]:%Y-%m-%d %H:%M} UTC. If '{names}' is the right time, or the issue "
                "time, undo and name it with --map."
            )


def _agrees(text: str, chosen: Iterable[datetime], local: str | None) -> bool:
    """A date agrees with any time of that day. Text that is no time says nothing."""
    moments = []
    for day_first in (True, False):
        with suppress(ValueError, OverflowError, LookupError):
            span = dates.span(text.strip(), None)
            if span and any(span.start.replace(tzinfo=None) <= own <= span.end.replace(tzinfo=None) for own in chosen):
                return True
            moment = span.end if span else dates.parse(text.strip(), None, day_first)
            moments += [dates.to_utc(moment, None), dates.to_utc(moment, zone(local) if local else None)]
    is_date = len(text.strip()) <= 11 and not re.fullmatch(r"\d{10}", text.strip())
    gaps = ((own - moment).total_seconds() for moment in moments for own in chosen)
    return not moments or any(gap == 0 or (is_date and 0 < gap < 86400) for gap in gaps)


def telling_apart(layout: Layout, rows: tuple[int, int]) -> dict[str, Any]:
    """The options that are likely to be missing, when two rows have one key and different values."""
    columns, table = layout.columns, layout.columns.table
    unused = [column for column in columns.unused(unnamed_too=True) if not column.is_added]
    if table.is_structured or not unused:
        return {}
    select = f"SELECT {', '.join(column.text for column in unused)} FROM {table.relation}"
    found = columns.workspace.db.rows(f"{select} WHERE _row IN ({literals(rows)}) ORDER BY _row")
    differing = {c: first for c, first, last in zip(unused, found[0], found[-1], strict=True) if first != last}
    for column in differing:
        if named := _as_field(layout, column):
            return columns.doubt("", **named).likely
    words = (c for c in differing if columns.contents.looks(c) is Looks.WORD and not vocabulary.names_a_flag(c.name))
    if (chosen := next(words, None)) is None:
        return {}
    name = chosen.name if re.fullmatch(r"[a-z]+_\w+", chosen.name, re.A) else quote(chosen.name)
    return {"rows": f"{name} = {literal(differing[chosen] or '')}"}


def _as_field(layout: Layout, column: Column) -> dict[str, Time]:
    """What a column's name or contents say that it is, if the layout lacks that."""
    contents, name = layout.columns.contents, " ".join((column.name, *column.aliases[:1])).lower()
    of_forecasts = any(values.side == "forecast" for values in layout.value_columns)
    field = vocabulary.loose_field_of(column.name)
    if meanings.looks_like_level(column.name):
        field = "level"
    elif contents.looks(column) is Looks.TIME and not vocabulary.names_bookkeeping(name):
        is_run = re.search("issu|init|run|base|ref|origin|made|cycle", name)
        field = "issue_time" if of_forecasts and is_run and "lead" not in layout.keys else None
    elif contents.looks(column) is Looks.CLOCK and [len(time) for time in layout.times.values()] == [1]:
        return {own: (*time, column) for own, time in layout.times.items()}
    elif of_forecasts and re.search(r"member|\bens|scenario|trace|realiz|sample", name):
        field = "member"
    elif not field and re.search(r"station|site|gauge|gage|locat|sensor", name):
        field = "station"
    is_wanted = field in ("level", "issue_time", "member", "station", "variable")
    return {str(field): (column,)} if is_wanted and field not in (*layout.keys, *layout.times) else {}
