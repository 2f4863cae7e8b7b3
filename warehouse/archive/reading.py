"""Presenting an archive as the tables that the planner knows, the pairing included, in SQL that any engine runs."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from warehouse import sql
from warehouse.archive import layout, series
from warehouse.archive.layout import Partition
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.model.series import SIDES, Holds, Series, Stream, Variable
from warehouse.model.thresholds import Scheme, Threshold
from warehouse.query import selection
from warehouse.quoting import quote
from warehouse.readers.mapping.vocabulary import stratum_name
from warehouse.readers.table import path_literal
from warehouse.request.forms import many


@dataclass
class Archive:
    inventory: Inventory
    files: dict[str, list[Path]] = field(default_factory=dict)
    """The Parquet files behind each raw relation."""
    views: dict[str, str] = field(default_factory=dict)
    """The relations of the schema _store, each after those that it reads."""


def open_archive(db: DuckDB, root: Path, variables: Sequence[str] = ()) -> Archive:
    """Reads the schemas of these variables, or of all, and leaves the archive's views ready in DuckDB."""
    partitions = [partition for partition in layout.partitions(root) if partition.files()]
    if not partitions:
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
    about = {partition: layout.read_json(partition.folder / layout.SERIES) for partition in partitions}
    handles = [(one.variable, str(about[one].get("parameter") or one.variable)) for one in partitions]
    wanted = selection.chosen("variable", variables, [name for both in handles for name in both])
    names = {both[0] for both in handles if any(map(wanted, both))}
    described = {partition: about[partition] for partition in partitions if partition.variable in names}
    inventory, rows = archive.inventory, {}
    for number, partition in enumerate(partitions, 1):
        if partition not in described:
            inventory.series[number] = Series(number, Variable(-1, partition.variable), partition.side, partition.name)
            continue
        own = {other: about for other, about in described.items() if other.variable == partition.variable}
        bare = Series(number, series.variable_of(partition.variable, own, partitions), partition.side, partition.name)
        _register(db, archive, f"archive_{number}", partition.files())
        inventory.series[number], rows[number] = series.read(
            db, bare, partition, described[partition], f"archive_{number}"
        )
        if not layout.sizes(root, partition).items() <= manifest.get("checked", {}).items():
            _check_keys(db, partition, rows[number])
    if not (possible := [stream for stream in inventory.possible_streams() if stream.model.id in rows]):
        raise WarehouseError(f"{root} has no {'such ' * bool(variables)}variable with both forecasts and observations.")
    _define_views(db, archive, root, rows, possible)
    return archive


def _definitions(root: Path, manifest: dict[str, Any]) -> Inventory:
    inventory = Inventory({})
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
        inventory.defined_schemes = _defined_schemes(manifest.get("categories", {}))
    except (AttributeError, KeyError, TypeError):
        raise WarehouseError(f"{root / layout.MANIFEST} does not have the documented shape.") from None
    return inventory


def _defined_schemes(listed: dict[str, Any]) -> list[tuple[str, str | None]]:
    """A scheme that does not name its variables is for all. Of such schemes, the last has the first claim."""
    named = [name for name in listed if "variables" in listed[name]]
    names = [*named, *(name for name in reversed(listed) if name not in named)]
    return [(name, variable) for name in names for variable in many(listed[name].get("variables")) or [None]]


def _register(db: DuckDB, archive: Archive, name: str, files: list[Path]) -> dict[str, str]:
    archive.files[name] = files
    db.run(
        f"CREATE VIEW {name} AS FROM read_parquet([{', '.join(map(path_literal, files))}], "
        "hive_partitioning = false, union_by_name = true)"
    )
    return {column.lower(): type_ for column, type_ in db.columns(name).items()}


def _check_keys(db: DuckDB, partition: Partition, rows: str) -> None:
    """Files that `export` did not write may hold a key twice, which would count twice."""
    for station, valid_time in db.rows(sql.statement("archive/repeated_key", series=rows)):
        raise WarehouseError(
            f"Duplicate key: {partition.folder} has the station {station} more than once at {valid_time}. "
            "Remove the repeats, or use `warehouse load`."
        )


def _attributes(db: DuckDB, archive: Archive, name: str, file: Path, key: str) -> dict[str, str]:
    types = _register(db, archive, name, [file]) if file.exists() else {key: ""}
    if key not in types or (file.exists() and db.value(f"SELECT count({key}) <> count(DISTINCT {key}) FROM {name}")):
        raise WarehouseError(f"{file} must have one row per {key}.")
    return {column: type_ for column, type_ in types.items() if column != key}


def _define_views(db: DuckDB, archive: Archive, root: Path, rows: dict[int, str], possible: Sequence[Stream]) -> None:
    inventory = archive.inventory

    def define(name: str, select: str, kind: str = "VIEW") -> None:
        archive.views[name] = select
        db.run(f"CREATE {kind} _store.{name} AS {select}")

    def placed(one: Series) -> str:
        return sql.relation("archive/placed", series=rows[one.id], id=one.id)

    sides = {side: [one for one in inventory.of_side(side) if one.id in rows] for side in SIDES}
    observed = sql.union(
        f"(SELECT CAST(station AS VARCHAR) AS station FROM archive_{one.id})" for one in sides["observation"]
    )
    define("place", sql.statement("archive/place", observed=observed), "TABLE")
    own = _attributes(db, archive, "archive_stations", root / layout.STATIONS, "station")
    inventory.station_columns = dict.fromkeys(("lat", "lon", "elevation"), "DOUBLE") | own
    columns = ", ".join(
        f"s.{quote(n)}" if n in own else f"CAST(NULL AS DOUBLE) AS {n}" for n in inventory.station_columns
    )
    listed = " JOIN archive_stations AS s ON CAST(s.station AS VARCHAR) = pl.station" if own else ""
    define("station_detail", f"SELECT pl.place_id, {columns} FROM _store.place AS pl{listed}")
    if labels := _attributes(db, archive, "archive_labels", root / layout.LABELS, "date"):
        inventory.date_columns = labels
        define("date_detail", "SELECT * FROM archive_labels")
    for side, members in sides.items():
        define(side, sql.union(map(placed, members)))
    pairs = {
        (model, source): sql.relation(
            "archive/pair",
            forecasts=rows[model.id],
            observations=placed(source),
            model=model.id,
            source=source.id,
            parts="[f.parts[1], f.parts[2], o.parts[1], o.parts[2]]" if source.holds is Holds.SPEED else "f.parts",
        )
        for model, source in possible
    }
    define("pair", sql.union(pairs.values()))
    # As in a warehouse, a model or source that pairs with nothing takes no part. Alone, it needs no looking into.
    rivals = Counter(source.variable for _, source in possible)
    inventory.streams = [
        stream
        for stream in possible
        if rivals[stream.source.variable] == 1 or db.value(f"SELECT true FROM {pairs[stream]} LIMIT 1")
    ]
