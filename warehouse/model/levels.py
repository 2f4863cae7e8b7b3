"""Levels and layers, in one set of units and names whatever the file's."""

import re
from typing import NamedTuple, Self

from warehouse.model.thresholds import number_text

_UNITS = {"pressure": "hPa", "height": "m", "altitude": "m", "depth": "m", "theta": "K", "pressure_above_ground": "hPa"}
_SCALES = {
    **{unit: ("hPa", 1.0) for unit in ("hpa", "mb", "mbar", "millibar", "millibars", "hectopascal", "hectopascals")},
    **{unit: ("hPa", 0.01) for unit in ("pa", "pascal", "pascals")},
    **{unit: ("m", 1.0) for unit in ("m", "metre", "metres", "meter", "meters", "gpm")},
    "kpa": ("hPa", 10.0),
    "dbar": ("hPa", 100.0),
    **{unit: ("m", 1000.0) for unit in ("km", "kilometers", "kilometres")},
    **{unit: ("m", 0.01) for unit in ("cm", "centimeters", "centimetres")},
    **{unit: ("m", 0.3048) for unit in ("ft", "feet")},
    "mm": ("m", 0.001),
    "k": ("K", 1.0),
}
_TYPE_OF_UNITS = {"hPa": "pressure", "m": "height", "K": "theta"}
_SPELLINGS = {
    "pressure": "isobaric_inh_pa isobaric_in_pa isobaric_layer isobaric air_pressure pressure_level plev pres p pl",
    "height": "height_above_ground height_above_ground_layer above_ground agl z",
    "altitude": "height_above_sea height_above_sea_layer height_above_mean_sea_level height_above_msl asl",
    "depth": "depth_below_land depth_below_land_layer depth_below_sea depth_below_sea_layer below_ground",
    "model": "hybrid hybrid_layer model_level model_level_number ml bottom_top",
    "theta": "theta_layer air_potential_temperature",
    "pressure_above_ground": "pressure_from_ground_layer",
    "surface": "sfc ground",
    "mean_sea": "msl mean_sea_level",
    "atmosphere": "entire_atmosphere atmosphere_single_layer",
}
_TYPES = {spelling: type_ for type_, spellings in _SPELLINGS.items() for spelling in (type_, *spellings.split())}
_IN_NAMES = {
    "pressure": "isobaricInhPa",
    "height": "heightAboveGround",
    "altitude": "heightAboveSea",
    "depth": "depthBelowLand",
    "model": "hybrid",
}
_HIGHEST_HPA = 1200
_SCREEN = (1.25, 2.0)
"""The heights at which the WMO has air temperature and humidity measured. Models give any of them for the same."""
_NUMBER = r"-?\d*\.?\d+(?:e[-+]?\d+)?"
_TEXT = re.compile(rf"([^\W\d][^\d.-]*?)?\s*({_NUMBER})(?:\s*(?:-|to)\s*({_NUMBER}))?\s*([a-z]+\b)?\s*(\D*)", re.I)


class Level(NamedTuple):
    """Pressures are in hPa, and heights and depths in metres. A table may give a number and no type."""

    type: str | None
    value: float | None = None
    end: float | None = None
    """A layer's other bound, which is the larger."""

    @classmethod
    def of(cls, type_: str | None, *bounds: float, units: str | None = None) -> Self:
        """A level from its type in any spelling, and its bounds in `units`. The units can stand for the type."""
        standard, scale = _SCALES.get((units or "").strip().lower(), (None, 1.0))
        type_ = type_name(type_) if type_ else _TYPE_OF_UNITS.get(standard or "")
        if type_ in _UNITS and standard not in (None, _UNITS[type_]):
            raise ValueError(f"a {type_} level cannot be in {units}")
        numbers = sorted({float(f"{bound * scale:.6g}") + 0.0 for bound in bounds})
        if type_ in ("surface", "mean_sea", "atmosphere") or (type_, numbers) == ("height", [0]):
            return cls("surface" if type_ == "height" else type_)
        return cls(type_, *numbers)

    @classmethod
    def parse(cls, text: str, type_: str | None = None, units: str | None = None) -> Self:
        """`type_` and `units` apply where the text gives none, as a header's do. Raises ValueError.

        >>> [str(Level.parse(text)) for text in ("850hPa", "85000 Pa", "2m", "0-10 cm depth", "Surface", "850")]
        ['850 hPa', '850 hPa', 'height 2 m', 'depth 0 to 0.1 m', 'surface', '850']
        """
        if not (match := _TEXT.fullmatch(text := text.strip())):
            if not re.fullmatch(r"[^\W\d][^\d]*", text):
                raise ValueError("write it like 850, 850hPa, 2m, 0-10cm depth or surface")
            return cls.of(text)
        before, first, second, unit, after = match.groups()
        if unit and unit.lower() not in _SCALES:
            unit, after = None, f"{unit} {after}"
        if unit and type_ and _UNITS.get(type_name(type_)) != _SCALES[unit.lower()][0]:
            type_ = None
        own = (before or after).strip()
        bounds = map(float, filter(None, (first, second)))
        units = unit or (None if own and not type_ else units)
        level = cls.of(own or type_, *bounds, units=units)
        if level.type == "pressure" and not units and (level.value or 0) > _HIGHEST_HPA:
            raise ValueError("no pressure has so many hPa. Give its units, as in 85000 Pa or the header plev (Pa)")
        return level

    def agrees(self, other: "Level") -> bool:
        if self.type == other.type == "height" and not (self.end or other.end):
            heights = [self.value or 0, other.value or 0]
            return heights[0] == heights[1] or _SCREEN[0] <= min(heights) <= max(heights) <= _SCREEN[1]
        return self[1:] == other[1:] and (self.type == other.type or None in (self.type, other.type))

    @property
    def type_in_names(self) -> str:
        """As ecCodes spells it, since the names of variables from GRIB do."""
        first, *rest = (self.type or "level").split("_")
        return _IN_NAMES.get(self.type or "") or first + "".join(map(str.capitalize, rest))

    @property
    def bounds_in_names(self) -> str:
        return "-".join(number_text(bound) for bound in self[1:] if bound is not None) or "0"

    def __str__(self) -> str:
        bounds = " to ".join(number_text(bound) for bound in self[1:] if bound is not None)
        words = (None if self.type == "pressure" and bounds else self.type, bounds, bounds and units_of(self.type))
        return " ".join(filter(None, words))


def type_name(spelling: str) -> str:
    """
    >>> type_name("heightAboveGround"), type_name("cloudBase")
    ('height', 'cloud_base')
    """
    words = re.sub(r"[\W_]+", "_", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", spelling.replace("hPa", "h_Pa"))).lower()
    return _TYPES.get(words.strip("_"), words.strip("_"))


def known_type(name: str) -> str | None:
    """The type of level that a header or a coordinate is named after, if any."""
    return _TYPES.get(type_name(name))


def units_of(type_: str | None) -> str | None:
    return _UNITS.get(type_ or "")


def is_unit(text: str) -> bool:
    return text.strip().lower() in _SCALES


def is_pressure_unit(text: str) -> bool:
    return _SCALES.get(text.strip().lower(), ("",))[0] == "hPa"
