"""A thousand nightly updates with revisions: does the last take longer than the tenth, and do queries slow down?

    python -m tests.benchmarks.nightly FOLDER [NIGHTS]

The synthetic office has 200 gauges in 10 basins. Each night brings a run with ten leads, and three days' readings,
which revise some of the older ones. The recipe derives daily totals and their basin means, and keeps two thresholds and
a scheme. The nights run in one process. Five more, which also publish a summary, are then timed as whole processes, in
turn with the eighth to twelfth of a second office. A FOLDER that has its nights already is only timed.
"""

import logging
import shutil
import statistics
import sys
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path

from tests.benchmarks.measure import measure

GAUGES, LEADS, START = 200, range(12, 121, 12), datetime(2022, 1, 1)
RECIPE = """
db = "nightly.duckdb"
define = [
    { what = "threshold", variable = "rain", thresholds = [">=1", ">=10"] },
    { what = "categories", name = "imd-qpf", variable = "rain_24h" },
]
load = [
    { kind = "stations", files = "stations.csv" },
    { kind = "observations", files = "gauges/*.csv", variable = "rain", period = "12h", units = "mm" },
    { kind = "forecasts", files = "runs/*.csv", model = "nwp", variable = "rain", period = "12h", units = "mm" },
]
derive = [
    { what = "accumulation", variable = "rain", period = "24h", at = 0 },
    { what = "area-mean", variable = "rain_24h", by = "basin" },
]
"""
PUBLISH = 'publish = [{ path = "bi.duckdb", summary = true }]'

QUERIES = {
    "by season and lead": ["--group-by", "season,lead"],
    "by station": ["--group-by", "station"],
    "weighted skill": ["--variable", "rain_24h", "--categories", "imd-qpf", "--scores", "weighted_hss"],
}
COMMAND = [sys.executable, "-m", "warehouse"]


def write_night(folder: Path, night: int) -> None:
    import numpy as np

    def rain(*seed: int) -> np.ndarray:
        return np.random.default_rng(seed).gamma(0.5, 8, GAUGES).round(1)

    day, readings, run = START + timedelta(days=night), ["station,valid_time,value"], ["station,issue_time,lead,value"]
    for step in range(max(0, 2 * night - 5), 2 * night + 1):
        values = np.where(np.arange(GAUGES) % 10 == night % 10, rain(1, step, night), rain(0, step))
        readings += [f"g{n},{START + timedelta(hours=12 * step)},{value}" for n, value in enumerate(values)]
    for lead in LEADS:
        values = (rain(0, 2 * night + lead // 12) + rain(2, night, lead)) / 2
        run += [f"g{n},{day},{lead},{value:.1f}" for n, value in enumerate(values)]
    for name, lines in (("gauges", readings), ("runs", run)):
        (folder / name).mkdir(exist_ok=True)
        (folder / name / f"{day:%Y%m%d}.csv").write_text("\n".join(lines) + "\n")


def next_night(folder: Path) -> int:
    write_night(folder, night := len(list(folder.glob("runs/*"))) + 1)
    return night


def build(folder: Path, nights: int) -> None:
    from warehouse import Warehouse

    logging.getLogger("warehouse").setLevel(logging.ERROR)
    folder.mkdir(parents=True, exist_ok=True)
    (recipe := folder / "warehouse.toml").write_text(RECIPE)
    (folder / "stations.csv").write_text("station,basin\n" + "".join(f"g{n},b{n % 10}\n" for n in range(GAUGES)))
    while len(list(folder.glob("runs/*"))) < nights:
        next_night(folder)
        assert not Warehouse().update(recipe).failures
    recipe.write_text(RECIPE + PUBLISH)
    Warehouse().update(recipe)


def in_turn(title: str, ours: list, theirs: list, before: Callable[[], object] = list) -> None:
    """Medians of five."""
    rounds = []
    for _ in range(5):
        before()
        rounds.append([measure([*COMMAND, *words]).seconds for words in (ours, theirs)])
    first, second = map(statistics.median, zip(*rounds, strict=True))
    print(f"{title}: {first:.2f} s against {second:.2f} s, {first / second:.2f} times", flush=True)


def main(folder: Path, nights: int) -> None:
    old, young = folder / "old", folder / "young"
    shutil.rmtree(young, ignore_errors=True)
    build(old, nights)
    build(young, 7)
    updates = [["update", own / "warehouse.toml"] for own in (old, young)]
    in_turn("an update, against the tenth", *updates, lambda: [next_night(own) for own in (old, young)])
    nightly, compacted, at_once = (old / f"{name}.duckdb" for name in ("nightly", "compacted", "at-once"))
    in_turn("with nothing new, against score", updates[0], ["score", "--db", nightly])
    at_once.unlink(missing_ok=True)
    print(f"all files at once: {measure([*COMMAND, *updates[0], '--db', at_once]).seconds:.0f} s")
    shutil.copy(nightly, compacted)
    measure([*COMMAND, "compact", "--yes", "--db", compacted])
    for db in (nightly, compacted):
        print(f"{db.name}: {db.stat().st_size / 1e6:.0f} MB, against {at_once.stat().st_size / 1e6:.0f} MB at once")
        for name, words in QUERIES.items():
            ours, theirs = (["score", "--db", own, *words] for own in (db, at_once))
            assert measure([*COMMAND, *ours]).stdout == measure([*COMMAND, *theirs]).stdout, name
            in_turn(f"  {name}", ours, theirs)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 1000)
