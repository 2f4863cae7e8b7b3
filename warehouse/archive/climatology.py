"""A variable's climatology in an archive: under the names of its stations and sources, in place of their ids."""

from collections.abc import Collection, Iterable
from pathlib import Path

from warehouse import sql
from warehouse.archive import layout, series
from warehouse.archive.relations import Archive
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Grain, Inventory
from warehouse.model.series import Series, Storage, Variable
from warehouse.query.climatology import YEAR_PARTS
from warehouse.quoting import literals, lookup

_FILES = {"climatology": "figures", "climatology_value": "distribution"}
"""For each table of a warehouse, the name of its file in an archive."""
_WRITTEN_BY = {"figures": "archive/export/figures", "distribution": "archive/export/distribution"}
_READ_BY = {"figures": "archive/figures", "distribution": "archive/distribution"}
_YEAR_PARTS = (*YEAR_PARTS, "ordinal")


def write(db: DuckDB, inventory: Inventory, variable: Variable, root: Path) -> None:
    grain, folder = inventory.climatologies[variable.id], layout.climatology_of(root, variable.name)
    by = ["station" if grain.by_station else None, grain.year_part, "hour" if grain.by_hour else None]
    about = {"by": list(filter(None, by)), "derived": grain.derived, "in_place": grain.in_place}
    layout.write_json(folder / layout.CLIMATOLOGY, about)
    sources = inventory.of_variable(variable, "observation") if grain.derived else []
    recoded = " ".join(f"WHEN {one.id} THEN {series.recoded(one, 'c.value')}" for one in sources)
    for name in _files_of(grain):
        select = sql.statement(
            _WRITTEN_BY[name],
            variable=variable.id,
            sources=[0, *(one.id for one in sources)],
            source=lookup("c.source_id", ((one.id, one.name) for one in sources)),
            value=f"CASE c.source_id {recoded} ELSE c.value END" if recoded else "c.value",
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
            archive.register(files := f"archive_{name}_{variable.id}", [folder / f"{name}.parquet"])
            if name == "figures":
                grain = _with_contents(archive.db, grain, files, sources)
            if any(source.storage is Storage.ROWS for source in sources):
                found[name].append(_relation(name, files, variable, grain, sources))
        inventory.climatologies[variable.id] = grain
    for table, name in _FILES.items():
        archive.stack(table, found[name])


def _grain(path: Path) -> Grain:
    about = layout.read_json(path)
    if not path.exists():
        raise WarehouseError(f"{path} is missing, so the climatology beside it cannot be read.")
    with layout.as_documented(path):
        by = set(about.get("by", ()))
        if len(parts := by - {"station", "hour"}) > 1 or not parts.issubset(_YEAR_PARTS):
            raise ValueError(parts)
    grain = Grain("station" in by, min(parts, default=None), "hour" in by, bool(about.get("derived")))
    return grain._replace(in_place=bool(about.get("in_place")))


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
