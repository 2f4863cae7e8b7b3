"""Guesses go by the values too, nothing is dropped in silence, and a suggested command works. All is synthetic."""

import pytest


def test_an_empty_column_is_no_key(cli, table, stored):
    result = cli.ok("load", "observations", table("ID,WMO ID,obs_time,taken,value|A,,,20240501,1"))
    assert stored("station valid_time") == [("A", "2024-05-01 00:00")]
    assert "not used: WMO ID, obs_time" in result.err


def test_dd_in_degrees_is_no_day(table, follow, stored):
    path = table("year,month,DD,FF,TT,stamp|2024,5,270,3,9,2024-05-02 06:00|2024,5,180,4,8,2024-05-03 06:00")
    assert follow("observations", path) == ["--map", "value=DD,FF,TT"]
    assert stored("variable valid_time value")[:2] == [("DD", "2024-05-02 06:00", 270), ("DD", "2024-05-03 06:00", 180)]


def test_mm_of_rain_is_no_month(cli, table, stored):
    cli.ok("load", "observations", table("date,mm|2024-05-01,3|2024-05-02,7"))
    assert stored("value") == [3, 7]


LOCAL = ",year,month,day,hour,value|2024-05-01 06:00+02:00,2024,5,1,6,1"


def test_the_same_times_with_an_offset_win(cli, table, stored):
    cli.ok("load", "observations", table(LOCAL))
    assert stored("valid_time") == ["2024-05-01 04:00"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LOCAL, ["--map", "valid_time=year,month,day,hour"]),
        ("time,local,value|2024-05-01 06:00,2024-05-01 08:00,1", []),
        ("time,year,month,day,value|2024-05-01 06:00,2024,5,2,1", []),
    ],
)
def test_a_time_that_disagrees_is_pointed_out(cli, table, text, options):
    result = cli.ok("load", "observations", table(text), *options)
    assert "but the valid time was read as 2024-05-01 06:00" in result.err


@pytest.mark.parametrize("other", ["2024-05-01T08:00+02:00", "01.05.2024", "2024-04-30 06:00", "2024-05"])
def test_one_that_agrees_is_only_unused(cli, table, other):
    result = cli.ok("load", "forecasts", table(f"valid_time,lead,also,value|2024-05-01 06:00,24,{other},1"))
    assert "was read as" not in result.err
    assert "not used: also" in result.err


def test_every_column_is_used_or_listed(cli, table):
    path = table("issue_time,valid_time,,,remark,value|2024-05-01,2024-05-02,x,,y,1")
    assert "not used: issue_time, column 3, remark." in cli.ok("load", "observations", path).err


@pytest.mark.parametrize(
    ("text", "options", "advice"),
    [
        ("date,site_no,QN,temp,wind|2024-05-01,12,3,4.5,6", [], "--map value=temp,wind --map station=site_no"),
        ("date,temp,wind_speed|2024-05-01,4.5,6", ["--variable", "wind"], "--map value=wind_speed --variable wind"),
        ("date,stamp,code,a,b|2024-05-01,1714521600,0042,1,2|2024-05-02,1714608000,0042,3,4", [], "--map value=a,b"),
        ("k,value|1714521600,1|1714608000,2", [], "--map valid_time=k"),
        ("first,last,value|2024-05-01,2024-05-02,1", [], "--map valid_time=first"),
        ("date,value|01/05/2024,1|02/05/2024,2", [], "--date-format %d/%m/%Y"),
        ("date,value|05/01/24,1|05/02/24,2", [], "--date-format %m/%d/%y"),
        ("date,value|980501,1|980502,2", [], "--date-format %y%m%d"),
        ("time,value|2024-05-01,MM|2024-05-02,2|2024-05-03,2", [], "--missing MM"),
        ("time,sensor name,value|2024-05-01,x,1|2024-05-01,y,2", [], "--map station=sensor name"),
        ("time,group,value|2024-05-01,young,1|2024-05-01,old,2", [], "--rows \"group\" = 'young'"),
        (
            "Datum;Uhrzeit (MEZ);a;b|01.05.24;6:00;1;2",
            [],
            "--map value=a,b --timezone UTC+01:00 --date-format %d.%m.%y",
        ),
    ],
)
def test_one_command_settles_observations(table, follow, text, options, advice):
    assert " ".join(follow("observations", table(text), *options)) == advice


@pytest.mark.parametrize(
    "text",
    [
        "b,a,value|2024-05-02,2024-05-01,1|2024-05-03,2024-05-01,2",
        "time,lead,value|2024-05-02,24,1|2024-05-03,48,2",
    ],
)
def test_and_forecasts(table, follow, stored, text):
    assert follow("forecasts", table(text))
    assert stored("issue_time lead value", "forecasts") == [("2024-05-01 00:00", 24, 1), ("2024-05-01 00:00", 48, 2)]


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("forecasts", "time,lead,value|2024-05-01,24,1|2024-05-02,24,2"),
        ("observations", "date,value|01/05/2024,1"),
        ("observations", "time (local),value|2024-05-01 06:00,1"),
        ("observations", "time,site_no,end|2024-05-01,12,2024-05-02"),
        ("pairs", "time,a,b|2024-05-01,1,2"),
    ],
)
def test_without_a_hint_no_command_is_made_up(cli, table, kind, text):
    assert "warehouse load" not in cli.error("load", kind, table(text))


def test_a_refusal_changes_nothing_though_its_command_was_tried(cli, table, stored, tmp_path):
    cli.ok("load", "observations", table("time,value|2024-05-01,1"))
    cli.error("load", "observations", table("time,a,b|2024-05-01,2,3|never,4,5"), "--skip-bad-rows")
    assert stored("value") == [1]
    assert len(cli.json("loads")) == 1
    assert {path.name for path in tmp_path.iterdir()} == {"t.csv", cli.db.name}


def test_headers_stay_text_in_the_command(table, follow, stored):
    follow("observations", table("time,$(a) 'b',\"-c, d\"|2024-05-01,1,2"))
    assert stored("variable") == ["$(a) 'b'", "-c, d"]


@pytest.mark.parametrize("spelling", ["01{:02}22", "01/{:02}/22"])
def test_the_first_of_each_month_is_not_advised_as_the_first_days_of_january(cli, write, spelling):
    rows = "".join(f"{spelling.format(month)},{month}\n" for month in range(1, 13))
    told = cli.error("load", "observations", write("monthly.csv", "date,value\n" + rows))
    assert "--date-format" in told and "Most likely" not in told
