from typing import TYPE_CHECKING, Any

import click

from warehouse.cli.options import flags, given, with_warehouse
from warehouse.cli.sections import ReadingCommand
from warehouse.request.reading import (
    PlotOptions,
)

if TYPE_CHECKING:
    from warehouse.api import Warehouse


class _ListingKinds(ReadingCommand):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        from warehouse.diagrams.registry import GROUPS  # Only for this help, since it brings in Polars.

        with formatter.section("Kinds"):
            formatter.write_dl(
                [(group, ", ".join(one.name for one in own if one.drawing)) for group, own in GROUPS.items()]
            )
        super().format_options(ctx, formatter)


@click.command(cls=_ListingKinds)
@click.argument("kind")
@click.option("--output", "-o", "file", required=True, metavar="FILE", help="A .png, .svg or .pdf file.")
@flags(PlotOptions)
@with_warehouse
def plot(warehouse: "Warehouse", kind: str, file: str, **options: Any) -> None:
    """Draw a diagram. `warehouse table KIND` prints its numbers.

    \b
    warehouse plot score --variable t2m --group-by lead,season --scores rmse --ci 0.95 -o rmse.png
    """
    warehouse.plot(kind, file, **given(options))
