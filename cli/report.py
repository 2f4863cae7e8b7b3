from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import SELECTION, Options, command
from warehouse.cli.waiting import progress_bar

if TYPE_CHECKING:
    from warehouse.api import Warehouse

_CHOICES = ("where", "model", "variable", "source", "threshold", "categories", "common")


@command(selection=tuple(parameter for parameter in SELECTION if parameter.name in _CHOICES))
def report(
    warehouse: "Warehouse",
    selection: Options,
    file: Annotated[Path, typer.Option("--output", "-o", help="The HTML file.", metavar="FILE")] = Path("report.html"),
    title: Annotated[str | None, typer.Option(help="The report's heading.", metavar="TEXT")] = None,
) -> None:
    """Write a verification report: one HTML file with findings, figures and tables that suit the data.

    \b
    warehouse report --variable basin_rain --where "season = 'JJA'" --title 'Summer outlooks' -o summer.html
    """
    with progress_bar():
        written = warehouse.report(file, title, **selection)
    print(f"Wrote {written}")
