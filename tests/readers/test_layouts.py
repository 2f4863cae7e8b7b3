"""Columns and headers that change what a table means are used, refused or pointed out. `|` separates lines."""

from datetime import datetime

import pytest


def stored(cli, column, view):
    return [row["x"] for row in cli.json("sql", f"SELECT CAST({column} AS VARCHAR) AS x FROM {view} ORDER BY 1")]


def at(hour, minute=0):
    return [str(datetime(2024, 1, 1, hour, minute))]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("issue_date,hour,lead,value|20240101,12,24,5", []),
        ("issue_date,time,lead,value|2024-01-01,12:00,24,5", []),
        ("init_date,cycle,lead,value|2024-01-01,12,24,5", ["--map", "issue_time=init_date"]),
        ("date,cycle,Day-1|2024-01-01,12,5", []),
        ("issue_time,hour,lead,value|2024-01-01 12:00,18,6,5", []),
    ],
)
def test_the_issue_time_of_day(cli, table, text, options):
    cli.ok("load", "forecasts", table(text), *options)
    assert stored(cli, "issue_time", "forecasts") == at(12)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("date,hour,minute,value|2024-01-01,6,30,1", [], at(6, 30)),
        ("date,h,m,value|20240101,6,5,1", ["--map", "valid_time=date,h,m"], at(6, 5)),
        ("date,UTC,value|2024-01-01,12:00,5", [], at(12)),
        ("date,time,ampm,value|2024-01-01,6:00,PM,1", [], at(18)),
        ("date,time,ampm,value|2024-01-01,06:00,PM,1", [], at(18)),
        ("year,month,day,hour,minute,ampm,value|2024,1,1,12,5,am,1", [], at(0, 5)),
        ("date,hour,value,min|2024-01-01,6,1,3", [], at(6)),
        ("time (UTC),timezone,value|2024-01-01 12:00,Asia/Kolkata,1", [], at(12)),
        ("time,timezone,value|2024-01-01 12:00,GMT,1", [], at(12)),
        ("time (IST),value|2024-01-01 12:00+05:30,1", [], at(6, 30)),
        ("time (yyyy-mm-dd hh:mm),value|2024-01-01 12:00,1", [], at(12)),
    ],
)
def test_the_valid_time_of_day(cli, table, text, options, expected):
    cli.ok("load", "observations", table(text), *options)
    assert stored(cli, "valid_time", "observations") == expected


def test_an_hour_between_two_dates_is_refused(cli, table):
    path = table("issue_date,valid_date,hour,value|2024-01-01,2024-01-02,12,5")
    assert "--map 'issue_time=issue_date,hour'" in cli.error("load", "forecasts", path)


def test_a_mapped_date_says_what_it_leaves_out(cli, table):
    path = table("date,hour,value|2024-01-01,12,5")
    assert "valid_time=date,hour" in cli.ok("load", "observations", path, "--map", "valid_time=date").err


def test_unused_columns_are_named(cli, table):
    path = table("date,value,flag,remark|2024-01-01,5,a,b")
    assert "Columns not used: flag, remark." in cli.ok("load", "observations", path).err


@pytest.mark.parametrize(
    "text",
    [
        "time (UTC+5:30),value|2024-01-01 12:00,1",
        "time (IST),value|2024-01-01 12:00,1",
        "date,time_ist,value|2024-01-01,12:00,1",
        "time,timezone,value|2024-01-01 12:00,Asia/Kolkata,1",
    ],
)
def test_a_stated_zone_needs_the_option(cli, table, text):
    assert "--timezone" in cli.error("load", "observations", table(text))
    cli.ok("load", "observations", table(text), "--timezone", "Asia/Kolkata")
    assert stored(cli, "valid_time", "observations") == at(6, 30)


def test_one_zone_is_not_applied_to_rows_of_several(cli, table):
    path = table("station,time,tz,value|A,2024-01-01 12:00,Asia/Kolkata,1|B,2024-01-01 12:00,Europe/Oslo,1")
    assert "in turn with --rows" in cli.error("load", "observations", path, "--timezone", "Asia/Kolkata")


def test_a_table_of_counts_is_refused(cli, table):
    path = table("forecast,observed,count|yes,yes,28|yes,no,72|no,yes,23|no,no,2680")
    assert "each row is one case" in cli.error("load", "pairs", path)
    cli.ok("load", "pairs", path, "--keep", "count")


def test_a_column_per_source_is_pointed_out(cli, table):
    result = cli.ok(
        "load", "observations", table("date,A,B|2024-01-01,1,3"), "--variable", "rain", "--map", "value=A,B"
    )
    assert "A, B as one source each" in result.err


def test_a_column_per_station(cli, table):
    cli.ok("load", "observations", table("date,A,B|2024-01-01,1,3"), "--variable", "rain", "--map", "station=A,B")
    assert stored(cli, "station || ' ' || source || ' ' || value::INT", "observations") == [
        "A observed 1",
        "B observed 3",
    ]
    path = table("date,A,B,value|2024-01-01,1,3,5")
    assert "station ids" in cli.error("load", "observations", path, "--map", "station=A,B")


def test_dates_in_lead_headers_are_pointed_out(cli, table):
    path = table("Basin Name,Issued,Day-1 (01.08.23),Day-2 (02.08.23)|BT,2023-08-01,76-100,26-37")
    notes = cli.ok("load", "forecasts", path, "--categories", "imd-qpf").err
    assert "'Day-1 (01.08.23)' as a lead of 24 h" in notes
    assert "Dates in headers are not read" in notes
