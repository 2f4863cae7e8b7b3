from typing import TYPE_CHECKING

import click

from warehouse.cli.options import with_output, with_warehouse
from warehouse.cli.waiting import progress_bar
from warehouse.errors import WarehouseError

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@click.command()
@click.option("--repair", is_flag=True, help="Rebuild everything derived, then check.")
@with_output
@with_warehouse
def check(warehouse: "Warehouse", output: "Output", repair: bool) -> None:
    """Recompute the derived values, pairs and rollups from what was loaded, and compare them with what is stored.

    \b
    warehouse check
    """
    with progress_bar():
        result = warehouse.check(repair)
    output.show(result)
    if wrong := result.filter(result["problems"] > 0)["part"].to_list():
        raise WarehouseError(
            f"These differ from the loaded data: {', '.join(wrong)}. `warehouse check --repair` rebuilds what is "
            "derived."
        )
