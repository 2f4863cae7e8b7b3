from typing import TYPE_CHECKING

import click

from warehouse.cli.asking import confirmation, with_yes
from warehouse.cli.options import with_warehouse

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@click.command()
@with_yes
@with_warehouse
def compact(warehouse: "Warehouse", yes: bool) -> None:
    """Give up the undo history, and return its space. It needs room for a second copy of the file.

    \b
    warehouse compact --yes
    """
    freed = warehouse.compact(None if yes else confirmation("Give up", "Nothing was changed"))
    size = warehouse.path.stat().st_size
    print(f"Freed {freed / 1e6:,.1f} MB; {warehouse.path} has {size / 1e6:,.1f} MB. Earlier loads cannot be undone.")
