"""Delft-FEWS time series in PI-XML. The file is parsed as a stream, and one that could define entities is refused."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.parsers import expat

from warehouse import limits
from warehouse.errors import WarehouseError
from warehouse.model import durations
from warehouse.quoting import literals
from warehouse.readers import reshaping, row_types
from warehouse.readers.formats import lines
from warehouse.readers.mapping import zones
from warehouse.readers.table import Table, Workspace, stem_of
from warehouse.request.loading import LoadRequest

_FIELDS = {
    **{"locationId": "station", "parameterId": "variable", "units": "units", "lat": "lat", "lon": "lon"},
    **{"z": "elevation", "forecastDate": "issue_time", "ensembleMemberId": "member", "model": "model"},
    **{"type": "statistic", "timeStep": "period", "qualifierId": None, "moduleInstanceId": None},
    **{"time": "valid_time", "value": "value", "flag": None},
}
_STATISTICS = {"accumulative": "sum", "mean": "mean"}


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    stream, width = _Stream(path), len(_FIELDS)
    stored = workspace.store_rows(width + 1, stream.rows())
    locate = workspace.locator(stored, f"c{width}", [f"c{index}" for index in range(width)])
    table = workspace.table(str(path), stored, "PI-XML", list(_FIELDS), locate=locate, stem=stem_of(path))
    if not table.rows:
        yield replace(table, empty_because="has no events. If they are in a .bin file, export the series as text")
        return
    table.zone, own = stream.named_zone, dict(zip(_FIELDS, table.columns, strict=True))
    if mixed := [name for name, types in stream.types.items() if len(types) > 1]:
        # Totals are often exported as instantaneous, so that type counts only beside another.
        instant = f"CASE WHEN {own['parameterId'].text} IN ({literals(mixed)}) THEN 'instant' END"
        own["type"] = reshaping.add(table, "type", f"coalesce({own['type'].text}, {instant})")
    issue, time = own["forecastDate"].text, own["time"].text
    table = reshaping.without(table, f"{time} < {issue}", "from before the forecast's date", workspace)
    reshaping.note_flagged(table, own["flag"], "IN ('6', '7', '8')", "< 6", workspace)
    for side in row_types.by_side(table, f"{issue} IS NOT NULL", kind, workspace):
        for has_member in ("NULL", "NOT NULL"):
            if (part := reshaping.where(side, f"{own['ensembleMemberId'].text} IS {has_member}", workspace)).rows:
                filled = reshaping.filled(part, own, workspace)
                part.columns = [column for name, column in own.items() if name in filled or name == "value"]
                reshaping.settle(part, **{field: own[name] for name in filled if (field := _FIELDS[name])})
                reshaping.tell_apart(part, "variable", filled.get("qualifierId"), workspace)
                reshaping.tell_apart(part, "model", filled.get("moduleInstanceId"), workspace)
                yield part


class _Stream:
    """Turns the parser's events into rows, each with the header of its series."""

    def __init__(self, path: Path) -> None:
        self.path, self.offset = path, ""
        self.named_zone: str | None = None
        self.types: dict[str, set[str]] = {}
        self._header: dict[str, str] = {}
        self._of_series: list[str | None] = []
        self._text, self._rows = "", list[list[str | None]]()
        self._parser = expat.ParserCreate(namespace_separator=" ")
        self._parser.StartDoctypeDeclHandler = self._refuse_doctype
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.CharacterDataHandler = self._characters

    def rows(self) -> Iterator[list[str | None]]:
        try:
            for piece in lines.pieces(self.path):
                self._parser.Parse(piece, not piece)
                yield from self._rows
                self._rows.clear()
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise WarehouseError(f"{self.path} is damaged or incomplete XML: {error}.") from None

    def _refuse_doctype(self, *_: object) -> None:
        raise WarehouseError(
            f"{self.path} has a DOCTYPE, which PI-XML does not need. Entities are not read: remove it."
        )

    def _characters(self, text: str) -> None:
        self._text = (self._text + text)[: limits.LINE_BYTES]

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name, self._text = tag.rpartition(" ")[2], ""
        if name == "event":
            value = attributes.get("value")
            value = None if _is_same_number(value, self._header.get("missVal")) else value
            own = (self._time(attributes), value, attributes.get("flag"), str(self._parser.CurrentLineNumber))
            self._rows.append([*self._of_series, *own])
        elif name == "series":
            self._header, self._of_series = {}, [None] * (len(_FIELDS) - 3)
        elif name == "forecastDate":
            self._header[name] = self._time(attributes)
        elif name == "timeStep" and (unit := durations.unit_seconds(attributes.get("unit", ""))):
            seconds = unit * int(attributes.get("multiplier", 1)) // max(int(attributes.get("divider", 1)), 1)
            self._header[name] = durations.text(seconds)

    def _end(self, tag: str) -> None:
        name, text, header = tag.rpartition(" ")[2], self._text.strip(), self._header
        self._text = ""
        if name == "timeZone" and text.lstrip("+-").replace(".", "", 1).isdecimal():
            self.offset = zones.fixed(float(text))[3:]
        elif name in ("timeZone", "daylightSavingObservingTimeZone"):
            self.named_zone = (text if name == "timeZone" else zones.with_summer(text)) or None
        elif name == "header":
            header |= {"type": _STATISTICS.get(header.get("type", ""), "")}
            header |= {} if header["type"] else {"timeStep": ""}
            self.types.setdefault(header.get("parameterId", ""), set()).add(header["type"])
            header.setdefault("ensembleMemberId", header.get("ensembleMemberIndex", ""))
            header["model"] = header.get("ensembleId") or header.get("moduleInstanceId", "")
            self._of_series = [header.get(key) for key in list(_FIELDS)[:-3]]
        elif text:
            header[name] = f"{header[name]},{text}" if name == "qualifierId" and name in header else text

    def _time(self, attributes: dict[str, str]) -> str:
        return f"{attributes.get('date', '')}T{attributes.get('time', '00:00:00')}{self.offset}"


def _is_same_number(first: str | None, second: str | None) -> bool:
    try:
        return float(first or "") == float(second or "")
    except ValueError:
        return first == second
