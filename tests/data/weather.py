"""Seeded weather at five stations, a storm on a grid, and the options with which each kind of plot draws them."""

import numpy as np
import pandas as pd

from tests.data.grids import grid, issued

KEY = ["variable", "station", "valid_time", "lead"]
LEADS = [24, 48, 72]
MEMBERS = [f"mbr{number:03}" for number in range(5)]
MODELS = ["coarse", "fine"]
EDGES = [0.1, 2, 5]
SCHEME = ",".join(f">={edge}" for edge in EDGES)
STATIONS = pd.DataFrame(
    {"station": list("abcde"), "lat": [58.5, 59.9, 60.4, 62.1, 63.4], "lon": [8.0, 10.7, 5.3, 9.2, 10.4]}
)


def cases(variable, days=40, leads=LEADS):
    """With `weather`, a standard normal number for each station and day from 10 February 2024."""
    axes = {"station": STATIONS.station, "valid_time": pd.date_range("2024-02-10", periods=days)}
    frame = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(index=False)
    frame = frame.assign(variable=variable, weather=np.random.default_rng(0).standard_normal(len(frame)))
    return frame.merge(pd.DataFrame({"lead": leads}), how="cross")


def degrees(weather):
    return (3 + 4 * weather).round(1)


def millimetres(weather):
    return np.maximum(3 * weather + 1, 0).round(1)


def pairs(variable, amount, model, seed, error, bias=0.0):
    frame = cases(variable)
    noise = error * frame.lead / 48 * np.random.default_rng(seed).standard_normal(len(frame))
    return frame.assign(model=model, forecast=amount(frame.weather + noise + bias), observed=amount(frame.weather))


def ensemble(model, seed, error=0.5):
    frame = pairs("rain", lambda weather: weather, model, seed, error)
    noise = 0.4 * np.random.default_rng(seed + 100).standard_normal((len(frame), len(MEMBERS)))
    frame[MEMBERS] = millimetres(frame.forecast.to_numpy()[:, None] + noise)
    return frame.assign(forecast=frame[MEMBERS].mean(axis=1), observed=millimetres(frame.weather))


def two_models(variable, amount):
    both = [pairs(variable, amount, "coarse", 1, error=0.9, bias=0.3), pairs(variable, amount, "fine", 2, error=0.3)]
    return {model: p.assign(error=p.forecast - p.observed) for model, p in zip(MODELS, both, strict=True)}


def storm(east=0, north=0, strength=1.0):
    field = np.zeros((20, 24))
    field[8 + north : 11 + north, 9 + east : 12 + east] = strength * np.array([[2, 3, 2], [4, 9, 5], [2, 6, 1]])
    return field


T2M, RAIN = two_models("t2m", degrees), two_models("rain", millimetres)
EPS = ensemble("eps", seed=3)
RADAR, NOWCAST = storm(), storm(east=2, north=-1, strength=1.5)


def load_pairs(w, frames, units):
    w.load("pairs", pd.concat(frames)[["model", *KEY, "forecast", "observed"]], units=units)


def load_ensembles(w, frames):
    w.load("pairs", pd.concat(frames)[["model", *KEY, *MEMBERS, "observed"]], units="mm", level="1m")


def load_fields(w, forecasts):
    w.load("observations", grid(RADAR, name="storm"))
    for model, field in forecasts.items():
        w.load("forecasts", issued(grid(field, name="storm")), model=model)


def load_named(w, models):
    """Each model is an ensemble for rain, which suits every plot of stations, and has a field of the storm."""
    w.load("stations", STATIONS)
    load_ensembles(w, [ensemble(model, seed, error=0.3 + seed / 8) for seed, model in enumerate(models)])
    load_fields(w, {model: storm(seed % 3 + 1, seed // 3 - 1) for seed, model in enumerate(models)})
    return w


def category(values):
    return np.digitize(values, EDGES)


_AMOUNTS = {"variable": "rain"}
_EVENT = _AMOUNTS | {"threshold": ">=1"}
_CATEGORIES = _AMOUNTS | {"categories": SCHEME}
_FIELDS = {"variable": "storm", "threshold": ">=1"}
OPTIONS = {
    "scatter": _AMOUNTS,
    "error": _AMOUNTS,
    "timeseries": _AMOUNTS,
    "hydrograph": _AMOUNTS | {"start": "2024-01-01", "end": "2024-12-31"},
    "trend": _AMOUNTS | {"scores": "mae"},
    "murphy": _AMOUNTS,
    "coverage": _AMOUNTS,
    "pit": _AMOUNTS,
    "qq": _AMOUNTS,
    "histogram": _AMOUNTS,
    "box": _AMOUNTS,
    "conditional-quantiles": _AMOUNTS,
    "score": _AMOUNTS | {"scores": "me,rmse"},
    "profile": _AMOUNTS | {"scores": "me,rmse"},
    "map": _AMOUNTS | {"scores": "me"},
    "scorecard": _AMOUNTS | {"scores": "mae,rmse", "group_by": "lead", "resamples": 100},
    "taylor": _AMOUNTS,
    "contingency": _CATEGORIES,
    "hit-miss": _CATEGORIES,
    "weighted-skill": _CATEGORIES,
    "performance": _EVENT,
    "reliability": _EVENT,
    "attributes": _EVENT,
    "roc": _EVENT,
    "discrimination": _EVENT,
    "rank-histogram": _AMOUNTS,
    "spread-skill": _AMOUNTS,
    "value": _EVENT,
    "fss": _FIELDS | {"window": "1,3,7"},
    "cra": _FIELDS,
}


def options(kind, models, baseline):
    return OPTIONS[kind] | {"model": models} | ({"baseline": baseline} if kind == "scorecard" else {})
