"""Tables of counts, as offices keep them. The scores are those printed in Nurmi's and Biswas's papers."""

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook
from pytest import approx

from tests.shared_warehouses import copy
from warehouse import Warehouse, WarehouseError

COUNTS = ["hits", "false_alarms", "misses", "correct_negatives"]
FOUR = ",".join(COUNTS)
QPF = ["0", "0.1-10", "11-25", "26-37", "38-50", "51-75", "76-100", ">100"]
YES_NO = {
    "named": "Hits,Misses,False alarms,Correct rejections\n52,22,45,227",
    "by_total": "TP;FN;FP;N\n52;22;45;346",
    "long": "forecast,observed,count\nY,Y,52\nY,N,45\nN,Y,22\nN,N,227",
    "digits": "forecast,observed,count\n1,1,52\n1,0,45\n0,1,22\n0,0,227",
    "observed_down": "observed,yes,no\nyes,52,22\nno,45,227",
    "forecast_down": "Forecast,Obs yes,Obs no,Total\nYes,52,45,97\nNo,22,227,249\nTotal,74,272,346",
    "corner": "obs\\fcst,yes,no\nyes,52,22\nno,45,227",
    "sheet": "Gale warnings\n\n,Observed yes,Observed no\nForecast yes,52,45\nForecast no,22,227",
    "spaced_corner": "Forecast \\ Observed,yes,no\nyes,52,45\nno,22,227",
    "no_corner": ",Observed yes,Observed no\nForecast yes,52,45\nForecast no,22,227",
    "titled": f"Gale warnings by station\n{FOUR}\n52,45,22,227",
    "stations": f"station,{FOUR}\nAll Saints,50,40,20,200\nPune,2,5,2,27\nAll stations,52,45,22,227",
    "months": f"year,month,{FOUR}\n2023,Dec,50,40,20,200\n2024,July,2,5,2,27\nTotal,,52,45,22,227",
    "dated_months": f"month,{FOUR}\n2023-12,50,40,20,200\n2024-07,2,5,2,27",
    "bare_months": f"month,{FOUR}\n12,50,40,20,200\n7,2,5,2,27",
}
"""Nurmi's Example 5."""
SQUARE = "forecast,0-2,3-5,6-8,{0}\n0-2,65,10,21,96\n3-5,29,17,48,94\n6-8,18,10,128,156\n{0},112,37,197,346"
CLOUD = {
    "grand_total": SQUARE.format("Grand Total"),
    "german": SQUARE.format("Summe"),
    "last_row": "observed,0-2,3-5,6-8\n0-2,65,29,18\n3-5,10,17,10\n6-8,21,48,128\nGesamt,96,94,156",
}
"""His Example 6."""

pytestmark = pytest.mark.xdist_group("tables of counts")


def saved(folder, name, text):
    if name != "sheet":
        (path := folder / f"{name}.csv").write_text(text + "\n")
        return path
    book = Workbook()
    for row in text.splitlines():
        book.active.append([int(entry) if entry.isdigit() else entry or None for entry in row.split(",")])
    book.save(path := folder / f"{name}.xlsx")
    return path


@pytest.fixture(scope="module")
def papers(tmp_path_factory, fixtures):
    """A model for each way to type a table. Biswas's first is a square, and his second has a row per cell."""
    folder = tmp_path_factory.mktemp("counts")
    w = Warehouse(folder / "papers.duckdb")
    for variable, tables in (("gale", YES_NO), ("cloud", CLOUD)):
        w.load("sums", [saved(folder, *table) for table in tables.items()], variable=variable)
    first, second = (pd.read_csv(fixtures / f"biswas_forecast_{n}.csv", dtype={"forecast": str}) for n in (1, 2))
    for pairs in (first, second):
        pairs["observed"] = pd.cut(pairs.observed, [-1, 0.09, 10, 25, 37, 50, 75, 100, np.inf], labels=QPF).astype(str)
    pd.crosstab(first.observed, first.forecast).replace(0, "").to_csv(folder / "first.csv")
    second.value_counts(["forecast", "observed"]).to_csv(folder / "second.csv")
    w.load("sums", [folder / "first.csv", folder / "second.csv"], variable="rain", categories="imd-qpf")
    return w


def test_every_form_of_a_yes_no_table_scores_the_same(papers):
    scores = papers.score(variable="gale", scores=[*COUNTS, "ets"])
    assert {row[0]: row[1:] for row in scores.select("model", *COUNTS, "ets").rows()} == dict.fromkeys(
        YES_NO, (52, 45, 22, 227, approx(0.3181, abs=1e-4))
    )


def test_the_margins_of_a_square_are_no_category(papers):
    scores = papers.score(variable="cloud").select("n", "pc", "hss", "kss", "gerrity")
    assert scores.rows() == [approx((346, 0.6069, 0.3705, 0.4134, 0.4549), abs=1e-4)] * len(CLOUD)


@pytest.mark.parametrize(
    "frequencies, first, second",
    [
        ("archive", (0.4347, 0.3540), (0.6792, 0.6333)),
        ("sample", (0.4347, 0.3540), (0.6792, 0.6333)),
        ("20,35,25,10,5,3,1.5,0.5", (0.3057, 0.2282), (0.6429, 0.5818)),
    ],
)
def test_weighted_skill(papers, frequencies, first, second):
    scores = papers.score(variable="rain", frequencies=frequencies).select("hss", "weighted_pc", "weighted_hss")
    assert scores.rows() == [approx((0.5442, *first), abs=1e-4), approx((0.5620, *second), abs=1e-4)]


def test_a_square_is_split_at_its_edges_only(papers):
    assert papers.score(model="german", threshold=">5", scores=COUNTS).select(COUNTS).row(0) == (128, 28, 69, 121)
    with pytest.raises(WarehouseError, match="cannot be split at >4"):
        papers.score(model="german", threshold=">4")


def test_stations_and_months_are_strata(papers):
    by_station = papers.score(model="stations", group_by="station")
    assert by_station.select("station", "n").rows() == [("All Saints", 310), ("Pune", 36)]
    by_season = papers.score(model=["months", "dated_months", "bare_months"], group_by="season")
    assert by_season.select("season", "n").rows() == [("DJF", 310), ("JJA", 36)] * 3


def test_views(papers):
    counts = f"SELECT {', '.join(f'sum({name})' for name in COUNTS)} FROM contingency_cells WHERE model = 'stations'"
    assert papers.sql(counts).row(0) == (52, 45, 22, 227)
    assert papers.sql("SELECT pod FROM binary_scores WHERE model = 'named'").item() == approx(52 / 74)
    cell = "model = 'german' AND forecast_category = '3-5' AND observed_category = '6-8'"
    assert papers.sql(f"SELECT n FROM category_cells WHERE {cell}").item() == 48


def test_a_revised_table_replaces_the_whole_of_the_old(papers, db, write):
    w = copy(papers, db)
    w.load("sums", write("german.csv", "forecast,observed,n\n0-2,0-2,3\n3-5,6-8,1\n"), variable="cloud")
    assert w.score(model="german").select("n", "pc").row(0) == (4, 0.75)
    w.undo()
    w.drop(model="last_row")
    assert w.score(variable="cloud")["n"].to_list() == [346, 346] and not w.check()["problems"].sum()


def test_daily_tables_have_intervals_and_are_compared(w):
    days = pd.DataFrame({"valid_time": pd.date_range("2024-01-01", periods=30), "threshold": ">=10"})
    hits = np.random.default_rng(0).integers(10, 15, 30)
    tables = [
        days.assign(model=model, hits=own, misses=20 - own, false_alarms=5, correct_negatives=75)
        for model, own in (("new", hits), ("old", hits - 4))
    ]
    w.load("sums", pd.concat(tables), variable="rain")
    threshold, low, pod, high = w.score(model="new", ci=0.9).select("threshold", "pod_low", "pod", "pod_high").row(0)
    assert threshold == ">=10" and low < pod < high and pod == approx(hits.mean() / 20)
    assert w.compare(baseline="old", scores="pod").select("difference", "verdict").row(0) == (approx(0.2), "better")


def test_a_row_without_a_column_is_named(w, write, caplog):
    w.load("sums", write("m.csv", "observed,dry,wet\ndry,5,1\nwet,2,6\nsnow,1,1\n"), dry_run=True)
    assert "has rows of snow and no such column" in caplog.text


def test_labels_that_look_like_answers_or_totals(w, write):
    text = "forecast,observed,n\nN,N,5\nN,E,1\nE,N,2\nE,E,4\nTotal calm,Total calm,8\n"
    w.load("sums", write("m.csv", text))
    assert w.score().select("n", "pc").row(0) == (20, 0.85)


@pytest.mark.parametrize(
    "text, options, message",
    [
        ("a,b,c,d\n52,45,22,227", {}, "none of the forms of a table of counts"),
        ("hits,misses,false_alarms\n52,22,45", {}, "no column of correct_negatives"),
        (f"{FOUR}\n15.0,13.0,6.4,65.6", {}, "'6.4' is not a number of cases"),
        (f"{FOUR},total\n52,45,22,227,364", {}, "do not add up to its 'total', 364"),
        (f"district,{FOUR}\nA,1,2,3,4\nB,4,3,2,1", {}, "Duplicate key.*district.*--keep"),
        ("observed,dry,wet,snow\ndry,5,1,-\nwet,2,6,1", {}, "'snow' holds counts, and no row has that label"),
        ("observed,obs yes,obs no\nyes,1,2\nno,3,4", {}, "both its rows and its column"),
        ("observed,dry,wet\ndry,5,1\nwet,2,6", {"event": ">1"}, "must be yes and no"),
    ],
    ids=["letters", "three cells", "percentages", "wrong total", "unused key", "no row", "one side", "labels' event"],
)
def test_refusals(w, write, text, options, message):
    with pytest.raises(WarehouseError, match=message):
        w.load("sums", write("m.csv", text + "\n"), **options)
