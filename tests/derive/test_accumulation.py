import pytest
from pytest import approx

from warehouse import WarehouseError


@pytest.fixture
def observe(w, write):
    """Loads rain from 01:00 on, an hour a value."""

    def observe(*values, **options):
        rows = "".join(f"a,2024-01-01 {hour:02}:00,{value}\n" for hour, value in enumerate(values, 1))
        w.load("observations", write("o.csv", "station,valid_time,value\n" + rows), variable="rain", **options)

    return observe


@pytest.fixture
def forecast(w, write):
    """Loads rain from rows of day of issue, lead and value."""

    def forecast(*rows, **options):
        text = "".join(f"a,2024-01-{day:02},{lead},{value}\n" for day, lead, value in rows)
        w.load("forecasts", write("m.csv", "station,issue_time,lead,value\n" + text), variable="rain", **options)

    return forecast


def by_hour(w, variable):
    return dict(w.sql(f"SELECT hour(valid_time), value FROM observations WHERE variable = '{variable}'").rows())


def by_run(w, variable):
    query = f"SELECT day(issue_time), lead, value FROM forecasts WHERE variable = '{variable}' ORDER BY ALL"
    return w.sql(query).rows()


def test_a_total_with_a_missing_part_is_missing(w, observe):
    observe(1, "", 2, 4, 8, 16, period="1h")
    w.derive("accumulation", "rain", period="3h")
    assert by_hour(w, "rain_3h") == {5: 14, 6: 28}
    assert by_hour(w, "rain") == {1: 1, 3: 2, 4: 4, 5: 8, 6: 16}


@pytest.mark.parametrize(("parts", "total"), [((0.1, 0.2), 0.3), ((1.5e-12, 2.25e-12), 3.75e-12), ((0, 0), 0)])
def test_totals_lose_their_noise_and_none_of_their_digits(w, observe, parts, total):
    observe(*parts, period="1h")
    w.derive("accumulation", "rain", period="2h")
    assert by_hour(w, "rain_2h") == {2: total}


def test_overlapping_totals_are_not_counted_twice(w, observe):
    observe(1, 2, 4, 8, 16, 32, period="3h")
    w.derive("accumulation", "rain", period="6h")
    assert by_hour(w, "rain_6h") == {4: 9, 5: 18, 6: 36}


def test_the_command_names_the_result_and_its_hours(w, cli, observe):
    observe(1, 2, 4, 8, 16, 32)
    cli.ok("derive", "accumulation", "rain", "--period", "3h", "--from-period", "1h", "--into", "rr3", "--at", "3,6")
    assert by_hour(w, "rr3") == {3: 7, 6: 56}


def test_an_unstated_period_is_taken_from_the_spacing_with_a_note(w, observe, caplog):
    observe(1, 2, 4)
    w.derive("accumulation", "rain", period="3h")
    assert by_hour(w, "rain_3h") == {3: 7}
    assert "--from-period" in caplog.text


def test_forecasts_sum_within_a_run_then_pair_and_undo(w, forecast, observe):
    observe(1, 1, 1, period="1h")
    forecast((1, 1, 1), (1, 2, 2), (1, 3, 4), (1, 24, 100), (2, 1, 8), (2, 2, 16), period="1h")
    w.derive("accumulation", "rain", period="2h")
    assert by_run(w, "rain_2h") == [(1, 2, 3), (1, 3, 6), (2, 2, 24)]
    assert w.score(variable="rain_2h").select("n", "me").row(0) == approx((2, 2.5))
    w.undo()
    assert (by_run(w, "rain_2h"), by_hour(w, "rain_2h")) == ([], {})
    assert w.score()["variable"].to_list() == ["rain"]


@pytest.mark.parametrize(("loading", "deriving"), [({"period": "run"}, {}), ({}, {"run_totals": True})])
def test_run_totals_are_undone_and_never_negative(w, forecast, caplog, loading, deriving):
    forecast((1, 24, 5), (1, 48, 4.9999), (2, 24, 1), (2, 48, 3), (2, 96, 9), **loading)
    caplog.clear()
    w.derive("accumulation", "rain", period="24h", **deriving)
    assert by_run(w, "rain_24h") == [(1, 24, 5), (1, 48, 0), (2, 24, 1), (2, 48, 2)]
    assert caplog.messages


@pytest.mark.parametrize(
    ("stored", "variable", "period", "culprit"),
    [("2h", "rain", "3h", r"\b2 ?h"), ("1h", "rian", "3h", "rain")],
)
def test_what_cannot_be_summed_is_refused(w, observe, stored, variable, period, culprit):
    observe(1, 2, 3, period=stored)
    with pytest.raises(WarehouseError, match=culprit):
        w.derive("accumulation", variable, period=period)


def test_deriving_again_removes_a_total_whose_start_was_withdrawn(w, forecast):
    for first, second in ((1, 5), ("", 7)):
        forecast((1, 12, first), (1, 24, second), (1, 36, 9), period="run")
        w.derive("accumulation", "rain", period="12h")
    assert [row for row in by_run(w, "rain_12h") if row[1] > 12] == [(1, 36, 2)]
