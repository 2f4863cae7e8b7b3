"""Scores and tables that need ranks, quantiles or a climatological distribution."""

import numpy as np
import pytest
from scipy import stats

from tests.data.two_years import DEFAULT_KEYS, HISTORY, OBSERVATIONS, PAIRS, RAIN, T2M, assert_rows, daily
from tests.oracles import single_values as oracle

LEPS = ["leps", "leps_rev", "leps_ss"]
QUANTITIES = ["forecast", "observed", "error"]
MEDIANS = ["median_ae", "median_forecast", "median_observed", "iqr_forecast", "iqr_observed"]


def ranked(group):
    return {
        "spearman": stats.spearmanr(group.forecast, group.observed).statistic,
        "mae_debiased": (group.error - group.error.mean()).abs().mean(),
        "median_ae": group.error.abs().median(),
        "rmse": (group.error**2).mean() ** 0.5,
        **{f"median_{side}": group[side].median() for side in ("forecast", "observed")},
        **{f"iqr_{side}": stats.iqr(group[side]) for side in ("forecast", "observed")},
    }


def with_climate(pairs, observations, keys):
    """The pairs that have climatological observations, with those as `climate`."""
    climates = observations.groupby(["variable", *keys]).value.apply(np.array).rename("climate")
    return pairs.merge(climates.reset_index())


def cumulative(group, column):
    return np.array([np.mean(climate <= x) for climate, x in zip(group.climate, group[column], strict=True)])


def leps(group):
    f, o = cumulative(group, "forecast"), cumulative(group, "observed")
    return {
        "leps": np.abs(f - o).mean(),
        "leps_rev": np.mean(3 * (1 - np.abs(f - o) + f**2 - f + o**2 - o) - 1),
        "leps_ss": 1 - np.abs(f - o).sum() / np.abs(0.5 - o).sum(),
    }


def seeps_cases(observations, keys):
    pairs = with_climate(RAIN, observations, keys)
    pairs = pairs.assign(dry=[np.mean(climate <= 0.2) for climate in pairs.climate]).query("0.1 <= dry <= 0.85")
    return pairs.assign(heavy=[np.quantile(climate[climate > 0.2], 2 / 3).round(9) for climate in pairs.climate])


def seeps(group):
    peer, xarray = pytest.importorskip("scores.categorical"), pytest.importorskip("xarray")
    arrays = (xarray.DataArray(group[name].to_numpy()) for name in ("forecast", "observed", "dry", "heavy"))
    return {"seeps": float(peer.seeps(*arrays))}


def quantiles(values, percents=(5, 10, 25, 50, 75, 90, 95)):
    return {"min": values.min(), "max": values.max()} | {f"q{p:02}": np.percentile(values, p) for p in percents}


@pytest.mark.parametrize("strata", [[], ["station", "lead"]])
def test_ranks_and_medians_with_ties(plain, strata):
    frame = plain.score(group_by=strata, scores=["spearman", "mae_debiased", "rmse", *MEDIANS])
    assert_rows(frame, PAIRS, ["model", "variable", *strata], ranked)


def test_median_macros(plain):
    macros = ", ".join(f"{name}(forecast, observed) AS {name}" for name in MEDIANS)
    frame = plain.sql(f"SELECT model, variable, count(*) AS n, {macros} FROM pairs GROUP BY ALL")
    assert_rows(frame, PAIRS, ["model", "variable"], lambda g: {name: ranked(g)[name] for name in MEDIANS})


def test_quantiles_interpolate_and_a_constant_series_has_no_rank_correlation(w):
    w.load("pairs", daily([1, 2, np.nan, 4, 9], [0.1] * 5))
    expected = {"spearman": None, "median_forecast": 3, "iqr_forecast": 3.5, "iqr_observed": 0, "mae_debiased": 2.5}
    oracle.assert_scores(w.score(scores=list(expected)).row(0, named=True), expected | {"n": 4})


def test_the_worked_leps_values(w, cli):
    w.load("pairs", daily([0, 2, 1, 12, 3], [0, 0, 1, 4, 10]))
    (row,) = cli.json("score", "--scores", ",".join(LEPS))
    oracle.assert_scores(row, {"n": 5, "leps": 0.16, "leps_rev": 0.416, "leps_ss": 0.272727})


def test_leps_without_a_climatology_uses_all_the_stations_observations(plain, caplog):
    frame = plain.score(group_by="lead", where="month = 3", scores=LEPS)
    pairs = with_climate(PAIRS[PAIRS.month == 3], OBSERVATIONS, ["station"])
    assert_rows(frame, pairs, ["model", "variable", "lead"], leps)
    assert "climatology" in caplog.text


def test_leps_from_the_derived_climatology(derived):
    assert_rows(derived.score(scores=LEPS), with_climate(PAIRS, HISTORY, DEFAULT_KEYS), ["model", "variable"], leps)


@pytest.mark.parametrize("reference", ["persistence", "raw"])
def test_leps_skill_against_a_reference(derived, reference):
    def skill(group):
        return {"leps_ss": 1 - leps(group)["leps"] / leps(group.assign(forecast=group[reference]))["leps"]}

    pairs = with_climate(T2M[T2M.model == "mos"].dropna(subset=reference), HISTORY, DEFAULT_KEYS)
    assert_rows(
        derived.score(model="mos", variable="t2m", scores="leps_ss", reference=reference), pairs, ["model"], skill
    )


def test_seeps_from_the_derived_climatology(derived):
    frame = derived.score(variable="rain", group_by="lead", scores="seeps")
    assert_rows(frame, seeps_cases(HISTORY, DEFAULT_KEYS), ["model", "lead"], seeps)


def test_seeps_without_a_climatology_leaves_out_the_dry_station(plain, caplog):
    pairs = seeps_cases(OBSERVATIONS, ["station"])
    assert set(pairs.station) == {"coast", "hill"}
    assert_rows(plain.score(variable="rain", scores="seeps"), pairs, ["model"], seeps)
    assert "climatology" in caplog.text


def test_seeps_edges_belong_to_the_drier_category(w):
    # Half the days are dry and the wet ones' 2/3 quantile is 3. Only the last forecast is in the wrong category.
    w.load("pairs", daily([0.2, 0, 0, 0, 3, 3, 0.3, 3], [0, 0, 0.2, 0.2, 1, 2, 3, 4], variable="rain"), units="mm")
    assert w.score(scores="seeps")["seeps"].to_list() == [pytest.approx(0.5 * 6 / 8)]


def test_marginal_quantiles(plain):
    frame = plain.table("quantiles", variable="t2m", group_by="lead")
    long = T2M.melt(["model", "lead"], QUANTITIES, var_name="quantity")
    assert_rows(frame, long, ["model", "lead", "quantity"], lambda g: quantiles(g.value))


def test_chosen_quantiles_of_one_quantity(plain):
    frame = plain.table("quantiles", variable="rain", of="error", quantiles=[0.01, 0.8])
    assert_rows(frame, RAIN, ["model"], lambda g: quantiles(g.error, (1, 80)))
    assert "q50" not in frame.columns


@pytest.mark.parametrize(("given", "of"), [("forecast", "observed"), ("observed", "error")])
def test_conditional_quantiles_between_edges(plain, given, of):
    edges = np.array([-40, -2, 0, 5.5, 40])
    frame = plain.table("quantiles", variable="t2m", of=of, given=given, bins=edges.tolist())
    index = np.digitize(T2M[given], edges)
    pairs = T2M.assign(bin_low=edges[index - 1], bin_high=edges[index])
    assert_rows(frame, pairs, ["model", "bin_low", "bin_high"], lambda g: quantiles(g[of]))


def test_a_count_of_bins_holds_every_case_once(plain):
    frame = plain.table("quantiles", model="raw", variable="t2m", of="observed", given="forecast", bins=5)
    raw = T2M[T2M.model == "raw"]
    assert frame.height > 1
    assert frame["n"].sum() == len(raw)
    for row in frame.to_dicts():
        low, high = (bound if row[name] is None else row[name] for name, bound in (("bin_low", -99), ("bin_high", 99)))
        inside = raw[raw.forecast.between(low, high, inclusive="left")]
        oracle.assert_scores(row, {"n": len(inside)} | quantiles(inside.observed))


def test_outliers_are_each_groups_worst_cases(plain):
    frame = plain.table("outliers", variable="t2m", group_by="season", top=4)
    for (model, season), group in T2M.groupby(["model", "season"]):
        worst = frame.filter(model=model, season=season)
        assert worst["error"].abs().to_list() == group.error.abs().nlargest(4).tolist()
        columns = ["station", "issue_time", "lead", "valid_time", "forecast", "observed", "error"]
        assert set(worst.select(columns).rows()) <= set(group[columns].itertuples(index=False, name=None))


def test_the_table_commands(own_plain, cli):
    selection = ["--model", "raw", "--variable", "t2m"]
    assert len(cli.json("table", "outliers", *selection)) == 20
    assert len(cli.json("table", "outliers", *selection, "--top", 3)) == 3
    assert [row["quantity"] for row in cli.json("table", "quantiles", *selection)] == QUANTITIES
    rows = cli.json("table", "quantiles", *selection, "--of", "error", "--given", "observed", "--bins=-40,0,40")
    assert [(row["bin_low"], row["bin_high"]) for row in rows] == [(-40, 0), (0, 40)]


@pytest.mark.parametrize(
    ("kind", "option", "value"),
    [
        ("quantiles", "of", "eror"),
        ("quantiles", "given", "lead"),
        ("quantiles", "quantiles", -1),
        ("outliers", "top", 0),
    ],
)
def test_a_bad_table_option_is_named(own_plain, cli, kind, option, value):
    message = cli.error("table", kind, f"--{option}={value}")
    assert f"--{option}" in message or str(value) in message
    assert "No such option" not in message
