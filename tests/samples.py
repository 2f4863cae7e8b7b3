"""Small synthetic files in the formats that are not plain text, for the tests and the docs' examples.

Every file covers STATIONS, and every forecast file the runs of ISSUES at LEADS.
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


WRITERS = {
    "gauges.xlsx": write_gauges_xlsx,
    "gauges.json": write_gauges_json,
    "nwp.nc": write_verif_netcdf,
    "FCTABLE_T2m.sqlite": write_harp_forecasts,
    "OBSTABLE.sqlite": write_harp_observations,
    "point_stat.stat": write_met_stat,
}


def write_all(folder: Path) -> list[Path]:
    return [write(Path(folder) / name) for name, write in WRITERS.items()]
