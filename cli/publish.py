from pathlib import Path
from typing import TYPE_CHECKING

import click

from warehouse.cli.options import with_warehouse

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@click.command()
@click.argument("file", type=Path, required=False)
@click.option("--summary", is_flag=True, help="Leave out the forecasts, observations and pairs.")
@click.option(
    "--superset", type=Path, metavar="FILE.zip", help="Also write datasets and a dashboard, for Superset to import."
)
@with_warehouse
def publish(warehouse: "Warehouse", file: Path | None, summary: bool, superset: Path | None) -> None:
    """Write a read-only snapshot for dashboards, so that they never block a load.

    An earlier snapshot at FILE is replaced. With --superset and no FILE, it lies beside the bundle.

    \b
    warehouse publish dashboards.duckdb --summary
    warehouse publish dashboards.duckdb --summary --superset dashboards.zip
    """
    from warehouse.store.snapshots import target_of

    warehouse.publish(file, summary, superset)
    file = target_of(file, superset)
    print(f"Published {file} ({file.stat().st_size / 1e6:,.1f} MB).")
    if superset:
        print(f"Wrote {superset}. In Superset, import it under Dashboards.")
