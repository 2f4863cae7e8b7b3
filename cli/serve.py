from typing import TYPE_CHECKING, Any

import click

from warehouse.cli.options import flags, with_warehouse
from warehouse.request.serving import ServeOptions

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@click.command()
@flags(ServeOptions)
@with_warehouse
def serve(warehouse: "Warehouse", **options: Any) -> None:
    """Explore the warehouse in a browser. It only reads, and loads go on while it runs.

    \b
    warehouse serve
    warehouse serve --port 8080 --time-limit 300
    """
    warehouse.serve(**options)
