"""Spellings of times and leads. Each spelling is a file, and a station named after it."""

import os
import subprocess
import sys
from datetime import datetime

import pytest

from warehouse import WarehouseError

HEADER = "station,valid_time,value\n"
NOON, MIDNIGHT = datetime(2024, 1, 31, 12), datetime(2024, 1, 31)
TIMES = {
    "2024-01-31T12:00:00": NOON,
    "2024-01-31 12:00": NOON,
    "2024-01-31T12:00Z": NOON,
    "2024-01-31T22:00+10:00": NOON,
    "2024-01-31T06:30:00-0530": NOON,
    "2024013112": NOON,
    "202401311200": NOON,
    "20240131": MIDNIGHT,
    "31.01.2024": MIDNIGHT,
    "31.01.2024 12:00": NOON,
    "31-Jan-2024": MIDNIGHT,
    "31/01/2024": MIDNIGHT,
    "01/31/2024": MIDNIGHT,
    "1706702400": NOON,
    "45322.5": NOON,
}
LEADS = {"24": 24, "24h": 24, "+24": 24, "PT6H": 6, "90min": 1.5, "Day-1": 24, "0.25": 0.25}


def times(w):
    return dict(w.sql("SELECT station, valid_time FROM observations").rows())


def test_every_spelling_of_a_time(w, write):
    files = [write(f"{i}.csv", f"{HEADER}at {text},{text},1\n") for i, text in enumerate(TIMES)]
    w.load("observations", [*files, write("split.csv", "station,Year,Month,Day,Hour,value\nsplit,2024,1,31,12,1\n")])
    assert times(w) == {f"at {text}": time for text, time in TIMES.items()} | {"split": NOON}


def test_every_spelling_of_a_lead(w, write):
    header = "station,issue_time,lead,value\n"
    files = [write(f"{i}.csv", f"{header}at {text},2024-01-31,{text},1\n") for i, text in enumerate(LEADS)]
    w.load("forecasts", files, model="m")
    assert dict(w.sql("SELECT station, lead FROM forecasts").rows()) == {f"at {t}": h for t, h in LEADS.items()}


def test_lead_unit(w, write):
    w.load("forecasts", write("f.csv", "issue_time,lead,value\n2024-01-31,90,1\n"), lead_unit="minutes")
    assert w.sql("SELECT lead FROM forecasts").item() == 1.5


@pytest.mark.parametrize(("last", "month"), [("31/01/2024", 2), ("01/31/2024", 1)])
def test_the_last_row_can_decide_the_order_of_day_and_month(w, write, last, month):
    rows = "".join(f"s{i % 250},01/02/{1950 + i // 250},1\n" for i in range(25_000))
    w.load("observations", write("o.csv", f"{HEADER}{rows}last,{last},1\n"))
    assert w.sql("SELECT DISTINCT month(valid_time) FROM observations WHERE station <> 'last'").item() == month


def test_an_undecidable_order_asks_for_the_format(w, write):
    path = write("o.csv", HEADER + "a,01/02/2024,1\nb,03/04/2024,1\n")
    with pytest.raises(WarehouseError, match="--date-format") as error:
        w.load("observations", path)
    assert "o.csv" in str(error.value) and "valid_time" in str(error.value)
    w.load("observations", path, date_format="%d/%m/%Y")
    assert times(w) == {"a": datetime(2024, 2, 1), "b": datetime(2024, 4, 3)}


def test_both_orders_in_one_file_are_refused(w, write):
    with pytest.raises(WarehouseError, match=r"o\.csv"):
        w.load("observations", write("o.csv", HEADER + "a,31/01/2024,1\nb,01/31/2024,1\n"))


def test_a_bare_date_beside_a_lead_is_ambiguous(w, write):
    path = write("f.csv", "station,date,lead,value\na,2024-01-31,12,1\n")
    with pytest.raises(WarehouseError, match="--map"):
        w.load("forecasts", path)
    w.load("forecasts", path, map={"issue_time": "date"})
    assert w.sql("SELECT valid_time FROM forecasts").item() == NOON


def test_three_times_that_disagree_are_refused(w, write):
    with pytest.raises(WarehouseError, match=r"f\.csv"):
        w.load("forecasts", write("f.csv", "issue_time,lead,valid_time,value\n2024-01-30,12,2024-01-31,1\n"))


def test_timezone_follows_summer_time_and_yields_to_an_offset(w, write):
    rows = "winter,2024-01-31 13:00,1\nsummer,2024-07-31 14:00,1\noffset,2024-01-31T12:00Z,1\n"
    w.load("observations", write("o.csv", HEADER + rows), timezone="Europe/Oslo")
    assert times(w) == {"winter": NOON, "summer": datetime(2024, 7, 31, 12), "offset": NOON}


@pytest.mark.parametrize("local", ["2024-10-27 02:30", "2024-03-31 02:30"], ids=["twice", "never"])
def test_a_local_time_that_is_not_one_instant_is_refused_by_row(w, write, local):
    with pytest.raises(WarehouseError, match=r"(row|line) 3\b") as error:
        w.load("observations", write("o.csv", f"{HEADER}a,2024-01-31 13:00,1\na,{local},1\n"), timezone="Europe/Oslo")
    assert local in str(error.value)


def test_the_machine_zone_plays_no_part(w, db, write):
    path = write("o.csv", HEADER + "a,2024-01-31T10:00+10:00,1\nb,2024-01-31T00:00Z,1\nc,2024-01-31 00:00,1\n")
    command = [sys.executable, "-m", "warehouse", "load", "observations", path, "--db", db]
    subprocess.run(command, env=os.environ | {"TZ": "Asia/Kolkata"}, check=True, capture_output=True)
    assert times(w) == dict.fromkeys("abc", MIDNIGHT)


def test_snap_takes_the_nearest_report(w, write):
    rows = "a,2024-01-31 11:33,1\na,2024-01-31 11:54,2\na,2024-01-31 12:14,3\n"
    w.load("observations", write("o.csv", HEADER + rows), snap="1h")
    assert w.sql("SELECT valid_time, value FROM observations").rows() == [(NOON, 2)]
