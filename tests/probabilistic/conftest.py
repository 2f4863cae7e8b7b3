import pytest

from tests.probabilistic.data import CASES, GAPPY, KEY, LEVELS, MEMBERS, OBSERVED, POOR, load_observations
from warehouse import Warehouse


@pytest.fixture(scope="package")
def mixed(tmp_path_factory):
    """The models of `data`: gappy, poor, single, pop and quantiles. Shared, so only for reading."""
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
def own(mixed, db):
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
