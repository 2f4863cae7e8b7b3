from typing import TYPE_CHECKING

import click

from warehouse.cli.options import with_warehouse
from warehouse.cli.waiting import progress_bar

if TYPE_CHECKING:
    from warehouse.api import Warehouse


@click.group()
def define() -> None:
    """Store thresholds, category schemes, strata and domains in the warehouse."""


_remove = click.option("--remove", is_flag=True, help="Remove the definition instead.")


@define.command(context_settings={"ignore_unknown_options": True})  # So that -5 is a threshold, not an option.
@click.argument("variable")
@click.argument("thresholds", nargs=-1, required=True)
@_remove
@with_warehouse
def threshold(warehouse: "Warehouse", variable: str, thresholds: tuple[str, ...], remove: bool) -> None:
    """Keep a variable's yes/no counts ready, for fast scores and for the SQL views.

    \b
    warehouse define threshold rain '>=1' '>=10'
    """
    with progress_bar():
        names = warehouse.define_threshold(variable, *thresholds, remove=remove)
    print(f"{'Removed' if remove else 'Defined'} for {variable}: {', '.join(names)}")


@define.command()
@click.argument("name")
@click.argument("edges", required=False)
@click.option("--labels", multiple=True, help="The categories' names, in order, with commas.")
@click.option("--variable", multiple=True, metavar="NAME", help="For this variable only. Repeats.")
@_remove
@with_warehouse
def categories(
    warehouse: "Warehouse",
    name: str,
    edges: str | None,
    labels: tuple[str, ...],
    variable: tuple[str, ...],
    remove: bool,
) -> None:
    """Name a scheme of categories, and keep its table ready.

    EDGES are like '>=0.1,>10'. A built-in scheme needs none.

    \b
    warehouse define categories wetness '>=0.1,>10' --labels dry,light,heavy --variable rain
    """
    with progress_bar():
        scheme = warehouse.define_categories(name, edges, ",".join(labels) or None, variable, remove)
    print(f"Defined {name}: {', '.join(scheme.labels)}" if scheme else f"Removed {name}")


@define.command()
@click.argument("name")
@click.argument("expression", default="")
@_remove
@with_warehouse
def stratum(warehouse: "Warehouse", name: str, expression: str, remove: bool) -> None:
    """Name an expression, for --group-by, --where and the SQL views.

    EXPRESSION is SQL over one pair.

    \b
    warehouse define stratum high 'elevation > 500'
    """
    warehouse.define_stratum(name, expression, remove)
    print(f"Removed {name}" if remove else f"Defined {name}: {expression}")


@define.command()
@click.argument("name")
@click.option("--box", metavar="SOUTH,NORTH,WEST,EAST", help="In degrees. Its edges belong to it.")
@click.option("--geojson", metavar="FILE", help="All the polygons in this file.")
@click.option("--where", metavar="EXPR", help="SQL over a station's or a cell's lat, lon and other columns.")
@_remove
@with_warehouse
def domain(
    warehouse: "Warehouse", name: str, box: str | None, geojson: str | None, where: str | None, remove: bool
) -> None:
    """Name a set of stations or cells, for --domain, and keep its sums ready.

    The NAME wmo defines the WMO's nine.

    \b
    warehouse define domain wmo
    warehouse define domain north --box 60,72,4,32
    warehouse define domain upland --where 'elevation > 500'
    """
    with progress_bar():
        names = warehouse.define_domain(name, box, geojson, where, remove)
    print(f"{'Removed' if remove else 'Defined'} {', '.join(names)}")
