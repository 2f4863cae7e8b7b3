"""Each measure, evaluated on a summary snapshot, against the score of the same name."""

import pandas as pd
import pytest
from pytest import approx

from tests.data.every_kind import assert_same
from tests.data.grids import load_both, rain
from tests.store.state import problems
from warehouse import Warehouse
from warehouse.model.kinds import Gives
from warehouse.scores import catalogue
from warehouse.scores.categories import UNWEIGHTED
from warehouse.scores.score import Family
from warehouse.statistics.moments import in_rollup
from warehouse.store.measures import measures

TABLE_SCORES = ["pc", "hss", "kss", "gerrity", "weighted_pc", "weighted_hss", "weighted_kss"]


def calls(view):
    return {one.score.name: one.call for one in measures() if one.view == view and one.score not in UNWEIGHTED}


def query(view, where, keys):
    columns = ", ".join(f'{call} AS "{name}"' for name, call in calls(view).items())
    return f"SELECT {keys}, sum(n) AS n, {columns} FROM {view} WHERE {where} GROUP BY {keys} ORDER BY {keys}"


@pytest.mark.parametrize(
    ("view", "options"),
    [
        ("error_moments", {"model": "single"}),
        ("error_moments", {"variable": "offset"}),
        ("error_moments", {"variable": "constant"}),
        ("contingency_cells", {"model": "single", "threshold": ">1", "cost_loss": 0.2}),
        ("category_cells", {"model": "single", "categories": "wetness"}),
        ("category_cells", {"model": "words", "categories": "wetness"}),
        ("probability_cells", {"model": "pop", "threshold": ">3"}),
        ("probability_cells", {"model": "ensemble", "threshold": ">1"}),
        ("ensemble_moments", {"model": "ensemble"}),
    ],
)
@pytest.mark.parametrize("keys", ["lead", "date"])  # A day's few cases leave some scores undefined.
def test_measures_equal_scores(varied, summarised, view, options, keys):
    columns = {"categories": "scheme"}
    where = " AND ".join(
        f"{columns.get(name, name)} = '{value}'" for name, value in options.items() if name != "cost_loss"
    )
    actual = summarised.sql(query(view, where, keys))
    expected = varied.score(scores=list(calls(view)), group_by=keys, scan=True, **options)
    assert_same(actual, expected.select(actual.columns), 1e-6)


def test_the_fss_measure(w, tmp_path):
    load_both(w, rain(1, (3, 9, 12), missing=0.05), rain(2, (3, 9, 12)))
    expected = w.spatial("fss", store=True, threshold=">=1", window=[1, 5])
    w.publish(tmp_path / "summary.duckdb", summary=True)
    actual = Warehouse(tmp_path / "summary.duckdb").sql(query("fss_sums", "selection = ''", "window_size"))
    assert_same(actual.select("n", "fss", "fss_useful"), expected.select("n", "fss", "fss_useful"))


def test_every_score_from_moments_or_counts_has_a_short_measure():
    kept = {statistic.name for statistic in in_rollup(Gives.AMOUNT)}
    moments = [s for s in catalogue.SCORES if s.family == Family.MOMENTS]
    assert set(calls("error_moments")) == {s.name for s in moments if set(catalogue.statistics([s])) <= kept}
    binary = {s.name for s in catalogue.SCORES if s.family == Family.BINARY}
    assert set(calls("contingency_cells")) == binary - {"pc_ss", "value_ss"}  # Those need a reference forecast.
    assert list(calls("category_cells")) == TABLE_SCORES
    assert max(len(one.call) for one in measures()) < 90


@pytest.mark.parametrize("summary", [False, True])
def test_category_scores_are_the_commands_in_any_client(varied, db, client, summary):
    db.unlink()
    varied.publish(db, summary)
    expected = varied.score(
        model="single", categories="wetness", group_by="season,lead", scores=TABLE_SCORES, scan=True
    )
    expected, own = expected.select("season", "lead", "n", *TABLE_SCORES).sort("season", "lead"), "model = 'single'"
    ready = client(f"SELECT {', '.join(expected.columns)} FROM category_scores WHERE {own} ORDER BY season, lead")
    assert_same(ready, expected)
    assert_same(client(query("category_cells", own, "season, lead")), expected)


def test_a_summary_has_weighted_skill_for_its_defined_schemes(varied, summarised):
    asked = {"model": "single", "categories": "wetness", "group_by": "lead", "scores": "weighted_hss"}
    assert_same(summarised.score(**asked), varied.score(**asked))


def test_weighted_csi_is_of_one_category(varied):
    expected = varied.score(model="single", categories="wetness", scores="weighted_csi")["weighted_csi"].to_list()
    columns = ", ".join(f"weighted_csi_of(forecast_index, observed_index, weighted_n, {k})" for k in (1, 2, 3))
    assert varied.sql(f"SELECT {columns} FROM category_cells WHERE model = 'single'").row(0) == approx(expected)


def test_weighted_n_follows_every_observation_paired_or_not(w):
    def days(values, first=1):
        return pd.DataFrame({"valid_time": pd.date_range(f"2024-01-{first:02}", periods=len(values)), "value": values})

    def weighted():
        return dict(w.sql("SELECT observed_index, sum(weighted_n) FROM category_cells GROUP BY ALL").rows())

    w.define_categories("wet", edges=">=1")
    w.load("forecasts", days([0, 0, 5, 5]), variable="rain", model="m", lead=24)
    w.load("observations", days([0, 0, 0, 5]), variable="rain")
    assert weighted() == approx({1: 3 / 0.75, 2: 1 / 0.25})
    w.load("observations", days([0] * 6, first=10), variable="rain")
    assert (weighted(), problems(w)) == (approx({1: 3 / 0.9, 2: 1 / 0.1}), 0)
    w.undo()
    assert weighted() == approx({1: 4, 2: 4})


def test_a_stratum_called_weighted_n_keeps_its_meaning(own_plain):
    own_plain.define_stratum("weighted_n", "lead < 9999")
    assert own_plain.sql("SELECT bool_and(weighted_n) FROM category_cells").item() is True
    assert own_plain.sql("SELECT count(weighted_hss) FROM category_scores").item() > 0


@pytest.mark.parametrize(("forecast", "score"), [("2", "weighted_hss"), ("1 + i % 2", "weighted_kss")])
def test_rounding_gives_no_skill_where_one_category_is_all_that_was_observed(varied, forecast, score):
    cells = f"SELECT i % 7 AS part, {forecast} AS f, 2 AS o, (1 + i % 13) / 0.37 AS n FROM range(400000) AS own(i)"
    assert varied.sql(f"SELECT {score}_of(f, o, n) AS own FROM ({cells}) GROUP BY part")["own"].null_count() == 7


def test_a_row_that_lacks_a_sum_is_left_out_of_that_score_alone(varied):
    rows = "(VALUES (2, 4.0, 8.0), (3, NULL, 12.0)) AS own(n, absolute, squared)"
    assert varied.sql(f"SELECT mae_of(n, absolute), mse_of(n, squared) FROM {rows}").row(0) == (4 / 2, 20 / 5)
