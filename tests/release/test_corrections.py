"""What the release scored wrongly is right in its files, before their migration and after it."""

import pytest
from pytest import approx

from tests.release import history
from warehouse import Warehouse

pytestmark = pytest.mark.xdist_group("release")


@pytest.fixture(params=["as released", "migrated"])
def w(request):
    if request.param == "migrated":
        return request.getfixturevalue("migrated")
    return Warehouse(request.getfixturevalue("released") / history.WAREHOUSE)


def test_amounts_are_not_scored_against_yes_and_no(w):
    assert w.score(variable="flood", scores="rmse")["n", "rmse"].rows() == [(4, approx(1))]
    assert w.sql("SELECT DISTINCT source FROM continuous_scores WHERE variable = 'flood'").rows() == [("gauge",)]


def test_the_members_of_a_direction_lie_on_a_circle(w):
    right = [approx((5, 200**0.5))]
    macros = "SELECT crps(members, observed), spread(members, observed) FROM pairs WHERE model = 'swarm'"
    assert w.sql(macros).rows() == right
    assert w.score(model="swarm", scores="crps,spread")["crps", "spread"].rows() == right


def test_labels_keep_the_edges_of_their_own_variable(w):
    assert w.score(variable="rain", scores="pc")["pc"].to_list() == [1]


def test_amounts_have_a_category_in_the_views(w):
    agreeing = "SELECT count(*) FROM pairs WHERE model = 'words' AND forecast_category = observed_category"
    n, pc = w.score(model="words", scores="pc")["n", "pc"].row(0)
    assert w.sql(agreeing).item() == round(n * pc)


def test_rps_at_one_threshold_is_the_brier_score(w):
    rps, brier = w.score(model="ensemble", threshold=">=1", scores="rps,brier")["rps", "brier"].row(0)
    assert rps == approx(brier)


def test_each_case_is_scored_on_the_quantiles_that_it_has(w):
    scored = w.score(model="ragged", interval=0.8, scores="pinball,coverage")
    assert scored["n", "coverage"].rows() == [(2, 0.5)]


def test_upscaling_leaves_a_missing_cell_out_of_the_reference_too(w):
    scored = w.score(model="nwp", source="radar", upscale=2, reference="twin", scores="mse_ss")
    assert scored["mse_ss"].to_list() == [approx(0, abs=1e-9)]


def test_a_value_on_an_edge_of_seeps_is_below_it(w):
    assert w.score(variable="drizzle", scores="seeps")["seeps"].to_list() == [approx(0, abs=1e-9)]
