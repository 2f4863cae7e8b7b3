"""The values that some quantities cannot have. The quantity is known only by its name and its units."""

import re
from typing import NamedTuple

from warehouse.model import units


class Range(NamedTuple):
    quantity: str
    names: str
    """A pattern that is searched for in the variable's name."""
    units: tuple[str, ...]
    """Those that the limits are in."""
    low: float
    high: float = float("inf")
    needs_units: bool = False
    """Whether it holds only for a variable that states them."""


# Packing and interpolation leave values a little beyond the true limits, so these are wider.
_RAIN = r"(?<![a-z])rain|precip|a?pcp|qp[ef]|^(tp|rr)(\b|_|\d)"
RANGES = (
    Range("rain", _RAIN, ("mm", "kg m**-2", "kg/m**2", "mm/h", "mm h**-1"), -0.05),
    Range("rain", _RAIN, ("m", "cm", "inch"), -0.002, needs_units=True),
    Range("a wind speed", r"speed|gust|^(ws|ff|wind|10si|si10|s10m)$", ("m/s", "knot", "km/h"), -0.05),
    Range("a relative humidity", r"relative_humidity|^(2r|r2|rh)(\b|_|\d)", ("percent",), -1, 110),
    Range("a temperature in K", r"", ("K",), 0, needs_units=True),
)
_DIFFERENCES = r"anom|diff|bias|err|index|change|tend|spread|log"


def broken_by(name: str, stated: str | None, low: float, high: float) -> Range | None:
    """The range that a variable's lowest or highest value lies outside of, if any."""
    if re.search(_DIFFERENCES, name, re.IGNORECASE):
        return None
    for known in (known for known in RANGES if re.search(known.names, name, re.IGNORECASE)):
        fits = units.canonical(stated) in known.units if stated else not known.needs_units
        if fits and (low < known.low or high > known.high):
            return known
    return None
