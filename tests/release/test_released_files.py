"""The release's files open as they are, give the release's answers, and stay unchanged."""

import pytest

from tests.release import history, interface, questions
from tests.release.answers import assert_same
from tests.release.asking import ask
from warehouse import Warehouse, WarehouseError

pytestmark = pytest.mark.xdist_group("release")


def test_the_warehouse_gives_the_same_answers(release, released):
    w = Warehouse(released / history.WAREHOUSE)
    assert_same(release.answers["warehouse"], ask(questions.OF_A_WAREHOUSE, w))


@pytest.mark.parametrize("kind", questions.PUBLISHED)
def test_what_was_published_gives_the_same_answers(release, released, kind):
    assert_same(release.answers[kind], questions.ask_published(kind, released))


def test_flags_scores_and_diagrams_are_as_released(release, tmp_path):
    assert_same(release.answers["interface"], ask(interface.QUESTIONS, release.copy_warehouse(tmp_path)))


def test_a_dry_run_changes_nothing(release, released):
    w = Warehouse(released / history.WAREHOUSE)
    report = w.load("forecasts", release.inputs / "t2m_revised.csv", model="new", variable="t2m", dry_run=True)
    assert (report.added, report.load_id) == (3, None)


def test_a_refused_load_changes_nothing(release, released):
    w = Warehouse(released / history.WAREHOUSE)
    with pytest.raises(WarehouseError, match="m/s"):
        w.load("forecasts", release.inputs / "t2m_revised.csv", model="new", variable="t2m", units="m/s")


@pytest.mark.parametrize("kind", questions.PUBLISHED)
def test_publishing_from_it_gives_the_same_answers(release, released, kind, tmp_path):
    w = Warehouse(released / history.WAREHOUSE)
    if kind == "archive":
        w.export(tmp_path / history.ARCHIVE)
    else:
        w.publish(tmp_path / (history.SUMMARY if kind == "summary" else history.SNAPSHOT), summary=kind == "summary")
    assert_same(release.answers[kind], questions.ask_published(kind, tmp_path))
