"""Which cases a score is made from, when references, --common, --upscale, archives and kinds of forecast meet."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.data.daily import by, days, exported, forecast, members, observe, routes
from tests.data.grids import day, grid, issued
from tests.oracles import single_values as oracle
from warehouse import Warehouse

ROUTES = ["default", "scan", "archive"]


def load_boxes(w, radar, **models):
    """Four values are one field of 2 x 2 cells."""
    for name, values in models.items():
        w.load("forecasts", issued(grid(np.reshape(values, (2, 2)))), model=name)
    w.load("observations", grid(np.reshape(radar, (2, 2))), source="radar")


@pytest.fixture(scope="module")
def boxes_with_twin(tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("twin") / "twin.duckdb")
    load_boxes(w, [3, 3, 3, np.nan], hres=[5, 5, 5, 45], twin=[5, 5, 5, 45])
    return w


@pytest.mark.parametrize("score", ["mse_ss", "mae_ss", "crpss"])
def test_a_model_has_no_skill_over_its_twin_in_a_box_with_an_unobserved_cell(boxes_with_twin, score):
    frame = boxes_with_twin.score(model="hres", scores=score, reference="twin", upscale=2)
    assert frame[score].item() == approx(0)


def test_a_twin_is_as_often_right_about_an_event_in_a_box(boxes_with_twin):
    options = {"model": "hres", "reference": "twin", "upscale": 2, "threshold": ">=10"}
    # Neither is ever wrong, so skill is undefined. A twin that kept its fourth cell would raise a false alarm.
    assert boxes_with_twin.score(scores=["pc", "pc_ss", "bss"], **options).select("pc", "pc_ss", "bss").rows() == [
        (1, None, None)
    ]


def test_persistence_is_averaged_over_the_cells_that_are_verified(w):
    w.load("forecasts", issued(grid([[4, 4], [4, 4]], first=2), day(1)), model="hres")
    w.load("observations", grid([[[5, 5], [5, 45]], [[3, 3], [3, np.nan]]]))
    frame = w.score(scores="mse_ss", reference="persistence", upscale=2)
    assert frame["mse_ss"].item() == approx(1 - 1 / 4)


@pytest.fixture(scope="module")
def boxes_with_gap(tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("gap") / "gap.duckdb")
    load_boxes(w, [3, 3, 3, 51], whole=[5, 5, 5, 5], holed=[5, 5, 5, np.nan])
    return w


def test_each_model_has_its_own_cells_in_a_box(boxes_with_gap):
    assert by(boxes_with_gap.score(scores="mae", upscale=2), "model", "mae") == {"whole": 10, "holed": 2}


def test_common_cells_are_chosen_before_upscaling(boxes_with_gap):
    frame = boxes_with_gap.score(scores="mae", upscale=2, common=True)
    assert by(frame, "model", "mae") == {"whole": 2, "holed": 2}


def test_a_comparison_upscales_the_cells_that_both_have(boxes_with_gap):
    frame = boxes_with_gap.compare("whole", baseline="holed", scores="mae", upscale=2)
    assert frame.select("value", "baseline_value").rows() == [(2, 2)]


def test_a_table_upscales_the_common_cells(boxes_with_gap):
    frame = boxes_with_gap.table("outliers", upscale=2, common=True)
    assert by(frame, "model", "observed") == {"whole": 3, "holed": 3}


def test_a_cell_that_the_reference_lacks_is_left_out_of_the_box(boxes_with_gap):
    frame = boxes_with_gap.score(model="whole", scores=["mae", "mae_ss"], reference="holed", upscale=2)
    assert frame.select("mae", "mae_ss").rows() == [(2, 0)]


def test_a_filter_on_values_applies_to_the_boxes(boxes_with_gap):
    frame = boxes_with_gap.score(model="whole", scores="mae", upscale=2, where="observed < 20")
    assert frame["mae"].to_list() == [10]


def test_gauges_that_nothing_is_verified_against_give_no_weights_in_an_archive_either(w):
    west, east = np.array([0, 0, 0, 0, 14, 30, 0, 2]), np.array([0, 0, 0, 6, 0, 2, 0, 0])
    predicted = np.array([0, 2, 0, 3, 1, 9, 0, 0])
    w.load("stations", pd.DataFrame({"station": ["West", "East"], "basin": "Vosso"}))
    observe(w, "gauge", pd.concat([days(west, station="West"), days(east, station="East")]))
    w.derive("area-mean", "rain", by="basin")
    forecast(w, "hres", days(predicted, station="Vosso"))

    counts = oracle.table(oracle.wetness(predicted), oracle.wetness((west + east) / 2), 3)
    expected = oracle.weighted(counts, counts.sum(axis=1))
    for route, options in routes(w).items():
        frame = w.score(scores=list(expected), categories=">=0.1,>5", **options)
        assert frame.select(list(expected)).to_dicts() == [approx(expected)], route


@pytest.fixture(scope="module")
def with_a_stray(tmp_path_factory):
    """`stray` forecasts for a station that has no gauge."""
    w = Warehouse(tmp_path_factory.mktemp("stray") / "stray.duckdb")
    forecast(w, "hres", days([2, 5, 9]))
    forecast(w, "coarse", days([4, 7]))
    forecast(w, "stray", days([1, 1, 1], station="Geilo"))
    observe(w, "gauge", days([1, 4, 3]))
    return w, routes(w)


@pytest.mark.parametrize("route", ROUTES)
def test_a_model_without_pairs_does_not_empty_the_common_cases(with_a_stray, route):
    w, options = with_a_stray
    frame = w.score(scores="mae", common=True, **options[route])
    assert frame.select("model", "n", "mae").rows() == [("coarse", 2, 3), ("hres", 2, 1)]


@pytest.mark.parametrize("route", ROUTES)
def test_a_model_without_pairs_does_not_empty_a_comparison_or_a_table(with_a_stray, route):
    w, options = with_a_stray
    frame = w.compare(baseline="coarse", scores="mae", common=True, **options[route])
    assert frame.select("model", "n", "value", "baseline_value").rows() == [("hres", 2, 1, 3)]
    assert sorted(w.table("outliers", common=True, **options[route])["model"]) == ["coarse"] * 2 + ["hres"] * 2


@pytest.fixture(scope="module")
def kinds(tmp_path_factory):
    """`fan` has only the first of the four days."""
    w = Warehouse(tmp_path_factory.mktemp("kinds") / "kinds.duckdb")
    forecast(w, "eps", members((0, 2), (3, 7), (0, 0), (5, 9)))
    forecast(w, "hres", days([2, 6, 2, 10]))
    forecast(w, "pop", days(probability=[0.2, 0.7, 0.1, 0.4]), event=">=1")
    forecast(w, "fan", days(q10=[0], q50=[1], q90=[3]))
    observe(w, "gauge", days([0, 4, 0, 8]))
    return w, routes(w)


@pytest.mark.parametrize("route", ["default", "archive"])
def test_a_model_that_cannot_be_scored_does_not_narrow_the_others(kinds, route):
    w, options = kinds
    common = {"threshold": ">=1", "common": True, **options[route]}
    assert by(w.score(scores="brier", **common), "model", "n") == {"eps": 4, "hres": 4, "pop": 4}


@pytest.mark.parametrize("route", ["default", "archive"])
@pytest.mark.parametrize(
    ("kind", "total"), [("reliability", "sum"), ("discrimination", "sum"), ("roc", "max"), ("value", "max")]
)
def test_a_model_that_a_table_leaves_out_does_not_narrow_the_others(kinds, route, kind, total):
    w, options = kinds
    frame = w.table(kind, threshold=">=1", common=True, **options[route])
    assert getattr(frame.filter(model="pop")["n"], total)() == 4


def test_a_model_that_a_comparison_leaves_out_does_not_narrow_the_others(kinds):
    frame = kinds[0].compare(baseline="hres", scores="brier", threshold=">=1", common=True)
    assert by(frame, "model", "n") == {"eps": 4, "pop": 4}


@pytest.mark.parametrize("route", ["default", "archive"])
@pytest.mark.parametrize(("model", "baseline"), [("eps", "hres"), ("hres", "eps")])
@pytest.mark.parametrize("scores", [["rmse", "pinball"], ["coverage", "rmse"]], ids="-".join)
def test_a_comparison_has_a_row_for_each_score_that_both_models_give(kinds, caplog, route, model, baseline, scores):
    w, options = kinds
    rmse = {"eps": approx(0.75**0.5), "hres": 2}
    frame = w.compare(model, baseline=baseline, scores=scores, **options[route])
    assert frame.select("score", "n", "value", "baseline_value").rows() == [("rmse", 4, rmse[model], rmse[baseline])]
    assert "hres" in caplog.text


def test_a_score_that_a_model_cannot_give_is_null_beside_its_others(kinds, caplog):
    frame = kinds[0].score(model=["eps", "hres"], scores=["rmse", "pinball"])
    assert frame.filter(model="hres").select("n", "rmse", "pinball").rows() == [(4, 2, None)]
    assert "hres" in caplog.text


@pytest.mark.parametrize(("decision", "value"), [(0, 0), (0.3, 1), (0.5, -1), (1, -3)])
def test_the_value_table_acts_at_the_decision_probability_given(kinds, decision, value):
    options = {"model": "pop", "cost_loss": 0.2, "decision_probability": decision}
    assert kinds[0].score(scores="value", **options)["value"].item() == approx(value)
    assert kinds[0].table("value", **options).select("decision_probability", "value").rows() == [
        approx((decision, value))
    ]


@pytest.fixture(scope="module")
def level_sets(tmp_path_factory):
    """Only the second day has quartiles. The first is observed above all its quantiles."""
    w = Warehouse(tmp_path_factory.mktemp("levels") / "levels.duckdb")
    forecast(w, "fan", days(q10=[2, 2], q25=[None, 4], q50=[6, 6], q75=[None, 8], q90=[10, 10]))
    forecast(w, "rival", days(q10=[0, 0], q90=[30, 30]))
    observe(w, "gauge", days([16, 8]))
    return w, routes(w)


@pytest.mark.parametrize("route", ROUTES)
def test_an_interval_keeps_every_case_that_has_its_two_ends(level_sets, route):
    w, options = level_sets
    one = w.score(model="fan", interval=0.8, **options[route])
    assert one.select("n", "coverage").rows() == [(2, 0.5)]
    every = w.score(model="fan", **options[route])
    assert sorted(every.select("interval", "n", "coverage").rows()) == [(0.5, 1, 1), (0.8, 2, 0.5)]


@pytest.mark.parametrize("route", ROUTES)
def test_pinball_is_the_mean_over_the_levels_that_each_case_has(level_sets, route):
    w, options = level_sets
    first, second = (1.4 + 5 + 5.4) / 3, (0.6 + 1 + 1 + 0 + 0.2) / 5
    frame = w.score(model="fan", scores="pinball", **options[route])
    assert frame.select("n", "pinball").rows() == [approx((2, (first + second) / 2))]


def test_pinball_at_chosen_levels_needs_all_of_them(level_sets):
    frame = level_sets[0].score(model="fan", scores="pinball", quantiles=[0.25, 0.5])
    assert frame.select("n", "pinball").rows() == [approx((1, 1))]


def test_levels_that_no_row_needs_cost_no_common_case(level_sets):
    w = level_sets[0]
    assert by(w.score(interval=0.8, common=True), "model", "n") == {"fan": 2, "rival": 2}
    frame = w.compare("fan", baseline="rival", scores="coverage", interval=0.8)
    assert frame.select("n", "value", "baseline_value").rows() == [(2, 0.5, 1)]


def test_an_interval_that_one_model_lacks_does_not_narrow_the_others(level_sets):
    assert level_sets[0].score(scores="coverage", common=True)["n"].to_list() == [1, 2, 2]


@pytest.fixture(scope="module")
def late_source(tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("late") / "late.duckdb")
    forecast(w, "hres", days([1, 5, 2, 9]), units="mm")
    observe(w, "gauge", days([0, 4, 1, 8]))
    w.derive("climatology", "rain", by="station")
    observe(w, "radar", days([3, 7, 4, 11]))
    return w


@pytest.mark.parametrize(("score", "options"), [("acc", {}), ("mse_ss", {"reference": "climatology"})], ids=str)
def test_a_source_that_the_climatology_lacks_keeps_its_other_scores(late_source, caplog, score, options):
    frame = late_source.score(scores=["rmse", score], **options)
    assert by(frame, "source", "rmse") == {"gauge": 1, "radar": 2}
    assert by(frame, "source", score)["radar"] is None
    assert "radar" in caplog.text


def test_a_source_that_the_climatology_lacks_is_not_left_out_in_silence(late_source, caplog):
    assert late_source.score(scores="acc").drop_nulls("acc")["source"].to_list() == ["gauge"]
    assert "radar" in caplog.text


def test_a_forecast_on_the_edge_of_heavy_rain_is_light_in_seeps(w):
    """Two thirds of the way through the wet days 0.5, 1 and 4 lies exactly 2."""
    forecast(w, "on_edge", days([2, 0, 4, 2, 0]), units="mm")
    forecast(w, "above", days([2.001, 0, 4, 2, 0]))
    observe(w, "gauge", days([1, 0, 4, 0.5, 0]))
    expected = {"on_edge": 0, "above": approx(1 / (1 - 0.6 / 3) / 2 / 5)}
    assert by(w.score(scores="seeps"), "model", "seeps") == expected
    assert by(w.score(scores="seeps", **exported(w)), "model", "seeps") == expected
    w.derive("climatology", "rain", by="station")
    assert by(w.score(scores="seeps"), "model", "seeps") == expected
