"""The table is found among comments, metadata and rows of units, or without any header. All files are synthetic."""

import pytest

TWO = [("2024-05-01 06:00", 1.5), ("2024-05-01 07:00", 2.5)]
ROWS = "2024-05-01 06:00,1.5|2024-05-01 07:00,2.5"


@pytest.mark.parametrize(
    "above",
    [
        "# station, date and value of each report|# time is in UTC|time,value",
        "# Gauges|#|# time,value",
        "time,value|16d,8n",
        "time,value|-----,-----",
        "Name,Upper Weir|Date,2024-06-01||time,value",
        "station,elevation,model|Weir,12,X3||time,value",
        "A title|" + "# a comment|" * 120 + "time,value",
    ],
)
def test_rows_around_the_header_are_no_data(cli, table, stored, above):
    cli.ok("load", "observations", table(f"{above}|{ROWS}"))
    assert stored("valid_time value") == TWO


@pytest.mark.parametrize(
    "text",
    [
        f"time,value|UTC,mm|{ROWS}",
        f"time,value|[-],[mm]|{ROWS}",
        f"stamp,total|-,mm|time,value|{ROWS}",
        f"# value = the rain of the last hour (mm)|time,value|{ROWS}",
        f"Units: mm|time,value|{ROWS}",
        f"time,value|{ROWS}||value: rain over the past hour (mm)",
    ],
)
def test_units_come_from_their_row_or_the_legend(cli, table, stored, text):
    cli.ok("load", "observations", table(text))
    assert stored("valid_time value units") == [(*row, "mm") for row in TWO]


@pytest.mark.parametrize(
    "above",
    [
        "Latitude: 12.5 S|Longitude: 30.25 E|Elevation (m): 1100|Time zone: UTC+2|",
        "Source,Latitude,Longitude,Time Zone,Elevation|made up,-12.5,30.25,2,1100",
        "# lat = -12.5, lon = 30.25|# altitude = 1100 m|# timezone: Africa/Lusaka",
    ],
)
def test_metadata_gives_position_and_zone(cli, table, stored, above):
    cli.ok("load", "observations", table(f"{above}|time,value|{ROWS}"), "--station", "A")
    assert stored("valid_time value") == [("2024-05-01 04:00", 1.5), ("2024-05-01 05:00", 2.5)]
    assert stored("station lat lon elevation", "stations") == [("A", -12.5, 30.25, 1100)]


def test_the_zone_in_metadata_gives_way(cli, table, stored):
    cli.ok("load", "observations", table(f"Time zone: UTC+2|time,value|{ROWS}"), "--timezone", "UTC", "--variable", "a")
    cli.ok("load", "observations", table(f"Time zone: UTC+2|time (UTC),value|{ROWS}"), "--variable", "b")
    cli.ok("load", "observations", table("Time zone: UTC+2|date,value|2024-05-01,1"), "--variable", "c")
    assert stored("valid_time") == ["2024-05-01 00:00", *["2024-05-01 06:00"] * 2, *["2024-05-01 07:00"] * 2]


def test_a_zone_that_is_only_abbreviated_is_asked_for(table, follow, stored):
    assert follow("observations", table(f"Time zone: PST|time,value|{ROWS}")) == ["--timezone", "UTC-08:00"]
    assert stored("valid_time") == ["2024-05-01 14:00", "2024-05-01 15:00"]


@pytest.mark.parametrize("above", ["", "# no names|", "Rain at the weir||"])
@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_a_first_row_of_data_is_kept(cli, table, stored, above, mark):
    result = cli.ok("load", "observations", table(above + ROWS.replace(",", mark)))
    assert stored("valid_time value") == TWO
    assert "no header" in result.err


def test_columns_without_names_go_by_number(cli, table, stored):
    path = table("N1,20240501,6,rain,4,7|N2,20240501,12,rain,NA,8")
    cli.ok("load", "observations", path, "--map", "station=1", "--map", "valid_time=2,3", "--map", "value=6")
    assert stored("station valid_time value") == [("N1", "2024-05-01 06:00", 7), ("N2", "2024-05-01 12:00", 8)]


def test_numbers_of_columns_are_no_leads(cli, table, stored):
    cli.ok("load", "forecasts", table("2024-05-01,4,7|2024-05-02,5,8"), "--map", "value=2,3")
    assert set(stored("variable lead", "forecasts")) == {("2", 0), ("3", 0)}


def test_header_settles_it(cli, table, stored):
    cli.ok("load", "observations", table(f"date,obs|2024-04-01,9|time,value|{ROWS}"), "--header", "3")
    assert stored("valid_time value") == TWO
    options = ("--header", "none", "--map", "forecast=1", "--map", "observed=2", "--variable", "sky")
    cli.ok("load", "pairs", table("forecast,dry|wet,wet"), *options)
    assert cli.json("sql", "SELECT count(*) AS n FROM pairs WHERE variable = 'sky'") == [{"n": 2}]


@pytest.mark.parametrize(("header", "message"), [("9", "no header on line 9"), ("0", "counted from 1")])
def test_a_header_that_is_not_there(cli, table, header, message):
    assert message in cli.error("load", "observations", table(f"time,value|{ROWS}"), "--header", header)


def test_data_above_the_header_is_not_lost_in_silence(cli, table):
    assert "line 1 looks like data" in cli.error("load", "observations", table(f"2024-05-01 05:00,1|time,value|{ROWS}"))
