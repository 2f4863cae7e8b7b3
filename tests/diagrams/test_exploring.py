"""The tables behind the exploring diagrams, against NumPy."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.data.weather import RAIN, SCHEME, T2M, category
from warehouse.errors import WarehouseError

PAIRS = T2M["coarse"]
COARSE = {"variable": "t2m", "model": "coarse"}


def within(values, low, high):
    """A bin holds its lower edge. Rounding takes off the noise of subtracting tenths."""
    return values.round(9).between(-np.inf if low is None else low, np.inf if high is None else high, "left")


@pytest.mark.parametrize(
    ("kind", "options", "axes"),
    [
        ("scatter", {}, ["observed", "forecast"]),
        ("scatter", {"bins": 6}, ["observed", "forecast"]),
        ("scatter", {"bins": "0,2.5,5"}, ["observed", "forecast"]),
        ("error", {"bins": 6}, ["observed", "error"]),
        ("error", {"bins": 6, "given": "forecast"}, ["forecast", "error"]),
    ],
)
def test_two_dimensional_bins_hold_each_pair_once_with_their_mean(weather, kind, options, axes):
    table = weather.table(kind, **COARSE, **options)
    assert table["n"].sum() == len(PAIRS)
    for row in table.to_dicts():
        x, y = (within(PAIRS[name], row[f"{name}_low"], row[f"{name}_high"]) for name in axes)
        assert row["n"] == (x & y).sum()
        assert [row[name] for name in axes] == approx(PAIRS.loc[x & y, axes].mean().tolist())


def test_the_time_series_averages_what_is_valid_at_each_time(weather):
    table = weather.table("timeseries", **COARSE, where="lead < 72")
    days = PAIRS.query("lead < 72").groupby("valid_time")
    assert table["valid_time"].to_list() == list(days.groups)
    assert table["n"].to_list() == days.size().tolist()
    expected = days[["forecast", "observed", "error"]].mean().to_numpy()
    assert table["mean_forecast", "mean_observed", "me"].to_numpy() == approx(expected)


def test_qq_has_both_sides_quantiles_from_the_least_to_the_greatest(weather):
    table = weather.table("qq", **COARSE, group_by="lead")
    for lead, pairs in PAIRS.groupby("lead"):
        rows = table.filter(lead=lead)
        assert rows["level"].is_sorted() and (rows["level"][0], rows["level"][-1]) == (0, 1)
        for side in ("forecast", "observed"):
            assert rows[side].to_numpy() == approx(np.quantile(pairs[side], rows["level"]))


@pytest.mark.parametrize("bins", [None, 7, "-1.1,0.3,2.2"])
@pytest.mark.parametrize("quantity", ["forecast", "observed", "error"])
def test_histogram_counts_and_shares(weather, quantity, bins):
    table = weather.table("histogram", **COARSE, of=quantity, bins=bins)
    counts = np.array([within(PAIRS[quantity], *edges).sum() for edges in table["bin_low", "bin_high"].rows()])
    assert set(table["quantity"]) == {quantity}
    assert table["n"].to_list() == counts.tolist()
    assert table["share"].to_numpy() == approx(counts / len(PAIRS))
    assert counts.sum() == len(PAIRS)


def test_a_conditional_histogram_has_shares_of_its_condition(weather):
    table = weather.table("histogram", **COARSE, given="forecast", bins=8)
    assert table["n"].sum() == len(PAIRS) and table["given_low"].n_unique() > 1
    for row in table.to_dicts():
        observed = PAIRS.observed[within(PAIRS.forecast, row["given_low"], row["given_high"])]
        inside = within(observed, row["bin_low"], row["bin_high"])
        assert (row["quantity"], row["n"], row["share"]) == ("observed", inside.sum(), approx(inside.mean()))


@pytest.mark.parametrize(("given", "other"), [("forecast", "observed"), ("observed", "forecast")])
@pytest.mark.parametrize("kind", ["box", "conditional-quantiles"])
def test_quantiles_of_one_side_given_the_other(weather, kind, given, other):
    table = weather.table(kind, **COARSE, given=given)
    assert table["n"].sum() == len(PAIRS)
    for row in table.to_dicts():
        values = PAIRS[other][within(PAIRS[given], row["bin_low"], row["bin_high"])]
        assert [row[name] for name in ("min", "q25", "q50", "q90")] == approx(np.percentile(values, [0, 25, 50, 90]))


@pytest.mark.parametrize("given", ["observed", "forecast"])
def test_hit_miss_shares(weather, given):
    pairs = RAIN["coarse"]
    gaps = (category(pairs.forecast) - category(pairs.observed)).clip(-2, 2)
    counts = pd.crosstab(category(pairs[given]), gaps).to_numpy()
    table = weather.table("hit-miss", variable="rain", model="coarse", categories=SCHEME).filter(given=given)
    assert table["n"].to_list() == counts.sum(axis=1).tolist()
    shares = table["far_below", "below", "correct", "above", "far_above"].to_numpy()
    assert shares == approx(counts / counts.sum(axis=1, keepdims=True))


@pytest.mark.parametrize("kind", ["scatter", "error", "timeseries", "qq", "histogram", "map", "taylor"])
def test_a_table_of_no_pairs_is_refused(weather, kind):
    with pytest.raises(WarehouseError, match="No pairs"):
        weather.table(kind, **COARSE, where="lead > 1000")
