"""Agreement with the `scores` and `xskillscore` packages."""

import numpy as np
import pytest
import scores
import xarray as xr
import xskillscore as xs

from tests.oracles import single_values as oracle


@pytest.fixture
def series(archive_pairs):
    rain = archive_pairs.query("variable == 'rain' and model == 'global'")
    return [xr.DataArray(rain[name].to_numpy(), dims="case", name=name) for name in ("forecast", "observed")]


def assert_agrees(archive, peer, **options):
    (row,) = archive.score(model="global", variable="rain", scores=list(peer), **options).to_dicts()
    oracle.assert_scores(row, {name: float(value) for name, value in peer.items()}, tolerance=1e-9)


def test_continuous_against_scores(archive, series):
    peer = {
        "me": scores.continuous.additive_bias,
        "mae": scores.continuous.mae,
        "mse": scores.continuous.mse,
        "rmse": scores.continuous.rmse,
        "multiplicative_bias": scores.continuous.multiplicative_bias,
        "corr": scores.continuous.correlation.pearsonr,
        "rv": scores.continuous.nse,
    }
    assert_agrees(archive, {name: score(*series) for name, score in peer.items()})


def test_continuous_against_xskillscore(archive, series):
    peer = {"me": xs.me, "mae": xs.mae, "rmse": xs.rmse, "corr": xs.pearson_r, "slope": xs.linslope}
    assert_agrees(archive, {name: score(*series, dim="case") for name, score in peer.items()})


def test_binary_against_scores(archive, series):
    table = scores.categorical.BinaryContingencyManager(*((x >= 1).astype(float) for x in series))
    peer = {
        "base_rate": table.base_rate(),
        "fbi": table.frequency_bias(),
        "pc": table.accuracy(),
        "pod": table.probability_of_detection(),
        "far": table.false_alarm_ratio(),
        "pag": table.success_ratio(),
        "pofd": table.probability_of_false_detection(),
        "csi": table.threat_score(),
        "ets": table.equitable_threat_score(),
        "kss": table.peirce_skill_score(),
        "hss": table.heidke_skill_score(),
        "odds_ratio": table.odds_ratio(),
        "orss": table.odds_ratio_skill_score(),
        "sedi": table.symmetric_extremal_dependence_index(),
    }
    assert_agrees(archive, peer, threshold=">=1")


def test_categories_against_xskillscore(archive, series):
    forecast, observed = series
    edges = np.array([-1, 0.1, 2, 6, 1000])
    table = xs.Contingency(observed, forecast, edges, edges, dim="case")
    peer = {
        "pc": table.accuracy(),
        "hss": table.heidke_score(),
        "kss": table.peirce_score(),
        "gerrity": table.gerrity_score(),
    }
    assert_agrees(archive, peer, categories=">=0.1,>=2,>=6")
