"""What the first release derived follows its inputs once the file is upgraded."""

import subprocess

import pytest

from tests.release.conftest import python_of
from tests.store.state import problems
from warehouse import Warehouse

HEADER = "station,valid_time,value\n"
RAIN = {"variable": "rain", "period": "6h"}
RELEASED = f"""
from warehouse import Warehouse
w = Warehouse("old.duckdb")
w.load("observations", "first.csv", **{RAIN})
w.derive("accumulation", "rain", period="12h", at="12")
w.load("observations", "withdrawn.csv", **{RAIN})
"""


def test_a_stale_total_is_found_and_later_ones_follow(tmp_path, write):
    days = "".join(f"a,2024-01-0{day} 06:00,1\na,2024-01-0{day} 12:00,{day}\n" for day in (1, 2))
    write("first.csv", HEADER + days)
    write("withdrawn.csv", HEADER + "a,2024-01-02 12:00,NA\n")
    python, environment = python_of(tmp_path / "released")
    subprocess.run([*python, "-c", RELEASED], cwd=tmp_path, env=environment, check=True, capture_output=True)
    w, totals = Warehouse(tmp_path / "old.duckdb"), "SELECT value FROM observations WHERE variable = 'rain_12h'"
    assert sorted(w.sql(totals)["value"]) == [2, 3]
    w.load("observations", write("revised.csv", HEADER + "a,2024-01-01 12:00,7\n"), **RAIN)
    assert w.derivations() == ["accumulation rain --period 12h --at 12"]
    assert (w.sql(totals)["value"].to_list(), problems(w)) == ([8], 0)


@pytest.mark.parametrize("owner", [{}, {"source": "observed"}], ids=str)
def test_totals_that_were_dropped_stay_away(tmp_path, write, owner):
    write(
        "first.csv", HEADER + "".join(f"a,2024-01-0{day} {hour}:00,1\n" for day in (1, 2, 3) for hour in ("06", "12"))
    )
    write("withdrawn.csv", HEADER + "a,2024-01-01 06:00,2\n")
    dropping = f"w.drop(variable='rain_12h', start='2024-01-02', end='2024-01-02', **{owner})"
    python, environment = python_of(tmp_path / "released")
    subprocess.run([*python, "-c", RELEASED + dropping], cwd=tmp_path, env=environment, check=True, capture_output=True)
    w = Warehouse(tmp_path / "old.duckdb")
    totals = "SELECT day(valid_time), value FROM observations WHERE variable = 'rain_12h' ORDER BY ALL"
    w.load("observations", write("revised.csv", HEADER + "a,2024-01-03 12:00,7\n"), **RAIN)
    assert (w.sql(totals).rows(), problems(w)) == ([(1, 3), (3, 8)], 0)
    w.undo()
    w.undo()
    assert [day for day, _ in w.sql(totals).rows()] == [1, 2, 3]
