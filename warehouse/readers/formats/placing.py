"""This module finds the known grid that a field is on, and the one that --to-grid takes it to."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from warehouse.errors import WarehouseError
from warehouse.fields import arithmetic, regridding
from warehouse.fields.grid import Grid
from warehouse.model.meaning import SUM
from warehouse.notes import note, note_about
from warehouse.readers.formats import winds
from warehouse.readers.formats.field import Field
from warehouse.readers.mapping.numbers import missing_codes
from warehouse.readers.table import KnownGrid, Workspace
from warehouse.request.loading import LoadRequest


class Regridding(NamedTuple):
    onto: KnownGrid
    method: str
    regrid: regridding.Regrid


def usable(
    fields: Iterable[Field], name: str, stem: str, kind: str, workspace: Workspace, options: LoadRequest
) -> Iterator[Field]:
    """With winds turned to east and north, and without those that hold nothing."""
    fields = (_without_codes(field, options) if field.along else field for field in fields)
    for field in winds.turned(fields, name, (options.model or stem) if kind == "forecasts" else None, workspace):
        if field.period != 0 or field.quantity.statistic == SUM:
            yield field
        elif kind == "forecasts":
            note_about(field.quantity.name, "Left out step 0 of ", ", where the range of time is empty.")
        else:
            yield replace(field, period=None)


def _without_codes(field: Field, options: LoadRequest) -> Field:
    """Once it is turned, a code for a missing value would pass for a wind."""
    values = arithmetic.without_codes(field.values.ravel(), missing_codes(options))
    return replace(field, values=values.reshape(field.values.shape))


def known_grid(grid: Grid, workspace: Workspace) -> KnownGrid:
    """Find the known grid whose cells lie within a fiftieth of a cell of this one's, or add this one as new."""
    for known in workspace.grids:
        if known.as_read is grid:
            return known
    for alignment, aligned in enumerate(grid.alignments()):
        points, tolerance = aligned.fingerprint()
        for known in workspace.grids:
            alike = (known.rows, known.columns, len(known.points)) == (*grid.shape, len(points))
            if alike and np.abs(np.subtract(known.points, points)).max() <= tolerance:
                known.geometry, known.as_read, known.alignment = aligned, grid, alignment
                return known
    number = max((known.id for known in workspace.grids), default=0) + 1
    (rows, columns), (points, _) = grid.shape, grid.fingerprint()
    workspace.grids.append(KnownGrid(number, grid.kind, rows, columns, grid.describe(), points, grid, grid))
    return workspace.grids[-1]


def regridding_of(
    field: Field, known: KnownGrid, name: str, workspace: Workspace, options: LoadRequest
) -> Regridding | None:
    """None without --to-grid, and for fields that are on that grid already."""
    if not options.to_grid:
        return None
    asked = "nearest" if field.quantity.is_code else options.regrid
    if (known.id, asked) not in workspace.regridders:
        source = known.geometry
        onto = workspace.grid_named(options.to_grid) or known_grid(_regular(source, options.to_grid), workspace)
        method = asked or regridding.usual_method(source, onto.geometry)
        if onto is known:
            return None
        regrid = regridding.between(source, onto.geometry, method)
        if np.isnan(regrid(np.zeros(source.order.size), False)).all():
            raise WarehouseError(f"{name} ({source.describe()}) covers no cell of the grid of {onto.description}.")
        what = "Fields of codes" if field.quantity.is_code else "The fields"
        note(f"{what} were regridded ({method}) to {onto.description}.")
        workspace.regridders[known.id, asked] = Regridding(onto, method, regrid)
    found: Regridding = workspace.regridders[known.id, asked]
    return found


def on_grid(field: Field, name: str, workspace: Workspace, options: LoadRequest) -> tuple[NDArray[Any], KnownGrid]:
    """A field's values, in the order of the grid that they are to be stored on."""
    known = known_grid(field.grid, workspace)
    values = known.geometry.arrange(field.values)
    if way := regridding_of(field, known, name, workspace, options):
        coded = arithmetic.without_codes(values, missing_codes(options))
        values, known = way.regrid(arithmetic.widened(coded), field.quantity.direction or options.direction), way.onto
    known.used = True
    return values, known


def _regular(source: Grid, text: str) -> Grid:
    try:
        degrees = float(text)
    except ValueError:
        degrees = 0
    if not 0 < degrees <= 90:
        raise WarehouseError(f"--to-grid takes degrees, such as 1.5, or a model or source on a grid; got '{text}'.")
    return regridding.regular(source, degrees)
