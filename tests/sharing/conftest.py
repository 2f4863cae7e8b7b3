import pytest

from tests.sharing.data import build
from warehouse import Warehouse


@pytest.fixture(scope="package")
def varied(tmp_path_factory):
    """Shared, so only for reading."""
    return build(Warehouse(tmp_path_factory.mktemp("varied") / "varied.duckdb"))


@pytest.fixture(scope="package")
def exported(varied):
    folder = varied.path.with_name("archive [1]")
    varied.export(folder)
    return folder


@pytest.fixture(scope="package")
def summarised(varied):
    path = varied.path.with_name("summary.duckdb")
    varied.publish(path, summary=True)
    return Warehouse(path)


@pytest.fixture
def nowhere(tmp_path):
    """A warehouse with no file, which reading an archive must not create."""
    w = Warehouse(tmp_path / "absent.duckdb")
    yield w
    assert not w.path.exists()
