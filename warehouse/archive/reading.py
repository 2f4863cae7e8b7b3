"""Presenting an archive as the tables that the planner knows, the pairing included, in SQL that any engine runs."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from warehouse import durations, limits, units
from warehouse.archive import layout
from warehouse.archive.layout import Part
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, listing
from warehouse.query.inventory import Inventory, Series, Slot, Stream, Variable
from warehouse.quoting import lookup, quote
from warehouse.readers.fields import stratum_name
from warehouse.readers.numbers import widened
from warehouse.readers.table import path_literal
from warehouse.store.merging import ensemble_mean
from warehouse.store.pairing import VALID_MONTH
from warehouse.thresholds import Scheme, Threshold

_NO_PARTS, _NO_TEXT = "CAST(NULL AS DOUBLE[])", "CAST(NULL AS VARCHAR)"


@dataclass
class Archive:
    inventory: Inventory
    files: dict[str, list[Path]] = field(default_factory=dict)
    """The Parquet files behind each raw relation."""
    views: dict[str, str] = field(default_factory=dict)
    """The relations of the schema _store, each after those that it reads."""


def open_archive(db: DuckDB, root: Path) -> Archive:
    """Reads the files' schemas with DuckDB, and leaves the archive's views ready in it."""
    parts = [part for part in layout.parts(root) if part.files()]
    if not parts:
        raise WarehouseError(f"{root} is no archive: it has no Parquet files in forecasts/model=.../variable=.../.")
    manifest = layout.read_json(root / layout.MANIFEST)
    if not isinstance(manifest.get("format_version", 1), int):
        raise WarehouseError(f"{root / layout.MANIFEST}: format_version must be a whole number.")
    if manifest.get("format_version", 1) > layout.FORMAT_VERSION:
        raise WarehouseError(
            f"{root} has format version {manifest['format_version']}, which is newer than this release reads."
        )
    archive = Archive(_definitions(root, manifest))
    db.run("CREATE SCHEMA _store")
    described = {part: layout.read_json(part.folder / layout.SERIES) for part in parts}
    rows = {}
    for number, part in enumerate(parts, 1):
        variable = _variable(
            part.variable, {p: about for p, about in described.items() if p.variable == part.variable}, parts
        )
        series, rows[number] = _series(
            db, archive, Series(number, variable, part.side, part.name, "value"), part, described[part]
        )
        archive.inventory.series[number] = series
        if not layout.sizes(root, part).items() <= manifest.get("checked", {}).items():
            _check_keys(db, part, rows[number])
    everything = archive.inventory.series.values()
    archive.inventory.streams = [
        Stream(model, source)
        for model in everything
        if model.side == "forecast"
        for source in archive.inventory.of_variable(model.variable, "observation")
    ]
    if not archive.inventory.streams:
        raise WarehouseError(f"{root} has no variable with both forecasts and observations.")
    _define_views(db, archive, root, rows)
    for name, select in archive.views.items():
        db.run(f"CREATE {'TABLE' if name == 'place' else 'VIEW'} _store.{name} AS {select}")
    return archive


def _definitions(root: Path, manifest: dict[str, Any]) -> Inventory:
    inventory = Inventory({}, has_rollups=False)
    try:
        inventory.thresholds = {
            v: [Threshold.parse(t) for t in texts] for v, texts in manifest.get("thresholds", {}).items()
        }
        inventory.schemes |= {
            n: Scheme.parse(n, s["edges"], s["labels"]) for n, s in manifest.get("categories", {}).items()
        }
        inventory.strata = {str(name): str(text) for name, text in manifest.get("strata", {}).items()}
        inventory.kept_columns = {
            stratum_name(n): "DOUBLE" if t == "DOUBLE" else "VARCHAR" for n, t in manifest.get("kept", {}).items()
        }
    except (AttributeError, KeyError, TypeError):
        raise WarehouseError(f"{root / layout.MANIFEST} does not have the documented shape.") from None
    return inventory


def _variable(name: str, described: dict[Part, dict[str, Any]], parts: list[Part]) -> Variable:
    def stated(key: str, same: Any = str) -> Any:
        values = {same(str(about[key])): about[key] for about in described.values() if about.get(key)}
        if len(values) > 1:
            raise WarehouseError(
                f"The series of {name} differ in their {key}: {listing(values.values())}. "
                "An archive is not converted; load it instead."
            )
        return next(iter(values.values()), None)

    def seconds(text: str) -> int:
        return durations.RUN_TOTAL if text == "run" else durations.parse(text, "The period")

    period, number = stated("period", seconds), [part.variable for part in parts].index(name)
    return Variable(
        number,
        name,
        stated("units", units.canonical),
        period and seconds(str(period)),
        bool(stated("direction")),
        stated("categories"),
    )


def _register(db: DuckDB, archive: Archive, name: str, files: list[Path]) -> dict[str, str]:
    archive.files[name] = files
    db.run(
        f"CREATE VIEW {name} AS FROM read_parquet([{', '.join(map(path_literal, files))}], "
        "hive_partitioning = false, union_by_name = true)"
    )
    return {column.lower(): type_ for column, type_ in db.columns(name).items()}


def _number(sql: str, type_: str) -> str:
    value = widened(sql) if type_.startswith("FLOAT") else f"CAST({sql} AS DOUBLE)"
    # DuckDB settles a comparison from Parquet's min and max, which leave NaN out.
    return f"CASE WHEN isfinite({sql}) AND abs({sql}) < 9e36 THEN {value} END"


def _series(db: DuckDB, archive: Archive, series: Series, part: Part, about: dict[str, Any]) -> tuple[Series, str]:
    """The series with its kind and slots, and a select of station, valid_time, lead_seconds, value, parts and kept."""
    raw = f"archive_{series.id}"
    types, forecast = _register(db, archive, raw, part.files()), series.side == "forecast"
    for name in types.keys() & {"value", "members", "parts", "lead"}:
        if not re.match(r"U?(TINY|SMALL|BIG|HUGE)INT|U?INTEGER|FLOAT|DOUBLE|DECIMAL", types[name]):
            raise WarehouseError(f"{part.folder}: {name} must hold numbers, not {types[name]}.")
    value = _number("value", types["value"]) if "value" in types else "CAST(NULL AS DOUBLE)"
    kind, parts, names = str(about.get("kind") or "value"), _NO_PARTS, list[tuple[str, str]]()
    if column := next((name for name in ("members", "parts") if name in types and forecast), None):
        parts = f"list_transform({column}, lambda x: {_number('x', types[column])})"
        names = [(text.partition(":")[0], text.partition(":")[2]) for text in about.get("parts", ())]
        kind = "ensemble" if column == "members" else kind if types.keys() & {"value", "category"} else "distribution"
        if column == "parts" and not (names and {own for own, _ in names} <= {"event", "category", "quantile"}):
            raise WarehouseError(f"{part.folder} has a column `parts`, so its {layout.SERIES} must name them.")
    if "category" in types:
        labels = [
            row[0]
            for row in db.rows(
                f"SELECT DISTINCT category FROM {raw} WHERE category IS NOT NULL "
                f"ORDER BY ALL LIMIT {limits.CATEGORIES + 1}"
            )
        ]
        if len(labels) > limits.CATEGORIES:
            raise WarehouseError(f"{part.folder} has more than {limits.CATEGORIES} categories.")
        kind, value = (
            "category",
            f"CAST({lookup('category', ((text, n) for n, text in enumerate(labels, len(names) + 1)))} AS DOUBLE)",
        )
        names += [("label", str(text)) for text in labels]
    if "station" not in types or (value.startswith("CAST(NULL") and parts == _NO_PARTS):
        raise WarehouseError(
            f"{part.folder} needs the columns station and value (or category, or members). It has {listing(types)}."
        )
    slots = tuple(Slot(number, *name) for number, name in enumerate(names, 1))
    series = replace(
        series, kind=kind, event=Threshold.parse(about["event"]) if about.get("event") else None, slots=slots
    )
    valid, lead = _times(part, types)
    select = (
        f"SELECT CAST(station AS VARCHAR) AS station, {valid} AS valid_time, {lead} AS lead_seconds, {value} AS value, "
        f"{parts} AS parts, {'kept' if 'kept' in types else _NO_TEXT} AS kept FROM {raw}"
    )
    if kind == "ensemble":
        select = (
            f"SELECT station, valid_time, lead_seconds, {ensemble_mean(series)} AS value, parts, kept "
            f"FROM ({select}) AS members"
        )
    present = "value IS NOT NULL" + (" OR list_count(parts) > 0" if column == "parts" else "")
    return series, f"SELECT * FROM ({select}) AS stored WHERE {present}"


def _times(part: Part, types: dict[str, str]) -> tuple[str, str]:
    for name in types.keys() & {"valid_time", "issue_time"}:
        if not types[name].startswith(("TIMESTAMP", "DATE")):
            raise WarehouseError(f"{part.folder}: {name} must be a timestamp, not {types[name]}.")
    valid, issue, lead = (
        "CAST(valid_time AS TIMESTAMP)",
        "CAST(issue_time AS TIMESTAMP)",
        "CAST(CAST(lead AS DOUBLE) * 3600 AS INTEGER)",
    )
    if "valid_time" in types and (part.side == "observation" or "lead" in types):
        return valid, lead if part.side == "forecast" else "0"
    if part.side == "forecast" and {"issue_time", "lead"} <= types.keys():
        return f"{issue} + to_seconds({lead})", lead
    if {"issue_time", "valid_time"} <= types.keys():
        return valid, f"CAST(date_diff('second', {issue}, {valid}) AS INTEGER)"
    needs = "two of issue_time, lead and valid_time" if part.side == "forecast" else "valid_time"
    raise WarehouseError(f"{part.folder} needs {needs}. It has {listing(types)}.")


def _check_keys(db: DuckDB, part: Part, rows: str) -> None:
    """Files that `export` did not write may hold a key twice, which would count twice."""
    repeated = (
        f"SELECT station, valid_time FROM ({rows}) GROUP BY station, valid_time, lead_seconds "
        "HAVING count(*) > 1 LIMIT 1"
    )
    for station, valid_time in db.rows(repeated):
        raise WarehouseError(
            f"Duplicate key: {part.folder} has the station {station} more than once at {valid_time}. "
            "Remove the repeats, or use `warehouse load`."
        )


def _attributes(db: DuckDB, archive: Archive, name: str, file: Path, key: str) -> dict[str, str]:
    types = _register(db, archive, name, [file]) if file.exists() else {key: ""}
    if key not in types or (file.exists() and db.value(f"SELECT count({key}) <> count(DISTINCT {key}) FROM {name}")):
        raise WarehouseError(f"{file} must have one row per {key}.")
    return {column: type_ for column, type_ in types.items() if column != key}


def _define_views(db: DuckDB, archive: Archive, root: Path, rows: dict[int, str]) -> None:
    inventory, views = archive.inventory, archive.views
    sides = {side: [s for s in inventory.series.values() if s.side == side] for side in ("forecast", "observation")}
    ids = " UNION ".join(
        f"SELECT DISTINCT CAST(station AS VARCHAR) AS station FROM archive_{s.id}" for s in sides["observation"]
    )
    unknown = ", ".join(f"CAST(NULL AS DOUBLE) AS {name}" for name in ("lat", "lon"))
    views["place"] = f"SELECT row_number() OVER (ORDER BY station) AS place_id, station, {unknown} FROM ({ids}) AS ids"
    own = _attributes(db, archive, "archive_stations", root / layout.STATIONS, "station")
    inventory.station_columns = dict.fromkeys(("lat", "lon", "elevation"), "DOUBLE") | own
    columns = ", ".join(
        f"s.{quote(n)}" if n in own else f"CAST(NULL AS DOUBLE) AS {n}" for n in inventory.station_columns
    )
    listed = " JOIN archive_stations AS s ON CAST(s.station AS VARCHAR) = pl.station" if own else ""
    views["station_detail"] = f"SELECT pl.place_id, {columns} FROM _store.place AS pl{listed}"
    if labels := _attributes(db, archive, "archive_labels", root / layout.LABELS, "date"):
        inventory.date_columns, views["date_detail"] = labels, "SELECT * FROM archive_labels"

    def placed(series: Series) -> str:
        return (
            f"SELECT {series.id} AS series_id, pl.place_id, r.*, {VALID_MONTH} AS valid_month "
            f"FROM ({rows[series.id]}) AS r JOIN _store.place AS pl ON pl.station = r.station"
        )

    for side, members in sides.items():
        views[side] = " UNION ALL ".join(map(placed, members))
    # Two JSON objects as one; where both have a key, the first is read.
    kept = (
        "CASE WHEN o.kept IS NULL THEN f.kept WHEN f.kept IS NULL THEN o.kept ELSE left(f.kept, length(f.kept) - 1) "
        "|| ',' || substr(o.kept, 2) END"
    )
    views["pair"] = " UNION ALL ".join(
        f"SELECT {model.id} AS series_id, {source.id} AS source_id, o.place_id, f.valid_time, f.lead_seconds, "
        "o.valid_month, "
        f"f.value AS forecast, o.value AS observed, f.parts, {kept} AS kept "
        f"FROM ({rows[model.id]}) AS f JOIN ({placed(source)}) AS o ON o.station = f.station "
        "AND o.valid_time = f.valid_time"
        for model, source in inventory.streams
    )
