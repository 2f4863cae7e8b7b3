"""Which files an update loads, in which order, and what it does with bad ones."""

import gzip
import os
import shutil
import time

import pytest

from tests.data.grids import grid, issued
from tests.updating.office import DAILY, LOADS, Office, time_of
from warehouse import Warehouse
from warehouse.cli import main
from warehouse.updating import feeds


def test_only_new_and_changed_files_are_loaded(office):
    for day in range(3):
        office.night(day)
    first = office.update()
    assert (len(first.loaded), first.failures, office.w.loads().height) == (6, {}, 2)
    office.gauges(1, (1, 7))
    office.gauges(3)
    assert office.update().loaded == ["gauges/01.csv", "gauges/03.csv"]
    assert office.observed() == [1, 2, 1, 7, 1, 2, 1, 2]


def test_a_run_with_nothing_new_writes_nothing(office):
    office.add(DAILY + '[[define]]\nwhat = "threshold"\nvariable = "rain"\nthresholds = [">=2"]\n')
    office.add('[[publish]]\npath = "bi.duckdb"\n')
    office.night(0)
    office.update()
    before = {path: path.stat().st_mtime_ns for path in office.folder.glob("*.duckdb")}
    assert str(office.update()).startswith("wx.duckdb: nothing new. The newest data are of 2024-01-31 00:00 UTC")
    assert {path: path.stat().st_mtime_ns for path in before} == before


def test_an_edit_that_keeps_the_size_and_the_time_is_seen(office):
    office.gauges(0, (1, 2), written=5000)
    office.update()
    office.gauges(0, (1, 3), written=5000)
    office.update()
    assert office.observed() == [1, 3]


@pytest.mark.parametrize("at_once", [True, False])
def test_the_file_written_last_counts(office, at_once):
    for name, values in {"z": (1, 2, 3), "m": (4, "NA"), "a": (5,)}.items():
        office.gauges(0, values, f"gauges/{name}.csv")
        assert at_once or not office.update().failures
    assert not office.update().failures
    assert office.observed() == [5, 3]


def test_a_conflict_within_one_file_is_still_refused(office):
    office.gauges(0)
    office.write("gauges/twice.csv", f"station,valid_time,value\na,{time_of(3)},1\na,{time_of(3)},2\n")
    assert "Duplicate key" in office.update().failures["gauges/twice.csv"]


def test_a_later_file_of_pairs_withdraws_no_observation(office):
    office.write("warehouse.toml", 'db = "wx.duckdb"\n[[load]]\nkind = "pairs"\nfiles = "*.csv"\nvariable = "rain"\n')
    for model, observed in (("one", 4), ("two", "NA")):
        office.write(f"{model}.csv", f"valid_time,lead,forecast,observed\n{time_of(0)},24,1,{observed}\n")
    office.update()
    assert office.observed() == [4]


def test_an_old_file_that_comes_late_does_not_replace_a_newer_one(office):
    office.gauges(0, (9,), "gauges/revision.csv", written=2000)
    office.update()
    office.gauges(0, (1, 2), written=1000)
    assert office.update().loaded == ["gauges/00.csv"]
    assert office.observed() == [9, 2]


def test_that_holds_between_two_tables_too(office):
    office.add('[[load]]\nkind = "observations"\nfiles = "raw/*.csv"\nvariable = "rain"\n')
    office.gauges(0, (1, 2), "raw/00.csv")
    office.gauges(0, (9,))
    office.update()
    assert office.observed() == [9, 2]


def test_copying_the_folder_loads_nothing_again(office, tmp_path):
    office.gauges(0, (1, 2))
    office.gauges(0, (9,), "gauges/0-revision.csv")
    office.update()
    moved = Office(tmp_path / "moved")
    shutil.copytree(office.folder, moved.folder, copy_function=shutil.copy, dirs_exist_ok=True)
    assert (moved.update().loaded, moved.observed()) == ([], [9, 2])


def test_values_outlive_their_rows_and_their_files(office):
    office.gauges(0, name="gauges/latest.csv")
    office.update()
    path = office.gauges(1, (3, 4), name="gauges/latest.csv")
    office.update()
    path.unlink()
    assert not office.update().failures
    assert office.observed() == [1, 2, 3, 4]


def test_other_options_load_the_files_again(office):
    office.gauges(0)
    for recipe, values in ((LOADS, [1, 2]), (LOADS.replace('*.csv"', '*.csv"\nscale = 10'), [10, 20]), (LOADS, [1, 2])):
        office.write("warehouse.toml", recipe)
        office.update()
        assert office.observed() == values


def test_an_undone_load_comes_back_unless_its_file_goes(office):
    office.gauges(0)
    office.update()
    path = office.gauges(1)
    office.update()
    office.w.undo()
    assert office.update().loaded == ["gauges/01.csv"]
    office.w.undo()
    path.unlink()
    assert (office.update().loaded, office.observed()) == ([], [1, 2])


WHOLE = f"station,valid_time,value\na,{time_of(1, 12)},1\na,{time_of(2)},12.5\n"


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (WHOLE[:-4].encode(), "half-written"),
        (WHOLE[:-12].encode(), "half-written"),
        (b"", "empty"),
        (gzip.compress(WHOLE.encode(), mtime=0)[:-9] + b"\n", "gauges/01.csv"),
        (WHOLE.replace("2024-02-01", "soon").encode(), "soon"),
    ],
)
def test_a_bad_file_is_named_and_tried_again_while_the_rest_goes_on(office, capsys, content, why):
    office.add(DAILY + '[[publish]]\npath = "bi.duckdb"\n')
    for day in range(3):
        office.night(day)
    (office.folder / "gauges/01.csv").write_bytes(content)
    for _ in range(2):
        assert main(["update", str(office.recipe)]) == 1
        out, err = capsys.readouterr()
        assert why in out.partition("Failed: gauges/01.csv\n")[2] and "gauges/01.csv" in err
    assert office.observed("rain_24h") == [3, 3] and (office.folder / "bi.duckdb").exists()
    office.write("gauges/01.csv", WHOLE)
    assert main(["update", str(office.recipe)]) == 0
    assert office.observed("rain_24h") == [3, 13.5, 3]


def test_files_that_never_end_with_a_line_break_load(office):
    office.write("gauges/a.csv", WHOLE.strip())
    office.update()
    office.write("gauges/b.csv", WHOLE.strip().replace("12.5", "3"))
    assert (office.update().failures, office.observed()) == ({}, [1, 3])


def test_a_pattern_waits_for_its_files_but_a_named_file_must_exist(office):
    office.add(DAILY)
    (office.folder / "model").rmdir()
    report = office.update()
    assert list(report.failures) == ["load[2].files"]
    assert "Waiting: no file matches gauges/*.csv yet (load[1].files)." in str(report)


def test_a_dry_run_tells_and_changes_nothing(office):
    office.add(DAILY + '[[publish]]\npath = "bi.duckdb"\n[[report]]\noutput = "reports/{month}.html"\n')
    office.night(0)
    before = sorted(office.folder.rglob("*"))
    assert str(office.update(dry_run=True)).splitlines() == [
        "wx.duckdb: 2 files to load.",
        "Would load: gauges/00.csv (observations)",
        "Would load: model/00.csv (forecasts)",
        "Would derive: accumulation rain --period 24h --at 0",
        "Would write: bi.duckdb, reports/{month}.html where the data change",
        "Dry run: nothing was changed.",
    ]
    assert sorted(office.folder.rglob("*")) == before


def test_a_feed_has_stopped_when_the_others_go_on_without_it(office):
    office.night(0)
    said = [office.update().stopped]
    for day in (1, 2):
        office.gauges(day)
        said.append(office.update().stopped)
    assert said[0] == [] and said[2] == ["the model nwp (rain), whose last run is of 2024-01-30 00:00 UTC."]
    office.run(1)  # Late, but it comes again.
    assert office.update().stopped == []


def test_all_feeds_have_stopped_when_only_the_clock_goes_on(office, monkeypatch):
    office.night(0)
    office.update()
    later = time.time() + 3 * 86400
    monkeypatch.setattr(feeds.time, "time", lambda: later)
    assert len(office.update().stopped) == 2


def test_a_late_file_brings_back_nothing_that_it_does_not_hold(office):
    office.gauges(0, (99, 99), written=2000)
    office.gauges(0, (9,), "gauges/correction.csv", written=3000)
    office.update()
    (office.folder / "gauges/correction.csv").unlink()
    office.w.drop(source="observed", start=time_of(1))
    office.gauges(5, (1,), written=1000)
    office.update()
    assert office.observed() == [9, 1]


def test_a_late_file_that_cannot_be_checked_against_the_newer_ones_is_told(office, caplog):
    path = office.gauges(0, (9,), "gauges/correction.csv", written=3000)
    office.update()
    path.unlink()
    office.gauges(0, (99,), written=1000)
    office.update()
    assert "gauges/00.csv is older than some files" in caplog.text


def test_a_file_from_the_future_can_be_corrected(office):
    office.gauges(0, (99,), written=time.time() + 10**6)
    office.update()
    office.gauges(0, (9,), "gauges/correction.csv", written=time.time())
    office.update()
    assert office.observed() == [9]


def test_a_text_of_any_name_can_be_half_written_and_one_that_a_folder_passes_over_is_named_once(office, caplog):
    office.write("warehouse.toml", LOADS.replace("*.csv", "obs.*"))
    office.write("gauges/obs.20240101", WHOLE)
    office.write("gauges/obs.20240102", WHOLE[:-4])
    office.run(0)
    office.write("model/run.20240102", "")
    assert [list(office.update().failures) for _ in range(2)] == [["gauges/obs.20240102"]] * 2
    assert caplog.text.count("run.20240102") == 1


def test_a_folder_that_has_vanished_fails(office):
    office.night(0)
    office.update()
    shutil.rmtree(office.folder / "gauges")
    assert office.update().failures == {"load[1].files": "gauges does not exist."}


def test_a_file_without_the_wanted_rows_is_no_failure_once_another_had_some(office):
    office.write("warehouse.toml", LOADS.replace('*.csv"', '*.csv"\nrows = "station = \'b\'"'))
    office.gauges(0)
    assert list(office.update().failures) == ["gauges/00.csv"]
    office.gauges(1, station="b")
    office.update()
    office.gauges(2)
    assert (office.update().failures, office.observed()) == ({}, [1, 2])


def of_fields(office, how):
    tables = {"forecasts": 'files = "run.nc"\nmodel = "m"', "observations": 'files = "analysis*.nc"'}
    office.write("warehouse.toml", 'db = "wx.duckdb"\n')
    office.write("stations.csv", "station,lat,lon\na,40,10\n")
    office.add('[[load]]\nkind = "stations"\nfiles = "stations.csv"\n')
    office.add("".join(f'[[load]]\nkind = "{kind}"\n{own}\n{how}\n' for kind, own in tables.items()))
    issued(grid([[1, 2], [3, 4]])).to_netcdf(office.folder / "run.nc")
    assert not office.update().failures


def test_fields_in_place_are_found_in_a_folder_that_has_moved(office, tmp_path):
    of_fields(office, "in_place = true")
    folder = office.folder.rename(tmp_path / "moved")
    grid([[0, 0], [0, 0]]).to_netcdf(folder / "analysis.nc")
    moved = Warehouse()
    moved.update(folder / "warehouse.toml")
    assert moved.score(scores="me")["me"].to_list() == [2.5]


def test_fields_in_place_are_summed_once_their_file_can_be_read_again(office):
    of_fields(office, "in_place = true")
    whole, when = (path := office.folder / "run.nc").read_bytes(), path.stat().st_mtime_ns
    path.write_bytes(whole[:900])
    grid([[0, 0], [0, 0]]).to_netcdf(office.folder / "analysis.nc")
    assert list(office.update().failures) == ["run.nc"]
    path.write_bytes(whole)
    os.utime(path, ns=(when, when))
    assert not office.update().failures
    assert office.w.score(scores="me")["me"].to_list() == [2.5]


def test_grids_are_read_again_for_a_station_that_has_moved_or_is_new(office):
    of_fields(office, 'to_stations = "nearest"')
    office.write("stations.csv", "station,lat,lon\na,41,10\nb,40,11\n")
    office.update()
    assert office.w.sql("SELECT station, value FROM forecasts ORDER BY station").rows() == [("a", 3), ("b", 2)]
    assert office.update().loaded == []
