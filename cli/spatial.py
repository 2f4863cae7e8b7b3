from typing import TYPE_CHECKING

import typer

from warehouse.cli.options import SEARCH, WHICH, WINDOW, Options, command, option
from warehouse.cli.waiting import progress_bar

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output

app = typer.Typer(help="Verify whole fields on a grid.", no_args_is_help=True)
SHARED = (
    *WHICH,
    option("common", bool, "Only the cells and times that all the models have."),
    option("store", bool, "Also keep each field's results in the warehouse, for SQL and BI tools."),
)


@app.command()
@command(selection=(*SHARED, WINDOW))
def fss(warehouse: "Warehouse", selection: Options, output: "Output") -> None:
    """The fractions skill score: at what scale does the forecast become useful?

    \b
    warehouse load forecasts model.nc --variable field
    warehouse load observations radar.nc --variable field
    warehouse spatial fss --variable field --threshold '>=1' --window 1,5,25
    """
    with progress_bar():
        result = warehouse.spatial("fss", **selection)
    output.show(result.drop("sum_squared_difference", "sum_squares") if output.format == "table" else result)


@app.command()
@command(selection=(*SHARED, *SEARCH))
def cra(warehouse: "Warehouse", selection: Options, output: "Output") -> None:
    """Contiguous rain areas: each system's displacement, and its error split into three parts.

    \b
    warehouse load forecasts model.nc --variable field
    warehouse load observations radar.nc --variable field
    warehouse spatial cra --variable field --threshold '>=1' --max-shift 10
    """
    with progress_bar():
        result = warehouse.spatial("cra", **selection)
    output.show(
        result.drop("issue_time", strict=False) if output.format == "table" and "system" in result.columns else result
    )
