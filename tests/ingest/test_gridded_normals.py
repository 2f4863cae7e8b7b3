"""Gridded climatologies: each case meets the normal of its own cell, day and hour."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tests.data import gribs
from tests.data.fields import Twins
from tests.data.grids import EAST, NORTH
from warehouse import Warehouse, WarehouseError, notes

pytestmark = pytest.mark.xdist_group("gridded normals")

TIMES = pd.to_datetime(
    ["2023-01-31 00:00", "2023-03-01 12:00", "2024-02-29 12:00", "2024-03-01 00:00", "2024-12-31 00:00"]
)
SPACE = {"lat": ("lat", gribs.LAT, NORTH), "lon": ("lon", gribs.LON, EAST)}
PATTERN = np.arange(6).reshape(gribs.SHAPE) / 8
OBSERVED = np.random.default_rng(1).normal(size=(len(TIMES), *gribs.SHAPE)).round(2)
MONTHS, DAYS = np.arange(1, 13), pd.date_range("2001-01-01", "2001-12-31")
STARTS = pd.date_range("1991-01-01", periods=13, freq="MS")


def normals(numbers, units="K", **coords):
    """Each field is its number plus a pattern."""
    values = np.add.outer(np.array(numbers, float), PATTERN)
    return xr.Dataset({"t": ((*coords, *SPACE), values, {"units": units})}, coords | SPACE)


def stamped(numbers, offsets, since, **attributes):
    return normals(numbers, time=("time", offsets, {"units": since, **attributes}))


def stamped_at_their_ends():
    days = (STARTS - STARTS[0]).days.to_numpy()
    made = stamped(MONTHS, days[1:], "days since 1991-01-01", climatology="spans")
    made["t"].attrs["cell_methods"] = "time: mean within years time: mean over years"
    return made.assign(spans=(("time", "two"), np.column_stack([days[:-1], days[1:]])))


BY_DAY_AND_HOUR = np.add.outer([0, 1000], np.arange(1, 367))
AND_HOUR = TIMES.month + 100 * (TIMES.hour == 12)
LAYOUTS = {
    "month": (normals(MONTHS, month=MONTHS), TIMES.month),
    "season": (normals([1, 3, 2, 4], season=["DJF", "JJA", "MAM", "SON"]), TIMES.month % 12 // 3 + 1),
    "WeatherBench 2": (
        normals(BY_DAY_AND_HOUR[:, [30, 59, 60, 365]], hour=[0, 12], dayofyear=[31, 60, 61, 366]),
        TIMES.day_of_year + 1000 * (TIMES.hour == 12),
    ),
    "one hour": (normals([MONTHS], hour=[12], month=MONTHS), np.where(TIMES.hour == 12, TIMES.month, np.nan)),
    "times and hours": (normals([MONTHS, MONTHS + 100], hour=[0, 12], time=STARTS[:12]), AND_HOUR),
    "no time": (normals(7), [7] * len(TIMES)),
    "days of a common year": (normals(DAYS.day_of_year[25:65], time=DAYS[25:65]), [31, 60, np.nan, 60, np.nan]),
    "two days": (normals([1, 2], time=DAYS[30:32]), [1, *[np.nan] * 4]),
    "year 0": (stamped(MONTHS, 730.485 * (MONTHS - 0.5), "hour since 0000-01-01 00:00:00"), TIMES.month),
    "months since": (stamped(MONTHS, MONTHS - 0.5, "months since 0000-01-01"), TIMES.month),
    "stamped at their ends": (stamped_at_their_ends(), TIMES.month),
    "other units, north first": (normals(MONTHS, "degC", month=MONTHS).sortby("lat", False), TIMES.month + 273.15),
}


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    twins, observed = Twins(tmp_path_factory.mktemp("normals")), normals(np.zeros(len(TIMES)), time=TIMES)
    observed["t"].values = OBSERVED
    twins.load("observations", observed)
    twins.load("forecasts", observed, model="m", lead=24)
    return twins


@pytest.fixture
def twins(originals, tmp_path):
    for w in (originals.copied, originals.in_place):
        shutil.copy(w.path, tmp_path)
    return Twins(tmp_path)


def check(w: Warehouse, numbers):
    wanted = np.sqrt(((OBSERVED - np.add.outer(np.array(numbers), PATTERN)) ** 2).mean(axis=(1, 2)))
    found = w.score(scores="rms_anomaly_observed", group_by="valid_time")
    assert found["rms_anomaly_observed"].to_numpy() == approx(wanted[np.isfinite(wanted)])
    assert set(found["n"]) == {PATTERN.size}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(twins, layout):
    data, numbers = LAYOUTS[layout]
    twins.load("climatology", data)
    check(twins.copied, numbers)
    check(twins.in_place, numbers)


def test_zarr_and_datasets(twins):
    data, numbers = LAYOUTS["WeatherBench 2"]
    data.to_zarr(twins.folder / "normals.zarr", consolidated=False)
    twins.in_place.load("climatology", twins.folder / "normals.zarr", in_place=True)
    check(twins.in_place, numbers)
    twins.copied.load("climatology", xr.decode_cf(stamped_at_their_ends()))
    check(twins.copied, TIMES.month)


def test_grib(twins):
    messages = [({"shortName": "t", "dataDate": 19900015 + 100 * month}, month + PATTERN) for month in range(1, 13)]
    twins.load("climatology", gribs.write(twins.folder / "normals.grib", *messages), variable="t")
    check(twins.copied, TIMES.month)
    check(twins.in_place, TIMES.month)


def test_hours_in_separate_loads_add_up_and_undo(twins):
    for hour, numbers in ((0, MONTHS), (12, MONTHS + 100)):
        twins.load("climatology", normals(numbers, month=MONTHS).assign_coords(hour=hour))
    for w in (twins.copied, twins.in_place):
        check(w, AND_HOUR)
        w.undo()
        check(w, np.where(TIMES.hour == 0, TIMES.month, np.nan))


def test_a_revised_field_takes_away_the_normals_that_it_lacks(twins):
    whole = normals(MONTHS, month=MONTHS)
    twins.load("climatology", whole)
    twins.load("climatology", whole.sel(month=[3]).where(whole.lon > 10))
    for w in (twins.copied, twins.in_place):
        assert w.score(scores="acc", group_by="valid_time")["n"].to_list() == [6, 4, 6, 4, 6]
        w.undo()
        check(w, TIMES.month)


def test_tiles_that_share_cells_count_them_once(twins):
    whole = normals(MONTHS, month=MONTHS)
    paths = [twins.save(whole.isel(lon=columns)) for columns in ([0, 1], [1, 2])]
    for w in (twins.copied, twins.in_place):
        w.load("climatology", paths, in_place=w is twins.in_place)
        check(w, TIMES.month)


def test_the_period_of_the_values_does_not_make_months_days(originals):
    with pytest.raises(WarehouseError, match="one for each month"):
        originals.copied.load("climatology", normals(MONTHS, time=STARTS[:12]), period="24h")


def test_normals_can_be_of_directions(w):
    with notes.collect() as said:
        w.load("climatology", normals(350, "degrees"), direction=True)
    assert not any("--direction" in text for text in said)


def test_normals_on_another_grid_need_regridding(twins):
    fine = normals(MONTHS, month=MONTHS).interp(lat=[50, 50.5, 51], lon=np.arange(10, 12.1, 0.5))
    with notes.collect() as said:
        twins.copied.load("climatology", fine)
    assert any("give --to-grid" in text for text in said)
    twins.copied.undo()
    twins.load("climatology", fine, to_grid="observed", regrid="bilinear")
    check(twins.copied, TIMES.month)
    check(twins.in_place, TIMES.month)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (normals(MONTHS, month=MONTHS - 1), "from 1 to 12"),
        (normals([1, 2], season=["wet", "dry"]), "DJF, MAM"),
        (normals([[1], [2]], hour=[0, 1200], month=[1]), "from 0 to 23"),
        (normals([1], time=STARTS[:1]), "--period"),
        (normals(range(13), time=STARTS), "has one year"),
        (normals([[1, 2]], month=[1], day=[1, 2]), "by 'day'"),
        (normals([1, 2], week=[1, 2]), "by 'week'"),
        (stamped([1, 2], [0, np.nan], "days since 2000-01-01"), "times are missing"),
        (stamped([1, 2], [58, 59], "days since 2000-01-01", calendar="360_day"), "30 February"),
        (normals(MONTHS, "mm", month=MONTHS), "mm"),
    ],
    ids=lambda own: own if isinstance(own, str) else "",
)
def test_refusals(originals, data, message):
    with pytest.raises(WarehouseError, match=message):
        originals.copied.load("climatology", originals.save(data))
