import os
import sys
from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import FDR, SELECTION, Options, command

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@command(selection=(*SELECTION, FDR))
def compare(
    warehouse: "Warehouse",
    selection: Options,
    output: "Output",
    baseline: Annotated[str, typer.Option(help="The model to beat.", metavar="MODEL")],
    models: Annotated[list[str] | None, typer.Argument(help="Default: all the others.")] = None,
) -> None:
    """Is a model really better than the baseline? Paired differences on their common cases, with a verdict.

    \b
    warehouse compare regional --baseline global --variable t2m --group-by season,lead --fdr 0.05
    """
    result = warehouse.compare(models, baseline=baseline, **selection)
    if output.for_reading and any(
        name not in ("model", "baseline", "variable", "source")
        for name in result.columns[: result.columns.index("score")]
    ):
        from warehouse.cli.scorecard import scorecard

        print(scorecard(result, sys.stdout.isatty() and "NO_COLOR" not in os.environ), end="")
    else:
        output.show(result)
