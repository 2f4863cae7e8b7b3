"""The formats that load without options, on synthetic files in their layouts."""

import gzip
import json
import shlex

import numpy as np
import pytest
import xarray as xr


def pi_series(events, *header, station="A"):
    listed = "".join(f'<event date="2024-05-01" time="{hour:02}:00:00" value="{v}" flag="0"/>\n' for hour, v in events)
    own = "".join(header) + "<missVal>-8.0</missVal><lat>50.5</lat><lon>4.5</lon><units>m3/s</units>"
    return (
        f"<series><header><locationId>{station}</locationId><parameterId>Q</parameterId>{own}</header>{listed}</series>"
    )


def pi_xml(*series, zone="<timeZone>2.0</timeZone>", start=""):
    return f'<?xml version="1.0"?>{start}<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">{zone}{"".join(series)}</TimeSeries>'


RUN = '<forecastDate date="2024-05-01" time="06:00:00"/>'
MEMBER = "<ensembleId>E</ensembleId><ensembleMemberIndex>{}</ensembleMemberIndex>"
MIXED = pi_xml(
    pi_series([(0, 9), (12, 1), (18, "-8")], RUN, MEMBER.format(1)),
    pi_series([(0, 9), (12, 4), (18, "-8")], RUN, MEMBER.format(2)),
    pi_series([(12, 7)], RUN, "<moduleInstanceId>single</moduleInstanceId>"),
    pi_series([(12, 3)]),
)


def test_pi_xml_as_pairs(cli, write, stored):
    assert "left out 2 rows from before the forecast's date" in cli.ok("load", "pairs", write("pi.xml", MIXED)).err
    expected = [("E", "2024-05-01 10:00", 6, 2.5, 3), ("single", "2024-05-01 10:00", 6, 7, 3)]
    assert stored("model valid_time lead forecast observed", "pairs") == expected
    assert stored("station lat lon", "stations") == [("A", 50.5, 4.5)]


def test_pi_xml_observations_gzipped_in_a_folder(cli, tmp_path, stored):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "pi.xml.gz").write_bytes(gzip.compress(MIXED.encode()))
    cli.ok("load", "observations", tmp_path / "in")
    assert stored("variable value units") == [("Q", 3, "m3/s")]


def test_pi_xml_totals_have_their_period(cli, write):
    total = '<type>accumulative</type><timeStep unit="hour" multiplier="6"/>'
    assert "6h" in cli.ok("load", "observations", write("pi.xml", pi_xml(pi_series([(6, 1)], total))), "--dry-run").out


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (pi_xml(pi_series([(6, 1)], station="&e;"), start='<!DOCTYPE TimeSeries [<!ENTITY e "A">]>'), "DOCTYPE"),
        (pi_xml(pi_series([(6, 1)]))[:-20], "damaged or incomplete"),
        (pi_xml(pi_series([])), "no events"),
        (pi_xml(pi_series([(6, 1), (7, 2), (8, "high")])), "row 3"),
        (
            pi_xml(pi_series([(6, 1)]), zone="<daylightSavingObservingTimeZone>IST</daylightSavingObservingTimeZone>"),
            "--timezone",
        ),
    ],
    ids=["entity", "cut", "empty", "value", "zone"],
)
def test_pi_xml_refusals(cli, write, text, message):
    assert message in cli.error("load", "observations", write("pi.xml", text))


def time_axis(name, minutes, standard_name):
    return name, minutes, {"units": "minutes since 2024-05-01 00:00:00.0 +0000", "standard_name": standard_name}


def test_fews_netcdf(cli, tmp_path, stored):
    flows = np.arange(4.0).reshape(2, 2, 1)
    variables = {
        "Q": (("time", "realization", "stations"), flows, {"units": "m3/s"}),
        "y": (("time", "stations"), [[5.0], [6.0]]),
        "x": ("stations", [4.5]),
        "area": ("stations", [100.0]),
        "depth_of_bed": ("stations", [3.0]),
        "station_id": ("stations", ["A"], {"cf_role": "timeseries_id"}),
    }
    coordinates = {"time": time_axis("time", [60, 120], "time"), "realization": [0, 1]}
    coordinates["analysis_time"] = time_axis("analysis_time", [0], "forecast_reference_time")
    xr.Dataset(variables, coordinates).to_netcdf(path := tmp_path / "fews.nc")
    assert "not used in " + f"{path}: depth_of_bed" in cli.ok("load", "forecasts", path).err
    assert stored("variable lead value", "forecasts") == [("Q", 1, 0.5), ("Q", 2, 2.5), ("y", 1, 5), ("y", 2, 6)]


def test_national_water_model(cli, tmp_path, stored):
    for hour in (1, 2):
        for member in (1, 2):
            variables = {"streamflow": ("feature_id", [hour + member, np.nan]), "order": ("feature_id", [1, 2])}
            coordinates = {"feature_id": [101, 102], "time": time_axis("time", [60 * hour], "time")}
            coordinates["reference_time"] = time_axis("reference_time", [0], "forecast_reference_time")
            stated = {
                "model_output_valid_time": "",
                "model_configuration": "medium_range",
                "ensemble_member_number": member,
            }
            xr.Dataset(variables, coordinates, stated).to_netcdf(tmp_path / f"nwm.{member}.f{hour}.nc")
    cli.ok("load", "forecasts", tmp_path / "nwm.*.nc")
    expected = [("nwm_medium_range", "streamflow", "101", lead, lead + 1.5) for lead in (1, 2)]
    assert stored("model variable station lead value", "forecasts") == expected


RDB = """# Made up in the manner of the U.S. Geological Survey
#    TS_ID  Parameter Description
#    12     00095     Conductance, at 25 degrees, microsiemens
agency_cd,site_no,datetime,tz_cd,11_00060,11_00060_cd,12_00095,12_00095_cd
5s,15s,20d,6s,14n,10s,14n,10s
USGS,0100,2024-11-03 01:30,EDT,10,A,300,A
USGS,0100,2024-11-03 01:30,EST,20,A,,
USGS,0100,2024-11-03 01:45,EST,Ice,P,,
# The next site
agency_cd,site_no,datetime,13_00060_00003,13_00060_00003_cd
5s,15s,20d,14n,10s
USGS,0200,2024-11-03,5,A
"""


@pytest.fixture
def rdb(write):
    return lambda text: write(
        "t.rdb", "".join(row if row[0] == "#" else row.replace(",", "\t") for row in text.splitlines(True))
    )


def test_usgs_rdb(cli, rdb, stored):
    cli.ok("load", "observations", rdb(RDB))
    assert stored("variable station valid_time value units") == [
        ("00095", "0100", "2024-11-03 05:30", 300, "microsiemens"),
        ("discharge", "0100", "2024-11-03 05:30", 10, "ft3/s"),
        ("discharge", "0100", "2024-11-03 06:30", 20, "ft3/s"),
        ("discharge_mean", "0200", "2024-11-03 00:00", 5, "ft3/s"),
    ]


def test_one_variable_of_several_is_chosen_and_renamed(cli, rdb, stored):
    assert "Choose one with --map value" in cli.error("load", "observations", rdb(RDB), "--variable", "flow")
    cli.ok("load", "observations", rdb(RDB), "--map", "value=discharge", "--variable", "flow")
    assert stored("variable value") == [("flow", 10), ("flow", 20)]


def test_usgs_peaks(cli, rdb, stored):
    rows = "USGS,0100,1890-06-00,,900,\nUSGS,0100,2020-03-04,06:30,500,9.5\nUSGS,0100,2021-03-05,,400,\n"
    path = rdb(f"agency_cd,site_no,peak_dt,peak_tm,peak_va,gage_ht\n5s,15s,10d,6s,8s,8s\n{rows}")
    assert "left out 1 row whose day is not known" in cli.ok("load", "observations", path).err
    assert stored("variable value") == [("gage_ht", 9.5), ("peak_va", 400), ("peak_va", 500)]


def test_usgs_json(cli, write, stored):
    points = [{"value": v, "dateTime": f"2024-05-01T0{h}:00:00.000-05:00"} for h, v in enumerate(("7", "-999999"))]
    series = {
        "sourceInfo": {"siteCode": [{"value": "0100"}]},
        "variable": {"variableCode": [{"value": "00060"}], "unit": {"unitCode": "ft3/s"}},
        "values": [{"value": points}],
    }
    own = {"monitoring_location_id": "USGS-0200", "parameter_code": "00060", "statistic_id": "00011", "value": "8"}
    features = [{"properties": own | {"time": "2024-05-01T05:00:00Z", "unit_of_measure": "ft^3/s"}, "geometry": None}]
    older = write("a.json", json.dumps({"name": "ns1:timeSeriesResponseType", "value": {"timeSeries": [series]}}))
    cli.ok("load", "observations", older, write("b.json", json.dumps({"features": features})))
    expected = [("discharge", station, "2024-05-01 05:00", value) for station, value in (("0100", 7), ("0200", 8))]
    assert stored("variable station valid_time value") == expected


METEO_CSV = """location_id,latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
0,10.125,-100.0625,5.0,-21600,America/Mexico_City,GMT-6
1,20.5,77.0,300.0,19800,Asia/Kolkata,GMT+5:30

location_id,time,wind_speed_10m (km/h)
0,2024-05-01T12:00,1.5
0,2024-05-01T13:00,NaN
1,2024-05-01T12:00,2.5
1,2024-05-01T13:00,NaN

location_id,time,rain_sum (mm),sunrise (iso8601)
0,2024-05-01,3,2024-05-01T06:00
1,2024-05-01,4,2024-05-01T06:00
"""


def meteo_place(lat, lon, offset, speed, rain):
    return {
        **{"latitude": lat, "longitude": lon, "utc_offset_seconds": offset},
        **{"current_units": {"time": "iso8601"}, "current": {"time": "2024-05-01T12:00", "wind_speed_10m": 99}},
        "hourly_units": {"time": "iso8601", "wind_speed_10m": "km/h"},
        "hourly": {"time": ["2024-05-01T12:00", "2024-05-01T13:00"], "wind_speed_10m": [speed, None]},
        **{"daily_units": {"rain_sum": "mm"}, "daily": {"time": ["2024-05-01"], "rain_sum": [rain]}},
    }


METEO_JSON = json.dumps([meteo_place(10.125, -100.0625, -21600, 1.5, 3), meteo_place(20.5, 77.0, 19800, 2.5, 4)])


@pytest.mark.parametrize("text", [METEO_CSV, METEO_JSON], ids=["csv", "json"])
def test_open_meteo(cli, write, stored, text):
    cli.ok("load", "observations", write("meteo", text))
    assert stored("variable station valid_time value units") == [
        ("rain_sum", "10.125_-100.062", "2024-05-01 00:00", 3, "mm"),
        ("rain_sum", "20.5_77", "2024-05-01 00:00", 4, "mm"),
        ("wind_speed_10m", "10.125_-100.062", "2024-05-01 18:00", 1.5, "km/h"),
        ("wind_speed_10m", "20.5_77", "2024-05-01 06:30", 2.5, "km/h"),
    ]
    assert stored("lat lon", "stations") == [(10.125, -100.0625), (20.5, 77)]


@pytest.mark.parametrize(("suffix", "expected"), [("previous_day2", [(0, 1), (48, 4)]), ("member01", [(0, 2.5)])])
def test_open_meteo_runs_and_members(cli, table, stored, suffix, expected):
    place = "latitude,longitude,elevation,utc_offset_seconds,timezone|1,2,3,0,GMT"
    cli.ok("load", "forecasts", table(f"{place}||time,rain (mm),rain_{suffix} (mm)|2024-05-01T12:00,1,4"))
    assert stored("lead value", "forecasts") == expected


HUB = "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value"
OUTPUT = ("quantile,0.25,1", "quantile,0.75,8", "median,NA,5", "mean,NA,6", "sample,0.5,70", "cdf,0.5,0.1", "pmf,low,1")


@pytest.fixture
def hub(cli, table):
    rows = [f"2024-05-04,wk cases,1,01,2024-05-11,{row}" for row in OUTPUT] + [
        "2024-05-04,wk cases,-1,01,2024-04-27,median,,2"
    ]
    versions = "2024-05-12,2024-05-11,wk cases,01,3|2024-05-19,2024-05-11,wk cases,01,4"
    cli.ok("load", "observations", table(f"as_of,target_end_date,target,location,observation|{versions}"))
    return table("|".join([HUB, *rows]), "2024-05-04-team-model.csv")


@pytest.mark.parametrize("options", [[], ["--map", "quantile=output_type_id"]])
def test_hubverse_takes_one_distribution_and_one_value(cli, hub, options):
    assert "sample of 'wk cases'" in cli.ok("load", "forecasts", hub, *options).err
    (row,) = cli.json("score", "--scores", "me,pinball", "--group-by", "model,station,lead")
    assert (row["model"], row["station"], row["lead"], row["n"]) == ("team-model", "01", 168, 1)
    assert (row["me"], row["pinball"]) == (1, (0.25 * 3 + 0.25 * 4) / 2)


def test_hubverse_samples_and_cdf_by_rows(cli, hub):
    cli.ok("load", "forecasts", hub, "--rows", "output_type = 'sample'", "--model", "s")
    cli.ok("load", "forecasts", hub, "--rows", "output_type = 'cdf'", "--model", "c")
    assert cli.json("score", "--scores", "crps", "--model", "s")[0]["crps"] == 66
    assert cli.json("score", "--scores", "brier", "--model", "c", "--threshold", "<=0.5")[0]["brier"] == pytest.approx(
        0.01
    )


def test_a_horizon_alone_needs_its_unit(table, follow, stored):
    path = table(
        "origin_date,target,horizon,location,output_type,output_type_id,value|2024-05-04,wk cases,2,US,mean,,5"
    )
    assert follow("forecasts", path) == ["--lead-unit", "weeks"]
    assert stored("valid_time", "forecasts") == ["2024-05-18 00:00"]


def test_the_earlier_hubs(cli, table, stored):
    rows = (f"2021-05-03,{n} wk ahead inc death,2021-05-{1 + 7 * n:02},US,point,NA,{n}" for n in (1, 2))
    cli.ok(
        "load",
        "forecasts",
        table("|".join(["forecast_date,target,target_end_date,location,type,quantile,value", *rows])),
    )
    assert stored("variable lead value", "forecasts") == [("wk inc death", 120, 1), ("wk inc death", 288, 2)]


def test_wres(cli, table, stored):
    header = "value_date,variable_name,location,measurement_unit,value"
    runs = "|".join(f"2024-05-01T00:00:00Z,2024-05-01T06:00:00Z,Q,A,CMS,{n},ENS,x,{n}" for n in (1, 4))
    forecasts = table(f"start_date,{header},ensemble_name,qualifier_id,ensemblemember_id|{runs}", "f.csv")
    cli.ok("load", "pairs", forecasts, table(f"{header}|2024-05-01T06:00:00Z,Q,A,CMS,3"))
    assert stored("model variable station lead forecast observed", "pairs") == [("ENS", "Q", "A", 6, 2.5, 3)]
    scaled = table(f"{header},timescale_in_minutes,timescale_function|2024-05-01T06:00:00Z,P,A,MM,3,360,TOTAL")
    assert "6h" in cli.ok("load", "observations", scaled, "--dry-run").out


def dly(element, *days):
    return (
        f"XXM00000001202302{element}"
        + "".join(f"{value:5} {flag}S" for value, flag in days)
        + "-9999   " * (31 - len(days))
    )


LONG = "|".join(f"XXM00000001,2023020{row}" for row in ("1,TMAX,-33,,,S,", "2,TMAX,125,,X,S,", "1,SNWD,20,,,S,0700"))
WIDE = "STATION,DATE,LATITUDE,LONGITUDE,ELEVATION,NAME,SNWD,SNWD_ATTRIBUTES,TMAX,TMAX_ATTRIBUTES|"
WIDE += 'XXM00000001,2023-02-01,1,2,3,"A, B",   20,",,S",  -33,",,S"|XXM00000001,2023-02-02,1,2,3,"A, B",,,  125,",X,S"'


@pytest.mark.parametrize(
    "text",
    [
        dly("TMAX", (-33, " "), (125, "X")) + "|" + dly("SNWD", (20, " ")).rstrip(),
        LONG,
        f"ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME|{LONG}",
        WIDE,
    ],
    ids=["dly", "year", "year with header", "station"],
)
def test_ghcn_daily(cli, table, stored, text):
    assert "1 value that failed the publisher's quality check" in cli.ok("load", "observations", table(text)).err
    assert stored("variable valid_time value units") == [
        ("SNWD", "2023-02-01 00:00", 20, "mm"),
        ("TMAX", "2023-02-01 00:00", -3.3, "degC"),
        ("TMAX", "2023-02-02 00:00", 12.5, "degC"),
    ]


def test_ghcn_without_flagged_values_and_with_a_cut_line(cli, table, stored):
    line = dly("TMAX", (-33, " "), (125, "X"))
    assert "row 2: has 98 characters" in cli.error("load", "observations", table(f"{line}|{line[:100]}"))
    cli.ok("load", "observations", table(line), "--rows", "qflag IS NULL")
    assert stored("value") == [-3.3]


@pytest.mark.parametrize("time", ["2024/05/13 12:00", "13-May-2024 12:00", "45425.5"])
def test_open_meteo_keeps_its_offset_when_a_spreadsheet_has_rewritten_the_times(cli, table, stored, time):
    cli.ok(
        "load",
        "observations",
        table(f"latitude,longitude,elevation,utc_offset_seconds,timezone|1,2,3,7200,X||time,t (K)|{time},280"),
    )
    assert stored("valid_time") == ["2024-05-13 10:00"]


METEO_PLACE = "latitude,longitude,elevation,utc_offset_seconds,timezone|1,2,3,7200,X||"


@pytest.mark.parametrize(
    ("blocks", "expected"),
    [
        ("time,rain_sum (mm)|1719784800,1", ("rain_sum", "2024-07-01 00:00", 0, 1)),
        ("time,t (K)|1719785700,9||time,t (K)|1719784800,1|1719788400,2", ("t", "2024-06-30 22:00", 0, 1)),
        (
            "current_weather_time,t|2024-07-01T09:00,9||time,t|2024-07-01T02:00,1|2024-07-01T03:00,",
            ("t", "2024-07-01 00:00", 0, 1),
        ),
        (
            "time,rain (mm)|2024-07-01T02:00,1|2024-07-01T02:15,2|2024-07-01T02:30,3",
            ("rain_15min", "2024-07-01 00:00", 0, 1),
        ),
        ("time,t_previous_day1_gfs (K)|2024-07-01T02:00,1", ("t_gfs", "2024-07-01 00:00", 24, 1)),
    ],
)
def test_open_meteo_s_other_answers(cli, table, stored, blocks, expected):
    cli.ok("load", "forecasts", table(METEO_PLACE + blocks))
    rows = stored("variable valid_time lead value", "forecasts")
    assert rows[0] == expected
    assert 9 not in [row[-1] for row in rows]


def pi_of(*headers, zone="<timeZone>0</timeZone>"):
    series = "".join(
        f"<series><header><locationId>A</locationId><parameterId>Q</parameterId>{header}</header>"
        f'<event date="2024-07-01" time="06:00:00" value="{value}"/></series>'
        for value, header in enumerate(headers, 1)
    )
    return f'<TimeSeries xmlns="http://www.wldelft.nl/fews/PI">{zone}{series}</TimeSeries>'


@pytest.mark.parametrize(
    ("headers", "names"),
    [
        (["<qualifierId>high</qualifierId>", "<qualifierId>low</qualifierId>"], ["Q_high", "Q_low"]),
        (['<type>mean</type><timeStep unit="day"/>', "<type>instantaneous</type>"], ["Q_avg", "Q_instant"]),
    ],
)
def test_pi_series_of_one_parameter_stay_apart(cli, write, stored, headers, names):
    cli.ok("load", "observations", write("pi.xml", pi_of(*headers)))
    assert stored("variable value") == list(zip(names, (1, 2), strict=True))


def test_pi_times_with_summer_time(cli, write, stored):
    zone = "<daylightSavingObservingTimeZone>CET</daylightSavingObservingTimeZone>"
    cli.ok("load", "observations", write("pi.xml", pi_of("", zone=zone)))
    assert stored("valid_time") == ["2024-07-01 04:00"]


def test_a_fews_run_starts_before_its_analysis_time(cli, tmp_path, stored):
    coordinates = {"time": time_axis("time", [0, 60, 120], "time")}
    coordinates["analysis_time"] = time_axis("analysis_time", [60], "forecast_reference_time")
    xr.Dataset({"Q": ("time", [1.0, 2.0, 3.0])}, coordinates).to_netcdf(path := tmp_path / "fews.nc")
    assert "left out 1 row" in cli.ok("load", "forecasts", path).err
    assert stored("lead value", "forecasts") == [(0, 2), (1, 3)]


def test_usgs_field_measurements_have_their_time_of_day_and_series(cli, write, stored):
    own = {"monitoring_location_id": "USGS-01", "parameter_code": "00060", "time": "2024-07-01", "value": "1"}
    features = [{"properties": own | {"time_series_id": name, "time_of_day": "14:30:00+00:00"}} for name in "ab"]
    cli.ok("load", "observations", write("u.json", json.dumps({"features": features})))
    assert stored("variable valid_time") == [(f"discharge_{name}", "2024-07-01 14:30") for name in "ab"]


@pytest.mark.parametrize(("entry", "expected"), [("   83", 8.3), ("83", 83)])
def test_ghcn_from_the_data_service_is_in_tenths_if_padded(cli, table, stored, entry, expected):
    cli.ok("load", "observations", table(f'"STATION","DATE","TMAX"|"XXM00000001","2024-01-01","{entry}"'))
    assert stored("value") == [expected]


def test_the_filter_for_flags_works_without_a_header(cli, table, stored):
    path = table("XXM00000001,20240101,TMAX,10,,X,S,|XXM00000001,20240102,TMAX,20,,,S,")
    advice = cli.ok("load", "observations", path, "--dry-run").err.partition(" give ")[2].splitlines()[0]
    cli.ok("load", "observations", path, *shlex.split(advice.removesuffix(".")))
    assert stored("value") == [2]
