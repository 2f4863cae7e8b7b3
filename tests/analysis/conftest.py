import pytest

from tests.analysis.data import FORECASTS, OBSERVATIONS, PERIOD
from warehouse import Warehouse


def copy(warehouse, path):
    path.write_bytes(warehouse.path.read_bytes())
    return Warehouse(path)


@pytest.fixture(scope="package")
def plain(tmp_path_factory):
    """The archive of `data`, without a climatology. Shared, so only for reading."""
    w = Warehouse(tmp_path_factory.mktemp("analysis") / "plain.duckdb")
    w.load("forecasts", FORECASTS.drop(columns="valid_time"))
    w.load("observations", OBSERVATIONS)
    w.define_categories("wetness", edges=">=0.1,>5", labels=["dry", "light", "heavy"], variable="rain")
    return w


@pytest.fixture(scope="package")
def derived(plain):
    """The same with the default climatology of 2023. Shared, so only for reading."""
    w = copy(plain, plain.path.with_name("derived.duckdb"))
    for variable in ("rain", "t2m"):
        w.derive("climatology", variable, **PERIOD)
    return w


@pytest.fixture
def own(plain, db):
    """A copy of `plain` that a test may change, and that `cli` also sees."""
    return copy(plain, db)
