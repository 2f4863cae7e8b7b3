"""What a data variable holds: its quantity, and which product of the forecast each of its fields is."""

import re
from typing import Any

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.model import units
from warehouse.model.meaning import ENSEMBLE_MEAN, MEAN
from warehouse.model.thresholds import Threshold, number_text
from warehouse.notes import note_about
from warehouse.readers.formats.cf.methods import methods_of
from warehouse.readers.formats.cf.values import holds_flags
from warehouse.readers.formats.cf.variable import DataVariable
from warehouse.readers.formats.field import Product, Quantity, height_in_name, names_a_code

_COMPARISONS = {
    **{"greater_than": ">", "above": ">", "greater_than_or_equal_to": ">="},
    **{"less_than": "<", "below": "<", "less_than_or_equal_to": "<="},
}
_PROBABILITY = re.compile(r"probability_of_(.+)_(above|below)_threshold")
_SPREADS = ("standard_deviation", "variance", "range")
_REFUSED = {
    "compress": "is compressed by gathering (CF 8.2). Unpack it to its grid first",
    "coordinate_interpolation": "has subsampled coordinates (CF 8.3). Restore them first",
    "sample_dimension": "is a ragged array (CF 9.3). Save it as a table, or with a station and a time dimension",
    "instance_dimension": "is a ragged array (CF 9.3). Save it as a table, or with a station and a time dimension",
    "climatology": "is a climatology (CF 7.4), not values at times. Load it with `warehouse load climatology`",
    "month_lengths": "has a calendar of its own (CF 4.4), which has no real dates",
}


def check(data: DataVariable) -> None:
    """Refuse what changes the values' meaning in a way that is not read, by the attribute that says so."""
    dims = set(data.variable.dims)
    for variable in data.dataset.variables.values():
        bears = any(variable is own for own in (data.variable, *data.roles.values())) or (
            variable.ndim == 1 and variable.dims[0] in dims
        )
        stated = variable.attrs.keys() | variable.encoding.keys() if bears else set()
        stated |= {"sample_dimension"} if variable.attrs.get("sample_dimension") in dims else set()
        for attribute in stated & _REFUSED.keys():
            raise WarehouseError(f"{data.where}: by the attribute `{attribute}`, {data.name} {_REFUSED[attribute]}.")
    if methods_of(data).over_years:
        raise WarehouseError(f"{data.where}: by its `cell_methods`, {data.name} {_REFUSED['climatology']}.")
    for name in str(data.variable.attrs.get("ancillary_variables", "")).split():
        if name in data.dataset.variables and data.dataset[name].attrs.keys() & {"flag_values", "flag_masks"}:
            note_about(name, "The quality flags in ", " are not applied: flagged values are loaded too.")


def quantity_of(data: DataVariable, statistic: str | None, at: dict[str, int], others: list[str]) -> Quantity:
    """At an index of its dimensions. `others` are those that are no place, time or product, and have several values."""
    attributes, axis = data.variable.attrs, data.level_axis
    named = match[1] if "threshold" in data.roles and (match := _PROBABILITY.fullmatch(data.name)) else data.name
    words = {dim: text_of(data.dataset[dim].values[at[dim]]) for dim in others}
    apart = [word for dim, word in words.items() if not (axis and dim in axis.coordinate.dims)]
    level = axis.level(at, data.where) if axis else None
    if "GRIB_paramId" in attributes and (not level or level.type == "height"):
        level = height_in_name(str(attributes.get("GRIB_name", attributes.get("long_name")))) or level
    qualifier = "".join(f"_{word}" for word in (*apart, *_qualifiers(data)))
    name, is_code = "_".join([named, *words.values()]), holds_flags(data) or names_a_code(data.units)
    return Quantity(name, named, level, statistic, units_of(data), data.is_direction, qualifier, is_code)


def units_of(data: DataVariable) -> str | None:
    """For probabilities, those of their thresholds."""
    if "threshold" in data.roles:
        return str(data.roles["threshold"].attrs.get("units") or "") or None
    return units.as_difference(data.units) if _is_difference(data) else data.units


def _qualifiers(data: DataVariable) -> list[str]:
    """A modifier of the standard name, a method over the area, or the one value of an axis such as a wavelength."""
    used = {dim for role in data.roles.values() for dim in role.dims} | {data.level_axis and data.level_axis.name}
    lone = [
        text_of(data.dataset[dim].values[0])
        for dim, size in data.variable.sizes.items()
        if size == 1 and dim not in used and data.dataset[dim].attrs.keys() & {"standard_name", "units"}
    ]
    words = [*str(data.variable.attrs.get("standard_name", "")).split()[1:], *methods_of(data).others]
    return [*(word for word in words if word not in data.name), *lone]


def _is_difference(data: DataVariable) -> bool:
    attributes, methods = data.variable.attrs, methods_of(data)
    standard = str(attributes.get("standard_name", ""))
    return (
        "difference" in str(attributes.get("units_metadata"))
        or standard.endswith(("_anomaly", " standard_error"))
        or bool({methods.of_members, *methods.in_time, *methods.others} & set(_SPREADS))
    )


def product_of(data: DataVariable, coordinates: dict[str, Any]) -> Product:
    """`coordinates` has the values of the field's member, quantile or threshold."""
    if len(given := coordinates.keys() & {"member", "quantile", "threshold"}) > 1:
        raise WarehouseError(f"{data.where}: {data.name} has both a {' and a '.join(sorted(given))}. Choose one first.")
    if "threshold" in coordinates:
        return Product(event=str(Threshold(_comparison(data), _decimal(coordinates["threshold"]))))
    if "quantile" in coordinates:
        axis = data.roles["quantile"]
        is_percent = np.max(axis.values) > 1 or axis.attrs.get("units") in ("%", "percent") or "percentile" in axis.dims
        return Product(quantile=round(_decimal(coordinates["quantile"]) / (100 if is_percent else 1), 10))
    from_grib = {"em": MEAN, "es": "spread"}.get(data.variable.attrs.get("GRIB_dataType"))
    of_members = from_grib or methods_of(data).of_members
    if of_members == MEAN:
        return Product(ENSEMBLE_MEAN)
    if of_members:
        word = "spread" if of_members == "standard_deviation" else of_members
        is_named = re.search(f"{word}|{word[:3]}|std|sd", data.name, re.IGNORECASE)
        return Product(suffix="" if is_named else f"_{word if word == 'spread' else f'ensemble_{word}'}")
    return Product(member=text_of(coordinates["member"]) if "member" in coordinates else None)


def in_percent(data: DataVariable, values: Any) -> Any:
    """Probabilities go on in percent. Other values stay as they are."""
    is_fraction = "threshold" in data.roles and units.canonical(data.units or "1") != "percent"
    return np.round(100 * values.astype(float), 5) if is_fraction else values


def _comparison(data: DataVariable) -> str:
    stated = {**data.variable.attrs, **data.roles["threshold"].attrs}
    named = re.search("above|below", f"{data.name} {data.variable.attrs.get('long_name')}")
    word = stated.get("spp__relative_to_threshold") or stated.get("relative_to_threshold") or (named and named[0])
    if word not in _COMPARISONS:
        raise WarehouseError(
            f"{data.where}: {data.name} has probabilities at thresholds, and does not say whether above or below. "
            "Give its threshold coordinate the attribute spp__relative_to_threshold, such as greater_than."
        )
    return _COMPARISONS[word]


def _decimal(number: Any) -> float:
    """A float32 as the decimal that was meant."""
    return float(str(np.ravel(number)[0]))


def text_of(value: Any) -> str:
    value = np.asarray(value).item()
    if isinstance(value, (int, float)):
        return number_text(value)
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
