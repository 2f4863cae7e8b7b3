import gzip

import pandas as pd
import polars as pl
import pytest

from tests.oracles import single_values as oracle
from warehouse import WarehouseError

FORECASTS = "station,issue_time,lead,value\n"
OBSERVATIONS = "station,valid_time,value\n"


@pytest.fixture
def forecast(w, write):
    return lambda *rows: w.load("forecasts", write("gfs.csv", FORECASTS + "\n".join(rows)))


@pytest.fixture
def observe(w, write):
    return lambda *rows, **kw: w.load("observations", write("obs.csv", OBSERVATIONS + "\n".join(rows)), **kw)


def counts(report):
    return (report.added, report.replaced, report.unchanged, report.missing, report.paired)


def stored(w):
    return w.sql("SELECT station, forecast, observed FROM pairs ORDER BY ALL").rows()


@pytest.mark.parametrize("order", [("forecasts", "observations"), ("observations", "forecasts")])
def test_loads_pair_in_either_order_and_repeat_harmlessly(w, fixtures, archive_pairs, order):
    rows = {"forecasts": 1920, "observations": 480}
    for kind, paired in zip(order, (0, 1920), strict=True):
        assert counts(w.load(kind, fixtures / f"{kind}.csv")) == (rows[kind], 0, 0, 0, paired)
    for kind in order:
        assert counts(w.load(kind, fixtures / f"{kind}.csv")) == (0, 0, rows[kind], 0, 0)
    oracle.assert_groups(w.score(), archive_pairs, ["model", "variable"], oracle.continuous, ["me", "rmse"])


@pytest.mark.parametrize("form", ["gzip", "parquet", "polars", "pandas", "text path", "several files"])
def test_every_source_gives_the_same_pairs(w, write, tmp_path, form):
    header, a, b = "date,station,forecast,observed\n", "2024-01-01,a,1.5,1\n", "2024-01-01,b,2,4\n"
    path = write("p.csv", header + a + b)
    (tmp_path / "p.csv.gz").write_bytes(gzip.compress(path.read_bytes()))
    pl.read_csv(path, try_parse_dates=True).write_parquet(tmp_path / "p.parquet")
    sources = {
        "gzip": tmp_path / "p.csv.gz",
        "parquet": tmp_path / "p.parquet",
        "polars": pl.read_csv(path),
        "pandas": pd.read_csv(path, parse_dates=["date"]),
        "text path": str(path),
        "several files": [write("a.csv", header + a), write("empty.csv", header), write("b.csv", header + b)],
    }
    assert w.load("pairs", sources[form], model="m").paired == 2
    assert stored(w) == [("a", 1.5, 1), ("b", 2, 4)]


def test_a_revision_replaces(w, forecast, observe):
    forecast("a,2024-01-01,24,5")
    observe("a,2024-01-02,1")
    assert counts(observe("a,2024-01-02,2", "b,2024-01-02,7"))[:2] == (1, 1)
    assert stored(w) == [("a", 5, 2)]
    assert forecast("a,2024-01-01,24,6").replaced == 1
    assert w.score().select("n", "me").rows() == [(1, 4)]


def test_a_later_missing_value_withdraws(w, forecast, observe):
    forecast("a,2024-01-01,24,5", "b,2024-01-01,24,6", "c,2024-01-01,24,7")
    observe("a,2024-01-02,1", "b,2024-01-02,1", "c,2024-01-02,1")
    assert observe("a,2024-01-02,").missing == 1
    assert forecast("b,2024-01-01,24,NaN").missing == 1
    assert stored(w) == [("c", 7, 1)]
    assert w.score().select("n", "me").rows() == [(1, 6)]


def test_a_missing_observed_in_pairs_leaves_the_stored_one(w, write, observe):
    observe("a,2024-01-02,1")
    w.load("pairs", write("p.csv", "station,valid_time,forecast,observed\na,2024-01-02,5,\n"))
    assert stored(w) == [("a", 5, 1)]


def test_missing_cells_are_counted(observe):
    cells = ["", "NA", "NaN", "-999", "-9999", "0"]
    report = observe(*(f"s{i},2024-01-01,{cell}" for i, cell in enumerate(cells)))
    assert (report.added, report.missing) == (1, 5)


def test_one_key_twice_collapses_or_is_refused(w, observe):
    assert observe("oslo,2024-01-01,1", "oslo,2024-01-01,1").added == 1
    with pytest.raises(WarehouseError, match="bergen"):
        observe("bergen,2024-01-01,1", "bergen,2024-01-01,2")
    assert w.sql("SELECT station, value FROM observations").rows() == [("oslo", 1)]


@pytest.mark.parametrize(("row", "culprit"), [("b,2024-01-02,1.2.3", "1.2.3"), ("b,2024-13-45,1", "2024-13-45")])
def test_a_failed_load_names_the_cause_and_changes_nothing(w, write, forecast, observe, row, culprit):
    forecast("a,2024-01-01,24,5")
    observe("a,2024-01-02,1")
    batch = [write("good.csv", OBSERVATIONS + "a,2024-01-02,3\n"), write("bad.csv", OBSERVATIONS + row)]
    with pytest.raises(WarehouseError, match=r"bad\.csv") as error:
        w.load("observations", batch)
    assert culprit in str(error.value)
    assert stored(w) == [("a", 5, 1)]
    assert w.score()["me"].item() == 4


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("issue_time,lead", "2024-01-01T00:00Z,6"),
        ("valid_time,lead", "2024-01-01T06:00Z,6"),
        ("issue_time,valid_time", "2024-01-01T10:00+10:00,2024-01-01T06:00Z"),
    ],
)
def test_any_two_times_give_the_third(w, write, observe, header, row):
    observe("a,2024-01-01T01:00-05:00,1")
    w.load("forecasts", write("f.csv", f"{header},value\n{row},2\n"), station="a")
    assert w.sql("SELECT issue_hour, lead, hour FROM pairs").rows() == [(0, 6, 6)]


def test_absent_fields_take_defaults_and_the_load_says_so(w, write, caplog):
    with caplog.at_level("INFO", logger="warehouse"):
        w.load("pairs", write("gfs.csv", "forecast,observed\n1,2\n1,2\n3,5\n"))
    scored = w.score(group_by=["station", "lead"]).select("model", "variable", "station", "lead", "n")
    assert scored.rows() == [("gfs", "value", "all", 0, 3)]
    assert "gfs" in caplog.text


def test_map_names_columns_and_constants_override_them(w, write):
    path = write("f.csv", "model,site,run,fc,value\nold,a,2024-01-01,3,99\n")
    fields = {"value": "fc", "station": "site", "issue_time": "run"}
    w.load("forecasts", path, map=fields, model="new", variable="t2m", lead=12)
    rows = w.sql("SELECT model, variable, station, lead, value FROM forecasts").rows()
    assert rows == [("new", "t2m", "a", 12, 3)]


def test_several_sources_are_scored_apart(w, forecast, observe):
    forecast("a,2024-01-01,24,5")
    observe("a,2024-01-02,1", source="gauge")
    assert "source" not in w.score().columns
    observe("a,2024-01-02,2", source="radar")
    for scan in (False, True):
        assert w.score(scan=scan).select("source", "n", "me").rows() == [("gauge", 1, 4), ("radar", 1, 3)]


def test_station_ids_are_text(w, forecast, observe):
    forecast("023000,2024-01-01,24,1", "23000,2024-01-01,24,2")
    observe("023000,2024-01-02,3", "23000,2024-01-02,4")
    assert stored(w) == [("023000", 1, 3), ("23000", 2, 4)]


def test_ids_that_differ_by_leading_zeros_get_a_hint(forecast, observe, caplog):
    forecast("023000,2024-01-01,24,1")
    with caplog.at_level("INFO", logger="warehouse"):
        assert observe("23000,2024-01-02,3").paired == 0
    assert "023000" in caplog.text
    assert "zero" in caplog.text


@pytest.mark.parametrize(
    ("row", "options", "reason"),
    [
        ("b,2024-01-02,1", {}, "station"),
        ("a,2025-06-01,1", {}, "time"),
        ("a,2024-01-02,1", {"variable": "rr"}, "rr"),
    ],
)
def test_a_load_that_pairs_nothing_says_why(forecast, observe, caplog, row, options, reason):
    forecast("a,2024-01-01,24,1")
    caplog.clear()
    with caplog.at_level("INFO", logger="warehouse"):
        assert observe(row, **options).paired == 0
    assert reason in caplog.text.lower()


def test_revised_station_attributes_regroup_stored_pairs(archive, write):
    archive.load("stations", write("s.csv", "station,lat,lon,elevation,region\nsummit,62.4,25.68,870,fell\n"))
    scored = archive.score(group_by=["region"], model="global", variable="t2m")
    assert scored.select("region", "n").rows() == [("coast", 240), ("fell", 120), ("inland", 120)]
