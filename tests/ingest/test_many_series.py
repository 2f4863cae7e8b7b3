"""A load of many models and variables, which are registered and paired together."""

from datetime import datetime, timedelta
from itertools import product

import numpy as np
import polars as pl
import pytest

from tests.store.state import problems
from warehouse import Warehouse

VARIABLES, STATIONS = [f"v{number}" for number in range(7)], ["A", "B"]
TIMES = [datetime(2024, 1, 1) + timedelta(days=day) for day in range(3)]
KEY = ["variable", "station", "valid_time"]


def values(seed, **owners):
    frame = pl.DataFrame(list(product(*owners.values(), VARIABLES, STATIONS, TIMES)), [*owners, *KEY], orient="row")
    return frame.with_columns(value=np.random.default_rng(seed).uniform(1, 9, frame.height))


@pytest.mark.parametrize("order", [("forecasts", "observations"), ("observations", "forecasts")])
def test_each_model_meets_the_sources_of_its_own_variable(tmp_path, order):
    w = Warehouse(tmp_path / "w.duckdb")
    given = {"forecasts": values(1, model="ab", lead=[24]), "observations": values(2, source=["gauge", "radar"])}
    reports = [w.load(kind, given[kind]) for kind in order]
    joined = given["forecasts"].join(given["observations"], on=KEY)
    expected = joined.select("model", "source", *KEY, "value", "value_right").rows()
    stored = w.sql(f"SELECT model, source, {', '.join(KEY)}, forecast, observed FROM pairs").rows()
    assert sorted(stored) == sorted(expected)
    assert (reports[-1].paired, problems(w)) == (len(expected), 0)


def test_the_one_variable_that_does_not_pair_is_named(tmp_path, caplog):
    w, forecasts = Warehouse(tmp_path / "w.duckdb"), values(1, model="ab", lead=[24])
    w.load("observations", values(2))
    elsewhere = pl.when(variable="v3").then(pl.lit("x") + pl.col("station")).otherwise("station")
    caplog.clear()
    w.load("forecasts", forecasts.with_columns(station=elsewhere))
    assert [message.partition(":")[0] for message in caplog.messages] == ["Nothing pairs for v3"]


def test_impossible_values_in_many_series_get_one_note(tmp_path, caplog):
    Warehouse(tmp_path / "w.duckdb").load("observations", values(2).with_columns(-pl.col("value")), units="K")
    (said,) = [message for message in caplog.messages if "cannot be" in message]
    assert "and 4 more have values" in said
