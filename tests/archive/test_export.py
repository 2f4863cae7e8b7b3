import json
import shutil
from urllib.parse import quote

import numpy as np
import polars as pl
import pytest

from tests.data.every_kind import ODD_MODEL, ODD_SOURCE, ODD_VARIABLE, assert_same
from warehouse import WarehouseError

REQUESTS = {
    "single": {"model": "single", "group_by": "season, lead"},
    "thresholds": {"model": "single", "threshold": [">1", "<=0"], "group_by": "station"},
    "defined scheme": {"model": "single", "categories": "wetness"},
    "ranks": {"model": "single", "scores": "leps"},
    "persistence": {"model": "single", "reference": "persistence"},
    "common": {"model": ["single", "median"], "common": True},
    "intervals": {"model": "single", "ci": 0.9, "seed": 3},
    "ensemble": {"model": "ensemble", "group_by": "lead"},
    "ensemble events": {"model": "ensemble", "threshold": ">1"},
    "probabilities": {"model": "pop"},
    "category probabilities": {"model": "outlook"},
    "quantiles": {"model": "quantiles"},
    "yes or no": {"model": "warning"},
    "categories": {"model": "words"},
    "odd names": {"model": ODD_MODEL, "variable": ODD_VARIABLE, "group_by": "station, year, lead, issue_hour"},
    "one source": {"variable": ODD_VARIABLE, "source": ODD_SOURCE},
    "kept columns": {"variable": ODD_VARIABLE, "group_by": "shift", "where": "quality >= 2"},
    "labels": {"variable": "offset", "group_by": "regime"},
    "station attributes": {"variable": ODD_VARIABLE, "group_by": "region, high, lat"},
    "directions": {"variable": "bearing"},
    "constant": {"variable": "constant"},
    "everything": {},
}


@pytest.mark.parametrize("name", REQUESTS)
def test_an_archive_scores_as_its_warehouse(varied, exported, nowhere, name):
    tolerance = 1e-6 if name in ("labels", "everything") else 1e-9  # Doubles near 1e9 are 1e-7 apart.
    assert_same(nowhere.score(archive=exported, **REQUESTS[name]), varied.score(**REQUESTS[name]), tolerance)


def test_comparisons_tables_and_plots(varied, exported, nowhere):
    assert_same(
        nowhere.compare("median", baseline="single", archive=exported), varied.compare("median", baseline="single")
    )
    for kind, model in (("reliability", "pop"), ("rank-histogram", "ensemble")):
        assert_same(nowhere.table(kind, model=model, archive=exported), varied.table(kind, model=model))
    ours, theirs = (
        np.concatenate([line.get_xydata() for line in figure.axes[0].lines])
        for figure in (nowhere.plot("roc", model="pop", archive=exported), varied.plot("roc", model="pop"))
    )
    assert len(theirs) > 5
    np.testing.assert_allclose(ours, theirs, atol=1e-12)


def test_the_layout_is_the_documented_one(varied, exported):
    def read(*folders):
        return pl.read_parquet((exported.joinpath(*folders) / "data.parquet").read_bytes())

    top = {"archive.json", "forecasts", "labels.parquet", "observations", "stations.parquet"}
    assert {path.name for path in exported.iterdir()} == top
    kinds = {"single": "value", "words": "category", "ensemble": "members", "outlook": "parts", "quantiles": "parts"}
    for model, column in kinds.items():
        columns = read("forecasts", f"model={model}", "variable=rain", "year=2024").columns
        assert {"station", "valid_time", "lead", column} <= set(columns)
    odd = f"variable={quote(ODD_VARIABLE, safe='')}"
    for year in (2023, 2024):
        rows = read("forecasts", f"model={quote(ODD_MODEL, safe='')}", odd, f"year={year}")
        assert set(rows["valid_time"].dt.year()) == {year}
        assert set(rows["lead"]) == {0.25, 36}
        assert read("observations", f"source={quote(ODD_SOURCE, safe='')}", odd, f"year={year}").height * 2 == len(rows)
    about = json.loads((exported / "forecasts/model=single/variable=rain/_series.json").read_text())
    assert about["units"] == "mm"


def test_the_commands_need_no_warehouse_once_it_is_exported(archive, cli, tmp_path):
    expected = pl.DataFrame(cli.json("score", "--group-by", "region"))
    (tmp_path / "empty").mkdir()
    cli.ok("export", tmp_path / "empty")
    moved = (tmp_path / "empty").rename(tmp_path / "model=moved")
    archive.path.unlink()
    assert_same(pl.DataFrame(cli.json("score", "--group-by", "region", "--archive", moved)), expected)
    assert not archive.path.exists()


def test_only_current_values_are_exported(archive, nowhere, tmp_path):
    doubled = archive.sql("SELECT variable, station, valid_time, 2 * value AS value FROM observations")
    archive.load("observations", doubled)
    archive.drop(model="global")
    rows = archive.export(tmp_path / "out")
    assert rows == archive.sql("SELECT count(*) FROM forecasts").item() + len(doubled)
    assert_same(nowhere.score(archive=tmp_path / "out"), archive.score())


def test_nothing_is_overwritten(archive, cli, write, tmp_path):
    notes = write("notes.txt", "mine")
    before = set(tmp_path.iterdir())
    for target in (tmp_path, notes):
        assert "empty" in cli.error("export", target)
    assert set(tmp_path.iterdir()) == before
    assert notes.read_text() == "mine"


def test_a_file_added_to_an_export_is_checked_for_repeats(exported, nowhere, tmp_path):
    copy = shutil.copytree(exported, tmp_path / "copy")
    folder = copy / "forecasts/model=single/variable=rain/year=2024"
    shutil.copy(folder / "data.parquet", folder / "again.parquet")
    with pytest.raises(WarehouseError, match="Duplicate"):
        nowhere.score(archive=copy, model="single")


def test_what_an_archive_lacks_is_named(exported, nowhere):
    with pytest.raises(WarehouseError, match="climatology"):
        nowhere.score(archive=exported, model="single", reference="climatology")
    with pytest.raises(WarehouseError, match="grid"):
        nowhere.spatial("fss", archive=exported, threshold=1, window=1, model="single")
    with pytest.raises(WarehouseError, match="--store"):
        nowhere.spatial("fss", archive=exported, threshold=1, window=1, store=True)
