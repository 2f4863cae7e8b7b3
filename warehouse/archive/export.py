"""`warehouse export`: write what was loaded as an archive."""

import shutil
from pathlib import Path

from warehouse import progress, sql
from warehouse.archive import layout
from warehouse.engine import DuckDB, work_path
from warehouse.errors import WarehouseError, listing
from warehouse.model import durations
from warehouse.model.inventory import Inventory
from warehouse.model.series import Holds, Series, SlotKind, Storage
from warehouse.notes import note
from warehouse.query import categories
from warehouse.quoting import literal
from warehouse.store.inventory import read_inventory


def export(db: DuckDB, target: Path) -> int:
    """Returns the number of rows written. The folder appears whole, or not at all."""
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise WarehouseError(
            f"{target} exists and is not an empty folder, so it was left untouched. Choose another name."
        )
    target = target.resolve()
    if not target.parent.is_dir():
        raise WarehouseError(f"The folder {target.parent} does not exist.")
    inventory, draft = read_inventory(db), target.with_name(work_path(target).name)
    if inventory.summary_only:
        raise WarehouseError("This snapshot was published with --summary, and has no pairs to export.")
    if others := [series for series in inventory.series.values() if series.storage is not Storage.ROWS]:
        if len(others) == len(inventory.series):
            raise WarehouseError("An archive holds rows, and everything here was loaded in place or as sums.")
        note(f"An archive holds rows, so it lacks what was loaded in place or as sums: {listing(others, 6)}.")
    draft.mkdir()
    try:
        rows = sum(
            _series(db, inventory, series, draft)
            for series in progress.over(list(inventory.series.values()), "Writing")
        )
        _copy(db, f"{sql.statement('views/stations')} ORDER BY station", draft / layout.STATIONS)
        if inventory.date_columns:
            _copy(db, "FROM _store.date_detail ORDER BY date", draft / layout.LABELS)
        _manifest(inventory, draft)
        draft.replace(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    if db.value("SELECT true FROM _store.time_range LIMIT 1"):
        note("An archive holds the totals that were made from run totals and buckets, but not those themselves.")
    if inventory.domains:
        note("An archive holds no domains, so those were left out. The WMO's nine need no definition.")
    if inventory.climatologies:
        note("An archive holds no climatology, so that was left out.")
    return rows


def _copy(db: DuckDB, select: str, file: Path) -> int:
    file.parent.mkdir(parents=True, exist_ok=True)
    return int(db.value(f"COPY ({select}) TO {literal(str(file))} (FORMAT parquet, COMPRESSION zstd)"))


def _series(db: DuckDB, inventory: Inventory, series: Series, root: Path) -> int:
    variable, folder = series.variable, layout.folder_of(root, series.side, series.name, series.variable.name)
    parts = [slot for slot in series.slots if slot.kind is not SlotKind.LABEL]
    columns = ["station", "valid_time", *(["lead_seconds / 3600 AS lead"] if series.side == "forecast" else [])]
    if series.holds is Holds.LABEL:
        columns.append(f"{categories.label(series, 'value', inventory)} AS category")
    elif series.holds not in (Holds.ENSEMBLE_MEAN, Holds.NOTHING):
        columns.append("value")
    if parts:
        columns.append(
            f"list_select(parts, {[slot.number for slot in parts]}) AS {'members' if series.is_ensemble else 'parts'}"
        )
    columns += ["kept"] if inventory.kept_columns else []
    own, rows = f"series_id = {series.id}", 0
    for (year,) in db.rows(f"SELECT DISTINCT year(valid_time) FROM _store.{series.side} WHERE {own}"):
        within = f"valid_time >= TIMESTAMP '{year:04}-01-01' AND valid_time < TIMESTAMP '{year + 1:04}-01-01'"
        select = (
            f"SELECT {', '.join(columns)} FROM _store.{series.side} JOIN _store.place USING (place_id) WHERE {own} "
            f"AND {within}"
        )
        rows += _copy(db, select, folder / f"year={year}" / "data.parquet")
    if rows:
        meaning: dict[str, object] = {
            "units": variable.units,
            "period": durations.text(variable.meaning.period),
            "parameter": variable.meaning.parameter,
            "level": variable.meaning.level and str(variable.meaning.level),
            "statistic": variable.meaning.statistic,
            "direction": variable.direction,
        }
        meaning |= {"categories": variable.scheme, "event": series.event and str(series.event)}
        answers = {"kind": series.holds} if series.holds in (Holds.YES_NO, Holds.PROBABILITY, Holds.SPEED) else {}
        named = {"parts": [f"{slot.kind}:{slot.name}" for slot in parts]} if not series.is_ensemble else {}
        layout.write_json(folder / layout.SERIES, {**meaning, **answers, **named})
    return rows


def _manifest(inventory: Inventory, root: Path) -> None:
    schemes = {
        name: {
            "edges": [str(edge) for edge in inventory.schemes[name].edges],
            "labels": inventory.schemes[name].labels,
            "variables": [variable for own, variable in inventory.defined_schemes if own == name and variable],
        }
        for name, _ in inventory.defined_schemes
    }
    layout.write_json(
        root / layout.MANIFEST,
        {
            "format_version": layout.FORMAT_VERSION,
            "thresholds": {variable: [str(t) for t in defined] for variable, defined in inventory.thresholds.items()},
            "categories": schemes,
            "strata": inventory.strata,
            "kept": inventory.kept_columns,
            "checked": {
                name: size for one in layout.partitions(root) for name, size in layout.sizes(root, one).items()
            },
        },
    )
