from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import command

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@command()
def sql(warehouse: "Warehouse", output: "Output", query: Annotated[str, typer.Argument(help="One query.")]) -> None:
    """Run a read-only SQL query.

    \b
    warehouse sql "SELECT model, lead, rmse(forecast, observed) FROM pairs WHERE variable = 't2m' GROUP BY ALL"
    """
    output.show(warehouse.sql(query))
