from typing import TYPE_CHECKING, Any

import click

from warehouse.cli.options import flags, given, with_output, with_warehouse
from warehouse.cli.sections import ReadingCommand
from warehouse.request.reading import (
    TableOptions,
)

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@click.command(cls=ReadingCommand)
@click.argument("kind")
@flags(TableOptions)
@with_output
@with_warehouse
def table(warehouse: "Warehouse", output: "Output", kind: str, **options: Any) -> None:
    """Print the numbers behind a diagram.

    KIND is quantiles, outliers, or any kind that `warehouse plot --help` lists.

    \b
    warehouse table contingency --variable rain --categories imd-qpf
    """
    frame = warehouse.table(kind, **given(options))
    output.show(frame, frame.columns.index("observed") + 1 if kind == "contingency" else None)
