"""Spellings that the library behind the conversions would take for something else."""

import pytest
from pytest import approx

from warehouse.model import units


@pytest.mark.parametrize(
    ("given", "wanted", "value", "expected"),
    [
        *((kelvin, "degC", 283.15, 10) for kelvin in ("degrees K", "degree_K", "deg. K", "Degrees Kelvin", "° K")),
        *((celsius, "K", 10, 283.15) for celsius in ("deg celsius", "degrees_C", "degC", "°C", "degrees centigrade")),
        *((fahrenheit, "degC", 50, 10) for fahrenheit in ("degree fahrenheit", "deg_F", "°F")),
        ("kmph", "m/s", 36, 10),
        ("radian", "degrees", 3.141592653589793, 180),
        ("kg m-2", "cm", 10, 1),
        ("kg m-2 s-1", "mm/day", 1, 86400),
        ("kg m-3", "m3 m-3", 250, 0.25),
        ("mg/l", "ppm", 5, 5),
    ],
)
def test_a_value_is_converted(given, wanted, value, expected):
    scale, offset = units.conversion(given, wanted)
    assert value * scale + offset == approx(expected)


@pytest.mark.parametrize(
    ("given", "wanted"), [("µg m-3", "ppm"), ("g m-3", "g/kg"), ("nm", "km"), ("degree", "%"), ("degree m", "m")]
)
def test_what_would_be_a_guess_is_not(given, wanted):
    assert units.conversion(given, wanted) is None
