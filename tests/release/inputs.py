"""The synthetic files that a warehouse is built from: twelve days across a change of season, at four stations."""

from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

import netCDF4
import numpy as np
import openpyxl
import polars as pl

ODD_MODEL, ODD_VARIABLE, ODD_SOURCE = "a/b=c 50% [*]'é", "t 2m/../°C", "o'clock \\ {net}?"
STATIONS = {
    "007": (60.1, 10.3, 5, "coast"),
    "7": (60.6, 10.9, 900, "hill"),
    "St. John's/Å": (61.2, 11.6, 700, "hill"),
    "D": (60.9, 10.2, 20, "coast"),
}
DAYS = [datetime(2024, 2, 24, 12) + timedelta(days=day) for day in range(12)]
LAT, LON = 60 + 0.25 * np.arange(6), 10 + 0.25 * np.arange(8)

SEEN = pl.DataFrame(list(product(STATIONS, DAYS)), ["station", "valid_time"], orient="row")
CASES = pl.concat([SEEN.with_columns(lead=lead) for lead in (24, 48)])


def write_all(folder: Path) -> None:
    folder.mkdir()
    rng = np.random.default_rng(1)
    tables = _amounts(rng) | _precipitation(rng) | _others(rng) | _misjudged()
    for name, table in tables.items():
        table.write_csv(folder / f"{name}.csv", datetime_format="%Y-%m-%d %H:%M")
    (folder / "local.csv").write_text(
        "Sted;Målt;Steg;Verdi\n007;25/02/2024 13:00;1;1,5\n007;25/02/2024 13:00;1;2,5\n"
        "7;25/02/2024 13:00;1;88\n7;26/02/2024 13:00;1;-3,25\nD;never;1;4,0\n",
        encoding="cp1252",
    )
    _write_stations(folder / "stations.xlsx")
    radar = np.stack([_shower(2, 2), _shower(3, 4)])
    radar[1, 3, 5] = np.nan
    _write_fields(folder / "radar.nc", radar, forecast=False)
    _write_fields(folder / "nwp.nc", np.stack([_shower(2, 3), 1.25 * _shower(2, 5)]), forecast=True)


def _amounts(rng):
    truth = rng.normal(2, 5, len(SEEN)).round(1)

    def near(spread):
        return (np.tile(truth, 2) + rng.normal(0.3, spread, len(CASES))).round(1)

    shift = rng.choice(["A", 'B"'], len(CASES))
    late = pl.col("valid_time") + pl.duration(minutes=pl.int_range(pl.len()) % 5 * 7 - 14)
    return {
        "t2m_observed": SEEN.with_columns(value=truth, quality=rng.integers(1, 4, len(SEEN))),
        "t2m_reports": SEEN.with_columns(late, value=(truth + 273.4).round(2))[::2],
        "t2m_forecasts": CASES.with_columns(coarse=near(2.5), fine=near(1), old=near(4), shift=shift),
        "t2m_revised": CASES[:4].with_columns(value=pl.Series([1.5, -2.0, None, 7.25])),
        "t2m_normals": pl.DataFrame(list(product(STATIONS, (2, 3))), ["station", "month"], orient="row").with_columns(
            value=rng.normal(2, 1, 8).round(1)
        ),
    }


def _precipitation(rng):
    truth = (rng.gamma(0.9, 4, len(SEEN)) * (rng.random(len(SEEN)) > 0.35)).round(2)
    single = (np.tile(truth, 2) * rng.lognormal(0, 0.6, len(CASES)) + rng.exponential(0.5, len(CASES))).round(2)
    members = (single * rng.lognormal(0, 0.7, (4, len(CASES)))).round(2)
    members[3, ::5] = members[1:, 7] = np.nan
    chance = (single / (single + 1.5)).round(1)
    category = np.searchsorted([0.2, 3], single)
    shares = np.array([[0.7, 0.2, 0.1], [0.3, 0.5, 0.2], [0, 0.4, 0.6]])[category].T
    return {
        "precip_observed": SEEN.with_columns(value=truth),
        "precip_single": CASES.with_columns(value=single),
        "precip_members": CASES.with_columns(**{f"m{number}": values for number, values in enumerate(members, 1)}),
        "precip_chances": pl.concat(
            CASES.with_columns(event=pl.lit(event), probability=chance * share)
            for event, share in ((">1", 1), (">3", 0.5))
        ),
        "precip_quantiles": CASES.with_columns(q10=single / 4, q50=single, q90=2 * single + 1),
        "precip_warnings": CASES.with_columns(value=np.where(single > 1, "yes", "no")),
        "precip_words": CASES.with_columns(value=np.array(["none", "some", "much"])[category]),
        "precip_outlook": CASES.with_columns(none=shares[0], some=shares[1], much=shares[2]),
    }


def _others(rng):
    size = len(SEEN)
    bearing, offset, risk = rng.normal(0, 50, size), rng.normal(0, 1, size), rng.random(size)
    types = np.array(["snow", "sleet", "fog, icy"])
    dates = pl.Series([day.date() for day in DAYS])
    return {
        "regimes": pl.DataFrame({"date": dates, "regime": np.where(dates.dt.day() % 3, "zonal", "blocked")}),
        "bearings": SEEN.with_columns(
            forecast=(bearing + rng.normal(5, 20, size)).round() % 360, observed=bearing.round() % 360
        ),
        "odd": SEEN.with_columns(forecast=(offset + rng.normal(0, 0.5, size)).round(2), observed=offset.round(2)),
        "weather": SEEN.with_columns(forecast=rng.choice(types, size), observed=rng.choice(types, size)),
        "storms": SEEN.with_columns(probability=risk.round(1), observed=np.where(rng.random(size) < risk, "yes", "no")),
        "storm_estimates": SEEN.with_columns(probability=(risk * rng.random(size)).round(2)),
        "gauges": SEEN.filter(pl.col("valid_time") <= DAYS[1]).with_columns(value=rng.gamma(1, 3, 8).round(1)),
    }


def _misjudged():
    """What the release stores rightly and scores wrongly."""

    def daily(**columns):
        table = pl.DataFrame(columns, strict=False)
        return table.with_columns(station=pl.lit("D"), valid_time=pl.Series(DAYS[: len(table)]))

    amounts = {
        "flood": ([0.0, 30, 50, 0], [1.0, 29, 51, 1]),
        "drizzle": ([0.0, 0, 2, 2, 4], [0.0, 0, 0.5, 1, 4]),
        "rain_1h": ([0.0, 2], [0.0, 3]),
    }
    observed = {"rain": [0.0, 2, 8, 3], "level": [2.0, 9]}
    return {
        "amounts": pl.concat(
            daily(variable=[name] * len(f), forecast=f, observed=o) for name, (f, o) in amounts.items()
        ),
        "amounts_observed": pl.concat(daily(variable=[name] * len(o), value=o) for name, o in observed.items()),
        "flood_seen": daily(value=["no", "yes", "yes", "no"]),
        "headings": daily(m1=[350, 355], m2=[10, 15], observed=[0, 0]),
        "rain_words": daily(value=["dry", "light", "heavy", "light"]),
        "levels": daily(q10=[1, 1], q25=[None, 2], q75=[None, 4], q90=[5, 5]),
    }


def _write_stations(path):
    book = openpyxl.Workbook()
    book.active.title = "Sites"
    book.active.append(["station", "lat", "lon", "elevation", "region"])
    for station, facts in STATIONS.items():
        book.active.append([station, *facts])
    book.save(path)


def _shower(row, column):
    rows, columns = np.indices((len(LAT), len(LON)))
    return (12 * np.exp(-((rows - row) ** 2 + (columns - column) ** 2) / 1.5)).round(1)


def _write_fields(path, fields, forecast):
    since = f"hours since {DAYS[0] - timedelta(days=1)}"
    axes = {
        "time": ([24, 48], {"standard_name": "time", "units": since}),
        "lat": (LAT, {"standard_name": "latitude", "units": "degrees_north"}),
        "lon": (LON, {"standard_name": "longitude", "units": "degrees_east"}),
    }
    with netCDF4.Dataset(path, "w") as file:
        for name, (values, attributes) in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
            file[name].setncatts(attributes)
        shower = file.createVariable("shower", "f8", tuple(axes), fill_value=-1)
        shower.units = "mm"
        shower[:] = np.ma.masked_invalid(fields)
        if forecast:
            issue = file.createVariable("reference_time", "f8")
            issue.standard_name, issue.units, shower.coordinates = "forecast_reference_time", since, "reference_time"
            issue[...] = 0
