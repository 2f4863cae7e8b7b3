"""`warehouse export`: write what was loaded as an archive."""

import shutil
from pathlib import Path

from warehouse import progress
from warehouse.archive import climatology, layout, manifest, places, sums
from warehouse.engine import DuckDB, work_path
from warehouse.errors import WarehouseError, listing
from warehouse.model import durations
from warehouse.model.inventory import Inventory
from warehouse.model.series import Holds, Series, SlotKind, Storage
from warehouse.notes import note
from warehouse.query import categories
from warehouse.store.inventory import read_inventory


def export(db: DuckDB, target: Path) -> int:
    """Returns the number of forecasts and observations written. The folder appears whole, or not at all."""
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
    draft.mkdir()
    try:
        rows = sum(
            _series(db, inventory, series, draft)
            for series in progress.over(list(inventory.series.values()), "Writing")
        )
        for variable in inventory.variables:
            sums.write(db, inventory, variable, draft)
            if variable.id in inventory.climatologies:
                climatology.write(db, inventory, variable, draft)
        places.write(db, inventory, draft)
        manifest.write(inventory, draft)
        draft.replace(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    if in_place := [series for series in inventory.series.values() if series.storage is Storage.FIELDS]:
        note(f"Of what was loaded in place, an archive holds the sums and not the cells: {listing(in_place, 6)}.")
    if db.value("SELECT true FROM _store.time_range LIMIT 1"):
        note("An archive holds the totals that were made from run totals and buckets, but not those themselves.")
    return rows


def _series(db: DuckDB, inventory: Inventory, series: Series, root: Path) -> int:
    folder = layout.folder_of(root, series.side, series.name, series.variable.name)
    rows = _rows(db, inventory, series, folder) if series.storage is Storage.ROWS else 0
    if folder.exists() or series.storage is not Storage.ROWS:
        layout.write_json(folder / layout.SERIES, _described(inventory, series))
    return rows


def _rows(db: DuckDB, inventory: Inventory, series: Series, folder: Path) -> int:
    parts = [slot.number for slot in series.slots if slot.kind is not SlotKind.LABEL]
    columns = ["station", "valid_time", *(["lead_seconds / 3600 AS lead"] if series.side == "forecast" else [])]
    if series.holds is Holds.LABEL:
        columns.append(f"{categories.label(series, 'value', inventory)} AS category")
    elif series.holds not in (Holds.ENSEMBLE_MEAN, Holds.NOTHING):
        columns.append("value")
    if parts:
        columns.append(f"list_select(parts, {parts}) AS {'members' if series.is_ensemble else 'parts'}")
    columns += ["kept"] if inventory.kept_columns else []
    own, rows = f"series_id = {series.id}", 0
    stored = f"SELECT {', '.join(columns)} FROM _store.{series.side} JOIN _store.place USING (place_id) WHERE {own}"
    for (year,) in db.rows(f"SELECT DISTINCT year(valid_time) FROM _store.{series.side} WHERE {own}"):
        within = f"valid_time >= TIMESTAMP '{year:04}-01-01' AND valid_time < TIMESTAMP '{year + 1:04}-01-01'"
        rows += layout.write_parquet(db, f"{stored} AND {within}", folder / f"year={year}" / "data.parquet")
    if not rows and any(stream.source == series for stream in inventory.streams):  # Its sums outlive its rows.
        layout.write_parquet(db, stored, folder / "data.parquet")
    return rows


def _described(inventory: Inventory, series: Series) -> dict[str, object]:
    """The content of its _series.json. Without rows, nothing else says what it holds."""
    variable, is_summed = series.variable, series.storage is not Storage.ROWS
    states_kind = is_summed or series.holds in (Holds.YES_NO, Holds.PROBABILITY, Holds.SPEED)
    parts = [f"{slot.kind}:{slot.name}" for slot in series.slots if slot.kind is not SlotKind.LABEL]
    return {
        "units": variable.units,
        "period": durations.text(variable.meaning.period),
        "parameter": variable.meaning.parameter,
        "level": variable.meaning.level and str(variable.meaning.level),
        "statistic": variable.meaning.statistic,
        "direction": variable.direction,
        "categories": variable.scheme,
        "event": series.event and str(series.event),
        "kind": states_kind and series.holds,
        "parts": (is_summed or not series.is_ensemble) and parts,
        "labels": list(series.labels),
        "members": series.is_ensemble and len(parts),
        "grids": [grid.id for grid in inventory.grids_of(series)],
        "storage": is_summed and series.storage,
        "order": series.id,
    }
