"""Reading a request's pairs back as fields, one at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from warehouse import progress
from warehouse.errors import WarehouseError
from warehouse.fields.grid import Array
from warehouse.model.inventory import GridInfo
from warehouse.model.kinds import Needs
from warehouse.model.series import Storage
from warehouse.query import domains, grids, routes, sums
from warehouse.query.cases import TIME_KEYS, Cases
from warehouse.query.pairs import Pairs
from warehouse.quoting import literal
from warehouse.verify.steps import Plan


@dataclass(frozen=True)
class FieldPair:
    number: int
    """Its row in the list of fields."""
    forecast: Array
    observed: Array
    """NaN where either is missing, or the filters leave the cell out."""
    grid: GridInfo


def is_per_field(cases: Cases, condition: str) -> bool:
    return routes.depends_on_times(cases, [condition])


def plan(cases: Cases) -> Plan:
    Needs.ANOMALIES.check(cases.model, cases.source, "spatial scores")
    grids.check_rows(cases, "this spatial score")
    for name, sql in cases.groups.items():
        if name != domains.GROUP and not is_per_field(cases, sql):
            raise WarehouseError(
                f"'{name.removeprefix('by_')}' varies within a field, and spatial scores group whole fields. "
                "Group by times, leads or date labels, and choose a region with --domain or --where."
            )
    return Plan(cases.single_valued())


def listed(pairs: Pairs, cases: Cases) -> pl.DataFrame:
    """One row per field: its keys and its groups."""
    filters = tuple(sql for sql in cases.filters if is_per_field(cases, sql))
    groups = {name: sql for name, sql in cases.groups.items() if name != domains.GROUP}
    whole, keys = replace(cases, filters=filters, groups=groups, domains={}), {key: f"p.{key}" for key in TIME_KEYS}
    if cases.model.side == "observation" or cases.model.median:  # No rollup lists these.
        fields = pairs.fetch(routes.from_pairs(whole.grouped(**keys))).drop("n", "total")
    elif cases.storage is Storage.ROWS:
        fields = pairs.fetch(routes.from_rollup(whole, "moment_rollup", keys, "p.n > 0"))
    else:
        fields = pairs.fetch(sums.counted(whole, keys)).drop("n", "total")
    if cases.domains:
        fields = fields.join(pl.DataFrame({domains.GROUP: list(cases.domains)}), how="cross")
    return fields.sort("series_id", "valid_time", "lead_seconds", maintain_order=True).with_row_index("number")


def each(pairs: Pairs, cases: Cases, fields: pl.DataFrame) -> Iterator[FieldPair]:
    pairs.require_cases()
    cases, cell = grids.with_own_cells(cases)
    rows: list[dict[str, Any]] = fields.to_dicts()
    for row in progress.over(rows, f"Fields of {cases.model.name}"):
        own = cases.where(*(f"p.{key} = {literal(row[key])}" for key in ("series_id", "valid_time", "lead_seconds")))
        own = own.where(f"dm.domain = {literal(row[domains.GROUP])}") if cases.domains else own
        select = own.select({"place_id": cell, "forecast": "p.forecast", "observed": "p.observed"})
        values = pairs.frame(routes.Query.of(own, select))
        for grid in grids.grids_of(cases, "warehouse spatial"):
            cells = values["place_id"].to_numpy() - grid.first_place_id
            on_grid = (cells >= 0) & (cells < grid.height * grid.width)
            if on_grid.any():
                both = np.full((2, grid.height * grid.width), np.nan)
                for field, name in zip(both, ("forecast", "observed"), strict=True):
                    field[cells[on_grid]] = values[name].to_numpy()[on_grid]
                forecast, observed = both.reshape(2, grid.height, grid.width)
                yield FieldPair(row["number"], forecast, observed, grid)
