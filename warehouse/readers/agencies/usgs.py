"""The US Geological Survey's water data: RDB tables, WaterML as JSON, and the GeoJSON of its newer service.

A daily value keeps its date. It is a variable of its own, such as `discharge_mean`, apart from the instantaneous one.
"""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from warehouse.errors import WarehouseError
from warehouse.quoting import lookup
from warehouse.readers import reshaping
from warehouse.readers.formats import delimited, jsontext
from warehouse.readers.mapping import zones
from warehouse.readers.reshaping import constants, named
from warehouse.readers.table import Column, Table, Workspace, stem_of
from warehouse.request.loading import LoadRequest

_PARAMETERS = {
    "00060": ("discharge", "ft3/s"),
    "00065": ("gage_height", "ft"),
    "00010": ("water_temperature", "degC"),
    "00045": ("precipitation", "inch"),
}
_STATISTICS = {"00000": "", "00011": "", "00001": "_max", "00002": "_min", "00003": "_mean", "00006": "_sum"}
_NO_VALUE = ("Ice", "Eqp", "Ssn", "Dis", "Rat", "Mnt", "Bkw", "Fld", "Dry", "Pr", "Tst", "Zfl", "***", "-999999")
"""What stands in place of a value, with the reason for its absence."""
_SERIES = re.compile(r"(\d+)_(\d{5})(?:_(\d{5}))?")
_FIELDS = ("station", "valid_time", "variable", "value", "units", "lat", "lon")


def _variable(parameter: str, statistic: str | None) -> str:
    return _PARAMETERS.get(parameter, (parameter,))[0] + _STATISTICS.get(statistic or "00000", f"_{statistic}")


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    """RDB has a table for each site, under comments that describe its columns."""
    for table in delimited.blocks(path, "\t", lambda entries: entries[0] == "agency_cd", workspace, options):
        table.format, table.defaults = "USGS RDB", {"missing": _NO_VALUE}
        reshaping.settle(table, station=named(table, "site_no"))
        reshaping.settle(table, lat=named(table, "dec_lat_va"), lon=named(table, "dec_long_va"))
        legend, table.remarks = "\n".join(table.remarks), ()
        if kind == "stations" or not table.rows:
            yield table
        elif date := named(table, "peak_dt"):
            yield _peaks(table, date, workspace)
        else:
            yield _series(table, legend, workspace)


def _peaks(table: Table, date: Column, workspace: Workspace) -> Table:
    """The time of day is left out, since the file does not give its zone."""
    reshaping.settle(table, valid_time=date)
    unknown = f"NOT regexp_full_match({date.text}, '\\d+-\\d+-\\d+') OR contains({date.text}, '-00')"
    table = reshaping.without(table, unknown, "whose day is not known", workspace)
    units = {column: own for name, own in (("peak_va", "ft3/s"), ("gage_ht", "ft")) if (column := named(table, name))}
    return reshaping.stacked(table, {c: constants(variable=c.name, units=own) for c, own in units.items()}, workspace)


def _series(table: Table, legend: str, workspace: Workspace) -> Table:
    series = {column: match for column in table.columns if (match := _SERIES.fullmatch(column.name))}
    if not series or not (time := named(table, "datetime")):
        return table
    if zone := named(table, "tz_cd"):
        offsets = ((name, zones.fixed(hours)[3:]) for name, hours in (zones.OFFSETS | {"GST": 10, "SST": -11}).items())
        reshaping.spend(table, "valid_time", time, zone)
        time = reshaping.add(
            table, "time", f"{time.text} || coalesce({lookup(zone.text, offsets)}, ' ' || {zone.text})"
        )
    reshaping.settle(table, valid_time=time)
    names, stacks = Counter(_variable(match[2], match[3]) for match in series.values()), {}
    for column, match in series.items():
        name = _variable(match[2], match[3])
        described = re.search(rf"^#\s+{match[1]}\s+{match[2]}\s[^\[\n]*, ([^,(\[\n]+)", legend, re.M)
        units = _PARAMETERS[match[2]][1] if match[2] in _PARAMETERS else described and described[1].strip()
        stacks[column] = constants(variable=name if names[name] == 1 else f"{name}_{match[1]}", units=units)
    long = reshaping.stacked(table, stacks, workspace)
    long.stacked |= {match[2]: long.stacked[column.name] for column, match in series.items()}
    return long


def read_json(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    objects, codes = jsontext.stored_objects(path, workspace, options), dict[str, str]()

    def rows() -> Iterator[list[str | None]]:
        for record in jsontext.records_of(objects, path, workspace):
            for code, row in _features(record) if "features" in record else _water_ml(record):
                codes[code] = row[2]
                yield [None if entry is None else str(entry) for entry in row]

    try:
        stored = workspace.store_rows(len(_FIELDS) + 2, rows())
    except (KeyError, IndexError, TypeError, AttributeError) as error:
        raise WarehouseError(f"{path} looks like USGS JSON, but lacks a part of it: {error}.") from None
    names = (*_FIELDS, "qualifiers", "series")
    table = workspace.table(str(path), stored, "USGS JSON", names, stem=stem_of(path), stacked=codes)
    table.defaults = {"missing": _NO_VALUE}
    reshaping.settle(table, **dict(zip(_FIELDS, table.columns, strict=False)))
    reshaping.spend(table, "variable", series := table.columns[-1])
    reshaping.tell_apart(table, "variable", series, workspace)
    yield table


def _water_ml(record: Any) -> Iterator[tuple[str, list[Any]]]:
    for series in record["value"]["timeSeries"]:
        site, variable = series["sourceInfo"], series["variable"]
        code, place = variable["variableCode"][0]["value"], site.get("geoLocation", {}).get("geogLocation", {})
        stated = (own for own in variable.get("options", {}).get("option", ()) if own.get("name") == "Statistic")
        name = _variable(code, next((own.get("optionCode") for own in stated), None))
        rest = [variable["unit"]["unitCode"], place.get("latitude"), place.get("longitude")]
        for method in series["values"]:
            own = next((entry.get("methodID") for entry in method.get("method", ())), None)
            for point in method["value"]:
                flags = ",".join(point.get("qualifiers", ()))
                yield code, [site["siteCode"][0]["value"], point["dateTime"], name, point["value"], *rest, flags, own]


def _features(record: Any) -> Iterator[tuple[str, list[Any]]]:
    for feature in record["features"]:
        own, (lon, lat, *_) = feature["properties"], (feature.get("geometry") or {}).get("coordinates", (None, None))
        code, station = own["parameter_code"], own["monitoring_location_id"].removeprefix("USGS-")
        time = f"{own['time'][:10]}T{own['time_of_day']}" if own.get("time_of_day") else own["time"]
        row = [station, time, _variable(code, own.get("statistic_id")), own["value"], own.get("unit_of_measure")]
        yield code, [*row, lat, lon, own.get("qualifier"), own.get("time_series_id")]
