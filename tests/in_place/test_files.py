"""Fields in place and their files: the formats, and files that move, change or go."""

import shutil

import duckdb
import eccodes
import numpy as np
import polars as pl
import pytest
import xarray as xr

from tests.data import gribs
from tests.data.fields import dataset, same, values
from tests.data.grids import grid, issued
from tests.readers import test_winds as winds
from warehouse import Warehouse, WarehouseError


@pytest.fixture
def loaded(w, tmp_path):
    """Two runs and their analyses, in place."""
    for run in (0, 1):
        dataset(values(run, 2), run + 1, run).to_netcdf(tmp_path / f"run{run}.nc")
    dataset(values(9, 3)).to_netcdf(tmp_path / "analyses.nc")
    w.load("forecasts", tmp_path / "run?.nc", in_place=True, model="m")
    w.load("observations", tmp_path / "analyses.nc", in_place=True)
    return w


def test_no_cell_is_copied(loaded):
    assert loaded.sql("FROM forecasts").is_empty() and loaded.sql("FROM pairs").is_empty()
    assert loaded.info().select("side", "storage", "fields", "pairs").rows() == [
        ("forecast", "fields", 4, 192),
        ("observation", "fields", 3, 192),
    ]
    assert loaded.loads()["paired"].to_list() == [0, 192]


def test_the_same_files_again_change_nothing(loaded, tmp_path):
    report = loaded.load("forecasts", tmp_path / "run?.nc", in_place=True, model="m")
    assert (report.unchanged, report.load_id) == (4, None)


@pytest.mark.parametrize("fate", ["is gone", "has changed"])
def test_a_later_definition_fills_in_what_it_can_and_names_the_rest(loaded, tmp_path, cli, fate):
    before, path = loaded.score(), tmp_path / "run0.nc"
    shutil.move(path, tmp_path / "kept")
    if fate == "has changed":
        dataset(values(77, 2), 1, 0).to_netcdf(path)
    assert f"run0.nc {fate}" in cli.ok("define", "threshold", "rain", ">=1").err
    scored = cli.ok("score", "--threshold", ">=1", "--scores", "hits,rmse", "--format", "csv")
    hits = ((values(1, 2) >= 1) & (values(9, 3)[1:] >= 1)).sum()
    rmse = np.sqrt(((values(1, 2) - values(9, 3)[1:]) ** 2).mean())
    assert pl.read_csv(scored.out.encode()).select("n", "hits", "rmse").row(0) == (96, hits, pytest.approx(rmse))
    assert "at 2 of its 4 valid times and leads" in scored.err
    assert f"run0.nc {fate}" in cli.error("spatial", "fss", "--threshold", ">=1")
    assert loaded.spatial("fss", threshold=">=1", where="issue_time = '2024-06-02'")["fields"][0] == 2
    assert f"run0.nc {fate}" in cli.ok("check").err
    same(loaded.score(), before)
    shutil.move(tmp_path / "kept", path)
    loaded.check(repair=True)
    assert loaded.score(threshold=">=1")["n"][0] == 192


@pytest.mark.parametrize(
    "asked",
    [
        {"scores": "pod", "threshold": ">=1"},
        {"scores": "pod,rmse", "threshold": ">=1"},
        {"scores": "rmse", "domain": "nhem"},
    ],
    ids=str,
)
def test_times_that_one_model_has_no_sums_of_are_not_common(loaded, tmp_path, asked):
    for run in (0, 1):
        dataset(values(run + 5, 2), run + 1, run).to_netcdf(tmp_path / f"other{run}.nc")
    loaded.load("forecasts", tmp_path / "other?.nc", in_place=True, model="k")
    (tmp_path / "run0.nc").unlink()
    loaded.define_threshold("rain", ">=1")
    loaded.define_domain("wmo")
    expected = loaded.score(where="issue_time = '2024-06-02'", **asked)
    same(loaded.score(common=True, **asked), expected)
    score = asked["scores"].split(",")[0]
    compared = loaded.compare("m", baseline="k", **asked).filter(score=score)
    assert compared["baseline_value", "value"].row(0) == pytest.approx(tuple(expected[score]))


def test_undo_brings_back_sums_whose_file_was_overwritten(loaded, tmp_path):
    before = loaded.score(group_by="lead")
    dataset(values(5, 3)).to_netcdf(tmp_path / "analyses.nc")
    assert loaded.load("observations", tmp_path / "analyses.nc", in_place=True).replaced == 3
    assert loaded.score(group_by="lead")["rmse"][0] != before["rmse"][0]
    loaded.undo()
    same(loaded.score(group_by="lead"), before)


def test_drop_and_its_undo_need_no_files(loaded, tmp_path):
    before = loaded.score()
    for path in tmp_path.glob("*.nc"):
        path.unlink()
    loaded.drop(start="2024-06-04")
    assert loaded.score()["n"][0] == 144
    loaded.drop(model="m")
    assert loaded.info()["side"].to_list() == ["observation"] and loaded.sql("FROM error_moments").is_empty()
    loaded.undo()
    loaded.undo()
    same(loaded.score(), before)


def test_moved_files_are_found_again_by_loading_them(loaded, tmp_path):
    before = loaded.score(scores="median_ae")
    (tmp_path / "analyses.nc").rename(tmp_path / "moved.nc")
    loaded.load("observations", tmp_path / "moved.nc", in_place=True)
    same(loaded.score(scores="median_ae"), before)


def test_check_finds_a_wrong_sum_and_repair_mends_it(loaded):
    with duckdb.connect(loaded.path) as client:
        client.execute("UPDATE _store.sums SET mean_abs_error = 99 WHERE lead_seconds = 86400 AND NOT weighted")
    assert dict(loaded.check().rows())["sums of fields"] == 2
    assert loaded.check(repair=True)["problems"].sum() == 0


@pytest.mark.parametrize("summary", [False, True])
def test_snapshots(loaded, tmp_path, summary):
    loaded.define_domain("wmo")
    loaded.publish(tmp_path / "bi.duckdb", summary)
    snapshot = Warehouse(tmp_path / "bi.duckdb")
    same(snapshot.score(domain="wmo", area_weights=True), loaded.score(domain="wmo", area_weights=True))
    assert snapshot.sql("SELECT sum(n) FROM domain_moments WHERE domain = 'npol'").item() == 4 * 8
    if summary:
        with pytest.raises(WarehouseError, match="--summary"):
            snapshot.score(scores="median_ae")


def test_stored_spatial_results_follow_a_field_that_changes(loaded, tmp_path):
    loaded.spatial("fss", threshold=">=1", window=1, store=True)
    dataset(values(5, 1), 3).to_netcdf(tmp_path / "revised.nc")
    loaded.load("observations", tmp_path / "revised.nc", in_place=True)
    stored = loaded.sql("SELECT count(*), fss_of(sum_squared_difference, sum_squares) FROM fss_sums").row(0)
    assert stored == (4, pytest.approx(loaded.spatial("fss", threshold=">=1", window=1)["fss"].item()))


def test_stored_results_of_files_that_are_gone_outlive_another_variable_s_arrival(loaded, tmp_path):
    loaded.define_threshold(variable := loaded.info()["variable"][0], ">=1")
    loaded.define_threshold("snow", ">=2")
    loaded.spatial("fss", window=1, store=True)
    loaded.load("forecasts", tmp_path / "run1.nc", in_place=True, model="m", variable="snow")
    (tmp_path / "run0.nc").unlink()
    loaded.load("observations", tmp_path / "analyses.nc", in_place=True, variable="snow")
    assert dict(loaded.sql("SELECT variable, count(*) FROM fss_sums GROUP BY ALL").rows()) == {variable: 4, "snow": 2}


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_zarr(twins, version):
    (folder := twins.folder / "stores").mkdir()
    dataset(values(1, 2), run=0).to_zarr(folder / "m.zarr", zarr_format=version)
    twins.load("forecasts", folder)
    twins.load("observations", dataset(values(2, 2)))
    table = twins.agree(scores="me,median_ae")
    assert table.select("model", "me").row(0) == ("m", pytest.approx((values(1, 2) - values(2, 2)).mean()))


def test_real_grib_on_levels(twins, real_data):
    for kind, pattern in (("forecasts", "oper_*"), ("observations", "an_*")):
        for path in sorted((real_data / "levels").glob(pattern)):
            twins.load(kind, path, **{"model": "ifs"} if kind == "forecasts" else {})
    twins.both("derive", "wind", "wind", u="u", v="v")
    assert twins.agree(group_by="level", area_weights=True)["vector_rmse"].count() == 2


def test_winds_along_a_grid_are_turned_when_read_again(twins):
    lambert = winds.GRIDS["lambert"]
    paths = [
        gribs.write(twins.folder / f"{number}.grib", message, grid=lambert, shape=winds.SHAPE)
        for number, message in enumerate(winds.messages(twins.folder, lambert))
    ]
    for w, in_place in ((twins.copied, False), (twins.in_place, True)):
        w.load("forecasts", paths, model="m", in_place=in_place)
        w.load("observations", paths, in_place=in_place)
    table = twins.agree(scores="mean_forecast,median_forecast")
    assert table["median_forecast"].to_list() == pytest.approx([10, 0], abs=0.02)


@pytest.mark.parametrize("offset", [0, 1e9])
def test_large_fields_keep_their_digits(w, tmp_path, offset):
    """Plain sums serve the first, and would lose the variance of the second."""
    rng, where = np.random.default_rng(0), {"lat": np.linspace(-60, 60, 200), "lon": np.linspace(0, 100, 300)}
    observed = offset + rng.normal(5, 2, (2, 200, 300))
    observed[1] = offset + 0.1
    forecast = observed + rng.normal(0.3, 1, observed.shape)
    issued(grid(forecast, **where)).to_netcdf(tmp_path / "m.nc")
    grid(observed, **where).to_netcdf(tmp_path / "o.nc")
    w.load("forecasts", tmp_path / "m.nc", in_place=True)
    w.load("observations", tmp_path / "o.nc", in_place=True)
    table = w.score(scores="sd_observed,corr,mae", group_by="lead")
    f, o = forecast[0].ravel() - offset, observed[0].ravel() - offset
    assert table.row(0)[-3:] == pytest.approx((o.std(), np.corrcoef(f, o)[0, 1], np.abs(f - o).mean()), rel=1e-7)
    assert table.row(1)[-3:-1] == (0, None)
    assert w.check()["problems"].sum() == 0


def test_one_field_twice(w, tmp_path):
    for seed in (1, 2):
        dataset(values(seed, 1), run=0).to_netcdf(tmp_path / f"{seed}.nc")
    with pytest.raises(WarehouseError, match=r"1\.nc and .*2\.nc have different values"):
        w.load("forecasts", tmp_path / "?.nc", in_place=True, model="m")
    w.load("forecasts", tmp_path / "?.nc", in_place=True, model="m", on_duplicate="last")
    w.load("observations", tmp_path / "2.nc", in_place=True)
    assert w.score()["rmse"][0] == 0


def test_what_is_refused(loaded, tmp_path, cli, fixtures):
    run = tmp_path / "run0.nc"
    assert "was loaded in place, and these would be loaded as rows" in cli.error(
        "load", "forecasts", run, "--model", "m"
    )
    assert "Load both with --in-place, or both without" in cli.ok("load", "forecasts", run, "--model", "copy").err
    assert "Left out, for lack of pairs: copy" in cli.ok("score").err
    assert "is not GRIB, NetCDF or Zarr" in cli.error("load", "forecasts", fixtures / "forecasts.csv", "--in-place")
    assert "cannot take --keep" in cli.error("load", "forecasts", run, "--in-place", "--keep", "x")
    assert "not for pairs" in cli.error("load", "pairs", run, "--in-place")
    loaded.undo()
    assert "this derivation needs rows" in cli.error("derive", "climatology", "rain")
    assert "holds the sums and not the cells" in cli.ok("export", tmp_path / "archive").err
    with pytest.raises(WarehouseError, match="needs files"):
        loaded.load("forecasts", xr.load_dataset(run), in_place=True)


def test_a_message_with_two_fields(twins):
    """NCEP packs both wind components into one."""
    single = gribs.write(twins.folder / "single.grib", ({"shortName": "10u"}, 3), ({"shortName": "10v"}, 4))
    multi = eccodes.codes_grib_multi_new()
    with single.open("rb") as file:
        while (message := eccodes.codes_grib_new_from_file(file)) is not None:
            eccodes.codes_grib_multi_append(message, 4, multi)
    with (twins.folder / "multi.grib").open("wb") as file:
        eccodes.codes_grib_multi_write(multi, file)
    (path := twins.folder / "both.grib").write_bytes(
        gribs.write(twins.folder / "t.grib", ({"shortName": "2t"}, 5)).read_bytes()
        + (twins.folder / "multi.grib").read_bytes()
    )
    for kind in ("forecasts", "observations"):
        twins.load(kind, path)
    assert twins.agree(scores="mean_forecast")["mean_forecast"].to_list() == [5, 3, 4]
