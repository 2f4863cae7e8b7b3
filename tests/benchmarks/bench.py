"""What the scale benchmarks share: an archive with its warehouse, running commands on it, and printing the rows."""

import math
import os
import shutil
import statistics
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path

from tests.benchmarks.archive import KINDS, UNITS
from tests.benchmarks.measure import Measurement, measure
from tests.benchmarks.peers import THRESHOLDS, Row

MEMORY_LIMIT = "1GB"
KEYS = ("model", "season", "year", "lead", "station", "region", "threshold", "forecast_index", "observed_index")
EVENTS = [f">={threshold}" for threshold in THRESHOLDS]


def python(*arguments: object) -> Measurement:
    return measure([sys.executable, *arguments])


def warehouse(database: Path, *arguments: object) -> Measurement:
    environment = {"WAREHOUSE_DB": str(database), "WAREHOUSE_MEMORY_LIMIT": MEMORY_LIMIT}
    return measure([sys.executable, "-m", "warehouse", *arguments], environment)


def apart(function: Callable[..., None], *arguments: object) -> Measurement:
    """Run a function of these modules in its own process, which keeps DuckDB's memory out of this one."""
    module = f"tests.benchmarks.{Path(function.__code__.co_filename).stem}"
    return python("-c", f"import sys; from {module} import {function.__name__} as f; f(*sys.argv[1:])", *arguments)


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


def at_most(title: str, ours: Measurement, against: Measurement, target: float) -> None:
    ratio = ours.seconds / against.seconds
    line(title, ours, against, f"{ratio:.2f}x", f"at most {target:g}x", ratio <= target)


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
    variable: str = "rain"

    @cached_property
    def folder(self) -> Path:
        folder = self.root / f"{self.variable}-{self.stations}"
        python("-m", "tests.benchmarks.archive", folder, self.stations, "parquet", self.variable)
        return folder

    @property
    def scratch(self) -> Path:
        return self.folder / "scratch.duckdb"

    def in_turn(self, *jobs: Callable[[], Measurement]) -> list[Measurement]:
        """Each job's median. They take turns, so that a busy spell of the machine hits them alike."""
        rounds = [[job() for job in jobs] for _ in range(self.repeats)]
        return [median(runs) for runs in zip(*rounds, strict=True)]

    def load(self, suffix: str = "parquet", kinds: Sequence[str] = KINDS) -> Measurement:
        """Load a new warehouse. The one from Parquet, observations first, is kept for the other parts."""
        remove(self.scratch)
        files = {kind: self.folder / f"{kind}.{suffix}" for kind in kinds}
        both = total([warehouse(self.scratch, "load", *one, "--units", UNITS[self.variable]) for one in files.items()])
        if (suffix, kinds) == ("parquet", KINDS):
            warehouse(self.scratch, "load", "stations", self.folder / "stations.parquet")
            self.scratch.replace(self.folder / "warehouse.duckdb")
        remove(self.scratch)
        return both

    @cached_property
    def loaded(self) -> Path:
        if not (self.folder / "warehouse.duckdb").exists():
            self.load()
        return self.folder / "warehouse.duckdb"

    @cached_property
    def defined(self) -> Path:
        """A copy with the thresholds and the scheme defined."""
        database = copy(self.loaded, self.folder / "defined.duckdb")
        warehouse(database, "define", "threshold", "rain", *EVENTS)
        warehouse(database, "define", "categories", "imd-qpf", "--variable", "rain")
        return database

    def peer(self, name: str, kind: str, *strata: str) -> Measurement:
        if name == "scores" and not (self.folder / "cube_stations.npy").exists():
            python("-m", "tests.benchmarks.peers", "cube", self.folder)
        return python("-m", "tests.benchmarks.peers", name, self.folder, kind, *strata)


def compile_packages() -> None:
    """Byte-compile our code and the installed packages, which some installers leave as source."""
    ours = [folder for name in ("warehouse", "cli") for folder in find_spec(name).submodule_search_locations]
    installed = Path(find_spec("duckdb").origin).parents[1]
    # compileall's verdict is ignored: packages ship templates and examples that are not valid Python.
    code = "import compileall, sys; [compileall.compile_dir(folder, quiet=2) for folder in sys.argv[1:]]"
    python("-W", "ignore", "-c", code, *ours, Path(__file__).parent, installed)
