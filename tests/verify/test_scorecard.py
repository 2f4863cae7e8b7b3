"""Relative gains, their index, and persistence and the climatology as baselines."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.data.grids import grid, issued, rain
from tests.data.two_years import PAIRS, common, daily
from warehouse import WarehouseError

QUICK = {"resamples": 200}


def gains(pairs, keys):
    maes = pairs.assign(size=pairs.error.abs()).groupby(["model", *keys])["size"].mean()
    return 1 - maes["mos"] / maes["raw"]


def test_the_index_is_the_weighted_mean_of_the_relative_gains(plain, caplog):
    options = {"baseline": "raw", "scores": "me,mae", "group_by": "lead", **QUICK}
    table = plain.compare(index=True, weights="t2m=3,lead:0=0.5", **options)
    expected = gains(common(PAIRS), ["variable", "lead"])
    assert table.filter(score="mae")["relative_gain"].to_numpy() == approx(expected.to_numpy())
    weights = [(3 if variable == "t2m" else 1) * (0.5 if lead == 0 else 1) for variable, lead in expected.index]
    index = table.row(-1, named=True)
    assert (index["score"], index["verdict"]) == ("index", "better")
    assert index["low"] < index["value"] == approx(np.average(expected, weights=weights))
    assert "The index leaves out me" in caplog.text
    assert table.head(-1).equals(plain.compare(**options))
    with pytest.raises(WarehouseError, match="'t2n', which no row has"):
        plain.compare(index=True, weights={"t2n": 2}, **options)


def test_copies_of_a_variable_do_not_narrow_the_interval_of_the_index(w):
    """They would, if each were resampled by itself."""
    rng = np.random.default_rng(1)
    observed, errors = rng.normal(size=80), rng.normal(size=(2, 80))
    frames = (
        daily(observed + error, observed, model=model, variable=variable)
        for model, error in zip("ab", errors, strict=True)
        for variable in "wxyz"
    )
    w.load("pairs", pd.concat(frames))
    one, four = (
        w.compare(baseline="a", scores="rmse", index=True, variable=own).row(-1, named=True) for own in ("w", None)
    )
    assert (four["low"], four["high"]) == approx((one["low"], one["high"]))
    # The delta method, for independent days.
    ratio = np.sqrt((errors[1] ** 2).mean() / (errors[0] ** 2).mean())
    influence = ratio / 2 * (errors[1] ** 2 / (errors[1] ** 2).mean() - errors[0] ** 2 / (errors[0] ** 2).mean())
    assert one["high"] - one["value"] == approx(1.99 * influence.std() / np.sqrt(80), rel=0.25)


def test_each_of_many_models_has_the_index_that_it_has_alone(w):
    rng = np.random.default_rng(2)
    days, errors, frames = {"base": slice(70), "a": slice(80), "b": slice(30, 80), "c": slice(5, 40)}, {}, []
    for variable in "xy":
        observed = rng.normal(size=80)
        for size, (model, own) in enumerate(days.items(), 2):
            error = rng.normal(0, size, 80)
            frames.append(daily(observed + error, observed, model=model, variable=variable)[own])
            errors[model, variable] = pd.Series(error)[own].abs()
    w.load("pairs", pd.concat(frames))
    options = {"baseline": "base", "scores": "mae", "index": True, "weights": "y=3", **QUICK}
    together = w.compare(**options).filter(score="index")
    assert together["model"].to_list() == [*"abc"]
    for row in together.to_dicts():
        shared = [errors[row["model"], own].align(errors["base", own], join="inner") for own in "xy"]
        each = [1 - ours.mean() / theirs.mean() for ours, theirs in shared]
        assert row["value"] == approx(np.average(each, weights=[1, 3]))
        assert row == approx(w.compare(row["model"], **options).row(-1, named=True))


@pytest.mark.parametrize("baseline", ["persistence", "climatology"])
def test_a_baseline_that_is_no_model(derived, baseline):
    table = derived.compare("mos", baseline=baseline, variable="t2m", scores="mae,corr", group_by="lead", **QUICK)
    pairs = PAIRS.query("model == 'mos' and variable == 't2m'").dropna(subset=baseline)
    for row in table.to_dicts():
        own = pairs[pairs.lead == row["lead"]]
        sides = [own.forecast, own[baseline]]
        scores = {
            "mae": [(f - own.observed).abs().mean() for f in sides],
            "corr": [f.corr(own.observed) for f in sides],
        }
        assert [row["n"], row["value"], row["baseline_value"]] == approx([len(own), *scores[row["score"]]])
    assert table["verdict"].to_list() == ["better"] * 6


def test_the_climatology_is_a_distribution_for_scores_of_probabilities(own_mixed):
    own_mixed.derive("climatology", "rain", by="station")
    options = {"model": "gappy", "threshold": ">1"}
    table = own_mixed.compare(baseline="climatology", scores="brier,rps,crps", **options, **QUICK)
    skill = own_mixed.score(reference="climatology", scores="bss,rpss,crpss", **options)
    assert table["relative_gain"].to_list() == approx(list(skill["bss", "rpss", "crpss"].row(0)))


def test_persistence_of_fields_in_place(w, tmp_path):
    forecast, observed = rain(1, (1, 5, 6)), rain(2, (2, 5, 6))
    issued(grid(forecast, first=1)).to_netcdf(tmp_path / "f.nc")
    grid(observed, first=0).to_netcdf(tmp_path / "o.nc")
    w.load("forecasts", tmp_path / "f.nc", in_place=True)
    w.load("observations", tmp_path / "o.nc", in_place=True)
    row = w.compare(baseline="persistence", scores="mae").row(0, named=True)
    expected = [np.abs(side - observed[1]).mean() for side in (forecast[0], observed[0])]
    assert [row["value"], row["baseline_value"]] == approx(expected)


def test_the_terminal_has_one_card_for_all_the_variables(own_plain, cli):
    out = cli.ok("compare", "--baseline", "raw", "--scores", "mae", "--group-by", "lead", "--index").out
    heading, _, columns, _, *rows = out.splitlines()
    assert heading.startswith("mos against raw (6 better, index +") and columns.split() == [
        "variable",
        "score",
        "0",
        "24",
        "36",
    ]
    for line, (variable, own) in zip(
        rows, gains(common(PAIRS), ["variable", "lead"]).groupby("variable"), strict=False
    ):
        assert line.split() == [variable, "mae", *(part for gain in own for part in (f"{100 * gain:+.1f}", "▲▲▲"))]


def test_a_baseline_at_its_best_gives_no_gain_and_parts_stay_out_of_the_index(own_mixed):
    own_mixed.derive("climatology", "rain", by="station")
    table = own_mixed.compare("pop", baseline="climatology", index=True, **QUICK)
    gain = dict(table["score", "relative_gain"].rows())
    assert gain["reliability"] is None
    assert gain["index"] == approx(np.mean([gain[name] for name in ("brier", "bss", "roc_area")]))


def test_quantiles_meet_a_single_value_through_their_median(mixed):
    assert mixed.compare("quantiles", baseline="persistence", **QUICK)["score"].to_list() == [
        "me",
        "mae",
        "rmse",
        "corr",
    ]
