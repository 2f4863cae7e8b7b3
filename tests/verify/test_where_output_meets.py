"""Unusual strata, queries and numbers on their way out, and notes that would repeat."""

import re

import pandas as pd
import polars as pl
import pytest

from tests.data.daily import days, exported, forecast, observe
from warehouse import Warehouse, WarehouseError

RANGE = "valid_time - issue_time as range"
VARIABLES = [f"tracer_{number:02}" for number in range(60)]


@pytest.fixture(scope="module")
def two_leads(tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("leads") / "leads.duckdb")
    for model, error in (("hres", 1), ("coarse", 3)):
        near, far = days([error, 4 + error], lead=1.5), days([2 * error, 4 + 2 * error], lead=36)
        w.load("forecasts", pd.concat([near, far]), model=model)
    observe(w, "gauge", days([0, 4]))
    return w


@pytest.fixture
def cli(cli, two_leads):
    cli.db.write_bytes(two_leads.path.read_bytes())
    return cli


def test_a_group_that_is_a_duration_comes_out_in_hours(two_leads):
    for options in ({}, {"scan": True}, {"ci": 0.9}, exported(two_leads)):
        frame = two_leads.score(model="hres", scores="mae", group_by=RANGE, **options)
        assert frame.select("range", "mae").rows() == [(1.5, 1), (36, 2)]
        assert frame.schema["range"] == pl.Float64


@pytest.mark.parametrize(
    "command",
    [
        ["score"],
        ["score", "--scores", "median_ae,mse_ss"],
        ["compare", "--baseline", "coarse"],
        ["table", "quantiles"],
        ["table", "contingency", "--threshold", ">=3"],
    ],
    ids=" ".join,
)
def test_every_command_groups_by_a_duration(cli, command):
    assert {row["range"] for row in cli.json(*command, "--group-by", RANGE)} == {1.5, 36}
    cli.ok(*command, "--group-by", RANGE)


def test_a_defined_stratum_may_be_a_duration(cli):
    cli.ok("define", "stratum", "reach", "valid_time - issue_time")
    assert [row["reach"] for row in cli.json("score", "--model", "hres", "--group-by", "reach")] == [1.5, 36]


@pytest.mark.parametrize(
    "query",
    [
        "COPY (SELECT 7) TO '{}'",
        "EXPLAIN ANALYZE COPY (SELECT 7) TO '{}'",
        "EXPLAIN ANALYZE COPY(SELECT 7) TO '{}'",
        "EXPLAIN (ANALYZE)COPY stations TO '{}'",
        "explain analyze /* timing */copy stations to '{}'",
    ],
)
def test_sql_writes_no_file_even_under_explain(cli, write, query):
    kept = write("minutes.csv", "keep this\n")
    result = cli("sql", query.format(kept))
    assert kept.read_text() == "keep this\n"
    assert result.code != 0
    assert "read-only" in result.err


@pytest.mark.parametrize("query", ["EXPLAIN ANALYZE SELECT count(*) FROM pairs", "EXPLAIN SELECT 'a copy of' AS text"])
def test_sql_explains_a_query_whatever_words_it_holds(cli, query):
    assert cli.ok("sql", query).out


@pytest.mark.parametrize("format", ["table", "markdown"])
@pytest.mark.parametrize(
    ("values", "printed"),
    [
        ("7 / 3, 1000000002", "2.333"),
        ("-7 / 3, 52000, 61000", "-2.333"),
        ("0.0123, 4000, 5000", "0.012"),
    ],
)
def test_a_small_number_keeps_its_digits_beside_large_ones(cli, format, values, printed):
    assert printed in cli.ok("sql", f"SELECT unnest([{values}])::DOUBLE AS x", "--format", format).out


def many_variables(values):
    return pd.concat([days(values, variable=name) for name in VARIABLES])


def about_variables(caplog):
    return [note for note in caplog.messages if re.search(r"tracer_|\b60 variables", note)]


@pytest.mark.parametrize("load", [observe, forecast])
def test_variables_that_wait_for_their_other_side_share_one_note(w, caplog, load):
    load(w, "first", many_variables([1.5]))
    assert len(about_variables(caplog)) == 1


def test_variables_with_the_same_remark_on_their_scores_share_one_note(w, caplog):
    forecast(w, "hres", many_variables([1.5, 2.5]))
    forecast(w, "coarse", many_variables([1.5]))
    observe(w, "gauge", many_variables([2.5, 3.5]))
    caplog.clear()
    w.score(variable=VARIABLES[:6], scores="mae")
    assert len([note for note in caplog.messages if "--common" in note]) == 1


@pytest.mark.parametrize(
    "query", ["SELECT count(*) AS query FROM read_csv('{}')", "EXPLAIN /* how long */ ANALYZE FROM read_csv('{}')"]
)
def test_sql_reads_files(archive, write, query):
    assert archive.sql(query.format(write("gauges.csv", "mm\n4\n"))).height == 1


def test_sql_attaches_no_new_file_under_explain(archive, tmp_path):
    with pytest.raises(WarehouseError):
        archive.sql(f"EXPLAIN ANALYZE ATTACH '{tmp_path / 'new.duckdb'}'")
    assert not (tmp_path / "new.duckdb").exists()
