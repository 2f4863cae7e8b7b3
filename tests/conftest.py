import json
import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest

from warehouse import Warehouse, demo
from warehouse.cli import main

pytest_plugins = ["tests.browsing", "tests.shared_warehouses"]
FIXTURES = Path(__file__).parent.parent / "fixtures"


@dataclass
class Result:
    code: int
    out: str
    err: str


@dataclass
class Cli:
    """Runs commands in this process, against one warehouse file."""

    db: Path
    capsys: pytest.CaptureFixture[str]

    def __call__(self, *args) -> Result:
        self.capsys.readouterr()
        code = main([*map(str, args), "--db", str(self.db)])
        return Result(code, *self.capsys.readouterr())

    def ok(self, *args) -> Result:
        result = self(*args)
        assert result.code == 0, result.err
        return result

    def json(self, *args) -> list[dict]:
        return json.loads(self.ok(*args, "--format", "json").out)

    def error(self, *args) -> str:
        """The message of a command that must fail."""
        result = self(*args)
        assert result.code != 0
        assert result.out == ""
        assert "Traceback" not in result.err
        return result.err


@pytest.fixture
def db(tmp_path):
    return tmp_path / "test.duckdb"


@pytest.fixture
def w(db):
    with Warehouse(db) as warehouse:
        yield warehouse


@pytest.fixture
def cli(db, capsys):
    return Cli(db, capsys)


@pytest.fixture
def write(tmp_path):
    def write(name: str, text: str) -> Path:
        path = tmp_path / name
        path.write_text(text, encoding="utf-8")
        return path

    return write


@pytest.fixture(scope="session")
def fixtures():
    return FIXTURES


@pytest.fixture(scope="session")
def real_data():
    if not (folder := os.environ.get("WAREHOUSE_REAL_DATA")):
        pytest.skip("WAREHOUSE_REAL_DATA does not name the folder of real data")
    return Path(folder)


@pytest.fixture(scope="session")
def archive_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("archive") / "original.duckdb"
    with Warehouse(path) as w:
        for kind in ("stations", "forecasts", "observations"):
            w.load(kind, FIXTURES / f"{kind}.csv")
        w.define_threshold("rain", ">=1", ">5")
        w.define_categories("wetness", edges=">=0.1,>5", labels=["dry", "light", "heavy"], variable="rain")
    return path


@pytest.fixture
def archive(archive_file, db):
    """The synthetic archive, as a renamed copy that `cli` also sees."""
    db.write_bytes(archive_file.read_bytes())
    with Warehouse(db) as warehouse:
        yield warehouse


@pytest.fixture(scope="session")
def archive_pairs():
    """The synthetic archive's pairs, joined by pandas."""
    forecasts = pd.read_csv(FIXTURES / "forecasts.csv", parse_dates=["issue_time"])
    observations = pd.read_csv(FIXTURES / "observations.csv", parse_dates=["valid_time"])
    forecasts["valid_time"] = forecasts.issue_time + pd.to_timedelta(forecasts.lead, unit="h")
    pairs = (
        forecasts.rename(columns={"value": "forecast"})
        .merge(observations.rename(columns={"value": "observed"}))
        .merge(pd.read_csv(FIXTURES / "stations.csv"))
    )
    return pairs.assign(season=pairs.valid_time.dt.month.map({1: "DJF", 2: "DJF", 3: "MAM"}))


@pytest.fixture(scope="session")
def demo_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "demo.duckdb"
    demo.build(Warehouse(path))
    return path
