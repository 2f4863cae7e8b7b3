import pytest

from tests.plots import data
from warehouse import Warehouse


@pytest.fixture(scope="session")
def weather(tmp_path_factory):
    """Two models for temperature and rain, an ensemble for rain, and a nowcast of a field. Do not change it."""
    w = Warehouse(tmp_path_factory.mktemp("weather") / "w.duckdb")
    w.load("stations", data.STATIONS)
    data.load_pairs(w, data.T2M.values(), "degC")
    data.load_pairs(w, data.RAIN.values(), "mm")
    data.load_ensembles(w, [data.EPS])
    data.load_fields(w, {"nowcast": data.NOWCAST})
    return w
