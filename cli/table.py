from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import DIAGRAM, Options, command

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@command(selection=DIAGRAM)
def table(
    warehouse: "Warehouse",
    selection: Options,
    output: "Output",
    kind: Annotated[
        str,
        typer.Argument(help="quantiles, outliers, or any kind of `warehouse plot`."),
    ],
) -> None:
    """Print the numbers behind a diagram.

    \b
    warehouse table contingency --variable rain --categories imd-qpf
    """
    frame = warehouse.table(kind, **selection)
    output.show(frame, frame.columns.index("observed") + 1 if kind == "contingency" else None)
