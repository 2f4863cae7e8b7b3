"""What a file states of its values, times and places holds on every route into the warehouse."""

from datetime import datetime

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from pytest import approx

from tests.data import gribs
from tests.data.grids import START, by_station, day, grid, issued, load_stations
from tests.data.sample_files import mpr_line


@pytest.mark.parametrize(("code", "options"), [(-999, {}), (-1, {"missing": -1})])
def test_a_missing_code_is_not_interpolated_to_stations(w, code, options):
    load_stations(w, beside=(40.5, 10.5), apart=(40.5, 11.5))
    w.load("forecasts", issued(grid([[code, 4, 8], [4, 4, 8]])), to_stations="bilinear", **options)
    assert by_station(w) == approx({"apart": 6})


def test_a_missing_code_is_no_height_of_the_model(w, tmp_path):
    w.load("stations", pd.DataFrame({"station": ["beside", "apart"], "lat": 40.5, "lon": [10.5, 11.5], "elevation": 0}))
    grid([[-9999, 100, 100], [100, 100, 100]], name="orog", units="m").to_netcdf(tmp_path / "orog.nc")
    forecast = issued(grid(np.full((2, 3), 10), name="t2m", units="degC"))
    w.load("forecasts", forecast, to_stations="bilinear", orography=tmp_path / "orog.nc")
    assert by_station(w) == approx({"beside": 10, "apart": 10.65})


def test_a_station_takes_the_class_of_its_nearest_cell(w):
    load_stations(w, a=(40.2, 10.2))
    types = grid([[1, 5], [5, 5]], name="type", units="1")
    types["type"].attrs["flag_values"] = [0, 1, 5]
    w.load("forecasts", issued(types), to_stations="bilinear")
    assert by_station(w) == {"a": 1}


def test_a_table_says_that_it_was_not_taken_to_stations(w, tmp_path, caplog):
    frame = pl.DataFrame({"station": "a", "valid_time": [datetime(2024, 1, 1)], "value": 2})
    frame.write_parquet(tmp_path / "t.parquet")
    for source, name in ((frame, "the frame"), (tmp_path / "t.parquet", "t.parquet")):
        w.load("observations", source, to_stations="nearest")
        assert f"{name}, so --to-stations was not applied" in caplog.text
    assert by_station(w, "observations") == {"a": 2}


def station_pairs(**sides):
    variables = {name: (("station", "time"), [[value]], attributes) for name, (value, attributes) in sides.items()}
    return issued(xr.Dataset(variables, {"station": ["a"], "time": [day(1)]}))


def test_each_side_of_pairs_in_netcdf_has_its_own_units(w):
    w.load("pairs", station_pairs(forecast=(284.15, {"units": "K"}), observed=(10, {"units": "degC"})))
    assert w.score(scores="mae")["mae"].to_list() == approx([1])


def test_pairs_of_directions_in_netcdf_wrap_around(w):
    stated = {"units": "degree", "standard_name": "wind_from_direction"}
    w.load("pairs", station_pairs(forecast=(350, stated), observed=(10, stated)))
    assert w.score(scores="mae")["mae"].to_list() == approx([20])


def test_a_direction_stays_one_under_another_name(w, write):
    line = mpr_line("a", 350, 10).replace("TMP K Z2", "WDIR deg Z10")
    w.load("pairs", write("p.stat", line), variable="heading")
    assert w.score(scores="mae")["variable", "mae"].rows() == [("heading", 20)]


def test_the_direction_of_waves_wraps_around(w, tmp_path):
    for kind, value in (("forecasts", 350), ("observations", 10)):
        w.load(kind, gribs.write(tmp_path / f"{kind}.grib2", ({"shortName": "mwd"}, value)))
    assert w.score(scores="mae")["mae"].to_list() == approx([20])


def test_met_s_leads_have_their_own_unit(w, write):
    path = write("p.stat", mpr_line("a", 1, 2))
    w.load("pairs", path, model="plain")
    w.load("pairs", path, model="with_unit", lead_unit="hours")
    leads = dict(w.sql("SELECT model, lead FROM forecasts").rows())
    assert leads["with_unit"] == leads["plain"] > 0


def test_met_s_times_are_utc_under_any_timezone(w, write):
    w.load("pairs", write("p.stat", mpr_line("a", 1, 2)), model="plain")
    w.load("pairs", write("p.stat", mpr_line("a", 1, 2)), model="zoned", timezone="Asia/Tokyo")
    times = dict(w.sql("SELECT model, valid_time FROM forecasts").rows())
    assert times["zoned"] == times["plain"]


@pytest.mark.parametrize(("second", "expected"), [("td", {"t": 1, "td": 2}), ("t", {"surface": 3})])
def test_a_comment_does_not_merge_the_variables_of_a_column(w, write, second, expected):
    text = f"# variable: surface\nparameter,valid_time,value\nt,2024-01-01,1\n{second},2024-01-02,2\n"
    w.load("observations", write("o.csv", text))
    assert dict(w.sql("SELECT variable, sum(value) FROM observations GROUP BY variable").rows()) == expected


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_a_duration_in_parquet_keeps_its_unit(w, tmp_path, unit):
    leads = pd.to_timedelta([0, 1.5, 24], unit="h").as_unit(unit)
    pd.DataFrame({"issue_time": START, "lead": leads, "value": 1}).to_parquet(tmp_path / "m[1].parquet")
    w.load("forecasts", tmp_path / "m[1].parquet")
    assert w.sql("SELECT lead FROM forecasts ORDER BY lead")["lead"].to_list() == [0, 1.5, 24]


@pytest.mark.parametrize(
    ("header", "hours"),
    [("days_ahead", 72), ("ForecastDay", 72), ("fcst_lead_minutes", 0.05), ("week", 504), ("hour_of_day", 3)],
)
def test_a_lead_s_header_may_name_its_unit_anywhere(cli, table, stored, header, hours):
    cli.ok("load", "forecasts", table(f"issue_time,{header},value|2024-01-01,3,1"), "--map", f"lead={header}")
    assert stored("lead", "forecasts") == approx([hours])


@pytest.mark.parametrize("route", ["stations", "observations", "metadata"])
@pytest.mark.parametrize(
    ("headers", "place"),
    [
        ("lat (°S),lon (deg W),elevation (ft)", (-33, -70, 304.8)),
        ("lat\uff08°S\uff09,lon \uff3bdeg W\uff3d,elevation\uff08ft\uff09", (-33, -70, 304.8)),
        ("lat (degrees_south),lon (degrees_west),elevation (cm)", (-33, -70, 10)),
        ("lat (decimal degrees S),lon (deg w),elevation (feet MSL)", (-33, -70, 304.8)),
        ("lat (degrees-south),lon (degrees west of Greenwich),elevation (dm)", (-33, -70, 100)),
        ("lat (degS),lon (positive west),elevation (m a.s.l.)", (-33, -70, 1000)),
        ("lat (deg.S),lon (+W -E),elevation", (-33, -70, 1000)),
        ("lat (°N),lon (negative west),elevation (m)", (33, 70, 1000)),
        ("lat (N/S),lon (+E/-W),elevation (1 km DEM)", (33, 70, 1000)),
        ("lat (+N -S),lon (WGS84),elevation", (33, 70, 1000)),
        ("lat (degrees-north),lon (-180 to 180 E),elevation", (33, 70, 1000)),
        ("lat (- for south),lon (E/W +/-),elevation", (33, 70, 1000)),
    ],
)
def test_a_position_is_read_as_its_headers_say(cli, table, stored, route, headers, place):
    if route == "metadata":
        above = "|".join(f"# {name}: {entry}" for name, entry in zip(headers.split(","), (33, 70, 1000), strict=True))
        cli.ok("load", "observations", table(f"{above}|station,valid_time,value|a,2024-01-01,1"))
    else:
        cli.ok("load", route, table(f"station,{headers},valid_time,value|a,33,70,1000,2024-01-01,1"))
    assert stored("lat lon elevation", "stations") == [place]


@pytest.mark.parametrize(
    ("above", "place"),
    [
        ("lat (°N): 33 S|lon (°W): 70 E|elevation (ft): 100 m", (-33, 70, 100)),
        ("lat (°S): -33|lon (positive west): -70|elevation: 1000 ft", (-33, 70, 304.8)),
        ("lat (rad): 0.5|lon (radians): -1|elevation (km): 1.2", (28.647890, -57.295780, 1200)),
        ("lat: 33|lon: 70|elevation (ft): -9999", (33, 70, None)),
    ],
)
def test_a_position_above_the_table_has_its_own_sign_and_units(cli, table, stored, above, place):
    cli.ok("load", "observations", table(f"{above}|station,valid_time,value|a,2024-01-01,1"))
    assert stored("lat lon elevation", "stations") == [approx(place)]


@pytest.mark.parametrize("kind", ["stations", "observations"])
@pytest.mark.parametrize(("west", "east"), [((3.5, -1.25), [-3.5, 1.25]), ((-3.5, -1.25), [-3.5, -1.25])])
def test_a_longitude_west_below_zero_lies_east_unless_all_are_signed(cli, table, stored, kind, west, east):
    rows = "|".join(f"s{n},52,{lon},2024-01-01,1" for n, lon in enumerate((*west, -999)))
    cli.ok("load", kind, table(f"station,lat,lon (deg W),valid_time,value|{rows}"))
    assert sorted(lon for lon in stored("lon", "stations") if lon is not None) == east


@pytest.mark.parametrize("below", ["-,-,-", "deg,deg,km"])
def test_a_row_of_units_does_not_hide_what_a_position_s_header_says(cli, table, stored, below):
    header = "station,time,value,lat (S),lon (W),elevation (km)"
    cli.ok("load", "observations", table(f"{header}|,UTC,mm,{below}|a,2024-01-01,1,33,70,1.2"))
    assert stored("lat lon elevation", "stations") == [(-33, -70, 1200)]


@pytest.mark.parametrize(("lat", "is_noted"), [("59°30'", True), ("5930", True), ("", False), ("-999", False)])
def test_a_wrong_position_beside_values_is_pointed_out(cli, table, stored, lat, is_noted):
    result = cli.ok("load", "observations", table(f"station,lat,time,value|a,60,2024-01-01,1|b,{lat},2024-01-01,2"))
    assert stored("value") == [1, 2]
    assert (f"row 3, column 'lat': '{lat}' is not a number from -90 to 90" in result.err) == is_noted


def test_a_header_s_units_come_before_a_comment_s(cli, table, stored):
    cli.ok("load", "observations", table("time,obs (mm)|2024-01-01,1"))
    cli.ok("load", "observations", table("# units: mm|time,obs (cm)|2024-01-02,2"))
    assert stored("value") == [1, 20]


def test_stacked_columns_keep_the_units_in_their_headers(cli, table, stored):
    cli.ok("load", "observations", table("year,Jan (mm),Feb (mm),Mar (mm)|2023,1,2,3"))
    cli.ok("load", "observations", table("year,Jan (cm),Feb (cm),Mar (cm)|2024,1,2,3"))
    assert stored("value") == [1, 2, 3, 10, 20, 30]


def test_a_row_of_units_says_that_small_probabilities_are_in_percent(w, table):
    rows = "time,probability,observed|UTC,%,|2024-01-01,0.5,0|2024-01-02,1,0"
    w.load("pairs", table(rows), event=">=1")
    assert w.score(scores="brier")["brier"].to_list() == approx([(0.005**2 + 0.01**2) / 2])


def test_normals_know_every_spelling_of_a_month(cli, table, stored):
    result = cli.ok("load", "climatology", table("station,Jan,Mär,Sept,Okt,Jahr|a,1,3,9,10,6"), "--variable", "t")
    assert stored("value", "_store.climatology") == [1, 3, 9, 10]
    assert "Columns not used: Jahr." in result.err


def test_normals_in_tenths_stay_tenths_under_plain_units(cli, table, stored):
    cli.ok("load", "climatology", table("month,normal (0.1 mm)|1,25"), "--variable", "rain", "--units", "mm")
    assert stored("value", "_store.climatology") == [2.5]


def test_a_dry_run_advises_no_undo(cli, table):
    path = table("time,value,site_no|2024-01-01,1,a")
    assert "is the station, give --map" in cli.ok("load", "observations", path, "--dry-run").err
    assert "is the station, undo and give --map" in cli.ok("load", "observations", path).err


@pytest.mark.parametrize(
    ("comment", "header"),
    [
        ("", "lat (degrees),lon (degrees),elevation (m)"),
        ("", "lat (degs),lon (Degrees),elevation"),
        ("", "lat (deg N),lon (degrees_east),elevation"),
        *((f"# units: {units}\n", "lat,lon,elevation") for units in ("ft", "W", "degrees")),
    ],
)
def test_a_plain_position_stays_as_it_is(w, write, comment, header):
    text = f"{comment}station,valid_time,value,{header}\nA,2024-01-01,5,59.9,10.7,100\n"
    w.load("observations", write("o.csv", text))
    assert w.sql("SELECT lat, lon, elevation FROM stations").rows() == [(59.9, 10.7, 100)]


@pytest.mark.parametrize("units", ["mm", "%"])
def test_verif_s_probabilities_are_fractions_under_any_units(w, write, units):
    text = f"# variable: x\n# units: {units}\ndate leadtime location obs fcst p1\n20240101 6 1 0 0.5 0.9\n"
    w.load("pairs", write("m.txt", text))
    assert w.score(scores="brier", threshold="<=1")["brier"].to_list() == approx([0.1**2])


@pytest.mark.parametrize("above", ["Humidity\nUnits: %\n\n", "# variable: rh\n# units: %\n"])
def test_a_variable_in_percent_may_have_probabilities_in_fractions(w, write, caplog, above):
    text = f"{above}station,valid_time,lead,probability\nA,2024-01-01,6,0.9\nA,2024-01-02,6,0.2\n"
    w.load("forecasts", write("f.csv", text), event=">=80")
    assert sorted(w.sql("SELECT value FROM forecast_parts")["value"]) == [0.2, 0.9]
    assert "took % to be the variable's unit" in caplog.text


def test_percent_without_a_variable_is_that_of_the_probabilities(w, write):
    w.load("forecasts", write("f.csv", "# units: %\nvalid_time,lead,probability\n2024-01-01,6,0.4\n"), event=">=50")
    assert w.sql("SELECT value FROM forecast_parts").item() == 0.004


@pytest.mark.parametrize(("units", "row"), [("0.1 m", (5, "m")), ("s", (50, "s"))])
def test_a_comment_s_units_serve_the_values_that_have_none(w, write, units, row):
    w.load("observations", write("o.csv", f"# units: {units}\nvalid_time,obs,sensor_height (m)\n2024-01-01,50,2\n"))
    assert w.sql("SELECT value, units FROM observations").rows() == [row]


@pytest.mark.parametrize(("headers", "values"), [("gfs (cm)", "2"), ("mbr001 (cm),mbr002 (cm)", "1,3")])
def test_a_model_s_header_comes_before_a_comment_s_units(w, write, headers, values):
    w.load("pairs", write("p.csv", f"# units: mm\nstation,valid_time,lead,obs,{headers}\nA,2024-01-01,6,20,{values}\n"))
    assert w.sql("SELECT error FROM pairs").item() == 0


def test_another_column_s_units_leave_a_comment_s_alone(w, write):
    text = "# units: s\nstation,valid_time,lead,obs,fcst,depth_of_buoy (m)\nA,2024-01-01,6,1,2,100\n"
    w.load("pairs", write("p.csv", text))
    assert w.sql("SELECT units FROM pairs").item() == "s"


def test_parquet_s_own_intervals_are_leads(w, tmp_path):
    row = "1::BIGINT AS station, TIMESTAMP '2024-01-01' AS valid_time, INTERVAL 6 HOUR AS lead, 1.5e0 AS value"
    duckdb.connect().sql(f"SELECT {row}").write_parquet(str(tmp_path / "f.parquet"))
    w.load("forecasts", tmp_path / "f.parquet")
    assert w.sql("SELECT lead, value FROM forecasts").rows() == [(6, 1.5)]
