"""Time the warehouse on a large archive, beside its peers and against its targets.

    python -m tests.benchmarks.scale [--stations 850] [--repeats 3] [--folder DIR] [--parts loads,queries] [--tenfold]

A time is the median over whole processes, imports included, and a peak is the largest resident size. Loads, `define`
and the memory part run once. Numbers that disagree end the run; a missed target is only reported.
"""

import argparse
import json
import math
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

from tests.benchmarks.archive import DAYS, KINDS, LEADS, MODELS, RUNS_A_DAY, START, literal
from tests.benchmarks.measure import Measurement, measure
from tests.benchmarks.peers import EDGES, PEERS, THRESHOLDS, Row, can_do

MEMORY_LIMIT = "1GB"
PEAK_BYTES = 1.5e9
NOISE = 1.1  # allowed where a target says "as fast as" or "linear"
SLOW_SECONDS = 5  # a peer that takes longer runs once
KEYS = ("model", "season", "lead", "station", "threshold", "forecast_index", "observed_index")
EVENTS = [f">={threshold}" for threshold in THRESHOLDS]
OPTIONS = {
    "moments": ["--scores", "me,mae,rmse,corr"],
    "thresholds": ["--scores", "ets", *(f"--threshold={event}" for event in EVENTS)],
    "categories": ["--scores", "weighted_hss", "--categories", "imd-qpf", "--frequencies", "archive"],
}


@dataclass(frozen=True)
class Job:
    title: str
    kind: str
    strata: tuple[str, ...] = ()
    speedup: float | None = None  # the target, over the fastest peer; None for a job that reads what `define` stored

    @property
    def arguments(self) -> list[str]:
        groups = ["--group-by", ",".join(self.strata)] if self.strata else []
        return ["score", *OPTIONS[self.kind], *groups, "--format", "json"]


FIRST_ROW = Job("me, mae, rmse, corr by season and lead", "moments", ("season", "lead"), 8)
BY_STATION = Job("me, mae, rmse, corr by station", "moments", ("station",), 2.5)
JOBS = (
    FIRST_ROW,
    BY_STATION,
    Job("ets at five thresholds", "thresholds", (), 2.5),
    Job("imd-qpf weighted_hss", "categories", (), 2.5),
    Job("five defined thresholds by season and lead", "thresholds", ("season", "lead")),
    Job("defined imd-qpf by season and lead", "categories", ("season", "lead")),
)


def python(*arguments: object) -> Measurement:
    return measure([sys.executable, *arguments])


def warehouse(database: Path, *arguments: object) -> Measurement:
    environment = {"WAREHOUSE_DB": str(database), "WAREHOUSE_MEMORY_LIMIT": MEMORY_LIMIT}
    return measure([sys.executable, "-m", "warehouse", *arguments], environment)


def apart(function: str, *arguments: object) -> Measurement:
    """Run a function of this module in its own process, which keeps DuckDB's memory out of this one."""
    return python("-c", f"import sys; from tests.benchmarks.scale import {function} as f; f(*sys.argv[1:])", *arguments)


def median(runs: Sequence[Measurement]) -> Measurement:
    seconds = statistics.median(run.seconds for run in runs)
    return Measurement(seconds, max(run.peak_bytes for run in runs), runs[-1].stdout)


def total(steps: Sequence[Measurement]) -> Measurement:
    return Measurement(sum(step.seconds for step in steps), max(step.peak_bytes for step in steps), "")


def remove(database: Path) -> None:
    database.unlink(missing_ok=True)
    Path(f"{database}.wal").unlink(missing_ok=True)


def copy(source: Path, target: Path) -> Path:
    remove(target)
    shutil.copyfile(source, target)
    with target.open("rb+") as file:
        os.fsync(file.fileno())  # or the next commit would be charged for writing the copy
    return target


def require_agreement(title: str, ours: list[Row], theirs: list[Row]) -> None:
    """Exit unless both have the same groups, and we have each of their numbers."""
    keys = [key for key in KEYS if theirs and key in theirs[0]]
    ours_by_group, theirs_by_group = ({tuple(row[key] for key in keys): row for row in rows} for rows in (ours, theirs))
    if not theirs or len(ours) != len(theirs) or ours_by_group.keys() != theirs_by_group.keys():
        sys.exit(f"{title}: the groups differ: {ours[:1]} of {len(ours)} against {theirs[:1]} of {len(theirs)}")
    for group, row in theirs_by_group.items():
        for name in row.keys() - keys:
            a, b = ours_by_group[group][name], row[name]
            b = None if b is None or math.isnan(b) else b
            if not (a is b if None in (a, b) else math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-12)):
                sys.exit(f"{title}: {name} of {group} is {a} against {b}")


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    line(*columns)
    line(*["---"] * len(columns))


def line(*cells: object) -> None:
    print("| " + " | ".join(show(cell) for cell in cells) + " |", flush=True)


def show(cell: object) -> str:
    if isinstance(cell, Measurement):
        return f"{cell.seconds:.2f} s, {cell.peak_bytes / 1e6:,.0f} MB"
    if isinstance(cell, bool):
        return "met" if cell else "**missed**"
    return "-" if cell is None else str(cell)


@dataclass
class Bench:
    """An archive of one size, and the files made from it on first use."""

    root: Path
    stations: int
    repeats: int

    @cached_property
    def folder(self) -> Path:
        folder = self.root / f"{self.stations}-stations"
        python("-m", "tests.benchmarks.archive", folder, self.stations, "parquet")
        return folder

    @property
    def scratch(self) -> Path:
        return self.folder / "scratch.duckdb"

    def load(self, suffix: str = "parquet", kinds: Sequence[str] = KINDS) -> list[Measurement]:
        """Load a new warehouse. The one from Parquet, observations first, is kept for the other parts."""
        remove(self.scratch)
        steps = [warehouse(self.scratch, "load", k, self.folder / f"{k}.{suffix}", "--units", "mm") for k in kinds]
        if (suffix, kinds) == ("parquet", KINDS):
            self.scratch.replace(self.folder / "warehouse.duckdb")
            (self.folder / "load.json").write_text(json.dumps(vars(total(steps))))
        remove(self.scratch)
        return steps

    def load_in_tenths(self) -> list[Measurement]:
        """The observations, then the forecasts in ten loads by issue time. One load of a billion stalls at 1 GB."""
        database, part = self.folder / "warehouse.duckdb", self.folder / "part.parquet"
        remove(database)
        steps = [warehouse(database, "load", "observations", self.folder / "observations.parquet", "--units", "mm")]
        for tenth in range(10):
            apart("write_tenth", self.folder / "forecasts.parquet", part, tenth)
            steps.append(warehouse(database, "load", "forecasts", part, "--units", "mm"))
        part.unlink()
        (self.folder / "load.json").write_text(json.dumps(vars(total(steps))))
        return [steps[0], total(steps[1:])]

    @cached_property
    def loaded(self) -> Path:
        if not all((self.folder / name).exists() for name in ("warehouse.duckdb", "load.json")):
            self.load()
        return self.folder / "warehouse.duckdb"

    @cached_property
    def defined(self) -> tuple[Path, dict[str, Measurement]]:
        """A copy with the thresholds and the scheme defined, and what each definition took."""
        database = copy(self.loaded, self.folder / "defined.duckdb")
        return database, {
            "thresholds": warehouse(database, "define", "threshold", "rain", *EVENTS),
            "categories": warehouse(database, "define", "categories", "imd-qpf", "--variable", "rain"),
        }

    def score(self, job: Job) -> Measurement:
        database = self.loaded if job.speedup else self.defined[0]
        return median([warehouse(database, *job.arguments) for _ in range(self.repeats)])

    def peer(self, name: str, job: Job) -> Measurement:
        if name == "scores" and not (self.folder / "cube_stations.npy").exists():
            python("-m", "tests.benchmarks.peers", "cube", self.folder)
        command = ["-m", "tests.benchmarks.peers", name, self.folder, job.kind, *job.strata]
        first = python(*command)
        return median([first, *(python(*command) for _ in range(self.repeats - 1) if first.seconds < SLOW_SECONDS)])


def write_tenth(source: str, target: str, tenth: str) -> None:
    import duckdb

    first, end = (f"DATE '{START}' + {DAYS // 10 * (int(tenth) + step)}" for step in (0, 1))
    rows = f"FROM {literal(Path(source))} WHERE issue_time >= {first} AND issue_time < {end}"
    duckdb.execute("SET enable_progress_bar = false")
    duckdb.execute(f"COPY ({rows}) TO {literal(Path(target))} (COMPRESSION uncompressed)")


def bare_load(database: str, folder: str, suffix: str) -> None:
    import duckdb

    with duckdb.connect(database, config={"memory_limit": MEMORY_LIMIT}) as connection:
        connection.execute("SET enable_progress_bar = false")
        for kind in KINDS:
            connection.execute(f"CREATE TABLE {kind} AS FROM {literal(Path(folder, f'{kind}.{suffix}'))}")


def loads(bench: Bench) -> None:
    python("-m", "tests.benchmarks.archive", bench.folder, bench.stations, "csv")
    heading("Loads", "both files", "warehouse", "CREATE TABLE AS", "ratio", "target", "time", "peak within 1.5 GB")
    for suffix, name in {"parquet": "Parquet", "csv": "CSV"}.items():
        remove(bench.scratch)
        bare = apart("bare_load", bench.scratch, bench.folder, suffix)
        for kinds in (KINDS[::-1], KINDS):
            ours = total(bench.load(suffix, kinds))
            ratio, fits = ours.seconds / bare.seconds, ours.peak_bytes <= PEAK_BYTES
            line(f"{name}, {kinds[0]} first", ours, bare, f"{ratio:.2f}x", "at most 4x", ratio <= 4, fits)


def queries(bench: Bench) -> None:
    load = Measurement(**json.loads(bench.loaded.with_name("load.json").read_text()))
    heading("Queries", "job", "warehouse", "paid once before", *PEERS, "ratio", "target", "result")
    seconds = {}
    for job in JOBS:
        ours = bench.score(job)
        seconds[job] = ours.seconds
        theirs = {name: bench.peer(name, job) for name in PEERS if can_do(name, job.kind)}
        for name, result in theirs.items():
            require_agreement(f"{job.title}, beside {name}", json.loads(ours.stdout), json.loads(result.stdout))
        speedup = min(result.seconds for result in theirs.values()) / ours.seconds
        before, ratio = f"load {load.seconds:.1f} s", f"{speedup:.2f}x faster"
        if job.speedup:
            target, met = f"{job.speedup}x faster", speedup >= job.speedup
        else:
            slowdown = ours.seconds / seconds[FIRST_ROW]
            before += f", define {bench.defined[1][job.kind].seconds:.1f} s"
            ratio += f"; {slowdown:.2f}x the first row"
            target, met = f"the first row ({NOISE}x)", slowdown <= NOISE
        line(job.title, ours, before, *map(theirs.get, PEERS), ratio, target, met)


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
    full, fresh = (median([onto(original) for _ in range(bench.repeats)]) for original in (bench.loaded, empty))
    ratio = full.seconds / fresh.seconds
    line("a day's forecasts, then its observations", full, fresh, f"{ratio:.2f}x", "at most 2x", ratio <= 2)


def view_queries() -> dict[str, tuple[str, str]]:
    """For each view, a query on it and the same from `pairs`, where each value is binned once."""
    groups = "model, season, lead"

    def cells(job: str) -> str:
        f, o = (
            " + ".join(f"({side} {sign} {edge})::INTEGER" for sign, edge in EDGES[job])
            for side in ("forecast", "observed")
        )
        return f"(SELECT {groups}, {f} AS f, {o} AS o, count(*) AS n FROM pairs GROUP BY ALL)"

    counts = f"""
        SELECT {groups}, threshold, sum(n * (f >= i AND o >= i)::INTEGER) AS hits,
            sum(n * (f >= i AND o < i)::INTEGER) AS false_alarms, sum(n * (f < i AND o >= i)::INTEGER) AS misses,
            sum(n * (f < i AND o < i)::INTEGER) AS correct_negatives
        FROM {cells("thresholds")}, unnest({EVENTS}) WITH ORDINALITY AS events(threshold, i) GROUP BY ALL"""
    errors = "me(forecast, observed) AS me, mae(forecast, observed) AS mae, rmse(forecast, observed) AS rmse"
    return {
        "error_moments": (
            f"""SELECT {groups}, sum(sum_error) / sum(n) AS me, sum(sum_abs_error) / sum(n) AS mae,
                sqrt(sum(sum_squared_error) / sum(n)) AS rmse FROM error_moments GROUP BY ALL""",
            f"SELECT {groups}, {errors} FROM pairs GROUP BY ALL",
        ),
        "contingency_cells": (
            f"""SELECT {groups}, threshold, sum(hits) AS hits, sum(false_alarms) AS false_alarms, sum(misses) AS misses,
                sum(correct_negatives) AS correct_negatives FROM contingency_cells GROUP BY ALL""",
            counts,
        ),
        "category_cells": (
            f"SELECT {groups}, forecast_index, observed_index, sum(n) AS n FROM category_cells GROUP BY ALL",
            f"SELECT {groups}, f + 1 AS forecast_index, o + 1 AS observed_index, n FROM {cells('categories')}",
        ),
        "continuous_scores": (
            f"SELECT {groups}, me, mae, rmse, corr FROM continuous_scores",
            f"SELECT {groups}, {errors}, corr(forecast, observed) AS corr FROM pairs GROUP BY ALL",
        ),
        "binary_scores": (
            f"SELECT {groups}, threshold, pod, far FROM binary_scores",
            f"""SELECT {groups}, threshold, hits / nullif(hits + misses, 0) AS pod,
                false_alarms / nullif(hits + false_alarms, 0) AS far FROM ({counts})""",
        ),
    }


def time_view(database: str, view: str, repeats: str) -> None:
    """Print the median seconds of a view's query and of its twin on `pairs`, on one open connection."""
    import duckdb

    medians, results = [], []
    with duckdb.connect(database, read_only=True, config={"memory_limit": MEMORY_LIMIT}) as connection:
        connection.execute("SET enable_progress_bar = false")
        for query in view_queries()[view]:
            seconds = []
            for _ in range(int(repeats)):
                start = time.perf_counter()
                rows = connection.execute(query).fetchall()
                seconds.append(time.perf_counter() - start)
            names = [column[0] for column in connection.description]
            medians.append(statistics.median(seconds))
            results.append([dict(zip(names, row, strict=True)) for row in rows])
    require_agreement(f"{view}, beside pairs", *results)
    print(json.dumps(medians))


def views(bench: Bench) -> None:
    heading("Views by season and lead", "view", "from the view", "from pairs", "ratio", "target", "result")
    for view in view_queries():
        ours, scan = json.loads(apart("time_view", bench.defined[0], view, bench.repeats).stdout)
        line(f"`{view}`", f"{ours:.3f} s", f"{scan:.3f} s", f"{ours / scan:.3f}x", "under 0.1x", ours / scan < 0.1)


def memory(bench: Bench) -> None:
    groups = ["--group-by", "season,lead"]
    commands = {
        "score --scores spearman,median_ae": [],
        "score --ci 0.95": groups,
        f"compare {MODELS[1]} --baseline {MODELS[0]}": groups,
        f"score --reference {MODELS[0]}": groups,
        "check": [],
    }
    steps = {" ".join([command, *more]): [*command.split(), *more] for command, more in commands.items()}
    steps["report"] = ["report", "-o", bench.folder / "report.html"]
    heading("Memory", "command", "warehouse", "ratio", "target", "result")
    for title, arguments in steps.items():
        ours = warehouse(bench.loaded, *arguments)
        ratio = ours.peak_bytes / PEAK_BYTES
        line(f"`{title}`", ours, f"{ratio:.2f}x the target", "at most 1.5 GB", ratio <= 1)


def tenfold(base: Bench) -> None:
    large = Bench(base.root, 10 * base.stations, base.repeats)
    sizes = (f"{bench.stations:,} stations" for bench in (base, large))
    heading("Ten times the size", "job", *sizes, "ratio", "target", "time", "peak ratio", "peak within 1.5 GB")

    def compare(title: str, small: Measurement, big: Measurement, limit: float) -> None:
        ratio, growth = big.seconds / small.seconds, big.peak_bytes / small.peak_bytes
        fits = big.peak_bytes <= PEAK_BYTES
        line(title, small, big, f"{ratio:.2f}x", f"at most {limit:g}x", ratio <= limit, f"{growth:.2f}x", fits)

    for kind, small, big in zip(KINDS, base.load(), large.load_in_tenths(), strict=True):
        compare(f"load {kind}", small, big, 10 * NOISE)
    counts = set()
    for job, limit in ((FIRST_ROW, 1.5), (BY_STATION, 10 * NOISE)):
        small, big = base.score(job), large.score(job)
        counts |= {sum(row["n"] for row in json.loads(x.stdout)) * factor for x, factor in ((small, 10), (big, 1))}
        if len(counts) > 1:
            sys.exit(f"{job.title}: ten times the stations did not give ten times the pairs: {sorted(counts)}")
        compare(job.title, small, big, limit)


PARTS = {part.__name__: part for part in (loads, queries, append, views, memory)}


def compile_packages() -> None:
    """Byte-compile our code and the installed packages, which some installers leave as source."""
    ours = [folder for name in ("warehouse", "cli") for folder in find_spec(name).submodule_search_locations]
    installed = Path(find_spec("duckdb").origin).parents[1]
    # compileall's verdict is ignored: packages ship templates and examples that are not valid Python.
    code = "import compileall, sys; [compileall.compile_dir(folder, quiet=2) for folder in sys.argv[1:]]"
    python("-W", "ignore", "-c", code, *ours, Path(__file__).parent, installed)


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
    print(f"Median time of {options.repeats} and peak memory; loads and the memory part run once.", flush=True)
    with tempfile.TemporaryDirectory() as temporary:
        bench = Bench((options.folder or Path(temporary)).resolve(), options.stations, options.repeats)
        for part in [PARTS[name] for name in names] + [tenfold] * options.tenfold:
            part(bench)
        for name in ("scratch", "defined", "empty"):
            remove(bench.folder / f"{name}.duckdb")


if __name__ == "__main__":
    main()
