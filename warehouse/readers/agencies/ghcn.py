"""NOAA's GHCN-Daily: a station's `.dly` file or CSV, and the CSV of a year. Most elements are written in tenths."""

import re
from collections.abc import Iterator
from pathlib import Path

from warehouse.quoting import lookup
from warehouse.readers import reshaping
from warehouse.readers.formats import lines
from warehouse.readers.mapping import vocabulary
from warehouse.readers.mapping.contents import Contents
from warehouse.readers.table import Column, Table, Workspace, stem_of
from warehouse.request.loading import LoadRequest

_UNITS = {
    "0.1 degC": r"TMAX|TMIN|TAVG|TAXN|TOBS|MDT[NX]|M[NX]PN|S[NX]\d\d|ADPT|AWBT",
    "0.1 mm": "PRCP|EVAP|MDEV|MDPR|THIC|WES[DF]",
    "0.1 m/s": "AWND|WSF.",
    "0.1 hPa": "ASLP|ASTP",
    "mm": "SNOW|SNWD",
    "cm": "FRG[BT]|FRTH|GAHT",
    "km": "WDMV|MDWM",
    "degree": "AWDR|WDF.",
    "%": "AC[MS][CH]|PSUN|RH(AV|MN|MX)",
    "minute": "TSUN",
}
_ID, _ELEMENT = r"[A-Z]{2}[A-Z\d][\w-]{8}", r"[A-Z][A-Z\d]{3}"
_OF_STATION = ["STATION", "DATE", "LATITUDE", "LONGITUDE", "ELEVATION", "NAME"]
_DLY = ("ID", "DATE", "ELEMENT", "VALUE", "MFLAG", "QFLAG", "SFLAG")
_DLY_WIDTH = 21 + 31 * 8


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    """A line of a `.dly` file is a month of one element: 21 characters, then a value and three flags for each day."""

    def days(encoding: str) -> Iterator[list[str | None]]:
        for number, line in enumerate(lines.read(path, encoding), 1):
            is_whole = _DLY_WIDTH - 3 <= len(line := line.rstrip()) <= _DLY_WIDTH
            flaw = None if is_whole else f"has {len(line)} characters, and not {_DLY_WIDTH}"
            for day in range(31 if is_whole else bool(line)):
                entry = line[21 + 8 * day :].ljust(8)
                date = f"{line[11:15]}-{line[15:17]}-{day + 1:02}"
                yield [line[:11], date, line[17:21], entry[:5].strip(), *entry[5:8], flaw, str(number)]

    stored = lines.decoded(path, options.encoding, lambda encoding: workspace.store_rows(9, days(encoding)))
    locate = workspace.locator(stored, "c8", [f"c{index}" for index in range(7)])
    yield workspace.table(str(path), stored, "dly", _DLY, locate=locate, stem=stem_of(path), flaw="c7")


def apply(table: Table, kind: str, workspace: Workspace, options: LoadRequest) -> list[Table]:
    if len(table.columns) < 3 or options.map.keys() & {"valid_time", "issue_time"} or kind == "pairs":
        return [table]
    station, date, element, value, _, quality, *_ = table.columns * 2
    is_long = table.lacks_header or (vocabulary.key(element.name), vocabulary.key(quality.name)) == ("element", "qflag")
    is_long, is_wide = is_long and len(table.columns) > 6, [station.name, date.name] == _OF_STATION[:2]
    contents = Contents(table, workspace)
    if not ((is_long or is_wide) and contents.mostly(station, _ID) and contents.mostly(date, r"\d{4}-?\d\d-?\d\d")):
        return [table]
    if is_long and contents.mostly(element, _ELEMENT):
        reshaping.settle(table, variable=element, value=value)
    elif is_wide and (elements := _elements(table, contents, workspace)):
        reshaping.spend(table, "flags", *elements.values())
        flags = {
            c: {**reshaping.constants(variable=c.name), "QFLAG": f"split_part({own.text}, ',', 2)" if own else "NULL"}
            for c, own in elements.items()
        }
        table = reshaping.stacked(table, flags, workspace)
        element, quality = table.fields["variable"][0], table.columns[-1]
    else:
        return [table]
    table.format, table.lacks_header = "GHCN-Daily", False
    reshaping.settle(table, station=station, valid_time=date)
    names = reshaping.distinct(table, element.text, workspace)
    units = {name: own for name in names for own, pattern in _UNITS.items() if re.fullmatch(pattern, name)}
    reshaping.add(table, "units", lookup(element.text, units.items()), "units")
    table.directions |= {name for name, own in units.items() if own == "degree"}
    reshaping.note_flagged(table, quality, "IS NOT NULL", "IS NULL", workspace)
    return [table]


def _elements(table: Table, contents: Contents, workspace: Workspace) -> dict[Column, Column | None]:
    """Each element's column, with that of its flags. Orders in other units have decimals, or lack the padding."""
    found = {
        c: reshaping.named(table, f"{c.name}_ATTRIBUTES") for c in table.columns[2:] if re.fullmatch(_ELEMENT, c.name)
    }
    found = {column: flags for column, flags in found.items() if column.name != "NAME"}
    if not found or any("." in text for column in found for text in contents.of(column)):
        return {}
    is_padded = " OR ".join(f"starts_with(CAST({column.sql} AS VARCHAR), ' ')" for column in found)
    is_archive = [column.name for column in table.columns[:6]] == _OF_STATION and all(found.values())
    return found if is_archive or workspace.db.value(f"SELECT bool_or({is_padded}) FROM {table.relation}") else {}
