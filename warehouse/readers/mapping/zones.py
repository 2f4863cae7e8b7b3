"""This module decides the zone of times without an offset, from --timezone, headers, zone columns and metadata."""

import re
from collections.abc import Sequence
from contextlib import suppress

from warehouse.errors import Doubt, WarehouseError, listing
from warehouse.notes import note, note_about
from warehouse.readers.mapping import dates, spelling, vocabulary
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest, zone

_ZONE_COLUMNS = ("timezone", "timezonename", "tz", "tzname", "tzcd", "utcoffset", "gmtoffset", "utcoffsetseconds")
OFFSETS = {
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8},
    **{"HST": -10, "AST": -4, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3, "MSK": 3, "SAST": 2},
    **{"EAT": 3, "PKT": 5, "NPT": 5.75, "ICT": 7, "HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AWST": 8, "ACST": 9.5},
    **{"AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "UTC": 0, "GMT": 0},
}
"""What these abbreviations usually mean, in hours. Some have other meanings too, so they are only suggested."""
_WITH_SUMMER = {
    **{"EST EDT": "America/New_York", "CST CDT": "America/Chicago", "MST MDT": "America/Denver"},
    **{"PST PDT": "America/Los_Angeles", "GMT BST": "Europe/London", "CET CEST": "Europe/Berlin"},
    **{"AEST AEDT": "Australia/Sydney", "NZST NZDT": "Pacific/Auckland"},
}


def fixed(hours: float) -> str:
    """
    >>> fixed(-3.5)
    'UTC-03:30'
    """
    minutes = round(abs(hours) * 60)
    return f"UTC{'-' if hours < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"


def zone_of(
    table: Table, columns: Sequence[Column], others: Sequence[Column], workspace: Workspace, options: LoadRequest
) -> str | None:
    """The zone to read a time in. It is not taken for UTC when its header, or one of `others`, says otherwise."""
    stated = [(column, said) for column in columns if (said := vocabulary.zones_in(column.name))]
    for column in [] if stated else [c for c in others if _gives_zone(table, c, columns)]:
        rows = workspace.db.rows(f"SELECT DISTINCT {column.text} FROM {table.relation} ORDER BY 1 LIMIT 50")
        stated.append((column, [row[0] for row in rows if row[0] not in (None, column.name)]))
    if not (stated or table.zone) or table.is_structured:
        return options.timezone
    is_absolute, has_clock = _kinds_of_time(table, columns, workspace, options)
    if is_absolute:
        return options.timezone
    for column, zones in stated:
        _check(f"{table.name}: column '{column.name}' gives the time zone as {listing(zones, 3)}", zones, options)
    # A date alone names a day, wherever that is.
    if stated or options.timezone or not has_clock or not table.zone or vocabulary.is_utc(table.zone):
        return options.timezone
    if not (exact := _exact(table.zone)):
        _check(f"{table.name} gives its time zone as {table.zone}", [table.zone], options)
    note_about(table.name, "As stated in ", f", the times were read as {exact}.")
    return exact


def names_a_zone(header: str) -> bool:
    return vocabulary.key(header) in _ZONE_COLUMNS


def with_summer(name: str) -> str:
    """The place whose clocks show this zone in winter, and change in summer."""
    places = {names.split()[0]: place for names, place in _WITH_SUMMER.items() if not names.startswith("GMT")}
    return places.get(name, name)


def _gives_zone(table: Table, column: Column, time: Sequence[Column]) -> bool:
    key, follows = vocabulary.key(column.name), table.columns.index(column) == table.columns.index(time[-1]) + 1
    is_beside = follows or key.startswith(vocabulary.key(time[-1].name))
    return key in _ZONE_COLUMNS or (is_beside and bool(re.search("timezone|utcoffset|tz$", key)))


def _likely(zones: Sequence[str]) -> str | None:
    if len(zones) > 1:
        return next((place for names, place in _WITH_SUMMER.items() if {*zones} == {*names.split()}), None)
    if hours := OFFSETS.get(zones[0].upper()):
        return fixed(hours)
    return in_numbers(zones[0]) or _exact(zones[0])


def in_numbers(text: str) -> str | None:
    """The zone of an offset in hours or in seconds.

    >>> in_numbers("1.0"), in_numbers("-18000"), in_numbers("+0530")
    ('UTC+01:00', 'UTC-05:00', None)
    """
    if not re.fullmatch(r"[-+]?(\d\d?(\.\d+)?|[1-9]\d+00)", text):
        return None
    hours = float(text) / (3600 if abs(float(text)) >= 1800 else 1)
    return fixed(hours) if abs(hours) <= 14 else None


def _exact(name: str) -> str | None:
    """A zone that is named by its place or its offset."""
    with suppress(WarehouseError):
        return str(zone(name)) if re.search(r"[/\d]", name) else None
    return None


def _check(says: str, zones: Sequence[str], options: LoadRequest) -> None:
    local = [name for name in zones if not vocabulary.is_utc(name)]
    if local and not options.timezone:
        likely = _likely(zones)
        raise Doubt(
            f"{says}, but the times carry no offset. Name their zone with --timezone, such as --timezone "
            f"{likely or 'Asia/Kolkata'}, "
            "or give --timezone UTC to store them as they are written.",
            timezone=likely,
        )
    if not options.timezone or vocabulary.is_utc(options.timezone):
        return
    if sum("/" in name for name in zones) > 1:
        raise WarehouseError(f"{says}, but --timezone applies to every row. Load each zone's rows in turn with --rows.")
    if zones and (not local or len(zones) > 1 or ("/" in local[0] and local[0] != options.timezone)):
        note(f"{says}; all times were read as {options.timezone}, as --timezone says.")


def _kinds_of_time(
    table: Table, columns: Sequence[Column], workspace: Workspace, options: LoadRequest
) -> tuple[bool, bool]:
    """Whether every time is an instant whatever the zone, by an offset or as Unix time; and whether any has a clock."""
    if "ZONE" in columns[0].type or options.date_format in ("unix", "unix-ms"):
        return True, True
    spellings = spelling.spellings_of(table, spelling.joined(table, columns, workspace), workspace)
    style = options.date_format or dates.number_style(spelling.texts_in(workspace, spellings))
    is_absolute = True
    for text in spelling.texts_in(workspace, spellings):
        for day_first in (True, False):
            with suppress(ValueError, OverflowError):
                span = dates.span(text, style)
                moment = span.end if span else dates.parse(text, style, day_first)
                is_absolute &= moment.tzinfo is not None
                if not is_absolute and (moment.hour or moment.minute or "T00" in text):
                    return False, True
                break
    return is_absolute, False
