"""A model whose surface is 500 m up is 2.6 K too cold for a station at 100 m, and 1.3 K too warm for one at 700 m."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.data import gribs
from tests.data.grids import by_station, grid
from tests.data.sample_files import write_sqlite
from warehouse import WarehouseError

STATIONS = pd.DataFrame(
    {"station": ["low", "high", "unknown"], "lat": 50.5, "lon": 11.0, "elevation": [100, 700, None]}
)
CORRECTED = {"low": 282.6, "high": 278.7, "unknown": 280}


@pytest.fixture
def load(w, tmp_path):
    w.load("stations", STATIONS)
    others = [({"shortName": "2d"}, 270), (gribs.at("isobaricInhPa", 850), 275), ({"shortName": "10u"}, 3)]
    file = gribs.write(tmp_path / "m.grib2", ({"shortName": "2t"}, 280), *others)
    return lambda **options: w.load("forecasts", file, **{"to_stations": "bilinear"} | options)


@pytest.mark.parametrize("format", ["geopotential in GRIB", "height in NetCDF"])
def test_only_the_air_near_the_ground_is_corrected(w, load, tmp_path, caplog, format):
    heights, file = np.array([[400.0] * 3, [600.0] * 3]), tmp_path / "orography"
    if "GRIB" in format:
        aloft = (gribs.at("isobaricInhPa", 500, "z"), 55000)
        gribs.write(file, aloft, ({"shortName": "z"}, 9.80665 * heights), edition=1)
    else:
        grid(heights, gribs.LAT, gribs.LON, name="orog", units="m").isel(time=0, drop=True).to_netcdf(file)
    load(orography=file)
    assert by_station(w, where="variable = '2t'") == approx(CORRECTED, abs=1e-4)
    assert set(w.sql("SELECT value FROM forecasts WHERE variable <> '2t'")["value"]) == {270, 275, 3}
    assert "uncorrected: unknown" in caplog.text


def test_harp_s_model_elevation_with_members_in_fahrenheit(w, tmp_path):
    w.load("stations", STATIONS)
    columns = "FC(fcst_dttm, valid_dttm, SID, model_elevation, parameter, units, m_mbr000, m_mbr001)"
    file = write_sqlite(tmp_path / "f.sqlite", {columns: [(0, 0, "low", 500, "T2m", "degF", 50, 52)]})
    w.load("forecasts", file)
    assert by_station(w) == {"low": 51}
    w.load("forecasts", file, lapse_rate=0.01)
    assert w.sql("SELECT members, value FROM forecasts").row(0) == ([57.2, 59.2], approx(58.2))


def test_what_cannot_be_corrected_is_refused(w, load, tmp_path):
    file = gribs.write(tmp_path / "orography", ({"shortName": "orog"}, 500))
    for options, why in [
        ({"orography": file, "to_stations": None}, "needs --to-stations"),
        ({"orography": tmp_path / "m.grib2"}, "no field of the surface's height"),
        ({"orography": tmp_path / "absent"}, "no file"),
        ({"orography": file, "variable": "10u"}, "has none among 10u"),
        ({"lapse_rate": 0.0065}, "model's height is not known"),
        ({"orography": file, "lapse_rate": 6.5}, "kelvins per metre"),
    ]:
        with pytest.raises(WarehouseError, match=why):
            load(**options)
