"""Small synthetic files in the formats that are not plain text, for the tests and the docs' examples.

Every station file covers STATIONS, and its forecasts the runs of ISSUES at LEADS. The grids surround those stations,
and their forecasts are the run of GRID_ISSUE at GRID_LEADS.
"""

import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from itertools import product
from pathlib import Path

import numpy as np
import openpyxl

STATIONS = {1001: (60.1, 10.5, 90.0), 1002: (61.2, 11.25, 410.0), 1003: (62.3, 9.75, 870.0)}  # lat, lon, elevation
ISSUES = (datetime(2024, 1, 1), datetime(2024, 1, 2))
LEADS = (12, 24, 36)
DAYS = tuple(datetime(2024, 1, day) for day in (1, 2, 3, 4))
GRID_LAT, GRID_LON = np.linspace(58, 63, 21), np.linspace(5, 12, 29)
GRID_ISSUE, GRID_LEADS = datetime(2024, 6, 1, 12), (24, 48)
SHOWERS = ((59.25, 6.5, 24.0), (61.25, 10.25, 16.0), (62.0, 6.25, 8.0))  # lat, lon, peak in mm
MET_HEADER = (
    "VERSION MODEL DESC FCST_LEAD FCST_VALID_BEG FCST_VALID_END OBS_LEAD OBS_VALID_BEG OBS_VALID_END FCST_VAR "
    "FCST_UNITS FCST_LEV OBS_VAR OBS_UNITS OBS_LEV OBTYPE VX_MASK INTERP_MTHD INTERP_PNTS FCST_THRESH OBS_THRESH "
    "COV_THRESH ALPHA LINE_TYPE"
)


def gauge_rows() -> list[tuple[str, datetime, float]]:
    """Station, day and rain in mm."""
    return [(str(station), day, (station + 3 * day.day) % 7 * 0.75) for station, day in product(STATIONS, DAYS)]


def temperature_rows() -> list[tuple[int, datetime, int, datetime, float, float]]:
    """Station, issue time, lead, valid time, forecast and observed in degC; ordered by issue time, lead, station."""
    rows = []
    for issue, lead, station in product(ISSUES, LEADS, STATIONS):
        valid = issue + timedelta(hours=lead)
        observed = valid.day + valid.hour / 4 - 2.5 * (station - 1000)
        error = ((station + issue.day) % 3 - 0.5) * lead / 24
        rows.append((station, issue, lead, valid, observed + error, observed))
    return rows


def unix(time: datetime) -> int:
    return int(time.replace(tzinfo=UTC).timestamp())


def write_workbook(path: Path, sheets: dict[str, list]) -> Path:
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write_gauges_xlsx(path: Path) -> Path:
    return write_workbook(path, {"Rain": [["Daily rainfall"], ["station", "date", "rain (mm)"], *gauge_rows()]})


def write_gauges_json(path: Path) -> Path:
    rows = [{"station": s, "valid_time": f"{day:%Y-%m-%dT%H:%MZ}", "value": rain} for s, day, rain in gauge_rows()]
    path.write_text(json.dumps(rows, indent=1), encoding="utf-8")
    return path


def write_verif_netcdf(path: Path) -> Path:
    import netCDF4

    axes = {"time": [unix(issue) for issue in ISSUES], "leadtime": LEADS, "location": list(STATIONS)}
    with netCDF4.Dataset(path, "w") as file:
        file.long_name, file.units = "Temperature", "degC"
        for (name, values), kind in zip(axes.items(), ("f8", "f4", "i4"), strict=True):
            file.createDimension(name, len(values))
            file.createVariable(name, kind, (name,))[:] = values
        for name, values in zip(("lat", "lon", "altitude"), zip(*STATIONS.values(), strict=True), strict=True):
            file.createVariable(name, "f4", ("location",))[:] = values
        for name, column in (("fcst", 4), ("obs", 5)):
            cube = np.reshape([row[column] for row in temperature_rows()], [len(axis) for axis in axes.values()])
            file.createVariable(name, "f4", tuple(axes))[:] = cube
    return path


def write_sqlite(path: Path, tables: dict[str, list[tuple]]) -> Path:
    """`tables` maps a definition, such as `t(a INT)`, to its rows."""
    path.unlink(missing_ok=True)
    with closing(sqlite3.connect(path)) as db, db:
        for definition, rows in tables.items():
            db.execute(f"CREATE TABLE {definition}")
            db.executemany(f"INSERT INTO {definition.split('(')[0]} VALUES ({','.join('?' * len(rows[0]))})", rows)
    return path


def write_harp_forecasts(path: Path) -> Path:
    table = "FC(SID INT, fcst_dttm INT, lead_time DOUBLE, valid_dttm INT, parameter TEXT, units TEXT, arome_det DOUBLE)"
    rows = [
        (station, unix(issue), lead, unix(valid), "T2m", "K", round(forecast + 273.15, 2))
        for station, issue, lead, valid, forecast, _ in temperature_rows()
    ]
    return write_sqlite(path, {table: rows})


def write_harp_observations(path: Path) -> Path:
    reports = {(unix(valid), s, *STATIONS[s], observed) for s, _, _, valid, _, observed in temperature_rows()}
    tables = {
        "SYNOP(valid_dttm INT, SID INT, lat DOUBLE, lon DOUBLE, elev DOUBLE, T2m DOUBLE)": sorted(reports),
        "SYNOP_params(parameter TEXT, accum_hours DOUBLE, units TEXT)": [("T2m", 0, "degC")],
    }
    return write_sqlite(path, tables)


def mpr_line(station, forecast, observed, lead="120000", valid=ISSUES[1], seen=None, mask="FULL", method="NEAREST 1"):
    """A matched pair of 2 m temperature in K, as MET 12 writes it. `seen` is the time of the report."""
    at, seen = f"{valid:%Y%m%d_%H%M%S}", f"{seen or valid:%Y%m%d_%H%M%S}"
    lat, lon, elevation = STATIONS.get(station, (50, 5, "NA"))
    return (
        f"V12.0.0 WRF NA {lead} {at} {at} 000000 {seen} {seen} TMP K Z2 TMP K Z2 ADPSFC {mask} {method} NA NA NA NA "
        f"MPR 1 1 {station} {lat} {lon} NA {elevation} {forecast} {observed} NA NA NA NA NA NA"
    )


def write_met_stat(path: Path) -> Path:
    lines = [
        mpr_line(station, f"{forecast + 273.15:.2f}", f"{observed + 273.15:.2f}", f"{lead:02d}0000", valid)
        for station, _, lead, valid, forecast, observed in temperature_rows()
    ]
    path.write_text("\n".join([MET_HEADER, *lines, ""]), encoding="utf-8")
    return path


def showers(north: float, east: float, strength: float = 1) -> np.ndarray:
    """SHOWERS on the grid, moved by so many degrees."""
    lat, lon = GRID_LAT[:, None] - north, GRID_LON - east
    rain = sum(peak * np.exp(-((lat - y) ** 2 + (lon - x) ** 2) / 0.2) for y, x, peak in SHOWERS)
    return (strength * rain).round(1)


def write_rain_netcdf(path: Path, fields: np.ndarray, forecast: bool) -> Path:
    """CF totals of 24 hours, one for each of GRID_LEADS."""
    import netCDF4

    since = f"hours since {GRID_ISSUE}"
    axes = {
        "time": (GRID_LEADS, {"standard_name": "time", "units": since, "bounds": "time_bounds"}),
        "lat": (GRID_LAT, {"standard_name": "latitude", "units": "degrees_north"}),
        "lon": (GRID_LON, {"standard_name": "longitude", "units": "degrees_east"}),
    }
    with netCDF4.Dataset(path, "w") as file:
        file.Conventions = "CF-1.8"
        for name, (values, attributes) in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", (name,))[:] = values
            file[name].setncatts(attributes)
        file.createDimension("ends", 2)
        file.createVariable("time_bounds", "f8", ("time", "ends"))[:] = [(lead - 24, lead) for lead in GRID_LEADS]
        rain = file.createVariable("rain", "f4", tuple(axes), fill_value=-1)
        rain.units, rain.cell_methods = "mm", "time: sum"
        rain[:] = np.ma.masked_invalid(fields)
        if forecast:
            issue = file.createVariable("reference_time", "f8")
            issue.standard_name, issue.units, rain.coordinates = "forecast_reference_time", since, "reference_time"
            issue[...] = 0
    return path


def write_model_netcdf(path: Path) -> Path:
    """Too far east by a cell on the first day; on the second by two, a cell too far north, and too wet."""
    return write_rain_netcdf(path, np.stack([showers(0, 0.25), showers(0.25, 0.75, 1.25)]), forecast=True)


def write_radar_netcdf(path: Path) -> Path:
    fields = np.stack([showers(0, 0), showers(0, 0.25)])
    fields[:, :3, -4:] = np.nan  # Out of the radar's range.
    return write_rain_netcdf(path, fields, forecast=False)


def write_grib(path: Path, messages: list[tuple[dict, np.ndarray]], edition: int = 2) -> Path:
    """Messages of the run of GRID_ISSUE on the grid: each its ecCodes keys, and its values from south to north."""
    import eccodes

    common = {
        "dataDate": int(f"{GRID_ISSUE:%Y%m%d}"),
        "dataTime": int(f"{GRID_ISSUE:%H%M}"),
        "Ni": len(GRID_LON),
        "Nj": len(GRID_LAT),
        "latitudeOfFirstGridPointInDegrees": GRID_LAT[-1],
        "latitudeOfLastGridPointInDegrees": GRID_LAT[0],
        "longitudeOfFirstGridPointInDegrees": GRID_LON[0],
        "longitudeOfLastGridPointInDegrees": GRID_LON[-1],
        "iDirectionIncrementInDegrees": 0.25,
        "jDirectionIncrementInDegrees": 0.25,
        "bitsPerValue": 24,
    }
    with path.open("wb") as file:
        for keys, values in messages:
            message = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
            for key, value in (common | keys).items():
                eccodes.codes_set(message, key, value)
            eccodes.codes_set_values(message, np.full((len(GRID_LAT), len(GRID_LON)), values, float)[::-1].ravel())
            eccodes.codes_write(message, file)
            eccodes.codes_release(message)
    return path


def write_model_grib(path: Path) -> Path:
    kelvin = 290 - 1.5 * (GRID_LAT[:, None] - 58) + 0.5 * (GRID_LON - 5)
    return write_grib(path, [({"shortName": "2t", "step": lead}, kelvin + lead / 24) for lead in GRID_LEADS])


WRITERS = {
    "gauges.xlsx": write_gauges_xlsx,
    "gauges.json": write_gauges_json,
    "nwp.nc": write_verif_netcdf,
    "FCTABLE_T2m.sqlite": write_harp_forecasts,
    "OBSTABLE.sqlite": write_harp_observations,
    "point_stat.stat": write_met_stat,
    "model.nc": write_model_netcdf,
    "radar.nc": write_radar_netcdf,
    "model.grib2": write_model_grib,
}


def write_all(folder: Path) -> list[Path]:
    return [write(Path(folder) / name) for name, write in WRITERS.items()]
