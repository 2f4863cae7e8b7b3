"""Presenting an archive as the tables that the planner knows, the pairing included, in SQL that any engine runs."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from warehouse import sql
from warehouse.archive import climatology, layout, manifest, places, series, sums
from warehouse.archive.layout import Partition
from warehouse.archive.relations import Archive
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model.series import SIDES, Holds, Series, Stream, Variable
from warehouse.query import selection
from warehouse.request.reading import Request

_Described = dict[Partition, dict[str, Any]]


def open_archive(db: DuckDB, root: Path, request: Request) -> Archive:
    """Reads the schemas of the request's variables, and leaves the archive's views ready in DuckDB."""
    described = _partitions(root)
    inventory, checked, summed_over = manifest.read(root)
    archive = Archive(db, root, inventory, checked)
    db.run("CREATE SCHEMA _store")
    rows = _read_series(archive, described, _chosen(described, request.variable))
    variables = [variable for variable in inventory.variables if variable.id >= 0]
    if not any(_can_pair(inventory.of_variable(variable)) for variable in variables):
        such = "such " * bool(request.variable)
        raise WarehouseError(f"{root} has no {such}variable with both forecasts and observations.")
    summed = sums.register(archive, variables)
    observed = [f"archive_{one.id}" for one in inventory.of_side("observation") if one.id in rows]
    places.define(archive, [*observed, *summed.values()])
    climatology.define(archive, variables)
    streams = [*_define_rows(archive, rows), *sums.define(archive, summed)]
    inventory.streams = sorted(streams, key=lambda stream: (stream.model.id, stream.source.id))
    places.locate(archive, asked := places.domains_asked(inventory, request))
    sums.check_domains(archive, asked, summed_over)
    return archive


def _partitions(root: Path) -> _Described:
    """Those with rows or sums, each with its _series.json, in the order in which their warehouse got them."""
    about = {partition: series.described(partition) for partition in layout.partitions(root)}
    if not (found := [partition for partition in about if about[partition].get("storage") or partition.files()]):
        raise WarehouseError(f"{root} is no archive: it has no Parquet files in forecasts/model=.../variable=.../.")
    return {one: about[one] for one in sorted(found, key=lambda one: about[one].get("order", math.inf))}


def _chosen(described: _Described, variables: Sequence[str]) -> set[str]:
    handles = [(one.variable, about.get("parameter") or one.variable) for one, about in described.items()]
    wanted = selection.chosen("variable", variables, [name for both in handles for name in both])
    return {both[0] for both in handles if any(map(wanted, both))}


def _can_pair(of_variable: Sequence[Series]) -> bool:
    """A source can be verified against another, as a model is."""
    return len(of_variable) > 1 and any(one.side == "observation" for one in of_variable)


def _read_series(archive: Archive, described: _Described, names: set[str]) -> dict[int, str]:
    """Adds every series to the inventory; those of other variables, by name only. Returns the rows, by id."""
    db, inventory, rows = archive.db, archive.inventory, {}
    for number, (partition, about) in sorted(enumerate(described.items(), 1), key=lambda one: one[1][0].name):
        if partition.variable not in names:
            inventory.series[number] = Series(number, Variable(-1, partition.variable), partition.side, partition.name)
            continue
        own = {other: stated for other, stated in described.items() if other.variable == partition.variable}
        variable = series.variable_of(partition.variable, own, list(described))
        bare, files = Series(number, variable, partition.side, partition.name), f"archive_{number}"
        for grid in set(about.get("grids", ())) - inventory.grids.keys():
            raise WarehouseError(
                f"{partition.folder / layout.SERIES} names the grid {grid}, which is not among the grids in "
                f"{archive.root / layout.MANIFEST}."
            )
        inventory.series_grids |= {(number, grid) for grid in about.get("grids", ())}
        if about.get("storage"):
            inventory.series[number] = series.without_rows(bare, partition, about)
            continue
        archive.register(files, partition.files())
        is_checked = archive.is_checked(files)
        inventory.series[number], rows[number] = series.read(db, bare, partition, about, files, is_checked)
        if not is_checked:
            _check_keys(db, partition, rows[number])
    return rows


def _check_keys(db: DuckDB, partition: Partition, rows: str) -> None:
    """Files that `export` did not write may hold a key twice, which would count twice."""
    for station, valid_time in db.rows(sql.statement("archive/repeated_key", series=rows)):
        raise WarehouseError(
            f"Duplicate key: {partition.folder} has the station {station} more than once at {valid_time}. "
            "Remove the repeats, or use `warehouse load`."
        )


def _define_rows(archive: Archive, rows: dict[int, str]) -> list[Stream]:
    """Defines the forecasts, the observations and their pairs. Returns the streams that have any."""
    inventory = archive.inventory

    def placed(one: Series) -> str:
        return sql.relation("archive/placed", series=rows[one.id], id=one.id)

    for side in SIDES:
        archive.stack(side, [placed(one) for one in inventory.of_side(side) if one.id in rows])
    pairs = {
        Stream(model, source): sql.relation(
            "archive/pair",
            forecasts=rows[model.id],
            observations=placed(source),
            model=model.id,
            source=source.id,
            parts="[f.parts[1], f.parts[2], o.parts[1], o.parts[2]]" if source.holds is Holds.SPEED else "f.parts",
        )
        for model, source in inventory.possible_streams()
        if model.id in rows
    }
    archive.stack("pair", list(pairs.values()))
    for (model, _), own in pairs.items():
        archive.pairs.setdefault(model, []).append(own)
    if inventory.series_grids:
        archive.define("moment_rollup", sql.statement("archive/fields"))
    # As in a warehouse, a model or source that pairs with nothing takes no part. Alone, it needs no looking into.
    return [
        stream
        for stream, own in pairs.items()
        if (len(inventory.of_variable(stream.source.variable)) == 2 and not inventory.why_unpaired(stream.model))
        or archive.db.value(f"SELECT true FROM {own} LIMIT 1")
    ]
