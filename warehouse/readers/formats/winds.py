"""This module turns vectors that are given along a grid's axes to true east and north."""

import uuid
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.fields import rotation
from warehouse.model import units
from warehouse.notes import note_about
from warehouse.readers.formats.field import Field
from warehouse.readers.table import Workspace


class LoneComponent(NamedTuple):
    """One whose other component may be later in the file, or in another file of the load."""

    field: Field
    values: Path
    refusal: WarehouseError
    """For when the other never comes."""


def turned(fields: Iterable[Field], where: str, owner: str | None, workspace: Workspace) -> Iterator[Field]:
    """The same fields, with those along the grid turned. Only components of one `owner` belong together."""
    for field in fields:
        if not (along := field.along):
            yield field
            continue
        name, level, statistic = field.quantity.name, field.quantity.level, field.quantity.statistic
        if not field.product.is_linear:
            why = ", which are along the grid's axes and cannot be turned to east and north."
            note_about(name, "Left out the spreads, quantiles and probabilities of ", why)
            continue
        times = field.valid_time, field.lead, field.period
        key = (owner, along.vector, level, statistic, *times, field.product, field.values.shape, field.grid.describe())
        if lone := workspace.lone_components.pop((*key, not along.is_x), None):
            yield from _both(field, replace(lone.field, values=np.load(lone.values), grid=field.grid))
            lone.values.unlink()
        elif (earlier := workspace.lone_components.get((*key, along.is_x))) and along.wanted:
            if not np.array_equal(np.load(earlier.values), field.values, equal_nan=True):
                raise _refusal(where, name, f"comes twice for {field.valid_time}, with different values")
        else:
            np.save(path := workspace.folder / f"{uuid.uuid4().hex}.npy", field.values)
            why = "cannot be turned to true east and north without the other component. Load both in one command"
            refusal = _refusal(where, name, why + ", with --model if they are in two files" * bool(owner))
            kept = replace(field, values=np.empty(0), along=along._replace(angle=np.empty(0)))
            workspace.lone_components[*key, along.is_x] = LoneComponent(kept, path, refusal)


def _both(field: Field, other: Field) -> Iterator[Field]:
    assert field.along
    x, y = (field, other) if field.along.is_x else (other, field)
    if units.conversion(x.quantity.units, y.quantity.units) != units.Conversion():
        raise WarehouseError(f"{x.quantity.name} and {y.quantity.name} are one vector, but are in different units.")
    angle = field.along.angle.reshape(field.values.shape)
    for one, values in zip((x, y), rotation.turned(x.values.astype(float), y.values.astype(float), angle), strict=True):
        if one.along and one.along.wanted:
            note_about(one.quantity.name, "Turned ", " from the grid's axes to true east and north.")
            yield replace(one, values=values, along=None, read_by=(*one.read_by, *(y if one is x else x).read_by))


def _refusal(where: str, name: str, why: str) -> WarehouseError:
    return WarehouseError(
        f"{where}: {name} is along the axes of its grid, and {why}. To load other variables alone, "
        "name them with --map value=NAME."
    )
