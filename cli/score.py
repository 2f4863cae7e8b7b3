from typing import TYPE_CHECKING, Any

import click

from warehouse.cli.options import flags, given, with_output, with_warehouse
from warehouse.cli.sections import ReadingCommand
from warehouse.request.reading import (
    ScoreOptions,
)

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@click.command(cls=ReadingCommand)
@flags(ScoreOptions)
@click.option("--explain", is_flag=True, help="Print the SQL instead of running it.")
@with_output
@with_warehouse
def score(warehouse: "Warehouse", output: "Output", explain: bool, **options: Any) -> None:
    """Score the forecasts, by any stratification.

    \b
    warehouse score --group-by season,lead
    warehouse score --variable rain --threshold '>=1' --scores pod,far,ets
    """
    if explain:
        print(warehouse.explain(**given(options)))
    else:
        output.show(warehouse.score(**given(options)))
