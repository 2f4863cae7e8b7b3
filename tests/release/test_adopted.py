"""What the first release derived follows its inputs once the file is upgraded, and what users added to it stays."""

import subprocess

import duckdb
import pytest

from tests.release.conftest import python_of
from tests.store.state import problems
from warehouse import Warehouse

HEADER = "station,valid_time,value\n"
RAIN = {"variable": "rain", "period": "6h"}
THREE_DAYS = HEADER + "".join(f"a,2024-01-0{day} {hour}:00,1\n" for day in (1, 2, 3) for hour in ("06", "12"))
LOAD = 'w.load("observations", "first.csv", **RAIN)'
DERIVE = 'w.derive("accumulation", "rain", period="12h", at="12")'
WITHDRAW = 'w.load("observations", "withdrawn.csv", **RAIN)'


@pytest.fixture
def released(tmp_path):
    """Gives the warehouse that the first release leaves after some lines of Python."""

    def run(*lines):
        python, environment = python_of(tmp_path / "released")
        code = "\n".join(["from warehouse import Warehouse", f"w, RAIN = Warehouse('old.duckdb'), {RAIN}", *lines])
        subprocess.run([*python, "-c", code], cwd=tmp_path, env=environment, check=True, capture_output=True)
        return Warehouse(tmp_path / "old.duckdb")

    return run


def totals(w, by="day(valid_time)"):
    return w.sql(f"SELECT {by}, sum(value) FROM observations WHERE variable = 'rain_12h' GROUP BY 1 ORDER BY 1").rows()


def test_a_stale_total_is_found_and_later_ones_follow(released, write):
    days = "".join(f"a,2024-01-0{day} 06:00,1\na,2024-01-0{day} 12:00,{day}\n" for day in (1, 2))
    write("first.csv", HEADER + days)
    write("withdrawn.csv", HEADER + "a,2024-01-02 12:00,NA\n")
    w = released(LOAD, DERIVE, WITHDRAW)
    assert totals(w) == [(1, 2), (2, 3)]
    w.load("observations", write("revised.csv", HEADER + "a,2024-01-01 12:00,7\n"), **RAIN)
    assert w.derivations() == ["accumulation rain --period 12h --at 12"]
    assert (totals(w), problems(w)) == ([(1, 8)], 0)


@pytest.mark.parametrize("owner", [{}, {"source": "observed"}], ids=str)
def test_totals_that_were_dropped_stay_away(released, write, owner):
    write("first.csv", THREE_DAYS)
    write("withdrawn.csv", HEADER + "a,2024-01-01 06:00,2\n")
    w = released(
        LOAD, DERIVE, WITHDRAW, f"w.drop(variable='rain_12h', start='2024-01-02', end='2024-01-02', **{owner})"
    )
    w.load("observations", write("revised.csv", HEADER + "a,2024-01-03 12:00,7\n"), **RAIN)
    assert (totals(w), problems(w)) == ([(1, 3), (3, 8)], 0)
    w.undo()
    w.undo()
    assert [day for day, _ in totals(w)] == [1, 2, 3]


@pytest.mark.parametrize("later", ["", "w.load('observations', 'first.csv', variable='snow')"], ids=["", "id reused"])
def test_a_source_whose_totals_were_all_dropped_gets_no_more(released, write, later):
    write("first.csv", THREE_DAYS)
    radar = "w.load('observations', 'first.csv', source='radar', **RAIN)"
    w = released(LOAD, radar, DERIVE, "w.drop(variable='rain_12h', source='radar')", later)
    w.load("observations", write("revised.csv", HEADER + "a,2024-01-03 12:00,7\n"), **RAIN)
    assert (totals(w, by="source"), problems(w)) == ([("observed", 12)], 0)


def test_a_total_outlives_the_older_part_of_its_inputs(released, write):
    write("first.csv", THREE_DAYS)
    w = released(LOAD, DERIVE, "w.drop(variable='rain', end='2024-01-02T06:00')")
    w.load("observations", write("revised.csv", HEADER + "a,2024-01-03 12:00,7\n"), **RAIN)
    assert (totals(w), problems(w)) == ([(1, 2), (2, 2), (3, 8)], 0)


def test_an_option_that_was_a_numpy_number_is_understood(released, write):
    write("first.csv", THREE_DAYS)
    write("stations.csv", "station,region\na,north\n")
    means = "w.derive('area-mean', 'rain', by='region', min_share=numpy.float32(0.75))"
    w = released("import numpy", "w.load('stations', 'stations.csv')", LOAD, means)
    assert w.check(repair=True)["problems"].sum() == 0
    assert w.derivations() == ["area-mean rain --by region --min-share 0.75"]


def test_a_user_s_objects_keep_names_that_are_now_ours(released, write, caplog):
    write("first.csv", THREE_DAYS)
    w = released(LOAD)
    with duckdb.connect(w.path) as client:
        client.execute(
            "CREATE TABLE Category_Scores AS SELECT 1 AS mine; CREATE VIEW time_ranges AS SELECT 2 AS mine;"
            "CREATE MACRO rmse_of(x) AS x + 2; CREATE TABLE nse AS SELECT 4 AS mine"
        )
    mine = "SELECT a.mine, b.mine AS two, rmse_of(1) FROM category_scores AS a, time_ranges AS b"
    assert w.sql(mine).rows() == [(1, 2, 3)]
    w.load("observations", write("revised.csv", HEADER + "a,2024-01-03 12:00,7\n"), **RAIN)
    assert "view category_scores, view time_ranges, macro rmse_of until" in caplog.text
    w.define_stratum("odd", "lead % 2")
    assert w.sql(mine).rows() == [(1, 2, 3)]
    with duckdb.connect(w.path) as client:
        client.execute("ALTER VIEW time_ranges RENAME TO my_ranges")
    w.load("observations", write("later.csv", HEADER + "a,2024-01-04 12:00,7\n"), **RAIN)
    assert "start_time" in w.sql("FROM time_ranges").columns
