"""Whatever happens between and during the nights, the last update leaves what a fresh build would."""

import subprocess
import sys

import numpy as np
import pytest

from tests.store.state import problems
from tests.updating.office import DAILY, time_of
from warehouse import Warehouse, WarehouseError, updating

TABLES = (
    DAILY
    + """
[[load]]
kind = "stations"
files = "stations.csv"

[[define]]
what = "categories"
name = "wetness"
edges = ">=2,>=6"

[[derive]]
what = "area-mean"
variable = "rain_24h"
by = "basin"

[[publish]]
path = "bi.duckdb"
"""
)
# Dies without a word before the statement of this number that begins or ends a transaction, or attaches a file.
KILLED = """
import os, sys
from warehouse import Warehouse, engine
left, run = int(sys.argv[2]), engine.DuckDB.run
def dying(db, sql):
    global left
    left -= sql.startswith(("BEGIN", "COMMIT", "ATTACH", "CHECKPOINT"))
    if not left:
        os._exit(9)
    run(db, sql)
engine.DuckDB.run = dying
Warehouse().update(sys.argv[1])
"""


def content(w):
    views = [f"SELECT * EXCLUDE (load_id) FROM {view}" for view in ("forecasts", "observations")]
    views += ["FROM pairs", "SELECT * REPLACE (round(weighted_n, 9) AS weighted_n) FROM category_cells"]
    return [w.sql(f"{query} ORDER BY ALL").rows() for query in views]


@pytest.mark.parametrize("seed", range(3))
def test_loads_revisions_undos_and_kills(office, tmp_path, seed):
    rng, told, killed = np.random.default_rng(seed), {}, 0
    office.add(TABLES)
    office.write("stations.csv", "station,basin\na,Upper\nb,Upper\n")

    def gauges(day, name):
        station, values = rng.choice(["a", "b"]), [rng.choice(["NA", *"0123456"]) for _ in range(4)]
        told.update({(station, time_of(day, 12 * step)): value for step, value in enumerate(values, 1)})
        office.gauges(day, values, name, station)

    for night in range(7):
        office.run(night, rng.integers(0, 6, 4))
        gauges(night, None)
        if rng.random() < 0.6:
            gauges(int(rng.integers(0, night + 1)), f"gauges/-{rng.integers(10**9)}.csv")
        if night and rng.random() < 0.4:
            office.run(int(rng.integers(0, night)), rng.integers(0, 6, 4))
        if rng.random() < 0.6:
            command = [sys.executable, "-c", KILLED, office.recipe, str(rng.integers(2, 22))]
            killed += subprocess.run(command, capture_output=True).returncode == 9
        if rng.random() < 0.7:
            assert not office.update().failures
            for _ in range(min(rng.choice([0, 0, 1, 3]), office.w.loads().height)):
                office.w.undo()
    assert killed and not office.update().failures
    snapshot, fresh = content(Warehouse(office.folder / "bi.duckdb")), Warehouse(tmp_path / "fresh.duckdb")
    fresh.update(office.recipe)
    assert content(office.w) == snapshot == content(fresh)
    loaded = "SELECT station, strftime(valid_time, '%Y-%m-%d %H:%M'), value FROM observations WHERE variable = 'rain'"
    assert sorted(office.w.sql(loaded).rows()) == sorted((*key, float(v)) for key, v in told.items() if v != "NA")
    assert problems(office.w) == 0
    assert [path.name for path in office.folder.glob("*.work-*")] == []


def test_two_at_once_load_everything_once(office):
    office.add(DAILY)
    for day in range(3):
        office.night(day)
    command = [sys.executable, "-m", "warehouse", "update", office.recipe]
    both = [subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) for _ in range(2)]
    said = sorted(process.communicate()[0].split(".")[1] for process in both)
    assert said == ["duckdb: 6 files loaded", "duckdb: nothing new"]
    assert ([process.returncode for process in both], office.w.loads().height) == ([0, 0], 3)


def test_the_second_gives_up_in_the_end(office, monkeypatch):
    monkeypatch.setattr(updating, "WAIT_SECONDS", 0.1)
    with updating._alone(office.w.path, dry_run=False), pytest.raises(WarehouseError, match="Another update"):
        office.update()
