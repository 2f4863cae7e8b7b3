"""Observations that are given as an interval."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.oracles import probabilistic
from tests.store.state import problems
from warehouse import WarehouseError

DAYS = pd.DataFrame({"valid_time": pd.date_range("2024-01-01", periods=4)})
BOUNDS = DAYS.assign(lower=[0, 2, 2, 5.0], upper=[1, 4, 4, 5.0])
FORECASTS, ERRORS = [0.5, 5, 1.5, 5], [0, 1, -0.5, 0]


@pytest.fixture
def loaded(w):
    w.load("forecasts", DAYS.assign(value=FORECASTS), model="m", lead=24, units="mm")
    w.load("observations", BOUNDS, units="mm")
    return w


def errors(w):
    return w.sql("SELECT error FROM pairs WHERE model = 'm' ORDER BY valid_time")["error"].to_list()


def test_a_forecast_inside_has_no_error_on_any_route(loaded, tmp_path):
    loaded.export(tmp_path / "archive")
    for route in ({}, {"scan": True}, {"archive": tmp_path / "archive"}):
        assert loaded.score(scores="me,mae,mean_observed", **route).row(0)[-3:] == approx((0.125, 0.375, 2.875))
    assert errors(loaded) == ERRORS
    assert loaded.sql("SELECT mae FROM continuous_scores").item() == approx(0.375)
    assert loaded.sql("SELECT lower, upper FROM observed_intervals ORDER BY valid_time").rows() == list(
        zip(BOUNDS.lower, BOUNDS.upper, strict=True)
    )
    assert loaded.score(scores="n", where="error = 0")["n"].item() == 2
    assert loaded.table("outliers", top=2)["error"].to_list() == [1, -0.5]


def test_scores_that_take_the_error_apart_are_left_out(loaded, caplog):
    assert loaded.score(scores="mse,rv,mse_phase").row(0)[-3:] == (1.25 / 4, None, None)
    assert "so rv, mse_phase cannot be had" in caplog.text and "nearer end" in caplog.text


def test_a_reference_and_an_ensemble_are_held_to_the_interval_too(loaded):
    assert loaded.score(scores="mae_ss", reference="persistence")["mae_ss"].item() == approx(1 - 1.5 / (1.5 + 0 + 2))
    members = np.array([[0, 1.5, 3], [1, 3, 6], [2, 3, 4], [4, 5, 7]])
    loaded.load("forecasts", DAYS.assign(**{f"mbr{i}": own for i, own in enumerate(members.T)}), model="eps", lead=24)
    outside = members - np.clip(members, BOUNDS[["lower"]].to_numpy(), BOUNDS[["upper"]].to_numpy())
    row = loaded.score(model="eps", scores="crps,spread,crps_reliability,crps_potential").row(0, named=True)
    assert row["crps"] == approx(probabilistic.crps(outside, np.zeros(4)).mean())
    assert row["crps"] == approx(row["crps_reliability"] + row["crps_potential"])
    median = np.median(members, axis=1)
    loss = np.abs(median - np.clip(median, BOUNDS.lower, BOUNDS.upper)).mean() / 2
    assert loaded.score(model="eps", scores="pinball", quantiles=0.5)["pinball"].item() == approx(loss)
    assert row["spread"] == approx(np.sqrt(members.var(axis=1, ddof=1).mean()))


def test_revisions_units_duplicates_and_undo(loaded):
    assert not loaded.load("observations", pd.concat([BOUNDS, BOUNDS]), units="mm").changed
    loaded.load("observations", BOUNDS[1:2].assign(lower=0.1, upper=0.5), units="cm")  # It has the same middle.
    assert errors(loaded) == [0, 0, -0.5, 0] and loaded.score()["mae"].item() == 0.125
    loaded.load("observations", DAYS[:1].assign(value=0.75), units="mm")
    assert errors(loaded)[0] == -0.25
    assert not problems(loaded)
    loaded.undo()
    loaded.undo()
    assert errors(loaded) == ERRORS and not problems(loaded)


def test_bounds_beside_a_value_count_when_they_are_mapped(w, caplog):
    frame = BOUNDS.assign(forecast=FORECASTS, observed=[1, 2, 4, 5]).rename(
        columns={"lower": "obs_lower", "upper": "obs_upper"}
    )
    w.load("pairs", frame, model="m")
    assert errors(w) == [-0.5, 3, -2.5, 0] and "--map observed_lower=obs_lower" in caplog.text
    w.load("pairs", frame, model="m", map={"observed_lower": "obs_lower", "observed_upper": "obs_upper"})
    assert errors(w) == ERRORS and w.score(scores="mean_observed")["mean_observed"].item() == 3


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("3,2,", "lower is above upper"),
        ("3,,", "only one end"),
        ("1,2,7", "outside its interval"),
        ("x,2,", "not a number"),
    ],
)
def test_bad_intervals(w, daily, row, message):
    with pytest.raises(WarehouseError, match=message):
        w.load("observations", daily("lower,upper,value", "1,2,1.5", row), map={"lower": "lower", "upper": "upper"})
