from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import SELECTION, Options, command, option

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output

DIAGRAM = (option("weighted", bool, "contingency: weight each observed category by its rarity."),)


@command(selection=(*SELECTION, *DIAGRAM))
def table(
    warehouse: "Warehouse",
    selection: Options,
    output: "Output",
    kind: Annotated[str, typer.Argument(help="contingency.")],
) -> None:
    """Print the numbers behind a diagram.

    \b
    warehouse table contingency --variable rain --categories imd-qpf
    """
    frame = warehouse.table(kind, **selection)
    output.show(frame, frame.columns.index("observed") + 1 if kind == "contingency" else None)
