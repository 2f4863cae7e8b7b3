from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import command

if TYPE_CHECKING:
    from warehouse.api import Warehouse

app = typer.Typer(help="Store thresholds, category schemes and strata in the warehouse.", no_args_is_help=True)
Remove = Annotated[bool, typer.Option("--remove", help="Remove the definition instead.")]


@app.command(context_settings={"ignore_unknown_options": True})  # So that -5 is a threshold, not an option.
@command()
def threshold(
    warehouse: "Warehouse",
    variable: str,
    thresholds: Annotated[list[str], typer.Argument(help="Events, such as '>=1'.")],
    remove: Remove = False,
) -> None:
    """Keep a variable's yes/no counts ready, for fast scores and for the SQL views.

    \b
    warehouse define threshold rain '>=1' '>=10'
    """
    names = warehouse.define_threshold(variable, *thresholds, remove=remove)
    print(f"{'Removed' if remove else 'Defined'} for {variable}: {', '.join(names)}")


@app.command()
@command()
def categories(
    warehouse: "Warehouse",
    name: str,
    edges: Annotated[str | None, typer.Argument(help="Such as '>=0.1,>10'. A built-in scheme needs none.")] = None,
    labels: Annotated[list[str] | None, typer.Option(help="The categories' names, in order, with commas.")] = None,
    variable: Annotated[list[str] | None, typer.Option(help="Keep cells for this variable only. Repeats.")] = None,
    remove: Remove = False,
) -> None:
    """Name a scheme of categories, and keep its table ready.

    \b
    warehouse define categories wetness '>=0.1,>10' --labels dry,light,heavy --variable rain
    """
    scheme = warehouse.define_categories(name, edges, ",".join(labels or ()) or None, variable, remove)
    print(f"Defined {name}: {', '.join(scheme.labels)}" if scheme else f"Removed {name}")


@app.command()
@command()
def stratum(
    warehouse: "Warehouse",
    name: str,
    expression: Annotated[str, typer.Argument(help="A SQL expression over one pair.")] = "",
    remove: Remove = False,
) -> None:
    """Name an expression, for --group-by, --where and the SQL views.

    \b
    warehouse define stratum high 'elevation > 500'
    """
    warehouse.define_stratum(name, expression, remove)
    print(f"Removed {name}" if remove else f"Defined {name}: {expression}")
