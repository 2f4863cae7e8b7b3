"""The JSON files as people write them: another spelling gives the same numbers, and a mistake is named."""

import json
import shutil

import polars as pl
import pytest

from tests.archive.conftest import HIGHLANDS
from tests.data.daily import days, exported, forecast, observe
from tests.data.every_kind import assert_same
from warehouse import WarehouseError

CLIMATOLOGY, FIGURES = (f"climatology/variable=t2m/{name}" for name in ("_climatology.json", "figures.parquet"))
SERIES = "forecasts/model=mos/variable=t2m/_series.json"
MOS = {"variable": "t2m", "model": "mos"}


def edit(path, **keys):
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))


def polygon(*corners):
    return {"geojson": {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}}


@pytest.fixture
def folder(climatic, tmp_path):
    return shutil.copytree(climatic[1], tmp_path / "copy")


@pytest.mark.parametrize(
    ("domain", "same_as"),
    [
        ({"box": "45, 70, 350, 20"}, "north"),
        ({"box": ["45", 70.0, 350, 20], "where": None}, "north"),
        ({"geojson": {"type": "Feature", "properties": {}, "geometry": HIGHLANDS}}, "inland"),
        ({"where": "Lowland"}, "low"),
    ],
)
def test_other_spellings_of_a_domain(climatic, folder, nowhere, domain, same_as):
    stated = {"format_version": 1.0, "domains": {same_as: domain}, "strata": {"Lowland": "elevation < 100"}}
    (folder / "archive.json").write_text(json.dumps(stated), encoding="utf-16")
    assert_same(nowhere.score(archive=folder, domain=same_as, **MOS), climatic[0].score(domain=same_as, **MOS))


def test_text_is_not_read_letter_by_letter_or_as_true(climatic, folder, nowhere):
    edit(folder / "archive.json", thresholds={"t2m": "10"})
    edit(folder / SERIES, direction="false")
    assert nowhere.score(archive=folder, scores="pod", **MOS)["threshold"].to_list() == [">=10"]
    assert_same(nowhere.score(archive=folder, **MOS), climatic[0].score(**MOS))


def test_other_systems_may_say_yes_and_name_their_members(w):
    observe(w, "vane", days([10.0], "direction"))
    forecast(w, "m", days([350.0], "direction"))
    archive = exported(w)
    for file in w.path.with_name("archive").glob("*/*/*/_series.json"):
        edit(file, direction="yes", members=["a", "b"])
    assert w.score(scores="me", **archive)["me"].item() == -20


def test_labels_that_are_numbers_can_be_listed(w):
    observe(w, "eye", days(["2", "1", "1", "2"], "sky"))
    forecast(w, "m", days(["2", "1", "2", "2"], "sky"))
    archive = exported(w)
    for file in w.path.with_name("archive").glob("*/*/*/*/data.parquet"):
        rows = pl.read_parquet(file, hive_partitioning=False)
        rows.with_columns(category=pl.col("value").cast(int)).drop("value").write_parquet(file)
        edit(file.parent.parent / "_series.json", labels=[2, 1])
    assert w.score(scores="pc", **archive).select("n", "pc").row(0) == (4, 0.75)


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        ({"where": "elevaton < 100"}, "Unknown column 'elevaton'"),
        ({"where": "elevation <"}, "elevation <"),
        ({"where": "elevation"}, "true or false"),
        ({"where": "lower(elevation) = 'a'"}, "cannot be computed"),
        ({"circle": 5}, "exactly one of the keys"),
        ({"box": [45, 70, 0, 20], "where": "lat > 0"}, "exactly one of the keys"),
        ([45, 70, 0, 20], "must be an object"),
        ({"box": [70, 45, 0, 20]}, "south below north"),
        ({"box": [45, None, 0, 20]}, r"box\[2\] must be a number; got null"),
        ({"geojson": "shape.json"}, "must be an object"),
        ({"geojson": {"type": "Polygon", "coordinates": 5}}, "not GeoJSON"),
        ({"geojson": {"type": "Point", "coordinates": [10, 47]}}, "no polygon"),
        (polygon([0, 20], [40, 65], [40, 20], [0, 65]), "Self-intersection"),
        (polygon([5e5, 6e6], [6e5, 6e6], [6e5, 7e6]), "not in degrees"),
    ],
)
def test_a_faulty_domain_does_not_pass_for_an_empty_one(folder, nowhere, domain, message):
    edit(folder / "archive.json", domains={"mine": domain})
    with pytest.raises(WarehouseError, match=rf"archive\.json.* domains\.mine.*{message}"):
        nowhere.score(archive=folder, domain="mine+npol", **MOS)


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("archive.json", {"thresholds": {"t2m": ["warm"]}}, r"archive\.json, in thresholds\.t2m: 'warm' is not"),
        ("archive.json", {"categories": {"c": {"edges": [2, 1]}}}, r"in categories\.c: .*must rise"),
        ("archive.json", {"strata": {"high": None}}, r"strata\.high must be text"),
        ("archive.json", {"grids": [{"id": 1}]}, r"grids\[1\]\.kind is missing"),
        (SERIES, {"grids": [7]}, r"_series\.json names the grid 7"),
        (SERIES, {"direction": "north"}, "direction must be true or false"),
        (SERIES, {"event": "frost"}, r"_series\.json, in event"),
        (SERIES, {"storage": "disk"}, "storage must be one of fields, sums"),
        (CLIMATOLOGY, {"by": ["week"]}, r"_climatology\.json: by\[1\] must be one of"),
        (CLIMATOLOGY, {"by": ["month", "season"]}, "only one part of the year"),
        (CLIMATOLOGY, {"by": ["station", "season", "hour"]}, "by season, year_part is 1 to 4, not 1 to 12"),
        (CLIMATOLOGY, {"by": ["station", "month"]}, "`by`, hour must be null in every row"),
        (CLIMATOLOGY, {"derived": False}, "`derived`, source must be null in every row"),
    ],
)
def test_a_mistake_is_named_by_its_file_and_key(folder, nowhere, name, keys, message):
    edit(folder / name, **keys)
    with pytest.raises(WarehouseError, match=message):
        nowhere.score(archive=folder, **MOS)


def test_a_key_twice_is_refused_and_an_unknown_one_pointed_out(folder, nowhere, caplog):
    edit(folder / SERIES, directon=True, _comment="mine")
    nowhere.score(archive=folder, **MOS)
    assert ["Did you mean direction" in text for text in caplog.messages if "Unknown key" in text] == [True]
    (folder / "archive.json").write_text('{"domains": {"a": {"where": "lat > 0"}, "a": {"where": "lat < 0"}}}')
    with pytest.raises(WarehouseError, match="key 'a' twice"):
        nowhere.score(archive=folder, **MOS)


def test_faulty_figures_are_refused(folder, nowhere):
    figures = pl.read_parquet(folder / FIGURES, hive_partitioning=False)
    for rows, message in ((pl.concat([figures, figures[:1]]), "Duplicate"), (figures.drop("hour"), "columns hour")):
        rows.write_parquet(folder / FIGURES)
        with pytest.raises(WarehouseError, match=message):
            nowhere.score(archive=folder, scores="acc", **MOS)
    (folder / FIGURES).unlink()
    with pytest.raises(WarehouseError, match=r"figures\.parquet is missing"):
        nowhere.score(archive=folder, scores="acc", **MOS)


@pytest.mark.parametrize("asked", [{"domain": "north"}, {"group_by": "domain"}], ids=str)
def test_sums_do_not_answer_for_a_domain_that_was_changed(gridded, nowhere, tmp_path, asked):
    folder = shutil.copytree(gridded.folder / "in-place", tmp_path / "copy")
    edit(folder / "archive.json", domains={"north": {"box": [0, 90, -180, 180]}})
    assert_same(nowhere.score(archive=folder, model="a", **asked), gridded.in_place.score(model="a", **asked))
    edit(folder / "archive.json", domains={"north": {"box": [40, 90, -180, 180]}})
    with pytest.raises(WarehouseError, match=r"'north' .* has changed since the export"):
        nowhere.score(archive=folder, model="a", **asked)
