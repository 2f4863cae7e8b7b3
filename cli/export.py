from pathlib import Path
from typing import TYPE_CHECKING

import click

from warehouse.cli.options import with_warehouse
from warehouse.cli.waiting import progress_bar

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@click.command()
@click.argument("folder", type=Path)
@with_warehouse
def export(warehouse: "Warehouse", folder: Path) -> None:
    """Write the forecasts and observations as partitioned Parquet, for --archive and for other systems.

    FOLDER must be new or empty. It gets the climatology, the definitions and the sums too.

    \b
    warehouse export archive
    """
    with progress_bar():
        rows = warehouse.export(folder)
    print(f"Wrote {rows:,} forecasts and observations to {folder}." if rows else f"Wrote {folder}.")
