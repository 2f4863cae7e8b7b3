"""This module reads a gridded climatology: a field for each day, month or season, and perhaps each hour."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from warehouse import progress
from warehouse.errors import WarehouseError
from warehouse.fields import arithmetic
from warehouse.model import durations
from warehouse.model.inventory import Grain
from warehouse.model.levels import Level
from warehouse.model.meaning import Meaning
from warehouse.model.naming import Claim
from warehouse.model.recipes import Recipe
from warehouse.notes import note_about
from warehouse.readers import indexing
from warehouse.readers.arrival import TableSummary
from warehouse.readers.formats import placing
from warehouse.readers.formats.cf.normals import AND_HOUR
from warehouse.readers.formats.field import Field
from warehouse.readers.mapping.numbers import missing_codes
from warehouse.readers.table import KnownGrid, Workspace
from warehouse.request.loading import LoadRequest


class Normal(NamedTuple):
    claim: Claim
    units: str | None
    time: datetime
    year_part: str | None
    grid: KnownGrid
    values: Recipe | str
    """In place, how to read them; otherwise a scratch table of `cell` and `value`."""
    where: str


def read(sources: Sequence[Any], workspace: Workspace, options: LoadRequest) -> tuple[list[Normal], list[TableSummary]]:
    found, summaries = list[Normal](), []
    for source in progress.over(sources, "Reading", 0, 0.4):
        name, before = str(source) if isinstance(source, Path) else "the dataset", len(found)
        for field in indexing.fields_in(source, "climatology", workspace, options):
            product = field.product
            if product.member is not None or product.event or product.quantile is not None or product.suffix:
                note_about(
                    field.quantity.name, "Left out the members, spreads and quantiles of ", ": normals are means."
                )
                continue
            variable, parameter = field.quantity.names(product, options)
            level = field.quantity.level or (Level.parse(options.level) if options.level else None)
            claim = Claim(variable, Meaning(parameter if parameter != variable else None, level))
            values, grid = _values(field, name, workspace, options)
            found.append(
                Normal(
                    claim, field.quantity.units_under(options), field.valid_time, field.year_part, grid, values, name
                )
            )
        summaries.append(TableSummary(name, "a gridded climatology, a row for each field", len(found) - before, []))
    workspace.refuse_lone_components()
    if not found:
        raise WarehouseError("The climatology has no fields.")
    return found, summaries


def _values(field: Field, name: str, workspace: Workspace, options: LoadRequest) -> tuple[Recipe | str, KnownGrid]:
    if options.in_place:
        return indexing.recipe_of(field, name, workspace, options)
    values, grid = placing.on_grid(field, name, workspace, options)
    values = arithmetic.widened(arithmetic.without_codes(values, missing_codes(options)))
    frame = pl.DataFrame({"cell": np.arange(len(values), dtype=np.int32), "value": values})
    return str(workspace.store_frames([frame.filter(pl.col("value").is_finite())])), grid


def grain_of(normals: Sequence[Normal], stored: Grain | None, options: LoadRequest) -> Grain:
    """How one variable's fields divide the year. Plain times must show it, or else --period or earlier normals."""
    times, stated = {normal.time for normal in normals}, {normal.year_part or "" for normal in normals}
    if len(stated) > 1:
        raise WarehouseError(f"The normals of {normals[0].claim.name} are not all by the same part of the year.")
    days, months = {(time.month, time.day) for time in times}, sorted({time.month for time in times})
    named = stated.pop()
    by_hour = named.endswith(AND_HOUR) or (len({time.hour for time in times}) > 1 and len(times) > len(days))
    next_days = {(later.month, later.day) for later in (time + timedelta(days=1) for time in times)}
    in_a_row = any((month % 12) + 1 in months for month in months)
    shown = "day" if len(days) > len(months) or days & next_days else "month" if in_a_row else None
    given = {86400: "day", durations.MONTH: "month", 3 * durations.MONTH: "season", 12 * durations.MONTH: "year"}
    earlier = stored and not stored.derived and stored.by_station and (stored.year_part or "year")
    if not (part := named.removesuffix(AND_HOUR) or given.get(options.period or 0) or shown or earlier):
        raise WarehouseError(
            f"The times of the normals of {normals[0].claim.name} do not show what part of the year each is for. Give "
            "--period 1d, 1month, 3months (for seasons) or 12months."
        )
    if (part, shown, len(months), named) == ("day", "month", 12, ""):
        raise WarehouseError(
            f"The normals of {normals[0].claim.name} are one for each month, and --period would make each hold for a "
            "single day. For a climatology, it is the part of the year that a field stands for. Leave it out."
        )
    by_hour |= bool(stored and part == earlier and stored.by_hour)
    return Grain(True, None if part == "year" else part, by_hour, derived=False, in_place=options.in_place)


def climate_of(time: datetime, grain: Grain) -> tuple[int, int]:
    """The part of the year and the hour, as formula.climate takes them."""
    parts = {
        "day": 100 * time.month + time.day,
        "ordinal": time.timetuple().tm_yday,
        "month": time.month,
        "season": time.month % 12 // 3 + 1,
        "quarter": (time.month + 2) // 3,
    }
    return parts.get(grain.year_part or "", 0), time.hour if grain.by_hour else -1
