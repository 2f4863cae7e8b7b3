"""Climatologies derived from the stored observations, or loaded from a service's normals."""

import calendar

import numpy as np
import pytest

from tests.data.two_years import DEFAULT_KEYS, HISTORY, OBSERVATIONS, PERIOD, RAIN, T2M, assert_rows, daily, with_strata
from tests.oracles import single_values as oracle
from warehouse import WarehouseError

PAST_RAIN, PAST_T2M = (HISTORY[HISTORY.variable == name] for name in ("rain", "t2m"))


def mean(group):
    return {"mean": group.value.mean()}


def normals(w):
    return w.sql("SELECT climatology FROM reference_pairs ORDER BY station, valid_time")["climatology"].to_list()


def test_means_by_station_month_and_hour_over_the_stated_period(derived):
    assert_rows(derived.sql("SELECT * FROM climatology"), HISTORY, ["variable", *DEFAULT_KEYS], mean)


def test_distributions(derived):
    frame = derived.sql("SELECT * FROM climatology_distribution WHERE variable = 'rain'")
    past = PAST_RAIN.assign(share=PAST_RAIN.groupby(DEFAULT_KEYS).value.rank(method="max", pct=True))
    assert_rows(frame, past, [*DEFAULT_KEYS, "value"], lambda g: {"cumulative": g.share.iloc[0]})


def test_category_frequencies(derived):
    frame = derived.sql("SELECT * FROM climatology_frequencies WHERE scheme = 'wetness' AND n > 0")
    past = PAST_RAIN.assign(
        category=np.array(["dry", "light", "heavy"])[oracle.wetness(PAST_RAIN.value)],
        total=PAST_RAIN.groupby(DEFAULT_KEYS).value.transform("size"),
    )
    assert_rows(frame, past, ["variable", *DEFAULT_KEYS, "category"], lambda g: {"frequency": len(g) / g.total.iloc[0]})


def test_weighted_skill_by_the_derived_frequencies(own_plain):
    own_plain.derive("climatology", "rain", by="none", start="2023-03-01", end="2023-05-31")
    shares = np.bincount(oracle.wetness(PAST_RAIN[PAST_RAIN.season == "MAM"].value))

    def weighted(group):
        return oracle.weighted(oracle.table(oracle.wetness(group.forecast), oracle.wetness(group.observed), 3), shares)

    scores = "weighted_pc,weighted_hss,weighted_kss"
    frame = own_plain.score(variable="rain", categories="wetness", scores=scores, frequencies="climatology")
    assert_rows(frame, RAIN, ["model"], weighted)


@pytest.mark.parametrize("by", ["station,season", "quarter,hour", "none"])
def test_keys_of_the_users_choice(own_plain, by):
    own_plain.derive("climatology", "t2m", by=by, **PERIOD)
    keys = ["variable", *by.replace("none", "").replace(",", " ").split()]
    assert_rows(own_plain.sql("SELECT * FROM climatology"), PAST_T2M, keys, mean)
    pairs = T2M.merge(PAST_T2M.groupby(keys).value.mean().reset_index())
    frame = own_plain.score(variable="t2m", scores="mse_ss", reference="climatology")
    assert_rows(
        frame, pairs, ["model"], lambda g: {"mse_ss": 1 - (g.error**2).sum() / ((g.value - g.observed) ** 2).sum()}
    )


def test_a_daily_climatology_keeps_to_the_calendar_in_a_leap_year(own_plain):
    own_plain.derive("climatology", "t2m", by="day", **PERIOD)
    frame = own_plain.sql(
        "SELECT DISTINCT climatology FROM reference_pairs WHERE variable = 't2m' AND date = '2024-03-10'"
    )
    expected = PAST_T2M[PAST_T2M.valid_time.dt.strftime("%m-%d") == "03-10"].value.mean()
    assert frame["climatology"].to_list() == [pytest.approx(expected)]


def test_a_second_derivation_replaces_the_first_until_it_is_undone(own_plain, cli):
    cli.ok("derive", "climatology", "t2m", "--by", "station")
    cli.ok("derive", "climatology", "t2m", "--by", "month", "--from", "2023-02-01", "--to", "2023-03-31")
    assert_rows(own_plain.sql("SELECT * FROM climatology"), PAST_T2M[PAST_T2M.month.isin([2, 3])], ["month"], mean)
    own_plain.undo()
    everything = with_strata(OBSERVATIONS[OBSERVATIONS.variable == "t2m"])
    assert_rows(own_plain.sql("SELECT * FROM climatology"), everything, ["station"], mean)
    own_plain.undo()
    assert own_plain.sql("SELECT * FROM climatology").is_empty()
    assert own_plain.sql("SELECT * FROM climatology_distribution").is_empty()


@pytest.mark.parametrize(
    ("variable", "options", "named"),
    [
        ("t2n", {}, "t2m"),
        ("t2m", {"by": "station,lead"}, "lead"),
        ("t2m", {"by": "month,season"}, "season"),
        ("t2m", {"start": "1991-01-01", "end": "2020-12-31"}, "observation"),
    ],
)
def test_a_derivation_that_makes_no_sense_is_refused(own_plain, variable, options, named):
    with pytest.raises(WarehouseError, match=named):
        own_plain.derive("climatology", variable, **options)
    assert own_plain.sql("SELECT * FROM climatology").is_empty()


@pytest.fixture
def four_cases(w):
    """Two stations, at midnight on 29 February and 1 March."""
    cases = daily([3, 5], [2, 8], start="2024-02-29").assign(station=[["007", "hill"]] * 2).explode("station")
    w.load("pairs", cases, units="degC")
    return w


MONTHS, NUMBERS = ",".join(calendar.month_abbr[1:]), ",".join(map(str, range(1, 13)))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("variable,station,month,hour,value\nt2m,007,2,0,1\nt2m,007,2,12,9\nt2m,hill,3,0,4\n", {}, [1, None, None, 4]),
        ("variable,season,mean\nt2m,DJF,-1\nt2m,MAM,6\n", {}, [-1, 6, -1, 6]),
        ("station,normal\n007,273.15\nhill,283.15\n", {"variable": "t2m", "units": "K"}, [0, 0, 10, 10]),
        (f"station,{MONTHS}\nhill,{NUMBERS}\n", {"variable": "t2m"}, [None, None, 2, 3]),
    ],
    ids=["every key", "seasons", "kelvin", "a column per month"],
)
def test_loaded_normals(four_cases, write, text, options, expected):
    four_cases.load("climatology", write("normals.csv", text), **options)
    assert normals(four_cases) == pytest.approx(expected, abs=1e-9)


def test_loaded_normals_are_a_reference_until_they_are_undone(four_cases, cli, write):
    cli.ok("load", "climatology", write("normals.csv", "variable,month,value\nt2m,2,0\nt2m,3,4\n"))
    options = ["score", "--scores", "mae_ss,mse_ss", "--reference", "climatology"]
    (row,) = cli.json(*options)
    oracle.assert_scores(row, {"n": 4, "mae_ss": 1 - 2 / 3, "mse_ss": 1 - 5 / 10})
    four_cases.undo()
    assert "derive climatology" in cli.error(*options)


@pytest.mark.parametrize(
    ("rows", "options", "named"),
    [("2,1\n13,2\n", {}, "13"), ("2,1\n2,5\n", {}, "normals.csv"), ("2,1\n", {"units": "m/s"}, "m/s")],
    ids=["no such month", "one key twice", "other units"],
)
def test_bad_normals_are_refused_and_change_nothing(four_cases, write, rows, options, named):
    with pytest.raises(WarehouseError, match=named):
        four_cases.load("climatology", write("normals.csv", f"month,value\n{rows}"), variable="t2m", **options)
    assert normals(four_cases) == [None] * 4
