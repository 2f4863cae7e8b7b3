"""Ordinary tables that resemble a layout which is recognised, and must not be taken for it. All are synthetic."""

import pytest

ROWS = "time,value|2024-01-01 06:00,0|2024-01-02 06:00,1.5"


@pytest.mark.parametrize(
    "remarks",
    [
        "Missing values: 0",
        "# Timezone: Europe/Oslo|# All times UTC",
        "# Timezone: UTC (local time is UTC+10)",
        "# Times are in UTC. Add 1 h for CET",
        "# Exported 2024-02-01 10:00, time zone Europe/Oslo",
        "# value: rainfall in mm, gauge resolution (0.1 mm)",
        "Start,Height|2023-01-01,12|",
    ],
)
def test_remarks_that_change_nothing(cli, table, stored, remarks):
    cli.ok("load", "observations", table(f"{remarks}|{ROWS}"))
    assert stored("valid_time value") == [("2024-01-01 06:00", 0), ("2024-01-02 06:00", 1.5)]


def test_a_position_has_its_hemisphere_and_is_of_one_station(cli, table, stored):
    above = "Latitude (S): 33.5|Longitude (W): 70.5|station,time,value|"
    cli.ok("load", "observations", table(f"{above}A,2024-01-01,1"))
    cli.ok("load", "observations", table(f"{above}B,2024-01-01,1|C,2024-01-01,1"))
    assert stored("station lat lon", "stations") == [("A", -33.5, -70.5), ("B", None, None), ("C", None, None)]


def test_a_type_beside_both_sides_is_no_row_type(cli, table, stored):
    cli.ok("load", "pairs", table("time,how,forecast,observed|2024-01-01,measured,1,2|2024-01-02,modelled,3,4"))
    assert stored("forecast observed", "pairs") == [(1, 2), (3, 4)]


@pytest.mark.parametrize(
    ("kind", "field", "names"),
    [("forecasts", "model", ["deterministic", "ensemble"]), ("observations", "source", ["measured", "modelled"])],
)
def test_models_and_sources_are_no_row_types(cli, table, stored, kind, field, names):
    cli.ok("load", kind, table(f"time,{field},value|2024-01-01,{names[0]},1|2024-01-01,{names[1]},2"))
    assert stored(field, kind) == names


def test_one_long_entry_does_not_make_hours_minutes(cli, table, stored):
    cli.ok("load", "observations", table("date,hour,value|20240101,6,1|20240101,18,1|20240101,2400,1"))
    assert stored("valid_time") == ["2024-01-01 06:00", "2024-01-01 18:00", "2024-01-02 00:00"]


def test_a_class_is_no_row_of_units(cli, table, stored):
    cli.ok("load", "stations", table("station,zone|A,C|B,1|D,2|E,3"))
    assert stored("station", "stations") == [*"ABDE"]


def test_days_beside_an_issue_time_are_leads(cli, table, stored):
    days = range(1, 31)
    header, row = (",".join(f"{start}{day}" for day in days) for start in ("day", ""))
    cli.ok("load", "forecasts", table(f"issue_date,year,month,{header}|2024-01-01,2024,1,{row}"))
    assert stored("lead value", "forecasts") == [(24 * day, day) for day in days]


def test_numbers_as_headers_beside_a_forecast_are_no_quantiles(cli, table, stored):
    cli.ok("load", "forecasts", table("time,forecast,90%,50%,10%|2024-01-01,5,1,4,9"))
    assert stored("value", "forecasts") == [5]


@pytest.mark.parametrize(
    "text",
    [
        "year,month,DayOfMonth,value|2024,1,15,1",
        "Datum,period,value|15.01.2024,12,1",
        "Datum,Sonne,value|15.01.2024,05:30,1",
    ],
)
def test_a_day_stays_that_day(cli, table, stored, text):
    cli.ok("load", "observations", table(text))
    assert stored("valid_time") == ["2024-01-15 00:00"]


def test_a_first_row_with_a_code_is_no_header(table, follow, stored):
    follow("observations", table("2024 1 1 *** 7.5|2024 1 2 1.5 8.5|2024 1 3 2.5 9.5"))
    assert stored("value") == [1.5, 2.5, 7.5, 8.5, 9.5]


def test_another_column_does_not_stand_in_for_an_empty_one(table, follow, stored):
    assert follow("observations", table("time,temp,rain|2024-01-01,5,"), "--variable", "rain")[:2] == [
        "--map",
        "value=rain",
    ]
    assert stored("value") == []


@pytest.mark.parametrize(
    ("text", "options"),
    [("time,tmax,tmin|2024-01-01,5,1", ["--variable", "rain"]), ("time,value|01/01/2024,1|01/02/2024,1", [])],
)
def test_no_command_is_suggested_without_a_hint(cli, table, text, options):
    assert "Most likely" not in cli.error("load", "observations", table(text), *options)


def test_the_firsts_of_months_are_not_the_first_days_of_january(table, follow):
    rows = "|".join(f"01/{month:02}/{year},1" for year in (2022, 2023) for month in range(1, 13))
    assert follow("observations", table(f"date,value|{rows}")) == ["--date-format", "%d/%m/%Y"]


def test_two_times_a_fixed_gap_apart_are_issue_and_valid_time(table, follow, stored):
    follow("forecasts", table("made,for,value|2024-01-01,2024-01-02,1|2024-01-02,2024-01-03,1"))
    assert stored("lead", "forecasts") == [24, 24]
