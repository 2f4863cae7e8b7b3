"""The bundle of `publish --superset`, imported into a real Superset on loopback."""

import json
import os
import secrets
import socket
import subprocess
import sys
import time
import zipfile
from contextlib import suppress
from pathlib import Path

import polars as pl
import pytest

from tests.data.every_kind import assert_same
from tests.data.grids import load_both, rain
from tests.shared_warehouses import copy
from warehouse import WarehouseError
from warehouse.superset import CHARTS

pytestmark = pytest.mark.xdist_group("superset")
PROGRAM = Path(sys.prefix) / "superset" / "bin" / "superset"
PASSWORD = secrets.token_hex()


def test_without_a_file_the_snapshot_lies_beside_the_bundle(archive, cli, tmp_path):
    cli.ok("publish", "--superset", tmp_path / "bi.zip")
    with zipfile.ZipFile(tmp_path / "bi.zip") as bundle:
        uri = json.loads(bundle.read("warehouse/databases/warehouse.yaml"))["sqlalchemy_uri"]
        datasets = {Path(name).stem for name in bundle.namelist() if "/datasets/" in name}
    snapshot = tmp_path / "bi-snapshot.duckdb"
    assert uri == f"duckdb:///{snapshot}?access_mode=read_only" and snapshot.exists()
    assert datasets == {"error_moments", "contingency_cells", "category_cells", "filter_choices"}
    with pytest.raises(WarehouseError, match=r"\.zip"):
        archive.publish(superset=tmp_path / "bi.duckdb")
    assert "Give the snapshot's FILE" in cli.error("publish")


@pytest.fixture(scope="module")
def published(varied, tmp_path_factory):
    """With something for every chart."""
    w = copy(varied, tmp_path_factory.mktemp("published") / "w.duckdb")
    w.define_domain("hills", where="elevation > 500")
    load_both(w, rain(1, (2, 6, 7)), rain(2, (2, 6, 7)), name="shower")
    w.spatial("fss", variable="shower", threshold=">=1", window=[1, 3], store=True)
    for name, values in {"u": "error", "v": "observed"}.items():
        own = f"SELECT station, valid_time, lead, forecast, {values} AS observed FROM pairs WHERE model = 'single'"
        w.load("pairs", w.sql(f"{own} AND lead = 24"), variable=name, model="m", units="m/s")
    w.derive("wind", "wind", u="u", v="v")
    w.publish(w.path.with_name("bi.duckdb"), summary=True, superset=w.path.with_name("bi.zip"))
    return w


@pytest.fixture(scope="module")
def address(published, tmp_path_factory):
    if not PROGRAM.exists():
        pytest.skip("no Superset in the environment's superset folder; `run.py test` installs it")
    home = tmp_path_factory.mktemp("superset")
    (home / "settings.py").write_text(f"SECRET_KEY = {secrets.token_hex()!r}\n")
    own = {"SUPERSET_HOME": str(home), "SUPERSET_CONFIG_PATH": str(home / "settings.py"), "PYTHONPATH": ""}
    account = [
        "--username",
        "admin",
        "--firstname",
        "A",
        "--lastname",
        "A",
        "--email",
        "admin@example.org",
        "--password",
    ]
    for words in (
        ["db", "upgrade"],
        ["fab", "create-admin", *account, PASSWORD],
        ["init"],
        ["import-dashboards", "--path", published.path.with_name("bi.zip"), "--username", "admin"],
    ):
        done = subprocess.run([PROGRAM, *words], env=os.environ | own, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-3000:]
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [PROGRAM, "run", "--host", "127.0.0.1", "--port", str(port), "--with-threads"]
    with (
        (home / "log").open("w") as log,
        subprocess.Popen(command, env=os.environ | own, stdout=log, stderr=log) as server,
    ):
        try:
            while server.poll() is None and not is_listening(port):
                time.sleep(0.5)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@pytest.fixture(scope="module")
def page(address, browser):
    page = browser.new_page(base_url=address, viewport={"width": 1500, "height": 4200})
    page.set_default_timeout(120_000)
    page.route(lambda url: not url.startswith(address), lambda route: route.abort())
    page.goto("/login/")
    page.fill("#username", "admin")
    page.fill("#password", PASSWORD)
    page.press("#password", "Enter")
    page.wait_for_url("**/welcome/")
    return page


def get(page, path):
    response = page.request.get(f"/api/v1/{path}")
    assert response.ok, response.text()
    return response.json()["result"]


ASKED = {
    "error_moments": {"model": "single"},
    "contingency_cells": {"model": "single", "threshold": ">1"},
    "category_cells": {"model": "words", "categories": "wetness"},
    "probability_cells": {"model": "pop", "threshold": ">3"},
    "ensemble_moments": {"model": "ensemble"},
    "vector_moments": {"variable": "wind"},
    "fss_sums": {"variable": "shower", "threshold": ">=1"},
    "domain_moments": {"model": "single", "domain": "hills"},
}


@pytest.mark.parametrize("chart", CHARTS, ids=lambda chart: chart.title)
def test_a_chart_has_the_numbers_of_score(page, published, chart):
    ids = {one["slice_name"]: one["id"] for one in get(page, "chart/?q=(page_size:100)")}
    rows = pl.DataFrame(get(page, f"chart/{ids[chart.title]}/data/")[0]["data"], infer_schema_length=None)
    of_cells = ASKED["category_cells" if "scheme" in chart.apart else "contingency_cells"] | {"domain": "hills"}
    asked = ASKED.get(chart.view, of_cells)
    rows = rows.filter(**{name.replace("categories", "scheme"): value for name, value in asked.items()})
    names = {name: name.removeprefix("category_").replace("cases", "n") for name in chart.metrics}
    scores, along = (
        [name for name in names.values() if name != "n"],
        {"valid_time": "year,month"}.get(chart.along, chart.along),
    )
    if chart.view == "fss_sums":
        expected = published.spatial("fss", window=[1, 3], **asked)
    else:
        expected = published.score(scores=scores, group_by=along, **asked)
    actual = rows.sort(chart.along or "model").select(**{new: old for old, new in names.items()})
    assert_same(
        actual.with_columns(n=actual.get_column("n", default=expected["n"])).select("n", *scores),
        expected.select("n", *scores),
    )


def test_the_datasets_have_valid_time_as_their_time(page):
    datasets = [get(page, f"dataset/{one['id']}") for one in get(page, "dataset/")]
    times = {one["table_name"]: one["main_dttm_col"] for one in datasets if one["metrics"]}
    assert times == dict.fromkeys((chart.view for chart in CHARTS), "valid_time")


def test_the_dashboard_opens_on_the_variable_that_fills_most_of_it(page):
    answers = []
    page.on("response", lambda response: answers.append(response) if "/chart/data?" in response.url else None)
    page.goto(get(page, "dashboard/")[0]["url"])
    deadline = time.monotonic() + 180
    while len(own := [one for one in answers if "slice_id" in one.url]) < len(CHARTS) and time.monotonic() < deadline:
        page.wait_for_timeout(500)
    assert [one.status for one in own] == [200] * len(CHARTS)
    first = {"col": "variable", "op": "IN", "val": ["rain"]}
    assert all(first in one.request.post_data_json["queries"][0]["filters"] for one in own)
