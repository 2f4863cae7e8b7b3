"""A seeded warehouse with a forecast of every kind, under names that need escaping."""

import numpy as np
import pandas as pd
from polars.testing import assert_frame_equal

from tests.data.rain import CASES, GAPPY, KEY, LEVELS, MEMBERS, OBSERVED

ODD_MODEL, ODD_VARIABLE, ODD_SOURCE = "a/b=c 50% [*]'é", "t 2m/../°C", "o'clock \\ {net}?"
STATIONS = ["007", "7", "St. John's/Å"]


def build(w):
    _rain(w)
    _amounts(w)
    w.load(
        "stations",
        pd.DataFrame(
            {
                "station": ["a", "b", *STATIONS[:2]],
                "lat": [60.0, 61.0, 62.0, 63.0],
                "lon": [10.0, 11.0, 12.0, 13.0],
                "elevation": [5.0, 900.0, 700.0, 20.0],
                "region": ["coast", "hill", "hill", "l'île"],
            }
        ),
    )
    dates = pd.date_range("2023-12-20", "2024-03-10")
    w.load("labels", pd.DataFrame({"date": dates, "regime": np.where(dates.day % 3, "zonal", "blocked")}))
    w.define_threshold("rain", ">1")
    w.define_stratum("high", "elevation > 500")
    return w


def _rain(w):
    w.define_categories("wetness", edges=">0.2,>3", labels=["dry", "light", "heavy"], variable="rain")
    w.load("observations", OBSERVED[KEY[:3]].assign(value=OBSERVED.observed), units="mm")
    keys, category = CASES[KEY], np.searchsorted([0.2, 3], CASES.single)
    w.load("forecasts", keys.assign(value=CASES.single), model="single")
    w.load("forecasts", keys.assign(value=CASES.q50), model="median")
    w.load("forecasts", GAPPY[KEY + MEMBERS], model="ensemble")
    w.load("forecasts", keys.assign(probability=CASES["pop"]), model="pop", event=">1")
    w.load("forecasts", keys.assign(probability=CASES["pop"] / 2), model="pop", event=">3")
    w.load("forecasts", CASES[[*KEY, *LEVELS]], model="quantiles")
    w.load("forecasts", keys.assign(value=np.where(CASES.single > 1, "yes", "no")), model="warning", event=">1")
    words = np.array(["dry", "light", "heavy"])[category]
    w.load("forecasts", keys.assign(value=words), model="words", categories="wetness")
    dry, light, heavy = np.array([[0.7, 0.2, 0.1], [0.3, 0.5, 0.2], [0, 0.4, 0.6]])[category].T
    outlook = keys.assign(dry=dry, light=light, heavy=heavy)
    w.load("forecasts", outlook, model="outlook", map={"probability": "dry,light,heavy"}, categories="wetness")


def _amounts(w):
    """Across a new year, with a lead that is no whole hour."""
    rng = np.random.default_rng(0)
    axes = {"station": STATIONS, "valid_time": pd.date_range("2023-12-15", periods=80, freq="12h")}
    seen = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    seen["truth"] = rng.normal(size=len(seen))
    cases = seen.merge(pd.DataFrame({"lead": [0.25, 36]}), how="cross")
    cases["guess"] = cases.truth + 0.1 + 0.5 * rng.normal(size=len(cases))
    shapes = {
        ODD_VARIABLE: lambda x: (5 * x).round(1),
        "offset": lambda x: 1e9 + x.round(2),
        "constant": lambda x: 0 * x + 0.1,
        "bearing": lambda x: (40 * x).round() % 360,
    }
    for variable, shape in shapes.items():
        about = {"variable": variable, "direction": variable == "bearing"}
        observed = seen[list(axes)].assign(value=shape(seen.truth), quality=rng.integers(1, 4, len(seen)))
        w.load("observations", observed, source=ODD_SOURCE, keep="quality", **about)
        forecast = cases[[*axes, "lead"]].assign(value=shape(cases.guess), shift=rng.choice(["A", 'B"'], len(cases)))
        w.load("forecasts", forecast, model=ODD_MODEL, keep="shift", **about)
    second = seen[list(axes)].assign(value=(4 * seen.truth).round(1))[::2]
    w.load("observations", second, source="second", variable=ODD_VARIABLE)


def assert_same(actual, expected, tolerance=1e-9):
    assert expected["n"].sum() > 0
    assert_frame_equal(actual, expected, check_dtypes=False, rel_tol=tolerance, abs_tol=tolerance)
