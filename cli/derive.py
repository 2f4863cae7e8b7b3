from typing import TYPE_CHECKING

import typer

from warehouse.cli.options import SPAN, Options, command, option
from warehouse.cli.waiting import progress_bar

if TYPE_CHECKING:
    from warehouse.api import Warehouse

app = typer.Typer(help="Compute new variables and references from what is stored.", no_args_is_help=True)
INTO = option("into", str, "The name of the new variable.", "NAME")


def _run(warehouse: "Warehouse", what: str, variable: str, options: Options) -> None:
    with progress_bar():
        report = warehouse.derive(what, variable, **options)
    print(report)


@app.command()
@command(
    options=(
        option("period", str, "The period of the totals, such as 24h.", "PERIOD"),
        option("from_period", str, "The period of the stored values, if they were loaded without one.", "PERIOD"),
        option("run_totals", bool, "The forecasts are totals since the start of their run."),
        option("at", str, "Only totals that end at these hours UTC, such as 0,12.", "HOURS"),
        INTO,
    )
)
def accumulation(warehouse: "Warehouse", variable: str, options: Options) -> None:
    """Sum totals to a longer period, or undo run totals. The result is the variable VARIABLE_PERIOD.

    \b
    warehouse derive accumulation rain --period 48h --from-period 24h
    """
    _run(warehouse, "accumulation", variable, options)


@app.command()
@command(
    options=(
        option(
            "by",
            str,
            "station, hour and one of day, month, season, quarter; or none. Default: station,month,hour.",
            "KEYS",
        ),
        *SPAN,
    )
)
def climatology(warehouse: "Warehouse", variable: str, options: Options) -> None:
    """Build means, distributions and category frequencies from the stored observations.

    \b
    warehouse derive climatology t2m --by station,month --from 2024-01-01 --to 2024-12-31
    """
    _run(warehouse, "climatology", variable, options)


BY = option("by", str, "The column of the stations file that names each station's area.", "ATTRIBUTE")
MIN_SHARE = option("min_share", float, "The share of an area's stations that must report. Default: 0.5.", "SHARE")


@app.command()
@command(options=(BY, MIN_SHARE, INTO))
def area_mean(warehouse: "Warehouse", variable: str, options: Options) -> None:
    """Average the stations of each area, such as a sub-basin. The area becomes a station.

    \b
    warehouse derive area-mean rain --by region --min-share 0.75
    """
    _run(warehouse, "area-mean", variable, options)


@app.command()
@command(options=(BY, option("threshold", str, "What counts as rain. Default: >=0.1 mm.", "EVENT"), MIN_SHARE, INTO))
def coverage(warehouse: "Warehouse", variable: str, options: Options) -> None:
    """The percentage of an area's reporting stations with rain, as the variable VARIABLE_coverage.

    \b
    warehouse derive coverage rain --by region
    """
    _run(warehouse, "coverage", variable, options)


@app.command()
@command(
    options=(
        option("grid", str, "The model whose grid to use.", "MODEL"),
        option("min_stations", int, "The gauges that must report in a box. Default: 1.", "N"),
    )
)
def grid_mean(warehouse: "Warehouse", variable: str, options: Options) -> None:
    """Average the gauges into a model's grid boxes, where they pair with its fields.

    \b
    warehouse load forecasts model.nc
    warehouse derive grid-mean rain --grid model
    """
    _run(warehouse, "grid-mean", variable, options)
