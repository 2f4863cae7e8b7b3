from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import DIAGRAM, Options, command

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@command(selection=DIAGRAM)
def plot(
    warehouse: "Warehouse",
    selection: Options,
    kind: Annotated[str, typer.Argument(help="One of the kinds above.")],
    file: Annotated[Path, typer.Option("--output", "-o", help="A .png, .svg or .pdf file.", metavar="FILE")],
) -> None:
    """Draw a diagram. `warehouse table KIND` prints its numbers.

    \b
    Exploring:     scatter, error, timeseries, qq, histogram, box, conditional-quantiles
    Scores:        score, map, scorecard, taylor
    Categories:    contingency, hit-miss, weighted-skill, performance
    Probabilities: reliability, attributes, roc, discrimination, rank-histogram, spread-skill, value
    Fields:        fss, cra

    \b
    warehouse plot score --variable t2m --group-by lead,season --scores rmse --ci 0.95 -o rmse.png
    """
    warehouse.plot(kind, file, **selection)
