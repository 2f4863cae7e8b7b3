from typing import TYPE_CHECKING

import click

from warehouse.cli.options import with_warehouse
from warehouse.cli.waiting import progress_bar

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@click.command()
@with_warehouse
def undo(warehouse: "Warehouse") -> None:
    """Take back the latest load, derivation or drop. Run it again to go further back.

    \b
    warehouse undo
    """
    with progress_bar():
        load = warehouse.undo().row(0, named=True)
    files = f" from {load['files'][:200]}" if load["files"] else ""
    restored = load["replaced"] + load["removed"]
    print(f"Undid load {load['load_id']}, {load['kind']}{files}: {load['added']:,} taken out, {restored:,} restored.")
