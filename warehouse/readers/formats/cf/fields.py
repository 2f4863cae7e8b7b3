"""A data variable on a grid, as one field after another."""

from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from warehouse.fields.grid import Grid
from warehouse.notes import note_about
from warehouse.readers.formats.cf import quantities, vectors
from warehouse.readers.formats.cf.times import Times, times
from warehouse.readers.formats.cf.values import values
from warehouse.readers.formats.cf.variable import DataVariable
from warehouse.readers.formats.field import AlongGrid, Field, Reread
from warehouse.readers.mapping.vocabulary import standard_field_of
from warehouse.request.loading import LoadRequest

_VERSIONS = "expver"
"""The dimension along which ERA5 has its final values, and then its early ones for the times that those lack."""


def fields_of(
    data: DataVariable, grid: Grid, spatial: tuple[str, ...], kind: str, options: LoadRequest, wanted: bool
) -> Iterator[Field]:
    """If the variable is not `wanted`, they are read only to turn another's."""
    coordinates, statistic = times_and_products(data, kind, options)
    within, along = (*spatial, _VERSIONS), _along(data, grid, spatial, wanted)
    others, outer = other_dims(data, coordinates, within), [dim for dim in data.variable.dims if dim not in within]
    for index in np.ndindex(*(data.variable.sizes[dim] for dim in outer)) if wanted or along else ():
        at = dict(zip(outer, index, strict=True))
        own = {key: variable.isel(at, missing_dims="ignore").values for key, variable in coordinates.items()}
        if any(np.isnat(own[key]) for key in own.keys() & {"valid_time", "lead", "period"}):
            continue
        lead, period = (int(own[key] / np.timedelta64(1, "s")) if key in own else None for key in ("lead", "period"))
        yield Field(
            quantities.quantity_of(data, statistic, at, others),
            grid,
            _values_at(data, at, spatial),
            own["valid_time"].astype("datetime64[us]").item(),
            lead,
            period,
            quantities.product_of(data, own),
            along,
            (data.name, at),
        )


def reread(data: DataVariable, grid: Grid, spatial: tuple[str, ...], at: dict[str, int]) -> Reread:
    return Reread(_values_at(data, at, spatial), grid, _along(data, grid, spatial, wanted=True))


def _values_at(data: DataVariable, at: dict[str, int], spatial: tuple[str, ...]) -> Any:
    return quantities.in_percent(data, _latest(data, data.variable.isel(at), spatial))


def times_and_products(data: DataVariable, kind: str, options: LoadRequest) -> Times:
    """The variable's times, with its coordinates of members, quantiles or thresholds among them."""
    coordinates, statistic = times(data, options, kind != "observations")
    coordinates |= {role: data.roles[role] for role in ("member", "quantile", "threshold") if role in data.roles}
    bare = [
        dim for dim in data.variable.dims if standard_field_of(dim) == "member" or dim in ("number", "ensemble", "ens")
    ]
    if bare and "member" not in coordinates:
        coordinates["member"] = data.dataset[bare[0]].variable
    return Times(coordinates, statistic)


def other_dims(data: DataVariable, coordinates: dict[str, Any], spatial: Sequence[str]) -> list[str]:
    """The dimensions that are neither place, time nor product. Each of their values is a variable of its own."""
    accounted = {dim for variable in coordinates.values() for dim in variable.dims} | set(spatial)
    return [dim for dim, size in data.variable.sizes.items() if dim not in accounted and size > 1]


def _along(data: DataVariable, grid: Grid, spatial: tuple[str, ...], wanted: bool) -> AlongGrid | None:
    if vectors.may_be_along_grid(data.variable.attrs):
        doubt = " is along the grid's axes. It was taken as east or north; load the GRIB file to be sure."
        note_about(data.name, "The file does not say whether ", doubt)
    if grid.kind == "latlon" or not (vector := vectors.vector_of(data.dataset, data.name)):
        return None
    if (angles := vectors.angles_of(data, grid, spatial)) is None:
        note_about(data.name, "The grid has no latitudes, so ", " cannot be turned from its axes to east and north.")
        return None
    return AlongGrid(*vector, angles, wanted)


def _latest(data: DataVariable, field: Any, spatial: Sequence[str]) -> Any:
    """Return a field's values, each from the first of its versions that has one."""
    if _VERSIONS not in field.dims:
        return values(data, field.transpose(*spatial))
    versions = values(data, field.transpose(_VERSIONS, *spatial))[np.argsort(data.dataset[_VERSIONS].values)]
    return reduce(lambda final, early: np.where(np.isnan(final), early, final), versions)
