"""Reading a request's pairs back as fields, one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from warehouse import progress
from warehouse.analysis.results import Data
from warehouse.errors import WarehouseError
from warehouse.query import reduction, upscaling
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.inventory import GridInfo
from warehouse.quoting import literal
from warehouse.spatial.grid import Array

KEYS = ("series_id", "source_id", "valid_time", "lead_seconds", "valid_month")


@dataclass(frozen=True)
class FieldPair:
    number: int
    """Its row in the list of fields."""
    forecast: Array
    observed: Array
    """NaN where either is missing, or the filters leave the cell out."""
    grid: GridInfo


def is_per_field(cases: Cases, sql: str) -> bool:
    return {name for name in cases.needs([sql]) if name.startswith("p.")} <= reduction.TIME_KEYS


def listed(data: Data, cases: Cases) -> pl.DataFrame:
    """One row per field: its keys and its groups."""
    if not cases.has_amounts or cases.variable.direction:
        raise Unsuited(f"Spatial scores are for amounts, which {cases.model} does not hold.")
    if any(grid.kind == "reduced" for grid in upscaling.grids_of(cases, "warehouse spatial")):
        raise Unsuited(f"{cases.model} is on a reduced grid, whose cells form no rows and columns.")
    for name, sql in cases.groups.items():
        if not is_per_field(cases, sql):
            raise WarehouseError(
                f"'{name.removeprefix('by_')}' varies within a field, and spatial scores group whole fields. "
                "Group by times, leads or date labels, and choose a region with --where."
            )
    whole = replace(cases, filters=tuple(sql for sql in cases.filters if is_per_field(cases, sql)))
    query = reduction.from_rollup(whole, "_store.moment_rollup", {key: f"p.{key}" for key in KEYS}, "p.n > 0")
    return data.fetch(query).sort("series_id", "valid_time", "lead_seconds").with_row_index("number")


def each(data: Data, cases: Cases, fields: pl.DataFrame) -> Iterator[FieldPair]:
    grids = upscaling.grids_of(cases, "warehouse spatial")
    rows: list[dict[str, Any]] = fields.to_dicts()
    for row in progress.over(rows, f"Fields of {cases.model.name}"):
        own = cases.single_valued().where(
            *(f"p.{key} = {literal(row[key])}" for key in ("series_id", "valid_time", "lead_seconds"))
        )
        select = own.select({name: f"p.{name}" for name in ("place_id", "forecast", "observed")})
        pairs = data.engine.frame(str(reduction.Query(own.steps, select)))
        for grid in grids:
            cells = pairs["place_id"].to_numpy() - grid.first_place_id
            on_grid = (cells >= 0) & (cells < grid.height * grid.width)
            if on_grid.any():
                both = np.full((2, grid.height * grid.width), np.nan)
                for values, name in zip(both, ("forecast", "observed"), strict=True):
                    values[cells[on_grid]] = pairs[name].to_numpy()[on_grid]
                forecast, observed = both.reshape(2, grid.height, grid.width)
                yield FieldPair(row["number"], forecast, observed, grid)
