"""A small synthetic archive to try things on: a year of two models at twelve stations."""

from datetime import datetime, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from warehouse.api import Warehouse
from warehouse.errors import WarehouseError

STATIONS, DAYS, LEAD_DAYS = 12, 366, (1, 2, 3, 5)
START = datetime(2024, 1, 1, 12)
Field = NDArray[np.float64]


def build(warehouse: Warehouse) -> None:
    """Fill a warehouse that does not exist yet."""
    if warehouse.path.exists():
        raise WarehouseError(f"{warehouse.path} exists already, and the demo never touches your data. Name a new file.")
    random = np.random.default_rng(2024)
    elevation = np.linspace(5, 1400, STATIONS).round()
    warehouse.load("stations", _stations(random, elevation))
    winter = np.cos(2 * np.pi * (np.arange(DAYS)[:, None] - 15) / DAYS)
    temperature = 9 - 9 * winter - 0.0065 * elevation + 3 * _weather(random)
    wetness = _weather(random, memory=0.3)
    observed = [_table(temperature, "t2m", "degC"), _table(_rain(wetness), "rain", "mm")]
    forecasts = []
    for days in LEAD_DAYS:
        shared, shared_wetness = _weather(random), _weather(random, memory=0.2)
        for model, skill, bias in (("global", 1.0, 0.5 + 0.8 * winter), ("regional", 0.75, 0.1)):
            error = (0.7 + 0.35 * days) * (1 + 0.25 * winter) * (0.6 * shared + 0.8 * _weather(random))
            doubt = (0.25 + 0.11 * days) * (0.6 + 0.4 * skill)
            guess = np.sqrt(1 - doubt**2) * wetness + doubt * (0.6 * shared_wetness + 0.8 * _weather(random, 0.2))
            for table in (
                _table(temperature + bias + skill * error, "t2m", "degC"),
                _table(_rain(guess), "rain", "mm"),
            ):
                forecasts.append(table.with_columns(model=pl.lit(model), lead=24 * days))
    warehouse.load("forecasts", pl.concat(forecasts))
    warehouse.load("observations", pl.concat(observed))
    warehouse.define_threshold("rain", ">=1", ">=10")


def _stations(random: np.random.Generator, elevation: Field) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "station": _names(),
            "lat": random.uniform(58, 63, STATIONS).round(2),
            "lon": (5.5 + elevation / 250 + random.uniform(0, 1, STATIONS)).round(2),
            "elevation": elevation,
            "region": ["coast" if height < 500 else "inland" for height in elevation],
        }
    )


def _names() -> list[str]:
    return [f"S{number:02}" for number in range(1, STATIONS + 1)]


def _weather(random: np.random.Generator, memory: float = 0.5) -> Field:
    """Standard normal noise by day and station, correlated across both as weather is."""
    noise = 0.6 * random.normal(size=(DAYS, 1)) + 0.8 * random.normal(size=(DAYS, STATIONS))
    for day in range(1, DAYS):
        noise[day] = memory * noise[day - 1] + np.sqrt(1 - memory**2) * noise[day]
    return noise


def _rain(wetness: Field) -> Field:
    amount: Field = 11 * np.clip(wetness, 0, None) ** 2
    return amount


def _table(values: Field, variable: str, units: str) -> pl.DataFrame:
    times = [START + timedelta(days=day) for day in range(DAYS) for _ in range(STATIONS)]
    frame = pl.DataFrame({"station": _names() * DAYS, "valid_time": times, "value": values.round(1).ravel()})
    return frame.with_columns(variable=pl.lit(variable), units=pl.lit(units))
