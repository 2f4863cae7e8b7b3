"""Time series at stations, flattened into a table."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from warehouse.errors import WarehouseError
from warehouse.notes import note
from warehouse.readers import reshaping
from warehouse.readers.formats.cf import quantities
from warehouse.readers.formats.cf.fields import other_dims, times_and_products
from warehouse.readers.formats.cf.values import values
from warehouse.readers.formats.cf.variable import DataVariable
from warehouse.readers.mapping import meanings
from warehouse.readers.mapping.vocabulary import standard_field_of
from warehouse.readers.table import Table, Workspace
from warehouse.request.loading import LoadRequest

_ROWS_AT_ONCE = 200_000
_PRODUCTS = {"member": "member", "quantile": "quantile", "threshold": "event"}
"""By its role, the column that a coordinate becomes."""


def table(
    variables: Sequence[DataVariable],
    names: Sequence[str],
    stem: str,
    kind: str,
    workspace: Workspace,
    options: LoadRequest,
) -> Table:
    """One table, with a column of values for each of `names`."""
    data = max(variables, key=lambda own: own.variable.ndim)
    coordinates, statistic = times_and_products(data, kind, options)
    coordinates |= _places(data)
    axis = data.level_axis
    if others := other_dims(data, coordinates, axis.coordinate.dims if axis else ()):
        raise WarehouseError(
            f"{data.where}: cannot tell what the dimension '{others[0]}' of {data.name} is. Say so with --map "
            f"station={others[0]}, member={others[0]}, level={others[0]} or lead={others[0]}."
        )
    first = {role: own.values.flat[0] for role, own in coordinates.items() if role in _PRODUCTS and own.size}
    quantity = quantities.quantity_of(data, statistic, dict.fromkeys(data.variable.dims, 0), [])
    product = quantities.product_of(data, first)
    for role in coordinates.keys() & _PRODUCTS.keys():
        own = coordinates.pop(role)
        found = [getattr(quantities.product_of(data, {role: value}), _PRODUCTS[role]) for value in own.values.flat]
        if found and found[0] is not None:
            coordinates[_PRODUCTS[role]] = _texts(own, found)
    if axis and axis.coordinate.ndim and quantity.level:
        (dim,) = axis.coordinate.dims
        levels = [axis.level({dim: index}, data.where) for index in range(axis.coordinate.size)]
        coordinates["level"] = _texts(axis.coordinate, levels)
    variable, parameter = quantity.names(product, options) if len(names) == 1 else (None, None)
    constants = {"level": quantity.level, "statistic": statistic, "product": product.single}
    constants |= {"parameter": parameter} if parameter != variable else {}
    constants = {key: str(value) for key, value in constants.items() if value and key not in coordinates}
    units = quantity.units_under(options)
    if len(variables) == 2 and not options.units:
        constants |= _units_of_pair(*variables)
    headers = [names[0] if "event" not in coordinates else "probability (%)", *names[1:]]
    frames = _frames(data, coordinates, dict(zip(headers, variables, strict=True)), constants)
    result = workspace.table(data.where, str(workspace.store_frames(frames)), "CF NetCDF time series", stem=stem)
    result.described = [name for name in meanings.FIELDS if name in constants or name in coordinates]
    if any(own.is_direction for own in variables):
        result.directions = {variable or options.variable or "value"}
    result.overrides = {"map": {}, "timezone": None, "units": None if "units" in constants else units}
    result.overrides |= {"variable": variable} if variable else {}
    if "analysis_time" in data.dataset.variables:  # A run of Delft-FEWS starts before that time.
        return reshaping.without(result, _before_the_run(result), "from before the forecast's date", workspace)
    return result


def _units_of_pair(forecast: DataVariable, observed: DataVariable) -> dict[str, str]:
    """The columns that give each side its own units. If only one side states any, they hold for both."""
    first, second = quantities.units_of(forecast), quantities.units_of(observed)
    return {"units": first or either, "observed_units": second or either} if (either := first or second) else {}


def _before_the_run(table: Table) -> str:
    issue, valid, lead = (reshaping.named(table, name) for name in ("issue_time", "valid_time", "lead"))
    return f"epoch({lead.sql}) < 0" if lead else f"{valid.sql} < {issue.sql}" if issue and valid else "false"


def _places(data: DataVariable) -> dict[str, Any]:
    found: dict[str, Any] = {
        role: data.roles[role] for role in ("station", "lat", "lon", "elevation") if role in data.roles
    }
    dims = [dim for dim in data.variable.dims if standard_field_of(dim) == "station" or dim == "stations"]
    dims = dims or [dim for role in ("lat", "lon") if role in found for dim in found[role].dims]
    if "station" not in found and dims:
        note(f"{data.where} has no station ids, so its stations are numbered from 0.")
        found["station"] = data.dataset[dims[0]].variable
    if "station" in found:
        found["station"] = _texts(found["station"], map(quantities.text_of, found["station"].values.flat))
    return found


def _texts(variable: Any, items: Any) -> Any:
    """A coordinate with these items, as text, in place of its values."""
    return variable.to_base_variable().copy(data=np.array(list(map(str, items)), object).reshape(variable.shape))


def _frames(
    data: DataVariable, coordinates: dict[str, Any], variables: dict[str, DataVariable], constants: dict[str, Any]
) -> Iterator[pl.DataFrame]:
    first, sizes = data.variable.dims[0], data.variable.sizes
    step = max(1, _ROWS_AT_ONCE * sizes[first] // max(data.variable.size, 1))
    for start in range(0, max(sizes[first], 1), step):
        part = {first: slice(start, start + step)}
        shape = data.variable.isel(part).sizes

        def spread(variable: Any, part: dict[str, slice] = part, shape: Any = shape) -> Any:
            return variable.isel(part, missing_dims="ignore").set_dims(shape).transpose(*shape)

        columns = {key: _column(spread(variable).values.ravel()) for key, variable in coordinates.items()}
        for name, own in variables.items():
            columns[name] = quantities.in_percent(own, values(own, spread(own.variable)).ravel())
        frame = pl.DataFrame(columns).rename({"period": "accumulation_period"}, strict=False)
        yield frame.with_columns(pl.lit(value).alias(key) for key, value in constants.items())


def _column(values: Any) -> Any:
    precise = {"M": "datetime64[us]", "m": "timedelta64[us]", "O": str}.get(values.dtype.kind)
    return values.astype(precise) if precise else values
