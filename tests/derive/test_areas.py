import pandas as pd
import pytest
from pytest import approx

from tests.data.grids import START, day
from warehouse import Warehouse

BASINS = {"u1": "Upper", "u2": "Upper", "u3": "Upper", "u4": "Upper", "l1": "Lower", "l2": "Lower"}
REPORTS = {  # u4 never reports, but counts among the Upper basin's stations.
    1: {"u1": 0, "u2": 12, "u3": 24, "l1": 0, "l2": 0},
    2: {"u1": 20, "u2": 40, "l1": 0.1},
    3: {"u1": 5, "l1": 0.05, "l2": 30.05},
}
MEANS = {("Upper", 1): 12, ("Upper", 2): 30, ("Lower", 1): 0, ("Lower", 2): 0.1, ("Lower", 3): 15.05}


@pytest.fixture(scope="module")
def gauges_file(tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("areas") / "w.duckdb")
    w.load("stations", pd.DataFrame(BASINS.items(), columns=["station", "basin"]))
    rows = [(station, day(n), float(value)) for n, values in REPORTS.items() for station, value in values.items()]
    table = pd.DataFrame(rows, columns=["station", "valid_time", "value"])
    w.load("observations", table, variable="rain", source="gauge", units="mm", period="24h")
    return w.path


@pytest.fixture
def gauges(gauges_file, db):
    db.write_bytes(gauges_file.read_bytes())
    return Warehouse(db)


def stored(w, where):
    rows = w.sql(f"SELECT station, day(valid_time) - 1, value FROM observations WHERE {where}").rows()
    return {(station, n): value for station, n, value in rows}


def test_an_area_mean_needs_half_of_the_listed_stations_and_can_be_undone(gauges, cli):
    cli.ok("derive", "area-mean", "rain", "--by", "basin")
    assert stored(gauges, "source = 'gauge/basin' AND variable = 'rain'") == approx(MEANS)
    gauges.derive("area-mean", "rain", by="basin")
    assert gauges.info()["name"].sort().to_list() == ["gauge", "gauge/basin"]
    gauges.undo()
    assert stored(gauges, "source <> 'gauge'") == {}


def test_a_stricter_share_under_another_name(gauges, cli):
    cli.ok("derive", "area-mean", "rain", "--by", "basin", "--min-share", 0.75, "--into", "aap")
    assert stored(gauges, "variable = 'aap'") == approx({("Upper", 1): 12, ("Lower", 1): 0, ("Lower", 3): 15.05})
    assert set(gauges.info().select("units", "period").rows()) == {("mm", "24h")}


def test_forecasts_at_the_gauges_are_averaged_too(gauges):
    table = pd.DataFrame({"station": ["u1", "u2", "u3", "l1", "l2"], "value": [3, 6, 18, 1, 2]})
    gauges.load("forecasts", table.assign(issue_time=START, lead=24), model="m", variable="rain")
    gauges.derive("area-mean", "rain", by="basin")
    query = "SELECT station, forecast, observed FROM pairs WHERE source = 'gauge/basin' ORDER BY ALL"
    assert gauges.sql(query).rows() == [("Lower", 1.5, 0), ("Upper", 9, 12)]


def test_coverage_is_the_percentage_of_reporting_stations_with_rain(gauges, cli):
    cli.ok("derive", "coverage", "rain", "--by", "basin")
    expected = {("Upper", 1): 200 / 3, ("Upper", 2): 100, ("Lower", 1): 0, ("Lower", 2): 100, ("Lower", 3): 50}
    assert stored(gauges, "variable = 'rain_coverage'") == approx(expected)


def test_coverage_of_all_stations_at_another_threshold(gauges):
    gauges.derive("coverage", "rain", threshold=">12", min_share=0.6)
    assert list(stored(gauges, "variable = 'rain_coverage'").values()) == approx([20])


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (("area-mean", "rain", "--by", "bassin"), "basin"),
        (("area-mean", "rian", "--by", "basin"), "rain"),
        (("area-mean", "rain", "--by", "basin", "--min-share", "150"), "share"),
        (("coverage", "rain", "--threshold", "wet"), "threshold"),
    ],
)
def test_mistakes(gauges, cli, arguments, hint):
    assert hint in cli.error("derive", *arguments)


def test_a_flood_office_verifies_its_table_of_ranges(gauges, cli, write):
    text = "basin,date,Day-1,Day-2\nUpper,2024-06-01,11-25,11-25\nLower,2024-06-01,0,0.1-10\nLower,2024-06-03,11-25,0\n"
    cli.ok("derive", "area-mean", "rain", "--by", "basin")
    cli.ok("load", "forecasts", write("qpf.csv", text), "--variable", "rain", "--categories", "imd-qpf")
    # The basin means fall in 0, 0.1-10, 11-25 (twice) and 26-37, so 11-25 has half the weight. Only 26-37 is missed.
    (row,) = cli.json("score", "--scores", "pc,weighted_pc")
    assert (row["n"], row["pc"], row["weighted_pc"]) == approx((5, 4 / 5, 3 / 4))
    assert [row["pc"] for row in cli.json("score", "--scores", "pc", "--group-by", "lead_day")] == [1, 0.5]


def test_a_flood_office_verifies_its_distribution_terms(gauges, cli, write):
    table = write("terms.csv", "basin,date,Day-1,Day-2\nUpper,2024-06-01,FWS,WS\nLower,2024-06-01,DRY,SCT\n")
    cli.ok("derive", "coverage", "rain", "--by", "basin")
    cli.ok("load", "forecasts", table, "--variable", "rain_coverage", "--categories", "imd-distribution")
    (row,) = cli.json("score", "--scores", "pc")
    assert (row["n"], row["pc"]) == (4, 0.75)
