"""A data variable's vertical coordinate (CF 4.3), and the levels or layers along it."""

from typing import Any, NamedTuple

import numpy as np

from warehouse.errors import WarehouseError
from warehouse.model import levels
from warehouse.model.levels import Level

_UNTYPED = ("level", "lev", "levels", "z")
_BY_STANDARD_NAME = {"depth_below_geoid": "depth", "height_above_geopotential_datum": "altitude"}
_OF_CFGRIB = ("soilLayer", "potentialVorticity", "sigma", "generalVerticalLayer", "generalVertical", "tropopause")


class Axis(NamedTuple):
    name: str
    type: str | None
    coordinate: Any
    bounds: Any = None

    def level(self, at: dict[str, int], where: str) -> Level | None:
        """The level or the layer at an index of the variable's dimensions."""
        found = np.ravel((self.coordinate if self.bounds is None else self.bounds).isel(at, missing_dims="ignore"))
        if self.type in ("surface", "atmosphere", "mean_sea"):
            return None  # cfgrib puts everything that ECMWF has at one level on `surface`.
        if found.dtype.kind not in "fiu" or (self.coordinate.size == 1 and not np.nan_to_num(found).any()):
            return None  # A lone 0 stands for the ground, the sea's surface or its mean level alike.
        attributes, type_ = self.coordinate.attrs, self.type
        sign = -1 if (type_, attributes.get("positive")) == ("depth", "up") else 1
        stated = "".join(str(attributes.get("units", "")).split()[:1]) if levels.units_of(type_) or not type_ else ""
        if type_ and stated not in ("", "1") and not levels.is_unit(stated):
            type_ = f"{type_} in {''.join(filter(str.isalpha, stated))}"  # It then agrees only with its like.
        try:
            if not np.isfinite(found).all():
                raise ValueError("it has a missing value")
            return Level.of(type_, *(sign * found.astype(str).astype(float)).tolist(), units=stated)
        except ValueError as error:
            raise WarehouseError(f"{where}: the levels in '{self.name}' cannot be read: {error}.") from None


def is_vertical(name: str, coordinate: Any) -> bool:
    attributes = coordinate.attrs
    stated = attributes.get("axis") == "Z" or "positive" in attributes or "formula_terms" in attributes
    return stated or name.lower() in _UNTYPED or name in _OF_CFGRIB or bool(type_of(name, coordinate))


def type_of(name: str, coordinate: Any) -> str | None:
    attributes = coordinate.attrs
    standard, units = str(attributes.get("standard_name", "")), str(attributes.get("units", ""))
    if "formula_terms" in attributes or (standard.endswith("_coordinate") and standard.startswith(("atmos", "ocean"))):
        return "model"
    if name in _OF_CFGRIB:
        return levels.type_name(name)
    named = levels.known_type(name.rstrip("0123456789")) if name.lower() not in _UNTYPED else None
    if levels.is_pressure_unit(units):
        return named if named == "pressure_above_ground" else "pressure"
    downward = "depth" if str(attributes.get("positive")).lower() == "down" and levels.is_unit(units) else None
    # cfgrib gives a height above the sea the standard name of one above the ground.
    return (
        (named if named == "altitude" else None)
        or _BY_STANDARD_NAME.get(standard)
        or (levels.known_type(standard) or downward or named)
    )
