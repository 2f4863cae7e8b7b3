"""Block-bootstrap intervals."""

import numpy as np
import pandas as pd
import pytest
from polars.testing import assert_frame_equal

from tests.benchmarks import coverage
from tests.data.two_years import daily
from tests.oracles import single_values as oracle
from warehouse import Warehouse, WarehouseError

DAYS = 730
WHITE = np.random.default_rng(2).standard_normal(DAYS)
RED = coverage.autoregressive(np.random.default_rng(3), DAYS, 1)[:, 0]


@pytest.fixture(scope="module")
def noise(tmp_path_factory):
    """Models with independent errors, with correlated ones, and with the independent ones at eight stations."""
    w = Warehouse(tmp_path_factory.mktemp("noise") / "noise.duckdb")
    copies = [daily(WHITE, 0.0, model="copied", station=f"s{number}") for number in range(8)]
    w.load("pairs", pd.concat([daily(WHITE, 0.0, model="white"), daily(RED, 0.0, model="red"), *copies]))
    return w


def width(w, model, ci=0.95, **options):
    row = w.score(model=model, scores="me", ci=ci, seed=1, **options).row(0, named=True)
    return row["me_high"] - row["me_low"]


@pytest.mark.parametrize(("ci", "z"), [(0.95, 1.96), (0.5, 0.6745)])
def test_independent_days_give_the_textbook_interval(noise, ci, z):
    expected = 2 * z * WHITE.std() / DAYS**0.5
    assert width(noise, "white", ci, block_days=1, resamples=4000) == pytest.approx(expected, rel=0.08)


def test_stations_that_err_together_do_not_narrow_the_interval(noise):
    assert width(noise, "copied") == pytest.approx(width(noise, "white"), rel=0.1)


def test_blocks_follow_the_autocorrelation_unless_set(noise):
    naive = 2 * 1.96 * RED.std() / DAYS**0.5
    assert width(noise, "red", block_days=1) == pytest.approx(naive, rel=0.12)
    assert width(noise, "red") == pytest.approx(naive * (1.7 / 0.3) ** 0.5, rel=0.3)


def test_intervals_cover_the_truth_and_equal_models_are_rarely_told_apart():
    for name, shares in coverage.simulate(300).items():
        assert 0.9 <= shares["covered"] < 0.995, name
        assert shares["told_apart"] <= 0.1, name


CASES = {
    "continuous": {"scores": oracle.CONTINUOUS},
    "binary": {"scores": oracle.BINARY, "threshold": ">=1"},
    "categories": {"scores": ["pc", "hss", "kss", "gerrity"], "categories": "wetness"},
    "weighted": {"scores": ["weighted_pc", "weighted_hss", "weighted_kss"], "categories": "wetness"},
    "weighted by the sample": {"scores": ["weighted_hss"], "categories": "wetness", "frequencies": "sample"},
    "per category": {"scores": ["pod", "weighted_csi"], "categories": "wetness", "per_category": True},
    "skill": {"scores": ["mae_ss", "mse_ss"], "reference": "persistence"},
    "skill against the sample": {"scores": ["mse_ss"]},
    "pc skill": {"scores": ["pc_ss"], "reference": "climatology", "threshold": ">=1"},
    "pc skill in a scheme": {"scores": ["pc_ss"], "reference": "persistence", "categories": "wetness"},
    "climatological": {"scores": ["acc", "acc_uncentred", "leps", "leps_rev", "leps_ss", "seeps"]},
    "common": {"scores": ["rmse"], "common": True},
}


@pytest.mark.parametrize("options", CASES.values(), ids=CASES)
def test_every_mergeable_score_gets_an_interval_around_its_unchanged_value(derived, options):
    selection = {"variable": "rain", "group_by": "lead", **options}
    scores, frame = derived.score(**selection), derived.score(ci=0.95, **selection)
    assert_frame_equal(frame.select(scores.columns), scores)
    for name in options["scores"]:
        for low, value, high in frame.select(f"{name}_low", name, f"{name}_high").rows():
            assert low < high, name
            assert low <= value <= high or name in ("mse_bias", "mse_amplitude"), name  # Squares near 0 are skewed.


def test_the_seed_decides_the_resamples(plain):
    def intervals(**options):
        return plain.score(group_by="station,lead", scores="me,rmse", ci=0.9, **options)

    assert_frame_equal(intervals(), intervals())
    assert_frame_equal(intervals(seed=7), intervals(seed=7, scan=True))
    assert intervals(seed=7)["me_low"].to_list() != pytest.approx(intervals(seed=8)["me_low"].to_list())


def test_the_rollup_and_the_scan_give_the_same_interval(plain):
    assert_frame_equal(*(plain.score(group_by="season,lead", ci=0.95, scan=scan) for scan in (False, True)))


@pytest.mark.parametrize("name", ["spearman", "median_ae", "iqr_observed", "mae_debiased"])
def test_a_score_that_cannot_have_an_interval_says_so(plain, caplog, name):
    row = plain.score(model="mos", variable="t2m", scores=["mae", name], ci=0.95).row(0, named=True)
    assert row[name] > 0
    assert (row[f"{name}_low"], row[f"{name}_high"]) == (None, None)
    assert row["mae_low"] < row["mae"] < row["mae_high"]
    assert name in caplog.text


def test_too_few_days_give_no_interval_however_many_stations(noise, caplog):
    frame = noise.score(model="copied", group_by="date > '2024-01-09' as later", scores="me", ci=0.95)
    early, later = frame.sort("later").to_dicts()
    assert (early["n"], early["me_low"], early["me_high"]) == (72, None, None)
    assert later["me_low"] < later["me_high"]
    assert "days" in caplog.text


def test_an_undefined_score_has_no_interval(noise):
    frame = noise.score(model="white", scores="pod,pc", threshold=">=99", ci=0.95)
    assert frame.select("pod", "pod_low", "pod_high", "pc_low", "pc_high").rows() == [(None, None, None, 1, 1)]


def test_the_command_takes_the_same_options(own_plain, cli):
    rows = cli.json("score", "--scores", "mae", "--ci", 0.9, "--seed", 5, "--block-days", 3, "--resamples", 200)
    assert list(rows[0]) == ["model", "variable", "n", "mae", "mae_low", "mae_high"]
    assert rows == [
        pytest.approx(row)
        for row in own_plain.score(scores="mae", ci=0.9, seed=5, block_days=3, resamples=200).to_dicts()
    ]


@pytest.mark.parametrize(
    ("option", "value"), [("ci", -0.5), ("ci", 1), ("ci", 150), ("block_days", 0), ("resamples", 0)]
)
def test_a_bad_option_is_named(plain, option, value):
    with pytest.raises(WarehouseError, match=f"--{option.replace('_', '-')}"):
        plain.score(**{"ci": 0.95, option: value})
