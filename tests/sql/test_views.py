"""The file as a bare DuckDB client sees it. `archive` is a renamed copy."""

import pytest

from tests.oracles import single_values as oracle
from warehouse import WarehouseError

KEYS = ["model", "variable", "season", "lead"]
BY = ", ".join(KEYS)
VIEWS = {
    "forecasts", "observations", "stations", "pairs", "error_moments", "contingency_cells", "category_cells",
    "continuous_scores", "binary_scores",
}  # fmt: skip


def events(forecast, observed):
    return oracle.binary(forecast >= 1, observed >= 1)


def test_macros(client, archive_pairs):
    macros = [f"{name}(forecast, observed) AS {name}" for name in oracle.CONTINUOUS]
    macros += [f"{name}(forecast >= 1, observed >= 1) AS {name}" for name in oracle.BINARY]
    frame = client(f"SELECT {BY}, count(*) AS n, {', '.join(macros)} FROM pairs GROUP BY ALL")
    oracle.assert_groups(frame, archive_pairs, KEYS, oracle.continuous, oracle.CONTINUOUS)
    oracle.assert_groups(frame, archive_pairs, KEYS, events, oracle.BINARY)


def test_macros_drop_a_pair_with_a_null(current):
    (row,) = current("""
        SELECT mean_observed(f, o) AS mean_observed, mean_forecast(f, o) AS mean_forecast,
               sd_observed(f, o) AS sd_observed, base_rate(f >= 2, o >= 2) AS base_rate
        FROM (VALUES (1, 1), (2, 3), (NULL, 9), (9, NULL)) AS t(f, o)
    """).to_dicts()
    oracle.assert_scores(row, {"mean_observed": 2, "mean_forecast": 1.5, "sd_observed": 1, "base_rate": 0.5})


def test_ready_scores(client, archive_pairs):
    frame = client("FROM continuous_scores")
    oracle.assert_groups(frame, archive_pairs, KEYS, oracle.continuous, oracle.CONTINUOUS)
    frame = client("FROM binary_scores WHERE threshold = '>=1'")
    oracle.assert_groups(frame, archive_pairs.query("variable == 'rain'"), KEYS, events, oracle.BINARY)


def test_error_moments_sum_to_scores(client, archive_pairs):
    frame = client(f"""
        SELECT {BY}, sum(n) AS n, sum(sum_error) / sum(n) AS me, sum(sum_abs_error) / sum(n) AS mae,
               sum(sum_squared_error) / sum(n) AS mse, sum(sum_forecast) / sum(n) AS mean_forecast,
               sum(sum_observed) / sum(n) AS mean_observed,
               sqrt(sum(sum_dff) / sum(n) - (sum(sum_df) / sum(n)) ** 2) AS sd_forecast,
               sqrt(sum(sum_doo) / sum(n) - (sum(sum_do) / sum(n)) ** 2) AS sd_observed,
               sum(sum_dfo) / sum(n) - sum(sum_df) * sum(sum_do) / sum(n) ** 2 AS covariance
        FROM error_moments GROUP BY ALL
    """)
    oracle.assert_groups(frame, archive_pairs, KEYS, oracle.continuous, frame.columns[5:])


def test_cells_sum_to_tables(client, archive_pairs):
    rain = archive_pairs.query("variable == 'rain'")
    sums = ", ".join(f"sum({cell}) AS {cell}" for cell in oracle.CELLS)
    frame = client(f"""
        SELECT {BY}, sum({" + ".join(oracle.CELLS)}) AS n, {sums}
        FROM contingency_cells WHERE threshold = '>5' GROUP BY ALL
    """)
    oracle.assert_groups(frame, rain, KEYS, lambda f, o: oracle.binary(f > 5, o > 5), oracle.CELLS)

    cells = client("""
        SELECT observed_category, forecast_category, sum(n) AS n
        FROM category_cells WHERE scheme = 'wetness' GROUP BY ALL
    """)
    counts = oracle.table(oracle.wetness(rain.forecast), oracle.wetness(rain.observed), 3)
    labels = list(enumerate(["dry", "light", "heavy"]))
    assert set(cells.rows()) == {(o, f, counts[i, j]) for i, o in labels for j, f in labels if counts[i, j]}


def test_what_was_loaded_is_under_the_field_names(client):
    assert client("""
        SELECT (SELECT count(DISTINCT (model, station, issue_time, lead, variable)) FROM forecasts) AS f,
               (SELECT count(DISTINCT (source, variable, station, valid_time)) FROM observations) AS o,
               (SELECT elevation FROM stations WHERE station = 'summit' AND region = 'inland') AS height
    """).rows() == [(1920, 480, 870)]


def test_every_public_view_and_column_has_a_comment(archive, current):
    archive.define_stratum("high", "elevation > 500")
    public = "schema_name = 'main' AND database_name = current_database() AND NOT internal"
    views = dict(current(f"SELECT view_name, comment FROM duckdb_views() WHERE {public}").rows())
    assert views.keys() >= VIEWS
    assert [view for view, comment in views.items() if not comment] == []
    columns = current(f"SELECT table_name, column_name, comment FROM duckdb_columns() WHERE {public}")
    assert [(view, column) for view, column, comment in columns.rows() if not comment] == []


@pytest.mark.parametrize("statement", ["DROP VIEW pairs", "CREATE TABLE t (x INT)", "FROM pairs; DROP VIEW pairs"])
def test_sql_is_read_only(archive, statement):
    with pytest.raises(WarehouseError):
        archive.sql(statement)
    assert archive.sql("SELECT count(*) FROM pairs").item() == 1920


def test_levels_months_and_vectors_in_any_client(archive, client, fixtures):
    archive.load("pairs", fixtures / "winds.csv", level="10m")
    archive.derive("wind", "wind", u="u10", v="v10")
    (row,) = client("""
        SELECT parameter, level, lead_month, vector_rmse(forecast_u, forecast_v, observed_u, observed_v) AS score,
            (SELECT sum(n) FROM vector_moments) AS n, (SELECT count(*) FROM time_ranges) AS ranges
        FROM vector_pairs GROUP BY parameter, level, lead_month
    """).rows()
    assert row == pytest.approx(("wind", 10, 1, archive.score(variable="wind")["vector_rmse"].item(), 6, 0))
