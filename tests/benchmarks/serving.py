"""The explorer on the large archive: its views beside `warehouse score`, and ten clients at once.

    python -m tests.benchmarks.serving FOLDER [STATIONS]

It shares the scale benchmark's folder. No view is asked for twice, so none comes from the server's
memory of recent pages. A wrong answer ends the run.
"""

import json
import statistics
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from urllib.parse import parse_qsl

import polars as pl
import psutil
from polars.testing import assert_frame_equal

from tests.benchmarks.bench import Bench
from tests.benchmarks.measure import measure
from tests.explorer.serving import serving

WAREHOUSE = [sys.executable, "-m", "warehouse"]
BY_LEAD = "group_by=lead&scores=me,rmse"
VIEWS = {
    "/api/score": "group_by=season,lead",
    "/view/scores": "group_by=season,lead",
    "/view/score": BY_LEAD,
    "/view/performance": "threshold=>=1",
    "/view/timeseries": "group_by=",
    "/view/scorecard": BY_LEAD,
    "/": "",
}
"""Each with the options that `score` is given for it. Rollups answer them all."""
CROWD = [
    *(f"group_by={by}" for by in ("season,lead", "month", "lead", "station", "station,season", "year,hour")),
    *("threshold=>=1&group_by=lead", "threshold=>=7", "categories=imd-intensity", "group_by=lead&ci=0.95"),
]


def score(db: Path, query: str):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in parse_qsl(query)]
    return measure([*WAREHOUSE, "score", *flags, "--format", "json", "--db", db])


def seconds(server, address: str) -> float:
    start = time.perf_counter()
    server.get(address).raise_for_status()
    return time.perf_counter() - start


def views(server, db: Path) -> None:
    print("| view | first | then | `score` | ratio |\n|---|---|---|---|---|")
    for path, query in VIEWS.items():
        # An empty option changes the address, and not the request.
        runs = [(seconds(server, f"{path}?{query}" + "&seed=" * run), score(db, query).seconds) for run in range(7)]
        ours, theirs = (statistics.median(own) for own in zip(*runs[2:], strict=True))
        print(f"| `{path}` | {runs[0][0]:.2f} s | {ours:.2f} s | {theirs:.2f} s | {ours / theirs:.2f} |", flush=True)


def resident(process: psutil.Process) -> int:
    """Of the server and its workers, with each shared page counted once."""
    total = 0
    for one in (process, *process.children()):
        with suppress(psutil.Error):
            total += one.memory_full_info().pss
    return total


def crowd(server, db: Path) -> None:
    expected = {query: pl.DataFrame(json.loads(score(db, query).stdout)) for query in CROWD}
    peaks, is_done = [], threading.Event()

    def watch() -> None:
        while not is_done.wait(0.1):
            peaks.append(resident(psutil.Process(server.process.pid)))

    def client(number: int) -> None:
        for query in (CROWD[(number + turn) % len(CROWD)] for turn in range(3)):
            rows = server.get(f"/api/score?{query}").raise_for_status().json()
            assert_frame_equal(pl.DataFrame(rows), expected[query], rel_tol=1e-9, abs_tol=1e-12)
        server.get(f"/view/score?{BY_LEAD}&where=lead>{number}").raise_for_status()

    start = time.perf_counter()
    with ThreadPoolExecutor(11) as threads:
        threads.submit(watch)
        try:
            list(threads.map(client, range(10)))
        finally:
            is_done.set()
    print(f"Ten clients, four requests each: {time.perf_counter() - start:.0f} s, at most {max(peaks) / 1e6:,.0f} MB")


def main(folder: str, stations: str = "850") -> None:
    db = Bench(Path(folder).resolve(), int(stations), repeats=1).defined
    with serving("--db", db, "--memory-limit", "1GB") as server:
        views(server, db)
        crowd(server, db)


if __name__ == "__main__":
    main(*sys.argv[1:])
