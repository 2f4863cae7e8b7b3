import json
import stat
import subprocess
import sys

import duckdb
import pandas as pd
import pytest

from tests.data.every_kind import assert_same
from tests.store import state
from warehouse import Warehouse, WarehouseError

DASHBOARD = """
import json, sys, duckdb
client = duckdb.connect(sys.argv[1], read_only=True)
for line in sys.stdin:
    if line.strip() == "reconnect":
        client.close()
        client = duckdb.connect(sys.argv[1], read_only=True)
    else:
        print(json.dumps(client.execute(line).fetchall()), flush=True)
"""
MODELS = "SELECT model, sum(n), round(sum(sum_abs_error), 6) FROM error_moments GROUP BY ALL ORDER BY ALL"
PER_CASE = {
    "observed_intervals",
    "time_ranges",
    "vector_pairs",
    *("forecasts", "observations", "pairs", "forecast_parts"),
    *("reference_pairs", "probability_pairs", "quantile_pairs"),
}
both_kinds = pytest.mark.parametrize("summary", [False, True], ids=["whole", "summary"])


@pytest.fixture
def target(tmp_path):
    (tmp_path / "shared").mkdir()
    return tmp_path / "shared" / "bi's copy.duckdb"


def add_model(w, name):
    w.load("forecasts", w.sql("SELECT variable, station, valid_time, value FROM observations"), model=name, lead=6)


def views(w):
    return set(w.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal AND schema_name = 'main'")["view_name"])


def test_a_snapshot_reads_like_the_warehouse(archive, cli, target):
    before = archive.path.read_bytes()
    cli.ok("publish", target)
    snapshot = Warehouse(target)
    assert archive.path.read_bytes() == before
    assert state.snapshot(snapshot) == state.snapshot(archive)
    assert state.problems(snapshot) == 0
    assert snapshot.info().equals(archive.info())
    assert_same(snapshot.score(group_by="region", ci=0.9), archive.score(group_by="region", ci=0.9))


@both_kinds
def test_a_snapshot_is_one_file_that_refuses_changes(archive, target, fixtures, summary):
    archive.publish(target, summary=summary)
    snapshot, before = Warehouse(target), target.read_bytes()
    for change in (
        lambda: snapshot.load("observations", fixtures / "observations.csv", source="other"),
        lambda: snapshot.define_threshold("rain", ">9"),
        lambda: snapshot.define_stratum("late", "lead > 24"),
        lambda: snapshot.drop(model="global"),
        lambda: snapshot.check(repair=True),
        snapshot.undo,
    ):
        with pytest.raises(WarehouseError, match="snapshot"):
            change()
    assert target.read_bytes() == before
    assert stat.S_IMODE(target.stat().st_mode) == 0o444
    assert list(target.parent.iterdir()) == [target]


@both_kinds
def test_an_open_reader_blocks_nothing_and_keeps_its_snapshot_until_it_reconnects(archive, target, summary):
    # Not asked before the swap, so its blocks are first read from the replaced file.
    cells = "SELECT model, sum(hits) FROM contingency_cells GROUP BY ALL ORDER BY ALL"

    def current(query):
        return [list(row) for row in archive.sql(query).rows()]

    archive.publish(target, summary=summary)
    command = [sys.executable, "-c", DASHBOARD, str(target)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:

        def ask(query):
            print(query, file=reader.stdin, flush=True)
            return json.loads(reader.stdout.readline())

        for name in ("second", "third"):
            old, old_cells = current(MODELS), current(cells)
            assert ask(MODELS) == old
            add_model(archive, name)
            assert ask(MODELS) == old
            archive.publish(target, summary=summary)
            assert (ask(MODELS), ask(cells)) == (old, old_cells)
            assert name in Warehouse(target).score()["model"]
            print("reconnect", file=reader.stdin)
            assert ask(MODELS) == current(MODELS) != old
    assert reader.returncode == 0
    assert list(target.parent.iterdir()) == [target]


def test_a_client_in_the_publishing_process_does_not_block_it(archive, target):
    archive.publish(target)
    with duckdb.connect(target, read_only=True) as client:
        old = client.execute(MODELS).fetchall()
        add_model(archive, "second")
        archive.publish(target)
        assert client.execute(MODELS).fetchall() == old
    assert "second" in Warehouse(target).score()["model"]


@pytest.mark.parametrize("kind", ["itself", "symlink", "hardlink", "warehouse", "database", "text", "folder"])
def test_only_a_snapshot_is_replaced(archive, cli, target, kind):
    before = archive.path.read_bytes()
    make = {
        "symlink": lambda: target.symlink_to(archive.path),
        "hardlink": lambda: target.hardlink_to(archive.path),
        "warehouse": lambda: (target.write_bytes(before), target.chmod(0o444)),
        "database": lambda: duckdb.connect(target).execute("CREATE TABLE mine AS SELECT 1").close(),
        "text": lambda: target.write_text("notes"),
        "folder": target.mkdir,
    }
    if kind == "itself":
        target = archive.path
    else:
        make[kind]()
    theirs = target.is_dir() or target.read_bytes()
    assert target.name in cli.error("publish", target)
    assert (target.is_dir() or target.read_bytes()) == theirs
    assert archive.path.read_bytes() == before


def test_a_failed_publish_leaves_the_earlier_snapshot(archive, cli, target):
    archive.publish(target)
    before = target.read_bytes()
    archive.path.write_text("no database")
    cli.error("publish", target)
    assert target.read_bytes() == before
    assert list(target.parent.iterdir()) == [target]


def test_a_missing_folder_is_named(archive, cli, tmp_path):
    assert "missing" in cli.error("publish", tmp_path / "missing" / "bi.duckdb")


def test_a_summary_has_every_view_but_those_of_cases(demo_file, target):
    demo, snapshot = Warehouse(demo_file), Warehouse(target)
    demo.publish(target, summary=True)
    assert views(demo) - views(snapshot) == PER_CASE
    assert target.stat().st_size < demo_file.stat().st_size
    for view in views(snapshot):
        query = f"SELECT * FROM {view} ORDER BY ALL"
        pd.testing.assert_frame_equal(snapshot.sql(query).to_pandas(), demo.sql(query).to_pandas(), obj=view)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "single", "group_by": "season, lead, regime"},
        {"model": "single", "threshold": ">1", "where": "lead = 24"},
        {"model": "single", "categories": "wetness", "scores": "pc,hss,gerrity"},
        {"model": "single", "categories": "wetness", "frequencies": "sample"},
        {"model": "single", "ci": 0.9},
        {"model": "ensemble"},
        {"model": "pop"},
    ],
    ids=["moments", "threshold", "scheme", "scheme by sample", "intervals", "ensemble", "probabilities"],
)
def test_a_summary_answers_from_the_rollup(varied, summarised, options):
    assert_same(summarised.score(**options), varied.score(**options))


def test_a_summary_says_that_it_has_no_pairs(summarised, target):
    for options in ({"group_by": "station"}, {"threshold": ">2"}, {"where": "observed > 0"}, {"scores": "leps"}):
        with pytest.raises(WarehouseError, match="no pairs"):
            summarised.score(model="single", **options)
    with pytest.raises(WarehouseError, match="Give --frequencies"):
        summarised.score(model="single", categories=">0.2,>4")
    with pytest.raises(WarehouseError, match="no pairs"):
        summarised.export(target.with_name("archive"))


def test_a_summary_and_a_whole_snapshot_replace_each_other(archive, cli, target):
    for flags in ([], ["--summary"], []):
        cli.ok("publish", target, *flags)
        assert ("pairs" in views(Warehouse(target))) == (not flags)
