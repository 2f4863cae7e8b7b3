"""Running means and trends."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import signal, stats

from tests.data.two_years import daily
from warehouse.inference.trend import fitted


@pytest.fixture
def monthly(w):
    """Six years of errors that shrink by 0.1 a year under a strong yearly cycle, with one month missing."""
    days = pd.date_range("2018-01-01", "2023-12-31")
    noise = np.random.default_rng(0).normal(0, 0.3, len(days))
    error = pd.Series(3 - 0.1 * np.arange(len(days)) / 365.25 + np.sin(days.day_of_year / 58.1) + noise, days)
    frame = daily(error.to_numpy(), 0.0, "2018-01-01")
    w.load("pairs", frame[frame.valid_time.dt.strftime("%Y-%m") != "2020-06"])
    return error[error.index.strftime("%Y-%m") != "2020-06"]


def test_the_seasons_do_not_pass_for_a_trend(w, monthly):
    table, means = w.table("trend", scores="me"), monthly.resample("MS").mean()
    running, means = means.rolling(12).mean()[means.notna()], means.dropna()
    assert table["value"].to_numpy() == approx(means.to_numpy())
    assert table["running_mean"].to_numpy() == approx(running.to_numpy(), nan_ok=True)
    design = np.column_stack([means.index.year + means.index.month / 12, pd.get_dummies(means.index.month)])
    assert table["trend"][0] == approx(np.linalg.lstsq(design.astype(float), means)[0][0])
    assert table["trend_low"][0] < -0.1 < table["trend_high"][0] < -0.08


def test_by_year_and_for_a_score_that_does_not_merge(w, monthly):
    table = w.table("trend", scores="median_ae", group_by="year", running=2)
    medians = monthly.groupby(monthly.index.year).median()
    assert table["running_mean"].to_numpy() == approx(medians.rolling(2).mean().to_numpy(), nan_ok=True)
    assert table["trend"][0] == approx(stats.linregress(medians.index, medians).slope)
    assert w.plot("trend", scores="me", group_by="year").axes


def test_without_persistence_the_interval_is_that_of_least_squares():
    years, values = np.arange(2010, 2020), np.array([5, 4, 5.2, 3.9, 4.6, 3.5, 4.4, 3.1, 4.0, 3.0])
    peer, (found, _) = stats.linregress(years, values), fitted(years, values, 1, 0.9)
    reach = stats.t.ppf(0.95, 8) * peer.stderr
    assert found == approx((peer.slope, peer.slope - reach, peer.slope + reach, peer.pvalue))


@pytest.mark.parametrize("memory", [0, 0.5])
def test_the_interval_covers_the_true_trend(memory):
    rng, months = np.random.default_rng(7), np.arange(72)
    noise = signal.lfilter([1], [1, -memory], rng.normal(size=(500, 72)))
    fits = [fitted(months, own + np.cos(months * np.pi / 6) + months / 24, 12, 0.95)[0] for own in noise]
    assert 0.92 < np.mean([fit.trend_low < 0.5 < fit.trend_high for fit in fits]) < 0.985
