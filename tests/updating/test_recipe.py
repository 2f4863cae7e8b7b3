"""Reading warehouse.toml, what its definitions and derivations do, and `load --save`."""

import tomllib

import pandas as pd
import pytest

from tests.updating.office import DAILY, LOADS
from warehouse import Warehouse, WarehouseError

STATIONS = '[[load]]\nkind = "stations"\nfiles = "stations.csv"\n'


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ('[[loads]]\nkind = "pairs"', "Unknown key 'loads' .* Did you mean load"),
        ('[[load]]\nkind = "pairs"\nfiles = "a"\nperod = 6', r"load\[3\].perod: .* Did you mean period"),
        ('[[load]]\nkind = "pairs"\nfiles = "a"\nperiod = "soon"', r"load\[3\].period: .*soon"),
        ('[[load]]\nkind = "pairs"\nfiles = "a"\nmap = 3', r"load\[3\].map cannot take"),
        ('[[load]]\nkind = "pairs"\nfiles = []', r"load\[3\].files: files is empty"),
        ('[[load]]\nkind = "pairs"\nfiles = "a"\nregrid = "nearest"', r"load\[3\]: regrid goes with to_grid"),
        ('[[load]]\nkind = "pair"\nfiles = "a"', r"load\[3\].kind: .* Did you mean pairs"),
        ('[[load]]\nkind = "pairs"', r"load\[3\].files is missing"),
        ('db = "other.duckdb"', r"load\[2\].db: db belongs at the top"),
        ('[[derive]]\nwhat = "accumulation"\nvariable = "rain"', r"derive\[1\]: Give period"),
        ('[[define]]\nwhat = "treshold"', r"define\[1\].what: .* Did you mean threshold"),
        ('[[define]]\nwhat = "threshold"\nvariable = "rain"\nthresholds = "wet"', r"define\[1\].thresholds: "),
        ('[[report]]\noutput = "gauges/00.csv"', r"report\[1\].output: .* ends in .html"),
        ('[[report]]\noutput = "a.html"\n' * 2, r"report\[2\].output is that of report\[1\]"),
        ("[[publish]]\npath = 3", r"publish\[1\].path: A path in quotes"),
        ('[[report]]\noutput = "{mont}.html"', r"report\[1\].output: .* Did you mean \{month\}"),
        ('[[publish]]\npath = "C:\\data"', "not valid TOML: .*line 17.*single quotes"),
    ],
)
def test_a_mistake_is_named_by_its_key_before_anything_is_done(office, text, told):
    office.night(0)
    office.add(text)
    with pytest.raises(WarehouseError, match=told):
        office.update()
    assert not office.w.path.exists()


def test_an_empty_recipe_is_refused(office):
    office.write("warehouse.toml", "")
    with pytest.raises(WarehouseError, match="has no tables"):
        office.update()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_recipe_from_notepad_is_read(office, encoding):
    office.night(0)
    office.recipe.write_bytes(LOADS.replace("\n", "\r\n").encode(encoding))
    assert len(office.update().loaded) == 2


def test_a_named_warehouse_comes_before_the_recipes(office, tmp_path):
    office.night(0)
    Warehouse(tmp_path / "other.duckdb").update(office.recipe)
    assert (tmp_path / "other.duckdb").exists() and not office.w.path.exists()


def test_definitions_come_before_the_loads_that_need_them_and_after_those_that_they_need(office):
    office.write("stations.csv", "station,basin\na,Upper\n")
    office.write("words.csv", "station,issue_time,lead,value\na,2024-01-30,12,damp\n")
    office.night(0)
    office.add(
        STATIONS
        + '[[load]]\nkind = "forecasts"\nfiles = "words.csv"\nvariable = "rain"\ncategories = "wetness"\n'
        + '[[define]]\nwhat = "stratum"\nname = "high"\nexpression = "basin = \'Upper\'"\n'
        + '[[define]]\nwhat = "categories"\nname = "wetness"\nedges = [">=1"]\nlabels = ["dry", "damp"]\n'
        + '[[define]]\nwhat = "domain"\nname = "north"\nbox = [60, 70, 0, 10]\n'
    )
    report = office.update()
    assert (report.failures, sorted(report.defined)) == ({}, ["categories wetness", "domain north", "stratum high"])
    assert office.w.score(model="words", group_by="high", scores="pc")["high", "pc"].rows() == [(True, 1)]
    assert office.update().defined == []
    office.w.define_stratum("high", remove=True)
    assert "stratum high" in office.update().defined


def test_a_derivation_is_kept_before_it_has_a_value_and_replaced_when_it_changes(office):
    office.add(DAILY)
    office.gauges(0, (1,))
    office.run(0, (1,))
    assert not office.update().failures
    office.gauges(0, (1, 2, 4))
    assert (office.update().derived, office.observed("rain_24h")) == ([], [3])
    office.write("warehouse.toml", LOADS + DAILY.replace("at = 0", "at = 12"))
    assert office.update().removed == ["derive accumulation rain --period 24h --at 0"]
    assert office.observed("rain_24h") == [6]


def test_a_derivation_of_an_unknown_variable_fails_under_its_key(office):
    office.add(DAILY.replace('"rain"', '"rian"'))
    office.gauges(0)  # The other feed waits, but for another variable.
    assert "Did you mean rain" in office.update().failures["derive[1]"]


def test_a_climatology_is_built_again_only_if_its_period_is_revised(office):
    office.add('[[derive]]\nwhat = "climatology"\nvariable = "rain"\nby = "none"\nend = 2024-01-31\n')
    office.night(0)
    means = []
    for day, values in ((0, (1, 3)), (5, (50, 50)), (0, (1, 5))):
        office.gauges(day, values)
        means.append((len(office.update().derived), office.w.sql("SELECT mean FROM climatology").item()))
    assert means == [(1, 2), (0, 2), (1, 3)]
    first = office.recipe.read_text()
    for recipe, mean in ((first.replace("2024-01-31", "2024-12-31"), 26.5), (first, 3)):
        office.write("warehouse.toml", recipe)
        office.update()
        assert office.w.sql("SELECT mean FROM climatology").item() == mean


def test_save_starts_a_recipe_that_does_the_same(cli, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("in 1.csv", "site;when;rr\na;01.02.2024 06:00;15\nb;01.02.2024 06:00;-1\n")
    words = [
        "--map",
        "station=site",
        "--map",
        "valid_time=when",
        "--map",
        "value=rr",
        "--scale",
        "0.1",
        "--missing=-1",
        "--period",
        "6h",
    ]
    words += ["--date-format", "%d.%m.%Y %H:%M", "--timezone", "UTC+1", "--variable", 'a "b"']
    for _ in range(2):
        cli.ok("load", "observations", "in*.csv", *words, "--save")
    saved = tomllib.loads((tmp_path / "warehouse.toml").read_text())
    assert (saved["db"], [table["files"] for table in saved["load"]]) == ("test.duckdb", ["in*.csv"])
    fresh = Warehouse(tmp_path / "fresh.duckdb")
    assert not fresh.update().failures
    assert fresh.sql("FROM observations").rows() == Warehouse(cli.db).sql("FROM observations").rows() != []


def test_save_keeps_what_is_written_and_adds_only_a_load_that_worked(office, monkeypatch):
    monkeypatch.chdir(office.folder)
    office.add("# Ours.\n" + DAILY)
    before = office.recipe.read_text()
    office.write("stations.csv", "station,basin\na,Upper\n")
    office.w.load("stations", "stations.csv", save=True, dry_run=True)
    for w, kind, files, told in (
        (office.w, "forecasts", "stations.csv", "stations.csv"),
        (office.w, "stations", pd.DataFrame({"station": ["a"]}), "objects in memory"),
        (Warehouse("other.duckdb"), "stations", "stations.csv", "recipe of wx.duckdb"),
    ):
        with pytest.raises(WarehouseError, match=told):
            w.load(kind, files, save=True)
    assert office.recipe.read_text() == before
    office.w.load("stations", "stations.csv", save=True)
    assert office.recipe.read_text() == f"{before}\n{STATIONS}"
