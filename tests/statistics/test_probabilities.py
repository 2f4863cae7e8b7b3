"""Scores of ensembles, probabilities and quantiles, with their references, intervals and comparisons."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from scores.probability import crps_for_ensemble

from tests.data.rain import CASES, EVENT, GAPPY, LEVELS, MEMBERS, OBSERVED, POOR, PROBABILITIES
from tests.oracles import probabilistic as oracle
from tests.oracles import single_values as deterministic
from tests.oracles.single_values import assert_scores
from warehouse import WarehouseError

CRPS = oracle.crps(GAPPY[MEMBERS], GAPPY.observed)


def only(w, model, **options):
    (row,) = w.score(model=model, **options).to_dicts()
    return row


def test_a_missing_member_is_not_counted(w, daily):
    w.load("pairs", daily("station,e1,e2,e3,observed", "a,0,2,NaN,0", "b,1,3,NaN,2"))
    assert w.table("reliability", threshold="<=1", where="station = 'a'")["probability"].to_list() == [0.5]
    assert_scores(only(w, "m", scores="crps,crps_fair", where="station = 'b'"), {"crps": 0.5, "crps_fair": 0})


def test_undefined_scores_are_null(w, daily):
    w.load("pairs", daily("e1,e2,observed", "1,,3", ",4,3"))
    for scan in (False, True):
        row = only(w, "m", scores="crps,crps_fair,spread,spread_skill,crpss", scan=scan)
        assert_scores(row, {"n": 2, "crps": 1.5} | dict.fromkeys(["crps_fair", "spread", "spread_skill", "crpss"]))
    row = only(w, "m", threshold=">3", scores="brier,bss,roc_area,uncertainty")
    assert_scores(row, {"brier": 0.5, "bss": None, "roc_area": None, "uncertainty": 0})


def test_a_large_offset_loses_no_precision(w, daily):
    w.load("pairs", daily("e1,e2,e3,observed", "1000000001,1000000002,1000000003,1000000002"))
    assert_scores(only(w, "m", scores="crps,spread"), {"crps": 2 / 9, "spread": 1})


def test_a_float32_member_meets_its_threshold(w):
    values = {"e1": np.float32([0.7]), "e2": np.float32([0.1]), "observed": [1.0]}
    w.load("pairs", pd.DataFrame({"valid_time": ["2024-01-01"], **values}), model="m")
    assert w.score(threshold=[">=0.7", ">0.1"], scores="brier")["brier"].to_list() == [0.25, 0.25]


@pytest.mark.parametrize("stratum", ["lead", "station"])
def test_ensemble_scores_by_stratum(mixed, stratum):
    rows = mixed.score(model="gappy", group_by=stratum, scores=oracle.ENSEMBLE).to_dicts()
    for row, (key, group) in zip(rows, GAPPY.groupby(stratum), strict=True):
        assert row[stratum] == key
        assert_scores(row, oracle.ensemble(group[MEMBERS], group.observed))


@pytest.mark.parametrize(("name", "method"), [("crps", "ecdf"), ("crps_fair", "fair")])
def test_crps_agrees_with_the_scores_package(mixed, name, method):
    members = xr.DataArray(POOR[MEMBERS].to_numpy(), dims=["case", "member"])
    expected = crps_for_ensemble(members, xr.DataArray(POOR.observed.to_numpy(), dims="case"), "member", method=method)
    assert only(mixed, "poor", scores=name)[name] == approx(float(expected))


@pytest.mark.parametrize("scan", [False, True])
@pytest.mark.parametrize("model", PROBABILITIES)
def test_probability_scores(mixed, model, scan):
    row = only(mixed, model, threshold=">1", scores=oracle.PROBABILITY, scan=scan)
    assert_scores(row, oracle.probability(PROBABILITIES[model], EVENT))


def test_an_ensemble_at_thresholds_and_a_scheme_chosen_at_query_time(mixed):
    shares = [oracle.share_above(GAPPY[MEMBERS], edge) for edge in (0, 2.5)]
    events = [(GAPPY.observed > edge).to_numpy() for edge in (0, 2.5)]
    for options in ({"threshold": [">0", ">2.5"]}, {"categories": ">0,>2.5"}):
        frame = mixed.score(model="gappy", scores=oracle.PROBABILITY, **options)
        assert frame["threshold"].to_list() == [">0", ">2.5"]
        for row, share, event in zip(frame.to_dicts(), shares, events, strict=True):
            assert_scores(row, oracle.probability(share, event))
    assert_scores(only(mixed, "gappy", categories=">0,>2.5", scores="rps,rpss"), oracle.ranked(shares, events))
    middle = mixed.score(model="gappy", categories=">0,>2.5", per_category=True, scores="brier")["brier"][1]
    assert middle == approx(oracle.brier(shares[0] - shares[1], events[0] & ~events[1]))


def test_binned_probabilities_report_the_remainder(mixed):
    row = only(mixed, "pop", bins=3, scores="brier,reliability,resolution,uncertainty,brier_remainder")
    p = CASES["pop"]
    binned = oracle.probability(p.groupby((p * 3).astype(int)).transform("mean"), EVENT)
    assert_scores(row, binned, ["reliability", "resolution", "uncertainty"])
    brier = oracle.brier(p, EVENT)
    assert_scores(row, {"brier": brier, "brier_remainder": brier - binned["brier"]})
    # Without bins it is 0 to the last digit, or `compare` would test its noise.
    assert set(mixed.score(model="pop", group_by="station", scores="brier_remainder")["brier_remainder"]) == {0}


@pytest.mark.parametrize("model", PROBABILITIES)
def test_binary_scores_at_a_decision_probability(mixed, model):
    protect = PROBABILITIES[model] >= 0.5
    expected = deterministic.binary(protect, EVENT) | oracle.value(protect, EVENT, 0.3)
    names = [*deterministic.CELLS, "ets", "value", "value_always"]
    row = only(mixed, model, threshold=">1", decision_probability=0.5, cost_loss=0.3, scores=names)
    assert_scores(row, expected, names)


def test_an_ensembles_mean_is_its_deterministic_forecast(mixed):
    mean = GAPPY[MEMBERS].mean(axis=1)
    assert_scores(only(mixed, "gappy", scores=deterministic.CONTINUOUS), deterministic.continuous(mean, GAPPY.observed))
    row = only(mixed, "gappy", threshold=">1.003", scores=deterministic.CELLS)  # No mean is near enough to tie.
    assert_scores(row, deterministic.binary(mean > 1.003, EVENT), deterministic.CELLS)


@pytest.mark.parametrize("columns", [list(LEVELS), ["q90"]])
def test_pinball_is_the_mean_over_the_levels(mixed, columns):
    chosen = [LEVELS[name] for name in columns] if len(columns) == 1 else None
    expected = np.mean([oracle.pinball(CASES[name], CASES.observed, LEVELS[name]) for name in columns])
    assert_scores(only(mixed, "quantiles", scores="pinball", quantiles=chosen), {"n": len(CASES), "pinball": expected})


def test_a_row_per_central_interval(mixed):
    frame = mixed.score(model="quantiles", scores=oracle.INTERVAL)
    assert frame["interval"].to_list() == [0.5, 0.8]
    assert_scores(frame.row(0, named=True), oracle.interval(CASES.q25, CASES.q75, CASES.observed, 0.5))
    wide = oracle.interval(CASES.q10, CASES.q90, CASES.observed, 0.8)
    assert_scores(frame.row(1, named=True), wide)
    assert_scores(only(mixed, "quantiles", scores=oracle.INTERVAL, interval=0.8), wide)


def test_an_ensembles_interval_is_between_linear_quantiles(mixed):
    ends = np.nanquantile(GAPPY[MEMBERS], [0.25, 0.75], axis=1)
    row = only(mixed, "gappy", scores=oracle.INTERVAL, interval=0.5)
    assert_scores(row, oracle.interval(*ends, GAPPY.observed, 0.5), ["n", "interval_width", "interval_score"])
    # An interpolated end may fall a rounding error to either side of the observation.
    narrow, wide = (np.mean((ends[0] - x <= GAPPY.observed) & (GAPPY.observed <= ends[1] + x)) for x in (0, 1e-9))
    assert narrow - 0.01 <= row["coverage"] <= wide + 1e-9


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"model": "gappy"}, ["me", "rmse", "spread", "spread_skill", "crps"]),
        ({"model": "gappy", "threshold": ">1"}, ["brier", "bss", "reliability", "resolution", "roc_area"]),
        ({"model": "pop"}, ["brier", "bss", "reliability", "resolution", "roc_area"]),
        ({"model": "quantiles"}, ["pinball", *oracle.INTERVAL]),
    ],
)
def test_defaults_suit_the_kind_of_forecast(mixed, options, expected):
    columns = mixed.score(**options).columns
    assert columns[columns.index("n") + 1 :] == expected


def test_no_kind_is_left_out_of_a_bare_score(mixed):
    assert set(mixed.score()["model"]) == {"gappy", "poor", "single", "pop", "quantiles"}


@pytest.mark.parametrize(
    ("options", "culprit"),
    [
        ({"model": "quantiles", "scores": "brier"}, "quantiles"),
        ({"model": "pop", "scores": "brier", "threshold": ">7"}, ">1"),
        ({"model": "pop", "scores": "ets", "decision_probability": -0.5}, "--decision-probability"),
        ({"model": "single", "scores": "value", "threshold": ">1"}, "--cost-loss"),
        ({"model": "single", "scores": "value", "threshold": ">1", "cost_loss": 1.5}, "--cost-loss"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(mixed, options, culprit):
    with pytest.raises(WarehouseError, match=culprit):
        mixed.score(**options)


def assert_skill(w, reference, standard, cases=CASES):
    """`standard` has the reference's members for each row of `cases`."""
    observed, event = cases.observed, EVENT[cases.index]
    crpss = 1 - CRPS[cases.index].mean() / oracle.crps(standard, observed).mean()
    assert_scores(only(w, "gappy", reference=reference, scores="crpss"), {"n": len(cases), "crpss": crpss})
    for model, p in PROBABILITIES.items():
        bss = 1 - oracle.brier(p[cases.index], event) / oracle.brier(oracle.share_above(standard, 1), event)
        row = only(w, model, reference=reference, threshold=">1", scores="bss")
        assert_scores(row, {"n": len(cases), "bss": bss})
    ours, theirs = (
        sum(oracle.brier(oracle.share_above(members, edge), observed > edge) for edge in (0, 2.5))
        for members in (GAPPY.loc[cases.index, MEMBERS], standard)
    )
    assert only(w, "gappy", reference=reference, categories=">0,>2.5", scores="rpss")["rpss"] == approx(
        1 - ours / theirs
    )


def test_skill_against_another_ensemble(mixed):
    assert_skill(mixed, "poor", POOR[MEMBERS])


def test_skill_against_a_deterministic_model(mixed):
    assert_skill(mixed, "single", CASES[["single"]])


def test_skill_against_persistence(mixed):
    earlier = pd.MultiIndex.from_arrays([CASES.station, CASES.valid_time - pd.to_timedelta(CASES.lead, unit="h")])
    persistence = OBSERVED.set_index(["station", "valid_time"]).observed.reindex(earlier).to_numpy()
    known = np.isfinite(persistence)
    assert_skill(mixed, "persistence", persistence[known, None], CASES[known])


def test_skill_against_climatology(own_mixed):
    own_mixed.derive("climatology", "rain", by="station")
    climate = OBSERVED.groupby("station")["observed"].agg(list)
    assert_skill(own_mixed, "climatology", np.array(climate[CASES.station].to_list()))


def test_crpss_against_the_groups_own_observations(mixed):
    rows = mixed.score(model="gappy", group_by="station", scores="crpss")
    groups = [(CRPS[group.index], group.observed.to_numpy()) for _, group in CASES.groupby("station")]
    assert rows["crpss"].to_list() == approx([1 - c.mean() / (np.abs(o[:, None] - o).mean() / 2) for c, o in groups])


def test_common_cases_across_kinds(own_mixed):
    own_mixed.drop(model="pop", start="2024-03-01")
    kept = (CASES.valid_time < "2024-03-01").to_numpy()
    rows = own_mixed.score(model=list(PROBABILITIES), threshold=">1", scores="brier", common=True)
    assert rows.select("model", "n", "brier").rows() == [
        approx((model, kept.sum(), oracle.brier(p[kept], EVENT[kept]))) for model, p in PROBABILITIES.items()
    ]


@pytest.mark.parametrize(
    ("model", "names", "options"),
    [
        ("gappy", ["crps", "crps_fair", "spread", "spread_skill", "crpss"], {}),
        ("gappy", ["rps", "rpss"], {"categories": ">0,>2.5"}),
        ("gappy", ["crpss"], {"reference": "persistence"}),
        ("pop", ["brier", "bss", "resolution", "roc_area"], {}),
        ("pop", ["ets", "value"], {"decision_probability": 0.5, "cost_loss": 0.3}),
        ("quantiles", ["pinball", *oracle.INTERVAL], {"interval": 0.8}),
    ],
)
def test_intervals_surround_the_same_scores(mixed, model, names, options):
    plain, row = (only(mixed, model, scores=names, ci=ci, **options) for ci in (None, 0.95))
    assert_scores(row, plain, names)
    for name in names:
        assert row[f"{name}_low"] < row[name] < row[f"{name}_high"], name


def test_the_interval_of_crps_is_as_wide_as_independent_days_make_it(mixed):
    daily = pd.Series(CRPS).groupby(GAPPY.valid_time).mean()
    row = only(mixed, "gappy", scores="crps", ci=0.95, block_days=1)
    assert row["crps_high"] - row["crps_low"] == approx(2 * 1.96 * daily.sem(), rel=0.15)


def test_compare(cli, own_mixed):
    (row,) = cli.json("compare", "gappy", "--baseline", "poor", "--scores", "crps")
    assert_scores(row, {"value": CRPS.mean(), "baseline_value": oracle.crps(POOR[MEMBERS], POOR.observed).mean()})
    assert row["verdict"] == "better"

    (row,) = cli.json("compare", "gappy", "--baseline", "single", "--scores", "crps")
    assert row["baseline_value"] == approx((CASES.single - CASES.observed).abs().mean())

    rows = cli.json("compare", "poor", "--baseline", "pop", "--threshold", ">1", "--scores", "brier,roc_area")
    poor, pop = (oracle.probability(p, EVENT) for p in (oracle.share_above(POOR[MEMBERS], 1), CASES["pop"]))
    assert [(row["score"], row["difference"], row["verdict"]) for row in rows] == [
        approx((name, poor[name] - pop[name], "worse")) for name in ("brier", "roc_area")
    ]


def test_the_decision_probability_is_a_half_unless_given(mixed, caplog):
    assert mixed.score(model="pop", scores="ets").equals(
        mixed.score(model="pop", scores="ets", decision_probability=0.5)
    )
    assert "--decision-probability" in caplog.text
