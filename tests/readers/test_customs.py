"""Habits of agencies and loggers that no reader is written for. The files are synthetic, in those layouts."""

import json

import pytest

DAYS = ["2024-05-01 00:00", "2024-05-02 00:00"]
HOURS = ["2024-05-01 01:00", "2024-05-01 01:30", "2024-05-01 02:00"]


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("007 2024 05 01 6.5 A|007 2024 05 02 7.5 A", "value=5 valid_time=2,3,4 station=1", DAYS),
        ("2024 5 1 3|2024 5 2 4", "valid_time=1,2,3", DAYS),
        ("2024 122 5 1 1 0 2.5|2024 122 5 1 1 30 2.5|2024 122 5 1 2 0 3.5", "value=7 valid_time=1,3,4,5,6", HOURS),
        ("COMMENTS,X|2024,5,1,1,60,2.5|2024,5,1,2,60,3.5", "value=6 valid_time=1,2,3,4", HOURS[::2]),
        ("Hill|35.5 -106.5|2024 122 5 1 0 0 2.5|2024 123 5 2 0 0 3.5", "value=7 valid_time=1,3,4", DAYS),
        ("Year Mnth Day Hr\ta\tb|2024 05 01 00\t1.5\t2.5|2024 05 02 00\t2.5\t3.5", "value=a,b", DAYS),
        ("Year,Maaned,Day,q|2024,5,1,1.5|2024,5,2,2.5", "valid_time=Year,Maaned,Day", DAYS),
    ],
)
def test_a_time_in_numbered_pieces_is_suggested(table, follow, stored, text, options, expected):
    assert follow("observations", table(text))[1::2] == options.split()
    assert sorted({*stored("valid_time")}) == expected


@pytest.mark.parametrize(
    ("text", "suggested"),
    [
        ("time,RECORD,SOUID,a,b|2024-05-01,1,7,1,2|2024-05-02,2,8,3,4", "value=a,b"),
        ("time,RR,QRR,T,T_Q|2024-05-01,1.5,1,2.5,9", "value=RR,T"),
        ("time,Site_Latitude2,humid,a|2024-05-01,60.1,80,2", "value=humid,a"),
        ("time,Office station number,a,b|2024-05-01,066,1,2", "value=a,b|station=Office station number"),
    ],
)
def test_ids_flags_and_positions_are_not_suggested_as_values(table, follow, text, suggested):
    assert follow("observations", table(text))[1::2] == suggested.split("|")


def test_a_column_that_is_mostly_a_code_is_still_suggested(table, follow):
    path = table("time,a,b|2024-05-01,MM,1|2024-05-02,MM,2|2024-05-03,4,3")
    assert follow("observations", path) == ["--map", "value=a,b", "--missing", "MM"]


def test_an_unused_station_is_pointed_out(cli, table):
    assert "--map 'station=STAID'" in cli.ok("load", "observations", table("STAID,date,value|7,2024-05-01,1")).err


@pytest.mark.parametrize(
    ("text", "zone", "expected"),
    [
        ("#DEBUG: Time Zone -> America/Chicago|time,value|2024-07-01 06:00,1", None, "11:00"),
        ("# Time zone: Europe/Oslo|# All times are UTC|time,value|2024-07-01 06:00,1", None, "06:00"),
        ("Start,StartTimeZoneCode,value|2024-07-01 06:00,CDT,1", "UTC-05:00", "11:00"),
        ("time,tz,value|2024-07-01 06:00,CDT,1|2024-12-01 06:00,CST,1", "America/Chicago", "11:00"),
        ("time,timeZone,value|2024-07-01 06:00,1.0,1", "UTC+01:00", "05:00"),
        ("Time (CET/CEST),value|01.07.2024 06:00 - 01.07.2024 06:15,1", "Europe/Berlin", "04:15"),
    ],
)
def test_zones(table, follow, stored, text, zone, expected):
    assert follow("observations", table(text)) == (["--timezone", zone] if zone else [])
    assert stored("valid_time")[0] == f"2024-07-01 {expected}"


def test_local_time_in_the_metadata_is_a_question(cli, table):
    text = "Dates: 2024 in LST|Location: Latitude 12.5 Longitude 77.5|YEAR,MO,DY,HR,T2M|2024,1,1,6,18.5"
    assert "--timezone" in cli.error("load", "observations", table(text))
    cli.ok("load", "observations", table(text), "--timezone", "UTC+5")
    assert cli.json("sql", "SELECT station, lat, lon FROM stations") == [{"station": "all", "lat": 12.5, "lon": 77.5}]


@pytest.mark.parametrize(("header", "day"), [("Date (MM/DD/YYYY)", "2024-05-01"), ("Date (dd/mm/yyyy)", "2024-01-05")])
def test_a_header_settles_the_order_of_day_and_month(cli, table, stored, header, day):
    cli.ok("load", "observations", table(f"{header},value|05/01/2024,1"))
    assert stored("valid_time") == [f"{day} 00:00"]


@pytest.mark.parametrize(
    "text",
    [
        "Location: 1E 2N, Lat 51.5 Lon -1.5, 63 m|yyyy mm dd rain|2024 5 1 1.5|2024 5 2 2.5",
        "station,id,39|station,name,X|data,units,mm|data,last,2024-05-02|2024-05-01,1.5|2024-05-02,2.5",
        "Datum;Wert;Q;;Note:|2024-05-01;1.5;G;;checked|2024-05-02;2.5;G|2024-05-03;;G|2024-05-04;;G",
        "GMT,X1|,QINE|2024-05-01 00:00,1.5|2024-05-02 00:00,2.5",
        "01-08 DATE : day|10-14 TG : mean in 0.1 &#176;C||DATE,TG,Q_TG|20240501,15,0|20240502,25,0",
    ],
)
def test_tables_among_other_text(cli, table, stored, text):
    cli.ok("load", "observations", table(text))
    assert stored("valid_time value") == list(zip(DAYS, (1.5, 2.5), strict=True))


def test_months_as_a_pivot_table_sorts_them(cli, table, stored):
    cli.ok("load", "observations", table("year,Apr,Aug,Dec,Feb|2024.0,4,8,12,2"))
    assert [value for _, value in stored("valid_time value")] == [2, 4, 8, 12]


def test_traces_headed_by_years_are_members_and_not_leads(table, follow, stored):
    path = table("ISSUED:2024-05-01 12:00 GMT|UNITS:KCFS|FCST_VALID_TIME_GMT,1981,1982,1983|2024-05-01 18:00:00,1,2,6")
    assert follow("forecasts", path) == ["--map", "member=1981,1982,1983"]
    assert stored("lead value units", "forecasts") == [(6, 3, "KCFS")]


def test_a_legend_overrules_what_looks_like_units_in_a_name(cli, table, stored):
    cli.ok(
        "load", "observations", table("# G(h): Irradiance (W/m2)|time,G(h),T(C)|2024-05-01,1,2"), "--map", "value=2,3"
    )
    assert stored("variable units") == [("G(h)", "W/m2"), ("T", "C")]


def test_stretches_of_several_lengths_are_not_added_up_unasked(cli, table, stored):
    path = table("time,value|2024-05-01T00:00/PT1H,10|2024-05-01T01:00/PT1H,12|2024-05-01T02:00/PT2H,14")
    assert "--statistic" in cli.error("load", "observations", path)
    cli.ok("load", "observations", path, "--statistic", "mean", "--period", "2h")
    assert stored("value") == [11, 14]


def test_json_that_describes_its_variables(write, follow, stored):
    meta = {"variables": {"P": {"units": "W"}, "T": {"units": "degC"}}, "latitude": {"units": "degree"}}
    rows = [{"time": day, "P": 5, "T": 9} for day in DAYS]
    follow("observations", write("t.json", json.dumps({"outputs": {"hourly": rows}, "meta": meta})))
    assert {*stored("variable units")} == {("P", "W"), ("T", "degC")}


def test_json_with_a_branch_for_each_side(cli, write):
    sides = {
        side: {"issuedTime": "2024-04-30T00:00Z", "data": [{"validTime": day, "stage": value} for day in DAYS]}
        for side, value in (("observed", 2), ("forecast", 5))
    }
    cli.ok("load", "pairs", write("t.json", json.dumps(sides)))
    (row,) = cli.json("score", "--scores", "me")
    assert (row["n"], row["me"]) == (2, 3)
