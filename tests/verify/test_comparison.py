"""Paired differences between models, and their verdicts."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy import stats

from tests.data.daily import days, forecast, observe
from tests.data.two_years import RAIN, T2M, assert_rows, common, daily
from tests.oracles import single_values as oracle
from warehouse import Warehouse, WarehouseError, limits
from warehouse.engine import DuckDB

RNG = np.random.default_rng(5)
DAYS = 400
OBSERVED, ERROR, JITTER = RNG.normal(10, 4, DAYS), RNG.normal(0, 1, DAYS), RNG.normal(0, 0.1, DAYS)
JITTER += 0.008 - JITTER.mean()
ERRORS = {
    "raw": ERROR - 2,
    "twin": ERROR - 2,
    "nudged": ERROR - 2 + JITTER,
    "corrected": ERROR / 2 - 0.5,
    "colder": 2 * ERROR - 4,
    "warm": ERROR + 5,
}


@pytest.fixture(scope="module")
def rivals(tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("rivals") / "rivals.duckdb")
    frames = [daily(OBSERVED + error, OBSERVED, model=model) for model, error in ERRORS.items()]
    w.load("pairs", pd.concat([*frames, daily(OBSERVED[:9], OBSERVED[:9], model="newcomer")]))
    return w


def verdicts(w, model, scores, **options):
    return dict(w.compare(models=model, baseline="raw", scores=scores, **options).select("score", "verdict").rows())


def differences(name, score):
    def expected(group):
        value, baseline = (score(group[side], group.observed)[name] for side in ("forecast", "raw"))
        return {"value": value, "baseline_value": baseline, "difference": value - baseline}

    return expected


def test_differences_on_common_cases(plain):
    frame = plain.compare(baseline="raw", variable="t2m", group_by="season,lead", scores="me,rmse,corr")
    assert frame.columns == [
        "model", "baseline", "variable", "season", "lead", "score", "n", "value", "baseline_value", "difference",
        "low", "high", "p_value", "verdict", "relative_gain",
    ]  # fmt: skip
    assert set(frame.select("model", "baseline", "verdict").rows()) == {("mos", "raw", "better")}
    assert all(low < middle < high for low, middle, high in frame.select("low", "difference", "high").rows())
    for name in ("me", "rmse", "corr"):
        pairs = common(T2M).query("model == 'mos'")
        assert_rows(frame.filter(score=name), pairs, ["season", "lead"], differences(name, oracle.continuous))


@pytest.mark.parametrize(
    ("name", "option", "score"),
    [
        ("ets", {"threshold": ">=1"}, lambda f, o: oracle.binary(f >= 1, o >= 1)),
        ("hss", {"categories": "wetness"}, lambda *x: oracle.categorical(oracle.table(*map(oracle.wetness, x), 3))),
    ],
)
def test_differences_of_categorical_scores(plain, name, option, score):
    frame = plain.compare(baseline="raw", variable="rain", scores=name, **option)
    assert_rows(frame, common(RAIN).query("model == 'mos'"), ["model"], differences(name, score))
    assert frame["verdict"].to_list() == ["better"]


def test_each_model_meets_the_baseline_on_their_own_common_cases(rivals):
    frame = rivals.compare(baseline="raw", scores="mae")
    assert dict(frame.select("model", "n").rows()) == dict.fromkeys(ERRORS.keys() - {"raw"}, DAYS) | {"newcomer": 9}


@pytest.mark.parametrize(("model", "verdict"), [("corrected", "better"), ("colder", "worse")])
def test_verdicts_know_each_scores_best_value(rivals, model, verdict):
    scores = ["rmse", "corr", "me", "multiplicative_bias"]  # Best at their least, their most, 0 and 1.
    expected = dict.fromkeys(scores, verdict) | {"mean_forecast": "different"}
    assert verdicts(rivals, model, list(expected)) == expected


def test_a_bias_that_overshoots_is_worse(rivals):
    assert verdicts(rivals, "warm", "me") == {"me": "worse"}


def test_opposite_biases_of_one_size_are_only_different(w):
    w.load(
        "pairs", pd.concat(daily(np.arange(60.0) + e, np.arange(60.0), model=m) for m, e in [("raw", -1), ("mos", 1)])
    )
    assert verdicts(w, "mos", "me,mae") == {"me": "different", "mae": "unclear"}


@pytest.mark.parametrize("options", [{"scores": "me,rmse,corr"}, {"scores": "ets", "threshold": ">=10"}])
def test_identical_models(rivals, options):
    frame = rivals.compare(models="twin", baseline="raw", **options)
    assert set(frame.select("difference", "low", "high", "p_value", "verdict").rows()) == {(0, 0, 0, 1, "unclear")}


def test_both_models_get_the_same_resamples(rivals):
    frame = rivals.compare(models="nudged", baseline="raw", scores="me", block_days=1, resamples=4000)
    paired = stats.ttest_1samp(JITTER, 0)
    assert frame.select("low", "high").row(0) == pytest.approx(tuple(paired.confidence_interval()), abs=0.001)
    assert frame["p_value"].item() == pytest.approx(paired.pvalue, abs=0.03)
    assert frame["verdict"].item() == "unclear"


def test_the_level_decides_the_verdict(rivals):
    assert verdicts(rivals, "nudged", "me", ci=0.7, block_days=1) == {"me": "better"}


@pytest.mark.parametrize(("model", "score"), [("corrected", "median_ae"), ("newcomer", "mae")])
def test_no_interval_means_no_verdict(rivals, model, score):
    row = rivals.compare(models=model, baseline="raw", scores=score).row(0, named=True)
    assert row["difference"] < 0
    assert [row[name] for name in ("low", "high", "p_value", "verdict")] == [None] * 4


RAGGED = ("early", "gappy", "holey", "steady", "whole")


@pytest.fixture(scope="module")
def ragged(tmp_path_factory):
    """Models that lack a lead, some days, some stations' cases, or nothing. The baseline lacks a day."""
    w, rng = Warehouse(tmp_path_factory.mktemp("ragged") / "ragged.duckdb"), np.random.default_rng(3)
    times = pd.date_range("2024-01-01", periods=30)
    observed = pd.MultiIndex.from_product([list("abc"), times], names=["station", "valid_time"]).to_frame(index=False)
    observed = observed.assign(variable="rain", observed=rng.gamma(1, 2, len(observed)).round())
    cases = observed.merge(pd.DataFrame({"lead": [24, 48]}), how="cross")
    day = cases.valid_time.dt.day
    has = {
        "raw": day != 4,
        "early": cases.lead == 24,
        "gappy": day % 7 > 0,
        "holey": rng.random(len(cases)) > 0.1,
        "steady": rng.random(len(cases)) > 0.1,
        "whole": day > 0,
    }
    values = {model: cases.observed + np.sin(day / 3) * rng.normal(1, 1, len(cases)) for model in has} | {"steady": 0.1}
    w.load("pairs", pd.concat(cases.assign(model=model, forecast=values[model])[has[model]] for model in has))
    return w


@pytest.mark.parametrize(
    "options",
    [
        {"group_by": "lead", "index": True},
        {"threshold": [">=1", ">=3"], "scores": "ets"},
        {"scores": "mape,median_ae", "where": "forecast < 5"},
        {"scores": "mse_ss"},
        {"scores": "mae_ss", "reference": "persistence", "average": "fields"},
    ],
    ids=str,
)
def test_models_get_together_what_each_gets_alone(ragged, caplog, options):
    together = ragged.compare(baseline="raw", resamples=100, **options)
    said = set(caplog.messages)
    caplog.clear()
    alone = pl.concat(ragged.compare(model, baseline="raw", resamples=100, **options) for model in RAGGED)
    assert_frame_equal(together, alone, rel_tol=1e-9, abs_tol=1e-12)
    assert said == set(caplog.messages)


def test_more_models_take_no_more_queries(ragged, monkeypatch):
    asked, frame = [], DuckDB.frame
    monkeypatch.setattr(DuckDB, "frame", lambda self, sql: asked.append(sql) or frame(self, sql))
    ragged.compare(["holey", "whole"], baseline="raw", scores="mae")
    for_two = len(asked)
    ragged.compare(baseline="raw", scores="mae")
    assert len(asked) == 2 * for_two


def test_the_limit_on_statistics_is_for_each_model(ragged, monkeypatch):
    expected = ragged.compare(baseline="raw", scores="mae", index=True)
    monkeypatch.setattr(limits, "DAILY_ROWS", 40)
    assert_frame_equal(ragged.compare(baseline="raw", scores="mae", index=True), expected)
    monkeypatch.setattr(limits, "DAILY_ROWS", 20)
    with pytest.raises(WarehouseError, match="limit of 20 days"):
        ragged.compare(baseline="raw", scores="mae")


def test_a_constant_forecast_has_no_correlation(ragged):
    assert ragged.compare(baseline="raw", scores="corr").filter(pl.col("value").is_null())["model"].item() == "steady"


def test_false_discovery_control(w):
    rng = np.random.default_rng(8)
    frames = [
        daily(rng.normal(bias, 1, 100), 0.0, model=model, station=f"s{number}")
        for number, shift in enumerate([0.0] * 30 + [0.33] * 20 + [2] * 5)
        for model, bias in (("raw", 3), ("mos", 3 - shift))
    ]
    w.load("pairs", pd.concat(frames))
    options = {"baseline": "raw", "group_by": "station", "scores": "me,rmse,median_ae"}
    loose, strict = (w.compare(**options, fdr=fdr).drop_nulls("p_value") for fdr in (None, 0.05))
    assert "p_adjusted" not in loose.columns
    adjusted = stats.false_discovery_control(loose["p_value"].to_numpy())
    np.testing.assert_allclose(strict["p_adjusted"], adjusted)
    assert (strict["verdict"] != "unclear").to_list() == (adjusted <= 0.05).tolist()
    assert 10 <= (strict["verdict"] != "unclear").sum() < (loose["verdict"] != "unclear").sum()


def test_the_command_prints_a_scorecard_or_rows(own_plain, cli):
    command = ["compare", "mos", "--baseline", "raw", "--variable", "t2m", "--scores", "mae,rmse", "--group-by", "lead"]
    rows = cli.json(*command, "--fdr", 0.05)
    assert {(row["lead"], row["score"]) for row in rows} == {(h, s) for h in (0, 24, 36) for s in ("mae", "rmse")}
    assert all(row["p_value"] <= row["p_adjusted"] < 0.05 for row in rows)
    card = cli.ok(*command)
    assert all(word in card.out for word in ("mos", "raw", "mae", "rmse", "24", "36"))
    assert "better" in card.out + card.err
    assert "baseline_value" not in card.out


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("mos --baseline rew", "raw"),
        ("moss --baseline raw", "moss"),
        ("raw --baseline raw", "baseline"),
        ("mos", "--baseline"),
        ("mos --baseline raw --fdr 150", "--fdr"),
    ],
)
def test_a_mistake_is_named(own_plain, cli, arguments, named):
    assert named in cli.error("compare", *arguments.split())


def test_the_kalman_filter_beats_the_raw_model(cli, real_data):
    cli.ok("load", "pairs", real_data / "verif")
    rows = cli.json("compare", "kf", "--baseline", "raw", "--scores", "mae,rmse")
    assert [(row["score"], row["n"], row["value"], row["baseline_value"], row["verdict"]) for row in rows] == [
        pytest.approx(("mae", 1525, 0.900774, 2.196748, "better"), abs=1e-6),
        pytest.approx(("rmse", 1525, 1.183217, 2.681433, "better"), abs=1e-6),
    ]


@pytest.fixture(scope="module")
def unlike(tmp_path_factory):
    """Models that forecast the same four days in ways that do not match."""
    w = Warehouse(tmp_path_factory.mktemp("unlike") / "unlike.duckdb")
    observe(w, "gauge", days([0, 2, 6, 12]))
    forecast(w, "wide", days(q10=[0, 1, 4, 7], q90=[1, 3, 8, 12]))
    forecast(w, "narrow", days(q25=[0, 1, 4, 7], q75=[1, 3, 8, 12]))
    for model, event in {"light": ">=1", "heavy": ">=8"}.items():
        forecast(w, model, days([0, 3, 5, 9]))
        forecast(w, model, days(probability=[0.1, 0.6, 0.7, 0.9]), event=event)
    forecast(w, "plain", days([0, 3, 5, 9]))
    forecast(w, "words", days(["0", "0.1-10", "0.1-10", "11-25"]), categories="imd-qpf")
    return w


@pytest.mark.parametrize(
    ("model", "baseline", "score", "why"),
    [
        ("wide", "narrow", "pinball", "different quantiles"),
        ("wide", "narrow", "coverage", "different quantiles"),
        ("light", "heavy", "rps", "different quantiles or edges"),
        ("words", "light", "pc", "different quantiles or edges"),
        ("light", "heavy", "brier", "different events"),
    ],
)
def test_scores_of_different_things_are_not_compared(unlike, model, baseline, score, why):
    with pytest.raises(WarehouseError, match=why):
        unlike.compare(model, baseline=baseline, scores=score)


@pytest.mark.parametrize("common", [False, True])
@pytest.mark.parametrize(("models", "score"), [(["wide", "narrow"], "pinball"), (["light", "heavy"], "rps")])
def test_scores_of_different_things_in_one_column_get_a_note(unlike, caplog, models, score, common):
    unlike.score(model=["light", "heavy", "plain"], scores="rmse", common=common)
    assert "different quantiles or edges" not in caplog.text
    assert unlike.score(model=models, scores=score, common=common)[score].count() == 2
    assert f"have {score} at different quantiles or edges" in caplog.text


def test_amounts_and_labels_compare_either_way_round(unlike):
    assert unlike.compare("words", baseline="plain", scores="pc")["value", "baseline_value"].rows() == [(1, 0.75)]
    assert unlike.compare("plain", baseline="words", scores="pc")["value", "baseline_value"].rows() == [(0.75, 1)]
