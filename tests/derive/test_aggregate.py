import numpy as np
import pandas as pd
import pytest
from pytest import approx

from warehouse import WarehouseError


def observed(w, variable):
    rows = w.sql(f"SELECT valid_time, value FROM observations WHERE variable = '{variable}' ORDER BY 1")
    return dict(rows.rows())


def load(w, series, kind="observations", **options):
    w.load(kind, series.rename_axis("valid_time").reset_index(name="value"), variable="t", **options)


@pytest.mark.parametrize("statistic", ["min", "max", "mean"])
def test_as_pandas_rolls_them_and_none_where_a_part_is_missing(w, cli, statistic):
    series = pd.Series(np.random.default_rng(1).normal(size=40), pd.date_range("2024-01-01", periods=40, freq="6h"))
    series.iloc[13] = np.nan
    load(w, series)
    cli.ok("derive", "aggregate", "t", "--statistic", statistic, "--period", "24h", "--at", "18", "--into", "daily")
    expected = series.rolling(4).agg(statistic).at_time("18:00").dropna()
    assert len(expected) == 9
    assert observed(w, "daily") == approx(expected.to_dict())


def test_forecasts_stay_within_their_run_member_and_level(w):
    rows = [
        (day, lead, level, day + lead + level, -lead) for day in (1, 2) for lead in (0, 12, 24) for level in (2, 80)
    ]
    frame = pd.DataFrame(rows, columns=["day", "lead", "height", "mbr0", "mbr1"])
    frame["issue_time"] = pd.to_datetime([f"2024-01-0{day}" for day in frame.pop("day")])
    w.load("forecasts", frame, variable="t", map={"level": "height"})
    w.derive("aggregate", "t", statistic="max", period="24h", into="tmax")
    found = w.sql("SELECT variable, lead, members FROM forecasts WHERE parameter = 'tmax' ORDER BY ALL").rows()
    assert found == [(f"tmax_{level}", 24, [day + 24 + level, -12]) for level in (2, 80) for day in (1, 2)]


def test_monthly_means_of_days_have_every_day_of_their_month(w):
    series = pd.Series(np.arange(70.0), pd.date_range("2024-01-02", periods=70))
    load(w, series, period="24h", statistic="mean")
    w.derive("aggregate", "t", statistic="mean", period="1month", into="monthly")
    assert observed(w, "monthly") == {pd.Timestamp("2024-02-01"): 15, pd.Timestamp("2024-03-01"): 45}


def test_a_direction_has_a_mean_on_the_circle_and_no_maximum(w):
    load(w, pd.Series([350, 20], pd.date_range("2024-01-01", periods=2, freq="h")), direction=True)
    w.derive("aggregate", "t", statistic="mean", period="2h")
    assert list(observed(w, "t_mean_2h").values()) == [5]
    with pytest.raises(WarehouseError, match="have no maximum"):
        w.derive("aggregate", "t", statistic="max", period="2h")


def test_monthly_means_give_a_season_s_mean_by_their_days_and_no_sum(w):
    load(
        w, pd.Series([1.0, 2, 6], pd.date_range("2024-02-01", periods=3, freq="MS")), period="1month", statistic="mean"
    )
    w.derive("aggregate", "t", statistic="mean", period="3months", into="season")
    assert list(observed(w, "season").values()) == approx([(31 * 1 + 29 * 2 + 31 * 6) / 91])
    with pytest.raises(WarehouseError, match="by months"):
        w.derive("accumulation", "t", period="3months")


def test_the_hours_at_which_periods_end_hold_before_1970(w):
    series = pd.Series(np.arange(16.0), pd.date_range("1969-12-30", periods=16, freq="6h"))
    load(w, series)
    w.derive("aggregate", "t", statistic="max", period="24h", at=18, into="tmax")
    assert observed(w, "tmax") == series.at_time("18:00").to_dict()
