"""One seeded set of fields gives NumPy's scores in every format, however it is split into files and loads."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tests.data import gribs
from tests.data.grids import EAST, NORTH, START, load_stations

LEADS, LEVELS = (3, 6, 9, 12), (850, 500)
PLACES = {f"s{row}{column}": (lat, lon) for row, lat in enumerate(gribs.LAT) for column, lon in enumerate(gribs.LON)}
FORMATS = ("grib1", "grib2", "netcdf", "csv")


def fields(rng, bucket):
    """Each is a parameter, a level, its start and end, and its values. Totals restart every `bucket`."""
    t, rain = 260 + rng.integers(0, 80, (2, 4, 2, 3)) / 4, rng.integers(0, 40, (4, 2, 3)) / 4
    found = [("t", level, lead, lead, t[i, j]) for i, level in enumerate(LEVELS) for j, lead in enumerate(LEADS)]
    for end in LEADS:
        start = (end - 1) // bucket * bucket
        found.append(("tp", None, start, end, rain[start // 3 : end // 3].sum(axis=0)))
    return found, {"t_850": t[0], "t_500": t[1], "tp": rain}


def as_grib(path, some, edition):
    def keys(name, level, start, end):
        if level:
            return gribs.at("isobaricInhPa", level, step=end)
        return (
            gribs.total(start, end)
            if edition == 2
            else {"shortName": "tp", "stepType": "accum", "stepRange": f"{start}-{end}"}
        )

    scaled = [(keys(*key), values / (1000 if edition == 1 and not key[1] else 1)) for *key, values in some]
    return [gribs.write(path, *scaled, edition=edition)]


def as_netcdf(path, some):
    """A file for each field."""
    files, since = [], {"units": f"hours since {START}"}
    for index, (name, level, start, end, values) in enumerate(some):
        coords = {"lat": ("lat", gribs.LAT, NORTH), "lon": ("lon", gribs.LON, EAST)}
        coords |= {"time": ("time", [end], since | {"standard_name": "time", "bounds": "ends"})}
        coords |= {"run": ((), 0, since | {"standard_name": "forecast_reference_time"})}
        coords |= {"plev": ((), 100.0 * level, {"units": "Pa"})} if level else {}
        stated = (
            {"units": "K", "cell_methods": "time: point"} if level else {"units": "mm", "cell_methods": "time: sum"}
        )
        data = {name: (("time", "lat", "lon"), values[None], stated), "ends": (("time", "two"), [[start, end]])}
        xr.Dataset(data, coords).to_netcdf(file := path.with_name(f"{path.name}_{index}.nc"))
        files.append(file)
    return files


def as_csv(path, some):
    rows = [
        (
            name,
            level,
            station,
            START,
            START + pd.Timedelta(hours=end),
            (end - start) or None,
            value,
            "K" if level else "mm",
        )
        for name, level, start, end, values in some
        for station, value in zip(PLACES, values.ravel(), strict=True)
    ]
    columns = ["variable", "pressure", "station", "issue_time", "valid_time", "accumulation_period", "value", "units"]
    pd.DataFrame(rows, columns=columns).to_csv(path, index=False)
    return [path]


@pytest.mark.parametrize("seed", range(8))
def test_the_scores_are_numpy_s(w, tmp_path, seed):
    rng = np.random.default_rng(seed)
    (forecasts, f), (observations, o) = fields(rng, rng.choice([3, 6, 12])), fields(rng, rng.choice([3, 12]))
    loads = [
        (kind, [own[index] for index in part])
        for kind, own in (("forecasts", forecasts), ("observations", observations))
        for part in np.array_split(rng.permutation(len(own)), 3)
    ]
    load_stations(w, **PLACES)
    for number in rng.permutation(len(loads)):
        (kind, some), path = loads[number], tmp_path / f"file{number}"
        format = FORMATS[seed if seed < len(FORMATS) else rng.integers(len(FORMATS))]
        options = {"map": {"level": "pressure"}} if format == "csv" else {"to_stations": "nearest"}
        files = (
            as_grib(path, some, int(format[-1]))
            if "grib" in format
            else {"csv": as_csv, "netcdf": as_netcdf}[format](path, some)
        )
        w.load(kind, files, model="m", **options)
    per_mm = 1000 if w.info().filter(variable="tp")["units"][0] == "m" else 1
    scored = w.score(group_by="lead")
    assert scored.height == 12
    for row in scored.iter_rows(named=True):
        error = (f[row["variable"]] - o[row["variable"]])[LEADS.index(row["lead"])]
        found = np.multiply([row["me"], row["rmse"]], per_mm if row["variable"] == "tp" else 1)
        assert (row["n"], *found) == approx((6, error.mean(), (error**2).mean() ** 0.5), abs=1e-4)
