"""Requests that could give a plausible wrong number must give the right one, a note or a refusal."""

import polars as pl
import pytest

from warehouse import Warehouse, WarehouseError

DAYS = ["2024-01-01", "2024-01-02"]


@pytest.fixture
def empty(tmp_path):
    return Warehouse(tmp_path / "w.duckdb")


def days(**columns):
    return pl.DataFrame({"date": DAYS, **columns})


def test_a_scheme_in_millimetres_is_not_applied_to_inches(empty):
    empty.load("pairs", days(forecast=[0.8, 2.5], observed=[0.8, 2.5]), model="m", variable="rain", units="in")
    with pytest.raises(WarehouseError, match="are in mm"):
        empty.score(categories="imd-qpf")
    assert empty.score(categories=">=1", scores="pc")["pc"].to_list() == [1]


def test_a_model_that_is_left_out_does_not_narrow_the_common_cases(empty):
    empty.load("pairs", days(a=[1, 3], b=[2, 3], observed=[1, 2]), map={"forecast": "a,b"})
    empty.load("forecasts", days(probability=[0.5, 0.5]).head(1), model="q", event=">1")
    assert empty.score(common=True, scores="mae").select("model", "n").rows() == [("a", 2), ("b", 2)]


@pytest.mark.parametrize(
    ("event", "observed", "doubtful"),
    [("<=0", [0, 1], True), (">5", [0, 1], True), (">0.2", [0, 1], False), ("<=0", [0, 3], False)],
)
def test_zeros_and_ones_that_may_mean_no_and_yes_get_a_note(empty, caplog, event, observed, doubtful):
    empty.load("forecasts", days(probability=[0.1, 0.9]), model="m", event=event)
    empty.load("observations", days(value=observed))
    empty.score()
    assert ("is 0 or 1" in caplog.text) == doubtful


def test_a_yes_has_no_error_in_millimetres(empty):
    empty.load("forecasts", days(value=["yes", "no"]), model="m")
    empty.load("observations", days(value=[12, 0]))
    with pytest.raises(WarehouseError):
        empty.score(scores="mae")
    assert empty.score(threshold=">=1", scores="pc")["pc"].to_list() == [1]


def test_amounts_are_grouped_by_the_categories_of_the_request(empty):
    empty.load("pairs", days(forecast=[1, 0], observed=[12, 0]), model="m")
    result = empty.score(categories="imd-qpf", group_by="observed_category", scores="pc")
    assert result.select("observed_category", "pc").rows() == [("0", 1), ("11-25", 0)]


@pytest.mark.parametrize("condition", ["date > 2024-01-10", "month = 'Jan'"])
def test_a_condition_of_the_wrong_type_is_named(empty, condition):
    empty.load("pairs", days(forecast=[1, 0], observed=[12, 0]), model="m")
    with pytest.raises(WarehouseError, match="Cannot compute --where"):
        empty.score(where=condition)


@pytest.mark.parametrize(("options", "brier", "noted"), [({}, 0.5, True), ({"units": "%"}, 0.00005, False)])
def test_a_lone_one_may_be_certainty_or_one_percent(empty, caplog, options, brier, noted):
    empty.load("forecasts", days(probability=[1, 0]), model="m", event=">0.2", **options)
    empty.load("observations", days(value=[0.0, 0.1]))
    assert empty.score(scores="brier")["brier"].to_list() == pytest.approx([brier])
    assert ("took 1 to mean certain" in caplog.text) == noted
