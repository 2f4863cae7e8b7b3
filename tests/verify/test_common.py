"""Scoring models on the cases that all of them have."""

import pandas as pd

from tests.data.two_years import PAIRS, RAIN, assert_rows, common, daily
from tests.oracles import single_values as oracle


def test_continuous_scores_on_common_cases(plain):
    frame = plain.score(common=True, group_by="lead", scores=oracle.CONTINUOUS)
    assert_rows(
        frame, common(PAIRS), ["model", "variable", "lead"], lambda g: oracle.continuous(g.forecast, g.observed)
    )


def test_binary_scores_on_common_cases(plain):
    frame = plain.score(common=True, variable="rain", threshold=">=1", scores=[*oracle.CELLS, *oracle.BINARY])
    assert_rows(frame, common(RAIN), ["model"], lambda g: oracle.binary(g.forecast >= 1, g.observed >= 1))


def test_common_cases_that_also_have_the_reference(plain):
    frame = plain.score(common=True, scores="mae_ss,median_ae", reference="persistence")
    pairs = common(PAIRS).dropna(subset="persistence")
    assert_rows(frame, pairs, ["model", "variable"], lambda g: {"median_ae": g.error.abs().median()})


def test_only_the_selected_models_count(plain):
    frame = plain.score(common=True, model="mos", scores="me")
    assert_rows(frame, PAIRS[PAIRS.model == "mos"], ["variable"], lambda g: {"me": g.error.mean()})


def test_a_note_says_when_samples_differ(plain, caplog):
    plain.score(model="mos")
    assert "--common" not in caplog.text
    plain.score()
    assert "--common" in caplog.text


def test_equal_samples_need_no_note(w, cli):
    w.load("pairs", pd.concat(daily([1, 2], [2, 2], model=model) for model in "AB"))
    assert "--common" not in cli.ok("score").err


def test_samples_of_equal_size_can_still_differ(w, cli):
    w.load("pairs", pd.concat([daily([1, 2], [2, 2], model="A"), daily([1, 2], [2, 2], "2024-01-02", model="B")]))
    assert "--common" in cli.ok("score").err
    assert [(row["n"], row["me"]) for row in cli.json("score", "--common")] == [(1, 0), (1, -1)]


def test_a_lead_that_only_one_model_reaches_is_dropped_with_a_note(w, cli):
    runs = [("A", 24), ("B", 24), ("B", 48)]
    w.load("pairs", pd.concat(daily([1, 2, 3], [2, 2, 2], model=model, lead=lead) for model, lead in runs))
    rows = cli.json("score", "--common", "--group-by", "lead")
    assert [(row["model"], row["lead"], row["n"]) for row in rows] == [("A", 24, 3), ("B", 24, 3)]
    assert "48" in cli.ok("score", "--common").err


def test_a_model_without_the_variable_does_not_empty_it(w):
    series = [("A", "t2m"), ("B", "t2m"), ("A", "wind")]
    w.load("pairs", pd.concat(daily([1, 2], [2, 2], model=model, variable=variable) for model, variable in series))
    assert set(w.score(common=True).select("model", "variable", "n").rows()) == {(*key, 2) for key in series}


def test_harps_common_cases(cli, real_data):
    cli.ok("load", "forecasts", real_data / "harp" / "forecasts.csv.gz")
    cli.ok("load", "observations", real_data / "harp" / "observations.csv")
    assert [row["n"] for row in cli.json("score", "--common")] == [10170, 10170]
