"""Tables by month or day, rows of several types, --rows, --scale, and rarer spellings of times. All are synthetic."""

import calendar
from datetime import date, datetime, timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from warehouse.readers.mapping import dates

MONTHS = ",".join(calendar.month_abbr[1:])


def counting(count, start=1, pattern="{}"):
    return ",".join(pattern.format(number) for number in range(start, start + count))


@pytest.mark.parametrize("header", [MONTHS, ",".join(calendar.month_name[1:]).upper(), counting(12)])
def test_a_column_per_month(cli, table, stored, header):
    path = table(f"Station,Year,{header},Total|A,2023,{counting(12)},78|A,2024,{counting(12, 21)},318")
    assert "not used: Total" in cli.ok("load", "observations", path).err
    rows = stored("valid_time value")
    assert (len(rows), rows[0], rows[-1]) == (24, ("2023-02-01 00:00", 1), ("2025-01-01 00:00", 32))
    by_month = cli.ok(
        "load", "forecasts", table("station,issue_time,lead,value|A,2023-01,1M,3", "f.csv"), "--period", "1M"
    )
    assert "1 paired" in by_month.out


def test_months_that_run_over_the_year_s_end_are_refused(cli, table):
    assert "calendar year" in cli.error("load", "observations", table("year,Oct,Nov,Dec,Jan|2024,1,2,3,4"))


@pytest.mark.parametrize(
    ("keys", "pattern"), [("year,month|2023,2", "{}"), ("period|2023-02", "Day{}"), ("yr,mon|23,Feb", "d{:02}")]
)
def test_a_column_per_day(cli, table, stored, keys, pattern):
    names, entries = keys.split("|")
    cli.ok("load", "observations", table(f"{names},{counting(31, 1, pattern)}|{entries},{counting(28)},,-999,"))
    assert stored("valid_time value") == [(f"2023-02-{day:02} 00:00", day) for day in range(1, 29)]


def test_a_value_on_a_day_that_does_not_exist_is_refused(cli, table):
    path = table(f"year,month,{counting(31)}|2023,4,{counting(31)}")
    assert "row 2" in cli.error("load", "observations", path)


def test_a_row_per_day_under_months(cli, table, stored):
    cli.ok("load", "observations", table("year,day,Jan,Feb,Mar|2023,1,1,2,3|2023,30,4,,6"))
    days = ("01-01", "01-30", "02-01", "03-01", "03-30")
    assert stored("valid_time value") == [(f"2023-{d} 00:00", v) for d, v in zip(days, (1, 4, 2, 3, 6), strict=True)]


def test_a_column_per_hour(cli, table, stored):
    cli.ok("load", "observations", table(f"date,{counting(24, 1, 'HE{}')}|2024-05-01,{counting(24)}"))
    assert stored("valid_time value")[::23] == [("2024-05-01 01:00", 1), ("2024-05-02 00:00", 24)]


def test_a_column_per_date(cli, table, stored):
    cli.ok("load", "forecasts", table("site,issued,2024-05-02,2024-05-03|A,2024-05-01,5,6|B,2024-05-01,7,8"))
    assert stored("station lead value", "forecasts") == [("A", 24, 5), ("A", 48, 6), ("B", 24, 7), ("B", 48, 8)]


@pytest.mark.parametrize(
    ("header", "options"), [("0.25,0.5,0.75", []), ("25%,50%,75%", []), ("25,50,75", ["--map", "quantile=25,50,75"])]
)
def test_bare_levels_are_quantiles(cli, table, header, options):
    cli.ok("load", "pairs", table(f"time,obs,{header}|2024-05-01,4,1,2,8"), *options)
    (row,) = cli.json("score", "--scores", "pinball")
    assert row["pinball"] == pytest.approx((0.25 * 3 + 0.5 * 2 + 0.25 * 4) / 3)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time,0.5,1.5|2024-05-01,1,2", []),
        ("issue_time,0.5,0.75|2024-05-01,1,2", []),
        ("time,0.5,0.75|2024-05-01,1,2", ["--lead-unit", "hours"]),
    ],
)
def test_but_they_can_be_leads(cli, table, stored, text, options):
    cli.ok("load", "forecasts", table(text), *options)
    assert stored("lead value", "forecasts")[0] == (0.5, 1)


TYPED = "kind,issue_time,valid_time,value|Forecast,2024-05-01,2024-05-02,5|observed,,2024-05-02,3"


def test_a_row_type_gives_pairs(cli, table, stored):
    cli.ok("load", "pairs", table(TYPED))
    assert stored("lead forecast observed", "pairs") == [(24, 5, 3)]


@pytest.mark.parametrize(("kind", "value"), [("forecasts", 5), ("observations", 3)])
def test_and_each_side_takes_its_own_rows(cli, table, stored, kind, value):
    assert "left out 1 row" in cli.ok("load", kind, table(TYPED)).err
    assert stored("value", kind) == [value]


def test_a_point_among_quantiles(cli, table):
    rows = "|".join(f"2024-05-01,{row},4" for row in ("point,NA,7", "quantile,0.25,1", "quantile,0.75,8"))
    cli.ok("load", "pairs", table(f"time,type,quantile,forecast,obs|{rows}"))
    (row,) = cli.json("score", "--scores", "me,pinball")
    assert (row["me"], row["pinball"]) == (3, (0.25 * 3 + 0.25 * 4) / 2)


FILTERED = "Site;Date;Q flag;depth;value|007;30.04.2024;;9,5;1|7;01.05.2024;bad;10;2|8;02.05.2024;ok;100;3"


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ("q_flag = 'ok'", [3]),
        ("\"Q flag\" <> 'bad'", [1, 3]),
        ("q_flag IS NULL", [1]),
        ("depth > 9.75", [2, 3]),
        ("depth * 2 BETWEEN 19 AND 20 AND value <> 2", [1]),
        ("site = 7", [2]),
        ("site IN ('007', '8')", [1, 3]),
        ("site LIKE '0%'", [1]),
        ("date >= '2024-05-01'", [2, 3]),
        ("month(date) = 4", [1]),
    ],
)
def test_rows(cli, table, stored, rows, values):
    cli.ok("load", "observations", table(FILTERED), "--rows", rows)
    assert stored("value") == values


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("q_flag = ok", "single quotes"),
        ("dept > 1", "Did you mean depth"),
        ("depth > 1000", "no rows where"),
        ("date > '01.05.2024'", "such as '2024-01-31'"),
        ("site IN (SELECT 1)", "no subquery"),
        ("getenv('HOME') = site", "cannot use"),
        ("nosuch(depth)", "cannot apply --rows"),
    ],
)
def test_rows_that_cannot_work(cli, table, rows, message):
    assert message in cli.error("load", "observations", table(FILTERED), "--rows", rows)


def test_a_filtered_row_keeps_its_line(cli, table):
    path = table("k,time,value|a,never,1|b,2024-05-01,2|b,never,3")
    message = cli.error("load", "observations", path, "--rows", "k = 'b'")
    assert "row 4" in message
    assert "row 2" not in message


def test_rows_of_a_typed_table(w, stored, cli):
    frame = pl.DataFrame({"time": [date(2024, 5, 1), date(2024, 5, 2)], "good": [True, False], "value": [1.0, 2.0]})
    w.load("observations", frame, rows="good AND time < '2024-06-01'")
    assert w.sql("SELECT value FROM observations")["value"].to_list() == [1]


@pytest.mark.parametrize(
    ("header", "entry", "options"),
    [
        ("value (mm)", "{}", ["--scale", "0.1"]),
        ("value", "{}", ["--units", "0.1 mm"]),
        ("value", "{}", ["--units", "tenths of mm"]),
        ("value (0.1 mm)", "{}", []),
        ("value (0.1 mm)", "{}", ["--units", "mm"]),
        ("value (0.1 mm)", "{}", ["--scale", "0.1"]),
        ("value,units", "{},0.1 mm", []),
    ],
)
def test_tenths(cli, table, stored, header, entry, options):
    rows = "|".join(f"2024-05-0{day},{entry.format(text)}" for day, text in enumerate((3, 7, -9999, "T"), 1))
    cli.ok("load", "observations", table(f"time,{header}|{rows}"), *options)
    assert stored("value units") == [(0.001, "mm"), (0.3, "mm"), (0.7, "mm")]


def test_scale_applies_to_members_and_normals(cli, table, stored):
    cli.ok("load", "pairs", table("time,obs,mbr1,mbr2|2024-05-01,30,10,70"), "--scale", "0.1")
    cli.ok("load", "climatology", table("month,normal|5,50"), "--scale", "0.1")
    (row,) = cli.json("score", "--scores", "mae_ss", "--reference", "climatology")
    assert stored("forecast observed", "pairs") == [(4, 3)]
    assert row["mae_ss"] == pytest.approx(1 - 1 / 2)


@pytest.mark.parametrize("options", [["--scale", "0"], ["--scale", "0.1", "--units", "0.1 mm"]])
def test_a_scale_that_cannot_be_meant(cli, table, options):
    assert "--scale" in cli.error("load", "observations", table("time,value|2024-05-01,1"), *options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("year,doy,value|2024,60,1|2023,60,2", ["2023-03-01 00:00", "2024-02-29 00:00"]),
        ("year,day,hour,value|2024,200,6,1", ["2024-07-18 06:00"]),
        ("time,value|2024-060T06:30,1", ["2024-02-29 06:30"]),
        ("date,value|2024060,1", ["2024-02-29 00:00"]),
        ("year,doy,hhmm,value|2024,1,5,1", ["2024-01-01 00:05"]),
        (
            "date,time,value|20240501,5,1|20240501,45,1|20240501,130,1",
            [f"2024-05-01 0{t}" for t in ("0:05", "0:45", "1:30")],
        ),
        ("date,time,value|20240501,5,1|20240501,18,1", ["2024-05-01 05:00", "2024-05-01 18:00"]),
        ("date,time,value|20240501,500,1|20240501,13000,1", ["2024-05-01 00:05", "2024-05-01 01:30"]),
        ("time,value|20240501:0610,1", ["2024-05-01 06:10"]),
        ("#YY MM DD hh mm WSPD|#yr mo dy hr mn m/s|98 05 01 06 50 3.5", ["1998-05-01 06:50"]),
        ("year,month,day,value|24,5,1,1|51,5,1,1", ["1951-05-01 00:00", "2024-05-01 00:00"]),
        ("date,value|31.12.55,1", ["1955-12-31 00:00"]),
        ("Datum;Uhrzeit;Wert|13.05.2024;6:30;1", ["2024-05-13 06:30"]),
        ("when,note,level|2024-05-01 06:00,x,1", ["2024-05-01 06:00"]),
    ],
)
def test_times(cli, table, stored, text, expected):
    cli.ok("load", "observations", table(text))
    assert stored("valid_time") == expected


@pytest.mark.parametrize(
    ("text", "end", "period"),
    [
        ("2024-05-01T06:00/2024-05-01T12:00", "2024-05-01 12:00", "6h"),
        ("2024-05-01T06:00+02:00/PT3H", "2024-05-01 07:00", "3h"),
        ("P1D/2024-05-02T06:00Z", "2024-05-02 06:00", "24h"),
        ("2024-05-06/2024-05-12", "2024-05-13 00:00", "168h"),
        ("2024-02-01/2024-03-01", "2024-03-01 00:00", "1month"),
        ("2024-W19", "2024-05-13 00:00", "168h"),
        ("2023-12", "2024-01-01 00:00", "1month"),
        ("202312", "2024-01-01 00:00", "1month"),
    ],
)
def test_a_span_is_valid_at_its_end(cli, table, stored, text, end, period):
    assert period in cli.ok("load", "observations", table(f"time,value|{text},1"), "--dry-run").out
    cli.ok("load", "observations", table(f"time,value|{text},1"))
    assert stored("valid_time") == [end]


@pytest.mark.parametrize(
    "text", ["year,doy,value|2023,365,1|2023,366,1", "time,value|2024-05-02T00:00/2024-05-01T00:00,1"]
)
def test_times_that_do_not_exist(cli, table, text):
    assert "is not a time" in cli.error("load", "observations", table(text))


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.dates(date(1940, 1, 1), date(2030, 12, 31)), st.integers(0, 1439))
def test_spellings_agree_with_strftime(day, minutes):
    moment = datetime(day.year, day.month, day.day) + timedelta(minutes=minutes)
    for pattern in ("%Y-%j %H%M", "%Y%m%d:%H%M", "%Y%m%d%H:%M", "%d.%m.%y %H:%M"):
        assert dates.parse(moment.strftime(pattern), None, day_first=True) == moment
