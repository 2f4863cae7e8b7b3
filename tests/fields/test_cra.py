import numpy as np
import polars as pl
import pytest
from pytest import approx

from tests.data.grids import grid, issued
from tests.oracles import fields as oracle
from warehouse import Warehouse
from warehouse.fields.cra import systems
from warehouse.model.thresholds import Threshold

ONE = Threshold.parse(">=1")
STORM = np.array([[2, 3, 2], [4, 9, 5], [2, 6, 1]], float)
PARTS = ("mse_displacement", "mse_volume", "mse_pattern")


def field(*placed):
    """A dry field with patches, each given with its south-west cell."""
    values = np.zeros((30, 40))
    for patch, row, column in placed:
        height, width = np.shape(patch)
        values[row : row + height, column : column + width] = patch
    return values


# Day 1: a storm 2 cells east and 1 south of its place, a missed cell and a false pair. Day 2: in place but too wet.
FORECAST = [field((STORM, 4, 7), ([[3, 4]], 25, 5)), field((np.full((2, 2), 5), 10, 10))]
OBSERVED = [field((STORM, 5, 5), ([[7]], 20, 35)), field((np.full((2, 2), 3), 10, 10))]


@pytest.fixture(scope="module")
def fields(tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("cra") / "w.duckdb")
    w.load("forecasts", issued(grid(FORECAST).sortby("lat", ascending=False)), model="m")
    w.load("observations", grid(OBSERVED).sortby("lat", ascending=False))
    return w


@pytest.mark.parametrize("seed", range(25))
def test_the_search_agrees_with_trying_every_shift(seed):
    rng = np.random.default_rng(seed)
    f, o = rng.uniform(0, 0.9, (2, 40, 40))  # Drizzle, which moves with the forecast.
    for values in (f, o):
        (row, column), (height, width) = rng.integers(15, 20, 2), rng.integers(2, 6, 2)
        values[row : row + height, column : column + width] = 1 + rng.gamma(1, 4, (height, width))
        values[row, column] = 0
    expected = oracle.cra(f, o, 1, reach=9)
    (system,) = systems(f, o, ONE, 15, 1)
    assert {name: getattr(system, name) for name in expected} == approx(expected, abs=1e-9)


@pytest.mark.parametrize(("max_shift", "statuses"), [(10, ["matched"]), (5, ["false", "missed"])])
def test_entities_apart_match_within_the_maximum_shift(max_shift, statuses):
    found = systems(field((STORM, 5, 15)), field((STORM, 5, 5)), ONE, max_shift, 1)
    assert sorted(system.status for system in found) == statuses


@pytest.mark.parametrize("max_shift", [0, 1])
def test_no_shift_exceeds_the_maximum(max_shift):
    flat = np.full((3, 6), 5)
    (system,) = systems(field((flat, 5, 8)), field((flat, 5, 5)), ONE, max_shift, 1)
    assert (system.dx, system.dy) == (max_shift, 0)


def test_a_storm_in_the_corner_is_found():
    (system,) = systems(field((STORM, 2, 1)), field((STORM, 0, 0)), ONE, 5, 1)
    assert (system.dx, system.dy, system.mse_displacement) == approx((1, 2, system.mse_total))


def test_diagonal_cells_connect_and_small_systems_are_dropped():
    observed = field((2 * np.eye(3), 5, 5), ([[9, 9]], 20, 20))
    assert sorted(system.area_observed for system in systems(field(), observed, ONE, 3, 1)) == [2, 3]
    assert [system.area_observed for system in systems(field(), observed, ONE, 3, 3)] == [3]


def test_a_missing_cell_is_not_a_dry_one():
    observed = field((STORM, 5, 5))
    observed[6, 6] = np.nan
    (system,) = systems(field((STORM, 5, 5)), observed, ONE, 3, 1)
    assert (system.n, system.dx, system.dy, system.mse_total) == (8, 0, 0, 0)


@pytest.mark.parametrize("seed", range(5))
def test_the_parts_sum_to_the_total_in_crowded_fields_with_gaps(seed):
    rng = np.random.default_rng(seed)
    f, o = np.where(rng.random((2, 30, 30)) < 0.05, np.nan, rng.gamma(0.2, 2, (2, 30, 30)))
    found = systems(f, o, ONE, 4, 1)
    assert len(found) > 5
    for system in found:
        parts = [getattr(system, name) for name in PARTS]
        assert sum(parts) == approx(system.mse_total)
        assert min(parts) > -1e-9


def test_a_row_for_each_system(fields):
    result = fields.spatial("cra", threshold=">=1", where="lead = 24")
    rows = {row["status"]: row for row in result.to_dicts()}
    total = oracle.cra(field((STORM, 14, 17)), field((STORM, 15, 15)), 1, reach=5)["mse_total"]
    storm = {"area": 9, "volume": 34, "mean": 34 / 9, "peak": 9}
    expected = {
        "matched": {"n": 16, "dx": 2, "dy": -1, "mse_total": total, "mse_displacement": total, "mse_pattern": 0}
        | {f"{name}_{side}": value for name, value in storm.items() for side in ("forecast", "observed")},
        "missed": {"n": 1, "dx": None, "mse_total": 49, "mse_displacement": 0, "area_forecast": 0, "peak_observed": 7},
        "false": {"n": 2, "dy": None, "mse_total": 12.5, "mse_volume": 12.25, "volume_forecast": 7},
    }
    assert len(result) == 3
    for status, values in expected.items():
        assert {name: rows[status][name] for name in values} == approx(values, abs=1e-9), status


def test_groups_pool_the_matched_systems_by_their_cells(fields):
    (row,) = fields.spatial("cra", threshold=">=1", group_by="season").to_dicts()
    displaced = ((field((STORM, 4, 7)) - field((STORM, 5, 5))) ** 2).sum()
    expected = {"systems": 4, "matched": 2, "missed": 1, "false_systems": 1, "dx": 1, "dy": -0.5}
    expected |= {"mse_total": (displaced + 16) / 20, "mse_displacement": displaced / 20, "mse_volume": 16 / 20}
    assert {name: row[name] for name in expected} == approx(expected)


def test_a_dry_field_has_no_systems(fields):
    result = fields.spatial("cra", threshold=">=100")
    assert result.is_empty()
    assert result.schema["mse_total"] == pl.Float64


def test_stored_systems_are_replaced_and_follow_their_fields(fields, w, cli):
    w.path.write_bytes(fields.path.read_bytes())
    query = "SELECT lead, count(*) FROM cra_systems GROUP BY ALL ORDER BY ALL"
    cli.ok("spatial", "cra", "--threshold", ">=1", "--store")
    assert w.sql(query).rows() == [(24, 3), (48, 1)]
    cli.ok("spatial", "cra", "--threshold", ">=1", "--min-area", 3, "--store")
    assert w.sql(query).rows() == [(24, 1), (48, 1)]
    w.load("observations", grid(field()))
    assert w.sql("SELECT status FROM cra_systems WHERE lead = 24").rows() == [("false",)]
    assert "shift" in cli.error("spatial", "cra", "--threshold", ">=1", "--max-shift", -1)
