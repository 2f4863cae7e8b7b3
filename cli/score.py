from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import SELECTION, Options, command, option

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


ROUTE = (
    option("scan", bool, "Read the pairs even where the rollup would do."),
    option("engine", str, "With --archive: duckdb (default) or spark.", "NAME"),
    option("master", str, "With --engine spark: its master. Default: local[*].", "URL"),
)


@command(selection=(*SELECTION, *ROUTE))
def score(
    warehouse: "Warehouse",
    selection: Options,
    output: "Output",
    explain: Annotated[bool, typer.Option("--explain", help="Print the SQL instead of running it.")] = False,
) -> None:
    """Score the forecasts, by any stratification.

    \b
    warehouse score --group-by season,lead
    warehouse score --variable rain --threshold '>=1' --scores pod,far,ets
    """
    if explain:
        print(warehouse.explain(**selection))
    else:
        output.show(warehouse.score(**selection))
