"""What each kind of plot draws, against NumPy."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.collections import QuadMesh
from matplotlib.colors import to_hex
from pytest import approx

from tests.data import weather as data
from tests.data.weather import EPS, LEADS, MEMBERS, MODELS, RAIN, SCHEME, STATIONS, T2M, category
from tests.diagrams.layout import faults, words
from tests.oracles import fields as fields
from tests.oracles import probabilistic as ensembles
from tests.oracles import single_values as oracle
from warehouse.verify.card import graded

PAIRS = T2M["coarse"]
COARSE = {"variable": "t2m", "model": "coarse"}
WET = {"variable": "rain", "threshold": ">1"}
PROBABILITY, EVENT = ensembles.share_above(EPS[MEMBERS], 1), (EPS.observed > 1).to_numpy()
STEPS = np.arange(6) / 5


def colours(figure):
    legend = figure.legends[0]
    entries = zip(legend.get_texts(), legend.legend_handles, strict=True)
    return {text.get_text(): to_hex(handle.get_color()) for text, handle in entries if hasattr(handle, "get_color")}


def lines(axes, name):
    """The points of each line in the colour that the legend gives to `name`."""
    return [line.get_xydata() for line in axes.lines if to_hex(line.get_color()) == colours(axes.figure)[name]]


def points(x, y):
    return approx(np.column_stack([x, y]))


def heights(bars):
    return [bar.get_height() for bar in bars]


def spans(band):
    """A shaded band's lower and upper edge at each x."""
    corners = pd.DataFrame(np.concatenate([path.vertices for path in band.get_paths()]))
    return corners.groupby(0)[1].agg(["min", "max"])


def cells(axes):
    return {tuple(text.get_position()): text.get_text() for text in axes.texts}


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def score_by(stratum, pairs, name):
    return np.array([oracle.continuous(p.forecast, p.observed)[name] for _, p in pairs.groupby(stratum)])


def counts(pairs):
    return oracle.table(category(pairs.forecast), category(pairs.observed), 4)


@pytest.mark.parametrize(
    ("kind", "options", "x", "y"),
    [("scatter", {}, "observed", "forecast"), ("error", {"given": "forecast"}, "forecast", "error")],
)
def test_few_pairs_are_each_a_point(weather, kind, options, x, y):
    figure = weather.plot(kind, variable="t2m", where="station = 'a' AND lead = 48", bins=1000, **options)
    for axes, model in zip(figure.axes, MODELS, strict=True):
        pairs = T2M[model].query("station == 'a' and lead == 48")
        assert axes.get_title("left") == model
        assert set(map(tuple, axes.collections[0].get_offsets().round(6).tolist())) == set(
            zip(pairs[x].round(6), pairs[y].round(6), strict=True)
        )
        assert axes.get_xlabel() == f"{x} (°C)" and axes.get_ylabel().endswith("(°C)")


def test_many_pairs_are_a_density_in_which_an_outlier_shows(w):
    pairs = data.cases("t2m", days=300).assign(model="m")
    noise = np.random.default_rng(1).standard_normal(len(pairs))
    pairs = pairs.assign(observed=3 * pairs.weather, forecast=2 * pairs.weather + noise)
    pairs.loc[0, "forecast"] = 25.07
    data.load_pairs(w, [pairs], "degC")
    (axes,) = w.plot("scatter").axes
    mesh, lone = axes.collections
    assert isinstance(mesh, QuadMesh)
    corners = np.asarray(mesh.get_coordinates())
    expected = np.histogram2d(pairs.forecast, pairs.observed, [corners[:, 0, 1], corners[0, :, 0]])[0]
    assert mesh.get_array().filled(0).tolist() == expected.tolist() and expected.sum() == len(pairs)
    assert [pairs.observed[0], 25.07] in lone.get_offsets().tolist() and axes.get_ylim()[1] > 25.07


def test_timeseries(weather):
    values, errors = weather.plot("timeseries", variable="t2m").axes
    for model, pairs in T2M.items():
        means = pairs.groupby("valid_time")[["forecast", "observed", "error"]].mean()
        days = (means.index - pd.Timestamp("1970-01-01")).days
        assert lines(values, model) == [points(days, means.forecast)]
        assert lines(errors, model) == [points(days, means.error)]
    assert lines(values, "observed") == [points(days, means.observed)]


def test_a_time_series_does_not_bridge_a_gap(weather):
    values, _ = weather.plot("timeseries", **COARSE, where="date NOT BETWEEN '2024-02-20' AND '2024-02-29'").axes
    (line,) = lines(values, "coarse")
    assert np.flatnonzero(np.isnan(line[:, 1])).tolist() == [10]


def test_qq(weather):
    levels = [0, 0.1, 0.5, 0.99]
    (axes,) = weather.plot("qq", variable="t2m", quantiles=levels).axes
    for model, pairs in T2M.items():
        assert lines(axes, model) == [points(pairs.observed.quantile(levels), pairs.forecast.quantile(levels))]
    assert axes.get_xlim() == axes.get_ylim()


def test_histogram(weather):
    drawn = {}
    for axes in weather.plot("histogram", **COARSE).axes:
        for steps in axes.patches:
            name = "error" if "error" in axes.get_xlabel() else "observed" if steps.get_fill() else "forecast"
            drawn[name] = steps.get_data()
    assert drawn.keys() == {"forecast", "observed", "error"}
    for name, (shares, edges, _) in drawn.items():
        assert shares == approx(np.histogram(PAIRS[name].round(9), edges)[0] / len(PAIRS))
        assert shares.sum() == approx(1)


def test_a_histogram_shows_or_mentions_the_cases_beyond_the_users_edges(weather):
    figure = weather.plot("histogram", **COARSE, of="error", bins="-1,0,1")
    shown = sum(steps.get_data().values.sum() for steps in figure.axes[0].patches)
    assert shown == approx(1) or re.search("beyond|outside|not shown", words(figure))


def test_box(weather):
    (axes,) = weather.plot("box", **COARSE, of="error", group_by="lead").axes
    assert ticks(axes.xaxis) == ["24", "48", "72"]
    for place, (_, pairs) in enumerate(PAIRS.groupby("lead")):
        own = [line for line in axes.lines if np.mean(line.get_xdata()) == approx(place)]
        levels = np.unique(np.concatenate([line.get_ydata() for line in own]))
        assert levels == approx(np.percentile(pairs.error, [0, 5, 25, 50, 75, 95, 100]))


def test_conditional_quantiles(weather):
    (axes,) = weather.plot("conditional-quantiles", **COARSE, bins="-2,2,4,10").axes
    groups = PAIRS.observed.groupby(pd.cut(PAIRS.forecast, [-2, 2, 4, 10], right=False), observed=True)
    assert axes.lines[0].get_xydata() == points([0, 3, 7], groups.median())
    for band, levels in zip(axes.collections, ([0.1, 0.9], [0.25, 0.75]), strict=True):
        assert spans(band).to_numpy() == approx(groups.quantile(levels).unstack().to_numpy())


def test_scores_run_along_the_lead_with_a_panel_each(weather):
    figure = weather.plot("score", variable="t2m", scores="me,mse")
    assert [axes.get_ylabel() for axes in figure.axes] == ["me (°C)", "mse (°C²)"]
    for axes, name in zip(figure.axes, ("me", "mse"), strict=True):
        assert axes.get_xlabel() == "lead (h)"
        for model, pairs in T2M.items():
            assert lines(axes, model) == [points(LEADS, score_by("lead", pairs, name))]


def test_the_number_of_cases_can_be_plotted(weather):
    (axes,) = weather.plot("score", **COARSE, scores="n").axes
    assert lines(axes, "coarse") == [points(LEADS, PAIRS.groupby("lead").size())]


def test_further_strata_are_panels(weather):
    figure = weather.plot("score", **COARSE, scores="mae", group_by="station,season")
    assert [axes.get_title("left") for axes in figure.axes] == ["DJF", "MAM"]
    for axes, (_, pairs) in zip(figure.axes, PAIRS.groupby(PAIRS.valid_time.dt.month), strict=True):
        assert ticks(axes.xaxis) == list("abcde")
        assert lines(axes, "coarse") == [points(range(5), score_by("station", pairs, "mae"))]


def test_the_band_is_the_interval_that_score_prints(weather):
    options = COARSE | {"scores": "me", "group_by": "lead", "ci": 0.9}
    figure = weather.plot("score", **options)
    band = spans(figure.axes[0].collections[0])
    assert band.to_numpy() == approx(weather.score(**options)["me_low", "me_high"].to_numpy())
    assert (band["min"] < score_by("lead", PAIRS, "me")).all() and (score_by("lead", PAIRS, "me") < band["max"]).all()
    assert "90% intervals" in words(figure)


def test_map(weather):
    dots, *_ = weather.plot("map", **COARSE, scores="me").axes[0].collections
    assert np.asarray(dots.get_offsets()) == points(STATIONS.lon, STATIONS.lat)
    assert np.asarray(dots.get_array()) == approx(score_by("station", PAIRS, "me"))
    assert dots.norm(0) == approx(0.5)


@pytest.mark.parametrize(("model", "baseline", "mark"), [("fine", "coarse", "^"), ("coarse", "fine", "v")])
def test_scorecard(weather, model, baseline, mark):
    (axes,) = weather.plot("scorecard", variable="t2m", baseline=baseline, scores="mae,rmse").axes
    assert (ticks(axes.xaxis), ticks(axes.yaxis)) == (["24", "48", "72"], ["mae (°C)", "rmse (°C)"])
    assert cells(axes) == {
        (column + 0.08, row): f"{difference:+.2f}"
        for row, name in enumerate(["mae", "rmse"])
        for column, difference in enumerate(score_by("lead", T2M[model], name) - score_by("lead", T2M[baseline], name))
    }
    assert [line.get_marker() for line in axes.lines for _ in line.get_xdata()] == [mark] * 6
    assert {red < blue for red, _, blue, _ in (cell.get_facecolor() for cell in axes.patches)} == {model == "fine"}


def test_one_card_has_variables_down_and_domains_side_by_side(weather):
    options = {"model": "fine", "baseline": "coarse", "scores": "rmse", "domain": ["nhem", "eurnafr"], "index": True}
    figure = weather.plot("scorecard", **options)
    (axes,) = figure.axes
    assert (ticks(axes.xaxis), ticks(axes.yaxis)) == (["24", "48", "72"] * 2, ["rain  rmse (mm)", "t2m  rmse (°C)"])
    index = weather.compare(group_by="lead", **options)["value"][-1]
    assert all(text in words(figure) for text in ("nhem", "eurnafr", f"index {index:+.1%}"))
    assert faults(figure) == []


def test_a_surer_difference_has_a_larger_mark():
    p_values = [0.2, 0.04, 0.005, 0.0005, None]
    verdicts = ["unclear", "better", "worse", "better", None]
    assert graded(pl.DataFrame({"p_value": p_values, "verdict": verdicts}), 0.05)["_grade"].to_list() == [0, 1, 2, 3, 0]


@pytest.mark.parametrize(("event", "hits_at"), [(">=2", (0.98, 0.98)), ("<2", (0.02, 0.02))])
def test_a_scatter_plot_has_the_thresholds_lines_and_four_counts(weather, event, hits_at):
    figure, pairs = weather.plot("scatter", variable="rain", model="coarse", threshold=event), RAIN["coarse"]
    counted = oracle.binary(*((pairs[side] >= 2) == (event == ">=2") for side in ("forecast", "observed")))
    (axes,), (x, y) = figure.axes, hits_at
    corners = {"hits": (x, y), "false_alarms": (1 - x, y), "misses": (x, 1 - y), "correct_negatives": (1 - x, 1 - y)}
    shown = {text: at for at, text in cells(axes).items()}
    assert shown == {f"{counted[name]:.0f} {name.replace('_', ' ')}": approx(at) for name, at in corners.items()}
    assert [list(axes.lines[1].get_ydata()), list(axes.lines[2].get_xdata())] == [[2, 2], [2, 2]]
    assert faults(figure) == []


def test_a_hydrograph_has_a_line_for_each_run_and_one_for_the_observations(weather):
    span = {"start": "2024-03-01", "end": "2024-03-06"}
    (axes,) = weather.plot("hydrograph", **COARSE, where="station = 'b'", **span).axes
    pairs = PAIRS.query("station == 'b' and '2024-03-01' <= valid_time < '2024-03-07'").sort_values("valid_time")
    runs = pairs.groupby(pairs.valid_time - pd.to_timedelta(pairs.lead, unit="h"))
    assert [list(line[:, 1]) for line in lines(axes, "coarse")] == [list(run.forecast) for _, run in runs]
    assert list(lines(axes, "observed")[0][:, 1]) == list(pairs.drop_duplicates("valid_time").observed)


def test_taylor_distances_are_the_relative_deviation_and_error(weather):
    (axes,) = weather.plot("taylor", variable="t2m").axes
    for model, pairs in T2M.items():
        (((x, y),),) = lines(axes, model)
        assert np.hypot(x, y) == approx(pairs.forecast.std() / pairs.observed.std())
        assert np.hypot(x - 1, y) == approx(pairs.error.std() / pairs.observed.std())


def test_contingency_has_observations_in_rows(weather):
    (axes,) = weather.plot("contingency", variable="rain", model="coarse", categories=SCHEME).axes
    table = counts(RAIN["coarse"])
    assert cells(axes) == {(column, row): f"{count:.0f}" for (row, column), count in np.ndenumerate(table)}
    assert np.asarray(axes.images[0].get_array()) == approx(table / table.sum(axis=1, keepdims=True))
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("forecast (mm)", "observed (mm)")


def test_a_category_named_total_is_not_taken_for_the_margin(w):
    data.load_pairs(w, [RAIN["coarse"]], "mm")
    w.define_categories("cover", SCHEME, labels=["none", "slight", "partial", "total"])
    (axes,) = w.plot("contingency", categories="cover").axes
    assert list(map(int, cells(axes).values())) == counts(RAIN["coarse"]).ravel().tolist()


def test_hit_miss(weather):
    pairs = RAIN["coarse"]
    figure = weather.plot("hit-miss", variable="rain", model="coarse", categories=SCHEME)
    gaps = (category(pairs.forecast) - category(pairs.observed)).clip(-2, 2)
    for axes, given in zip(figure.axes, ("observed", "forecast"), strict=True):
        shares = pd.crosstab(category(pairs[given]), gaps, normalize="index").to_numpy()
        assert axes.get_ylabel().startswith(given)
        lefts, widths = np.transpose([[(bar.get_x(), bar.get_width()) for bar in bars] for bars in axes.containers])
        assert widths == approx(shares)
        assert lefts + widths == approx(shares.cumsum(axis=1))


def test_weighted_skill(weather):
    shares, table = [50, 30, 15, 5], counts(RAIN["coarse"])
    (axes,) = weather.plot(
        "weighted-skill", variable="rain", model="coarse", categories=SCHEME, frequencies=shares
    ).axes
    plain, weighted = axes.containers
    assert heights(plain) == approx([oracle.categorical(table)[name] for name in ticks(axes.xaxis)])
    assert heights(weighted) == approx([oracle.weighted(table, shares)[f"weighted_{n}"] for n in ticks(axes.xaxis)])


def test_plain_and_weighted_skill_are_of_the_same_table_though_a_threshold_is_defined(varied):
    own = {"variable": "rain", "model": ["single", "words"]}
    table = varied.table("weighted-skill", **own)
    assert table["pc"].to_list() == varied.score(scores="pc", categories="wetness", **own)["pc"].to_list()
    assert table["pc"].n_unique() == 1  # The words are the categories of the single values.


def test_performance(weather):
    (axes,) = weather.plot("performance", variable="rain", model=MODELS, threshold=[">1", ">4"]).axes
    for model, pairs in RAIN.items():
        scores = pd.DataFrame(oracle.binary(pairs.forecast > edge, pairs.observed > edge) for edge in (1, 4))
        assert lines(axes, model) == [points(1 - scores.far, scores.pod)]


@pytest.mark.parametrize("kind", ["reliability", "attributes"])
def test_reliability_and_sharpness(weather, kind):
    (axes,) = weather.plot(kind, **WET, model="eps").axes
    outcomes = pd.Series(EVENT).groupby(PROBABILITY)
    assert lines(axes, "eps")[0] == points(STEPS, outcomes.mean())
    assert heights(axes.child_axes[0].patches) == approx((outcomes.size() / len(EPS)).tolist())
    assert lines(axes, "perfect")[0] == points([0, 1], [0, 1])
    if kind == "attributes":
        assert lines(axes, "base rate")[1] == points([0, 1], [EVENT.mean()] * 2)
        assert spans(axes.collections[1]).loc[1].tolist() == approx([(1 + EVENT.mean()) / 2, 1])


def test_many_probabilities_are_drawn_in_tenths(w):
    rng = np.random.default_rng(4)
    cases = data.cases("rain")[data.KEY].assign(probability=lambda frame: rng.integers(0, 100, len(frame)) / 100)
    cases = cases.query("lead == 24").assign(observed=lambda frame: 2.0 * (rng.random(len(frame)) < frame.probability))
    w.load("pairs", cases, model="pop", event=">1", units="mm")
    tenths = cases.assign(event=cases.observed > 1).groupby((100 * cases.probability).round() // 10)
    (axes,) = w.plot("reliability").axes
    assert lines(axes, "pop")[0] == points(tenths.probability.mean(), tenths.event.mean())


def test_roc_is_a_curve_for_probabilities_and_a_point_for_a_single_value(weather):
    (axes,) = weather.plot("roc", **WET).axes
    curve = pd.DataFrame(oracle.binary(step <= PROBABILITY, EVENT) for step in [2, *STEPS[::-1]])
    point = oracle.binary(RAIN["fine"].forecast > 1, EVENT)
    assert lines(axes, "eps") == [points(curve.pofd, curve.pod)]
    assert lines(axes, "fine") == [points(point["pofd"], point["pod"])]


def test_discrimination(weather):
    (axes,) = weather.plot("discrimination", **WET).axes
    for bars, cases in zip(axes.containers, (~EVENT, EVENT), strict=True):
        assert heights(bars) == approx([np.mean(PROBABILITY[cases] == step) for step in STEPS])


def test_rank_histogram(weather):
    (axes,) = weather.plot("rank-histogram", variable="rain").axes
    assert heights(axes.patches) == approx(ensembles.ranks(EPS[MEMBERS], EPS.observed) / len(EPS))
    assert [bar.get_center()[0] for bar in axes.patches] == approx(range(1, 7))
    assert lines(axes, "calibrated")[0][:, 1] == approx(1 / 6)


def test_spread_skill(weather):
    (axes,) = weather.plot("spread-skill", variable="rain").axes
    scores = pd.DataFrame(ensembles.ensemble(p[MEMBERS], p.observed) for _, p in EPS.groupby("lead"))
    drawn = {line.get_linestyle(): line.get_xydata() for line in axes.lines}
    assert drawn == {"-": points(LEADS, scores.rmse), "--": points(LEADS, scores.spread)}


def test_value_is_the_best_of_each_models_decisions(weather):
    ratios = [0.1, 0.3, 0.5, 0.8]
    (axes,) = weather.plot("value", **WET, cost_loss=ratios).axes
    for model, decisions in {
        "eps": [step <= PROBABILITY for step in STEPS],
        "fine": [RAIN["fine"].forecast > 1],
    }.items():
        best = [max(ensembles.value(protect, EVENT, ratio)["value"] for protect in decisions) for ratio in ratios]
        assert lines(axes, model) == [points(ratios, best)]


def test_fss(weather):
    (axes,) = weather.plot("fss", variable="storm", threshold=">=1", window="1,3,7").axes
    expected = [fields.fss(data.NOWCAST, data.RADAR, 1, window) for window in (1, 3, 7)]
    assert lines(axes, "nowcast") == [points([1, 3, 7], expected)]
    assert lines(axes, "useful")[0][:, 1] == approx(0.5 + np.mean(data.RADAR >= 1) / 2)


def test_cra_shows_both_fields_and_the_displacement(weather):
    figure = weather.plot("cra", variable="storm", threshold=">=1")
    for axes, field in zip(figure.axes, (data.NOWCAST, data.RADAR), strict=True):
        assert axes.images[0].get_array().tolist() == field.tolist() and not axes.yaxis_inverted()
        (arrow,) = axes.texts
        assert (arrow.xyann, arrow.xy) == (approx((10, 9), abs=0.2), approx((12, 8), abs=0.2))
    errors = fields.cra(data.NOWCAST, data.RADAR, 1, reach=5)
    assert "dx +2, dy -1" in words(figure)
    for part in ("displacement", "volume", "pattern"):
        assert f"{errors[f'mse_{part}'] / errors['mse_total']:.0%} {part}" in words(figure)


def test_a_model_keeps_its_colour_whichever_others_are_drawn(weather):
    together = colours(weather.plot("score", variable="rain", scores="mae"))
    assert len(set(together.values())) == 3 and together.keys() == {*MODELS, "eps"}
    assert colours(weather.plot("qq", variable="t2m", model="fine"))["fine"] == together["fine"]
    bar = weather.plot("rank-histogram", variable="rain").axes[0].patches[0]
    assert to_hex(bar.get_facecolor()) == together["eps"]
