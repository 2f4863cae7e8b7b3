import shlex
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from warehouse.cli.options import with_file, with_output
from warehouse.cli.waiting import progress_bar
from warehouse.errors import WarehouseError

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


_TOUR: tuple[tuple[str, str, dict[str, Any]], ...] = (
    ("Single values", "score --variable t2m --group-by season,lead", {"variable": "t2m", "group_by": "season,lead"}),
    (
        "An ensemble",
        "score --variable wind --model ensemble --group-by lead",
        {"variable": "wind", "model": "ensemble", "group_by": "lead"},
    ),
    (
        "Categories: right more often, or right when it floods?",
        "score --variable basin_rain",
        {"variable": "basin_rain"},
    ),
)


@click.command()
@click.option("--report/--no-report", default=True, help="Also write its report, beside the warehouse.")
@partial(with_file, default="one in a new temporary folder")
@with_output
def demo(output: "Output", db: Path | None, memory_limit: str | None, report: bool) -> None:
    """Build a synthetic warehouse, score it, and write its report.

    --db must name a new file.

    \b
    warehouse demo --db demo.duckdb --no-report
    """
    from warehouse import notes
    from warehouse.api import Warehouse
    from warehouse.demo import build

    warehouse = Warehouse(db or Path(tempfile.mkdtemp(prefix="warehouse-")) / "demo.duckdb", memory_limit)
    with notes.collect():
        build(warehouse)
    _say(f"Synthetic data, in {warehouse.path}")
    for title, line, options in _TOUR if output.for_reading else _TOUR[:1]:
        _say(f"\n{title}\n$ warehouse {line}\n")
        output.show(warehouse.score(**options))
    if report and output.for_reading:
        _report(warehouse)
    path = shlex.quote(str(warehouse.path))
    _say(f"\nTry more: warehouse info --db {path}")
    _say(f"To explore it in a browser: warehouse serve --db {path}")


def _say(text: str) -> None:
    sys.stdout.flush()
    print(text, file=sys.stderr)


def _report(warehouse: "Warehouse") -> None:
    path = warehouse.path.with_suffix(".html")
    if path.exists():
        _say(f"\n{path} exists, so no report was written.")
        return
    _say("\nFigures and findings\n$ warehouse report")
    try:
        with progress_bar():
            warehouse.report(path, "A report on synthetic data")
        _say(f"Open {path} in a browser.")
    except WarehouseError as error:
        _say(str(error))
