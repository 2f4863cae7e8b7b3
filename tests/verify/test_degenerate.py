"""Where a reference is perfect, a table has an empty side, or two models only seem to share their cases."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tests.data.daily import FIRST_DAY, days, forecast, members, observe
from warehouse import WarehouseError


def field(values, **coordinates):
    where = {"lat": ("lat", np.arange(10, 70, 5.0), {"units": "degrees_north"})}
    where["lon"] = ("lon", np.arange(0, 20, 5.0), {"units": "degrees_east"})
    return xr.Dataset({"rain": ((*coordinates, "lat", "lon"), values, {"units": "mm"})}, coordinates | where)


@pytest.fixture
def dry_grid(w):
    """It never rains 1 mm, though that is often forecast. Gives the forecasts and the observations."""
    rng, time = np.random.default_rng(0), pd.date_range(FIRST_DAY, periods=6)
    observed, forecasts = (rng.random((6, 12, 4)).round(1) * scale for scale in (0.5, 3))
    w.load("observations", field(observed, time=time))
    w.load("forecasts", field(forecasts, time=time), model="m", lead=24)
    return forecasts, observed


def test_a_constant_series_leaves_no_skill_to_be_had(w):
    values = [0.1, 12.3, 1 / 3]
    observe(w, "gauge", pd.concat(days([value] * 3, station=str(value)) for value in values))
    forecast(w, "m", pd.concat(days([1.0, 2.0, 3.0], station=str(value)) for value in values))
    w.derive("climatology", "rain")
    names = ["mae_ss", "mse_ss", "crpss"]
    for reference in ("sample", "climatology"):
        assert w.score(group_by="station", scores=names, reference=reference)[names].rows() == [(None,) * 3] * 3


def test_an_ensemble_that_is_exactly_right_is_a_perfect_reference(w):
    observe(w, "gauge", days([0.1] * 3))
    forecast(w, "right", members(*[[0.1] * 10] * 3))
    forecast(w, "wrong", days([1.0] * 3))
    got = w.score(scores="crps,crpss", reference="right")
    assert got["crps", "crpss"].rows() == [(0, None), (approx(0.9), None)]


def test_weights_leave_a_denominator_of_zero_as_it_is(w, dry_grid):
    options = {"area_weights": True, "group_by": "date"}
    assert w.score(threshold=">=1", scores="pc_ss", **options)["pc_ss"].to_list() == [None] * 6
    assert w.score(categories=">=1,>=2", scores="pc_ss", **options)["pc_ss"].to_list() == [None] * 6
    each = w.score(categories=">=1,>=2", per_category=True, scores="pofd,correct_negatives", **options)
    assert each.filter(category="<1")["pofd", "correct_negatives"].rows() == [(None, 0)] * 6


def test_sql_finds_normals_by_the_day_of_the_year(w, dry_grid):
    w.load("climatology", field(np.full((366, 12, 4), 0.3), dayofyear=np.arange(1, 367)))
    forecasts, observed = dry_grid
    expected = 1 - np.mean((forecasts - observed) ** 2) / np.mean((0.3 - observed) ** 2)
    assert w.sql("SELECT mse_ss(forecast, observed, climatology) FROM reference_pairs").item() == approx(expected)


@pytest.mark.parametrize(("observed", "median"), [([0.1, 0.5], 0.3), ([1 / 3, 1 / 3], 1 / 3), ([2 / 3, 2 / 3], 2 / 3)])
def test_a_forecast_of_a_percentile_lies_on_it(w, observed, median):
    observe(w, "gauge", days(observed))
    forecast(w, "m", days([median] * 2))
    got = w.score(threshold=[">=p50", ">p50"], scores="hits,false_alarms")
    assert (got["hits"] + got["false_alarms"]).to_list() == [2, 0]


def test_an_interval_is_penalised_from_the_nearer_end_of_an_observed_one(w):
    observe(w, "rating", days(lower=[90.0, 90, 108], upper=[110.0, 100, 120]))
    forecast(w, "m", days(q10=[102.0] * 3, q50=[104.0] * 3, q90=[106.0] * 3))
    got = w.score(scores="interval_score", group_by="date")["interval_score"]
    assert got.to_list() == approx([4, 4 + 2 / 0.1, 4 + 2 / 0.1])


def test_a_model_gains_nothing_by_lacking_its_outer_quantiles(w):
    observe(w, "gauge", days([5.0] * 4))
    forecast(w, "whole", days(q10=[0.0] * 4, q50=[5.0] * 4, q90=[10.0] * 4))
    forecast(w, "lacking", days(q10=[0.0, None, None, None], q50=[5.0] * 4, q90=[10.0, None, None, None]))
    assert w.compare(baseline="whole", scores="pinball,wis")["n", "difference"].rows() == [(1, 0)] * 2
    assert w.score(common=True, scores="pinball")["pinball"].to_list() == approx([1 / 3] * 2)


def test_an_unnamed_event_is_not_turned_round_into_categories(w):
    observe(w, "screen", days([-2.0, 3, -1, 4]))
    forecast(w, "chance", days(probability=[0.9, 0.1, 0.9, 0.1]))
    forecast(w, "answer", days(["yes", "no", "yes", "no"]))
    assert w.score(model="chance", threshold="<0", scores="brier")["brier"].item() == approx(0.01)
    assert w.score(model="answer", threshold="<0", scores="hss")["hss"].item() == 1
    for model, score in (("chance", "rps"), ("answer", "weighted_hss")):
        with pytest.raises(WarehouseError, match="must name its event"):
            w.score(model=model, threshold="<0", scores=score)
    for kind in ("hit-miss", "weighted-skill"):
        with pytest.raises(WarehouseError, match="must name its event"):
            w.table(kind, model="answer", threshold="<0")
    forecast(w, "named", days(probability=[0.9, 0.1, 0.9, 0.1]), event="<0")
    assert w.score(model="named", threshold="<0", scores="rps")["rps"].item() == approx(0.01)
    with pytest.raises(WarehouseError, match="must name its event"):
        w.score(model="named", reference="chance", threshold="<0", scores="rpss")
    with pytest.raises(WarehouseError, match="must name its event"):
        w.score(model="chance", categories="<0", scores="rps")
    forecast(w, "plain", days([-1.0, 2, -1, 3]))
    assert w.table("weighted-skill", model=["answer", "plain"], threshold="<0")["model", "hss"].rows() == [("plain", 1)]


def test_an_unnamed_yes_does_not_change_its_meaning_with_what_is_defined(w):
    observe(w, "gauge", days([12.0, 5, 3, 0, 4]))
    forecast(w, "answer", days(["yes", "yes", "yes", "no", "no"]))
    w.define_threshold("rain", ">=1", "<1")
    assert w.score(threshold=">=1", scores="hits,false_alarms,misses").row(0)[-3:] == (3, 0, 1)
    with pytest.raises(WarehouseError, match="one event"):
        w.score(threshold=["<1", ">=1"])


def test_common_cases_pass_a_filter_that_each_model_reads_in_its_own_way(w):
    observe(w, "gauge", days([0.0, 0, 0, 5, 20, 30]))
    forecast(w, "amounts", days([0.0, 0, 0, 20, 20, 5]))
    forecast(w, "labels", days(["Dry", "Dry", "Dry", "Moderate", "Moderate", "Light"]))
    options = {"threshold": ">=15.6", "scores": "pc", "where": "observed_category IS DISTINCT FROM 'Dry'"}
    assert w.score(common=True, **options)["n", "pc"].rows() == [approx((3, 1 / 3))] * 2
    assert w.compare(baseline="labels", **options)["n", "difference"].rows() == [(3, 0)]


@pytest.mark.parametrize(
    ("observed", "level", "value"),
    [([2.0] * 328 + [2.5] * 37, "p90", 2.3), ([-0.3, 0.1], "p75", 0.0)],
    ids=["many", "0"],
)
def test_a_forecast_that_equals_an_interpolated_percentile_lies_on_it(w, observed, level, value):
    observe(w, "gauge", days(observed))
    forecast(w, "m", days([value] * len(observed)))
    counts = w.score(threshold=[f">={level}", f">{level}"], scores="hits,false_alarms")
    assert (counts["hits"] + counts["false_alarms"]).to_list() == [len(observed), 0]


def test_a_comparison_says_when_its_strata_divide_the_models_differently(w, caplog):
    observe(w, "gauge", days([0.0] * 4, sky=["clear", "grey"] * 2), keep="sky")
    forecast(w, "a", days([0.0, 9] * 2, regime=["dry", "wet"] * 2), keep="regime")
    forecast(w, "b", days([0.0, 9] * 2, regime=["wet", "dry"] * 2), keep="regime")
    for stratum, differs in {"regime": True, "forecast > 1": True, "sky": False, "observed > 1": False}.items():
        caplog.clear()
        w.compare(baseline="a", scores="mae", group_by=stratum)
        assert ("strata depend on the model" in caplog.text) == differs


def test_a_case_in_two_domains_is_common_once(w):
    rng = np.random.default_rng(1)
    observed, values = rng.normal(size=(2, 5)), {name: rng.normal(size=(2, 5)) for name in ("a", "b", "r")}
    values["b"][0, -1] = np.nan

    def rows(both):
        return pd.concat(days(own, station=station) for station, own in zip("AB", both, strict=True))

    observe(w, "gauge", rows(observed))
    for name, own in values.items():
        forecast(w, name, rows(own))
    w.define_domain("all", where="station IN ('A', 'B')")
    w.define_domain("one", where="station = 'A'")
    got = w.score(model="a,b", common=True, domain=["all", "one"], reference="r,persistence", scores="mae,mae_ss")
    shared = ~np.isnan(values["b"]) & (np.arange(5) > 0)  # The first day has no persistence.
    for model, domain, n, mae in got["model", "domain", "n", "mae"].rows():
        inside = shared & np.array([[True], [domain == "all"]])
        assert (n, mae) == (inside.sum(), approx(np.abs(values[model] - observed)[inside].mean()))
    assert got.height == 4


def test_a_model_that_is_not_selected_takes_no_quantile_s_case_away(w):
    observe(w, "gauge", days([5.0] * 2))
    forecast(w, "lacking", days(q10=[0.0, None], q50=[5.0] * 2, q90=[10.0, None]))
    forecast(w, "other", days([1.0] * 2))
    assert w.score(model="lacking", common=True, scores="pinball")["n"].item() == 2
