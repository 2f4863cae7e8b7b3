"""The first write brings the release's warehouse to the current format: whole, or not at all."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.release import history, questions
from tests.release.answers import assert_same
from tests.release.asking import ask, format_version
from warehouse import Warehouse, progress

pytestmark = pytest.mark.xdist_group("release")

LOAD_UNTIL_KILLED = """
import itertools, os, signal, sys
from warehouse import Warehouse, progress
db, file, stage, occurrence = sys.argv[1:]
seen = itertools.count(1)
def listen(doing, done):
    if doing.startswith(stage) and next(seen) == int(occurrence):
        os.kill(os.getpid(), signal.SIGKILL)
with progress.listening(listen):
    Warehouse(db).load("forecasts", file, model="new", variable="t2m")
"""


def load(w, release):
    return w.load("forecasts", release.inputs / "t2m_revised.csv", model="new", variable="t2m")


def test_the_first_write_raises_the_format(migrated):
    assert format_version(migrated.path) > 1


def test_the_answers_stay_the_same(release, migrated):
    assert_same(release.answers["warehouse"], ask(questions.OF_A_WAREHOUSE, migrated))


def test_check_finds_no_problems(migrated):
    assert [row for row in migrated.check(False).iter_rows(named=True) if row["problems"]] == []


def test_the_whole_history_can_be_undone(release, migrated, tmp_path):
    w = Warehouse(shutil.copy(migrated.path, tmp_path))
    assert_same(release.answers["undo"], history.undo_everything(w))


@pytest.fixture(scope="module")
def stages(release, tmp_path_factory):
    """What a first load reports when it is left to finish."""
    reported = []
    with progress.listening(lambda doing, done: reported.append(doing)):
        load(release.copy_warehouse(tmp_path_factory.mktemp("stages")), release)
    return reported


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
@pytest.mark.parametrize(("which", "stage"), [("first", "Upgrading"), ("last", "Upgrading"), ("last", "Summing up")])
def test_a_killed_migration_leaves_the_released_file(release, stages, which, stage, tmp_path):
    occurrences = sum(doing.startswith(stage) for doing in stages)
    assert occurrences, f"A first load reports only {list(dict.fromkeys(stages))}."
    w = release.copy_warehouse(tmp_path)
    arguments = [w.path, release.inputs / "t2m_revised.csv", stage, 1 if which == "first" else occurrences]

    killed = subprocess.run(
        [sys.executable, "-c", LOAD_UNTIL_KILLED, *map(str, arguments)], capture_output=True, text=True
    )

    assert killed.returncode == -signal.SIGKILL, killed.stderr
    assert format_version(w.path) == 1
    assert_same({name: release.answers["warehouse"][name] for name in questions.A_FEW}, release.reread(w.path))
    assert load(w, release).added == 3
    assert list(tmp_path.iterdir()) == [w.path]


def test_compacting_upgrades_the_file(release, migrated, tmp_path):
    w = release.copy_warehouse(tmp_path)
    w.compact()
    assert w.info().equals(migrated.info())
    assert w.check()["problems"].sum() == 0
