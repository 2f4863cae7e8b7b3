"""A score that merges has an interval, a comparison and a macro, and runs from an archive."""

import pytest
from pytest import approx

from tests.sql.conftest import query_old_client
from warehouse.cli import main
from warehouse.scores import catalogue
from warehouse.scores.categories import UNWEIGHTED
from warehouse.scores.score import Family, Question
from warehouse.store.macros import macro
from warehouse.store.measures import measures

EVENTS = "forecast > 1, observed > 1"
# Each score's options, and its macro's arguments.
SCORES = {
    **dict.fromkeys(("kge", "kge_2012", "percent_bias", "mape"), ({}, "forecast, observed")),
    **dict.fromkeys(("edi", "seds"), ({"threshold": ">1"}, EVENTS)),
    **dict.fromkeys(("crps_reliability", "crps_potential"), ({}, "members, observed")),
    **dict.fromkeys(("peak_error", "peak_timing"), ({}, "forecast, observed, (station, issue_time), valid_time")),
    **dict.fromkeys(
        ("mse_reliability", "mse_resolution"), ({"bins": "1,3"}, "forecast, observed, (forecast >= 1, forecast >= 3)")
    ),
    "mse_discrimination": ({"bins": "1,3"}, "forecast, observed, (observed >= 1, observed >= 3)"),
    "twcrps": ({"threshold": ">=2"}, "members, observed, 2"),
    "lag_corr": ({}, "observed, persistence"),
    "value_ss": ({"threshold": ">1", "reference": "persistence", "cost_loss": 0.2}, f"{EVENTS}, persistence > 1, 0.2"),
    "wis": ({}, None),
    "weighted_ets": ({"categories": ">0.2,>3", "frequencies": "50,30,20"}, None),
}


@pytest.fixture(scope="module")
def folder(mixed, tmp_path_factory):
    mixed.export(path := tmp_path_factory.mktemp("routes") / "archive")
    return path


@pytest.mark.parametrize("name", SCORES)
def test_every_route_gives_the_same(mixed, folder, name):
    options, arguments = SCORES[name]
    options = options | {"model": "gappy", "scores": name, "resamples": 100}
    table = mixed.score(ci=0.9, **options)
    values = table[name].to_numpy()
    assert (table[f"{name}_low"] < table[name]).all() and (table[name] < table[f"{name}_high"]).all()
    assert mixed.score(archive=folder, **options)[name].to_numpy() == approx(values)
    compared = mixed.compare(baseline="poor", **options)
    assert compared["value"].to_numpy() == approx(values) and compared["p_value"].null_count() == 0
    if arguments:
        query = f"SELECT model, {name}({arguments}) FROM reference_pairs WHERE model IN ('gappy', 'poor') GROUP BY ALL"
        assert dict(mixed.sql(query).rows()) == approx({"gappy": values[0], "poor": compared["baseline_value"][0]})


def test_the_macros_over_lists_run_in_an_old_client(mixed):
    names = ["crps_potential", "peak_timing", "mse_resolution"]
    calls = ", ".join(f"{name}({SCORES[name][1]}) AS {name}" for name in names)
    found = query_old_client(mixed.path, f"SELECT {calls} FROM pairs WHERE model = 'gappy'")
    assert found.row(0) == approx(mixed.score(model="gappy", scores=names, bins="1,3").select(names).row(0))


def test_wis_and_the_log_score_in_sql_and_with_intervals(own_mixed):
    w = own_mixed
    wis = w.sql("SELECT wis(forecast, observed, quantile) FROM quantile_pairs WHERE model = 'quantiles'").item()
    assert w.score(model="quantiles", scores="wis")["wis"].item() == approx(wis)
    for model, least in (("cautious", 0.1), ("bold", 0.01)):
        own = f"greatest(probability, {least}) AS probability FROM probability_pairs WHERE model = 'pop'"
        w.load("forecasts", w.sql(f"SELECT variable, station, valid_time, lead, {own}"), model=model, event=">1")
    expected = dict(w.sql("SELECT model, log_score(probability, outcome) FROM probability_pairs GROUP BY ALL").rows())
    row = w.compare("bold", baseline="cautious", scores="log_score", resamples=100).row(0, named=True)
    assert (row["value"], row["baseline_value"]) == approx((expected["bold"], expected["cautious"]))
    assert row["low"] < row["difference"] < row["high"]


def test_the_weighted_scores_of_a_category_have_measures(plain):
    calls = {one.score.name: one.call for one in measures() if one.score in UNWEIGHTED}
    assert len(calls) == len(UNWEIGHTED)
    listed = ", ".join(calls.values())
    found = plain.sql(f"SELECT {listed} FROM category_cells WHERE model = 'raw' AND scheme = 'wetness'").row(0)
    expected = plain.score(model="raw", variable="rain", categories="wetness", scores=list(calls))
    assert found == approx(expected.select(list(calls)).row(0))


def test_the_families_by_bin_run_and_tail_all_have_macros():
    families = (Family.BINS, Family.GAPS, Family.PEAK, Family.TAIL)
    assert [score.name for score in catalogue.SCORES if score.family in families and not macro(score)] == []


def test_scores_are_listed_by_question(capsys):
    assert main(["scores"]) == 0
    groups = [group.splitlines() for group in capsys.readouterr().out.split("\n\n")]
    assert [group[0] for group in groups] == list(Question)
    assert sum(len(group) - 1 for group in groups) == len(catalogue.SCORES)
    assert max(map(len, groups)) < 25
