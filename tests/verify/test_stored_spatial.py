"""Stored spatial results are those that the same request would compute now."""

import duckdb
import numpy as np
import pytest
from pytest import approx

from tests.data.grids import grid, issued, load_both, rain
from tests.store.state import problems

ASKED = {"threshold": ">=1", "window": 3}


def stored(w):
    fss = "1 - sum(sum_squared_difference) / sum(sum_squares)"
    return w.sql(f"SELECT model, sum(n), {fss} FROM fss_sums GROUP BY model ORDER BY model").rows()


def computed(w, **options):
    return [approx(row) for row in w.spatial("fss", **ASKED, **options).select("model", "n", "fss").rows()]


@pytest.fixture
def fields(w):
    return load_both(w, rain(1, (3, 8, 9)), rain(2, (2, 8, 9)))


def test_they_follow_new_fields_revisions_drops_and_undos(fields):
    w = fields
    w.spatial("fss", store=True, **ASKED)
    seen = [stored(w)]
    for change in (
        lambda: w.load("observations", grid(rain(3, (1, 8, 9)), first=3)),
        lambda: w.load("forecasts", issued(grid(rain(4, (1, 8, 9)))), model="m"),
        lambda: w.drop(source="observed", end="2024-06-02"),
    ):
        change()
        assert stored(w) == computed(w) and stored(w) not in seen
        seen.append(stored(w))
    w.undo()
    assert (stored(w), problems(w)) == (computed(w), 0)


def test_common_cases_follow_the_rest_of_a_rivals_field(fields):
    w, rival = fields, rain(5, (2, 8, 9))
    w.load("forecasts", issued(grid(np.where(np.arange(9) < 4, rival, np.nan))), model="rival")
    w.spatial("fss", store=True, common=True, **ASKED)
    w.load("forecasts", issued(grid(rival)), model="rival")
    assert stored(w) == computed(w, common=True)
    assert [n for _, n, _ in stored(w)] == [2 * 8 * 9] * 2


def test_they_follow_a_stratum_that_is_defined_again(fields):
    w = fields
    w.define_stratum("north", "lat > 42")
    w.spatial("fss", store=True, where="north", **ASKED)
    w.define_stratum("north", "lat > 44")
    assert stored(w) == computed(w, where="north")
    assert stored(w)[0][1] == 2 * 3 * 9
    w.define_stratum("north", remove=True)
    assert stored(w) == []


def test_remove_ends_it(fields, cli):
    w = fields
    w.spatial("fss", store=True, **ASKED)
    assert "No fss is kept with these options" in cli.error("spatial", "fss", "--threshold", ">=2", "--remove")
    cli.ok("spatial", "fss", "--threshold", ">=1", "--window", 3, "--remove")
    w.load("observations", grid(rain(3, (1, 8, 9)), first=3))
    assert stored(w) == []


def test_check_finds_a_wrong_row_and_repair_mends_it(fields):
    w = fields
    w.spatial("fss", store=True, **ASKED)
    with duckdb.connect(w.path) as raw:
        raw.execute("UPDATE _store.fss_sum SET sum_squares = 1 WHERE day(valid_time) = 2")
    assert dict(w.check().rows())["spatial results"] == 1
    assert w.check(repair=True)["problems"].sum() == 0
    assert stored(w) == computed(w)


def test_they_follow_a_threshold_that_another_variable_has_already(fields):
    w = fields
    w.load("observations", grid(rain(3, (1, 8, 9))), variable="snow")
    w.load("forecasts", issued(grid(rain(4, (1, 8, 9)))), model="m", variable="snow")
    w.define_threshold("rain", ">=1", ">=5")
    w.define_threshold("snow", ">=1")
    w.spatial("fss", window=1, store=True)
    w.define_threshold("snow", ">=5")
    assert sorted(w.sql("SELECT threshold FROM fss_sums WHERE variable = 'snow'")["threshold"]) == [">=1", ">=5"]
