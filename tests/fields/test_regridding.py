"""--to-grid, against sums over areas and SciPy's interpolation."""

import eccodes
import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import RegularGridInterpolator

from tests.data.fields import Twins, dataset
from tests.data.grids import cells, grid, issued, rain
from warehouse import Warehouse, WarehouseError
from warehouse.fields import regridding
from warehouse.fields.grid import Grid

POLE_TO_POLE = np.arange(-90.0, 91, 10), np.arange(0.0, 360, 10)
CENTRED = np.arange(-87.5, 90, 5), np.arange(2.5, 360, 5)


def regridded(values, source, target, method="conservative", direction=False):
    """The result is in the order of the target's axes as they are given."""
    old, new = (Grid.from_axes(*map(np.array, axes), geographic=True) for axes in (source, target))
    result = regridding.between(old, new, method)(old.arrange(np.asarray(values, float)), direction)
    return new.in_file_order(result, result.size).reshape(len(target[0]), len(target[1]))


def bands(lat):
    half = abs(lat[1] - lat[0]) / 2
    return np.sin(np.radians(np.clip([lat - half, lat + half], -90, 90)))


def area_mean(values, lat):
    south, north = bands(lat)
    return np.average(values.mean(axis=1), weights=north - south)


def conservative(values, source, target):
    """Every old cell's overlap with every new one. The axes are even."""
    (south, north), (low, high) = bands(source[0]), bands(target[0])
    rows = (np.minimum(north, high[:, None]) - np.maximum(south, low[:, None])).clip(0) / (high - low)[:, None]
    old, new = (abs(lon[1] - lon[0]) for _, lon in (source, target))
    apart = abs((source[1] - target[1][:, None] + 180) % 360 - 180)
    columns = ((old + new) / 2 - apart).clip(0, min(old, new)) / new
    covered = rows @ np.isfinite(values) @ columns.T
    return rows @ np.nan_to_num(values) @ columns.T / np.where(covered > 0.5 - 1e-9, covered, np.nan)


@pytest.mark.parametrize("source", [POLE_TO_POLE, CENTRED, (CENTRED[0][::-1], np.arange(-180.0, 180, 4))])
@pytest.mark.parametrize("step", [3, 22.5, 30])
def test_the_area_mean_is_conserved(source, step):
    values, target = rain(1, tuple(map(len, source))), (np.arange(-90, 91, step), np.arange(0, 360, step))
    found = regridded(values, source, target)
    assert found == approx(conservative(values, source, target))
    assert area_mean(found, target[0]) == approx(area_mean(values, source[0]))


@pytest.mark.parametrize("method", ["conservative", "bilinear", "nearest"])
@pytest.mark.parametrize(("value", "direction"), [(0.7, False), (273.15, False), (0, False), (350, True), (0, True)])
def test_a_flat_field_keeps_its_very_value(method, value, direction):
    assert (regridded(np.full((19, 36), value), POLE_TO_POLE, CENTRED, method, direction) == value).all()


def test_a_cell_needs_values_on_half_its_area():
    values, target = rain(1, (36, 72), missing=0.5), POLE_TO_POLE
    found = regridded(values, CENTRED, target)
    assert 0.2 < np.isnan(found).mean() < 0.8
    assert found == approx(conservative(values, CENTRED, target), nan_ok=True)


@pytest.mark.parametrize("west", [-20, 160, 340])
def test_a_region_goes_to_and_from_the_globe_across_any_seam(west):
    region = np.arange(30.0, 61, 3), west + np.arange(0.0, 43, 3)
    for source, target in ((region, POLE_TO_POLE), (POLE_TO_POLE, region)):
        values = rain(1, tuple(map(len, source)))
        assert regridded(values, source, target) == approx(conservative(values, source, target), nan_ok=True)


def test_bilinear_closes_the_seam():
    values, (lat, lon) = rain(1, (19, 36)), POLE_TO_POLE
    scipy = RegularGridInterpolator((lat, [*lon, 360]), np.column_stack([values, values[:, 0]]))
    wanted = scipy(tuple(np.meshgrid(*CENTRED, indexing="ij")))
    assert regridded(values, POLE_TO_POLE, CENTRED, "bilinear") == approx(wanted)


@pytest.mark.parametrize("method", ["conservative", "bilinear"])
def test_directions_are_averaged_around_north(method):
    found = regridded(np.tile([350, 20], (36, 36)), CENTRED, (np.arange(-80, 81, 10), POLE_TO_POLE[1]), method, True)
    assert found == approx(5)


@pytest.mark.parametrize(
    ("source", "degrees", "lat", "lon"),
    [
        (CENTRED, 30, range(-90, 91, 30), range(-180, 180, 30)),
        ((np.arange(-60, 61, 5), CENTRED[1]), 45, [-45, 0, 45], range(-180, 180, 45)),
        (([40.5, 43, 45.5], [171, 180, -171]), 5, [45], [175, 180, 185]),
        (([0.1, 0.2, 0.3], [359.9, 0, 0.1]), 0.1, [0.1, 0.2, 0.3], [-0.1, 0, 0.1]),
    ],
)
def test_degrees_mean_their_multiples_on_the_grid(source, degrees, lat, lon):
    found = regridding.regular(Grid.from_axes(*map(np.array, source), geographic=True), degrees)
    assert (list(found.y), list(found.x)) == (approx(list(lat)), approx(list(lon)))


def test_loads_onto_the_grid_of_a_source(tmp_path):
    twins, observed = Twins(tmp_path), rain(2, (2, 19, 36))
    lat, lon = POLE_TO_POLE[0][::-1], POLE_TO_POLE[1]
    twins.load("observations", dataset(observed, lat=lat, lon=lon), to_grid=10)
    forecast = rain(1, (2, 36, 72), missing=0.2)
    coded = dataset(np.nan_to_num(forecast, nan=-77), run=0, lat=CENTRED[0], lon=CENTRED[1])
    twins.load("forecasts", coded, model="m", to_grid="observed", missing=-77)
    error = np.array([conservative(own, CENTRED, (lat, lon)) for own in forecast]) - observed
    for table in twins.both("score", scores="mae"):
        assert table.select("n", "mae").row(0) == approx((np.isfinite(error).sum(), np.nanmean(abs(error))))
    twins.agree(scores="median_ae")


def test_real_fields(w, real_data):
    path = real_data / "levels/an_msl_sfc.grib"
    w.load("observations", path, to_grid=5)
    with path.open("rb") as file:
        message = eccodes.codes_grib_new_from_file(file)
    lat, lon, values = (eccodes.codes_get_array(message, key) for key in ("latitudes", "longitudes", "values"))
    width = eccodes.codes_get(message, "Ni")
    eccodes.codes_release(message)
    target = [w.sql(f"SELECT DISTINCT {name} FROM stations ORDER BY 1")[name].to_numpy() for name in ("lat", "lon")]
    wanted = conservative(values.reshape(-1, width), (lat[::width], lon[:width]), target)
    found = cells(w, "observations", "valid_time = (SELECT min(valid_time) FROM observations)")
    assert found == approx(wanted[np.isfinite(wanted)], rel=1e-6)


def test_a_projection_is_interpolated(w, real_data):
    w.load("observations", real_data / "radar/66_20201031_050000.prcp-c10.nc", to_grid=0.25)
    found = w.sql("SELECT lat, lon FROM observations JOIN stations USING (station)").to_numpy()
    assert len(found) > 50
    assert (found % 0.25 == 0).all()


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    w = Warehouse(tmp_path_factory.mktemp("regridding") / "w.duckdb")
    w.load("observations", grid(np.ones((3, 3)), lat=[-10, -9, -8]))
    return w


@pytest.mark.xdist_group("regridding")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"to_grid": "nobody"}, "takes degrees"),
        ({"to_grid": "-1"}, "takes degrees"),
        ({"to_grid": "nan"}, "takes degrees"),
        ({"to_grid": "1e-7"}, "the limit is"),
        ({"to_grid": "1e-320"}, "the limit is"),
        ({"to_grid": 30}, "no point of such a grid"),
        ({"to_grid": 5}, "at least 2 x 2"),
        ({"to_grid": "observed"}, "covers no cell"),
        ({"regrid": "nearest"}, "goes with --to-grid"),
    ],
    ids=str,
)
def test_refusals(elsewhere, options, message):
    with pytest.raises(WarehouseError, match=message):
        elsewhere.load("forecasts", issued(grid(np.ones((3, 3)))), model="m", **options)


@pytest.mark.parametrize("said", [{"flag_values": [1, 5], "units": "1"}, {"units": "(Code table 4.201)"}], ids=str)
def test_codes_are_not_averaged(w, said):
    types = grid(np.random.default_rng(0).choice([1, 5], (9, 9)), name="type")
    types["type"].attrs = said
    w.load("observations", types, to_grid=2, regrid="conservative")
    assert set(w.sql("SELECT value FROM observations")["value"]) == {1, 5}
