"""Warehouses that tests in several folders share. Those of session scope are only for reading."""

import pytest

from tests.data import every_kind
from tests.data import weather as weather_data
from tests.data.rain import CASES, GAPPY, KEY, LEVELS, MEMBERS, OBSERVED, POOR, load_observations
from tests.data.two_years import FORECASTS, OBSERVATIONS, PERIOD
from warehouse import Warehouse


def copy(warehouse, path):
    path.write_bytes(warehouse.path.read_bytes())
    return Warehouse(path)


@pytest.fixture(scope="session")
def plain(tmp_path_factory):
    """The archive of `two_years`, without a climatology. Shared, so only for reading."""
    w = Warehouse(tmp_path_factory.mktemp("analysis") / "plain.duckdb")
    w.load("forecasts", FORECASTS.drop(columns="valid_time"))
    w.load("observations", OBSERVATIONS)
    w.define_categories("wetness", edges=">=0.1,>5", labels=["dry", "light", "heavy"], variable="rain")
    return w


@pytest.fixture(scope="session")
def derived(plain):
    """The same with the default climatology of 2023. Shared, so only for reading."""
    w = copy(plain, plain.path.with_name("derived.duckdb"))
    for variable in ("rain", "t2m"):
        w.derive("climatology", variable, **PERIOD)
    return w


@pytest.fixture
def own_plain(plain, db):
    """A copy of `plain` that a test may change, and that `cli` also sees."""
    return copy(plain, db)


@pytest.fixture(scope="session")
def mixed(tmp_path_factory):
    """The models of `rain`: gappy, poor, single, pop and quantiles. Shared, so only for reading."""
    w = Warehouse(tmp_path_factory.mktemp("probabilistic") / "mixed.duckdb")
    w.load("forecasts", GAPPY[KEY + MEMBERS], model="gappy")
    w.load("forecasts", CASES[KEY].assign(probability=CASES["pop"]), model="pop", event=">1")
    load_observations(w, OBSERVED)
    w.define_threshold("rain", ">1")
    w.load("forecasts", POOR[KEY + MEMBERS], model="poor")
    w.load("forecasts", CASES[KEY].assign(value=CASES.single), model="single")
    w.load("forecasts", CASES[[*KEY, *LEVELS]], model="quantiles")
    return w


@pytest.fixture
def own_mixed(mixed, db):
    """A copy of `mixed` that a test may change, and that `cli` also sees."""
    db.write_bytes(mixed.path.read_bytes())
    return Warehouse(db)


@pytest.fixture
def daily(write):
    """Writes m.csv, with a day for each row of text."""

    def daily(header, *rows):
        lines = [f"2024-01-{day:02},{row}\n" for day, row in enumerate(rows, 1)]
        return write("m.csv", "".join([f"valid_time,{header}\n", *lines]))

    return daily


@pytest.fixture(scope="session")
def weather(tmp_path_factory):
    """Two models for temperature and rain, an ensemble for rain, and a nowcast of a field. Do not change it."""
    w = Warehouse(tmp_path_factory.mktemp("weather") / "w.duckdb")
    w.load("stations", weather_data.STATIONS)
    weather_data.load_pairs(w, weather_data.T2M.values(), "degC")
    weather_data.load_pairs(w, weather_data.RAIN.values(), "mm")
    weather_data.load_ensembles(w, [weather_data.EPS])
    weather_data.load_fields(w, {"nowcast": weather_data.NOWCAST})
    return w


@pytest.fixture(scope="session")
def varied(tmp_path_factory):
    """Shared, so only for reading."""
    return every_kind.build(Warehouse(tmp_path_factory.mktemp("varied") / "varied.duckdb"))


@pytest.fixture(scope="session")
def exported(varied):
    folder = varied.path.with_name("archive [1]")
    varied.export(folder)
    return folder


@pytest.fixture(scope="session")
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
