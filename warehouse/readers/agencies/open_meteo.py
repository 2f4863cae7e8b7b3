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
from warehouse.readers.table import Table, Workspace, check_width
from warehouse.request.loading import LoadRequest

Places = Mapping[str, Mapping[str, Any]]
"""By location_id."""
_NAME = re.compile(r"(.+?)(?:_previous_day(\d+))?(?:_member(\d+)(_.+)?)?")


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    def is_header(entries: list[str]) -> bool:
        return entries[0] in ("latitude", "location_id", "time")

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
        if not (time := reshaping.named(table, "time")):
            raise WarehouseError(f"{table.name} looks like Open-Meteo's, but a block of it has no time.")
        contents = Contents(table, workspace)
        has_clock = contents.mostly(time, r".*\d:\d\d.*")
        if len(blocks) > 1 and has_clock and table.rows <= len(places):
            note_about(table.name, "The current conditions in ", " were not used.")
            continue
        # Beside hourly sums, those of a quarter of an hour are another variable.
        suffix = "_15min" * (len(blocks) > 1 and any(text.endswith(":15") for text in contents.of(time)))
        location = reshaping.named(table, "location_id")
        series = [c for c in table.columns if c not in (time, location) and contents.looks(c) is not Looks.TIME]
        _add_places(table, location.text if location else "'0'", places, time.text, has_clock)
        reshaping.spend(table, "station", location)
        reshaping.spend(table, "valid_time", time)
        parts = {c: match for c in series if (match := _NAME.fullmatch(vocabulary.split_units(c.name)[0]))}
        has_leads, has_members = (any(match[group] for match in parts.values()) for group in (2, 3))
        stacks = {}
        for column, match in parts.items():
            name, stated = match[1] + (match[4] or "") + suffix, vocabulary.split_units(column.name)[1] or ""
            table.directions |= {name} if "direction" in name else set()
            stacks[column] = reshaping.constants(
                variable=name,
                units=stated if units.is_unit(stated) else None,
                lead=f"{match[2] or 0}d" if has_leads else None,
                member=int(match[3] or 0) if has_members else None,
            )
        table.format, table.stem = f"Open-Meteo {table.format}", "open-meteo"
        yield reshaping.stacked(table, stacks, workspace) if stacks else table


def _add_places(table: Table, location: str, places: Places, time: str, has_clock: bool) -> None:
    def by_place(texts: Mapping[str, object]) -> str:
        return lookup(location, ((key, str(text)) for key, text in texts.items() if text is not None))

    try:
        names = {key: f"{float(own['latitude']):g}_{float(own['longitude']):g}" for key, own in places.items()}
        offsets = {key: zones.fixed(float(own["utc_offset_seconds"]) / 3600)[3:] for key, own in places.items()}
    except (KeyError, TypeError, ValueError, OverflowError):
        raise WarehouseError(f"{table.name} looks like Open-Meteo's, but lacks a position or an offset.") from None
    reshaping.add(table, "position", by_place(names), "station")
    for field, name in (("lat", "latitude"), ("lon", "longitude"), ("elevation", "elevation")):
        reshaping.add(table, name, by_place({key: own.get(name) for key, own in places.items()}), field)
    if len({*offsets.values()}) == 1:
        table.zone = f"UTC{min(offsets.values())}"
    elif has_clock:
        time = f"{time} || {by_place(offsets)}"
    reshaping.add(table, "valid_time", time, "valid_time")
