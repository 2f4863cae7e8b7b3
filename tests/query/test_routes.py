"""After any sequence of loads and revisions, the rollup, the scan, the macros and NumPy agree."""

from datetime import datetime, timedelta
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import polars as pl
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from tests.oracles import single_values as oracle
from warehouse import Warehouse

TIMES = [datetime(2024, 2, 28) + timedelta(days=day) for day in range(4)]
PLACES = list(product(["01", "1", "x"], TIMES))
RUNS = list(product(["a", "b"], [24, 48]))
VALUES = [None, 0.0, 0.0, 0.1, 0.7, 1.0, 2.3, 5.0, 5.1, 40.2]
KEYS = ["model", "season", "lead"]
FORECAST = ["model", "lead", "station", "valid_time"]
OBSERVATION = ["station", "valid_time"]


class Ledger:
    """Loads random batches, and keeps in dictionaries what the warehouse should then hold."""

    def __init__(self, w):
        self.w, self.forecasts, self.observations = w, {}, {}

    def load(self, kind, seed):
        rng = np.random.default_rng(seed)

        def draw(keys, values):
            chosen = rng.permutation(len(keys))[: rng.integers(1, len(keys) + 1)]
            return {keys[i]: values[rng.integers(len(values))] for i in chosen}

        forecasts = draw([run + place for run in RUNS for place in PLACES], VALUES[kind == "pairs" :])
        observations = draw(PLACES, VALUES)
        if kind == "forecasts":
            self.forecasts |= forecasts
            self.send(kind, [(*k, v) for k, v in forecasts.items()], FORECAST, ["value"])
        elif kind == "observations":
            self.observations |= observations
            self.send(kind, [(*k, v) for k, v in observations.items()], OBSERVATION, ["value"])
        else:
            rows = [(*k, v, observations.get(k[2:])) for k, v in forecasts.items()]
            self.forecasts |= forecasts
            self.observations |= {row[2:4]: row[-1] for row in rows if row[-1] is not None}
            self.send(kind, rows, FORECAST, ["forecast", "observed"])

    def send(self, kind, rows, keys, values):
        frame = pl.DataFrame(rows, schema=keys + values, orient="row").cast(dict.fromkeys(values, pl.Float64))
        self.w.load(kind, frame, variable="rain")

    def pairs(self):
        rows = [(*key, value, self.observations.get(key[2:])) for key, value in self.forecasts.items()]
        pairs = pd.DataFrame(rows, columns=[*FORECAST, "forecast", "observed"]).dropna()
        return pairs.assign(season=["DJF" if time.month == 2 else "MAM" for time in pairs.valid_time])


def events(forecast, observed):
    return oracle.binary(forecast >= 1, observed >= 1)


def categories(forecast, observed):
    return oracle.categorical(oracle.table(oracle.wetness(forecast), oracle.wetness(observed), 3))


def assert_routes_agree(w, pairs):
    for options, expected, names, arguments in [
        ({}, oracle.continuous, oracle.CONTINUOUS, "forecast, observed"),
        ({"threshold": ">=1"}, events, oracle.BINARY, "forecast >= 1, observed >= 1"),
        ({"categories": "wetness"}, categories, ["pc", "hss", "kss"], None),
    ]:
        assert "-- route: rollup" in w.explain(group_by=KEYS[1:], scores=names, **options)
        frames = [w.score(group_by=KEYS[1:], scores=names, scan=scan, **options) for scan in (False, True)]
        if arguments:
            macros = ", ".join(f"{name}({arguments}) AS {name}" for name in names)
            frames.append(w.sql(f"SELECT model, season, lead, count(*) AS n, {macros} FROM pairs GROUP BY ALL"))
        for frame in frames:
            oracle.assert_groups(frame, pairs, KEYS, expected, names)


LOADS = st.tuples(st.sampled_from(["forecasts", "observations", "pairs"]), st.integers(0, 2**16))


@settings(max_examples=8, deadline=None, derandomize=True, phases=[Phase.explicit, Phase.generate])
@given(loads=st.lists(LOADS, min_size=3, max_size=6), define_after=st.integers(0, 2))
@example(loads=[("forecasts", 4), ("observations", 7), ("observations", 5), ("forecasts", 13)], define_after=0)
@example(loads=[("observations", 7), ("pairs", 4), ("forecasts", 5), ("pairs", 4)], define_after=2)
def test_every_route_agrees_after_any_loads(loads, define_after):
    with TemporaryDirectory() as folder, Warehouse(Path(folder) / "w.duckdb") as w:
        ledger = Ledger(w)
        for step, (kind, seed) in enumerate(loads):
            ledger.load(kind, seed)
            if step == define_after:
                w.define_threshold("rain", ">=1")
                w.define_categories("wetness", edges=">=0.1,>5", variable="rain")
        pairs = ledger.pairs()
        assert w.sql("SELECT count(*) FROM pairs").item() == len(pairs)
        assert (w.sql("SELECT sum(n) FROM error_moments").item() or 0) == len(pairs)
        if len(pairs):
            assert_routes_agree(w, pairs)
