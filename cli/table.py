from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import SELECTION, Options, command, option

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output

DIAGRAM = (
    option("weighted", bool, "contingency: weight each observed category by its rarity."),
    option("of", list[str], "quantiles: of the forecast, observed or error. Default: all.", "QUANTITY"),
    option("given", str, "quantiles: within bins of the forecast or the observed.", "QUANTITY"),
    option("curves", bool, "value: every decision probability, not only the best."),
    option("top", int, "outliers: how many per group. Default: 20.", "N"),
)


@command(selection=(*SELECTION, *DIAGRAM))
def table(
    warehouse: "Warehouse",
    selection: Options,
    output: "Output",
    kind: Annotated[
        str,
        typer.Argument(
            help="contingency, quantiles, outliers, reliability, roc, discrimination, rank-histogram or value."
        ),
    ],
) -> None:
    """Print the numbers behind a diagram.

    \b
    warehouse table contingency --variable rain --categories imd-qpf
    """
    frame = warehouse.table(kind, **selection)
    output.show(frame, frame.columns.index("observed") + 1 if kind == "contingency" else None)
