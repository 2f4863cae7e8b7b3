"""Which units make a coordinate count towards south or west."""

import pytest

from warehouse.readers.mapping import positions


@pytest.mark.parametrize(
    ("field", "spellings", "factor"),
    [
        ("lat", "°N|degrees_north|deg - N|degrees|DEGREES|degs|DEGS|deg min s|D M S|d.m.s|DMS|GPS|ETRS89|-", 1),
        ("lat", "-90 to 90 N|-90 = S|-90 S, 90 N|+/-N|N/S|n/s|N-S|S-N|-/+ S/N|north or south|N negative in SH", 1),
        ("lat", "south negative|S<0|S is -ve|S -|minus = S|deg N; S neg", 1),
        ("lat", "S|s|°S|degS|deg S|degrees_south|South|southern|positive south", -1),
        ("lon", "°E|degrees_east|WGS 84|E/W|W/E|E-W|0-360|0-360 E|-180 W to 180 E|east positive", 1),
        ("lon", "-W|W=-|+E, -W|west is negative|degrees east negative for west", 1),
        ("lon", "W|w|°W|degW|deg.W|degree_W|0-360 W|W, WGS84|west positive|+W|positive west, negative east", -1),
    ],
)
def test_only_units_that_count_south_or_west_turn_the_sign(field, spellings, factor):
    found = {units: positions.factor(field, field, units, lambda: True) for units in spellings.split("|")}
    assert found == dict.fromkeys(found, factor)
