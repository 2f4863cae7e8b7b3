from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import command
from warehouse.cli.waiting import progress_bar

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@command()
def export(warehouse: "Warehouse", folder: Annotated[Path, typer.Argument(help="A new or empty folder.")]) -> None:
    """Write the forecasts and observations as partitioned Parquet, for --archive and for other systems.

    \b
    warehouse export archive
    """
    with progress_bar():
        rows = warehouse.export(folder)
    print(f"Wrote {rows:,} forecasts and observations to {folder}.")
