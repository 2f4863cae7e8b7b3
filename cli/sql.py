from typing import TYPE_CHECKING

import click

from warehouse.cli.options import with_output, with_warehouse

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@click.command(context_settings={"ignore_unknown_options": True})  # A query may open with a -- comment.
@click.argument("query")
@with_output
@with_warehouse
def sql(warehouse: "Warehouse", output: "Output", query: str) -> None:
    """Run a read-only SQL query.

    \b
    warehouse sql "SELECT model, lead, rmse(forecast, observed) FROM pairs WHERE variable = 't2m' GROUP BY ALL"
    """
    output.show(warehouse.sql(query))
