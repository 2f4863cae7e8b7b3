import eccodes
import numpy as np
import pyproj
import pytest
import xarray as xr
from pytest import approx
from scipy.interpolate import RegularGridInterpolator

from tests.data.grids import EAST, NORTH, by_station, day, grid, issued, load_stations, rain

METHODS = {"nearest": "nearest", "bilinear": "linear"}
LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [55.0, 65.0],
    "longitude_of_central_meridian": 175.0,
    "latitude_of_projection_origin": 60.0,
    "earth_radius": 6371000.0,
}


def at_stations(w, dataset, method, **places):
    load_stations(w, **places)
    w.load("forecasts", issued(dataset), model="m", to_stations=method)
    return by_station(w)


def named(lat, lon):
    return {f"s{n}": place for n, place in enumerate(zip(lat, lon, strict=True))}


def test_bilinear_agrees_with_scipy_on_a_north_first_grid(w):
    dataset = grid(rain(1, (6, 7)))
    places = named(*np.random.default_rng(1).uniform((40, 10), (45, 16), (30, 2)).T) | {"corner": (45, 16)}
    scipy = RegularGridInterpolator((dataset.lat.values, dataset.lon.values), dataset.rain.values[0])
    found = at_stations(w, dataset.sortby("lat", ascending=False), "bilinear", **places)
    assert found == approx({name: float(scipy(place)) for name, place in places.items()}, abs=1e-6)


def test_nearest_is_by_great_circle_distance(w):
    # 74.9N is nearer to 70N than to 80N, but the meridians converge.
    assert at_stations(w, grid([[1, 2], [3, 4]], [70.0, 80], [0.0, 40]), "nearest", a=(74.9, 19)) == {"a": 3}


@pytest.mark.parametrize("method", METHODS)
def test_stations_outside_are_counted_and_get_nothing(w, caplog, method):
    outside = {"south": (39.9, 10.5), "east": (40.5, 11.1), "antipode": (-40.5, -169.5)}
    assert list(at_stations(w, grid([[1, 2], [3, 4]]), method, inside=(40.2, 10.2), **outside)) == ["inside"]
    assert any("3" in note and "outside" in note for note in caplog.messages)


def test_bilinear_is_missing_only_where_a_missing_corner_has_weight(w):
    places = {"within": (40.1, 10.1), "edge": (40, 10.5), "node": (41, 10)}
    assert at_stations(w, grid([[1, 2], [3, np.nan]]), "bilinear", **places) == approx({"edge": 1.5, "node": 3})


@pytest.mark.parametrize("lon", [[178.0, 179, 180, 181], [178.0, 179, -180, -179]])
@pytest.mark.parametrize(("method", "values"), [("nearest", (3, 4)), ("bilinear", (2.75, 3.75))])
def test_a_regional_grid_across_the_date_line(w, lon, method, values):
    places = {"west": (40.5, 179.75), "east": (40.5, -179.25), "greenwich": (40.5, 0)}
    found = at_stations(w, grid([[1, 2, 3, 4]] * 2, lon=lon), method, **places)
    assert found == approx({"west": values[0], "east": values[1]})


@pytest.mark.parametrize("first", [0, -180])
@pytest.mark.parametrize(("method", "value"), [("nearest", 0), ("bilinear", 7)])
def test_a_global_grid_has_no_seam(w, first, method, value):
    dataset = grid([np.arange(36)] * 2, lon=first + 10.0 * np.arange(36))
    assert at_stations(w, dataset, method, a=(40.5, (first + 178) % 360 - 180)) == approx({"a": value})


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["projected", "curvilinear"])
def test_a_lambert_grid_across_the_date_line(w, kind, method):
    project = pyproj.Proj(pyproj.CRS.from_cf(LAMBERT))
    x, y, values = 220 + 10.0 * np.arange(12), 10.0 * np.arange(9), rain(2, (9, 12))
    dataset = xr.Dataset({"rain": (("time", "y", "x"), [values])}, {"time": [day(1)]})
    if kind == "projected":
        for name, axis in {"x": x, "y": y}.items():
            dataset[name] = (name, axis, {"standard_name": f"projection_{name}_coordinate", "units": "km"})
        dataset["crs"], dataset.rain.attrs["grid_mapping"] = ((), 0, LAMBERT), "crs"
    else:
        lon, lat = project(*np.meshgrid(1000 * x, 1000 * y), inverse=True)
        dataset = dataset.assign_coords(lat=(("y", "x"), lat, NORTH), lon=(("y", "x"), lon, EAST))
    points = np.random.default_rng(2).uniform((-10, 210), (90, 340), (60, 2))
    lon, lat = project(1000 * points[:, 1], 1000 * points[:, 0], inverse=True)
    scipy = RegularGridInterpolator((y, x), values, METHODS[method], bounds_error=False)(points)
    expected = {f"s{n}": value for n, value in enumerate(scipy) if not np.isnan(value)}
    assert at_stations(w, dataset, method, **named(lat, lon)) == approx(expected, abs=0.02)


def test_bilinear_on_a_reduced_gaussian_grid(w, tmp_path):
    def smooth(lat, lon):
        return 280 + lat / 2 + 20 * np.sin(np.radians(lon))

    message = eccodes.codes_grib_new_from_samples("reduced_gg_pl_48_grib2")
    eccodes.codes_set(message, "bitsPerValue", 24)
    eccodes.codes_set_values(
        message, smooth(*(eccodes.codes_get_array(message, k) for k in ("latitudes", "longitudes")))
    )
    (tmp_path / "m.grib2").write_bytes(eccodes.codes_get_message(message))
    places = named([0, 10.7, -33.3, 61.2, 45.5], [-0.4, 179.9, -179.2, 25.1, -100.7])
    load_stations(w, **places)
    w.load("forecasts", tmp_path / "m.grib2", to_stations="bilinear")
    assert by_station(w) == approx({name: smooth(*place) for name, place in places.items()}, abs=0.02)


def test_each_member_and_lead_is_interpolated(w):
    members = rain(3, (3, 2, 2, 2))
    at_stations(w, grid(members), "bilinear", a=(40.5, 10.5))
    stored = w.sql("SELECT members FROM forecasts ORDER BY lead")["members"].to_list()
    assert np.array(stored) == approx(members.mean((2, 3)).T)


def test_the_stations_must_be_loaded_first(cli, tmp_path):
    issued(grid([[1, 2], [3, 4]])).to_netcdf(tmp_path / "m.nc")
    assert "stations" in cli.error("load", "forecasts", tmp_path / "m.nc", "--to-stations", "nearest")
    assert "bilinear" in cli.error("load", "forecasts", tmp_path / "m.nc", "--to-stations", "cubic")
