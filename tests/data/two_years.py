"""A seeded archive with gaps and ties, and its references worked out by pandas.

Three stations report twice a day from 2023 to April 2024, and two models forecast 2024. `desert` is too dry for SEEPS.
"""

import numpy as np
import pandas as pd
import pytest

DRY_SHARE = {"coast": 0.35, "desert": 0.95, "hill": 0.6}
CASE = ["variable", "station", "issue_time", "lead"]
DEFAULT_KEYS = ["station", "month", "hour"]
SEASONS = dict(enumerate(["DJF"] * 2 + ["MAM"] * 3 + ["JJA"] * 3 + ["SON"] * 3 + ["DJF"], start=1))
PERIOD = {"start": "2023-01-01", "end": "2023-12-31"}


def with_strata(frame):
    time = frame.valid_time.dt
    return frame.assign(month=time.month, hour=time.hour, quarter=time.quarter, season=time.month.map(SEASONS))


def generate():
    rng = np.random.default_rng(11)
    times = pd.date_range("2023-01-01", "2024-04-30 12:00", freq="12h")
    cycle = -8 * np.cos(times.day_of_year.to_numpy() / 58) + times.hour.to_numpy() / 3
    series = []
    for number, (station, dry) in enumerate(DRY_SHARE.items()):
        rain = np.where(rng.random(len(times)) < dry, 0, rng.gamma(0.9, 4, len(times))).round(1)
        t2m = (2 * (cycle + 3 * number + rng.normal(0, 3, len(times)))).round() / 2
        for variable, value in {"rain": rain, "t2m": t2m}.items():
            series.append(pd.DataFrame({"variable": variable, "station": station, "valid_time": times, "value": value}))
    truth = pd.concat(series, ignore_index=True)
    recent, runs = truth[truth.valid_time >= "2024-01-01"], []
    for model, (bias, spread) in {"mos": (0, 1), "raw": (1.5, 2.5)}.items():
        for lead in (0, 24, 36):
            noisy = (2 * (recent.value + rng.normal(bias, spread, len(recent)))).round() / 2
            run = recent.assign(
                model=model,
                lead=lead,
                issue_time=recent.valid_time - pd.Timedelta(hours=lead),
                value=noisy.where(recent.variable != "rain", noisy.clip(lower=0)) + 0.0,
            )
            runs.append(run[rng.random(len(run)) > 0.15])
    observations = truth[rng.random(len(truth)) > 0.1]
    # The hill has no normal for February.
    hole = (observations.station == "hill") & (observations.valid_time.dt.strftime("%Y-%m") == "2023-02")
    return pd.concat(runs, ignore_index=True), observations[~hole].reset_index(drop=True)


FORECASTS, OBSERVATIONS = generate()
HISTORY = with_strata(OBSERVATIONS[OBSERVATIONS.valid_time < "2024-01-01"])


def pair():
    pairs = with_strata(
        FORECASTS.rename(columns={"value": "forecast"}).merge(OBSERVATIONS.rename(columns={"value": "observed"}))
    )
    pairs["earlier"] = pairs.valid_time - pd.to_timedelta(np.maximum(1, np.ceil(pairs.lead / 24)), unit="D")
    persistence = OBSERVATIONS.rename(columns={"valid_time": "earlier", "value": "persistence"})
    normals = HISTORY.groupby(["variable", *DEFAULT_KEYS]).value.mean().rename("climatology").reset_index()
    raw = pairs.loc[pairs.model == "raw", [*CASE, "forecast"]].rename(columns={"forecast": "raw"})
    pairs = pairs.merge(persistence, how="left").merge(normals, how="left").merge(raw, how="left")
    return pairs.assign(error=pairs.forecast - pairs.observed)


PAIRS = pair()
RAIN, T2M = PAIRS[PAIRS.variable == "rain"], PAIRS[PAIRS.variable == "t2m"]


def common(pairs):
    return pairs[pairs.groupby(CASE).model.transform("size") == 2]


def daily(forecast, observed, start="2024-01-01", **constants):
    """Pairs on consecutive days."""
    days = pd.date_range(start, periods=len(forecast))
    fields = {"model": "raw", "variable": "t2m", "station": "coast", "lead": 24} | constants
    return pd.DataFrame({"valid_time": days, "forecast": forecast, "observed": observed, **fields})


def assert_rows(frame, pairs, keys, expected):
    """`frame` has one row per group of `pairs`, with its size and what `expected(group)` gives."""
    groups = dict(iter(pairs.groupby(keys)))
    rows = {tuple(row[key] for key in keys): row for row in frame.to_dicts()}
    assert rows.keys() == groups.keys()
    assert frame.height == len(groups)
    for key, group in groups.items():
        wanted = {"n": len(group)} | expected(group)
        assert {name: rows[key][name] for name in wanted} == pytest.approx(wanted, abs=1e-7), key
