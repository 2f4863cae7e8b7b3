"""Time the warehouse on a large archive, beside its peers and against its targets.

    python -m tests.benchmarks.scale [--stations 850] [--repeats 3] [--folder DIR] [--parts loads,queries] [--tenfold]

A time is the median over whole processes, imports included, and a peak is the largest resident size. The memory part
runs once. Numbers that disagree end the run; a missed target is only reported.
"""

import argparse
import json
import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from tests.benchmarks.archive import DAYS, KINDS, LEADS, MODELS, RUNS_A_DAY, literal
from tests.benchmarks.bench import (
    EVENTS,
    MEMORY_LIMIT,
    Bench,
    apart,
    at_most,
    compile_packages,
    copy,
    heading,
    line,
    median,
    python,
    remove,
    require_agreement,
    total,
    warehouse,
)
from tests.benchmarks.measure import Measurement
from tests.benchmarks.peers import PEERS, can_do
from tests.benchmarks.series import series
from tests.benchmarks.views import views

PEAK_BYTES = 1.5e9
NOISE = 1.1  # allowed where a target says "linear"
OUT_OF_THE_RACE = 1.5  # a peer that is so much slower than the fastest runs only once
OPTIONS = {
    "moments": ["--scores", "me,mae,rmse,corr"],
    "skill": ["--scores", "mae_ss,mse_ss", "--model", MODELS[1], "--reference", MODELS[0]],
    "thresholds": ["--scores", "ets", *(f"--threshold={event}" for event in EVENTS)],
    "categories": ["--scores", "weighted_hss", "--categories", "imd-qpf", "--frequencies", "archive"],
}


@dataclass(frozen=True)
class Job:
    title: str
    kind: str
    strata: tuple[str, ...]
    speedup: float  # the target, over the fastest peer
    defined: bool = False

    @property
    def arguments(self) -> list[str]:
        groups = ["--group-by", ",".join(self.strata)] if self.strata else []
        return ["score", *OPTIONS[self.kind], *groups, "--format", "json"]


BY_TIME = Job("me, mae, rmse, corr by season and lead", "moments", ("season", "lead"), 8)
BY_STATION = Job("the same by station", "moments", ("station",), 8)
JOBS = (
    BY_TIME,
    BY_STATION,
    Job("by station and season", "moments", ("station", "season"), 8),
    Job("by station and lead", "moments", ("station", "lead"), 8),
    Job("by station and year", "moments", ("station", "year"), 8),
    Job("by region and season", "moments", ("region", "season"), 8),
    Job("by region and lead", "moments", ("region", "lead"), 8),
    Job("by region and year", "moments", ("region", "year"), 8),
    Job("by region, season and lead", "moments", ("region", "season", "lead"), 8),
    Job("skill against a model, by lead", "skill", ("lead",), 5),
    Job("ets at five thresholds", "thresholds", (), 2.5),
    Job("imd-qpf weighted_hss", "categories", (), 3),
    Job("five defined thresholds by season and lead", "thresholds", ("season", "lead"), 8, defined=True),
    Job("defined imd-qpf by season and lead", "categories", ("season", "lead"), 8, defined=True),
)


def bare_load(database: str, folder: str, suffix: str) -> None:
    import duckdb

    with duckdb.connect(database, config={"memory_limit": MEMORY_LIMIT}) as connection:
        connection.execute("SET enable_progress_bar = false")
        for kind in KINDS:
            connection.execute(f"CREATE TABLE {kind} AS FROM {literal(Path(folder, f'{kind}.{suffix}'))}")


def loads(bench: Bench) -> None:
    def bare(suffix: str) -> Measurement:
        remove(bench.scratch)
        return apart(bare_load, bench.scratch, bench.folder, suffix)

    python("-m", "tests.benchmarks.archive", bench.folder, bench.stations, "csv", bench.variable)
    heading("Loads", "both files", "warehouse", "CREATE TABLE AS", "ratio", "target", "result")
    for suffix, name in {"parquet": "Parquet", "csv": "CSV"}.items():
        orders = (KINDS[::-1], KINDS)
        copied, *loaded = bench.in_turn(partial(bare, suffix), *(partial(bench.load, suffix, own) for own in orders))
        for kinds, ours in zip(orders, loaded, strict=True):
            at_most(f"{name}, {kinds[0]} first", ours, copied, 4)
    given = sum((bench.folder / f"{kind}.parquet").stat().st_size for kind in KINDS)
    size = bench.loaded.stat().st_size
    print(f"\nThe warehouse has {size / 1e6:,.0f} MB, {size / given:.1f} times its Parquet files.")


def race(bench: Bench, jobs: Sequence[Job], peers: Sequence[str]) -> None:
    """A row for each job. The peers must give our numbers."""
    heading(f"Queries at {bench.stations:,} stations", "job", "warehouse", *peers, "ratio", "target", "result")
    for job in jobs:
        score = partial(warehouse, bench.defined if job.defined else bench.loaded, *job.arguments)
        able = [name for name in peers if can_do(name, job.kind, job.strata)]
        ours, theirs = [score()], {name: [bench.peer(name, job.kind, *job.strata)] for name in able}
        for name, (result,) in theirs.items():
            require_agreement(f"{job.title}, beside {name}", json.loads(ours[0].stdout), json.loads(result.stdout))
        limit = OUT_OF_THE_RACE * min(runs[0].seconds for runs in theirs.values())
        for _ in range(bench.repeats - 1):
            ours.append(score())
            for name in (name for name in able if theirs[name][0].seconds < limit):
                theirs[name].append(bench.peer(name, job.kind, *job.strata))
        times = {name: median(runs) for name, runs in theirs.items()}
        speedup = min(result.seconds for result in times.values()) / median(ours).seconds
        verdict = f"{speedup:.1f}x faster", f"{job.speedup:g}x", speedup >= job.speedup
        line(job.title, median(ours), *map(times.get, peers), *verdict)


def queries(bench: Bench) -> None:
    race(bench, JOBS, list(PEERS))


def reports(bench: Bench) -> None:
    def demo(*options: str) -> Measurement:
        with tempfile.TemporaryDirectory() as folder:
            return python("-m", "warehouse", "demo", "--db", Path(folder, "demo.duckdb"), *options)

    heading("Reports", "report", "time", "against", "ratio", "target", "result")
    whole, rest = bench.in_turn(demo, partial(demo, "--no-report"))
    at_most("the demo's, against the rest of the demo", replace(whole, seconds=whole.seconds - rest.seconds), rest, 3)
    for variable, target in {"temperature": 2, "rain": 10}.items():
        own = replace(bench, variable=variable)
        report = partial(warehouse, own.loaded, "report", "-o", own.folder / "report.html")
        both = bench.in_turn(report, partial(own.peer, "duckdb", "moments", "station"))
        at_most(f"of {variable}, against a hand-written scan by station", *both, target)


def append(bench: Bench) -> None:
    def next_day(database: Path, kind: str) -> Measurement:
        return warehouse(database, "load", kind, bench.folder / f"next_{kind}.parquet", "--units", "mm")

    def onto(original: Path) -> Measurement:
        database = copy(original, bench.scratch)
        return total([next_day(database, kind) for kind in reversed(KINDS)])

    empty = bench.folder / "empty.duckdb"
    remove(empty)
    next_day(empty, "observations")
    warehouse(empty, "undo")
    heading("Appending", "job", "full warehouse", "empty warehouse", "ratio", "target", "result")
    both = bench.in_turn(partial(onto, bench.loaded), partial(onto, empty))
    at_most("a day's forecasts, then its observations", *both, 2)


def memory(bench: Bench) -> None:
    groups = ["--group-by", "season,lead"]
    commands = {
        "score --scores spearman,median_ae": [],
        "score --ci 0.95": groups,
        f"compare {MODELS[1]} --baseline {MODELS[0]}": groups,
        "score --reference persistence": groups,
        "check": [],
    }
    steps = {" ".join([command, *more]): [*command.split(), *more] for command, more in commands.items()}
    heading("Memory", "command", "warehouse", "ratio", "target", "result")
    for title, arguments in steps.items():
        ours = warehouse(bench.loaded, *arguments)
        ratio = ours.peak_bytes / PEAK_BYTES
        line(f"`{title}`", ours, f"{ratio:.2f}x the target", "at most 1.5 GB", ratio <= 1)


def tenfold(base: Bench) -> None:
    large = replace(base, stations=10 * base.stations)
    heading("One load of ten times the size", "job", "time", "at the base size", "ratio", "target", "result")
    loaded, at_base_size = base.in_turn(large.load, base.load)
    at_most("loading", loaded, at_base_size, 10 * NOISE)
    peak = loaded.peak_bytes
    line("its memory", f"{peak / 1e6:,.0f} MB", None, None, "at most 1.5 GB", peak <= PEAK_BYTES)
    # The cube that `scores` starts from would not fit in memory.
    race(large, [replace(BY_TIME, speedup=100), replace(BY_STATION, speedup=50)], ["polars", "duckdb"])


PARTS = {part.__name__: part for part in (loads, queries, series, reports, append, views, memory)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stations", type=int, default=850)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--folder", type=Path, help="keep the archive and the warehouse here, and reuse them")
    parser.add_argument("--parts", help=f"some of {','.join(PARTS)}; default: all, or none with --tenfold")
    parser.add_argument("--tenfold", action="store_true", help="set ten times the stations against the base size")
    options = parser.parse_args()
    names = options.parts.split(",") if options.parts else [] if options.tenfold else list(PARTS)
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"no part is called {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if min(options.stations, options.repeats) < 1:
        parser.error("--stations and --repeats must be at least 1")

    compile_packages()
    forecasts = len(MODELS) * options.stations * RUNS_A_DAY * LEADS * DAYS
    print(f"{forecasts:,} forecasts at {options.stations:,} stations; {os.cpu_count()} cores; limit {MEMORY_LIMIT}.")
    print(f"Median time of {options.repeats} and peak memory.", flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        bench = Bench((options.folder or Path(temporary)).resolve(), options.stations, options.repeats)
        for part in [PARTS[name] for name in names] + [tenfold] * options.tenfold:
            part(bench)
        for name in ("scratch", "defined", "empty"):
            remove(bench.folder / f"{name}.duckdb")


if __name__ == "__main__":
    main()
