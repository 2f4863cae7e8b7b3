"""Patches: the cells that have one area and lie in the same domains. Reduced once, they give every domain's sums."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from warehouse.engine import DuckDB
from warehouse.model.domains import WHOLE
from warehouse.model.inventory import GridInfo, Inventory
from warehouse.model.recipes import digest_of
from warehouse.model.series import Series
from warehouse.query import domains


@dataclass(frozen=True)
class Patches:
    of_cells: NDArray[Any]
    count: int
    table: str
    """A temporary one: each patch, for every domain that it is in, with a `weight` of 1 and `weighted` by area."""
    digests: dict[str, str]
    """Of each domain's cells, and of the scale of their areas."""


def first_grid(db: DuckDB, inventory: Inventory, model: Series, source: Series) -> GridInfo | None:
    """The grid on which two series first shared cells. All their sums have its mean cell as the unit of area.

    No later load changes which grid that is, so old sums and new ones weigh alike, and the old need not be read again.
    """
    arrivals = db.rows(
        f"SELECT load_id, series_id, grid_id FROM _store.series_grid WHERE series_id IN ({model.id}, {source.id})"
    )
    for latest in sorted({load_id for load_id, _, _ in arrivals}):
        ours, theirs = (
            [inventory.grids[grid_id] for load_id, own, grid_id in arrivals if own == series.id and load_id <= latest]
            for series in (model, source)
        )
        if shared := inventory.grids_between(ours, theirs):
            return shared[0]
    return None


def of_grids(db: DuckDB, inventory: Inventory, grids: tuple[GridInfo, ...], unit: GridInfo) -> Patches:
    """Areas are in multiples of the mean cell of `unit`."""
    conditions, scales = domains.conditions(inventory), {grid: inventory.mean_area(grid, unit) for grid in grids}
    flags = "".join(f", coalesce({text}, false) AS in_{number}" for number, text in enumerate(conditions.values()))
    cells = pl.concat(
        db.frame(
            f"SELECT pl.area * {scale!r}::DOUBLE AS area{flags} FROM _store.place AS pl LEFT JOIN "
            f"_store.station_detail AS st USING (place_id) WHERE pl.grid_id = {grid.id} ORDER BY pl.place_id"
        )
        for grid, scale in scales.items()
    )
    # Neighbours are mostly alike, so only the runs between changes are compared.
    runs = cells.select(pl.struct(pl.all()).rle().alias("run")).unnest("run").unnest("value")
    patches = runs.drop("len").unique(maintain_order=True).with_row_index("patch")
    numbered = runs.join(patches, on=cells.columns, nulls_equal=True, maintain_order="left")
    inside = {WHOLE: pl.lit(True)} | {name: pl.col(f"in_{number}") for number, name in enumerate(conditions)}
    rows = pl.concat(
        patches.filter(test).select(
            pl.col("patch").cast(pl.Int32), domain=pl.lit(name), weighted=weighted, weight=weight
        )
        for name, test in inside.items()
        for weighted, weight in ((False, pl.lit(1.0)), (True, pl.col("area")))
    ).drop_nulls("weight")
    table = f"patches_{digest_of(repr((grids, unit)))}"
    with db.reading(rows) as frame:
        db.run(f"CREATE OR REPLACE TEMP TABLE {table} AS FROM {frame}")
    scaled = " ".join(f"{scale:.6g}" for scale in scales.values())
    digests = {
        name: digest_of(scaled, np.packbits(cells[f"in_{number}"].to_numpy())) for number, name in enumerate(conditions)
    }
    of_cells = np.repeat(numbered["patch"].to_numpy().astype(np.int32), numbered["len"].to_numpy())
    return Patches(of_cells, patches.height, table, {WHOLE: scaled, **digests})
