"""Each measure in docs/dashboards.md, evaluated on a summary snapshot, against the score of the same name."""

import re
from pathlib import Path

import pytest

from tests.data.every_kind import assert_same
from tests.data.grids import load_both, rain
from warehouse import Warehouse
from warehouse.model.kinds import Gives
from warehouse.scores import catalogue
from warehouse.scores.score import Family
from warehouse.statistics.moments import in_rollup

PAGE = Path(__file__).parents[2] / "docs" / "dashboards.md"
STEPS = ("determinant", "cost_loss")


def measures():
    by_view, view = {}, ""
    for first, name, formula in re.findall(r"^\| (?:`(\w+)` )?\| `(\w+)` \| `(.+)` \|$", PAGE.read_text("utf-8"), re.M):
        view = first or view
        by_view.setdefault(view, {})[name] = formula
    return by_view


def scores(view):
    return [name for name in measures()[view] if name not in STEPS]


def evaluate(w, view, where, keys):
    def expanded(name):
        return re.sub(r"\[(\w+)\]", lambda match: f"({expanded(match[1])})", measures()[view][name])

    columns = ", ".join(f'{expanded(name)} AS "{name}"' for name in scores(view))
    return w.sql(f"SELECT {keys}, sum(n) AS n, {columns} FROM {view} WHERE {where} GROUP BY {keys} ORDER BY {keys}")


@pytest.mark.parametrize(
    ("view", "options"),
    [
        ("error_moments", {"model": "single"}),
        ("error_moments", {"variable": "offset"}),
        ("error_moments", {"variable": "constant"}),
        ("contingency_cells", {"model": "single", "threshold": ">1", "cost_loss": 0.2}),
        ("probability_cells", {"model": "pop", "threshold": ">3"}),
        ("probability_cells", {"model": "ensemble", "threshold": ">1"}),
        ("ensemble_moments", {"model": "ensemble"}),
    ],
)
@pytest.mark.parametrize("keys", ["lead", "date"])  # A day's few cases leave some scores undefined.
def test_measures_equal_scores(varied, summarised, view, options, keys):
    where = " AND ".join(f"{name} = '{value}'" for name, value in options.items() if name != "cost_loss")
    actual = evaluate(summarised, view, where, keys)
    expected = varied.score(scores=scores(view), group_by=keys, scan=True, **options)
    assert_same(actual, expected.select(actual.columns), 1e-6)


def test_the_fss_measure(w, tmp_path):
    load_both(w, rain(1, (3, 9, 12), missing=0.05), rain(2, (3, 9, 12)))
    expected = w.spatial("fss", store=True, threshold=">=1", window=[1, 5])
    w.publish(tmp_path / "summary.duckdb", summary=True)
    actual = evaluate(Warehouse(tmp_path / "summary.duckdb"), "fss_sums", "selection = ''", "window_size")
    assert_same(actual.select("n", "fss"), expected.select("n", "fss"))


def test_every_score_from_moments_or_counts_has_a_measure():
    kept = {statistic.name for statistic in in_rollup(Gives.AMOUNT)}
    moments = [s for s in catalogue.SCORES if s.family == Family.MOMENTS]
    assert set(scores("error_moments")) == {s.name for s in moments if set(catalogue.statistics([s])) <= kept}
    binary = {s.name for s in catalogue.SCORES if s.family == Family.BINARY}
    assert set(scores("contingency_cells")) == binary - {"pc_ss"}  # That one needs a reference forecast.
