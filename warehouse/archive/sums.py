"""The sums in an archive: another tool's, and those of fields in place, whose cells it lacks."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from pathlib import Path

from warehouse import sql
from warehouse.archive import layout, manifest, series
from warehouse.archive.relations import Archive
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, listing
from warehouse.model.inventory import Inventory
from warehouse.model.series import SIDES, Series, Storage, Stream, Variable
from warehouse.query import domains, selection
from warehouse.query.reading import Reading
from warehouse.quoting import lookup
from warehouse.request.reading import Request
from warehouse.store import holdings
from warehouse.store.inventory import read_holdings

_NAMED = ("scores", "threshold", "categories", "reference", "baseline", "group_by", "where", "domain", "upscale")
"""The options that may be why a request needs cells, with the flags that follow."""
_FLAGS = ("common", "scan")


def _summed(inventory: Inventory, variable: Variable) -> list[Series]:
    """Their sources need not be among them: another tool's sums may be against one that has rows too."""
    return [one for one in inventory.of_variable(variable) if one.storage is not Storage.ROWS]


def write(db: DuckDB, inventory: Inventory, variable: Variable, root: Path) -> None:
    if not (own := _summed(inventory, variable)):
        return
    models, sources = (inventory.of_variable(variable, side) for side in SIDES)

    select = sql.statement(
        "archive/export/sums",
        series=[one.id for one in own],
        model=lookup("s.series_id", ((one.id, one.name) for one in models)),
        source=lookup("s.source_id", ((one.id, one.name) for one in sources)),
        forecast=series.recoded([*models, *sources], "s.series_id", "s.forecast"),
        observed=series.recoded(sources, "s.source_id", "s.observed"),
    )
    layout.write_parquet(db, select, layout.sums_of(root, variable.name))


def register(archive: Archive, variables: Iterable[Variable]) -> dict[Variable, str]:
    """The raw relation of each variable that has sums."""
    names = {one: f"archive_sums_{one.id}" for one in variables if _summed(archive.inventory, one)}
    for variable, name in names.items():
        archive.register(name, [layout.sums_of(archive.root, variable.name)])
    return names


def define(archive: Archive, files: Mapping[Variable, str]) -> list[Stream]:
    """Defines the sums, and adds what they hold to the inventory. Returns the streams that have any."""
    inventory = archive.inventory
    if not files:
        return []

    def numbered(variable: Variable, side: str, column: str) -> str:
        return lookup(column, ((one.name, one.id) for one in inventory.of_variable(variable, side)))

    each = [
        sql.relation(
            "archive/sums",
            files=name,
            model=numbered(variable, "forecast", "s.model"),
            source=numbered(variable, "observation", "s.source"),
        )
        for variable, name in files.items()
    ]
    archive.stack("sums", each)
    archive.define("sums_rollup", "SELECT * FROM _store.sums WHERE false")
    archive.define("holding", holdings.expected(), "TABLE")
    inventory.sums = read_holdings(archive.db)
    return [Stream(inventory.series[model], inventory.series[source]) for model, source in inventory.paired_in_sums()]


def check_domains(archive: Archive, asked: Collection[str], summed: Mapping[str, str]) -> None:
    """The sums of fields in place go by a domain's name, and cannot follow a change to its definition."""
    inventory = archive.inventory
    in_place = [stream.model for stream in inventory.streams if stream.model.storage is Storage.FIELDS]
    for name in (name for name in asked if in_place and name in summed):
        if (domain := domains.of_places(inventory, name)) and manifest.digest(inventory, domain) != summed[name]:
            raise WarehouseError(
                f"The domain '{name}' in {archive.root / layout.MANIFEST} has changed since the export, and the sums "
                f"of {in_place[0]} are over the old one. Change it back, or define it and export again."
            )


def refuse_cells(archive: Archive, request: Request, tables: Mapping[str, Reading]) -> AbstractContextManager[object]:
    """Takes the place of reading fields again."""
    inventory, reading = archive.inventory, next(iter(tables.values()))
    streams = [stream for stream in inventory.streams if stream.model.storage is Storage.FIELDS]
    is_asked = selection.chosen("model", request.model, [one.name for one in inventory.series.values()])
    streams.sort(key=lambda stream: not is_asked(stream.model.name))
    if reading.listing:
        read = set(archive.db.rows(f"SELECT DISTINCT series_id, source_id FROM {reading.listing} AS fields"))
        streams = [one for one in streams if (one.model.id, one.source.id) in read] or streams
    else:
        streams = [one for one in streams if one.source.id == reading.other] or streams
    given = [f"--{name.replace('_', '-')} {_text(value)}" for name in _NAMED if (value := getattr(request, name))]
    given += [f"--{name}" for name in _FLAGS if getattr(request, name)]
    asked, held = f" ({' '.join(given)})" if given else "", inventory.sums_of(*streams[0])
    raise WarehouseError(
        f"{streams[0].model} was loaded in place, and this request{asked} needs its cells, which an archive lacks. "
        f"It has the sums of {listing(sorted(held.items), 8)}, by time, lead and defined domain "
        f"({listing(held.domains, 9) or 'none'}). Ask the warehouse, which reads the fields again."
    )


def _text(value: object) -> str:
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
