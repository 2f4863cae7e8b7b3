"""A part of a grid pairs with the whole, and scores as if both had been cut to it."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx
from scipy.ndimage import uniform_filter

from tests.data.fields import Twins, dataset
from tests.data.grids import day, issued, rain
from warehouse import WarehouseError
from warehouse.fields.grid import Grid
from warehouse.fields.overlap import common_cells

LAT, LON = np.arange(-80.0, 81, 20), np.arange(0.0, 360, 20)
FORECAST, OBSERVED = rain(1, (9, 18)), rain(2, (9, 18))
ROWS, COLUMNS = slice(4, 9), slice(7, 13)
"""From 140E to 120W."""
LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [55.0, 65.0],
    "longitude_of_central_meridian": 180.0,
    "latitude_of_projection_origin": 60.0,
    "earth_radius": 6371000.0,
}


def on_globe(values, rows=slice(None), columns=slice(None)):
    return dataset(values[None], lat=LAT, lon=LON).isel(lat=rows, lon=columns)


def on_plane(values, rows=slice(None), columns=slice(None), mapping=LAMBERT):
    axes = {
        name: (name, 5e4 * (np.arange(size) - 9), {"standard_name": f"projection_{name}_coordinate", "units": "m"})
        for name, size in zip("yx", values.shape, strict=True)
    }
    made = xr.Dataset({"rain": (("time", "y", "x"), values[None], {"units": "mm"})}, {"time": [day(1)], **axes})
    if mapping:
        made["crs"], made["rain"].attrs["grid_mapping"] = ((), 0, mapping), "crs"
    return made.isel(y=rows, x=columns)


def unlocated(*arguments):
    return on_plane(*arguments, mapping=None)


def s1(forecast, observed):
    f, o = ([np.diff(own, axis=0)[:, :-1], np.diff(own, axis=1)[:-1]] for own in (forecast, observed))
    return 100 * abs(np.subtract(f, o)).sum() / np.maximum(np.abs(f), np.abs(o)).sum()


def fss(forecast, observed):
    f, o = (uniform_filter(1.0 * (own >= 1), 3, mode="constant") for own in (forecast, observed))
    return 1 - ((f - o) ** 2).sum() / (f**2 + o**2).sum()


def weighted_mean(error, lat):
    return np.average(error.mean(axis=1), weights=np.cos(np.radians(lat)))


@pytest.fixture(
    scope="module",
    params=[(on_globe, 1), (on_globe, -1), (on_plane, 1), (unlocated, -1)],
    ids=["globe, part first", "globe, whole first", "projection, part first", "no positions, whole first"],
)
def loaded(request, tmp_path_factory):
    """The models `part` and `whole`, with observations of the whole."""
    (build, order), twins = request.param, Twins(tmp_path_factory.mktemp("parts"))
    loads = [
        ("forecasts", issued(build(FORECAST, ROWS, COLUMNS)), {"model": "part"}),
        ("observations", build(OBSERVED), {}),
        ("forecasts", issued(build(FORECAST)), {"model": "whole"}),
    ]
    for kind, data, options in loads[::order]:
        twins.load(kind, data, **options)
    return twins, build


@pytest.mark.xdist_group("parts of grids")
@pytest.mark.parametrize("storage", ["copied", "in_place"])
def test_each_model_is_scored_on_its_own_cells(loaded, storage):
    w, areas = getattr(loaded[0], storage), loaded[1] is on_globe
    plain, boxes = w.score(scores="s1"), w.score(scores="mae", upscale=2)
    fractions = w.spatial("fss", threshold=">=1", window=3)
    weighted = w.score(scores="me", area_weights=True) if areas else None
    whole = slice(None), np.roll(np.arange(18), 9 if areas else 0)  # A global grid starts at 180W.
    for row, at in enumerate([(ROWS, COLUMNS), whole]):
        forecast, observed = FORECAST[at], OBSERVED[at]
        error = forecast - observed
        assert plain["s1"][row] == approx(s1(forecast, observed))
        means = error[:-1].reshape(len(error) // 2, 2, -1, 2).mean(axis=(1, 3))
        assert boxes.select("n", "mae").row(row) == approx((means.size, abs(means).mean()))
        assert fractions["fss"][row] == approx(fss(forecast, observed))
        if areas:
            assert weighted["me"][row] == approx(weighted_mean(error, LAT[at[0]]))
    error = (FORECAST - OBSERVED)[ROWS, COLUMNS]
    assert w.score(scores="me", common=True).select("n", "me").rows() == [approx((error.size, error.mean()))] * 2
    assert w.check()["problems"].sum() == 0


def test_a_single_row_has_the_areas_of_the_whole(tmp_path):
    twins = Twins(tmp_path)
    twins.load("observations", on_globe(OBSERVED, slice(6, 7)))
    twins.load("observations", on_globe(OBSERVED))
    twins.load("forecasts", issued(on_globe(FORECAST)), model="m")
    for table in twins.both("score", scores="me", area_weights=True):
        assert table.select("n", "me").row(0) == approx((FORECAST.size, weighted_mean(FORECAST - OBSERVED, LAT)))


def test_regions_that_overlap_pair_where_they_do(tmp_path):
    twins = Twins(tmp_path)
    twins.load("observations", on_globe(OBSERVED, slice(2, 7), slice(5, 11)))
    twins.load("forecasts", issued(on_globe(FORECAST, ROWS, COLUMNS)), model="m")
    forecast, observed = FORECAST[4:7, 7:11], OBSERVED[4:7, 7:11]
    for w in (twins.copied, twins.in_place):
        found = w.score(scores="me", area_weights=True).select("n", "me").row(0)
        assert found == approx((12, weighted_mean(forecast - observed, LAT[4:7])))
        assert w.score(scores="s1")["s1"][0] == approx(s1(forecast, observed))
        w.undo()
        w.load("forecasts", twins.save(issued(on_globe(FORECAST, slice(0, 2)))), in_place=w is twins.in_place)
        with pytest.raises(WarehouseError, match="--to-grid"):
            w.score()


def axes(step, first, count):
    return Grid.from_axes(*[first + step * np.arange(count)] * 2, geographic=True)


@pytest.mark.parametrize(
    ("other", "count"),
    [
        (axes(0.25, 5, 10), 100),
        (axes(0.25, 9, 10), 25),
        (axes(0.25, 5.125, 10), 0),
        (axes(0.5, 5, 10), 0),
        (axes(0.26, 5, 10), 0),
        (axes(0.251, 5, 20), 0),
    ],
)
def test_centres_that_meet_by_chance_are_not_shared(other, count):
    whole = axes(0.25, 0, 41)
    assert [len(common_cells(*two)[0]) for two in ((whole, other), (other, whole))] == [count, count]


def test_a_part_of_a_real_radar_grid(w, real_data):
    paths = sorted((real_data / "radar").glob("*.nc"))
    earlier, later = (xr.load_dataset(path) for path in paths[:2])
    part = {"x": slice(200, 260), "y": slice(220, 270)}
    nowcast = later.isel(part).assign(precipitation=earlier["precipitation"].isel(part))
    w.load("forecasts", nowcast, model="m", lead="10min")
    w.load("observations", later.isel(x=slice(150, 300), y=slice(200, 300)))
    error = (earlier["precipitation"] - later["precipitation"]).isel(part)
    assert w.score(scores="mae").select("n", "mae").row(0) == approx((int(error.count()), float(abs(error).mean())))
