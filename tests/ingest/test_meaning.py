"""Units, periods, directions, duplicates and strata, as a load checks and stores them."""

import pytest
from pytest import approx

from warehouse import WarehouseError

HEADER = "station,valid_time,value\n"


@pytest.fixture
def one(w, write):
    """Loads a single value, always for the same station and time."""
    return lambda kind, value, **kw: w.load(kind, write("m.csv", f"{HEADER}a,2024-01-31,{value}\n"), **kw)


def test_units_are_converted(w, write):
    cases = {
        "t2m": ((273.15, "K"), (0, "degC")),
        "tmax": ((100, "degC"), (212, "degF")),
        "rain": ((3, "kg m-2"), (3, "mm")),
        "snow": ((25.4, "mm"), (1, "in")),
        "wind": ((10, "m/s"), (36, "km/h")),
    }
    for side, kind in enumerate(("forecasts", "observations")):
        rows = "".join(f"{name},2024-01-31,{case[side][0]},{case[side][1]}\n" for name, case in cases.items())
        w.load(kind, write("m.csv", "variable,valid_time,value,units\n" + rows))
    assert dict(w.score().select("variable", "me").rows()) == approx(dict.fromkeys(cases, 0), abs=1e-9)


def test_units_that_do_not_convert_are_refused(w, one):
    one("forecasts", 280, units="K")
    with pytest.raises(WarehouseError, match="m/s"):
        one("observations", 5, units="m/s")
    assert w.sql("FROM observations").is_empty()


def test_periods_must_be_equally_long(one):
    one("forecasts", 5, period="24h")
    with pytest.raises(WarehouseError, match=r"\b6 ?h"):
        one("observations", 4, period="6h")
    assert one("observations", 4, period="86400s").paired == 1


def test_a_direction_errs_the_short_way(w, one):
    one("forecasts", 350, direction=True)
    one("observations", 10)
    assert w.score().select("me", "mae").row(0) == approx((-20, 20))


@pytest.mark.parametrize(("rule", "value"), [("first", 5), ("last", 6), ("mean", 4)])
def test_on_duplicate_follows_the_order_of_files_and_rows(w, write, rule, value):
    files = [write("a.csv", HEADER + "a,2024-01-31,5\na,2024-01-31,1\n"), write("b.csv", HEADER + "a,2024-01-31,6\n")]
    w.load("observations", files, on_duplicate=rule)
    assert w.sql("SELECT value FROM observations").item() == value


def test_a_conflict_between_files_names_the_key_and_the_option(w, write):
    files = [write(f"{value}.csv", f"{HEADER}oslo,2024-01-31,{value}\n") for value in (1, 2)]
    with pytest.raises(WarehouseError) as error:
        w.load("observations", files)
    assert all(part in str(error.value) for part in ("oslo", "2024-01-31", "--on-duplicate"))


def test_a_load_that_pairs_little_says_why(w, write, caplog):
    w.load("observations", write("o.csv", HEADER + "".join(f"s{i},2024-01-31,1\n" for i in range(40))))
    caplog.clear()
    rows = "s0,2024-01-31,1\n" + "".join(f"other{i},2024-01-31,1\n" for i in range(39))
    assert w.load("forecasts", write("f.csv", HEADER + rows)).paired == 1
    assert "station" in caplog.text and "other" in caplog.text


def test_kept_columns_and_labels_are_strata(w, write):
    rows = "2024-01-01,2,1,Kari\n2024-01-02,4,1,Kari\n2024-01-03,9,1,Ola\n"
    w.load("pairs", write("p.csv", "date,forecast,observed,forecaster\n" + rows), keep="forecaster")
    w.load("labels", write("l.csv", "date,regime\n2024-01-01,blocked\n2024-01-02,zonal\n2024-01-03,zonal\n"))
    assert w.score(group_by=["forecaster"]).select("forecaster", "me").rows() == [("Kari", 2), ("Ola", 8)]
    assert w.score(group_by=["regime"]).select("regime", "me").rows() == [("blocked", 1), ("zonal", 5.5)]
