"""Amounts, directions, yes/no and labels together: no code is taken for an amount, nor given another's edges."""

from functools import partial

import numpy as np
import pytest
from pytest import approx

from tests.data.daily import by, days, exported, forecast, given, members, observe, routes
from warehouse import Warehouse, WarehouseError

ROUTES = ["default", "scan", "archive"]
LABELS = ["dry", "light", "heavy"]


@pytest.fixture(scope="module")
def scales(tmp_path_factory):
    """The gauge reads 0, 18, 35 and 2 mm."""
    w = Warehouse(tmp_path_factory.mktemp("scales") / "scales.duckdb")
    w.define_categories("wetness", edges=">=1,>=20", labels=LABELS, variable="rain")
    forecast(w, "hres", days([0, 20, 40, 0]), units="mm")
    forecast(w, "eps", members((0, 2), (16, 24), (30, 50), (0, 1)))
    forecast(w, "siren", days(["no", "yes", "no", "no"]), event=">=10")
    forecast(w, "klaxon", days(["no", "no", "yes", "no"]), event=">=30")
    forecast(w, "bulletin", days(["dry", "heavy", "heavy", "light"]), categories="wetness")
    observe(w, "gauge", days([0, 18, 35, 2]))
    observe(w, "spotter", days(["no", "yes", "yes", "no"]), event=">=10")
    return w, routes(w)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(("model", "score"), [("hres", "rmse"), ("hres", "median_ae"), ("eps", "crps")])
def test_a_yes_no_source_is_left_out_of_the_errors_of_amounts(scales, caplog, route, model, score):
    w, options = scales
    frame = w.score(model=model, scores=score, **options[route])
    assert frame.drop_nulls(score)["source"].to_list() == ["gauge"]
    assert "spotter" in caplog.text


@pytest.mark.parametrize(
    "ask",
    [
        pytest.param(lambda w: partial(w.score, model="hres", scores="mae"), id="score"),
        pytest.param(lambda w: partial(w.compare, "eps", baseline="hres", scores="mae"), id="compare"),
        *(
            pytest.param(lambda w, kind=kind: partial(w.table, kind, model="hres"), id=kind)
            for kind in ("outliers", "error")
        ),
    ],
)
def test_errors_of_amounts_against_only_a_yes_no_source_are_refused_in_its_name(scales, ask):
    with pytest.raises(WarehouseError, match="spotter"):
        ask(scales[0])(source="spotter")


@pytest.mark.parametrize(
    ("view", "streams"),
    [
        ("error_moments", {("hres", "gauge"), ("eps", "gauge"), ("siren", "spotter")}),
        ("continuous_scores", {("hres", "gauge"), ("eps", "gauge"), ("siren", "spotter")}),
        ("pairs WHERE error IS NOT NULL", {("hres", "gauge"), ("eps", "gauge"), ("siren", "spotter")}),
        ("ensemble_moments", {("eps", "gauge")}),
    ],
)
def test_the_views_hold_errors_only_where_both_sides_are_on_one_scale(scales, view, streams):
    assert set(scales[0].sql(f"SELECT model, source FROM {view}").rows()) == streams


def test_yes_and_no_are_1_and_0_in_pairs(scales):
    query = "SELECT forecast, observed FROM pairs WHERE model = '{}' AND source = '{}' ORDER BY valid_time"
    assert scales[0].sql(query.format("hres", "spotter")).rows() == [(0, 0), (20, 1), (40, 1), (0, 0)]
    assert scales[0].sql(query.format("siren", "gauge")).rows() == [(0, 0), (1, 18), (0, 35), (0, 2)]


def test_yes_no_has_errors_against_yes_no_of_the_same_event_only(scales, caplog):
    frame = scales[0].score(model=["siren", "klaxon"], source="spotter", scores="mae")
    assert by(frame.drop_nulls("mae"), "model", "mae") == {"siren": 0.25}
    assert "klaxon" in caplog.text


@pytest.mark.parametrize("route", ["default", "archive"])
@pytest.mark.parametrize("reference", ["siren", "bulletin"])
@pytest.mark.parametrize("score", ["mse_ss", "mae_ss", "crpss", "leps_ss"])
def test_codes_of_a_reference_are_never_taken_for_amounts(scales, caplog, route, reference, score):
    w, options = scales
    request = partial(w.score, model="eps", source="gauge", scores=score, reference=reference, **options[route])
    values, said = given(request, score, caplog)
    assert values == []
    assert reference in said


def test_a_comparison_gives_no_skill_over_codes(scales, caplog):
    options = {"source": "gauge", "scores": "mse_ss", "reference": "siren"}
    values, said = given(partial(scales[0].compare, "eps", baseline="hres", **options), "value", caplog)
    assert values == []
    assert "siren" in said


def test_amounts_are_no_reference_for_the_errors_of_yes_no(scales, caplog):
    request = partial(scales[0].score, model="siren", source="spotter", scores="mse_ss", reference="hres")
    values, said = given(request, "mse_ss", caplog)
    assert values == []
    assert "hres" in said


def test_yes_no_is_a_reference_for_its_own_event(scales):
    frame = scales[0].score(model="hres", source="gauge", scores="pc_ss", threshold=">=10", reference="siren")
    assert frame["pc_ss"].to_list() == [1]


@pytest.mark.parametrize("model", ["siren", "bulletin"])
@pytest.mark.parametrize("score", ["rmse", "spearman", "crps"])
def test_a_refusal_blames_the_model_that_holds_no_amounts(scales, model, score):
    with pytest.raises(WarehouseError, match=model) as refusal:
        scales[0].score(model=model, source="gauge", scores=score)
    assert "probabilities" not in str(refusal.value)


@pytest.mark.parametrize(
    ("model", "categories"),
    [
        ("bulletin", [("dry", "dry"), ("heavy", "light"), ("heavy", "heavy"), ("light", "light")]),
        ("hres", [("dry", "dry"), ("heavy", "light"), ("heavy", "heavy"), ("dry", "light")]),
    ],
)
def test_amounts_have_the_same_categories_in_pairs_as_in_commands(scales, model, categories):
    w, options = scales
    for route in options.values():
        same = "forecast_category = observed_category"
        frame = w.score(model=model, source="gauge", scores="pc", categories="wetness", where=same, **route)
        assert frame["n"].to_list() == [sum(f == o for f, o in categories)]
    query = f"""SELECT forecast_category, observed_category FROM pairs
        WHERE model = '{model}' AND source = 'gauge' ORDER BY valid_time"""
    assert w.sql(query).rows() == categories


def load_labels_and_amounts(w, labelled="forecasts", **options):
    """They agree under the edges >=1,>=20, and on half of the days under >=0.1,>=4."""
    labels, amounts = days(["dry", "dry", "light", "heavy"]), days([0, 0.5, 8, 25])
    if labelled == "forecasts":
        forecast(w, "bulletin", labels, **options)
        observe(w, "gauge", amounts)
    else:
        forecast(w, "hres", amounts)
        observe(w, "diary", labels, **options)


def define_right(w, **scope):
    w.define_categories("daily", edges=">=1,>=20", labels=LABELS, **scope)


def define_other(w, **scope):
    w.define_categories("hourly", edges=">=0.1,>=4", labels=LABELS, **scope)


def pc_by_route(w):
    return {name: w.score(scores="pc", **options)["pc"].item() for name, options in routes(w).items()}


@pytest.mark.parametrize("labelled", ["forecasts", "observations"])
def test_labels_keep_their_edges_when_another_variable_gets_the_same_labels(w, labelled):
    define_right(w, variable="rain")
    load_labels_and_amounts(w, labelled)
    assert w.score(scores="pc")["pc"].item() == 1
    define_other(w, variable="rain_1h")
    assert pc_by_route(w) == dict.fromkeys(ROUTES, 1)
    assert w.score(scores="pc", threshold=">=20")["pc"].item() == 1


@pytest.mark.parametrize("scope", [{"variable": "rain"}, {}], ids=["for the variable", "for all"])
def test_a_later_scheme_for_all_variables_does_not_take_labels_over(w, scope):
    define_right(w, **scope)
    define_other(w)
    load_labels_and_amounts(w)
    assert pc_by_route(w) == dict.fromkeys(ROUTES, 1)


def test_the_scheme_that_labels_were_loaded_with_comes_before_their_variables(w):
    define_right(w)
    load_labels_and_amounts(w, categories="daily")
    define_other(w, variable="rain")
    assert pc_by_route(w) == dict.fromkeys(ROUTES, 1)


def test_labels_take_no_edges_from_a_scheme_of_another_variable(w):
    w.define_categories("hourly", edges=">=0.1", labels=["none", "some"], variable="rain_1h")
    forecast(w, "bulletin", days(["none", "some"]))
    observe(w, "gauge", days([0.5, 8]))
    with pytest.raises(WarehouseError, match="edges"):
        w.score(scores="pc")


def test_labels_that_happen_to_fit_a_built_in_scheme_say_so(w, caplog):
    load_labels_and_amounts(w)
    w.score(scores="pc")
    assert "imd-intensity" in caplog.text


@pytest.fixture(scope="module")
def beside_a_scheme(tmp_path_factory):
    """Against the edge >=1, both models have a Brier score of 0.125."""
    w = Warehouse(tmp_path_factory.mktemp("ranked") / "ranked.duckdb")
    forecast(w, "eps", members((0, 3), (2, 6), (0, 0), (0.5, 14)), units="mm")
    forecast(w, "pop", days(probability=[0.5, 1, 0, 0.5]), event=">=1")
    observe(w, "gauge", days([0, 4, 0, 12]))
    assert w.score(scores="rps", threshold=">=1")["rps"].to_list() == approx([0.125, 0.125])
    forecast(w, "bulletin", days(["0", "0.1-10", "0", "11-25"]), categories="imd-qpf")
    return w, routes(w)


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("model", "options"), [("eps", {"threshold": ">=1"}), ("eps", {"categories": ">=1"}), ("pop", {})]
)
def test_rps_keeps_its_edges_when_another_model_brings_a_scheme(beside_a_scheme, route, model, options):
    w, ways = beside_a_scheme
    frame = w.score(model=model, scores=["rps", "rpss"], **options, **ways[route])
    assert frame.select("rps", "rpss").row(0) == approx((0.125, 0.5))


def test_rps_falls_back_on_the_variables_scheme(beside_a_scheme):
    assert beside_a_scheme[0].score(model="eps", scores="rps")["rps"].item() == approx(0.5 / 7 / 4)


@pytest.fixture(scope="module", params=[0, 180], ids=["north", "south"])
def directions(request, tmp_path_factory):
    """Members lie 10 degrees either side of a mean that is 0, then 5, past the observation."""
    w, turn = Warehouse(tmp_path_factory.mktemp("directions") / "directions.duckdb"), request.param
    cases = (np.array([(350, 10), (355, 15)]) + turn) % 360
    forecast(w, "eps", members(*cases, variable="wind"), direction=True)
    observe(w, "vane", days([turn, turn], variable="wind"), direction=True)
    return w


@pytest.mark.parametrize(
    "query",
    [
        "SELECT crps(members, observed), spread(members, observed) FROM pairs",
        "SELECT sum(sum_crps) / sum(n), sqrt(sum(sum_variance) / sum(n_spread)) FROM ensemble_moments",
    ],
    ids=["macros", "ensemble_moments"],
)
def test_members_of_a_direction_are_unwrapped_in_sql(directions, query):
    assert directions.sql(query).rows() == [approx((5, 200**0.5))]


def test_members_of_a_direction_are_unwrapped_in_commands(directions):
    for options in ({}, {"scan": True}, exported(directions)):
        assert directions.score(scores=["crps", "spread"], **options).select("crps", "spread").rows() == [
            approx((5, 200**0.5))
        ]


def test_members_that_point_away_from_the_observation_stay_together(w):
    forecast(w, "eps", members((170, 200), variable="wind"), direction=True)
    observe(w, "vane", days([0], variable="wind"), direction=True)
    # Around their mean of -175 they are -190 and -160.
    expected = [approx((175 - 7.5, 450**0.5))]
    assert w.sql("SELECT crps(members, observed), spread(members, observed) FROM pairs").rows() == expected
    assert w.score(scores=["crps", "spread"]).select("crps", "spread").rows() == expected


def test_two_schemes_with_an_equal_claim_to_labels_are_pointed_out(w, caplog):
    w.define_categories("gentle", edges=">=1,>=10", labels=LABELS, variable="rain")
    w.define_categories("strict", edges=">=3,>=7", labels=LABELS, variable="rain")
    observe(w, "gauge", days([0, 2, 6, 8]))
    forecast(w, "bulletin", days(["dry", "dry", "light", "heavy"]))
    caplog.clear()
    assert w.score(scores="pc", categories="strict")["pc"].item() == 1
    assert "would fit" not in caplog.text
    assert w.score(scores="pc")["pc"].item() == 0.5
    assert "taken to be those of 'gentle', though strict would fit too" in caplog.text
