"""The views and macros, as a bare DuckDB client of either age sees them."""

import numpy as np
import pytest
from pytest import approx

from tests.data.rain import CASES, EVENT, GAPPY, LEVELS, MEMBERS, PROBABILITIES
from tests.oracles import probabilistic as oracle
from tests.oracles.single_values import assert_scores
from tests.store.state import problems

SCORES = ["crps", "crps_fair", "spread", "spread_skill"]


@pytest.fixture
def archive(own_mixed):
    """What the clients open."""
    return own_mixed


def test_ensemble_macros_and_moments(client):
    macros = ", ".join(f"{name}(members, observed) AS {name}" for name in SCORES)
    sums = """
        sum(n) AS n, sum(sum_crps) / sum(n) AS crps, sum(sum_crps_fair) / sum(n_spread) AS crps_fair,
        sqrt(sum(sum_variance) / sum(n_spread)) AS spread,
        spread / sqrt(sum(sum_squared_error) / sum(n)) AS spread_skill
    """
    for source in (f"count(*) AS n, {macros} FROM pairs", f"{sums} FROM ensemble_moments"):
        rows = client(f"SELECT month, {source} WHERE model = 'gappy' GROUP BY month ORDER BY month").to_dicts()
        for row, (_, group) in zip(rows, GAPPY.groupby(GAPPY.valid_time.dt.month), strict=True):
            assert_scores(row, oracle.ensemble(group[MEMBERS], group.observed), ["n", *SCORES])


def test_ensemble_macros_take_any_list(client):
    (row,) = client("""
        SELECT crps(x, o) AS crps, crps_fair(x, o) AS crps_fair, spread(x, o) AS spread
        FROM (VALUES ([3, NULL, 1], 2), ([0, 9], NULL), (NULL, 5)) AS t(x, o)
    """).to_dicts()
    assert_scores(row, {"crps": 0.5, "crps_fair": 0, "spread": 2**0.5})


def test_probability_macros_and_cells(client):
    macros = "count(*) AS n, brier(probability, outcome) AS brier, bss(probability, outcome) AS bss"
    sums = """
        sum(n) AS n, sum(sum_squared_error) / sum(n) AS brier,
        1 - brier / (sum(events) / sum(n) * (1 - sum(events) / sum(n))) AS bss
    """
    for source in (f"{macros} FROM probability_pairs", f"{sums} FROM probability_cells"):
        frame = client(f"SELECT model, {source} WHERE threshold = '>1' GROUP BY model")
        for model, p in PROBABILITIES.items():
            (row,) = frame.filter(model=model).to_dicts()
            assert_scores(row, oracle.probability(p, EVENT), ["n", "brier", "bss"])
    cells = client("SELECT probability, sum(n) AS n FROM probability_cells WHERE model = 'pop' GROUP BY ALL")
    assert dict(cells.rows()) == CASES["pop"].value_counts().to_dict()


def test_quantile_macros(client):
    losses = client("""
        SELECT quantile, pinball(forecast, observed, quantile) AS loss
        FROM quantile_pairs WHERE model = 'quantiles' GROUP BY quantile
    """)
    expected = {level: oracle.pinball(CASES[name], CASES.observed, level) for name, level in LEVELS.items()}
    assert dict(losses.rows()) == approx(expected)
    (row,) = client("""
        SELECT coverage(a.forecast, b.forecast, a.observed) AS coverage,
               interval_width(a.forecast, b.forecast, a.observed) AS interval_width
        FROM quantile_pairs AS a JOIN quantile_pairs AS b USING (model, station, valid_time, lead)
        WHERE model = 'quantiles' AND a.quantile = 0.1 AND b.quantile = 0.9
    """).to_dicts()
    assert_scores(row, oracle.interval(CASES.q10, CASES.q90, CASES.observed, 0.8), list(row))


def test_value_macros(client):
    macros = [f"{name}(forecast > 1, observed > 1, 0.7) AS {name}" for name in ("value", "value_always")]
    (row,) = client(f"SELECT {', '.join(macros)} FROM pairs WHERE model = 'single'").to_dicts()
    assert_scores(row, oracle.value(CASES.single > 1, EVENT, 0.7))


def test_a_threshold_defined_or_removed_later_reaches_the_cells(own_mixed):
    query = "SELECT sum(sum_squared_error) / sum(n) FROM probability_cells WHERE model = 'gappy' AND threshold = '<=0'"
    own_mixed.define_threshold("rain", "<=0")
    dry = np.subtract(1, oracle.share_above(GAPPY[MEMBERS], 0))
    assert own_mixed.sql(query).item() == approx(oracle.brier(dry, GAPPY.observed == 0))
    own_mixed.define_threshold("rain", "<=0", remove=True)
    assert own_mixed.sql(query).item() is None
    assert problems(own_mixed) == 0
