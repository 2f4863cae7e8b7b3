"""The numbers behind the diagrams, and economic value."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.data.rain import EVENT, MEMBERS, POOR, PROBABILITIES
from tests.oracles import probabilistic as oracle
from tests.oracles.single_values import assert_scores
from warehouse import WarehouseError

both_kinds = pytest.mark.parametrize("model", PROBABILITIES)


def assert_columns(table, **expected):
    for name, values in expected.items():
        assert table[name].to_list() == approx(list(values), abs=1e-6), name


@both_kinds
def test_reliability_and_sharpness(mixed, model):
    cells = pd.Series(EVENT).groupby(PROBABILITIES[model])
    table = mixed.table("reliability", model=model, threshold=">1")
    n = cells.size()
    assert_columns(table, probability=n.index, n=n, share=n / len(EVENT), observed_frequency=cells.mean())
    assert set(table["threshold"]) == {">1"}


def test_reliability_in_bins(mixed):
    p = PROBABILITIES["pop"]
    cells = pd.DataFrame({"p": p, "event": EVENT}).groupby((p * 3).astype(int))
    table = mixed.table("reliability", model="pop", bins=3)
    assert_columns(table, probability=cells.p.mean(), n=cells.size(), observed_frequency=cells.event.mean())


@both_kinds
def test_roc(mixed, model):
    p, table = PROBABILITIES[model], mixed.table("roc", model=model, threshold=">1")
    decisions = [np.inf, *np.unique(p)[::-1]]
    pod, pofd = ([np.mean(p[cases] >= decision) for decision in decisions] for cases in (EVENT, ~EVENT))
    assert_columns(table, pod=pod, pofd=pofd, n=[len(p)] * len(decisions))
    assert_columns(table[1:], decision_probability=decisions[1:])


@both_kinds
def test_discrimination(mixed, model):
    counts = pd.crosstab(PROBABILITIES[model], EVENT)
    shares = counts / counts.sum()
    table = mixed.table("discrimination", model=model, threshold=">1")
    assert_columns(table, probability=counts.index, given_event=shares[True], given_no_event=shares[False])


def test_rank_histogram_by_stratum(mixed):
    table = mixed.table("rank-histogram", model="poor", group_by="lead")
    for lead, group in POOR.groupby("lead"):
        counts = oracle.ranks(group[MEMBERS], group.observed)
        expected = {"rank": range(1, 9), "n": [len(group)] * 8, "count": counts, "share": counts / len(group)}
        assert_columns(table.filter(lead=lead), **expected)


def test_a_tie_is_shared_and_an_empty_rank_is_listed(w, daily):
    w.load("pairs", daily("station,e1,e2,e3,observed", "a,0,0,0,0", "b,1,2,3,9"))
    assert_columns(w.table("rank-histogram", group_by="station"), count=[0.25] * 4 + [0, 0, 0, 1])


def test_a_rank_histogram_needs_an_ensemble(mixed):
    with pytest.raises(WarehouseError, match=r"ensemble|member"):
        mixed.table("rank-histogram", model="pop")


def test_the_value_of_nurmis_example_5(cli, w):
    counts = [52, 45, 22, 227]
    pairs = {"forecast": np.repeat([1, 1, 0, 0], counts), "observed": np.repeat([1, 0, 1, 0], counts)}
    w.load("pairs", pd.DataFrame({"valid_time": pd.date_range("2003-01-01", periods=346), **pairs}), model="m")
    # At the base rate, both are kss.
    expected = {0.1: (0.1066, 0.1066), 74 / 346: (0.5373, 0.5373), 0.5: (0.0946, 0.7537)}
    rows = cli.json("table", "value", "--threshold", ">=1", "--cost-loss", ",".join(map(str, expected)))
    for row, (ratio, values) in zip(rows, expected.items(), strict=True):
        assert (row["cost_loss"], row["decision_probability"], row["n"]) == (approx(ratio), None, 346)
        (scored,) = cli.json("score", "--threshold", ">=1", "--cost-loss", ratio, "--scores", "value,value_always")
        for result in (row, scored):
            assert (result["value"], result["value_always"]) == approx(values, abs=5e-5)


@both_kinds
def test_value_names_the_best_decision(mixed, model):
    p, ratios = PROBABILITIES[model], [0.23, 0.41, 0.67]
    rows = mixed.table("value", model=model, threshold=">1", cost_loss=ratios).to_dicts()
    for row, ratio in zip(rows, ratios, strict=True):
        assert row["value"] == approx(max(oracle.value(p >= x, EVENT, ratio)["value"] for x in np.unique(p)))
        assert_scores(row, oracle.value(p >= row["decision_probability"] - 1e-6, EVENT, ratio))
        # The decision can be passed back as it is.
        options = {"decision_probability": row["decision_probability"], "cost_loss": ratio}
        assert mixed.score(model=model, threshold=">1", scores="value", **options)["value"][0] == approx(row["value"])


def test_value_curves_and_their_envelope(mixed):
    p, curves = PROBABILITIES["pop"], mixed.table("value", model="pop", curves=True)
    assert set(curves["decision_probability"]) >= set(p[p > 0])
    for row in curves.drop_nulls("decision_probability").to_dicts():
        assert_scores(row, oracle.value(p >= row["decision_probability"], EVENT, row["cost_loss"]))
    highest = pd.DataFrame(curves.to_dicts()).groupby("cost_loss").value.max()
    assert highest.index.min() <= 0.1 and highest.index.max() >= 0.9
    for envelope in (curves.filter("best").sort("cost_loss"), mixed.table("value", model="pop")):
        assert_columns(envelope, cost_loss=highest.index, value=highest)
