"""Requests by station and against another model read rollups, and give NumPy's numbers after any change."""

from datetime import datetime, timedelta
from itertools import product

import numpy as np
import pandas as pd
import polars as pl
import pytest

from tests.oracles import single_values as oracle
from tests.store.state import problems
from warehouse import Warehouse, WarehouseError
from warehouse.store import rollups, station_rollups

TIMES = [datetime(2023, 12, 10) + timedelta(days=day) for day in range(90)]
STATIONS = pl.DataFrame({"station": ["A", "B", "C"], "region": ["coast", "coast", "hills"]})
CASE = ["station", "valid_time", "lead"]
GROUPINGS = {
    "station": "station_rollup",
    "region,season": "station_rollup",
    "station,year": "station_rollup",
    "station,lead": "station_year_rollup",
    "region,lead": "station_year_rollup",
    "station,year,lead": "station_lead_rollup",
    "region,season,lead": "station_lead_rollup",
    "station,date": "pair",
}


class Archive:
    """A warehouse, and in pandas what it should hold."""

    def __init__(self, path):
        self.w, self.rng = Warehouse(path), np.random.default_rng(3)
        self.observed = self.values(product(STATIONS["station"], TIMES), CASE[:2])
        self.forecast = self.values(product("ab", STATIONS["station"], TIMES, (24, 48, 72)), ["model", *CASE])
        self.w.load("stations", STATIONS)
        self.load("observations", self.observed)
        self.load("forecasts", self.forecast)

    def values(self, keys, names):
        frame = pd.DataFrame(keys, columns=names)
        return frame.assign(value=1e4 + self.rng.normal(size=len(frame)).round(2))

    def load(self, kind, frame):
        self.w.load(kind, pl.DataFrame(frame.to_dict("list"), nan_to_null=True), variable="height")

    def withdraw(self, which):
        self.forecast.loc[self.forecast.eval(which), "value"] = np.nan
        self.load("forecasts", self.forecast.query(which))

    @property
    def pairs(self):
        forecast, observed = (getattr(self, side).rename(columns={"value": side}) for side in ("forecast", "observed"))
        pairs = forecast.merge(observed).dropna()
        return pairs.assign(
            region=pairs.station.map(dict(STATIONS.rows())),
            season=np.where(pairs.valid_time.dt.month == 3, "MAM", "DJF"),
            year=pairs.valid_time.dt.year,
        )

    def assert_right(self):
        for grouping in list(GROUPINGS)[:-1]:
            got, keys = self.w.score(group_by=grouping, scores=oracle.CONTINUOUS), ["model", *grouping.split(",")]
            oracle.assert_groups(got, self.pairs, keys, oracle.continuous, oracle.CONTINUOUS)
        assert problems(self.w) == 0


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """Counts as large, and is rolled up in several statements."""
    monkeypatch.setattr(station_rollups, "FEWEST_PAIRS", 700)
    monkeypatch.setattr(station_rollups, "ROWS_A_STATEMENT", 5)
    monkeypatch.setattr(rollups, "_PAIRS_A_STATEMENT", 400)
    return Archive(tmp_path / "w.duckdb")


def test_strata_of_stations_months_and_leads_read_the_smallest_rollup(archive):
    for grouping, table in GROUPINGS.items():
        assert f"FROM _store.{table} AS p" in archive.w.explain(group_by=grouping)
    assert "_store.station_year_rollup" in archive.w.explain(group_by="station", where="lead = 24")
    assert "_store.station_lead_rollup" in archive.w.explain(group_by="station,lead", where="month = 1")
    assert "_store.pair" in archive.w.explain(group_by="station", where="observed > 0")
    archive.assert_right()


def test_the_rollups_follow_revisions_undo_and_drop(archive):
    before = archive.observed.copy()
    archive.observed.loc[archive.observed.valid_time.between("2024-01-30", "2024-02-02"), "value"] += 3
    archive.load("observations", archive.observed)
    archive.assert_right()
    archive.w.undo()
    archive.observed = before
    archive.withdraw("valid_time >= '2024-03-01' and (model == 'a' or station == 'B')")
    archive.assert_right()
    archive.w.drop(station="C")
    archive.observed = before.query("station != 'C'")
    assert "_store.station_rollup" in archive.w.explain(group_by="station")
    archive.assert_right()
    archive.w.drop(model="b")
    archive.forecast = archive.forecast.query("model == 'a'")
    assert "_store.pair" in archive.w.explain(group_by="station")
    archive.assert_right()


def test_stations_that_lack_an_attribute_are_a_group(archive):
    archive.w.load("stations", pl.DataFrame({"station": ["A"], "height": [5]}))
    options = {"group_by": "height,lead", "scores": "sd_observed,corr"}
    assert "_store.station_year_rollup" in archive.w.explain(**options)
    got = archive.w.score(**options).filter(model="a", lead=24)
    own = archive.pairs.query("model == 'a' and lead == 24")
    expected = [np.std(own.observed[own.station == "A"]), np.std(own.observed[own.station != "A"])]
    assert got["height"].to_list() == [5, None]
    assert got["sd_observed"].to_list() == pytest.approx(expected, rel=1e-9)


def test_a_summary_has_no_rollup_by_station(archive, tmp_path):
    archive.w.publish(tmp_path / "summary.duckdb", summary=True)
    with pytest.raises(WarehouseError, match="--summary"):
        Warehouse(tmp_path / "summary.duckdb").score(group_by="station")


def test_a_month_of_few_times_is_not_worth_a_rollup(archive):
    archive.withdraw("valid_time.dt.day > 5")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(station_rollups, "FEWEST_PAIRS", 1)
        archive.w.check(repair=True)
    assert "_store.pair" in archive.w.explain(group_by="station")


@pytest.mark.parametrize(
    ("withdrawn", "route"),
    [
        ([], "rollup"),
        (["model == 'b' and valid_time < '2024-01-05'"], "rollup"),
        (["model == 'b' and station == 'A' and valid_time.dt.day == 7 and lead == 24"], "rollup and scan"),
        # Both keep the same number of cases.
        (
            [f"model == '{m}' and station == '{s}' and valid_time.dt.day == 7" for m, s in ("aA", "bB")],
            "rollup and scan",
        ),
    ],
)
def test_skill_against_a_model_joins_no_cases_where_both_have_the_same(archive, withdrawn, route):
    for which in withdrawn:
        archive.withdraw(which)
    options = {"model": "a", "reference": "b", "group_by": "lead", "scores": "mae,mae_ss,mse_ss"}
    assert f"-- route: {route}\n" in archive.w.explain(**options)
    errors = archive.pairs.eval("error = forecast - observed").pivot(index=CASE, columns="model", values="error")
    for row in archive.w.score(**options).iter_rows(named=True):
        both = errors.dropna().xs(row["lead"], level="lead")
        absolute, squared = both.abs().mean(), (both**2).mean()
        expected = len(both), absolute.a, 1 - absolute.a / absolute.b, 1 - squared.a / squared.b
        assert (row["n"], row["mae"], row["mae_ss"], row["mse_ss"]) == pytest.approx(expected, rel=1e-9)
    by_rollup, by_scan = (archive.w.score(**options, ci=0.9, scan=scan)["mse_ss_low"] for scan in (False, True))
    assert by_rollup.to_list() == pytest.approx(by_scan.to_list(), rel=1e-7)


@pytest.mark.parametrize("stratum", ["lead", "station"])
def test_skill_against_the_sample_follows_from_its_variance(archive, stratum):
    assert "-- route: rollup" in archive.w.explain(group_by=stratum, scores="mse_ss")
    for model, value, skill in archive.w.score(group_by=stratum, scores="mse_ss")["model", stratum, "mse_ss"].rows():
        own = archive.pairs[(archive.pairs.model == model) & (archive.pairs[stratum] == value)]
        assert skill == pytest.approx(1 - np.mean((own.forecast - own.observed) ** 2) / np.var(own.observed), rel=1e-8)


def test_a_stuck_sensor_has_no_skill_against_its_own_mean(archive):
    stuck = archive.observed.assign(value=archive.observed.station.map({"A": 0.3, "B": 0.7, "C": 19.9}))
    archive.load("observations", stuck)
    assert "_store.station_rollup" in archive.w.explain(group_by="station", scores="mse_ss")
    assert archive.w.score(group_by="station", scores="mse_ss,corr").null_count()["mse_ss", "corr"].row(0) == (6, 6)
