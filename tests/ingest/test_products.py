"""Means, spreads, probabilities and percentiles load as what they are, from one file or many."""

import numpy as np
import pytest
import xarray as xr
from pytest import approx

from tests.data import gribs
from tests.data.gribs import by_variable, total
from tests.data.grids import day, grid, issued
from warehouse import WarehouseError

PARTS = "SELECT DISTINCT part_kind, part, round(value, 6) FROM forecast_parts ORDER BY ALL"


def chance(kind=1, limit="Upper", start=0, end=6):
    limits = {f"scaleFactorOf{limit}Limit": 3, f"scaledValueOf{limit}Limit": 254}
    return total(start, end) | {"productDefinitionTemplateNumber": 9, "probabilityType": kind, **limits}


def derived(code):
    return {"shortName": "2t", "step": 6, "productDefinitionTemplateNumber": 2, "derivedForecast": code}


@pytest.fixture
def load(w, tmp_path):
    return lambda kind, *messages, **options: w.load(kind, gribs.write(tmp_path / "m.grib2", *messages), **options)


@pytest.mark.parametrize("beside", [[], [(total(0, 6), 3)]], ids=["alone", "beside an amount"])
def test_a_probability_is_no_amount(w, load, beside):
    load("forecasts", (chance(), 80), *beside)
    load("observations", (total(0, 6), 2))
    assert w.score(scores="brier")["threshold", "brier"].row(0) == (">0.254", approx(0.04))
    assert w.sql("SELECT DISTINCT value FROM forecasts").item() == (3 if beside else None)


@pytest.mark.parametrize(("kind", "limit", "event"), [(0, "Lower", "<"), (3, "Lower", ">"), (4, "Upper", "<")])
def test_each_type_of_probability_and_small_percentages(w, load, kind, limit, event):
    load("forecasts", (chance(kind, limit), 0.5))
    assert w.sql(PARTS).rows() == [("event", f"{event}0.254", 0.005)]


def test_probabilities_over_another_period_are_left_out_by_name(w, load, caplog):
    load("forecasts", (chance(start=6, end=12), 40), (chance(end=12), 90), period="6h")
    assert w.sql(PARTS).rows() == [("event", ">0.254", 0.4)]
    assert "over 12h" in caplog.text


def test_percentiles_from_separate_files_are_quantiles(w, load):
    for percent, value in ((90, 7), (1, 0), (50, 2)):
        load("forecasts", (total(0, 6) | {"productDefinitionTemplateNumber": 10, "percentileValue": percent}, value))
    assert w.sql(PARTS).rows() == [("quantile", "0.01", 0), ("quantile", "0.5", 2), ("quantile", "0.9", 7)]


@pytest.mark.parametrize("together", [True, False])
def test_mean_spread_and_the_run_itself_are_all_kept(w, load, together):
    messages = [({"shortName": "2t", "step": 6}, 283), (derived(0), 280), (derived(2), 1.5)]
    for some in [messages] if together else [[one] for one in messages * 2]:
        load("forecasts", *some, variable="t2m")
    found = w.sql("SELECT DISTINCT model, variable, value FROM forecasts ORDER BY ALL").rows()
    assert found == [("m", "t2m", 283), ("m", "t2m_spread", 1.5), ("m_mean", "t2m", 280)]


def test_ecmwf_s_mean_and_spread_in_grib_1(w, tmp_path):
    messages = [({"shortName": "2t", "step": 6, "dataType": kind}, value) for kind, value in (("em", 280), ("es", 2))]
    w.load("forecasts", gribs.write(tmp_path / "m.grib", *messages, edition=1))
    assert by_variable(w) == {"2t": 280, "2t_spread": 2}


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        (derived(5), "code 5 of table 4.7"),
        (chance(2), "probability of type 2"),
        ({"shortName": "2t", "productDefinitionTemplateNumber": 3}, "cluster"),
        ({"shortName": "2t", "productDefinitionTemplateNumber": 51}, "categories"),
        ({"productDefinitionTemplateNumber": 31}, "satellite"),
        ({"shortName": "2t", "tablesVersion": 34, "productDefinitionTemplateNumber": 128}, "reference period"),
    ],
)
def test_what_is_not_understood_is_refused_by_name_and_the_rest_can_be_had(w, load, keys, why):
    messages = [(keys, 1), (total(0, 6), 3)]
    with pytest.raises(WarehouseError, match=why):
        load("forecasts", *messages)
    load("forecasts", *messages, map={"value": "tp"})
    assert by_variable(w) == {"tp": 3}


def test_fields_that_differ_only_in_their_tile_do_not_replace_each_other(w, load):
    for tile in (1, 2):
        load("forecasts", ({"productDefinitionTemplateNumber": 55, "shortName": "t", "tileIndex": tile}, 280 + tile))
    assert sorted(by_variable(w).values()) == [281, 282]


def along(name, labels, values, **attributes):
    dataset = issued(grid(np.multiply.outer(values, np.ones((1, 2, 2))))).rename(member=name)
    return dataset.assign_coords({name: (name, labels, attributes)})


def at_stations(dataset):
    return dataset.isel(lat=0, drop=True).rename(lon="station").assign_coords(station=["a", "b"])


@pytest.mark.parametrize("place", [lambda dataset: dataset, at_stations], ids=["grid", "stations"])
def test_netcdf_percentiles_and_probabilities(w, place):
    w.load("forecasts", place(along("percentile", [1.0, 90], [0, 7], units="%")))
    chances = along(
        "threshold",
        np.float32([0.0001, 0.002]),
        [0.7, 0.01],
        units="m",
        spp__relative_to_threshold="greater_than_or_equal_to",
    )
    chances["rain"].attrs["units"] = "1"
    w.load("forecasts", place(chances.rename(rain="probability_of_rain_above_threshold")))
    assert w.sql(PARTS).rows() == [
        ("event", ">=0.1", 0.7),
        ("event", ">=2", 0.01),
        ("quantile", "0.01", 0),
        ("quantile", "0.9", 7),
    ]


def test_netcdf_spread_is_a_difference_and_a_variable_of_its_own(w):
    for method, value, units in (
        ("mean", 10, "degC"),
        ("standard_deviation", 2, "degC"),
        ("standard_deviation", 2, "K"),
    ):
        dataset = issued(grid(np.full((2, 2), value), name="t", units=units))
        dataset["t"].attrs["cell_methods"] = f"realization: {method}"
        w.load("forecasts", dataset)
    assert by_variable(w) == {"t": 10, "t_spread": 2}


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda d: d.time.attrs.update(climatology="ends"), "climatology"),
        (lambda d: d.rain.attrs.update(cell_methods="time: sum within years time: mean over years"), "cell_methods"),
        (lambda d: d.lon.attrs.update(compress="y x"), "compress"),
        (lambda d: d.rain.attrs.update(coordinate_interpolation="lat: lon: how"), "coordinate_interpolation"),
        (lambda d: d.time.attrs.update(month_lengths=[30] * 12), "month_lengths"),
    ],
)
def test_cf_attributes_that_are_not_read_are_refused_by_name(w, change, named):
    change(dataset := grid(np.ones((2, 2))))
    with pytest.raises(WarehouseError, match=f"`{named}`"):
        w.load("observations", dataset)


def test_a_ragged_array_is_refused(w):
    rows = {"row_size": ("station", [2], {"sample_dimension": "obs"}), "rain": ("obs", [1.0, 2])}
    with pytest.raises(WarehouseError, match="ragged"):
        w.load("observations", xr.Dataset(rows, {"time": ("obs", [day(1), day(2)])}))


@pytest.mark.parametrize("edition", [1, 2])
def test_ecmwf_s_parameters_for_events(w, tmp_path, edition):
    keys = {"paramId": 131060} | ({"timeRangeIndicator": 2, "P2": 24} if edition == 1 else {"stepRange": "0-24"})
    w.load("forecasts", gribs.write(tmp_path / "m.grib", (keys, 60), edition=edition), variable="rain")
    w.load("observations", grid(np.ones((2, 3)), gribs.LAT, gribs.LON), period="24h")
    assert w.score(scores="brier")["threshold", "brier"].row(0) == (">=1", approx(0.16))


def test_a_limit_is_converted_with_its_variable(w, load):
    w.load("observations", grid(np.ones((2, 3)), gribs.LAT, gribs.LON, name="t2m", units="degC"))
    frost = {"shortName": "2t", "step": 24, "productDefinitionTemplateNumber": 5, "probabilityType": 0}
    load("forecasts", (frost | {"scaleFactorOfLowerLimit": 2, "scaledValueOfLowerLimit": 27315}, 30), variable="t2m")
    assert w.score(scores="brier")["threshold", "brier"].row(0) == ("<0", approx(0.09))


def test_units_overrides_those_that_a_file_misstates_and_says_so(w, load, caplog):
    load("forecasts", ({"shortName": "2t"}, 10.25), units="degC")
    w.load("forecasts", at_stations(grid(np.full((2, 2), 2), units="m")), units="mm")
    w.load("forecasts", grid(np.full((2, 2), 3), name="daily", units="mm/day"), units="mm")
    assert by_variable(w) == approx({"2t": 10.25, "rain": 2, "daily": 3})
    assert w.info()["units"].to_list() == ["degC", "mm", "mm"]
    assert all(f"gives {stated}. As --units" in caplog.text for stated in ("2t in K", "rain in m", "daily in mm/day"))


def test_geopotential_is_converted_to_a_variable_s_metres(w, load):
    load("observations", (gribs.at("isobaricInhPa", 500, "gh"), 4990), variable="z")
    load("forecasts", (gribs.at("isobaricInhPa", 500, "z"), 5000 * 9.80665))
    assert list(by_variable(w).values()) == approx([5000], abs=1e-3)


def test_members_in_files_of_their_own_need_a_model(w, tmp_path, caplog):
    files = [gribs.write(tmp_path / f"p{n}.grib2", (total(0, 6, template=11, perturbationNumber=n), n)) for n in (1, 2)]
    w.load("forecasts", files)
    assert "give --model" in caplog.text
