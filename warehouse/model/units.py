"""Units: recognising them as weather people spell them, and converting between them with pint."""

import math
import re
from functools import cache
from typing import Any, NamedTuple

from warehouse.model.thresholds import Threshold

# Spellings that pint would refuse or misread: to it, C is a coulomb and kt a kilotonne.
_SPELLINGS = {
    "degC": "c ℃ oc ^oc celsius centigrade gradc gradencelsius",
    "degF": "f fahrenheit",
    "K": "k kelvin",
    "knot": "kt kts kn knot knots",
    "m/s": "m/s ms-1 ms^-1 ms**-1 mps m/sec",
    "km/h": "km/h kmh kph kmph km/hr kmh-1",
    "mm": "mm millimetre millimetres millimeter millimeters",
    "cm": "cm",
    "m": "m gpm",
    "inch": "in inch inches",
    "hPa": "hpa mb mbar millibar",
    "Pa": "pa",
    "percent": "% percent pct",
    "dimensionless": "1 0-1 (0-1) fraction",
    "okta": "okta oktas octa octas",
    "degree": "° deg degree degrees degree_true degrees_true degreetrue degt degfromn grad graden",
    "m**3/s": "m3/s m³/s m3s-1 cms cumec cumecs cubicmeterspersecond",
    "ft**3/s": "cfs ft3/s ft3s-1 cubicfeetpersecond",
    "kcfs": "kcfs",
    "W/m**2": "w/m2 w/m^2 w/m²",
}
_CANONICAL = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_DEGREES_OF = re.compile(r"^(°|º|deg\.?|degrees?)_?(?=(c|celsius|centigrade|f|fahrenheit|k|kelvin)$)")
_FACTOR = re.compile(
    r"(?:(?P<word>ten|hundred)ths?(?: of)?(?: an?(?= ))?|1/(?P<divisor>10+)|(?P<number>\d*[.,]?\d+(?:e-?\d+)?))"
    r"[ *]*(?P<base>[^\d\s/.,*-].*)",
    re.I,
)
GRAVITY = 9.80665
"""In m s-2: what makes a geopotential of a geopotential height."""
_GEOPOTENTIAL = ("m**2 s**-2", "m**2/s**2")


def is_other_depth(units: str | None) -> bool:
    """Whether these are units of depth, but not millimetres."""
    return _CANONICAL.get((units or "").strip().lower()) in ("cm", "m", "inch")


class Conversion(NamedTuple):
    scale: float = 1.0
    offset: float = 0.0

    @property
    def digits(self) -> int:
        """Decimals to round to, so that 283.25 K becomes 10.1 and meets a threshold of 10.1 as it should."""
        return 10 - min(0, math.floor(math.log10(self.scale)))

    def of_threshold(self, threshold: Threshold) -> Threshold:
        if self == Conversion():
            return threshold
        return Threshold(threshold.operator, round(threshold.value * self.scale + self.offset, self.digits))


def canonical(text: str) -> str:
    """
    >>> canonical("$^oC$"), canonical("kg m-2")
    ('degC', 'kg m**-2')
    """
    key = re.sub(r"[\s${}]|\\circ", lambda match: "o" if match[0] == "\\circ" else "", text.lower())
    return _CANONICAL.get(_DEGREES_OF.sub("", key)) or re.sub(r"(?<=[A-Za-z])\^?(-?\d)\b", r"**\1", text.strip())


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("okta = 0.125")
    registry.define("kcfs = 1000 * foot ** 3 / second")
    return registry


def _parsed(text: str) -> Any:
    text = canonical(text)
    # pint evaluates what it is given, so it sees only products of names with small powers.
    factor = r"\(?[^\W\d]+(\*\*-?\d)?\)?"
    if len(text) > 60 or not re.fullmatch(rf"(1/)?{factor}((\s*[*/.·]\s*|\s+){factor})*", text):
        return None
    try:
        return _registry().parse_units(text.replace(".", "*"))
    except Exception:  # pint raises many kinds of error for text that is no unit.
        return None


def is_unit(text: str) -> bool:
    return canonical(text) in _SPELLINGS or _parsed(text) is not None


def is_plainly_unit(text: str) -> bool:
    """For text that may as well be a word or a level. To pint `a` is a year, and `0.1 m` may be a depth."""
    factor, base = factored(text)
    if factor != 1 and (factor not in (0.1, 0.01, 0.001) or canonical(base) == "m"):
        return False
    return canonical(base) in (*_SPELLINGS, "W", "V") or (len(base) > 1 and base != "min" and _parsed(base) is not None)


def factored(text: str) -> tuple[float, str]:
    """Split units into a factor and the rest.

    >>> factored("0.1 mm"), factored("tenths of degC"), factored("1/10 mm"), factored("1/s")
    ((0.1, 'mm'), (0.1, 'degC'), (0.1, 'mm'), (1.0, '1/s'))
    """
    if not (match := _FACTOR.fullmatch(text.strip())) or not is_unit(match["base"]):
        return 1.0, text
    if match["word"]:
        return 0.1 if match["word"].lower() == "ten" else 0.01, match["base"]
    factor = 1 / int(match["divisor"]) if match["divisor"] else float(match["number"].replace(",", "."))
    return (factor, match["base"]) if 0 < factor < math.inf else (1.0, text)


def _length(old: str, new: str) -> float | None:
    """The scale between two units of height, if that is what both are."""
    scales = {"m": 1, "dam": 10, "km": 1000}
    return (
        scales[canonical(old)] / scales[canonical(new)] if {canonical(old), canonical(new)} <= scales.keys() else None
    )


def conversion(old: str | None, new: str | None) -> Conversion | None:
    """How to turn `old` units into `new`, or None if that cannot be done. Unstated units are taken as they are."""
    if not old or not new or canonical(old) == canonical(new):
        return Conversion()
    (given, old), (wanted, new) = factored(old), factored(new)
    if (given, wanted) != (1, 1):
        plain = conversion(old, new)
        return plain and Conversion(float(f"{given * plain.scale / wanted:.14g}"), plain.offset / wanted)
    if canonical(old) in _GEOPOTENTIAL and (height := _length("m", new)):
        return Conversion(height / GRAVITY)
    if canonical(new) in _GEOPOTENTIAL and (height := _length(old, "m")):
        return Conversion(height * GRAVITY)
    source, target = _parsed(old), _parsed(new)
    # To pint an angle is a plain number, and nm is a nanometre where a nautical mile may be meant.
    if source is None or target is None or _has_angle(source) != _has_angle(target) or "nm" in (old, new):
        return None
    quantity, water = _registry().Quantity, _registry().Quantity(1000, "kg/m**3")
    if source.is_compatible_with(target):
        offset = quantity(0.0, source).to(target).magnitude
        scale = (quantity(1e6, source).to(target).magnitude - offset) / 1e6
        return Conversion(float(f"{scale:.14g}"), round(offset, 11))
    # A kilogram of water on a square metre is a millimetre deep. A share such as ppm may be one of air instead.
    is_of_water = "[length]" in target.dimensionality or "liter" in str(source) or "m**3" in canonical(new)
    for density in (water, 1 / water) if is_of_water else ():
        if "[length]" in source.dimensionality and (quantity(1.0, source) * density).is_compatible_with(target):
            return Conversion(float(f"{(quantity(1.0, source) * density).to(target).magnitude:.14g}"))
    return None


def _has_angle(parsed: Any) -> bool:
    return bool(re.search(r"\b(degree|radian)\b", str(parsed)))


def is_depth(units: str | None) -> bool:
    """Whether these could be the units of an amount of rain."""
    return bool(units) and (canonical(units or "") in ("mm", "m", "kg m**-2") or conversion(units, "mm") is not None)


def as_difference(units: str | None) -> str | None:
    """The units of a spread or an anomaly. One of 2 degC is 2 K, and not 275.15."""
    return f"delta_{canonical(units)}" if units and canonical(units) in ("degC", "degF") else units


def display(text: str | None) -> str:
    """As it should be printed."""
    known = canonical(text or "")
    shown = {"degC": "°C", "degF": "°F", "degree": "°", "percent": "%", "m**3/s": "m³/s", "dimensionless": ""}
    return shown.get(known, known if known in ("mm", "m/s", "K", "hPa") else (text or "").replace("**", ""))
