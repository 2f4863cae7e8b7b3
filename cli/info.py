from typing import TYPE_CHECKING

import click

from warehouse.cli.options import with_output, with_warehouse
from warehouse.model.meaning import VALUE

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@click.command()
@with_output
@with_warehouse
def info(warehouse: "Warehouse", output: "Output") -> None:
    """Show what the warehouse holds.

    \b
    warehouse info
    """
    series = warehouse.info()
    if not output.for_reading:
        output.show(series, 3)
        return
    print(f"{warehouse.path}: {warehouse.path.stat().st_size / 1e6:,.1f} MB\n")
    if series.is_empty():
        print("No forecasts or observations yet.")
    else:
        plain = {"parameter": series["variable"], "product": VALUE, "storage": "rows"}
        hidden = [name for name, same in plain.items() if (series[name] == same).all()]
        hidden += [name for name in ("rows", "stations") if not series[name].sum() and "storage" not in hidden]
        hidden += [column.name for column in series if column.null_count() == series.height]
        output.show(series.drop(set(hidden)), 3)
    for number, derivation in enumerate(warehouse.derivations()):
        print(" " * 8 if number else "\nDerived:", derivation)
    defined = warehouse.definitions()
    named = defined["definition"].str.contains("^(from |built in$)").fill_null(False)
    print("\nStrata:", ", ".join(defined.filter(defined["kind"] == "stratum")["name"]))
    if not named.all():
        print()
        output.show(defined.filter(~named), 2)
