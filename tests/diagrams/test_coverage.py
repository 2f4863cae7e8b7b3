"""Where pairs are missing, against pandas."""

import pandas as pd
import pytest

from tests.data.weather import T2M, load_pairs
from tests.diagrams.layout import words


def pairs(times, stations=("a",)):
    keys = pd.MultiIndex.from_product([stations, times], names=["station", "valid_time"]).to_frame(index=False)
    return keys.assign(model="m", variable="x", lead=24, forecast=1.0, observed=2.0)


def test_what_is_missing_has_a_row_with_no_pairs(w):
    coarse = T2M["coarse"].query("station != 'e' and not (station == 'b' and valid_time < '2024-02-20')")
    frames = [coarse.query("valid_time != '2024-03-01' and (lead < 72 or station != 'a')"), T2M["fine"]]
    load_pairs(w, frames, "degC")
    counts = pd.concat(frames).groupby(["model", "station", "valid_time"]).size()
    table = w.table("coverage", group_by="station")
    assert table.height == 2 * 5 * 40
    for row in table.to_dicts():
        n = counts.get((row["model"], row["station"], pd.Timestamp(row["period"])), 0)
        assert (row["n"], row["share"]) == (n, pytest.approx(n / 3))


@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2024-01-03", "2024-12-31", freq="12h"),
        pd.date_range("2020-01-20", "2024-03-03"),
        pd.date_range("2020-01-01", "2024-03-01", freq="MS"),
        pd.date_range("2024-01-03", "2024-12-31", freq="7D"),
        pd.date_range("2024-01-03", periods=1),
    ],
    ids=["weeks", "months of days", "monthly", "weekly", "one day"],
)
def test_a_complete_record_is_full_everywhere(w, times):
    w.load("pairs", pairs(times))
    table = w.table("coverage")
    assert table["n"].sum() == len(times)
    assert table["share"].min() > 0.7
    assert table.height <= 130


def test_a_feed_that_has_stopped_shows_in_the_period_asked_for(w):
    days = pd.date_range("2024-01-01", periods=10)
    w.load("pairs", pd.concat([pairs(days), pairs(days[:3], ["b"]), pairs(days[:2]).assign(model="gone")]))
    table = w.table("coverage", group_by="station", start="2024-01-09", end="2024-01-12")
    counts = table.group_by("model", "station", maintain_order=True).agg("n").rows()
    assert counts == [("gone", "a", [0] * 4), ("gone", "b", [0] * 4), ("m", "a", [1, 1, 0, 0]), ("m", "b", [0] * 4)]
    assert table["share"].sum() == 2
    assert "gone" in words(w.plot("coverage", group_by="model", start="2024-01-09", end="2024-01-12"))


def test_of_many_stations_the_emptiest_are_drawn(w):
    everything = pairs(pd.date_range("2024-01-01", periods=5), [f"s{number}" for number in range(60)])
    w.load("pairs", everything[:-2])
    text = words(w.plot("coverage", group_by="station"))
    assert "s59" in text and "s58" not in text
    assert "40 rows of 60" in text
