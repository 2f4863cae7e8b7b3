from typing import TYPE_CHECKING, Any

import click

from warehouse.cli.options import flags, given, with_output, with_warehouse
from warehouse.cli.waiting import progress_bar
from warehouse.request.reading import SpatialOptions

if TYPE_CHECKING:
    from polars import DataFrame

    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@click.group()
def spatial() -> None:
    """Verify whole fields on a grid."""


@spatial.command()
@flags(SpatialOptions, without=["max_shift", "min_area"])
@flags(SpatialOptions, only=["store"])
@with_output
@with_warehouse
def fss(warehouse: "Warehouse", output: "Output", **options: Any) -> None:
    """The fractions skill score: at what scale does the forecast become useful?

    \b
    warehouse load forecasts model.nc --variable field
    warehouse load observations radar.nc --variable field
    warehouse spatial fss --variable field --threshold '>=1' --window 1,5,25
    """
    with progress_bar():
        result = warehouse.spatial("fss", **given(options))
    _show(output, result, options, "sum_squared_difference", "sum_squares")


@spatial.command()
@flags(SpatialOptions, without=["window"])
@flags(SpatialOptions, only=["store"])
@with_output
@with_warehouse
def cra(warehouse: "Warehouse", output: "Output", **options: Any) -> None:
    """Contiguous rain areas: each system's displacement, and its error split into three parts.

    \b
    warehouse load forecasts model.nc --variable field
    warehouse load observations radar.nc --variable field
    warehouse spatial cra --variable field --threshold '>=1' --max-shift 10
    """
    with progress_bar():
        result = warehouse.spatial("cra", **given(options))
    _show(output, result, options, *["issue_time"] * ("system" in result.columns))


def _show(output: "Output", result: "DataFrame", options: dict[str, Any], *hidden: str) -> None:
    """A table for reading leaves some columns out."""
    if options["remove"]:
        print("Removed the stored results.")
    else:
        output.show(result.drop(hidden, strict=False) if output.format == "table" else result)
