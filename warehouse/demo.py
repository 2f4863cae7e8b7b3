"""A small synthetic archive to try things on: a year at twelve stations, with every kind of point forecast."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from warehouse.api import Warehouse
from warehouse.errors import WarehouseError
from warehouse.model.thresholds import BUILT_IN_SCHEMES

STATIONS, DAYS, LEAD_DAYS, MEMBERS = 12, 366, (1, 2, 3, 5), 10
START = datetime(2024, 1, 1, 12)
NAMES = [f"S{number:02}" for number in range(1, STATIONS + 1)]
ELEVATION = np.linspace(5, 1400, STATIONS).round()
Field = NDArray[np.float64]
Random = np.random.Generator


def build(warehouse: Warehouse) -> None:
    """Fill a warehouse that does not exist yet."""
    if warehouse.path.exists():
        raise WarehouseError(f"{warehouse.path} exists already, and the demo never touches your data. Name a new file.")
    random = np.random.default_rng(2024)
    warehouse.load("stations", _stations(random))
    observed, forecasts = zip(_temperature(random), _rain(random), strict=True)
    warehouse.load("forecasts", pl.concat(forecasts))
    wind, single, members = _wind(random)
    warehouse.load("forecasts", [single, members])
    basin_rain, outlooks = _outlooks(random)
    warehouse.load("forecasts", outlooks, categories="imd-qpf")
    warehouse.load("observations", pl.concat([*observed, wind, basin_rain]))
    warehouse.define_threshold("rain", ">=1", ">=10")
    warehouse.define_threshold("wind", ">=10")


def _stations(random: Random) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "station": NAMES,
            "lat": random.uniform(58, 63, STATIONS).round(2),
            "lon": (5.5 + ELEVATION / 250 + random.uniform(0, 1, STATIONS)).round(2),
            "elevation": ELEVATION,
            "region": ["coast" if height < 500 else "inland" for height in ELEVATION],
        }
    )


def _weather(random: Random, memory: float = 0.5) -> Field:
    """Standard normal noise by day and station, correlated across both as weather is."""
    noise = 0.6 * random.normal(size=(DAYS, 1)) + 0.8 * random.normal(size=(DAYS, STATIONS))
    for day in range(1, DAYS):
        noise[day] = memory * noise[day - 1] + np.sqrt(1 - memory**2) * noise[day]
    return noise


def _guess(random: Random, truth: Field, doubt: float) -> Field:
    """A forecast of standard normal weather that is standard normal too."""
    return np.asarray(np.sqrt(1 - doubt**2) * truth + doubt * _weather(random, 0.2))


def _table(values: Field, variable: str, units: str, **constants: object) -> pl.DataFrame:
    times = [START + timedelta(days=day) for day in range(DAYS) for _ in range(STATIONS)]
    frame = pl.DataFrame({"station": NAMES * DAYS, "valid_time": times, "value": values.round(1).ravel()})
    return frame.with_columns(
        **{name: pl.lit(value) for name, value in {"variable": variable, "units": units, **constants}.items()}
    )


def _temperature(random: Random) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The global model is too warm, most of all in winter and in the mountains."""
    winter = np.cos(2 * np.pi * (np.arange(DAYS)[:, None] - 15) / DAYS)
    truth, forecasts = 9 - 9 * winter - 0.0065 * ELEVATION + 3 * _weather(random), []
    for days in LEAD_DAYS:
        shared = _weather(random)
        for model, size, bias in (("global", 1.0, 0.2 + 0.6 * winter + ELEVATION / 1800), ("regional", 0.8, 0.1)):
            error = size * (0.7 + 0.35 * days) * (1 + 0.25 * winter) * (0.6 * shared + 0.8 * _weather(random))
            forecasts.append(_table(truth + bias + error, "t2m", "degC", model=model, lead=24 * days))
    return _table(truth, "t2m", "degC"), pl.concat(forecasts)


def _amount(wetness: Field) -> Field:
    return np.asarray(11 * np.clip(wetness, 0, None) ** 2)


def _rain(random: Random) -> tuple[pl.DataFrame, pl.DataFrame]:
    wetness = _weather(random, 0.3)
    forecasts = [
        _table(_amount(_guess(random, wetness, size * (0.25 + 0.11 * days))), "rain", "mm", model=model, lead=24 * days)
        for days in LEAD_DAYS
        for model, size in (("global", 1.0), ("regional", 0.9))
    ]
    return _table(_amount(wetness), "rain", "mm"), pl.concat(forecasts)


def _wind(random: Random) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """An ensemble with too little spread, as most have, beside a single run."""

    def speed(storminess: Field) -> Field:
        return np.asarray(np.exp(1.8 + 0.45 * storminess))

    truth, single, ensembles = _weather(random), [], []
    for days in LEAD_DAYS:
        doubt = 0.25 + 0.1 * days
        centre = np.sqrt(1 - doubt**2) * _guess(random, truth, doubt)
        runs = [speed(centre + 0.75 * doubt * random.normal(size=truth.shape)) for _ in range(MEMBERS + 1)]
        single.append(_table(runs[0], "wind", "m/s", model="global", lead=24 * days))
        members = {f"member{number}": run.round(1).ravel() for number, run in enumerate(runs[1:], 1)}
        ensembles.append(single[-1].drop("value").with_columns(model=pl.lit("ensemble"), **members))
    return _table(speed(truth), "wind", "m/s"), pl.concat(single), pl.concat(ensembles)


def _outlooks(random: Random) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Ranges of rain. The cautious forecaster is right more often, but never calls a flood."""
    scheme, wetness, outlooks = BUILT_IN_SCHEMES["imd-qpf"], _weather(random, 0.3) + 0.5, []
    for days in LEAD_DAYS[:3]:
        for model, most in (("cautious", 20), ("bold", 1000)):
            doubt = 0.2 + 0.1 * days + (0.05 if model == "bold" else -0.05)
            amounts = np.minimum(_amount(_guess(random, wetness - 0.5, doubt) + 0.5), most)
            table = _table(amounts, "basin_rain", "mm", model=model, lead=24 * days)
            index = np.searchsorted(
                [edge.value - (edge.operator == ">=") / 100 for edge in scheme.edges], table["value"]
            )
            outlooks.append(table.with_columns(value=np.array(scheme.labels)[index]))
    return _table(_amount(wetness), "basin_rain", "mm"), pl.concat(outlooks)
