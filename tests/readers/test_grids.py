from datetime import datetime

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from tests.data import sample_files as samples
from tests.data.grids import EAST, NORTH, START, cells, day, grid, issued, rain
from warehouse import WarehouseError

FIELDS = rain(1, (2, 3, 4))


@pytest.fixture
def save(tmp_path):
    def save(dataset, name="m.nc", **options):
        dataset.to_netcdf(tmp_path / name, **options)
        return tmp_path / name

    return save


def times(w):
    return w.sql("SELECT DISTINCT issue_time, lead, valid_time FROM forecasts ORDER BY ALL").rows()


def test_netcdf_gives_times_units_periods_and_missing_cells(w, cli, tmp_path):
    cli.ok("load", "forecasts", samples.write_model_netcdf(tmp_path / "model.nc"))
    cli.ok("load", "observations", samples.write_radar_netcdf(tmp_path / "radar.nc"))
    assert times(w) == [(samples.GRID_ISSUE, 24 * n, datetime(2024, 6, 1 + n, 12)) for n in (1, 2)]
    assert set(w.info().select("variable", "units", "period", "pairs").rows()) == {("rain", "mm", "24h", 2 * 597)}
    assert cells(w, where="model = 'model' AND lead = 24").tolist() == samples.showers(0, 0.25).ravel().tolist()


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_runs_and_steps_as_dimensions_in_any_order(w, save, format):
    values = rain(2, (2, 2, 3, 4))
    coords = {
        "run": ("run", [START, day(1)], {"standard_name": "forecast_reference_time"}),
        "step": ("step", [15, 90], {"standard_name": "forecast_period", "units": "minutes"}),
        "lat": grid(FIELDS).lat,
        "lon": grid(FIELDS).lon,
    }
    dataset = xr.Dataset({"rain": (tuple(coords), values)}, coords).transpose("lon", "step", "lat", "run")
    w.load("forecasts", save(dataset, format=format))
    assert [row[:2] for row in times(w)] == [(START, 0.25), (START, 1.5), (day(1), 0.25), (day(1), 1.5)]
    assert cells(w).tolist() == values.ravel().tolist()


def test_latitude_order_and_longitude_convention_do_not_matter(w, save):
    west = grid(FIELDS, lon=[-2.0, -1, 0, 1])
    turned = west.assign_coords(lon=("lon", west.lon.values % 360, EAST)).sortby("lon").sortby("lat", ascending=False)
    w.load("forecasts", save(issued(west)))
    w.load("observations", save(turned, "o.nc"))
    assert w.score().select("n", "mae").row(0) == (24, 0)


def test_single_precision_coordinates_name_the_same_grid(w):
    lat, lon = np.array([50.1, 50.2, 50.3]), np.array([170.1, 170.2, 170.3, 170.4])
    w.load("forecasts", issued(grid(FIELDS, lat, lon)), model="m")
    w.load("observations", grid(FIELDS, lat.astype("f4"), lon.astype("f4")))
    assert w.score().select("n", "mae").row(0) == (24, 0)


@pytest.mark.parametrize(
    "encoding",
    [
        {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -1},
        {"dtype": "i2", "scale_factor": np.float32(0.1), "add_offset": np.float32(100), "_FillValue": 32767},
        {"dtype": "f4", "_FillValue": 1e20},
    ],
    ids=["packed", "packed in single precision", "single precision"],
)
def test_stored_values_are_the_decimals_that_were_meant(w, save, encoding):
    w.load("observations", save(grid([[0.7, 0.1], [np.nan, 0.3]]), encoding={"rain": encoding}))
    assert cells(w, "observations").tolist() == [0.7, 0.1, 0.3]


def test_a_valid_time_alone_takes_the_lead_option(w, cli, save):
    cli.ok("load", "forecasts", save(grid(FIELDS[0])), "--lead", "6")
    assert times(w) == [(datetime(2024, 6, 1, 18), 6, day(1))]


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ((), ["rain", "snow"]),
        (("--map", "value=snow"), ["snow"]),
        (("--variable", "snow"), ["snow"]),
        (("--map", "value=snow", "--variable", "sf"), ["sf"]),
    ],
)
def test_variables_are_picked_and_renamed(w, cli, save, options, names):
    cli.ok("load", "observations", save(grid(FIELDS).merge(grid(FIELDS + 1, name="snow"))), *options)
    assert sorted(w.info()["variable"]) == names
    assert cells(w, "observations", f"variable = '{names[-1]}'") == approx(FIELDS.ravel() + 1)


def test_an_unknown_variable_lists_the_known(cli, save):
    assert "rain" in cli.error("load", "observations", save(grid(FIELDS)), "--map", "value=hail")


def test_a_data_array_loads_and_its_units_are_converted(w):
    w.load("observations", grid(FIELDS, name="t", units="degC")["t"])
    w.load("forecasts", issued(grid(FIELDS + 274.15, name="t", units="K"))["t"], model="m")
    assert w.score().select("n", "me", "mae").row(0) == approx((24, 1, 1))


def test_realizations_are_members(w, save):
    members = rain(3, (5, 2, 3, 4))
    w.load("forecasts", save(issued(grid(members))))
    w.load("observations", grid(FIELDS))
    crps = abs(members - FIELDS).mean() - abs(members - members[:, None]).mean() / 2
    assert w.score(scores="crps").select("n", "crps").row(0) == approx((24, crps))


@pytest.mark.parametrize(("dimension", "attributes"), [("site", {"cf_role": "timeseries_id"}), ("station", {})])
def test_station_time_series(w, save, dimension, attributes):
    coords = {
        "station": (dimension, ["007", "Tromsø"], attributes),
        "lat": (dimension, [60.5, 69.65], NORTH),
        "lon": (dimension, [5.25, 18.94], EAST),
        "time": [day(1), day(2)],
    }
    w.load("observations", save(xr.Dataset({"rain": ((dimension, "time"), [[1, 2], [3, np.nan]])}, coords)))
    assert w.sql(
        "SELECT station, lat, lon, value FROM observations JOIN stations USING (station) ORDER BY ALL"
    ).rows() == [
        ("007", 60.5, 5.25, 1),
        ("007", 60.5, 5.25, 2),
        ("Tromsø", 69.65, 18.94, 3),
    ]


def test_a_field_loaded_twice_is_stored_once_and_a_revision_is_undone(w, save):
    w.load("observations", save(grid(FIELDS)))
    w.load("observations", save(grid(FIELDS)))
    assert len(w.loads()) == 1
    w.load("observations", grid(FIELDS + 1))
    assert cells(w, "observations") == approx(FIELDS.ravel() + 1)
    w.undo()
    assert cells(w, "observations") == approx(FIELDS.ravel())


@pytest.mark.parametrize("name", ["model.nc", "model.grib2"])
def test_a_truncated_file_is_refused_by_name(cli, tmp_path, name):
    path = samples.WRITERS[name](tmp_path / name)
    path.write_bytes(path.read_bytes()[:-500])
    assert name in cli.error("load", "forecasts", path)


def test_mismatched_grids_load_with_a_note_and_are_not_scored(cli, save):
    cli.ok("load", "forecasts", save(issued(grid(np.ones((7, 11))))))
    assert "grid" in cli.ok("load", "observations", save(grid(np.ones((13, 17)), lat=40.5 + np.arange(13)), "o.nc")).err
    for command in (["score"], ["spatial", "fss", "--threshold", "1"], ["spatial", "cra", "--threshold", "1"]):
        message = cli.error(*command)
        assert all(size in message for size in ("7", "11", "13", "17")), message


def test_grids_of_one_shape_in_different_places_do_not_pair(w):
    w.load("forecasts", issued(grid(FIELDS)), model="m")
    w.load("observations", grid(FIELDS, lat=[40.5, 41.5, 42.5]))
    with pytest.raises(WarehouseError, match="grid"):
        w.score()


def test_grib_gives_times_units_and_places(w, cli, tmp_path):
    cli.ok("load", "forecasts", samples.write_model_grib(tmp_path / "model.grib2"))
    assert times(w) == [(samples.GRID_ISSUE, 24 * n, datetime(2024, 6, 1 + n, 12)) for n in (1, 2)]
    assert w.info().select("variable", "units", "period", "stations").rows() == [("2t", "K", None, 21 * 29)]
    assert cells(w, where="lat = 62 AND lon = 6") == approx([285.5, 286.5])


def test_grib_pairs_with_netcdf_on_the_same_grid(w, tmp_path):
    message = ({"shortName": "tp", "stepType": "accum", "stepRange": "0-24"}, samples.showers(0, 0) / 1000)
    w.load("observations", samples.write_radar_netcdf(tmp_path / "radar.nc"))
    w.load("forecasts", samples.write_grib(tmp_path / "m.grib", [message], edition=1), variable="rain")  # In metres.
    assert w.score().select("n", "mae").row(0) == approx((597, 0), abs=1e-4)


def totals(path, **values):
    keys = {"productDefinitionTemplateNumber": 8, "paramId": 228228}
    ranges = [(keys | {"stepRange": name[1:].replace("_", "-")}, value) for name, value in values.items()]
    return samples.write_grib(path, ranges)


def test_grib_step_ranges_are_the_period(w, tmp_path):
    w.load("forecasts", totals(tmp_path / "m.grib2", h0_6=2, h6_12=3))
    assert w.info().select("variable", "period", "min_lead", "max_lead").rows() == [("tp", "6h", 6, 12)]


def test_grib_totals_from_step_zero_are_run_totals(w, tmp_path):
    w.load("forecasts", totals(tmp_path / "m.grib2", h0_6=2, h0_12=5, h0_18=9))
    w.derive("accumulation", "tp", period="6h")
    query = "SELECT DISTINCT lead, value FROM forecasts WHERE variable = 'tp_6h' ORDER BY lead"
    assert w.sql(query).rows() == [(6, 2), (12, 3), (18, 4)]


def test_grib_members_make_an_ensemble(w, tmp_path):
    keys = {"productDefinitionTemplateNumber": 1, "shortName": "2t", "step": 12, "numberOfForecastsInEnsemble": 3}
    messages = [(keys | {"perturbationNumber": n}, 280 + n * n) for n in range(3)]
    w.load("forecasts", samples.write_grib(tmp_path / "eps.grib2", messages))
    assert w.sql("SELECT members, count(*) FROM forecasts GROUP BY ALL").rows() == [([280, 281, 284], 21 * 29)]


def test_grib_levels_are_variables(w, tmp_path):
    keys = {"typeOfLevel": "isobaricInhPa", "shortName": "t"}
    messages = [(keys | {"level": 850}, 275), (keys | {"level": 500}, 250)]
    w.load("forecasts", samples.write_grib(tmp_path / "m.grib2", messages))
    assert dict(w.sql("SELECT DISTINCT variable, value FROM forecasts").rows()) == {"t_850": 275, "t_500": 250}
