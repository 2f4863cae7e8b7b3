from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import command

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@command()
def publish(
    warehouse: "Warehouse",
    file: Annotated[Path, typer.Argument(help="The snapshot. An earlier one is replaced.")],
    summary: Annotated[
        bool, typer.Option("--summary", help="Leave out the forecasts, observations and pairs.")
    ] = False,
) -> None:
    """Write a read-only snapshot for dashboards, so that they never block a load.

    \b
    warehouse publish dashboards.duckdb --summary
    """
    warehouse.publish(file, summary)
    print(f"Published {file} ({file.stat().st_size / 1e6:,.1f} MB).")
