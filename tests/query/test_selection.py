"""--from and --to, a source as the model, and the better of several references."""

import numpy as np
import pandas as pd
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from tests.data.grids import grid, load_both, rain
from tests.data.two_years import T2M, assert_rows, daily
from tests.oracles import single_values as oracle
from warehouse import WarehouseError

SPAN = {"start": "2024-02-10", "end": "2024-03-05"}
SAME = "valid_time >= '2024-02-10' AND valid_time < '2024-03-06'"


def test_a_span_includes_its_last_day(plain):
    pairs = T2M.query("'2024-02-10' <= valid_time < '2024-03-06'")
    assert_rows(plain.score(variable="t2m", **SPAN), pairs, ["model"], lambda group: {"me": group.error.mean()})
    assert "route: rollup" in plain.explain(variable="t2m", **SPAN)


def test_every_reading_command_takes_a_span(own_plain, cli, tmp_path):
    flags = ["--from", SPAN["start"], "--to", SPAN["end"], "--variable", "t2m"]
    for command in (["score"], ["compare", "--baseline", "raw", "--scores", "mae"], ["table", "outliers"]):
        assert cli.json(*command, *flags) == cli.json(*command, "--where", SAME, "--variable", "t2m")
    assert "--from lies after --to" in cli.error("score", "--from", "2024-02-01", "--to", "2024-01-01")
    assert "--from 2030-01-01" in cli.error("plot", "qq", "--from", "2030-01-01", "-o", tmp_path / "qq.png")


def test_stored_spatial_results_keep_to_their_span(w):
    load_both(w, rain(1, (3, 6, 7)), rain(2, (3, 6, 7)))
    options = {"threshold": ">=1", "window": 3}
    found = w.spatial("fss", store=True, start="2024-06-03", end="2024-06-03", **options)
    assert_frame_equal(found, w.spatial("fss", where="date = '2024-06-03'", **options))
    w.load("observations", grid(rain(3, (3, 6, 7))))
    assert w.sql("SELECT sum(n) FROM fss_sums").item() == 42
    assert not w.check()["problems"].sum()


@pytest.fixture
def sources(w):
    rng = np.random.default_rng(3)
    gauge = rng.gamma(1, 3, 40).round(1)
    values = {"gauges": gauge, "radar": (0.8 * gauge + rng.random(40)).round(1), "satellite": rng.permutation(gauge)}
    for name, own in values.items():
        frame = daily(own, own).drop(columns=["model", "lead", "forecast"])
        w.load("observations", frame[2:] if name == "radar" else frame, source=name)
    return {name: own[2:] for name, own in values.items()}


def test_one_source_is_verified_against_another(w, sources):
    row = w.score(model="radar", source="gauges", scores="me,rmse,ets", threshold=">=2").row(0, named=True)
    f, o = sources["radar"], sources["gauges"]
    oracle.assert_scores(row, oracle.continuous(f, o) | oracle.binary(f >= 2, o >= 2), ["n", "me", "rmse", "ets"])
    assert w.score(model="radar")["source"].to_list() == ["gauges", "satellite"]
    assert w.compare("radar", baseline="satellite", scores="mae")["verdict"].to_list() == ["better"]
    assert w.plot("scatter", model="radar", source="gauges").axes
    with pytest.raises(WarehouseError, match="no other source"):
        w.score(model="radar", source="radar")


@pytest.fixture
def rivals(w):
    """`local` reaches 48 h, and lacks a few days. It is the better reference at 24 h, and `global` at 48 h."""
    rng, frames = np.random.default_rng(4), []
    observed = rng.normal(10, 4, 60).round(1)
    for model, spreads in {"product": (1, 1, 1), "local": (1.5, 4), "global": (3, 2, 3)}.items():
        for lead, spread in zip((24, 48, 72), spreads, strict=False):
            frame = daily(observed + rng.normal(0, spread, 60), observed, model=model, lead=lead)
            frames.append(frame[5:] if model == "local" else frame)
    w.load("pairs", pairs := pd.concat(frames))
    pairs["error"] = pairs.forecast - pairs.observed
    return pairs.pivot(index=["lead", "valid_time"], columns="model", values="error")


def test_the_better_reference_is_chosen_in_each_group(w, rivals):
    options = {"model": "product", "reference": ["local", "global"], "scores": "mae,mae_ss"}
    table = w.score(group_by="lead", ci=0.9, **options)
    assert table["reference", "n"].rows() == [("local", 55), ("global", 55), ("global", 60)]
    for row in table.to_dicts():
        maes = rivals.loc[row["lead"]].dropna(axis=1, how="all").dropna().abs().mean()
        assert (row["mae"], row["mae_ss"]) == approx(
            (maes["product"], 1 - maes["product"] / maes.drop("product").min())
        )
        assert row["mae_ss_low"] < row["mae_ss"] < row["mae_ss_high"]
    maes = rivals.dropna().abs().mean()
    assert w.score(**options)["n", "mae_ss"].row(0) == approx((110, 1 - maes["product"] / maes.drop("product").min()))


def test_the_better_reference_for_events(w, rivals):
    options = {
        "model": "product",
        "threshold": ">=10,>=13",
        "scores": "pc_ss,bss",
        "where": "lead = 48",
        "start": "2024-01-06",
    }
    alone = [w.score(reference=name, **options)["pc_ss", "bss"].to_numpy() for name in ("local", "global")]
    assert w.score(reference="local,global", **options)["pc_ss", "bss"].to_numpy() == approx(np.minimum(*alone))


@pytest.mark.parametrize("common", [False, True])
def test_each_event_keeps_its_own_cases_against_several_references(w, rivals, common):
    keys = w.sql(
        "SELECT variable, station, valid_time, lead FROM pairs WHERE model = 'local' AND lead = 24"
    ).to_pandas()
    for model in ("outlook", "twin"):
        for event, days in ((">=10", 55), (">=13", 30)):
            w.load("forecasts", keys[:days].assign(probability=0.4), model=model, event=event)
    options = {"model": "outlook,twin", "scores": "bss", "common": common}
    table = w.score(reference="local,global", **options)
    assert table["n"].to_list() == [55, 30] * 2
    alone = [w.score(reference=name, **options)["bss"].to_numpy() for name in ("local", "global")]
    assert table["bss"].to_numpy() == approx(np.minimum(*alone))
