import shutil

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.archive.conftest import FORECASTS, OBSERVED
from tests.data.daily import exported
from tests.data.every_kind import assert_same
from tests.data.fields import LAT
from tests.shared_warehouses import copy
from tests.sums.test_met import cells, line, scalars, stat_file
from warehouse import Warehouse, WarehouseError

pytestmark = pytest.mark.xdist_group("archives of sums")
F, O = np.random.default_rng(3).normal(280, 3, (2, 4, 20)).round(1)  # noqa: E741


def agree(w, method, options):
    name, *kind = method.split()
    ask = getattr(w, name)
    assert_same(ask(*kind, archive=w.path.with_suffix(""), **options), ask(*kind, **options))


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("score", {"scores": "acc,mse_ss", "reference": "climatology", "domain": "north", "area_weights": True}),
        ("score", {"categories": "wet", "model": "a,b", "common": True}),
        ("score", {"model": "ens", "scores": "crps,spread", "group_by": "lead"}),
        ("compare", {"baseline": "a", "model": "b", "scores": "rmse"}),
        ("table rank-histogram", {"model": "ens"}),
    ],
    ids=str,
)
def test_the_sums_of_fields_in_place(gridded, method, options):
    agree(gridded.in_place, method, options)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("score", {"scores": "s1,acc", "area_weights": True, "domain": "north"}),
        ("score", {"upscale": 2, "scores": "crps,rmse"}),
        ("spatial fss", {"threshold": ">=0.7", "window": "3", "model": "ens"}),
    ],
    ids=str,
)
def test_cells_that_were_copied_keep_their_grid(gridded, method, options):
    agree(gridded.copied, method, options)


@pytest.mark.parametrize("name", ["in-place", "copied"])
def test_weighted_errors_are_numpys(gridded, nowhere, name):
    areas = np.cos(np.radians([20, 50, 80]))
    squares = ((FORECASTS["a"] - OBSERVED)[:, np.array(LAT) > 0] ** 2).mean(axis=(0, 2))
    found = nowhere.score(archive=gridded.folder / name, model="a", domain="north", area_weights=True)
    assert found["rmse"].item() == approx(np.sqrt(np.average(squares, weights=areas)))


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"scores": "median_ae"}, "--scores median_ae"),
        ({"threshold": ">=1.1"}, "--threshold >=1.1"),
        ({"threshold": ">p90"}, "--threshold >p90"),
        ({"reference": "persistence"}, "--reference persistence"),
        ({"domain": "shem"}, "--domain shem"),
        ({"where": "lat > 0"}, "--where lat > 0"),
    ],
)
def test_what_needs_the_cells_is_refused_by_name(gridded, nowhere, options, named):
    with pytest.raises(WarehouseError, match=rf"b \(rain\) was loaded in place.*{named}.*sums of .*errors.*north"):
        nowhere.score(archive=gridded.folder / "in-place", model="b", **options)


@pytest.fixture(scope="module")
def met(tmp_path_factory):
    """Two masks of two models, of which B lacks a case on the last day; and rows from the same source."""
    lines = []
    for model, forecasts in {"A": F, "B": F[::-1]}.items():
        for day, (f, o) in enumerate(zip(forecasts, O, strict=True), 1):
            for mask, size in {"FULL": 20 - ((model, day) == ("B", 4)), "EAST": 8}.items():
                own = {"day": day, "model": model, "mask": mask}
                lines.append(line("SL1L2", *scalars(f[:size], o[:size]), **own))
                lines.append(line("CTC", *cells(f[:size] >= 280, o[:size] >= 280), thresh=">=280", **own))
    folder = tmp_path_factory.mktemp("met")
    w = Warehouse(folder / "met.duckdb")
    w.load("sums", stat_file(folder / "m.stat", *lines))
    rows = {"station": "x", "valid_time": pd.date_range("2024-02-01", periods=20), "forecast": F[0], "observed": O[0]}
    w.load("pairs", pd.DataFrame(rows).assign(lead=24), variable="TMP_Z2", units="K", model="C", source="ANALYS")
    w.export(folder / "met")
    return w


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("score", {"group_by": "level, lead"}),
        ("score", {"model": "A,B", "threshold": "<280", "domain": "EAST+FULL", "common": True}),
        ("compare", {"model": "A", "baseline": "B", "scores": "rmse"}),
    ],
    ids=str,
)
def test_mets_sums(met, method, options):
    agree(met, method, options)


def test_skill_from_sums_is_numpys(met, nowhere):
    found = nowhere.score(archive=met.path.with_suffix(""), variable="TMP", model="A", reference="B", domain="FULL")
    ours, theirs = (((forecasts - O)[:3] ** 2).mean() for forecasts in (F, F[::-1]))
    assert found.select("n", "mse_ss").row(0) == approx((60, 1 - ours / theirs))


def test_the_sums_of_a_model_whose_folder_was_removed_are_not_read(met, nowhere, tmp_path):
    folder = shutil.copytree(met.path.with_suffix(""), tmp_path / "copy")
    shutil.rmtree(folder / "forecasts/model=A")
    assert_same(nowhere.score(archive=folder), met.score(model="B,C"))


def test_sums_outlive_the_rows_of_their_source(met, db):
    w = copy(met, db)
    w.drop(source="ANALYS", start="2024-02-01")
    assert w.sql("FROM observations").is_empty()
    assert_same(w.score(**exported(w)), w.score())


def test_tables_of_labels_by_station(w):
    counts = {"forecast": ["wet", "wet", "dry", "dry"] * 2, "observed": ["wet", "dry"] * 4, "n": range(1, 9)}
    w.load("sums", pd.DataFrame(counts | {"station": ["x"] * 4 + ["y"] * 4}), variable="sky")
    w.define_domain("one", where="station = 'y'")
    archive, asked = exported(w), {"per_category": True, "group_by": "station"}
    assert_same(w.score(**asked, **archive), w.score(**asked))
    assert w.score(domain="one", scores="pc", **archive).select("n", "pc").row(0) == approx((26, 13 / 26))


def test_spark_refuses_sums_by_name(met, nowhere):
    with pytest.raises(WarehouseError, match=r"spark does not run A \(TMP_Z2\), which was loaded as sums"):
        nowhere.score(archive=met.path.with_suffix(""), engine="spark")
