"""Scores for rivers, extremes and distributions, against worked values, peers and plain NumPy."""

import hydroeval
import numpy as np
import pandas as pd
import polars as pl
import pytest
import scores
import scoringrules
import xarray as xr
from pytest import approx
from scipy import stats

from tests.data.rain import CASES, GAPPY, LEVELS, MEMBERS
from tests.data.two_years import RAIN, T2M, assert_rows, daily
from tests.oracles import probabilistic, single_values
from tests.oracles.single_values import assert_scores
from warehouse import Warehouse, WarehouseError
from warehouse.scores import binary_scores, probability_scores

OBSERVED, FORECAST = [0, 1, 4, 10, 3], [1, 1, 3, 7, 5]
ENSEMBLE = [(0, 1, 2), (0, 0.5, 3), (2, 3, 7), (4, 6, 8), (2.5, 5, 6)]


@pytest.fixture(scope="module")
def hefs(tmp_path_factory, real_data):
    """NOAA's 48-member basin rainfall: the warehouse, and its pairs."""
    w = Warehouse(tmp_path_factory.mktemp("hefs") / "w.duckdb")
    w.load("pairs", real_data / "hefs/sorted_pairs.csv")
    pairs = w.sql("SELECT issue_time, valid_time, forecast, observed, members FROM pairs ORDER BY ALL")
    return w, pairs


def one_row(w, expected, **options):
    (row,) = w.score(scores=list(expected), **options).to_dicts()
    assert_scores(row, expected)


def test_the_worked_values(w, caplog):
    w.load("pairs", daily(FORECAST, OBSERVED))
    worked = {"kge": 0.648135, "kge_2012": 0.685034, "percent_bias": -5.555556, "mape": 30.416667, "kendall": 0.737865}
    one_row(w, worked)
    assert "leaves out 1 of the 5 cases, whose observation is 0" in caplog.text
    assert w.table("murphy", threshold=4.5)["elementary_score"].item() == approx(0.15)

    members = pd.DataFrame(ENSEMBLE, columns=["mbr1", "mbr2", "mbr3"])
    w.load("pairs", daily(FORECAST, OBSERVED, model="eps").drop(columns="forecast").join(members))
    one_row(w, {"twcrps": 0.977778, "crps": 1.222222}, model="eps", threshold=">=3")

    counts = pl.DataFrame({"hits": 52, "false_alarms": 45, "misses": 22, "correct_negatives": 227})
    assert_scores(binary_scores(counts, "edi,seds").row(0, named=True), {"edi": 0.672093, "seds": 0.484861})


def test_undefined_scores_are_empty(w):
    w.load("pairs", daily([1, 2, 3], [0, 0, 0]))
    names = ["kge", "kge_2012", "percent_bias", "mape", "kendall", "edi", "seds"]
    assert w.score(scores=names, threshold=">=2").select(names).row(0) == (None,) * len(names)


def test_real_rainfall_against_hydroeval_and_scipy(hefs):
    w, pairs = hefs
    f, o = (pairs[side].to_numpy() for side in ("forecast", "observed"))
    peers = {
        "kge": hydroeval.kge(f, o)[0].item(),
        "kge_2012": hydroeval.kgeprime(f, o)[0].item(),
        "percent_bias": -hydroeval.pbias(f, o),  # It counts too little as positive.
        "mape": 100 * np.abs((f - o)[o != 0] / o[o != 0]).mean(),
        "kendall": stats.kendalltau(f, o).statistic,
    }
    one_row(w, peers)


def test_real_peaks_against_pandas(hefs):
    w, pairs = hefs
    runs = pairs.drop("members").to_pandas().set_index("valid_time").groupby("issue_time")
    delays = (runs.forecast.idxmax() - runs["observed"].idxmax()).dt.total_seconds() / 3600
    one_row(w, {"peak_error": (runs.forecast.max() - runs["observed"].max()).mean(), "peak_timing": delays.mean()})


def test_a_real_ensemble_against_scoringrules(hefs):
    w, pairs = hefs
    members, o = np.array(pairs["members"].to_list()), pairs["observed"].to_numpy()
    for event, limits in {">=1.24": {"a": 1.24}, "<=1.24": {"b": 1.24}}.items():
        peer = scoringrules.twcrps_ensemble(o, members, estimator="nrg", **limits).mean()
        one_row(w, {"twcrps": peer}, threshold=event)
    levels = [0.05, 0.25, 0.5, 0.75, 0.95]
    q = np.quantile(members, levels, axis=1).T
    # The definition of Bracher et al., from the peer's interval scores.
    weighted = sum(
        alpha / 2 * scoringrules.interval_score(o, q[:, i], q[:, 4 - i], alpha) for i, alpha in enumerate([0.1, 0.5])
    )
    one_row(w, {"wis": ((np.abs(o - q[:, 2]) / 2 + weighted) / 2.5).mean()}, quantiles=levels)


@pytest.mark.parametrize("level", [None, 0.8])
def test_a_real_murphy_diagram_against_scores(hefs, level):
    w, pairs = hefs
    table = w.table("murphy", quantiles=level)
    f = np.quantile(pairs["members"].to_list(), level, axis=1) if level else pairs["forecast"].to_numpy()
    sides = (xr.DataArray(side, dims="case") for side in (f, pairs["observed"].to_numpy()))
    how = {"functional": "quantile", "alpha": level} if level else {"functional": "expectile", "alpha": 0.5}
    peer = scores.continuous.murphy_score(*sides, table["decision_threshold"].to_list(), decomposition=True, **how)
    assert table.height > 40
    for ours, theirs in {"elementary_score": "total", "too_high": "overforecast", "too_low": "underforecast"}.items():
        assert table[ours].to_numpy() == approx(peer[theirs].values, abs=1e-9)


def test_the_real_hubs_quantiles(cli, real_data):
    cli.ok("load", "forecasts", real_data / "agencies/2022-10-22-MOBS-GLEAM_FLUH.csv.gz")
    cli.ok("load", "observations", real_data / "agencies/hub_time-series.csv.gz")
    rows = [row for row in cli.json("score", "--scores", "wis,mae") if row["wis"]]
    median = cli.json("sql", "SELECT mae(forecast, observed) AS mae FROM quantile_pairs WHERE quantile = 0.5")
    assert [(row["n"], row["wis"], row["mae"]) for row in rows] == [
        (104, approx(2 * 59.628712), approx(median[0]["mae"]))
    ]


@pytest.mark.parametrize("seed", range(3))
def test_kendall_with_any_number_of_ties(w, seed):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(2, 70, 12)
    groups = [rng.normal(size=(2, size)).cumsum(axis=0).round(rng.integers(-1, 4)) for size in sizes]
    w.load("pairs", pd.concat(daily(*both, station=f"s{i}") for i, both in enumerate(groups)))
    found = w.score(scores="kendall", group_by="station")["kendall"].to_numpy()
    assert found == approx([stats.kendalltau(*both).statistic for both in groups], nan_ok=True)


def test_the_parts_of_crps_add_up_with_ties_and_missing_members(mixed):
    table = mixed.score(model="gappy,single", scores="crps,crps_reliability,crps_potential", group_by="station,lead")
    assert (table["crps_reliability"] + table["crps_potential"]).to_numpy() == approx(table["crps"].to_numpy())
    assert min(table["crps_reliability"].min(), table["crps_potential"].min()) > 0


@pytest.mark.parametrize("offset", [0, 1e8])
def test_the_parts_of_mse_over_bins(w, offset):
    pairs = T2M.query("model == 'raw' and lead == 24")
    f, o, edges = pairs.forecast, pairs.observed, np.array([-5, 0, 2.5, 10])
    w.load("pairs", pairs[["station", "valid_time"]].assign(forecast=f + offset, observed=o + offset))
    by_f, by_o = np.digitize(f, edges), np.digitize(o, edges)
    expected = {
        "mse_reliability": ((f - o).groupby(by_f).transform("mean") ** 2).mean(),
        "mse_resolution": o.groupby(by_f).transform("mean").var(ddof=0),
        "mse_discrimination": f.groupby(by_o).transform("mean").var(ddof=0),
    }
    one_row(w, expected, bins=list(edges + offset))


def test_the_log_score_of_an_event(w, caplog):
    p, happened = np.array([0.1, 0.8, 0.004, 0, 1]), np.array([0, 1, 1, 0, 1])
    w.load("pairs", daily(p, 2 * happened).rename(columns={"forecast": "probability"}), event=">1")
    expected = scoringrules.log_score(happened, p).mean()
    for scan in (False, True):
        one_row(w, {"log_score": expected}, scan=scan)
    cells = w.sql("FROM probability_cells")
    assert probability_scores(cells, "log_score")["log_score"].item() == approx(expected)
    assert not caplog.text.count("log_score")

    w.load("observations", pd.DataFrame({"valid_time": ["2024-01-04"], "value": 5}), station="coast", variable="t2m")
    for average in ("pooled", "fields"):
        assert w.score(scores="log_score", average=average)["log_score"].item() is None
    assert "given a probability of 0" in caplog.text
    assert w.sql("SELECT log_score(probability, outcome) FROM probability_pairs").item() is None


def test_the_log_score_of_real_categories(w, real_data):
    path, columns = real_data / "tampere/POP_3cat_2003.txt", [f"p24_cat{k}" for k in range(3)]
    w.load("pairs", path, map={"probability": ",".join(columns)}, lead=24, missing="999", categories=">0.2,>4.4")
    wide = w.sql(
        "SELECT valid_time, observed, threshold, probability FROM probability_pairs JOIN pairs USING (valid_time)"
    )
    wide = wide.pivot("threshold", values="probability")
    wet, heavy, o = (wide[name].to_numpy() for name in (">0.2", ">4.4", "observed"))
    given = np.select([o > 4.4, o > 0.2], [heavy, wet - heavy], 1 - wet)
    assert w.score(scores="log_score")["log_score"].item() is None
    possible = " AND ".join(f"valid_time <> '{time}'" for time in wide["valid_time"].filter(given < 1e-9))
    one_row(w, {"log_score": -np.log(given[given > 1e-9]).mean()}, where=possible)


def test_quantiles_have_the_scores_of_their_median(mixed, caplog):
    f, o = CASES.q50, CASES.observed
    errors, events = single_values.continuous(f, o), single_values.binary(f > 1, o > 1)
    one_row(
        mixed, {"mae": errors["mae"], "corr": errors["corr"], "ets": events["ets"]}, model="quantiles", threshold=">1"
    )
    assert "the median of its quantiles" in caplog.text
    skill = 1 - np.abs(CASES.single - o).mean() / errors["mae"]
    one_row(mixed, {"mae_ss": skill}, model="single", reference="quantiles")
    assert mixed.score(model="quantiles").columns[-4:] == ["pinball", "coverage", "interval_width", "interval_score"]
    with pytest.raises(WarehouseError, match="use wis"):
        mixed.score(model="quantiles", scores="crps")


def test_wis_takes_the_median_and_whole_intervals(mixed, caplog):
    def loss(*names):
        return 2 * np.mean([probabilistic.pinball(CASES[name], CASES.observed, LEVELS[name]) for name in names])

    one_row(mixed, {"wis": loss(*LEVELS)}, model="quantiles")
    one_row(mixed, {"wis": loss("q25", "q50", "q75")}, model="quantiles", interval=0.5)
    one_row(mixed, {"wis": loss("q10", "q50", "q90")}, model="quantiles", quantiles="0.1,0.5,0.75,0.9")
    assert "leaves out the quantiles 0.75" in caplog.text


def test_the_pit_histogram_of_quantiles(w):
    frame = daily([0] * 5, [-1, 1.5, 1.5, 9, 0]).drop(columns="forecast").assign(q10=0, q50=[1, 1, 1, 1, 0], q90=2)
    w.load("pairs", frame)
    table = w.table("pit")
    assert table["pit_low", "pit_high"].rows() == [(0, 0.1), (0.1, 0.5), (0.5, 0.9), (0.9, 1)]
    # The last case equals two quantiles, and is shared among the three bins beside them by their widths.
    assert table["count"].to_list() == approx([1 + 1 / 9, 4 / 9, 2 + 4 / 9, 1])
    assert table["expected"].to_list() == approx([0.1, 0.4, 0.4, 0.1])


def test_the_pit_histogram_of_an_ensemble_is_its_rank_histogram(mixed):
    assert mixed.table("pit", model="gappy", bins=len(MEMBERS) + 1)["count"].to_numpy() == approx(
        mixed.table("rank-histogram", model="gappy")["count"].to_numpy()
    )
    assert mixed.table("pit", model="gappy")["count"].sum() == approx(len(GAPPY))


def test_every_yes_no_score_of_a_category_can_be_weighted(plain):
    names = {f"weighted_{name}": name for name in ("fbi", "pod", "far", "pofd", "csi", "ets", "orss", "sedi")}
    names |= {f"weighted_binary_{name}": name for name in ("pc", "hss", "kss")}
    shares, pairs = np.array([60, 30, 10]), RAIN[RAIN.model == "raw"]
    table = plain.score(model="raw", variable="rain", categories="wetness", frequencies=shares, scores=list(names))
    f, o = ((pairs[side] >= 0.1).astype(int) + (pairs[side] > 5) for side in ("forecast", "observed"))
    for k, row in enumerate(table.to_dicts()):
        counts = [
            (1 / shares[o])[((f == k) == said) & ((o == k) == seen)].sum()
            for seen in (True, False)
            for said in (True, False)
        ]
        expected = single_values.from_counts(counts[0], counts[2], counts[1], counts[3])
        assert_scores(row, {ours: expected[name] for ours, name in names.items()})
    assert table.height == 3


def test_the_lag_correlation_stands_beside_skill_over_persistence(plain):
    table = plain.score(variable="t2m", scores="mse_ss,lag_corr", reference="persistence", group_by="lead")
    pairs = T2M.dropna(subset="persistence")
    assert_rows(table, pairs, ["model", "lead"], lambda group: {"lag_corr": group.observed.corr(group.persistence)})


def value_over(reference, forecast, observed, ratio):
    theirs, ours, perfect = (np.where(acts, ratio, observed).sum() for acts in (reference, forecast, observed))
    return (theirs - ours) / (theirs - perfect)


def test_value_against_persistence(plain, caplog):
    options = {"variable": "rain", "threshold": ">=2", "cost_loss": 0.3, "reference": "persistence"}

    def expected(group):
        return {"value_ss": value_over(*(group[side] >= 2 for side in ("persistence", "forecast", "observed")), 0.3)}

    for table in (plain.score(scores="value_ss", **options), plain.table("value", **options)):
        assert_rows(table, RAIN.dropna(subset="persistence"), ["model"], expected)
    plain.score(scores="value", **options)
    assert "add value_ss" in caplog.text


def test_value_of_one_probability_against_another(mixed):
    ours, theirs = CASES["pop"] >= 0.3, probabilistic.share_above(GAPPY[MEMBERS], 1) >= 0.3
    options = {"model": "pop", "reference": "gappy", "decision_probability": 0.3, "cost_loss": 0.2}
    one_row(mixed, {"value_ss": value_over(theirs, ours, CASES.observed > 1, 0.2)}, **options)
