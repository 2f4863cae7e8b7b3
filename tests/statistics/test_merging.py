"""Every statistic survives any regrouping, and a new one cannot be added that would not."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
from contextlib import closing
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from warehouse import Warehouse, sql
from warehouse.engine import DuckDB
from warehouse.inference import resampling
from warehouse.model.inventory import Inventory
from warehouse.model.series import Series, Variable
from warehouse.query.cases import Cases
from warehouse.scores import catalogue
from warehouse.scores.score import Family
from warehouse.statistics import moments

ROOT = Path(__file__).parents[2]
SKIPPING = {
    "skipping_mean": "avg(abs(error / nullif(observed, 0)))",
    "filtered_mean": "avg(error) FILTER (observed > 0)",
    "skipping_variance": "var_pop(CASE WHEN observed > 0 THEN forecast END)",
    "skipping_covariance": "covar_pop(forecast, nullif(observed, 0))",
}


@pytest.fixture
def define(monkeypatch):
    """Adds statistics to those of moments.sql."""

    def define(**added):
        for name, text in added.items():
            monkeypatch.setitem(sql.definitions("statistics/moments"), name, sql.Definition(sql.parsed(f"{text} AS x")))
        moments.moment.cache_clear()

    yield define
    moments.moment.cache_clear()


def random_terms(rng, names, size=200):
    """Values with ties and zeros. Every term but the three that a pair always has is missing here and there."""
    columns = {name: rng.integers(0, 6, size) * 0.7 for name in names}
    gappy = {name: np.where(rng.random(size) < 0.4, np.nan, columns[name]) for name in names}
    columns |= {name: gappy[name] for name in names if name not in ("forecast", "observed", "error")}
    columns |= {"below": rng.uniform(0.1, 0.4, size), "above": rng.uniform(0.1, 0.4, size)}
    columns["member_count"] = rng.integers(1, 4, size) * 1.0
    keys = {"series_id": 1, "source_id": 2, "place_id": rng.integers(0, rng.integers(2, 150), size)}
    return pl.DataFrame(columns, nan_to_null=True).with_columns(**keys)


@pytest.mark.parametrize("seed", range(6))
def test_every_moment_survives_any_regrouping(define, seed):
    define(**SKIPPING)
    names = list(sql.definitions("statistics/moments"))
    everything, variable = moments.with_centres(names), Variable(1, "x")
    terms = moments.terms_of(everything)
    model, source = Series(1, variable, "forecast", "m"), Series(2, variable, "observation", "o")
    cases = Cases(Inventory({}), (model,), source, terms={t: f"p.{t}" for t in terms}, table="terms", scan=True)
    with closing(DuckDB()) as db:
        with db.reading(random_terms(np.random.default_rng(seed), terms)) as frame:
            db.run(f"CREATE TABLE terms AS FROM {frame}")
        whole = ", ".join(f"{sql.definitions('statistics/moments')[name].sql} AS {name}" for name in names)
        expected = db.frame(f"SELECT {whole} FROM terms")
        by_place = moments.reduced(cases.grouped(place="p.place_id"), everything)
        routes = {
            "through places": db.frame(str(moments.reduced(cases.grouped(all="p.place_id < 0"), everything))),
            "merged twice": db.frame(str(moments.merged(by_place, ["series_id"], everything))),
        }
        days = resampling.additive(db.frame(str(by_place)), ["series_id"], everything)
    routes["as resampling does"] = resampling.from_additive(days.sum(), everything)
    assert not any(expected.null_count().row(0))
    for found in routes.values():
        assert_frame_equal(found.select(names), expected, rel_tol=1e-11, abs_tol=1e-12)


@pytest.mark.parametrize(
    "text",
    ["median(error)", "sum(error)", "100 * avg(error)", "avg(DISTINCT error)", "avg(error - avg(error))", "max(error)"],
)
def test_a_statistic_that_would_not_merge_is_refused(define, text):
    define(odd=text)
    with pytest.raises(ValueError, match=r"odd in .* would not merge"):
        moments.moment("odd")


@pytest.fixture(scope="module")
def everything(mixed, tmp_path_factory):
    w = Warehouse(shutil.copy(mixed.path, tmp_path_factory.mktemp("merging")))
    w.derive("climatology", "rain", by="station")
    return w


@pytest.mark.parametrize("family", [family for family in Family if family != Family.FIELD])
def test_every_score_is_the_same_through_any_partial_groups(everything, family):
    """A stratum with one value still has the pairs reduced by what it depends on, and then merged."""
    names = [score.name for score in catalogue.SCORES if score.family == family]
    names = [name for name in names if name not in ("vector_rmse", "s1")]  # Those need winds and grids.
    names = [name for name in names if name not in ("lag_corr", "log_score")]  # tests/scores/test_every_route.py
    by = {"categories": ">0.2,>3"} if family in (Family.CATEGORY, Family.MOMENTS) else {"threshold": ">1"}
    options = {"model": "gappy", "scores": names, "cost_loss": 0.2, "reference": "poor", **by}
    expected = everything.score(scan=True, **options)
    assert [name for name in names if expected[name].is_null().all()] == []
    assert_frame_equal(everything.score(**options), expected, rel_tol=1e-9)
    for stratum in ("lead < 0", "station = ''", "valid_time IS NULL", "observed + lead IS NULL"):
        found = everything.score(group_by=f"{stratum} AS nothing", **options)
        assert_frame_equal(found.drop("nothing"), expected, rel_tol=1e-9)


ASK_FOR_SMAPE = """
import json, polars as pl
from warehouse import Warehouse
w = Warehouse("w.duckdb")
keys = {"date": ["2024-01-01"] * 3 + ["2024-01-02"] * 3, "station": [*"abcabc"]}
w.load("pairs", pl.DataFrame(keys | {"observed": [0, 0, 2, 4, 4, 5], "forecast": [0, 0, 6, 4, 6, 3]}))
found = [w.score(scores="smape", group_by=by)["smape"].item() for by in (None, "year", "station = ''")]
print(json.dumps([*found, w.sql("SELECT smape(forecast, observed) FROM pairs").item()]))
"""


def test_a_score_is_added_as_the_docs_say(tmp_path):
    package = tmp_path / "warehouse"
    for name, target in {"warehouse": package, "sql": package / "sql"}.items():
        shutil.copytree(ROOT / name, target)
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    statistic, entry = (page.partition(f"```text {mark}\n")[2].partition("```")[0] for mark in ("statistic", "entry"))
    for file, anchor, added in (
        ("sql/statistics/moments.sql", "\nSELECT\n", statistic),
        ("scores/continuous.py", "\nSCORES = (\n", entry),
    ):
        before, _, after = (package / file).read_text("utf-8").partition(anchor)
        (package / file).write_text(before + anchor + added + after, "utf-8")
    # -S leaves out the editable install's import hook, so only the changed copy can be found.
    paths = os.pathsep.join([str(tmp_path), sysconfig.get_path("purelib")])
    command = [sys.executable, "-S", "-c", ASK_FOR_SMAPE]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": paths}, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == pytest.approx([200 * (4 / 8 + 0 + 2 / 10 + 2 / 8) / 4] * 4)


def test_vector_rmse_is_the_same_through_any_partial_groups(w):
    rng, days = np.random.default_rng(2), pl.date_range(pl.date(2024, 1, 1), pl.date(2024, 1, 9), eager=True)
    cases = pl.DataFrame({"valid_time": days}).join(pl.DataFrame({"station": list("abcd")}), how="cross")
    errors = np.where(rng.random((2, cases.height)) < 0.2, np.nan, rng.normal(size=(2, cases.height)))
    for name, error in zip("uv", errors, strict=True):
        w.load("pairs", cases.with_columns(forecast=error + 3, observed=3.0), variable=name)
    w.derive("wind", "wind", u="u", v="v")
    for stratum in ("lead < 0", "station = ''", "observed IS NULL"):
        found = w.score(variable="wind", group_by=f"{stratum} AS nothing")["vector_rmse"].item()
        assert found == pytest.approx(np.sqrt(np.nanmean((errors**2).sum(axis=0))))
