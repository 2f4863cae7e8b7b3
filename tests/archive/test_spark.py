import importlib.util
import os
import shutil
import sys

import pytest

from tests.data.every_kind import ODD_VARIABLE, assert_same
from warehouse import WarehouseError
from warehouse.archive import spark as engine

MASTER = "local-cluster[2,1,1024]"
MOMENTS = "me,mae,rmse,error_sd,sd_forecast,sd_observed,corr,slope,rv"
REQUESTS = {
    "constant": {"variable": "constant", "scores": MOMENTS},
    "offset": {"variable": "offset", "scores": MOMENTS, "group_by": "season, lead, issue_hour, lead_day"},
    "months and levels": {"variable": "bearing", "group_by": "lead_month, parameter, level, level_type"},
    "directions": {"variable": "bearing", "group_by": "station, season_year"},
    "labels and kept columns": {"variable": ODD_VARIABLE, "group_by": "regime, shift, high", "where": "quality >= 2"},
    "expressions": {
        "model": "single",
        "group_by": "floor(observed / 2) as band, lead / 48 as days, cast(forecast as integer) > 1 as wet",
        "where": "valid_time >= '2024-02-10' AND (region LIKE 'h%' OR region IS NULL)",
    },
    "logarithms": {"model": "single", "group_by": "log(lead) > 1 as late, ln(observed) < 0 as small, log2(lead) > 5"},
    "division by zero": {"model": "single", "group_by": "forecast / observed > 1 as over, floor(1 / observed) > 9"},
    "calendar": {"variable": "bearing", "group_by": "week(valid_time) as week, round(lead / 7, 1) as sevenths"},
    "thresholds": {"model": "single", "threshold": [">1", "<=0", ">=99"], "group_by": "date"},
    "categories": {"model": ["single", "words"], "categories": "wetness", "scores": "pc,hss,gerrity,weighted_hss"},
    "probabilities": {"model": "pop", "scores": "brier,bss,reliability,resolution,roc_area"},
    "ensemble": {"model": "ensemble", "threshold": ">1", "scores": "brier,bss,roc_area", "group_by": "lead"},
    "intervals": {"model": "single", "ci": 0.9, "seed": 3, "group_by": "lead"},
}
WITH_A_CLIMATOLOGY = {
    "common cases": {"variable": "t2m", "common": True, "domain": "inland,north+low"},
    "a model as the reference": {"variable": "rain", "model": "mos", "reference": "raw", "scores": "mse_ss,seeps"},
    "the climatology": {"variable": "t2m", "reference": "climatology", "scores": "acc,leps_ss"},
    "percentiles": {"variable": "t2m", "reference": "persistence", "threshold": ">=p90"},
}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    if not (importlib.util.find_spec("pyspark") and (shutil.which("java") or os.environ.get("JAVA_HOME"))):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Spark needs pyspark and Java 17")
    import pyspark
    from pyspark.sql import SparkSession

    scratch = tmp_path_factory.mktemp("spark")
    # Workers keep their logs under SPARK_HOME, which would otherwise be the installed package.
    for name in ("bin", "jars", "python"):
        (scratch / name).symlink_to(os.path.join(pyspark.__path__[0], name))
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "ERROR",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.warehouse.dir": str(scratch / "tables"),
        "spark.sql.session.timeZone": "Asia/Kolkata",  # The user's own setting must not reach the scores.
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.scheduler.maxRegisteredResourcesWaitingTime": "300s",
        "spark.cores.max": "2",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_HOME", str(scratch))
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_SCALA_VERSION", "2.13")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        session = SparkSession.builder.master(MASTER).config(map=settings).getOrCreate()
        yield session
        session.stop()


def executors(session):
    listed = session.sparkContext._jsc.sc().statusStore().executorList(True)
    return [found for found in map(listed.apply, range(listed.size())) if found.id() != "driver"]


def test_spark_equals_duckdb(cluster, varied, exported, climatic, gridded, nowhere, subtests):
    """One test, so that parallel workers start one cluster between them."""
    for name, options in REQUESTS.items():
        with subtests.test(name):
            actual = nowhere.score(archive=exported, engine="spark", master=MASTER, **options)
            # Doubles near 1e9 are 1e-7 apart.
            assert_same(actual, varied.score(**options), 1e-6 if name == "offset" else 1e-9)
    w, on_spark = climatic[0], {"archive": climatic[1], "engine": "spark", "master": MASTER}
    for name, options in WITH_A_CLIMATOLOGY.items():
        with subtests.test(name):
            assert_same(nowhere.score(**on_spark, **options), w.score(**options))
    with subtests.test("compare"):
        options = {"baseline": "raw", "variable": "t2m", "scores": "rmse"}
        assert_same(nowhere.compare(**on_spark, **options), w.compare(**options))
    with subtests.test("area weights"):
        options, on_spark["archive"] = {"model": "a", "area_weights": True}, gridded.folder / "copied"
        assert_same(nowhere.score(**on_spark, **options), gridded.copied.score(**options))
    workers = executors(cluster)
    assert len({worker.hostPort() for worker in workers}) == 2
    assert all(worker.hostPort().startswith("127.0.0.1:") and worker.completedTasks() for worker in workers)
    assert cluster.range(3).count() == 3
    assert cluster.conf.get("spark.sql.session.timeZone") == "Asia/Kolkata"
    assert cluster.sql("SHOW VIEWS").collect() == []


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"model": "single", "scores": "rmse,spearman"}, "spearman"),
        ({"model": "ensemble", "scores": "crps"}, "crps"),
        ({"model": "quantiles", "scores": "pinball"}, "pinball"),
        ({"model": "outlook", "scores": "rps"}, "rps"),
        ({"model": "single", "reference": "sample"}, "mse_ss against the sample"),
        ({"model": "single", "upscale": 2}, "--upscale"),
        ({"model": "second", "variable": ODD_VARIABLE}, "--model second"),
        ({"model": "single", "group_by": "lead // 24"}, "lead // 24"),
        ({"model": "single", "group_by": "valid_time - issue_time"}, "valid_time - issue_time"),
        ({"model": "single", "where": "dayofweek(valid_time) = 0"}, "dayofweek"),
        ({"model": "single", "where": "lead % observed = 0"}, "lead % observed"),
        ({"model": "single", "group_by": "cast(forecast as varchar)"}, "AS TEXT"),
        ({"model": "ensemble", "baseline": "quantiles"}, "pinball"),
        ({"variable": ODD_VARIABLE, "baseline": "second"}, "--baseline second"),
    ],
)
def test_the_rest_is_refused_by_name_before_spark_starts(exported, nowhere, monkeypatch, options, name):
    monkeypatch.setattr(engine, "running", lambda *_: pytest.fail("Spark was started"))
    ask = nowhere.compare if "baseline" in options else nowhere.score
    with pytest.raises(WarehouseError, match=f"spark does not run .*{name}"):
        ask(archive=exported, engine="spark", master=MASTER, **options)


def test_a_domain_that_spark_could_read_otherwise_is_refused(climatic, nowhere, tmp_path):
    folder = shutil.copytree(climatic[1], tmp_path / "copy")
    (folder / "archive.json").write_text('{"domains": {"band": {"where": "elevation // 100 = 0"}}}')
    with pytest.raises(WarehouseError, match="spark does not run elevation // 100"):
        nowhere.score(archive=folder, engine="spark", domain="band")


def test_options_that_go_together(archive, cli):
    assert "--archive" in cli.error("score", "--engine", "spark")
    assert "--engine spark" in cli.error("score", "--master", MASTER)
