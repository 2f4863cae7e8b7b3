import pytest

from tests.data.daily import days, observe
from warehouse.model.ranges import broken_by


@pytest.mark.parametrize(
    ("name", "units", "low", "high", "quantity"),
    [
        ("precipitation", "mm", -3, 20, "rain"),
        ("tp", "m", -0.5, 0.1, "rain"),
        ("APCP_A6", None, -1, 4, "rain"),
        ("wind_speed", "kt", -1, 30, "a wind speed"),
        ("rh_850", "%", 0, 255, "a relative humidity"),
        ("skt", "K", -54, 290, "a temperature in K"),
        ("rain", "mm", -1e-4, 20, None),
        ("rain_anomaly", "mm", -30, 20, None),
        ("t2m", "degC", -54, 20, None),
        ("t2m", None, -54, 20, None),
        ("terrain", "m", -4, 900, None),
    ],
)
def test_which_values_are_impossible(name, units, low, high, quantity):
    found = broken_by(name, units, low, high)
    assert (found and found.quantity) == quantity


def test_negative_rain_is_pointed_out_with_the_way_to_drop_it(w, caplog):
    observe(w, "gauge", days([0, -3, 12]))
    assert "-3, which rain cannot be" in caplog.text
    assert w.load("observations", days([0, -3, 12]), source="gauge", missing="-3").removed == 1
