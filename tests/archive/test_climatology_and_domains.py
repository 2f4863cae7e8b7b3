import shutil

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pytest import approx

from tests.data import two_years
from tests.data.daily import exported
from tests.data.every_kind import assert_same

REQUESTS = {
    "anomalies and ranks": {"variable": "t2m", "scores": "acc,leps,mse_ss,crpss", "reference": "climatology"},
    "seeps": {"variable": "rain", "scores": "seeps", "group_by": "station"},
    "percentiles": {"variable": "t2m", "threshold": ">=p90", "scores": "hits,bss", "reference": "climatology"},
    "the climatology's frequencies": {"variable": "rain", "categories": "wetness", "frequencies": "climatology"},
    "unpaired observations": {"variable": "rain", "categories": "wetness", "reference": "persistence"},
    "domains": {"variable": "t2m", "domain": "inland,north+low,eurnafr", "common": True},
    "every domain": {"variable": "rain", "group_by": "domain"},
}
T2M = two_years.PAIRS.query("variable == 't2m' and model == 'mos'")


@pytest.mark.parametrize("name", REQUESTS)
def test_an_archive_scores_as_its_warehouse(climatic, nowhere, name):
    w, folder = climatic
    assert_same(nowhere.score(archive=folder, **REQUESTS[name]), w.score(**REQUESTS[name]))


def test_the_climatology_as_a_baseline(climatic, nowhere):
    w, folder = climatic
    asked = {"baseline": "climatology", "variable": "t2m", "scores": "rmse", "domain": "north"}
    assert_same(nowhere.compare("mos", archive=folder, **asked), w.compare("mos", **asked))


def test_anomalies_in_a_polygon_are_numpys(climatic, nowhere):
    own = T2M.query("station != 'coast'").dropna(subset="climatology")
    acc = np.corrcoef(own.forecast - own.climatology, own.observed - own.climatology)[0, 1]
    found = nowhere.score(archive=climatic[1], variable="t2m", model="mos", scores="acc", domain="inland")
    assert found.select("n", "acc").row(0) == approx((len(own), acc))


def test_the_climatology_is_readable_as_it_lies(climatic):
    figures = pl.read_parquet(climatic[1] / "climatology/variable=t2m/figures.parquet", hive_partitioning=False)
    own = two_years.HISTORY.query("variable == 't2m' and station == 'hill' and month == 12 and hour == 0")
    assert figures.filter(station="hill", year_part=12, hour=0, figure="mean")["value"].item() == approx(
        own.value.mean()
    )


def test_polygons_follow_a_station_that_moves(climatic, nowhere, tmp_path):
    folder = shutil.copytree(climatic[1], tmp_path / "copy")
    stations = pl.read_parquet(folder / "stations.parquet")
    stations.with_columns(lon=pl.col("lon").replace({2: 6, 35: 50})).write_parquet(folder / "stations.parquet")
    found = nowhere.score(archive=folder, variable="t2m", model="mos", domain="inland", group_by="station")
    assert found["station"].to_list() == ["coast", "hill"]


def daily(**columns):
    size = len(columns["value"])
    return pd.DataFrame({"station": "a", "valid_time": pd.date_range("2024-01-01", periods=size), **columns})


def test_loaded_normals(w):
    w.load("forecasts", daily(lead=24, value=[2.0, 3, 7]), variable="t")
    w.load("observations", daily(value=[1.0, 4, 5]), variable="t")
    w.load("climatology", pd.DataFrame({"month": [1, 2], "value": [3.0, 9]}), variable="t")
    assert w.score(scores="mse_ss", reference="climatology", **exported(w))["mse_ss"].item() == approx(1 - 6 / 9)


def test_labels_keep_their_meaning_and_their_order(w):
    """The warehouse meets `wet` first. The sample has as many of each, and the climatology is mostly wet."""
    observed = daily(value=["wet", "wet", "wet", "dry", "dry", "wet", "dry"])
    w.load("observations", observed[:1], variable="sky")
    w.load("observations", observed[1:], variable="sky")
    w.load("forecasts", daily(lead=24, value=["wet", "wet", "wet", "wet", "dry", "wet", "dry"])[1:], variable="sky")
    w.derive("climatology", "sky", by="none", end="2024-01-04")
    archive = exported(w)
    for reference in ("climatology", "sample"):
        asked = {"scores": "pc_ss,weighted_pc", "reference": reference, "frequencies": "climatology"}
        asked |= {"group_by": "observed_category"} if reference == "climatology" else {}
        assert_same(w.score(**asked, **archive), w.score(**asked))
    found = w.score(scores="pc_ss", reference="climatology", end="2024-01-06", **archive)
    assert found["pc_ss"].item() == approx((4 - 3) / (5 - 3))


def test_two_sources_need_no_forecasts(w):
    w.load("observations", daily(value=[1.0, 4, 5]), variable="t", source="gauge")
    w.load("observations", daily(value=[2.0, 3, 8]), variable="t", source="radar")
    assert w.score(model="radar", scores="me", **exported(w))["me"].item() == approx(1)
