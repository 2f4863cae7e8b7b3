from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import command
from warehouse.cli.waiting import progress_bar
from warehouse.errors import WarehouseError

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@command()
def check(
    warehouse: "Warehouse",
    output: "Output",
    repair: Annotated[bool, typer.Option("--repair", help="Rebuild everything derived, then check.")] = False,
) -> None:
    """Recompute the pairs and rollups from what was loaded, and compare them with what is stored.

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
