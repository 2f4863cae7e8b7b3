"""Archives that another system wrote: only Parquet files, checked against NumPy."""

import json
from datetime import datetime, timedelta

import numpy as np
import polars as pl
import pytest
from pytest import approx

from warehouse import WarehouseError

F, O = np.random.default_rng(1).gamma(1, 2, (2, 40)).round(1)  # noqa: E741
KEYS = pl.DataFrame(
    {"station": [1, 2] * 20, "valid_time": [datetime(2023, 12, 25) + timedelta(days=n // 2) for n in range(40)]}
)
FORECASTS = KEYS.with_columns(lead=1.5, issue_time=pl.col("valid_time") - timedelta(minutes=90), value=F)
OBSERVATIONS = KEYS.with_columns(value=O)
MODEL, SOURCE = "forecasts/model=my%20model/variable=rain", "observations/source=gauge/variable=rain"


@pytest.fixture
def root(tmp_path):
    return tmp_path / "lake"


@pytest.fixture
def lake(root, nowhere):
    """Writes the two sides, each in two files, and returns a function that scores them."""

    def lake(forecasts=FORECASTS, observations=OBSERVATIONS):
        for folder, rows in ((MODEL, forecasts), (SOURCE, observations)):
            rows[:15].write_parquet(root / folder / "part-0.parquet", mkdir=True)
            rows[15:].reverse().write_parquet(root / folder / "any" / "batch=2" / "part-1.parquet", mkdir=True)
            (root / folder / "_SUCCESS").touch()
        return lambda **options: nowhere.score(archive=root, **options).row(0, named=True)

    return lake


def assert_scores(row, f, o):
    expected = [len(f), np.mean(f - o), np.mean(abs(f - o)), np.sqrt(np.mean((f - o) ** 2)), np.corrcoef(f, o)[0, 1]]
    assert [row[name] for name in ("n", "me", "mae", "rmse", "corr")] == approx(expected, rel=1e-12)


@pytest.mark.parametrize("absent", ["issue_time", "lead", "valid_time"])
def test_any_two_times_give_the_third(lake, absent):
    row = lake(FORECASTS.drop(absent))(group_by="lead")
    assert (row["model"], row["variable"], row["lead"]) == ("my model", "rain", 1.5)
    assert_scores(row, F, O)


def test_zoned_times_and_dates_pair_in_utc(lake):
    zoned = pl.col("valid_time").dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Kolkata")
    assert_scores(lake(FORECASTS.with_columns(zoned), OBSERVATIONS.cast({"valid_time": pl.Date}))(), F, O)


def test_null_and_nan_are_missing(lake):
    def gaps(values):
        return pl.Series([None if n == 3 else np.nan if n == 20 else value for n, value in enumerate(values)])

    score = lake(FORECASTS.with_columns(value=gaps(F)), OBSERVATIONS.with_columns(value=gaps(O[::-1]).reverse()))
    assert_scores(score(), *(np.delete(side, [3, 20, 36, 19]) for side in (F, O)))


def test_nan_is_missing_when_the_same_files_are_loaded(lake, root, w):
    """Parquet's minimum and maximum leave NaN out, which an optimiser may take for a promise."""
    lake(FORECASTS.with_columns(value=np.where(np.arange(40) == 3, np.nan, F)))
    w.load("forecasts", root / MODEL / "part-0.parquet", model="m")
    w.load("observations", OBSERVATIONS, variable="rain")
    assert_scores(w.score().row(0, named=True), np.delete(F[:15], 3), np.delete(O[:15], 3))


def test_float32_is_widened_through_its_decimal_form(lake):
    f = np.where(np.arange(40) % 3, F, 0.7)
    score = lake(FORECASTS.with_columns(value=f.astype("float32")), OBSERVATIONS.cast({"value": pl.Float32}))
    assert_scores(score(), f, O)
    row = score(threshold=">=0.7", scores="hits,false_alarms")
    assert (row["hits"], row["false_alarms"]) == (sum((f >= 0.7) & (O >= 0.7)), sum((f >= 0.7) & (O < 0.7)))


def test_members_with_gaps(lake):
    members = np.random.default_rng(2).gamma(1, 2, (40, 4)).round(1)
    members[::5, 1], members[::7, 3] = np.nan, np.nan
    cases = [case[~np.isnan(case)] for case in members]
    crps = [abs(x - o).mean() - abs(x[:, None] - x).mean() / 2 for x, o in zip(cases, O, strict=True)]
    score = lake(FORECASTS.drop("value").with_columns(members=pl.Series(members.tolist())))
    row = score(scores="me,crps")
    assert (row["me"], row["crps"]) == approx((np.mean(np.nanmean(members, axis=1) - O), np.mean(crps)))
    brier = np.mean((np.array([(x > 1).mean() for x in cases]) - (O > 1)) ** 2)
    assert score(threshold=">1", scores="brier")["brier"] == approx(brier)


def test_stations_and_labels_are_strata(lake, root):
    score = lake()
    pl.DataFrame({"station": [1, 2], "region": ["north", "south"]}).write_parquet(root / "stations.parquet")
    dates = KEYS["valid_time"].dt.date().unique().sort()
    pl.DataFrame({"date": dates, "phase": ["wet"] * 8 + ["dry"] * 12}).write_parquet(root / "labels.parquet")
    assert_scores(score(where="region = 'south' AND phase = 'wet'"), F[1:16:2], O[1:16:2])


@pytest.mark.parametrize(
    ("sides", "message"),
    [
        ({"forecasts": pl.concat([FORECASTS, FORECASTS[:1]])}, "Duplicate"),
        ({"observations": pl.concat([OBSERVATIONS, OBSERVATIONS[:1].with_columns(value=9.0)])}, "Duplicate"),
        ({"forecasts": FORECASTS.drop("lead", "issue_time")}, "two of"),
        ({"forecasts": FORECASTS.drop("station")}, "station"),
        ({"forecasts": FORECASTS.rename({"value": "rain"})}, "value"),
        ({"forecasts": FORECASTS.with_columns(value=pl.lit("wet"))}, "value"),
        ({"observations": OBSERVATIONS.cast({"valid_time": pl.String})}, "valid_time"),
    ],
    ids=["forecast twice", "observation twice", "one time", "no station", "no value", "text value", "text time"],
)
def test_faulty_tables_are_refused(lake, sides, message):
    with pytest.raises(WarehouseError, match=message):
        lake(**sides)()


def test_units_must_agree(lake, root):
    score = lake()
    for folder in (MODEL, SOURCE):
        (root / folder / "_series.json").write_text(json.dumps({"units": "mm"}))
    assert_scores(score(), F, O)
    (root / MODEL / "_series.json").write_text(json.dumps({"units": "inch"}))
    with pytest.raises(WarehouseError, match=r"units.*inch"):
        score()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("archive.json", "{", "archive.json"),
        ("archive.json", '{"format_version": 99}', "version 99"),
        ("archive.json", '{"format_version": "one"}', "archive.json"),
        ("archive.json", '{"thresholds": [1]}', "archive.json"),
        (f"{MODEL}/_series.json", "[]", "_series.json"),
        (f"{MODEL}/part-0.parquet", "cut short", "part-0.parquet"),
    ],
)
def test_a_damaged_file_is_named(lake, root, cli, name, text, message):
    lake()
    (root / name).write_text(text)
    assert message in cli.error("score", "--archive", root)


def test_a_folder_that_is_no_archive(cli, tmp_path):
    for folder in (tmp_path, tmp_path / "missing"):
        assert "no archive" in cli.error("score", "--archive", folder)
