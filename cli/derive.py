from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from warehouse.cli.options import flags, given, with_warehouse
from warehouse.cli.waiting import progress_bar
from warehouse.request.changing import DERIVATIONS, DeriveOptions

if TYPE_CHECKING:
    from warehouse.api import Warehouse

_AREAS = "The column of the stations file that names each station's area."


@click.group()
def derive() -> None:
    """Compute new variables and references from what is stored.

    All but a climatology then follow their inputs, through every load, drop and undo.
    """


def _derivation(what: str, argument: str = "VARIABLE", **helps: str) -> Callable[[Callable[[], None]], None]:
    """The command for one derivation, with the docstring of the function below it as its help."""

    def decorate(described: Callable[[], None]) -> None:
        @derive.command(what, help=described.__doc__)
        @click.argument("variable", metavar=argument)
        @flags(DeriveOptions, only=DERIVATIONS[what].flags, **helps)
        @with_warehouse
        def run(warehouse: "Warehouse", variable: str, **options: Any) -> None:
            with progress_bar():
                report = warehouse.derive(what, variable, **given(options))
            print(report)

    return decorate


@_derivation("accumulation")
def accumulation() -> None:
    """Make totals over a period, from shorter ones or from run totals.

    The result is the variable VARIABLE_PERIOD.

    \b
    warehouse derive accumulation rain --period 48h --from-period 24h
    """


@_derivation("aggregate")
def aggregate() -> None:
    """The minimum, maximum or mean over a period, such as Tmax or a five-day mean.

    \b
    warehouse derive aggregate t2m --statistic mean --period 5d --into t2m_5d
    """


@_derivation("wind", "NAME")
def wind() -> None:
    """From two components, the vector NAME and the variables NAME_speed and NAME_direction.

    \b
    warehouse load pairs fixtures/winds.csv
    warehouse derive wind wind10 --u u10 --v v10
    """


@_derivation(
    "climatology",
    by="Any of station, hour and one of day, month, season, quarter; or none. Default: station,month,hour.",
)
def climatology() -> None:
    """Build means, distributions and category frequencies from the stored observations.

    \b
    warehouse derive climatology t2m --by station,month --from 2024-01-01 --to 2024-12-31
    """


@_derivation("area-mean", by=_AREAS)
def area_mean() -> None:
    """Average the stations of each area, such as a sub-basin. The area becomes a station.

    \b
    warehouse derive area-mean rain --by region --min-share 0.75
    """


@_derivation("coverage", by=f"{_AREAS} Default: all are one area.", threshold="The event. Default: >=0.1 mm.")
def coverage() -> None:
    """The percentage of an area's reporting stations with rain, as the variable VARIABLE_coverage.

    \b
    warehouse derive coverage rain --by region
    """


@_derivation("grid-mean")
def grid_mean() -> None:
    """Average the gauges into a model's grid boxes, where they pair with its fields.

    \b
    warehouse load forecasts model.nc
    warehouse derive grid-mean rain --grid model
    """


@_derivation("practically-perfect", threshold="The event, such as '>=1'.")
def practically_perfect() -> None:
    """Smooth the observed events into a model's probabilities: the best that a forecaster could have issued.

    \b
    warehouse derive practically-perfect rain --threshold '>=1' --sigma 40
    """
