"""A small synthetic global archive, for the page on global models: two models' runs, analyses and a climatology."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from tests.data.grids import EAST, NORTH

DAYS, LEADS = pd.date_range("2024-01-01", periods=19), np.array([1, 2, 3])
_UNITS = {"z": "m", "u": "m/s", "v": "m/s"}


def _state(day, degrees, lag=0.0):
    """Waves that travel east, on a climate that falls towards the poles. With a `lag`, they are late."""
    lat, lon = np.arange(-90, 90.1, degrees), np.arange(0, 360, degrees)
    y, x = np.radians(lat)[:, None], np.radians(lon)
    phase = 4 * x - 0.5 * (day - lag) + np.sin(3 * day)
    swing = 0 if day < 0 else np.sin(2 * y) ** 2 + 0.1 * np.cos(y)
    fields = {
        "z": 5100 + 750 * np.cos(y) ** 2 + 120 * swing * np.sin(phase),
        "u": 5 + 15 * np.sin(2 * y) ** 2 + 4 * swing * np.sin(phase),
        "v": 12 * swing * np.cos(phase) + 0 * y,
    }
    coords = {"lat": ("lat", lat, NORTH), "lon": ("lon", lon, EAST), "level": ("level", [500], {"units": "hPa"})}
    dims = ("level", "lat", "lon")
    return xr.Dataset({name: (dims, own[None], {"units": _UNITS[name]}) for name, own in fields.items()}, coords)


def write_all(folder: Path) -> None:
    for name in ("analyses", "control", "trial"):
        (folder / name).mkdir()
    analyses = xr.concat([_state(day, 10) for day in range(len(DAYS))], pd.Index(DAYS, name="time"))
    analyses.to_netcdf(folder / "analyses" / "2024-01.nc")
    _state(-1, 10)[["z"]].expand_dims(month=np.arange(1, 13)).to_netcdf(folder / "climate.nc")
    rng, steps = np.random.default_rng(0), pd.Index(pd.to_timedelta(LEADS, "D"), name="step")
    for name, degrees, lag in (("control", 10, 0.3), ("trial", 5, 0.2)):
        runs = [
            xr.concat([_state(run + lead, degrees, lag * lead * rng.uniform(0.5, 1.5)) for lead in LEADS], steps)
            for run in range(len(DAYS) - len(LEADS))
        ]
        xr.concat(runs, pd.Index(DAYS[: len(runs)], name="time")).to_netcdf(folder / name / "2024-01.nc")
