"""Events and intervals that were forecast on different days each keep their own cases."""

import numpy as np
import pytest
from pytest import approx

from tests.data.daily import days, forecast, observe, routes
from tests.data.grids import day, grid, issued
from warehouse import Warehouse

GAUGE = np.array([0, 2, 6, 10, 0, 7])
CHANCES = {
    ("early", 1): [0.1, 0.6, 0.7, 0.9, 0.2, np.nan],
    ("early", 5): [np.nan, np.nan, 0.4, 0.8, 0.1, 0.5],
    ("late", 1): [0.3, 0.5, 0.9, 0.8, 0.4, 0.9],
    ("late", 5): [np.nan, 0.2, np.nan, 0.6, 0.3, 0.7],
}


def brier(model, edge, beside=()):
    """n and the Brier score, on the days on which the model and those beside it have the event."""
    kept = ~np.isnan([CHANCES[name, edge] for name in (model, *beside)]).any(axis=0)
    return kept.sum(), approx(np.mean((np.array(CHANCES[model, edge]) - (edge <= GAUGE))[kept] ** 2))


@pytest.fixture(scope="module")
def staggered(tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("staggered") / "staggered.duckdb")
    observe(w, "gauge", days(GAUGE))
    for (model, edge), chances in CHANCES.items():
        forecast(w, model, days(probability=chances), event=f">={edge}")
    return w, routes(w)


@pytest.mark.parametrize("route", ["default", "scan", "archive"])
def test_each_event_has_its_own_common_cases(staggered, route):
    w, options = staggered
    frame = w.score(scores="brier", common=True, **options[route])
    assert frame["n", "brier"].rows() == [brier(model, edge, ("early", "late")) for model, edge in CHANCES]


def test_one_model_has_all_its_cases_in_common(staggered):
    frame = staggered[0].score(model="early", scores="brier", common=True)
    assert frame["n", "brier"].rows() == [brier("early", 1), brier("early", 5)]


def test_a_comparison_has_each_event_on_its_shared_days(staggered):
    frame = staggered[0].compare("late", baseline="early", scores="brier")
    assert frame["n", "value"].rows() == [brier("late", edge, ["early"]) for edge in (1, 5)]
    assert frame["n", "baseline_value"].rows() == [brier("early", edge, ["late"]) for edge in (1, 5)]


def test_a_diagram_has_the_same_common_cases(staggered):
    frame = staggered[0].table("reliability", common=True)
    counted = frame["model", "threshold", "n"].group_by("model", "threshold", maintain_order=True).sum()
    assert counted["n"].to_list() == [5, 3, 5, 3]


def test_each_interval_has_its_own_common_cases(w):
    observe(w, "gauge", days([2, 2, 9]))
    forecast(w, "a", days(q10=[1, 1, 1], q25=[None, 3, 3], q75=[None, 4, 4], q90=[5, 5, 5]))
    forecast(w, "b", days(q10=[0, 0, 0], q25=[1, 1, None], q75=[3, 3, None], q90=[9, 9, 9]))
    frame = w.score(scores="coverage", common=True)
    assert frame["interval", "n", "coverage"].rows() == [(0.5, 1, 0), (0.8, 3, approx(2 / 3)), (0.5, 1, 1), (0.8, 3, 1)]


def load_chances(w, first, event, chances):
    w.load("observations", grid([[2, 2], [2, 42]], first=first))
    field = issued(grid(np.reshape(chances, (2, 2)), first=first), day(first - 1))
    w.load("forecasts", field, model="eps", event=event)


def test_events_of_different_days_are_each_upscaled(w):
    load_chances(w, 1, ">=1", [0.1, 0.2, 0.3, 0.4])
    load_chances(w, 2, ">=20", [0.1, 0.1, 0.1, 0.5])
    assert w.score(scores="brier", upscale=2)["n", "brier"].rows() == [(1, approx(0.75**2)), (1, approx(0.2**2))]
    assert w.table("reliability", upscale=2)["probability"].to_list() == approx([0.25, 0.2])


def test_a_probability_is_not_averaged_over_other_cells_than_the_observation(w):
    load_chances(w, 1, ">=1", [0.4, 0.4, 0.4, 0.4])
    load_chances(w, 1, ">=10", [0.1, 0.1, 0.1, np.nan])
    assert w.score(scores="brier", upscale=2)["threshold"].to_list() == [">=1"]
    assert w.score(scores="brier", upscale=2, threshold=">=10")["brier"].to_list() == approx([0.1**2])


def test_the_explained_sql_counts_the_same_cases(staggered):
    w, _ = staggered
    statement = w.explain(scores="bss", reference="late", common=True)
    counted = w.sql(statement).sort("model", "threshold")["n"]
    assert counted.to_list() == [5, 3, 5, 3]
