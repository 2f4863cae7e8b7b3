"""GRIB as centres write it: times that disagree or are none, members without a total, and codes for missing."""

from datetime import datetime

import numpy as np
import pytest

from tests.data.sample_files import GRID_LAT, GRID_LON, write_grib
from warehouse import WarehouseError

TOTAL = {"productDefinitionTemplateNumber": 8, "paramId": 228228, "stepRange": "0-6"}


def test_the_stated_end_of_a_range_is_the_valid_time(w, tmp_path, caplog):
    w.load("forecasts", write_grib(tmp_path / "agrees.grib2", [(TOTAL, 1)]))
    assert "stated end" not in caplog.text
    w.load("forecasts", write_grib(tmp_path / "late.grib2", [(TOTAL | {"hourOfEndOfOverallTimeInterval": 21}, 1)]))
    w.load("forecasts", write_grib(tmp_path / "stale.grib2", [(TOTAL | {"yearOfEndOfOverallTimeInterval": 2007}, 1)]))
    assert w.sql("SELECT DISTINCT model, valid_time, lead FROM forecasts ORDER BY 1").rows() == [
        ("agrees", datetime(2024, 6, 1, 18), 6),
        ("late", datetime(2024, 6, 1, 21), 9),
        ("stale", datetime(2024, 6, 1, 18), 6),
    ]
    assert "stated end" in caplog.text


@pytest.mark.parametrize(
    ("keys", "edition", "why"),
    [
        (TOTAL | {"lengthOfTimeRange": 2**32 - 1}, 2, "does not say how long"),
        ({"shortName": "2t", "month": 13}, 2, "no real time"),
        ({"shortName": "2t", "yearOfCentury": 255}, 1, "without a year"),
    ],
)
def test_odd_times_are_refused_by_their_cause(w, tmp_path, keys, edition, why):
    with pytest.raises(WarehouseError, match=why):
        w.load("forecasts", write_grib(tmp_path / "odd.grib", [(keys, 1)], edition))


def test_a_mesh_is_refused_as_one(w, tmp_path):
    with pytest.raises(WarehouseError, match="unstructured mesh"):
        w.load("forecasts", write_grib(tmp_path / "icon.grib2", [({"gridDefinitionTemplateNumber": 101}, 1)]))


def test_numbered_fields_are_members_even_without_a_total(w, tmp_path):
    keys = {"shortName": "2t", "step": 24, "dataType": "fc", "totalNumber": 0}
    w.load("forecasts", write_grib(tmp_path / "s.grib", [(keys | {"number": n}, 280 + n) for n in range(3)], edition=1))
    assert w.sql("SELECT DISTINCT members FROM forecasts").rows() == [([280, 281, 282],)]


@pytest.mark.parametrize(
    ("category", "number", "kept"),
    [(6, 2, [0, 4]), (3, 28, [0, 4]), (8, 8, [-3, -1, 0, 4])],
    ids=["rain", "hail", "reflectivity"],
)
def test_the_codes_of_a_radar_mosaic_are_missing(w, tmp_path, category, number, kept):
    field = np.resize([-999.0, -99, -3, -1, 0, 4], (len(GRID_LAT), len(GRID_LON)))
    keys = {"centre": 161, "discipline": 209, "parameterCategory": category, "parameterNumber": number}
    w.load("observations", write_grib(tmp_path / "mosaic.grib2", [(keys, field)]))
    assert w.sql("SELECT DISTINCT value FROM observations ORDER BY 1")["value"].to_list() == kept
