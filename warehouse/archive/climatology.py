"""A variable's climatology in an archive: under the names of its stations and sources, in place of their ids."""

from collections.abc import Collection, Iterable
from pathlib import Path

from warehouse import sql
from warehouse.archive import layout, series, shapes
from warehouse.archive.relations import Archive
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, listing
from warehouse.model.inventory import Grain, Inventory
from warehouse.model.series import Series, Storage, Variable
from warehouse.quoting import literals, lookup

_FILES = {"climatology": "figures", "climatology_value": "distribution"}
"""For each table of a warehouse, the name of its file in an archive."""
_WRITTEN_BY = {"figures": "archive/export/figures", "distribution": "archive/export/distribution"}
_READ_BY = {"figures": "archive/figures", "distribution": "archive/distribution"}
_COLUMNS = {"figures": ("figure", "value"), "distribution": ("value", "n", "cumulative", "partial_mean")}
_KEYS = ("source", "station", "year_part", "hour")
_YEAR_PARTS = {"day": (101, 1231), "month": (1, 12), "season": (1, 4), "quarter": (1, 4), "ordinal": (1, 366)}
"""Each with its first and last number."""
_SHAPE = shapes.Keys({"by": [("station", "hour", *_YEAR_PARTS)], "derived": bool, "in_place": bool})


def write(db: DuckDB, inventory: Inventory, variable: Variable, root: Path) -> None:
    grain, folder = inventory.climatologies[variable.id], layout.climatology_of(root, variable.name)
    by = ["station" if grain.by_station else None, grain.year_part, "hour" if grain.by_hour else None]
    about = {"by": list(filter(None, by)), "derived": grain.derived, "in_place": grain.in_place}
    layout.write_json(folder / layout.CLIMATOLOGY, about)
    sources = inventory.of_variable(variable, "observation") if grain.derived else []
    for name in _files_of(grain):
        select = sql.statement(
            _WRITTEN_BY[name],
            variable=variable.id,
            sources=[0, *(one.id for one in sources)],
            source=lookup("c.source_id", ((one.id, one.name) for one in sources)),
            value=series.recoded(sources, "c.source_id", "c.value"),
        )
        layout.write_parquet(db, select, folder / f"{name}.parquet")


def _files_of(grain: Grain) -> list[str]:
    return [] if grain.in_place else ["figures", "distribution"] if grain.derived else ["figures"]


def define(archive: Archive, variables: Iterable[Variable]) -> None:
    """Adds the climatologies of these variables to the inventory, and defines their two tables."""
    inventory, found = archive.inventory, {name: list[str]() for name in _FILES.values()}
    for variable in variables:
        folder = layout.climatology_of(archive.root, variable.name)
        if not folder.exists():
            continue
        grain, sources = _grain(folder / layout.CLIMATOLOGY), inventory.of_variable(variable, "observation")
        for name in _files_of(grain):
            file, files = folder / f"{name}.parquet", f"archive_{name}_{variable.id}"
            columns = archive.register(files, [file])
            if absent := [column for column in (*_KEYS, *_COLUMNS[name]) if column not in columns]:
                raise WarehouseError(f"{file} lacks the columns {listing(absent)}.")
            if name == "figures":
                _check_keys(archive, files, grain)
                grain = _with_contents(archive.db, grain, files, sources)
            if any(source.storage is Storage.ROWS for source in sources):
                found[name].append(_relation(name, files, variable, grain, sources))
        inventory.climatologies[variable.id] = grain
    for table, name in _FILES.items():
        archive.stack(table, found[name])


def _grain(path: Path) -> Grain:
    if not path.exists():
        raise WarehouseError(f"{path} is missing, so the climatology beside it cannot be read.")
    about = shapes.read(path, _SHAPE)
    by = about.get("by", ())
    if len(parts := _YEAR_PARTS.keys() & by) > 1:
        raise WarehouseError(f"{path}: by can have only one part of the year; got {listing(sorted(parts))}.")
    grain = Grain("station" in by, min(parts, default=None), "hour" in by, about.get("derived", False))
    return grain._replace(in_place=about.get("in_place", False))


def _check_keys(archive: Archive, figures: str, grain: Grain) -> None:
    """With other keys than those stated, cases would meet the wrong climate or none; with one twice, count twice."""
    if not archive.is_checked(figures):
        for (figure,) in archive.db.rows(sql.statement("archive/repeated_figure", files=figures)):
            raise WarehouseError(f"Duplicate key: {archive.files[figures][0]} has a climate's {figure} more than once.")
    ((n, *counts, first, last),) = archive.db.rows(sql.statement("archive/climates", files=figures))
    unfit = f"{archive.files[figures][0]} does not fit the {layout.CLIMATOLOGY} beside it"
    stated = (grain.derived, grain.by_station, bool(grain.year_part), grain.by_hour)
    for column, count, is_key in zip(_KEYS, counts, stated, strict=True):
        if count != n * is_key:
            key, state = "derived" if column == "source" else "by", "given" if is_key else "null"
            raise WarehouseError(f"{unfit}: according to `{key}`, {column} must be {state} in every row.")
    if n and grain.year_part:
        low, high = _YEAR_PARTS[grain.year_part]
        if isinstance(first, str) or not low <= first <= last <= high:
            raise WarehouseError(f"{unfit}: by {grain.year_part}, year_part is {low} to {high}, not {first} to {last}.")


def _with_contents(db: DuckDB, grain: Grain, figures: str, sources: Collection[Series]) -> Grain:
    rows = db.rows(f"SELECT DISTINCT figure, source FROM {figures}")
    names = {source for _, source in rows}
    own = frozenset(source.id for source in sources if source.name in names)
    return grain._replace(figures=frozenset(figure for figure, _ in rows), sources=own)


def _relation(name: str, files: str, variable: Variable, grain: Grain, sources: Collection[Series]) -> str:
    return sql.relation(
        _READ_BY[name],
        files=files,
        variable=variable.id,
        source=lookup("c.source", ((one.name, one.id) for one in sources)) if grain.derived else 0,
        known=f"c.source IN ({literals(one.name for one in sources)})" if grain.derived else "true",
    )
