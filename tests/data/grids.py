"""Builders of small CF datasets and station tables."""

import numpy as np
import pandas as pd
import xarray as xr

START = pd.Timestamp("2024-06-01")
NORTH = {"standard_name": "latitude", "units": "degrees_north"}
EAST = {"standard_name": "longitude", "units": "degrees_east"}


def day(number):
    return START + pd.Timedelta(days=number)


def grid(values, lat=None, lon=None, first=1, name="rain", units="mm") -> xr.Dataset:
    """Daily fields from day `first` on, by default a degree apart from 40N 10E. Four dimensions start with members."""
    values = np.array(values, float, ndmin=3)
    days, rows, columns = values.shape[-3:]
    coords = {
        "time": ("time", [day(first + n) for n in range(days)], {"standard_name": "time"}),
        "lat": ("lat", 40.0 + np.arange(rows) if lat is None else np.array(lat), NORTH),
        "lon": ("lon", 10.0 + np.arange(columns) if lon is None else np.array(lon), EAST),
    }
    if values.ndim == 4:
        coords = {"member": ("member", np.arange(len(values)), {"standard_name": "realization"}), **coords}
    return xr.Dataset({name: (tuple(coords), values, {"units": units})}, coords)


def issued(dataset, time=START):
    return dataset.assign_coords(reference_time=((), time, {"standard_name": "forecast_reference_time"}))


def load_both(w, forecast, observed, **where):
    """One run of the model `m`, with a lead for each day."""
    w.load("forecasts", issued(grid(forecast, **where)), model="m")
    w.load("observations", grid(observed, **where))
    return w


def load_stations(w, **places):
    w.load("stations", pd.DataFrame([(name, *at) for name, at in places.items()], columns=["station", "lat", "lon"]))


def by_station(w, view="forecasts", where="true"):
    return dict(w.sql(f"SELECT station, value FROM {view} WHERE {where}").rows())


def cells(w, view="forecasts", where="true"):
    """The stored values, by valid time, then from south to north and west to east."""
    query = f"SELECT value FROM {view} JOIN stations USING (station) WHERE {where} ORDER BY valid_time, lat, lon"
    return w.sql(query)["value"].to_numpy()


def rain(seed, shape, missing=0.0):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(shape) < missing, np.nan, rng.gamma(0.6, 3, shape).round(1))
