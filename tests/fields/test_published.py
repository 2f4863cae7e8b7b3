"""Real fields: the intercomparison's cases, Australian radar and ECMWF's GRIB samples."""

from datetime import datetime

import eccodes
import numpy as np
import pyproj
import pytest
import xarray as xr
from pytest import approx

from tests.data.grids import load_stations
from tests.oracles import fields as oracle
from warehouse import Warehouse
from warehouse.cli import main
from warehouse.fields.cra import systems
from warehouse.model.thresholds import Threshold

GRIB = {  # Variable; the south-west and north-east corners of an area within the grid.
    "alternate-scanning": ("2t", (34.1, -9.9), (50.9, 18.9)),
    "fields_with_missing_values": ("2t", (-85, -180), (85, 180)),
    "lambert_grid": ("nlwrs", (50, -4), (57, 9)),
    "reduced_gg": ("10u", (-85, -180), (85, 180)),
    "regular_ll_msl": ("prmsl", (-85, -180), (85, 180)),
    "regular_ll_sfc": ("skt", (-85, -180), (85, 180)),
    "scanning_mode_64": ("skt", (-85, -180), (85, 180)),
    "step_60m": ("2t", (45, 9), (46, 10)),
}


def precipitation(path):
    return xr.load_dataset(path).precipitation.values.squeeze().astype(float)


def loaded(factory, observations, *forecasts):
    path = factory.mktemp("real") / "w.duckdb"
    for kind, arguments in [("observations", observations), *(("forecasts", load) for load in forecasts)]:
        assert main(["load", kind, *map(str, arguments), "--db", str(path)]) == 0
    return path


@pytest.fixture(scope="module")
def geometric_file(real_data, tmp_path_factory):
    observed, *forecasts = (real_data / f"icp/geom00{n}.nc" for n in range(3))
    return loaded(tmp_path_factory, [observed], forecasts)


@pytest.fixture(scope="module")
def wrf_file(real_data, tmp_path_factory):
    return loaded(tmp_path_factory, [real_data / "icp/obs0601.nc"], [real_data / "icp/wrf4ncar0531.nc"])


@pytest.fixture(scope="module")
def radar(real_data):
    return sorted((real_data / "radar").glob("*.nc"))


@pytest.fixture(scope="module")
def nowcast_file(radar, tmp_path_factory):
    """The field of 05:00 as a nowcast of the next two."""
    nowcast = [radar[0], "--model", "still", "--map", "issue_time=valid_time", "--lead"]
    return loaded(tmp_path_factory, radar[1:3], [*nowcast, "10min"], [*nowcast, "20min"])


def test_pure_shifts_are_all_displacement(geometric_file, cli):
    cli.db = geometric_file
    rows = cli.json("spatial", "cra", "--threshold", ">=1")
    assert [(row["model"], row["dx"], row["dy"]) for row in rows] == [("geom001", 50, 0), ("geom002", 200, 0)]
    for row in rows:
        assert row["mse_displacement"] == approx(row["mse_total"])
        assert row["mse_total"] > 1000
        assert (row["mse_volume"], row["mse_pattern"]) == approx((0, 0), abs=1e-9)


def test_beyond_the_maximum_shift_a_system_is_missed_and_false(geometric_file, cli):
    cli.db = geometric_file
    rows = cli.json("spatial", "cra", "--threshold", ">=1", "--model", "geom002", "--max-shift", 100)
    assert sorted(row["status"] for row in rows) == ["false", "missed"]


@pytest.mark.parametrize("case", ["geom003", "geom004", "geom005"])
def test_other_shapes_leave_error_after_the_shift(real_data, case):
    f, o = (precipitation(real_data / f"icp/{name}.nc") for name in (case, "geom000"))
    (system,) = systems(f, o, Threshold.parse(">=1"), 200, 1)
    assert (system.area_forecast, system.volume_observed) == ((f >= 1).sum(), o.sum())
    assert system.dx > 0
    assert system.mse_pattern > 0
    assert system.mse_displacement + system.mse_volume + system.mse_pattern == approx(system.mse_total)


def test_the_real_case_has_the_recomputed_fss(wrf_file, cli):
    cli.db = wrf_file
    rows = cli.json("spatial", "fss", "--threshold", ">=1", "--window", "1,5,25")
    assert [row["fss"] for row in rows] == approx([0.246299, 0.314504, 0.497246], abs=1e-6)
    assert rows[0]["n"] == 501 * 601


def test_the_real_case_has_all_its_rain_in_systems_whose_parts_sum(wrf_file, real_data, cli):
    cli.db = wrf_file
    rows = cli.json("spatial", "cra", "--threshold", ">=1")
    for side, name in {"forecast": "wrf4ncar0531", "observed": "obs0601"}.items():
        assert sum(row[f"area_{side}"] for row in rows) == (precipitation(real_data / f"icp/{name}.nc") >= 1).sum()
    sums = [row["mse_displacement"] + row["mse_volume"] + row["mse_pattern"] for row in rows]
    assert sums == approx([row["mse_total"] for row in rows])


def test_a_projected_grid_is_upscaled_but_not_weighted(wrf_file, real_data, cli):
    cli.db = wrf_file
    error = precipitation(real_data / "icp/wrf4ncar0531.nc") - precipitation(real_data / "icp/obs0601.nc")
    boxes = error[:500, :600].reshape(50, 10, 60, 10).mean((1, 3))
    (row,) = cli.json("score", "--upscale", 10)
    assert (row["n"], row["mae"]) == approx((3000, abs(boxes).mean()))
    assert "latitude" in cli.error("score", "--area-weights")


def test_radar_verifies_as_a_nowcast(nowcast_file, radar, cli):
    cli.db = nowcast_file
    first, *later = (precipitation(path).round(2) for path in radar[:3])
    scores = cli.json("score", "--group-by", "lead")
    assert [row["lead"] for row in scores] == approx([1 / 6, 1 / 3])
    assert [row["mae"] for row in scores] == approx([np.nanmean(abs(first - field)) for field in later])
    rows = cli.json("spatial", "fss", "--threshold", ">=0.35", "--window", 5, "--group-by", "lead")
    assert [row["fss"] for row in rows] == approx([oracle.fss(first, field, 0.35, 5) for field in later])
    w = Warehouse(nowcast_file)
    assert w.sql("SELECT DISTINCT issue_time FROM pairs").rows() == [(datetime(2020, 10, 31, 5),)]
    assert w.sql("SELECT count(*) FROM observations WHERE value <> round(value, 2)").item() == 0


def test_radar_cells_lie_where_pyproj_puts_them(nowcast_file, radar):
    dataset = xr.load_dataset(radar[1])
    peak = dataset.precipitation[dataset.precipitation.argmax(...)]
    lon, lat = pyproj.Proj(pyproj.CRS.from_cf(dataset.proj.attrs))(
        1000 * peak.x.item(), 1000 * peak.y.item(), inverse=True
    )
    near = f"abs(lat - {lat}) < 1e-4 AND abs(lon - {lon}) < 1e-4 AND minute(valid_time) = 10"
    query = f"SELECT value FROM observations JOIN stations USING (station) WHERE {near}"
    assert Warehouse(nowcast_file).sql(query)["value"].to_list() == approx([peak.item()])


def nearest_by_eccodes(path, places):
    """The values that are present, by station and valid time."""
    found = {}
    with path.open("rb") as file:
        while message := eccodes.codes_grib_new_from_file(file):
            if eccodes.codes_get(message, "alternativeRowScanning"):
                # The search ignores this flag, and would read every second row mirrored.
                eccodes.codes_set(message, "swapScanningAlternativeRows", 1)
            date, time, missing = (
                eccodes.codes_get(message, k) for k in ("validityDate", "validityTime", "missingValue")
            )
            points = eccodes.codes_grib_find_nearest_multiple(message, False, *zip(*places.values(), strict=True))
            for station, point in zip(places, points, strict=True):
                if point["value"] != missing:
                    found[station, datetime.strptime(f"{date}{time:04}", "%Y%m%d%H%M")] = point["value"]
            eccodes.codes_release(message)
    return found


@pytest.mark.parametrize("name", GRIB)
def test_nearest_points_equal_those_of_eccodes(w, cli, real_data, name):
    variable, *corners = GRIB[name]
    path = real_data / f"grib/{name}.grib"
    points = np.random.default_rng(1).uniform(*corners, (20 if name == "lambert_grid" else 60, 2)).round(4)
    places = {f"s{n}": point for n, point in enumerate(points.tolist())}
    load_stations(w, **places)
    cli.ok("load", "forecasts", path, "--to-stations", "nearest")
    rows = w.sql(f"SELECT station, valid_time, value FROM forecasts WHERE variable = '{variable}'").rows()
    expected = nearest_by_eccodes(path, places)
    assert len(set(expected.values())) > 1
    assert {(station, time): value for station, time, value in rows} == approx(expected, rel=1e-7, abs=1e-6)


def test_opposite_scanning_orders_are_one_grid(cli, real_data):
    cli.ok("load", "forecasts", real_data / "grib/regular_ll_sfc.grib")
    cli.ok("load", "observations", real_data / "grib/scanning_mode_64.grib")
    (row,) = cli.json("score", "--area-weights")
    assert (row["n"], row["mae"]) == approx((72 * 37, 0), abs=1e-4)


def test_spherical_harmonics_are_refused(cli, real_data):
    message = cli.error("load", "forecasts", real_data / "grib/spherical_harmonics.grib")
    assert "spherical harmonic" in message.lower()
