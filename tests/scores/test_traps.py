"""Inputs that other verification software has got wrong, on every route to a score."""

from datetime import datetime, timedelta

import polars as pl
import pytest

from tests.oracles import single_values as oracle


def pairs(forecast, observed, dtype=pl.Float64):
    days = [datetime(2024, 1, 1) + timedelta(days=day) for day in range(len(forecast))]
    values = {"forecast": pl.Series(forecast, dtype=dtype), "observed": pl.Series(observed, dtype=dtype)}
    return pl.DataFrame({"valid_time": days, **values})


def assert_on_every_route(w, expected, threshold=None):
    names = [name for name in expected if name != "n"]
    if threshold:
        w.define_threshold("value", threshold)
    for scan in (False, True):
        (row,) = w.score(scores=names, threshold=threshold, scan=scan).to_dicts()
        oracle.assert_scores(row, expected, tolerance=1e-9)
    arguments = f"forecast {threshold or ''}, observed {threshold or ''}"
    macros = ", ".join(f"{name}({arguments}) AS {name}" for name in names)
    (row,) = w.sql(f"SELECT count(*) AS n, {macros} FROM pairs").to_dicts()
    oracle.assert_scores(row, expected, tolerance=1e-9)


@pytest.mark.parametrize(
    ("value", "dtype", "threshold", "event"),
    [
        (1, pl.Float64, ">=1", True),
        (1, pl.Float64, ">1", False),
        (1, pl.Float64, "<=1", True),
        (1, pl.Float64, "<1", False),
        (0, pl.Float64, ">0", False),
        (0.01, pl.Float64, ">0", True),
        (-3, pl.Float64, "<-2.5", True),
        (0.7, pl.Float32, ">=0.7", True),
        (0.1, pl.Float32, ">0.1", False),
    ],
)
def test_values_at_a_threshold(w, tmp_path, value, dtype, threshold, event):
    pairs([value], [value], dtype).write_parquet(tmp_path / "pairs.parquet")
    w.load("pairs", tmp_path / "pairs.parquet")
    assert_on_every_route(w, {"pc": 1, "base_rate": int(event)}, threshold)


@pytest.mark.parametrize("missing", [float("nan"), None])
def test_a_missing_value_drops_its_pair_from_every_statistic(w, missing):
    w.load("pairs", pairs([1, 2, missing, 4], [1, 2, 9, 4]))
    assert_on_every_route(w, {"n": 3, "corr": 1, "mean_observed": 7 / 3})


def test_only_correct_negatives(w):
    w.load("pairs", pairs([0] * 10, [0] * 10))
    assert_on_every_route(w, {"n": 10, "pc": 1, "pod": None, "far": None, "csi": None}, ">=1")


def test_a_large_offset_loses_no_precision(w):
    values = [1e9 + 1, 1e9 + 2, 1e9 + 3]
    w.load("pairs", pairs(values, values))
    assert_on_every_route(w, {"sd_observed": (2 / 3) ** 0.5, "covariance": 2 / 3, "corr": 1})


@pytest.mark.parametrize("constant", [0.1, 273.15, 1e9 + 0.1])
def test_a_constant_series_has_no_correlation(w, constant):
    w.load("pairs", pairs([1, 2, 3, 5, 8, 13, 21], [constant] * 7))
    assert_on_every_route(w, {"sd_observed": 0, "corr": None, "rv": None})


@pytest.mark.parametrize("scan", [False, True])
def test_a_constant_group_far_from_the_others_has_no_correlation(w, scan):
    w.load("pairs", pairs(range(60), [1013.2 + day for day in range(31)] + [0.3] * 29))
    february = w.score(group_by=["month"], scores=["sd_observed", "corr"], scan=scan).row(1, named=True)
    assert (february["sd_observed"], february["corr"]) == (0, None)


def test_groups_pool_by_their_statistics(w):
    w.load("pairs", pairs([1, 1, 1, 3], [0] * 4).with_columns(lead=pl.Series([24, 24, 24, 48])))
    assert w.score(group_by=["lead"])["rmse"].to_list() == [1, 3]
    assert_on_every_route(w, {"rmse": 3**0.5})


@pytest.mark.parametrize("scan", [False, True])
@pytest.mark.parametrize(("forecast", "observed", "error"), [(350, 10, -20), (10, 350, 20), (0, 180, 180)])
def test_direction_errors_wrap(w, forecast, observed, error, scan):
    w.load("pairs", pairs([forecast], [observed]), direction=True)
    (row,) = w.score(scores=["me", "rmse", "mean_observed"], scan=scan).to_dicts()
    oracle.assert_scores(row, {"me": error, "rmse": abs(error), "mean_observed": None})
