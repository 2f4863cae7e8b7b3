import io
import stat

import duckdb
import numpy as np
import pandas as pd
import pytest

from tests.store.state import problems, snapshot
from warehouse import Warehouse, WarehouseError


def load(w, seed, size=100):
    keys = {"station": np.arange(size) % 100, "valid_time": pd.to_datetime(np.arange(size) // 100, unit="D")}
    values = np.random.default_rng(seed).random(size)
    return w.load("observations", pd.DataFrame(keys | {"value": values}), variable="x")


def test_it_returns_the_space_of_what_was_replaced(w):
    for seed in range(4):
        load(w, seed, 200_000)
    before = w.path.stat().st_size
    assert w.compact() == before - w.path.stat().st_size > 3 * 200_000 * 6
    assert [path.name for path in w.path.parent.iterdir()] == [w.path.name]


def test_everything_else_stays_and_goes_on(archive):
    w, comments = archive, "SELECT table_name, column_name, comment FROM duckdb_columns() WHERE NOT internal"
    w.derive("accumulation", "rain", period="48h", from_period="24h")
    w.drop(model="global", end="2024-02-01")
    with duckdb.connect(w.path) as raw:
        raw.execute("""CREATE TABLE "my notes" AS SELECT 1 AS one; CREATE VIEW mine AS FROM "my notes", stations""")
    w.path.chmod(0o640)

    def state():
        macro = "SELECT comment FROM duckdb_functions() WHERE function_name = 'rmse_of'"
        queries = (
            f"{comments} ORDER BY ALL",
            macro,
            "FROM mine ORDER BY ALL",
            "SELECT round(mae(forecast, observed), 9) FROM pairs",
        )
        return snapshot(w), w.loads().rows(), w.derivations(), [w.sql(query).rows() for query in queries]

    before = state()
    w.compact()
    assert (state(), problems(w), stat.S_IMODE(w.path.stat().st_mode)) == (before, 0, 0o640)
    load(w, 1)
    w.undo()
    assert state() == before
    with pytest.raises(WarehouseError, match="`warehouse compact` gave up"):
        w.undo()


def test_it_asks_first(w, cli, monkeypatch):
    for seed in range(2):
        load(w, seed)
    before = w.path.read_bytes()
    assert "Add --yes" in cli.error("compact")
    monkeypatch.setattr("sys.stdin", io.StringIO("n\ny\n"))
    assert "the undo history of 2 loads, with 100 replaced or dropped rows?" in cli.error("compact")
    assert w.path.read_bytes() == before
    assert "Earlier loads cannot be undone" in cli.ok("compact").out


def test_a_failure_leaves_the_file_with_its_history(w, monkeypatch):
    def full(*arguments, **options):
        raise OSError(28, "No space left on device")

    load(w, 0)
    monkeypatch.setattr("warehouse.store.database.install", full)
    with pytest.raises(WarehouseError, match="No space"):
        w.compact()
    assert w.undo().height == 1


def test_a_link_stays_a_link(w, tmp_path):
    load(w, 0)
    (link := tmp_path / "link.duckdb").symlink_to(w.path)
    Warehouse(link).compact()
    assert link.is_symlink() and w.info().height == 1
