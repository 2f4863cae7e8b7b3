"""The program that built the release's warehouse builds the same one with this code."""

import pytest

from tests.release import history, questions
from tests.release.answers import assert_same
from tests.release.asking import ask
from warehouse import Warehouse

pytestmark = pytest.mark.xdist_group("release")


@pytest.fixture(scope="module")
def rebuilt(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp("rebuilt")
    return folder, history.build(release.inputs, folder)


def test_the_writes_report_the_same(release, rebuilt):
    _, reports = rebuilt
    assert_same(release.answers["writes"], reports)


def test_the_warehouse_gives_the_same_answers(release, rebuilt):
    folder, _ = rebuilt
    assert_same(release.answers["warehouse"], ask(questions.OF_A_WAREHOUSE, Warehouse(folder / history.WAREHOUSE)))


@pytest.mark.parametrize("kind", questions.PUBLISHED)
def test_what_was_published_gives_the_same_answers(release, rebuilt, kind):
    folder, _ = rebuilt
    assert_same(release.answers[kind], questions.ask_published(kind, folder))
