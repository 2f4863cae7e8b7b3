"""Loads that die, files that are held or foreign, and what a terminal sees."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import duckdb
import numpy as np
import polars as pl
import pytest

from tests.store.state import problems, snapshot
from warehouse.store import database

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, resource limits and a pty")
STAGES = ("Reading", "Checking", "Storing forecasts", "Pairing", "Summing up")
SIGNAL_AT_STAGE = """
import os, signal, sys
from warehouse import Warehouse, progress
db, path, stage, number = sys.argv[1:]
signal.signal(signal.SIGINT, signal.default_int_handler)
with progress.listening(lambda doing, done: doing.startswith(stage) and os.kill(os.getpid(), int(number))):
    Warehouse(db).load("forecasts", path)
"""
SMALL_DISK = """
import resource, sys
from warehouse.cli import main
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
sys.exit(main(sys.argv[2:]))
"""
HOLD = "import duckdb, sys; db = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); sys.stdin.read()"


def python(*arguments):
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, timeout=120)


@pytest.fixture
def revision(fixtures, tmp_path):
    """Every forecast of the archive, one higher."""
    path = tmp_path / "revision.csv"
    pl.read_csv(fixtures / "forecasts.csv").with_columns(pl.col("value") + 1).write_csv(path)
    return path


@pytest.fixture
def large(tmp_path):
    path, i = tmp_path / "large.parquet", np.arange(400_000)
    times = np.datetime64("2024-01-01", "us") + i // 500 * np.timedelta64(1, "h")
    values = np.random.default_rng(1).random(len(i))
    pl.DataFrame({"station": i % 500, "issue_time": times, "lead": 6, "value": values}).write_parquet(path)
    return path


@posix
def test_a_load_that_is_killed_or_interrupted_changes_nothing(archive, db, revision):
    before = snapshot(archive)
    for stage, name in [*((stage, "SIGKILL") for stage in STAGES), ("Pairing", "SIGINT")]:
        number = int(signal.Signals[name])
        assert python("-c", SIGNAL_AT_STAGE, db, revision, stage, number).returncode == -number, stage
        assert snapshot(archive) == before, stage
    assert (archive.loads().height, problems(archive)) == (3, 0)
    assert archive.load("forecasts", revision).replaced == 1920
    assert set(db.parent.iterdir()) == {db, revision}


@posix
def test_a_killed_first_load_leaves_no_warehouse(w, db, revision):
    assert python("-c", SIGNAL_AT_STAGE, db, revision, "Summing up", 9).returncode == -9
    assert not db.exists()
    assert w.load("forecasts", revision).added == 1920
    assert set(db.parent.iterdir()) == {db, revision}


@posix
@pytest.mark.parametrize("room", [None, 300_000], ids=["no room", "a little room"])
def test_a_full_disk_gets_a_message_and_changes_nothing(archive, db, large, room):
    before = snapshot(archive)
    limit = db.stat().st_size + room if room else 4096
    result = python("-c", SMALL_DISK, limit, "load", "forecasts", large, "--db", db)
    assert result.returncode == 1 and "Traceback" not in result.stderr, result.stdout + result.stderr
    assert "disk" in result.stderr.lower() or "space" in result.stderr.lower()
    assert snapshot(archive) == before
    assert problems(archive) == 0


def test_a_reader_blocks_a_load_until_it_lets_go_but_never_another_reader(archive, cli, db, revision, monkeypatch):
    with subprocess.Popen([sys.executable, "-c", HOLD, db], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        monkeypatch.setattr(database, "LOCK_WAIT_SECONDS", 0.1)
        message = cli.error("load", "forecasts", revision)
        assert all(part in message for part in (db.name, "another process", "publish"))
        for command in ("score", "info", "loads", "check"):
            cli.ok(command)
        monkeypatch.setattr(database, "LOCK_WAIT_SECONDS", 60)
        monkeypatch.setattr(database.time, "sleep", lambda seconds: holder.stdin.close())
        assert archive.load("forecasts", revision).replaced == 1920


def test_only_a_load_creates_the_file(cli, db):
    for command in (["score"], ["info"], ["loads"], ["check"], ["sql", "SELECT 1"], ["undo"], ["check", "--repair"]):
        assert db.name in cli.error(*command)
    assert db.name in cli.error("drop", "--model", "m", "--yes")
    assert list(db.parent.iterdir()) == []


@pytest.mark.parametrize("kind", ["text", "empty", "other database", "newer"])
def test_a_foreign_or_newer_file_is_refused_and_untouched(cli, db, archive_file, revision, kind):
    if kind in ("text", "empty"):
        db.write_text("a,b\n1,2\n" if kind == "text" else "")
    elif kind == "newer":
        db.write_bytes(archive_file.read_bytes())
        with duckdb.connect(db) as connection:
            connection.execute("UPDATE _store.meta SET value = '999' WHERE key = 'format_version'")
    else:
        with duckdb.connect(db) as connection:
            connection.execute("CREATE TABLE forecasts AS SELECT 1 AS value")
    before = db.read_bytes()
    for command in (["load", "forecasts", revision], ["score"], ["undo"], ["check", "--repair"]):
        message = cli.error(*command)
        assert db.name in message and ("999" if kind == "newer" else "not a warehouse") in message
    assert db.read_bytes() == before
    assert set(db.parent.iterdir()) == {db, revision}


@posix
def test_progress_shows_on_a_terminal_and_not_in_a_pipe(tmp_path, large):
    command = ["-m", "warehouse", "load", "forecasts", large, "--db"]
    piped = python(*command, tmp_path / "piped.duckdb")
    assert piped.returncode == 0
    assert all(line.startswith("note:") for line in piped.stderr.splitlines())

    screen, terminal = os.openpty()
    arguments, shown = [sys.executable, *command, tmp_path / "shown.duckdb"], b""
    with subprocess.Popen(
        arguments, stdout=subprocess.PIPE, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    ) as run:
        os.close(terminal)
        with suppress(OSError):  # How Linux says that the other end has closed.
            while chunk := os.read(screen, 65536):
                shown += chunk
        os.close(screen)
        assert run.stdout.read().decode() == piped.stdout
    assert any(stage.encode() in shown for stage in STAGES)
