from typing import TYPE_CHECKING, Any

import click

from warehouse.cli.asking import confirmation, with_yes
from warehouse.cli.options import flags, given, with_warehouse
from warehouse.request.changing import DropOptions

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@click.command()
@flags(DropOptions)
@with_yes
@with_warehouse
def drop(warehouse: "Warehouse", yes: bool, **options: Any) -> None:
    """Remove a model, a source, a variable, a station or a period. `warehouse undo` brings it back.

    \b
    warehouse drop --model global --from 2024-01-01 --to 2024-01-31 --yes
    warehouse drop --station S03 --variable rain --yes
    """
    report = warehouse.drop(**given(options), confirm=None if yes else confirmation("Drop", "Nothing was dropped"))
    removed = " and ".join(f"{counts.removed:,} {name}" for name, counts in report.counts.items())
    removed += f" (derived values: {report.derived.changes})" if report.derived.changed else ""
    print(f"Dropped {removed}. `warehouse undo` brings them back.")
