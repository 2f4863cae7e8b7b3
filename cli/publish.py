from pathlib import Path
from typing import TYPE_CHECKING

import click

from warehouse.cli.options import with_warehouse

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@click.command()
@click.argument("file", type=Path)
@click.option("--summary", is_flag=True, help="Leave out the forecasts, observations and pairs.")
@with_warehouse
def publish(warehouse: "Warehouse", file: Path, summary: bool) -> None:
    """Write a read-only snapshot for dashboards, so that they never block a load.

    An earlier snapshot at FILE is replaced.

    \b
    warehouse publish dashboards.duckdb --summary
    """
    warehouse.publish(file, summary)
    print(f"Published {file} ({file.stat().st_size / 1e6:,.1f} MB).")
