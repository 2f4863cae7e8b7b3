"""Derived values stay what their inputs give, through every load, drop and undo."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.data.grids import grid, issued, load_stations
from tests.store.state import problems
from warehouse import Warehouse, WarehouseError

START = pd.Timestamp("2024-01-01")
NAN = np.nan


def gauge(w, values, first=1, station="a", variable="rain", period="6h", **options):
    """Totals over 6 hours, of which the first ends `first` steps after START."""
    times = [START + pd.Timedelta(hours=6 * (first + step)) for step in range(len(values))]
    rows = pd.DataFrame({"station": station, "valid_time": times, "value": values})
    return w.load("observations", rows, variable=variable, period=period, units="mm", **options)


def observed(w, variable, where="true"):
    query = f"SELECT value FROM observations WHERE variable = '{variable}' AND {where} ORDER BY valid_time, station"
    return w.sql(query)["value"].to_list()


def daily(w, **options):
    return w.derive("accumulation", "rain", period="24h", at=0, **options)


def test_a_withdrawn_part_takes_its_total_away(w):
    gauge(w, [1, 2, 3, 500])
    daily(w)
    assert observed(w, "rain_24h") == [506]
    assert gauge(w, [NAN], first=4).derived.removed == 1
    assert observed(w, "rain_24h") == []
    daily(w)
    assert observed(w, "rain_24h") == []
    w.undo()
    assert observed(w, "rain_24h") == [506]


def test_only_the_touched_times_are_written_again(w):
    gauge(w, np.ones(40))
    first = daily(w).load_id
    second = gauge(w, [5], first=22).load_id
    rows = w.sql("SELECT value, load_id FROM observations WHERE variable = 'rain_24h' ORDER BY valid_time").rows()
    assert rows == [(4, first)] * 5 + [(8, second)] + [(4, first)] * 4


def test_a_chain_follows_whatever_order_it_was_asked_in(w):
    w.load("stations", pd.DataFrame({"station": ["a", "b"], "basin": "Upper"}))
    for station in "ab":
        gauge(w, [1, 1, 1, 1], station=station)
    daily(w)
    w.derive("area-mean", "rain_24h", by="basin")
    w.derive("area-mean", "rain", by="basin", into="basin_rain")
    gauge(w, [9, 2, 2, 2, 2], first=4, station="b")
    assert observed(w, "rain_24h", "station = 'Upper'") == [(4 + 12) / 2, 8]
    assert problems(w) == 0


def test_areas_follow_the_stations_file(w):
    w.load("stations", pd.DataFrame({"station": ["a", "b", "c"], "basin": ["Upper", "Upper", "Lower"]}))
    for station, value in {"a": 0, "b": 4, "c": 10}.items():
        gauge(w, [value], station=station)
    w.derive("area-mean", "rain", by="basin")
    w.derive("coverage", "rain", by="basin")
    w.load("stations", pd.DataFrame({"station": ["b"], "basin": "Lower"}))
    assert observed(w, "rain", "source = 'observed/basin'") == [7, 0]
    assert observed(w, "rain_coverage", "source = 'observed/basin'") == [100, 0]
    w.undo()
    assert observed(w, "rain", "source = 'observed/basin'") == [10, 2]


def test_two_areas_of_one_name_stay_apart(w):
    stations = pd.DataFrame({"station": ["a", "b"], "basin": ["North", "South"], "district": ["East", "North"]})
    w.load("stations", stations)
    perfect = {"station": ["a", "b"], "valid_time": START, "lead": 24, "forecast": [0, 20], "observed": [0, 20]}
    w.load("pairs", pd.DataFrame(perfect), variable="rain", model="perfect")
    w.derive("area-mean", "rain", by="basin")
    w.derive("area-mean", "rain", by="district")
    scores = w.score(scores="mae")
    assert dict(scores.select("source", "mae").rows()) == {"observed": 0, "observed/basin": 0, "observed/district": 0}
    assert observed(w, "rain", "station = 'North (district)'") == [20]
    assert problems(w) == 0


def test_a_model_that_comes_later_is_derived_too(w):
    gauge(w, [1, 2, 3, 4])
    daily(w)
    rows = pd.DataFrame({"station": "a", "issue_time": START, "lead": [6, 12, 18, 24], "value": 3})
    w.load("forecasts", rows, variable="rain", model="new")
    assert w.score(variable="rain_24h", scores="me")["me"].to_list() == [12 - 10]


def test_a_loaded_value_comes_before_a_derived_one(w):
    gauge(w, np.ones(8))
    daily(w)
    gauge(w, [7], first=4, variable="rain_24h", period="24h")
    gauge(w, [2, 2], first=4)
    assert observed(w, "rain_24h") == [7, 5]
    gauge(w, [NAN], first=4, variable="rain_24h", period="24h")
    assert observed(w, "rain_24h") == [5, 5]
    assert problems(w) == 0


def test_dropping_the_inputs_drops_the_results(w):
    gauge(w, np.ones(8))
    daily(w)
    w.drop(variable="rain", start="2024-01-02T12:00")
    assert observed(w, "rain_24h") == [4]
    w.drop(variable="rain")
    assert w.info().is_empty()
    gauge(w, [2, 2, 2, 2])
    assert observed(w, "rain_24h") == [8]


def test_dropped_results_stay_away_until_they_are_derived_again(w):
    gauge(w, np.ones(8))
    daily(w)
    w.drop(variable="rain_24h", end="2024-01-02")
    gauge(w, np.full(8, 2))
    assert (observed(w, "rain_24h"), problems(w)) == ([8], 0)
    daily(w)
    assert observed(w, "rain_24h") == [8, 8]
    w.drop(variable="rain_24h")
    assert w.derivations() == []


def test_remove_takes_a_derivation_and_its_values_away(w, cli):
    gauge(w, np.ones(4))
    daily(w)
    assert "accumulation rain --period 24h --at 0" in cli.ok("info").out
    assert "There is: `derive accumulation" in cli.error("derive", "accumulation", "rain", "--period", 12, "--remove")
    daily(w, remove=True)
    gauge(w, np.ones(8))
    assert w.info()["variable"].to_list() == ["rain"]
    w.undo()
    w.undo()
    gauge(w, np.ones(8))
    assert observed(w, "rain_24h") == [4, 4]


def test_a_circle_is_refused(w):
    gauge(w, np.ones(8))
    daily(w)
    with pytest.raises(WarehouseError, match="rain_24h is derived from rain"):
        w.derive("accumulation", "rain_24h", period="48h", into="rain")


def test_a_climatology_stays_as_it_was_derived(w):
    gauge(w, [1, 3])
    w.derive("climatology", "rain", by="none", start="2024-01-01", end="2024-01-01")
    gauge(w, [100, 100, 100], first=5)
    assert w.sql("SELECT mean FROM climatology").item() == 2


def test_grid_means_follow_their_gauges(w):
    load_stations(w, a=(40.1, 10.1), b=(39.9, 9.9))
    w.load("forecasts", issued(grid(np.ones((2, 2)))), model="m")
    rows = pd.DataFrame({"station": ["a", "b"], "valid_time": "2024-06-02", "value": [2, 4]})
    w.load("observations", rows[:1], variable="rain")
    w.derive("grid-mean", "rain", grid="m")
    w.load("observations", rows[1:], variable="rain")
    assert w.score(source="observed/boxes", scores="me")["me"].to_list() == [1 - 3]
    assert problems(w) == 0


def test_a_wind_in_place_follows_its_fields(w, tmp_path):
    def load(kind, name, value, first=1):
        dataset, path = grid(np.full((2, 2), value), first=first, name=name, units="m/s"), tmp_path / kind
        (issued(dataset) if kind == "forecasts" else dataset).to_netcdf(path := f"{path}{name}{value}{first}.nc")
        w.load(kind, path, in_place=True, **({"model": "m"} if kind == "forecasts" else {}))

    def errors():
        return w.score(variable="wind_speed", group_by="lead", scores="me")["me"].to_list()

    for first in (1, 2):
        load("observations", "u", 3, first)
        load("observations", "v", 4, first)
    load("forecasts", "u", 6)
    load("forecasts", "v", 8)
    w.derive("wind", "wind", u="u", v="v")
    load("forecasts", "u", 5, first=2)
    assert errors() == approx([5])
    load("forecasts", "v", 12, first=2)
    load("forecasts", "u", 0)
    assert errors() == approx([3, 8])
    w.undo()
    assert (errors(), problems(w)) == (approx([5, 8]), 0)


@pytest.mark.parametrize(
    "damage", ["UPDATE _store.observation SET value = 9 WHERE {}", "DELETE FROM _store.observation WHERE {}"]
)
def test_check_finds_a_wrong_or_absent_value_and_repair_mends_it(w, damage):
    gauge(w, np.ones(8))
    daily(w)
    with duckdb.connect(w.path) as raw:
        raw.execute(damage.format("made_by IS NOT NULL AND day(valid_time) = 2"))
    assert dict(w.check().rows())["derived values"] == 1
    assert w.check(repair=True)["problems"].sum() == 0
    assert observed(w, "rain_24h") == [4, 4]


def derive_all(w):
    w.derive("accumulation", "rain", period="12h")
    w.derive("aggregate", "rain_12h", statistic="max", period="24h", into="wettest")
    w.derive("area-mean", "rain_12h", by="basin")
    w.derive("coverage", "rain", by="basin", threshold=">=3")


@pytest.mark.parametrize("seed", range(3))
def test_any_history_ends_as_deriving_once_would(w, tmp_path, seed):
    rng, stations = np.random.default_rng(seed), pd.DataFrame({"station": [*"abc"], "basin": ["U", "U", "L"]})

    def rows(kind, steps, missing):
        leads = {"lead": [6, 12, 18, 24]} if kind == "forecasts" else {}
        keys = {"station": [*"abc"], "valid_time": START + pd.to_timedelta(6 * steps, "h"), **leads}
        frame = pd.MultiIndex.from_product(keys.values(), names=list(keys)).to_frame(index=False)
        return frame.assign(value=np.where(rng.random(len(frame)) < missing, NAN, rng.integers(0, 7, len(frame))))

    def load(into, kind, frame):
        model = {"model": "m"} if kind == "forecasts" else {}
        return into.load(kind, frame, variable="rain", period="6h", units="mm", **model).load_id

    w.load("stations", stations)
    for kind in ("forecasts", "observations"):
        load(w, kind, rows(kind, np.arange(8), 0))
    derive_all(w)
    undoable = 0
    for _ in range(8):
        first, kind, choice = rng.integers(8, 30), str(rng.choice(["forecasts", "observations"])), rng.random()
        if choice < 0.2 and undoable:
            w.undo()
            undoable -= 1
        elif choice < 0.35 and w.sql("SELECT max(valid_time) FROM forecasts").item() > pd.Timestamp("2024-01-04"):
            undoable += bool(w.drop(variable="rain", start="2024-01-04").load_id)
        else:
            undoable += bool(load(w, kind, rows(kind, np.arange(first - 6, first), 0.15)))
    fresh = Warehouse(tmp_path / "fresh.duckdb")
    fresh.load("stations", stations)
    for kind, lead in (("forecasts", ", lead"), ("observations", "")):
        own = f"SELECT station, valid_time{lead}, value FROM {kind} WHERE variable = 'rain'"
        load(fresh, kind, w.sql(own))
    derive_all(fresh)
    for view in ("forecasts", "observations"):
        query = f"SELECT * EXCLUDE (load_id) FROM {view} ORDER BY ALL"
        assert w.sql(query).rows() == fresh.sql(query).rows()
    assert problems(w) == 0


def test_dropped_results_stay_away_when_a_second_level_renames_them(w):
    gauge(w, [1, 1, 1, 1], variable="t", period=None, level="850hPa")
    w.derive("aggregate", "t", statistic="max", period="12h", at="0,12", into="tx")
    w.drop(variable="tx", end="2024-01-01T12:00")
    gauge(w, [1, 1, 1, 1], variable="t", period=None, level="500hPa")
    gauge(w, [2, 3], first=2, variable="t", period=None, level="850hPa")
    assert (observed(w, "tx_850"), problems(w)) == ([3], 0)


def test_what_was_dropped_with_its_input_comes_back_with_it(w):
    w.load("stations", pd.DataFrame({"station": ["a"], "basin": "Upper"}))
    gauge(w, np.ones(8))
    daily(w)
    w.derive("area-mean", "rain_24h", by="basin")
    w.drop(variable="rain_24h", end="2024-01-02")
    daily(w)
    assert observed(w, "rain_24h", "station = 'Upper'") == [4, 4]


def test_a_change_of_the_guessed_spacing_is_told(w, caplog):
    gauge(w, np.ones(4), period=None)
    daily(w)
    gauge(w, [1], first=4.5, period=None)
    assert "is now 3h, not 6h" in caplog.text
    daily(w, from_period="6h")
    assert observed(w, "rain_24h") == [4]
