"""NetCDF as centres write it: time units, calendars, flags, packing, projections, and the files of WRF and ERA5."""

from datetime import datetime

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import xarray as xr
from pytest import approx

from tests.data.grids import START, cells, day, grid, issued, load_stations, rain
from warehouse import WarehouseError
from warehouse.readers.formats.cf.calendars import real_times
from warehouse.readers.formats.cf.grids import grid_of
from warehouse.readers.formats.cf.values import values
from warehouse.readers.formats.cf.variable import DataVariable
from warehouse.request.loading import LoadRequest

NAN = np.nan


def times(numbers, units, **attributes):
    return real_times(xr.Variable("time", numbers, {"units": units, **attributes}), "the times").values


@pytest.mark.parametrize(
    ("number", "units", "calendar", "meant"),
    [
        (30, "seconds since 2023-03-04 09:00:00 0:00", "standard", "2023-03-04T09:00:30"),
        (1, "hours since 2023-03-04 09:00:00 -6:00", "standard", "2023-03-04T16"),
        (1, "hrs since 2023-03-04T09:00+0530", "gregorian", "2023-03-04T04:30"),
        (0, "Minutes since 2023-3-4 9:15 UTC", "standard", "2023-03-04T09:15"),
        (0, "hours since 20230304T0930", "standard", "2023-03-04T09:30"),
        (1, "hours since 2023/03/04 21", "standard", "2023-03-04T22"),
        (1, "hours since 2023-03-04 09:00:00 +0:0", "standard", "2023-03-04T10"),
        (1, "hours since 2023-03-04 09:00:00+01:00Z", "standard", "2023-03-04T09"),
        (1, "hours since 2023-03-04, 09:00:00 (UTC)", "standard", "2023-03-04T10"),
        (1, "days since 4 Mar 2023", "standard", "2023-03-05"),
        (31, "days since 2023", "standard", "2023-02-01"),
        (1, "days since 2023-03-04 00:00:00.0 +00:00", "standard", "2023-03-05"),
        (1.5, "days since 2023-03-04T00:00:00Z", "standard", "2023-03-05T12"),
        (1 / 3, "days since 2023-03-04", "standard", "2023-03-04T08"),
        (2, "weeks since 2023-03-04", "standard", "2023-03-18"),
        (3e9, "nanoseconds since 2023-03-04 00:00:00.000000", "proleptic_gregorian", "2023-03-04T00:00:03"),
        (17067072, "hours since 1-1-1 00:00:0.0", "standard", "1948-01-01"),  # The start of NCEP's reanalysis.
        (0, "days since 2023-03-04", "julian", "2023-03-17"),
        (59, "days since 2024-01-01", "noleap", "2024-03-01"),
        (60, "days since 2023-01-01", "all_leap", "2023-03-01"),
        (90, "days since 2023-01-01", "360_day", "2023-04-01"),
        (14, "months since 1990-01-01", "standard", "1991-03-01"),
        (3.5, "months since 1990-01-01", "360", "1990-04-16"),
        (-2, "years since 1990-07-01", "standard", "1988-07-01"),
    ],
)
def test_time_units_and_calendars(number, units, calendar, meant):
    assert times([number], units, calendar=calendar)[0] == np.datetime64(meant)


@pytest.mark.parametrize(
    ("number", "units", "calendar", "why"),
    [
        (59, "days since 2023-01-01", "360_day", "2023-02-30.*360_day"),
        (1, "days since 2023-01-01", "none", "calendar 'none'"),
        (1, "fortnights since 2023-01-01", "standard", "fortnights"),
        (1, "days since the start", "standard", "since the start"),
        (1, "days since 2023-13-01", "standard", "cannot be read as dates"),
        (1e15, "days since 2023-01-01", "standard", "cannot be read as dates"),
    ],
)
def test_times_that_are_no_real_ones_are_refused(number, units, calendar, why):
    with pytest.raises(WarehouseError, match=why):
        times([number], units, calendar=calendar)


def test_missing_times_stay_missing():
    assert np.isnat(times([NAN, 1, 9.97e36], "days since 2023-01-01")).tolist() == [True, False, True]


def test_a_model_calendar_loads_from_a_file_and_from_memory(w, tmp_path, caplog):
    dates = xr.date_range("2024-02-28", periods=2, calendar="noleap", use_cftime=True)
    dataset = grid(np.ones((2, 2, 2))).assign_coords(time=dates)
    dataset.to_netcdf(tmp_path / "climate.nc")
    w.load("observations", tmp_path / "climate.nc", source="file")
    w.load("observations", dataset, source="memory")
    found = w.sql("SELECT valid_time, count(DISTINCT source) FROM observations GROUP BY ALL ORDER BY ALL").rows()
    assert found == [(datetime(2024, 2, 28), 2), (datetime(2024, 3, 1), 2)]
    assert "noleap" in caplog.text


@pytest.fixture
def stored(tmp_path):
    """The values that are read from these very numbers in a file."""

    def read(numbers, type_, fill=None, **attributes):
        with netCDF4.Dataset(tmp_path / "raw.nc", "w") as file:
            file.createDimension("cell", len(numbers))
            variable = file.createVariable("v", type_, ("cell",), fill_value=fill)
            variable.set_auto_maskandscale(False)
            variable.setncatts(attributes)
            variable[:] = np.array(numbers, type_)
        with xr.open_dataset(tmp_path / "raw.nc") as dataset:
            data = DataVariable.of(dataset, "v", "raw.nc", LoadRequest())
            return values(data, data.variable).tolist()

    return lambda *arguments, **attributes: approx(read(*arguments, **attributes), nan_ok=True)


def test_flags_beside_a_quantity_are_missing(stored):
    flags = {"flag_values": np.array([201, 202], "u1"), "flag_meanings": "land lake"}
    assert stored([100, 201, 202, 200], "u1", scale_factor=0.005, **flags) == [0.5, NAN, NAN, 1]
    assert stored([12.5, -2], "f4", units="cm", flag_values=np.float32(-2)) == [12.5, NAN]


def test_flags_alone_are_the_values(stored, caplog):
    assert stored([0, 2], "i1", flag_values=np.array([0, 1, 2], "i1"), flag_meanings="dry rain snow") == [0, 2]
    assert stored([0, 2], "i1", flag_values=np.array([0, 1, 2], "i1"), units="code table 4.201") == [0, 2]
    assert stored([3, 5], "i1", flag_values=np.array([3, 5], "i1"), units="N/A") == [3, 5]
    assert stored([0, 8], "i1", flag_values=np.arange(9, dtype="i1"), standard_name="cloud_area_fraction") == [0, 8]
    assert "flags, not amounts" in caplog.text


def test_unsigned_packing_has_an_unsigned_valid_range(stored):
    attributes = {"_Unsigned": "true", "scale_factor": 0.5, "valid_range": np.array([2, -10], "i2")}
    assert stored([1, 2, -32767, -10, -9, -1], "i2", -1, **attributes) == [NAN, 1, 16384.5, 32763, NAN, NAN]


def test_cells_that_were_never_written_are_missing(stored):
    assert stored([150, -32767], "i2", scale_factor=0.1, add_offset=260.0) == [275, NAN]
    assert stored([7, -2147483647], "i4") == [7, NAN]
    assert stored([7, netCDF4.default_fillvals["f4"]], "f4") == [7, NAN]
    assert stored([7, -32767, -1], "i2", -1) == [7, -32767, NAN]
    assert stored([-32767, -32768], "i2", add_offset=32767.0, missing_value=np.int16(-32768)) == [0, NAN]
    assert stored([7, 255], "u1") == [7, 255]


def test_a_valid_range_in_single_precision_includes_its_ends(stored):
    limits = {"valid_min": np.float32(0.1), "valid_max": np.float32(0.7)}
    assert stored([0.1, 0.7, 0.71, 0.09], "f4", **limits) == [0.1, 0.7, NAN, NAN]


def test_limits_of_mixed_types_are_not_packed(stored):
    packing = {"scale_factor": 0.01, "add_offset": 273.0}
    assert stored([-3000, 13000], "i2", **packing, valid_min=np.int32(0), valid_max=400.0) == [243, NAN]


def projected(y, x, units, **mapping):
    axes = {
        name: (name, axis, {"units": units, "standard_name": f"projection_{name}_coordinate"})
        for name, axis in {"y": y, "x": x}.items()
    }
    field = (("y", "x"), np.zeros((len(y), len(x))), {"grid_mapping": "crs: x y"})
    dataset = xr.Dataset({"v": field, "crs": ((), 0, mapping)}, axes)
    return grid_of(DataVariable.of(dataset, "v", "the file", LoadRequest()))[0]


MERCATOR = {
    "grid_mapping_name": "transverse_mercator",
    "latitude_of_projection_origin": 49.0,
    "longitude_of_central_meridian": -2.0,
    "scale_factor_at_central_meridian": 0.9996,
}


@pytest.mark.parametrize(("units", "size", "origin_size"), [("m", 1, 1), ("km", 1000, 1000), ("km", 1000, 1)])
def test_the_false_origin_is_in_the_units_of_the_axes(units, size, origin_size):
    origin = {"false_easting": 400_000 / origin_size, "false_northing": -100_000 / origin_size}
    lat, lon = projected(
        np.array([-1e5, 0]) / size, np.array([4e5, 5e5]) / size, units, **MERCATOR, **origin
    ).coordinates
    assert (lat[0, 0], lon[0, 0]) == approx((49, -2))


def test_axes_in_no_length_are_refused():
    with pytest.raises(WarehouseError, match="'pixel', which is not a length"):
        projected([0, 1], [0, 1], "pixel", **MERCATOR)


def test_a_satellite_s_axes_are_angles():
    height, view = 35_785_831.0, {"longitude_of_projection_origin": 9.5, "sweep_angle_axis": "y"}
    x, y = np.array(pyproj.Proj(proj="geos", h=height, lon_0=9.5, sweep="y", ellps="WGS84")(20, 45)) / height
    mapping = {"grid_mapping_name": "geostationary", "perspective_point_height": height, **view}
    lat, lon = projected([y, y + 1e-4], [x, x + 1e-4], "rad", **mapping).coordinates
    assert (lat[0, 0], lon[0, 0]) == approx((45, 20))


def test_a_grid_beyond_the_limit_is_refused_before_it_is_read(w, tmp_path):
    with netCDF4.Dataset(tmp_path / "huge.nc", "w") as file:
        for name, units in {"time": "days since 2024-01-01", "lat": "degrees_north", "lon": "degrees_east"}.items():
            file.createDimension(name, 1 if name == "time" else 50_000)
            file.createVariable(name, "f4", (name,), zlib=True).units = units
        file.createVariable("rain", "f4", ("time", "lat", "lon"), zlib=True)
    with pytest.raises(WarehouseError, match="50,000 x 50,000 cells; the limit is 100,000,000"):
        w.load("observations", tmp_path / "huge.nc")


@pytest.mark.parametrize("first", ["forecasts", "observations"])
def test_a_column_just_short_of_the_seam_pairs_with_one_on_it(w, first):
    field, lon = rain(4, (1, 3, 12)), np.arange(0, 360.0, 30)
    sides = {"forecasts": issued(grid(field, lon=lon * (1 - 3e-7))), "observations": grid(field, lon=lon)}
    for kind in sorted(sides, key=lambda kind: kind != first):
        w.load(kind, sides[kind])
    assert w.score()["n", "mae"].row(0) == (36, 0)


def test_the_early_values_of_era5_fill_in_for_the_final_ones(w):
    final, early = grid([[[1, 2]], [[NAN, NAN]]]), grid([[[9, NAN]], [[3, 4]]])
    w.load("observations", xr.concat([early, final], pd.Index([5, 1], name="expver")))
    assert w.info()["variable"].to_list() == ["rain"]
    assert cells(w, "observations").tolist() == [1, 2, 3, 4]


def test_files_of_one_member_each_make_an_ensemble(w):
    def numbered(number, data_type):
        about = {"long_name": "ensemble member numerical id", "standard_name": "realization"}
        dataset = issued(grid([[number + 5.0]])).assign_coords(number=((), number, about))
        dataset["rain"].attrs["GRIB_dataType"] = data_type
        return dataset

    w.load("forecasts", [numbered(0, "cf"), numbered(1, "pf")], model="ens")
    w.load("forecasts", numbered(2, "fc"), model="ens")
    w.load("forecasts", numbered(0, "fc"), model="hres")
    assert w.sql("SELECT model, members FROM forecasts ORDER BY 1").rows() == [("ens", [5, 6, 7]), ("hres", None)]


def test_weatherbench_s_time_is_the_issue_time_with_one_lead_too(w):
    dataset = grid([[1.0]]).assign_coords(time=[START], prediction_timedelta=np.timedelta64(3, "D"))
    w.load("forecasts", dataset)
    assert w.sql("SELECT issue_time, valid_time FROM forecasts").rows() == [(START, day(3))]


def wrf(drift=0.0, **attributes):
    dims, shape = ("Time", "south_north", "west_east"), (3, 2, 3)
    row, column = np.indices(shape[1:])
    hours = np.array([0.0, 3, 6])[:, None, None] + np.zeros(shape)
    return xr.Dataset(
        {
            "Times": ("Time", [f"2024-06-01_{hour:02}:00:00".encode() for hour in (0, 3, 6)]),
            "XTIME": ("Time", [0.0, 180, 360], {"units": "minutes since 2024-06-01 00:00:00"}),
            "XLAT": (dims, 55 + 0.1 * row + 0.01 * column + drift * hours, {"units": "degree_north"}),
            "XLONG": (dims, 8 + 0.2 * column - 0.01 * row + 0 * hours, {"units": "degree_east"}),
            "T2": (dims, 285 + hours, {"units": "K", "description": "TEMP at 2 M"}),
            "RAINNC": (dims, hours**2, {"units": "mm", "description": "ACCUMULATED TOTAL GRID SCALE PRECIPITATION"}),
        },
        attrs={"SIMULATION_START_DATE": "2024-06-01_00:00:00", **attributes},
    )


def test_wrf_gives_leads_and_run_totals(w, tmp_path):
    wrf().to_netcdf(tmp_path / "wrfout_d01")
    w.load("forecasts", tmp_path / "wrfout_d01")
    w.derive("accumulation", "RAINNC", period="3h", into="rain")
    query = "SELECT variable, lead, value, count(*) FROM forecasts WHERE variable <> 'RAINNC' GROUP BY ALL ORDER BY ALL"
    assert w.sql(query).rows() == [
        *(("T2", lead, 285 + lead, 6) for lead in (0, 3, 6)),
        *(("rain", lead, total, 6) for lead, total in ((3, 9), (6, 27))),
    ]


def test_wrf_s_totals_in_buckets_are_left_out(w, caplog):
    load_stations(w, Ribe=(55.06, 8.2))
    w.load("forecasts", wrf(BUCKET_MM=100.0), to_stations="nearest", map={"valid_time": "XTIME"})
    assert w.info()["variable"].to_list() == ["T2"]
    assert "RAINNC, which BUCKET_MM resets" in caplog.text


def test_a_moving_nest_is_refused(w):
    with pytest.raises(WarehouseError, match="nest that moves"):
        w.load("forecasts", wrf(drift=0.1))


def test_a_variable_takes_the_time_that_it_lists(w):
    fields = grid(np.ones((2, 2))).isel(time=0).assign_coords(time_0=((), day(2), {"standard_name": "time"}))
    fields["rain"].attrs["coordinates"] = "time_0"
    w.load("observations", fields)
    assert w.info()["first_valid"].item() == day(2)


def test_times_in_memory_with_a_zone_and_odd_attributes(w):
    zoned = grid(np.ones((2, 2))).assign_coords(time=pd.DatetimeIndex(["2024-06-01 02:00"], tz="Europe/Oslo"))
    w.load("observations", zoned["rain"].rename(5))
    assert w.info()["variable", "first_valid"].row(0) == ("5", START)
    zoned["rain"].attrs["valid_range"] = "0, 100"
    with pytest.raises(WarehouseError, match="CF conventions"):
        w.load("observations", zoned)


def test_a_valid_range_of_whole_numbers_is_exact_for_floats(stored):
    assert stored([-0.25, 0, 100, 100.25], "f4", valid_range=np.array([0, 100], "i4")) == [NAN, 0, 100, NAN]
