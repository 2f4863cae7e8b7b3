"""This module takes a table's position, units and time zone from the lines of metadata above and below it."""

import csv
import html
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, takewhile

from warehouse.model import units
from warehouse.quoting import literal
from warehouse.readers import reshaping
from warehouse.readers.mapping import positions, vocabulary, zones
from warehouse.readers.mapping.contents import Looks, looks_of
from warehouse.readers.mapping.numbers import MISSING_CODES
from warehouse.readers.mapping.value_columns import units_in
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

_DEGREES = "(?:°|deg(?:rees)?)? ?"
_PLACES = {
    "lat": (f"{_DEGREES}([NS])?", 90),
    "lon": (f"{_DEGREES}([EW])?", 360),
    "elevation": ("(m|metres|meters|ft|feet)?", 9000),
}
"""What may follow the number, and the largest that it can be."""
_ZONE_KEYS = ("utcoffsetseconds", "utcoffset", "timezone", "timereference", "timestandard", "zeitzone", "tz")
_MISSING_KEYS = ("missing", "missingvalue", "missingvalues", "novalue", "nodata", "nodatavalue", "fillvalue")
_PAIR = re.compile(r"([^\W\d][^:=,;\t(]*(?:\([^()]*\))?)\s*[:=][\s,;]*(\S.*?)(?=[,;\s]+[^\W\d]+\s*[:=]\s|$)")
_CODE = re.compile(r"[^\d\s]+|-(9|\d{2,})(\.\d*)?|\d?999+(\.\d*)?|99\.9+|3276[78]|65535|-?[\d.]+e\+?\d\d", re.I)
"""Any other number after such a key may be how many values are missing."""
_PLAIN_UTC = re.compile(r"(?<!from )(?<!of )(?<!to )(?<!for )\b(UTC|GMT)\b(?! ?[-+\u2212] ?\d|.?(?i:offset))")
_POSITION = re.compile(r"\b(lat|lon|latitude|longitude) +([-+]?\d+\.\d+(?: ?°)?(?: ?[NSEW]\b)?)", re.I)
_ALL_TIMES = re.compile(r"\b(?:times?(?:stamps)? (?:are|is|in)\b|dates\b.* in |time ?zone\b)(.*)", re.I)


def apply(table: Table, kind: str, workspace: Workspace, options: LoadRequest) -> list[Table]:
    """What a column or a header states comes first."""
    if not table.remarks:
        return [table]
    lines = [html.unescape(line).lstrip("#").rstrip(" \t,;") for line in table.remarks]
    stated: dict[str, tuple[str, str]] = {}
    for name, value in _pairs(lines, table.delimiter or "\t"):
        stated.setdefault(vocabulary.key(name), (name, value))
    table.amend_columns(lambda column: _with_units(column, lines, stated))
    table.zone = _zone(lines, table.delimiter or "\t")
    if codes := [stated[key][1] for key in _MISSING_KEYS if key in stated and _CODE.fullmatch(stated[key][1])]:
        table.defaults = {**table.defaults, "missing": tuple(codes)}
    own = {vocabulary.standard_field_of(column.name) for column in table.columns}
    stations = [column for column in table.columns if vocabulary.standard_field_of(column.name) == "station"]
    if any(len(reshaping.distinct(table, column.text, workspace)) > 1 for column in stations):
        own |= {*_PLACES}
    for name, value in stated.values():
        field = vocabulary.field_of(name)
        if field in _PLACES and not own & {field} and (number := _coordinate(field, name, value)) is not None:
            own.add(field)
            table.roles[reshaping.add(table, field, literal(str(number)), field)] = "from the metadata"
        elif field not in own and _is_key(field, name, value, kind):
            own.add(field)
            reshaping.add(table, f"metadata.{field}", literal(value))
    return [table]


def _is_key(field: str | None, name: str, value: str, kind: str) -> bool:
    """Whether the metadata names the station or the run. Like any rarer name, it counts only where that is needed."""
    if field == "issue_time":
        return kind == "forecasts" and looks_of(value) is Looks.TIME
    return field == "station" and vocabulary.key(name) not in ("name", "id", "area") and not _POSITION.search(value)


def _pairs(lines: Sequence[str], delimiter: str) -> Iterator[tuple[str, str]]:
    """Yield each name and value: of `name: value`, of `name,value`, and of a row of names over a row of values."""
    rows = [[entry.strip() for entry in next(csv.reader([line], delimiter=delimiter), [])] for line in lines]
    tabled = set()
    for index, (names, values) in enumerate(pairwise(rows) if delimiter != " " else ()):
        is_names = len(names) > 1 and all(looks_of(name) is Looks.WORD for name in names if name)
        has_values = 1 < len(values) <= len(names) and Looks.NUMBER in map(looks_of, values)
        if is_names and has_values and (len(names) > 2 or looks_of(values[0]) is Looks.NUMBER):
            tabled |= {index, index + 1}
            yield from ((name, value) for name, value in zip(names, values, strict=False) if value)
    for index, (line, row) in enumerate(zip(lines, rows, strict=True)):
        if index in tabled or len(line) > 1000:
            continue
        found = [(name.strip(), value.strip('" ')) for name, value in _PAIR.findall(line.strip())]
        yield from _POSITION.findall(line)
        yield from found or ([(row[0], row[1])] if len(row) == 2 and row[1] else [])


def _coordinate(field: str, name: str, value: str) -> float | None:
    """Degrees north or east, or metres. Degrees and minutes are passed over."""
    suffix, largest = _PLACES[field]
    match = re.fullmatch(rf"([-+]?\d+(?:[.,]\d+)?) ?{suffix}", value)
    if not match or (number := float(match[1].replace(",", "."))) in MISSING_CODES:
        return None
    place = number * positions.factor(field, "" if match[2] else name, match[2], lambda: number > 0)
    return float(f"{place:.15g}") if abs(place) <= largest else None


def _zone(lines: Sequence[str], delimiter: str) -> str | None:
    """A mention of UTC comes first, since a zone beside it may be only that of the place."""
    lines = [line[:1000] for line in lines if not re.search(r"(?i)export|generat|creat|download|retriev", line)]
    stated = {vocabulary.key(name): value for name, value in reversed(list(_pairs(lines, delimiter)))}
    for line in lines:
        match = _PLAIN_UTC.search(line)
        if match and not vocabulary.zone_in(line[: match.start()]) and not re.search(r"\d:\d\d", line):
            return "UTC"
    texts = ("UTC" if "universal" in stated[key].lower() else stated[key] for key in _ZONE_KEYS if key in stated)
    keyed = [zones.in_numbers(text) or vocabulary.zone_in(text) or text for text in texts]
    said = [vocabulary.zone_in(match[1]) for line in lines if (match := _ALL_TIMES.search(line))]
    return next(filter(None, [*keyed, *said]), None)


def _with_units(column: Column, lines: Sequence[str], stated: dict[str, tuple[str, str]]) -> Column:
    def first_unit(keys: Sequence[str], *others: str) -> str | None:
        texts = [] if units_in(column.name) else [stated[key][1] for key in keys if key in stated]
        return next(filter(units.is_plainly_unit, [*texts, *others]), None)

    keys = [f"{vocabulary.key(column.name)}{word}" for word in ("units", "unit")]
    if own := column.units or first_unit(keys, *_in_legend(column.name, lines)):
        return column._replace(units=own)
    shared = first_unit(("units", "unit", "unitofmeasure"))
    return column._replace(units=shared, shares_units=bool(shared))


def _in_legend(name: str, lines: Sequence[str]) -> Iterator[str]:
    """Yield what may be a column's units, likeliest first, from a line such as `RD = rain in 0.1 mm`."""
    start = re.compile(rf"\s*(\d+\.\s*|\d+-\s?\d+\s+)?{re.escape(name)}(\s*[=:]|\.\s|\s\s)")
    for index, line in enumerate(lines):
        if match := start.match(line):
            more = takewhile(lambda text: re.match(r"\s{4,}\S[^=:]*$", text), lines[index + 1 :])
            text = " ".join([line[match.end() :], *more])
            text = re.sub(r"(?i)(resolution|precision|accuracy|steps)\b.*|\(day\)", "", text)
            for words in (own.split() for own in re.findall(r"\bin (?!an? |the |1 )(?=([^;()]+))", text)):
                yield from (" ".join(words[:count]).rstrip(".,") for count in (4, 3, 2, 1))
            yield from reversed(re.findall(r"[(\[](?:in )?([^()\[\]]+)[)\]]", text))
