from pathlib import Path
from typing import TYPE_CHECKING

import click

from warehouse.cli.options import with_warehouse
from warehouse.cli.waiting import progress_bar
from warehouse.errors import WarehouseError, listing
from warehouse.request.loading import RECIPE

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@click.command()
@click.argument("recipe", type=Path, default=RECIPE)
@click.option("--dry-run", is_flag=True, help="Say what would be done; change nothing.")
@with_warehouse
def update(warehouse: "Warehouse", recipe: Path, dry_run: bool) -> None:
    """Follow a recipe: define, load the files that are new or changed, derive, publish, and write the reports.

    RECIPE is warehouse.toml by default. What fails is named and tried again next time; the rest goes on, and the exit
    status is 1. The recipe names the warehouse, unless --db does.

    \b
    warehouse load pairs fixtures/nurmi_example_6.csv --variable cloud --save
    warehouse update
    """
    with progress_bar():
        report = warehouse.update(recipe, dry_run)
    print(report)
    if report.failures:
        raise WarehouseError(f"Not done, and tried again next time: {listing(report.failures, 5)}.")
