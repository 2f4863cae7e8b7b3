import csv
import io

import openpyxl
import polars as pl
import pytest

from tests.oracles import single_values as oracle
from warehouse.cli import main

DEFAULT_COLUMNS = ["model", "variable", "n", "me", "mae", "rmse", "corr"]


def test_two_files_to_a_score_table(cli, fixtures):
    cli.ok("load", "forecasts", fixtures / "forecasts.csv")
    loaded = cli.ok("load", "observations", fixtures / "observations.csv")
    report = (loaded.out + loaded.err).replace(",", "")
    assert all(word in report for word in ("480", "added", "replaced", "missing", "1920", "paired"))
    table = cli.ok("score", "--group-by", "season,lead").out
    assert all(word in table for word in ("regional", "DJF", "MAM", "rmse"))
    info = cli.ok("info").out
    assert all(word in info for word in ("global", "regional", "t2m", "rain"))


def test_several_mapped_columns_are_several_models(cli, write):
    path = write("wide.csv", "day,gfs,ifs,gauge\n2024-01-01,3,5,1\n")
    maps = ["--map", "forecast=gfs,ifs", "--map", "observed=gauge", "--map", "valid_time=day"]
    cli.ok("load", "pairs", path, *maps, "--variable", "rain", "--station", "007", "--lead", "24")
    rows = cli.json("score", "--group-by", "station,lead", "--scores", "me")
    assert [tuple(row.values()) for row in rows] == [
        ("gfs", "rain", "007", 24, 1, 2),
        ("ifs", "rain", "007", 24, 1, 4),
    ]


@pytest.mark.parametrize(
    ("suffix", "read"),
    [("csv", pl.read_csv), ("json", pl.read_json), ("parquet", pl.read_parquet), ("xlsx", pl.read_excel)],
)
def test_the_suffix_picks_a_format_that_keeps_full_precision(archive, archive_pairs, cli, tmp_path, suffix, read):
    path = tmp_path / f"scores.{suffix}"
    assert cli.ok("score", "-o", path).out == ""
    frame = read(path)
    assert frame.columns == DEFAULT_COLUMNS
    pairs = archive_pairs.query("model == 'global' and variable == 'rain'")
    expected = oracle.continuous(pairs.forecast, pairs.observed)
    oracle.assert_scores(frame.row(0, named=True), expected, DEFAULT_COLUMNS[2:], tolerance=1e-12)


def test_markdown(archive, cli):
    header, rule, *rows = cli.ok("score", "--format", "markdown").out.strip().splitlines()
    assert [cell.strip() for cell in header.strip("|").split("|")] == DEFAULT_COLUMNS
    assert set(rule) <= set("|-: ")
    assert len(rows) == 4


def test_an_undefined_score_is_empty_or_null(cli, write):
    cli.ok("load", "pairs", write("p.csv", "forecast,observed\n1,3\n"))
    assert cli.json("score")[0]["corr"] is None
    (row,) = csv.DictReader(io.StringIO(cli.ok("score", "--format", "csv").out))
    assert (row["corr"], float(row["me"])) == ("", -2)


def test_odd_station_names_stay_text(cli, write, tmp_path):
    names = ["<script>", "=1+1", "[bold]x", "x'); DROP TABLE t;--"]
    rows = "".join(f"2024-01-01,{name},1,2\n" for name in names)
    cli.ok("load", "pairs", write("p.csv", "date,station,forecast,observed\n" + rows))
    score = ["score", "--group-by", "station", "--scores", "me"]
    assert sorted(row["station"] for row in cli.json(*score)) == names
    assert "[bold]x" in cli.ok(*score).out
    assert "'=1+1" in cli.ok(*score, "--format", "csv").out
    cli.ok(*score, "-o", tmp_path / "s.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "s.xlsx").active for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]


def test_thresholds_repeat_and_a_bare_number_means_at_least(archive, cli):
    selection = ["--model", "global", "--variable", "rain", "--scores", "pod"]
    rows = cli.json("score", *selection, "--threshold", "2", "--threshold", ">10")
    assert list(rows[0]) == ["model", "variable", "threshold", "n", "pod"]
    assert [(row["threshold"], row["n"]) for row in rows] == [(">=2", 480), (">10", 480)]


@pytest.mark.parametrize(
    ("aliases", "names", "options"), [("bias", "me", []), ("ts,gss,tss", "csi,ets,kss", ["--threshold", "1"])]
)
def test_aliases(archive, cli, aliases, names, options):
    def values(scores):
        return list(cli.json("score", "--scores", scores, *options)[0].values())

    assert values(aliases) == pytest.approx(values(names))


def test_definitions_are_stored(archive, cli):
    cli.ok("define", "threshold", "t2m", "<0", "<=-5")
    cli.ok("define", "categories", "frost", ">=0", "--labels", "frost,thaw")
    cli.ok("define", "stratum", "high", "elevation > 500")
    rows = cli.json("sql", "SELECT DISTINCT threshold FROM contingency_cells WHERE variable = 't2m'")
    assert {row["threshold"] for row in rows} == {"<0", "<=-5"}
    selection = ["--model", "global", "--variable", "t2m", "--where", "high"]
    rows = cli.json("score", *selection, "--categories", "frost", "--per-category")
    assert [(row["category"], row["n"]) for row in rows] == [("frost", 120), ("thaw", 120)]


def test_explain_prints_sql_that_runs(archive, cli):
    sql = cli.ok("score", "--group-by", "season", "--explain", "--variable", "t2m").out
    assert "-- route: rollup" in sql
    assert {row["season"] for row in cli.json("sql", sql)} == {"DJF", "MAM"}


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (["score", "--group-by", "seasn"], ["seasn", "season"]),
        (["score", "--where", "elevaton > 5"], ["elevaton", "elevation"]),
        (["score", "--scores", "rsme"], ["rsme", "rmse"]),
        (["score", "--categories", "imd-qfp"], ["imd-qfp", "imd-qpf"]),
        (["score", "--model", "globl"], ["globl", "global"]),
        (["score", "--variable", "t2m", "--scores", "pod"], ["pod", "threshold"]),
        (["score", "--threshold", "lots"], ["lots"]),
        (["score", "--where", "lead = 999"], ["No pairs match"]),
        (["define", "stratum", "high", "elevaton > 5"], ["elevaton", "elevation"]),
        (["sql", "SELECT forcast FROM pairs"], ["forcast", "forecast"]),
        (["load", "forecasts", "absent.csv"], ["absent.csv"]),
    ],
)
def test_a_mistake_gets_one_message_with_the_nearest_name(archive, cli, command, words):
    message = cli.error(*command)
    assert all(word in message for word in words), message


def test_an_unknown_mapped_column_gets_the_nearest_name(cli, write):
    path = write("f.csv", "valid_time,temperature\n2024-01-01,1\n")
    message = cli.error("load", "forecasts", path, "--map", "value=temprature")
    assert "temprature" in message
    assert "temperature" in message


def test_scoring_an_absent_warehouse_does_not_create_it(cli, db):
    assert "load" in cli.error("score")
    assert not db.exists()


def test_the_environment_names_the_warehouse(archive, db, monkeypatch, capsys):
    monkeypatch.setenv("WAREHOUSE_DB", str(db))
    assert main(["info"]) == 0
    assert "regional" in capsys.readouterr().out


def test_demo_leaves_the_users_files_alone(tmp_path, monkeypatch, capsys):
    mine = tmp_path / "warehouse.duckdb"
    mine.write_text("mine")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WAREHOUSE_DB", str(mine))
    assert main(["demo"]) == 0
    out = capsys.readouterr().out
    assert all(word in out for word in ("season", "lead", "DJF", "rmse"))
    assert list(tmp_path.iterdir()) == [mine]
    assert mine.read_text() == "mine"


def test_demo_keeps_a_new_file_and_refuses_an_existing_one(cli, db):
    assert cli.ok("demo").err.splitlines()[-1].endswith(f"warehouse serve --db {db}")
    assert "DJF" in {row["season"] for row in cli.json("score", "--group-by", "season")}
    before = db.read_bytes()
    assert "exists" in cli.error("demo")
    assert db.read_bytes() == before
