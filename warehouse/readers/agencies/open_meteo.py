"""Open-Meteo's CSV and JSON: one or more places, then a block of series for each time step.

A place is named by its position. Times have the one offset that the file states; a day keeps its date.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError
from warehouse.model import units
from warehouse.notes import note_about
from warehouse.quoting import lookup
from warehouse.readers import reshaping
from warehouse.readers.formats import delimited, jsontext
from warehouse.readers.formats.nesting import text_of
from warehouse.readers.mapping import vocabulary, zones
from warehouse.readers.mapping.contents import Contents, Looks
from warehouse.readers.table import Column, Table, Workspace, check_width
from warehouse.request.loading import LoadRequest

Places = Mapping[str, Mapping[str, Any]]
"""By location_id."""
_LEAD, _MEMBER = re.compile(r"_previous_day(\d+)"), re.compile(r"_member(\d+)")
_OVER_THE_STEP = re.compile(r"precipitation|rain|showers|snowfall|sunshine|.*(radiation|irradiance)")


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    def is_header(entries: list[str]) -> bool:
        return entries[0] in ("latitude", "location_id", "time", "current_weather_time")

    first, *blocks = delimited.blocks(path, ",", is_header, workspace, options)
    if not blocks:
        yield first
        return
    rows = workspace.db.rows(f"SELECT {', '.join(column.text for column in first.columns)} FROM {first.relation}")
    places = [dict(zip((column.name for column in first.columns), row, strict=True)) for row in rows]
    yield from _tables(blocks, {place.get("location_id", "0"): place for place in places}, workspace)


def read_json(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    records = jsontext.records_of(jsontext.stored_objects(path, workspace, options), path, workspace)
    places = {str(number): record for number, record in enumerate(records)}
    blocks, first = [], places["0"]
    for key in (key for key in first if isinstance(first[key], dict) and f"{key}_units" in first):
        header = ["location_id", *(f"{name} ({first[f'{key}_units'].get(name) or '-'})" for name in first[key])]
        check_width(str(path), len(header))
        try:
            stored = workspace.store_rows(len(header), _rows(places, key, list(first[key])))
        except (KeyError, ValueError, TypeError):
            raise WarehouseError(f"{path}: the series under '{key}' are not all there, or not of one length.") from None
        blocks.append(workspace.table(str(path), stored, "JSON", header))
    yield from _tables(blocks, places, workspace) if blocks else jsontext.read(path, kind, workspace, options)


def _rows(places: Places, key: str, names: Sequence[str]) -> Iterator[list[str | None]]:
    for number, place in places.items():
        series = [own if isinstance(own := place[key][name], list) else [own] for name in names]
        yield from ([number, *map(text_of, row)] for row in zip(*series, strict=True))


def _tables(blocks: Sequence[Table], places: Places, workspace: Workspace) -> Iterator[Table]:
    for table in blocks:
        if not (written := reshaping.named(table, "time", "current_weather_time")):
            raise WarehouseError(f"{table.name} looks like Open-Meteo's, but a block of it has no time.")
        contents, location = Contents(table, workspace), reshaping.named(table, "location_id")
        series = [c for c in table.columns if c not in (written, location) and contents.looks(c) is not Looks.TIME]
        reshaping.spend(table, "station", location)
        reshaping.spend(table, "valid_time", written)
        times = _add_places(table, location.text if location else "'0'", places, written, workspace)
        minutes = {match[1] for text in times if (match := re.search(r"\d:(\d\d)", text))}
        if len(blocks) > 1 and minutes and table.rows <= len(places):
            note_about(table.name, "The current conditions in ", " were not used.")
            continue
        has_leads, has_members = (any(part.search(column.name) for column in series) for part in (_LEAD, _MEMBER))
        stacks = {}
        for column in series:
            header, stated = vocabulary.split_units(column.name)
            name, lead, member = _LEAD.sub("", _MEMBER.sub("", header)), _LEAD.search(header), _MEMBER.search(header)
            # Sums over a quarter of an hour are another variable than hourly ones.
            name += "_15min" * bool(len(minutes) > 2 and (len(blocks) > 1 or _OVER_THE_STEP.match(name)))
            table.directions |= {name} if "direction" in name else set()
            stacks[column] = reshaping.constants(
                variable=name,
                units=stated if units.is_unit(stated or "") else None,
                lead=f"{lead[1] if lead else 0}d" if has_leads else None,
                member=(int(member[1]) if member else 0) if has_members else None,
            )
        table.format, table.stem = f"Open-Meteo {table.format}", "open-meteo"
        yield reshaping.stacked(table, stacks, workspace) if stacks else table


def _add_places(table: Table, location: str, places: Places, written: Column, workspace: Workspace) -> list[str]:
    """Add each row's station, position and valid time. Return the first local times, which are dates if daily."""

    def by_place(texts: Mapping[str, object]) -> str:
        return lookup(location, ((key, str(text)) for key, text in texts.items() if text is not None))

    try:
        names = {key: f"{float(own['latitude']):g}_{float(own['longitude']):g}" for key, own in places.items()}
        seconds = {key: int(float(own["utc_offset_seconds"])) for key, own in places.items()}
    except (KeyError, TypeError, ValueError, OverflowError):
        raise WarehouseError(f"{table.name} looks like Open-Meteo's, but lacks a position or an offset.") from None
    reshaping.add(table, "position", by_place(names), "station")
    for field, name in (("lat", "latitude"), ("lon", "longitude"), ("elevation", "elevation")):
        reshaping.add(table, name, by_place({key: own.get(name) for key, own in places.items()}), field)
    time, offsets = written.text, {key: zones.fixed(own / 3600)[3:] for key, own in seconds.items()}
    if Contents(table, workspace).mostly(written, r"-?\d{6,10}"):
        local = f"try_cast({time} AS BIGINT) + CAST({by_place(seconds)} AS INTEGER)"
        is_daily = workspace.db.value(f"SELECT bool_and(({local}) % 86400 = 0) FROM {table.relation}")
        time = f"strftime(make_timestamp(({local}) * 1000000), '%Y-%m-%d{'' if is_daily else 'T%H:%M'}')"
    times = reshaping.distinct(table, time, workspace)[:8]
    if len({*offsets.values()}) == 1:
        table.zone = f"UTC{min(offsets.values())}"
    elif any(":" in text for text in times):
        time = f"{time} || {by_place(offsets)}"
    reshaping.add(table, "valid_time", time, "valid_time")
    return times
