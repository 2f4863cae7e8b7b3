import os
import sys
from typing import TYPE_CHECKING, Any

import click

from warehouse.cli.options import flags, given, with_output, with_warehouse
from warehouse.cli.sections import ReadingCommand
from warehouse.request.reading import (
    CompareOptions,
)

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@click.command(cls=ReadingCommand)
@click.argument("models", nargs=-1)
@flags(CompareOptions)
@with_output
@with_warehouse
def compare(warehouse: "Warehouse", output: "Output", models: tuple[str, ...], **options: Any) -> None:
    """Is a model really better than the baseline? Paired differences on their common cases, with a verdict.

    Without MODELS, all the others are compared with the baseline.

    \b
    warehouse compare regional --baseline global --variable t2m --group-by season,lead --fdr 0.05
    warehouse compare --baseline persistence --variable t2m,rain --scores rmse --group-by lead --index
    """
    result = warehouse.compare(models, **given(options))
    if output.for_reading and any(
        name not in ("model", "baseline", "variable", "source")
        for name in result.columns[: result.columns.index("score")]
    ):
        from warehouse.cli.scorecard import scorecard

        alpha = options["fdr"] or round(1 - (options["ci"] or 0.95), 12)
        print(scorecard(result, alpha, sys.stdout.isatty() and "NO_COLOR" not in os.environ), end="")
    else:
        output.show(result)
