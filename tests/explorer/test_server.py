"""The running server: whom it answers, its limits, and loads beside it."""

import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import duckdb
import httpx
import pandas as pd
import psutil
import pytest

from tests.explorer.serving import serving
from warehouse import limits
from warehouse.errors import WarehouseError
from warehouse.explorer.server import token_for
from warehouse.store import database

pytestmark = pytest.mark.xdist_group("server")
COUNT = "/api/score?variable=t2m&model=global&scores=n"
TOKEN = "a-token-for-the-tests"
ENDLESS = {"where": "levenshtein(repeat(station, 40000), repeat(CAST(valid_time AS VARCHAR), 9000)) > 0"}


@pytest.fixture(scope="module")
def server(archive_file):
    with serving("--db", archive_file) as client:
        yield client


def one_more(day):
    key = {"variable": ["t2m"], "station": "new", "valid_time": pd.Timestamp("2025-01-01") + pd.Timedelta(days=day)}
    return pd.DataFrame(key | {"model": "global", "lead": 24, "forecast": 1.0, "observed": 2.0})


def test_it_listens_on_loopback_and_answers_only_to_its_names(server):
    assert server.base_url.host == "127.0.0.1"
    for host, status in {
        "localhost:80": 200,
        "[::1]:8": 200,
        "example.org": 400,
        "localhost.example.org": 400,
        "127.0.0.1.example.org:80": 400,
        "": 400,
    }.items():
        assert server.get("/api/info", headers={"Host": host}).status_code == status, host


@pytest.mark.parametrize("path", ["/", "/api/info", "/api/score?ci=x", "/view/none", "/static/explorer.js", "/none"])
def test_every_answer_has_the_policy(server, path):
    headers = server.get(path).headers
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]
    assert headers["X-Content-Type-Options"] == "nosniff"


def test_it_only_reads(server, archive_file):
    before = archive_file.read_bytes()
    assert {server.request(method, "/api/score").status_code for method in ("POST", "PUT", "DELETE")} == {405}
    assert server.get("/static/%2e%2e/server.py").status_code == 404
    assert server.get("/view/station").status_code == 200
    assert archive_file.read_bytes() == before


def test_a_long_address_is_refused(server):
    reply = server.get("/api/score", params={"where": "x" * limits.ADDRESS_BYTES})
    assert (reply.status_code, "8,000 bytes" in reply.text) == (414, True)


def test_ten_clients_each_get_their_own_answer(server, archive_pairs):
    own = archive_pairs.query("variable == 't2m' and model == 'global'")

    def ask(least):
        return server.get("/api/score", params={"variable": "t2m", "model": "global", "where": f"observed > {least}"})

    with ThreadPoolExecutor(10) as clients:
        for least, reply in zip(range(-5, 5), clients.map(ask, range(-5, 5)), strict=True):
            cases = own[own.observed > least]
            assert reply.json()[0]["mae"] == pytest.approx((cases.forecast - cases.observed).abs().mean())


def test_a_worker_that_was_killed_is_replaced(server):
    workers = psutil.Process(server.process.pid).children()
    for worker in workers:
        worker.kill()
    psutil.wait_procs(workers, 30)
    assert server.get("/api/score?variable=rain&scores=me").status_code == 200


def test_any_address_but_loopback_gets_a_new_token(monkeypatch):
    monkeypatch.delenv("WAREHOUSE_TOKEN", raising=False)
    assert [token_for(host) for host in ("127.0.0.1", "::1", "localhost")] == [None] * 3
    tokens = {token_for(host) for host in ("0.0.0.0", "0.0.0.0", "::", "192.0.2.1", "example.org")}
    assert [len(token) for token in tokens] == [32] * 5
    monkeypatch.setenv("WAREHOUSE_TOKEN", "short")
    with pytest.raises(WarehouseError, match="at least 16"):
        token_for("0.0.0.0")


def test_a_token_is_needed_for_everything_and_leaves_the_address(archive_file):
    with serving("--db", archive_file, "--workers", 1, WAREHOUSE_TOKEN=TOKEN) as server:
        assert server.address.endswith(f"/?token={TOKEN}")
        for path in ("/", "/api/info", "/api/info?token=wr%C3%B6ng", "/static/explorer.css"):
            assert server.get(path).status_code == 401
        assert server.get("/api/info", headers={"Authorization": f"Bearer {TOKEN}", "Host": "office"}).is_success
        assert server.get(f"/api/info?token={TOKEN}").is_success
        assert not server.cookies
        moved = server.get(f"/view/scores?token={TOKEN}&variable=t2m")
        assert moved.headers["Location"] == "/view/scores?variable=t2m"
        assert "httponly" in moved.headers["Set-Cookie"].lower()
        assert server.get(moved.headers["Location"]).is_success


def test_a_request_past_the_time_limit_is_stopped_and_the_others_go_on(archive_file):
    with serving("--db", archive_file, "--time-limit", 10) as server, ThreadPoolExecutor() as clients:
        slow = clients.submit(server.get, "/api/score", params=ENDLESS)
        assert server.get(COUNT).json()[0]["n"] == 480
        assert (slow.result().status_code, "limit of 10 s" in slow.result().text) == (400, True)
        assert server.get(COUNT + "&group_by=lead").is_success


def test_a_request_past_the_memory_limit_is_stopped(server):
    large = server.get("/api/score", params={"where": "length(repeat(station, 500000000)) > lead"})
    assert (large.status_code, "memory" in large.text) == (400, True)
    assert server.get(COUNT).is_success


def test_a_request_that_nobody_waits_for_is_dropped(archive_file):
    with serving("--db", archive_file, "--workers", 1, "--time-limit", 86400) as server:
        with pytest.raises(httpx.ReadTimeout):
            server.get("/api/score", params=ENDLESS, timeout=1)
        assert server.get(COUNT).is_success


def test_loads_go_on_and_show_up(archive, db, tmp_path):
    with serving("--db", db) as server:
        assert server.get(COUNT).json()[0]["n"] == 480
        archive.load("pairs", one_more(0))
        assert server.get(COUNT).json()[0]["n"] == 481
        assert ">new<" in server.get("/view/station?variable=t2m").text

        # While it is kept busy by requests that would never end, a load still gets its turn.
        is_done, statuses = threading.Event(), set()

        def keep_asking():
            while not is_done.wait(0.05):
                statuses.add(server.get("/api/score", params=ENDLESS).status_code)

        one_more(1).to_csv(tmp_path / "more.csv", index=False)
        with ThreadPoolExecutor() as clients:
            asking = [clients.submit(keep_asking) for _ in range(2)]
            try:
                load = [sys.executable, "-m", "warehouse", "load", "pairs", tmp_path / "more.csv", "--db", db]
                subprocess.run(load, check=True)
                assert 503 in statuses
            finally:
                is_done.set()
                with database.writing(db, None):  # This ends the last of them.
                    [one.result() for one in asking]
        assert server.get(COUNT).json()[0]["n"] == 482


def test_during_a_long_load_it_says_so(archive, db):
    with serving("--db", db, "--workers", 1) as server:
        with duckdb.connect(db):
            page, program = server.get("/"), server.get(COUNT)
        assert (page.status_code, program.status_code, program.headers["Retry-After"]) == (503, 503, "5")
        assert "A load is changing the warehouse" in program.text
        assert 'http-equiv="refresh"' in page.text
        assert server.get(COUNT).is_success


def test_a_snapshot_can_be_replaced_under_it(archive, tmp_path):
    archive.publish(snapshot := tmp_path / "snapshot.duckdb")
    with serving("--db", snapshot, "--workers", 1) as server:
        assert server.get(COUNT).json()[0]["n"] == 480
        archive.load("pairs", one_more(0))
        archive.publish(snapshot)
        assert server.get(COUNT).json()[0]["n"] == 481
        workers = psutil.Process(server.process.pid).children()
    assert server.process.returncode == 0
    assert [worker.is_running() for worker in workers] == [False]


def test_what_cannot_be_served_is_said_at_once(cli, db, archive_file):
    assert "There is no warehouse at" in cli.error("serve")
    db.write_bytes(archive_file.read_bytes())
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Try another --port" in cli.error("serve", "--port", taken.getsockname()[1])
