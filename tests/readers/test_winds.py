"""A wind that blows from the west everywhere, written along the axes of turned grids, must come back from the west.

Its components are worked out from where the cells lie: a step along the grid is a bearing on the earth.
"""

import eccodes
import numpy as np
import pyproj
import pytest
import xarray as xr
from pytest import approx

from tests.data import gribs
from tests.data.grids import EAST, NORTH, START, cells, day
from warehouse import WarehouseError

SHAPE = (3, 4)
EARTH = pyproj.Geod(a=6371229, f=0)
_PROJECTED = {"Nx": 4, "Ny": 3, "jScansPositively": 1, "DxInMetres": 2000, "DyInMetres": 2000}
GRIDS = {
    "lambert": {"gridType": "lambert", **_PROJECTED, "LoVInDegrees": 265, "LaDInDegrees": 30, "Latin1InDegrees": 30}
    | {"Latin2InDegrees": 60, "latitudeOfFirstGridPointInDegrees": 45, "longitudeOfFirstGridPointInDegrees": 235},
    "polar": {"gridType": "polar_stereographic", **_PROJECTED, "orientationOfTheGridInDegrees": 10, "LaDInDegrees": 60}
    | {"latitudeOfFirstGridPointInDegrees": 70, "longitudeOfFirstGridPointInDegrees": 130},
    "rotated": {"gridType": "rotated_ll", **gribs.REGULAR, "Ni": 4, "Nj": 3}
    | {"latitudeOfSouthernPoleInDegrees": -40, "longitudeOfSouthernPoleInDegrees": 10}
    | {"latitudeOfFirstGridPointInDegrees": 10, "latitudeOfLastGridPointInDegrees": 10.04}
    | {"longitudeOfFirstGridPointInDegrees": 20, "longitudeOfLastGridPointInDegrees": 20.06}
    | {"iDirectionIncrementInDegrees": 0.02, "jDirectionIncrementInDegrees": 0.02},
}


def westerly(lat, lon):
    """The components along x and y of 10 m/s from the west. The last column takes its neighbour's bearing."""
    bearing = np.radians(EARTH.inv(lon[:, :-1], lat[:, :-1], lon[:, 1:], lat[:, 1:])[0])
    bearing = np.append(bearing, bearing[:, -1:], axis=1)
    return 10 * np.sin(bearing), -10 * np.cos(bearing)


def assert_from_the_west(w, u, v):
    assert cells(w, where=f"variable = '{u}'") == approx(np.full(12, 10), abs=0.01)
    assert cells(w, where=f"variable = '{v}'") == approx(np.zeros(12), abs=0.02)


def messages(tmp_path, grid):
    with gribs.write(tmp_path / "probe", ({}, 0), grid=grid, shape=SHAPE).open("rb") as file:
        probe = eccodes.codes_grib_new_from_file(file)
    u, v = westerly(*(eccodes.codes_get_array(probe, key).reshape(SHAPE) for key in ("latitudes", "longitudes")))
    assert np.abs(v).min() > 2
    return [
        ({"shortName": name, "resolutionAndComponentFlags": 56}, values) for name, values in (("10u", u), ("10v", v))
    ]


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
def test_grib(w, tmp_path, grid):
    w.load("forecasts", gribs.write(tmp_path / "m.grib2", *messages(tmp_path, grid), grid=grid, shape=SHAPE))
    assert_from_the_west(w, "10u", "10v")


def test_components_in_two_files_one_picked_and_one_alone(w, tmp_path):
    both, options = messages(tmp_path, GRIDS["lambert"]), {"grid": GRIDS["lambert"], "shape": SHAPE}
    u, v = (gribs.write(tmp_path / f"{keys['shortName']}.grib2", (keys, values), **options) for keys, values in both)
    with pytest.raises(WarehouseError, match="without the other component"):
        w.load("forecasts", u)
    w.load("forecasts", [v, u], model="m")
    assert_from_the_west(w, "10u", "10v")
    w.load("forecasts", gribs.write(tmp_path / "m.grib2", *both, **options), map={"value": "10v"}, variable="north")
    assert set(w.info()["variable"]) == {"10u", "10v", "north"}
    assert_from_the_west(w, "10u", "north")


def test_winds_that_are_east_and_north_already_stay(w, tmp_path):
    message = ({"shortName": "10u", "uvRelativeToGrid": 0}, 10)
    w.load("forecasts", gribs.write(tmp_path / "a.grib2", message, grid=GRIDS["lambert"], shape=SHAPE))
    w.load("forecasts", gribs.write(tmp_path / "b.grib2", ({"shortName": "10u", "uvRelativeToGrid": 1}, 10)))
    assert set(cells(w)) == {10}


LAMBERT = {"grid_mapping_name": "lambert_conformal_conic", "standard_parallel": 63.0, "earth_radius": 6371229.0}
LAMBERT |= {"longitude_of_central_meridian": 15.0, "latitude_of_projection_origin": 63.0}
ROTATED = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 40.0}
ROTATED |= {"grid_north_pole_longitude": -170.0}


def positions(mapping, x, y):
    crs = pyproj.CRS.from_cf(mapping)
    geographic = crs.source_crs if crs.is_geographic else crs.geodetic_crs
    return pyproj.Transformer.from_crs(crs, geographic, always_xy=True).transform(*np.meshgrid(x, y))[::-1]


@pytest.mark.parametrize("listed", [False, True], ids=["by the mapping", "with latitudes"])
@pytest.mark.parametrize(("mapping", "origin", "step"), [(LAMBERT, 9e5, 2000), (ROTATED, 20, 0.02)])
def test_netcdf(w, mapping, origin, step, listed):
    x, y, units = origin + step * np.arange(4), step * np.arange(3), {"units": "m"} if step > 1 else {}
    lat, lon = positions(mapping, x, y)
    fields = {
        f"{axis}_wind_10m": (("y", "x"), values, {"standard_name": f"{axis}_wind", "grid_mapping": "crs"})
        for axis, values in zip("xy", westerly(lat, lon), strict=True)
    }
    coords = {"x": ("x", x, units), "y": ("y", y, units), "time": day(1), "crs": ((), 0, mapping)}
    coords |= {"lat": (("y", "x"), lat, NORTH), "lon": (("y", "x"), lon, EAST)} if listed else {}
    w.load("forecasts", xr.Dataset(fields, coords).isel(y=slice(None, None, -1)))
    assert_from_the_west(w, "x_wind_10m", "y_wind_10m")


def test_wrf_at_ten_metres_and_on_the_sides_of_its_cells(w):
    lat, lon = positions(LAMBERT, 9e5 + 2000 * np.arange(4), 2000 * np.arange(3))
    (u, v), dims = westerly(lat, lon), ("Time", "south_north", "west_east")
    fields = {"XLAT": lat, "XLONG": lon, "U10": u, "V10": v}
    dataset = xr.Dataset({name: (dims, values[None]) for name, values in fields.items()})
    dataset["U"] = ((*dims[:2], "west_east_stag"), u[None, :, :1] + [-1, 1, -1, 1, -1])
    dataset["V"] = (("Time", "south_north_stag", "west_east"), v[None, :1] + np.array([[-1], [1], [-1], [1]]))
    dataset["Times"] = ("Time", [b"2024-06-01_06:00:00"])
    w.load("forecasts", dataset.assign_attrs(START_DATE=f"{START:%Y-%m-%d_%H:%M:%S}"))
    assert_from_the_west(w, "U10", "V10")
    assert_from_the_west(w, "U", "V")


def test_gusts_are_turned_and_a_spread_is_left_out(w, tmp_path, caplog):
    (_, u), (_, v) = messages(tmp_path, GRIDS["lambert"])
    gust = {"parameterCategory": 2, "uvRelativeToGrid": 1}
    spread = {"shortName": "10u", "uvRelativeToGrid": 1, "productDefinitionTemplateNumber": 2, "derivedForecast": 2}
    own = [(gust | {"parameterNumber": 222}, u), (gust | {"parameterNumber": 223}, v), (spread, 1)]
    w.load("forecasts", gribs.write(tmp_path / "m.grib2", *own, grid=GRIDS["lambert"], shape=SHAPE))
    assert_from_the_west(w, *w.info()["variable"])
    assert "Left out the spreads" in caplog.text


def test_each_component_is_turned_with_its_own_partner_in_any_order_of_axes(w):
    lat, lon = positions(LAMBERT, 9e5 + 2000 * np.arange(4), 2000 * np.arange(3))
    u, v = westerly(lat, lon)
    named = {"u": ("x", 3 * u), "u_mean": ("x", u), "v": ("y", 3 * v), "v_mean": ("y", v)}
    fields = {name: (("y", "x"), values, {"standard_name": f"{axis}_wind"}) for name, (axis, values) in named.items()}
    coords = {"time": day(1), "lat": (("y", "x"), lat, NORTH), "lon": (("y", "x"), lon, EAST)}
    for name in ("u_mean", "v_mean"):
        w.load("forecasts", xr.Dataset(fields, coords).transpose("x", "y"), map={"value": name})
    assert_from_the_west(w, "u_mean", "v_mean")


@pytest.mark.parametrize("in_place", [False, True])
def test_a_missing_code_is_not_turned(w, tmp_path, in_place):
    (keys, u), v = messages(tmp_path, GRIDS["lambert"])
    u[0, 0], on_grid = -999, {"grid": GRIDS["lambert"], "shape": SHAPE}
    w.load("forecasts", gribs.write(tmp_path / "m.grib2", (keys, u), v, **on_grid), in_place=in_place)
    east = [({"shortName": name, "uvRelativeToGrid": 0}, value) for name, value in (("10u", 10), ("10v", 0))]
    w.load("observations", gribs.write(tmp_path / "o.grib2", *east, **on_grid), in_place=in_place)
    assert w.score(scores="mae")["n", "mae"].rows() == [(11, approx(0, abs=0.02))] * 2
