from typing import TYPE_CHECKING, Any

import click

from warehouse.cli.options import flags, given, with_warehouse
from warehouse.cli.waiting import progress_bar
from warehouse.request.reading import ReportOptions

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@click.command()
@click.option("--output", "-o", "file", default="report.html", metavar="FILE", help="Default: report.html.")
@flags(ReportOptions, only=ReportOptions.declared().keys() - {"output"})
@with_warehouse
def report(warehouse: "Warehouse", file: str, **options: Any) -> None:
    """Write a verification report: one HTML file with findings, figures and tables that suit the data.

    \b
    warehouse report --variable basin_rain --where "season = 'JJA'" --title 'Summer outlooks' -o summer.html
    """
    with progress_bar():
        written = warehouse.report(file, **given(options))
    print(f"Wrote {written}")
