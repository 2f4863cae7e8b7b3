import numpy as np
import pytest
from pytest import approx
from scores.spatial import fss_2d_single_field

from tests.data.grids import grid, issued, load_both, rain
from tests.oracles import fields as oracle
from warehouse import Warehouse
from warehouse.fields.fss import fractions_sums
from warehouse.model.thresholds import Threshold

FORECAST, OBSERVED = rain(1, (3, 9, 12), missing=0.05), rain(2, (3, 9, 12), missing=0.1)
PAIRED = ~np.isnan(FORECAST + OBSERVED)
ONE = Threshold.parse(">=1")


@pytest.fixture(scope="module")
def fields(tmp_path_factory):
    return load_both(Warehouse(tmp_path_factory.mktemp("fss") / "w.duckdb"), FORECAST, OBSERVED)


@pytest.fixture
def own(fields, db):
    db.write_bytes(fields.path.read_bytes())
    return Warehouse(db)


@pytest.mark.parametrize("missing", [0, 0.2])
def test_sums_follow_the_definition_even_for_windows_wider_than_the_field(missing):
    f, o, windows = rain(3, (11, 17), missing), rain(4, (11, 17), missing), [1, 3, 9, 15, 41]
    expected = [oracle.fractions_sums(f, o, 1, window) for window in windows]
    assert np.array(fractions_sums(f, o, ONE, windows)) == approx(np.array(expected))


@pytest.mark.parametrize("window", [1, 5, 11])
def test_sums_agree_with_the_scores_package(window):
    f, o = (np.pad(rain(seed, (20, 30)), 6) for seed in (5, 6))  # A dry rim: `scores` adds windows beyond the edge.
    ((difference, squares),) = fractions_sums(f, o, Threshold.parse(">2"), [window])
    theirs = fss_2d_single_field(f, o, event_threshold=2, window_size=(window, window), zero_padding=True)
    assert 1 - difference / squares == approx(theirs)


@pytest.mark.parametrize(("threshold", "sums"), [(">=1", (1, 5)), (">1", (2, 2)), ("<1", (1, 1)), ("<=1", (2, 4))])
def test_the_operator_decides_and_a_missing_cell_is_no_event(threshold, sums):
    f, o = np.array([[1, 2, 0, 0, 5, np.nan]]), np.array([[1, 1, 3, np.nan, np.nan, 0]])
    assert tuple(fractions_sums(f, o, Threshold.parse(threshold), [1])[0]) == approx(sums)


def test_fields_are_pooled_by_their_sums(own, cli):
    rows = cli.json("spatial", "fss", "--threshold", ">=1", "--threshold", "4", "--window", "1,5")
    assert [(row["threshold"], row["window"]) for row in rows] == [(">=1", 1), (">=1", 5), (">=4", 1), (">=4", 5)]
    for row in rows:
        threshold = float(row["threshold"][2:])
        difference, squares = oracle.fractions_sums(FORECAST, OBSERVED, threshold, row["window"])
        base_rate = (OBSERVED[PAIRED] >= threshold).mean()
        expected = {
            "n": PAIRED.sum(),
            "fields": 3,
            "fss": 1 - difference / squares,
            "fss_useful": 0.5 + base_rate / 2,
            "base_rate": base_rate,
            "sum_squared_difference": difference,
            "sum_squares": squares,
        }
        assert {name: row[name] for name in expected} == approx(expected)


def test_time_strata_group_and_select_fields(fields):
    result = fields.spatial("fss", threshold=">=1", window=[3], group_by="lead", where="lead > 24")
    expected = [approx((24 * (n + 1), oracle.fss(FORECAST[n], OBSERVED[n], 1, 3))) for n in (1, 2)]
    assert result.select("lead", "fss").rows() == expected


def test_a_condition_on_place_masks_cells(fields):
    masked = OBSERVED.copy()
    masked[:, :4], masked[:, :, 8:] = np.nan, np.nan
    result = fields.spatial("fss", threshold=">=1", window=[5], where="lat >= 44 AND lon < 18")
    assert result.select("n", "fss").row(0) == approx((PAIRED[:, 4:, :8].sum(), oracle.fss(FORECAST, masked, 1, 5)))


def test_without_events_the_score_is_null(fields):
    assert fields.spatial("fss", threshold=">=500", window=[3]).select("fss", "base_rate").rows() == [(None, 0)]


@pytest.mark.parametrize(
    ("options", "hint"),
    [
        (("--threshold", "1", "--window", "4"), "odd"),
        (("--threshold", "1", "--window", "-1"), "window"),
        (("--threshold", "1", "--window", "wide"), "window"),
        (("--threshold", "1", "--group-by", "lat"), "lat"),
        (("--window", "3"), "--threshold"),
    ],
)
def test_mistakes(own, cli, options, hint):
    assert hint in cli.error("spatial", "fss", *options)


def test_gauges_have_no_fss(archive, cli):
    assert "grid" in cli.error("spatial", "fss", "--threshold", "1")


def test_stored_sums_aggregate_in_sql_and_follow_their_fields(own, cli):
    for _ in range(2):
        cli.ok("spatial", "fss", "--threshold", ">=1", "--window", "1,5", "--store")
    query = "SELECT window_size, count(*), 1 - sum(sum_squared_difference) / sum(sum_squares) FROM fss_sums"
    expected = [approx((window, 3, oracle.fss(FORECAST, OBSERVED, 1, window))) for window in (1, 5)]
    assert own.sql(f"{query} GROUP BY ALL ORDER BY ALL").rows() == expected
    forecast, observed = FORECAST.copy(), OBSERVED.copy()
    forecast[0] += 1
    observed[1] += 1
    own.load("observations", grid(observed[1], first=2))
    own.load("forecasts", issued(grid(forecast[0])), model="m")
    expected = [approx((window, 3, oracle.fss(forecast, observed, 1, window))) for window in (1, 5)]
    assert own.sql(f"{query} GROUP BY ALL ORDER BY ALL").rows() == expected
