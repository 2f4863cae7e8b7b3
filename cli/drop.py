import sys
from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import SPAN, Options, command, option
from warehouse.errors import WarehouseError

if TYPE_CHECKING:
    from warehouse.api import Warehouse

WHAT = (
    option("model", list[str], "This model's forecasts. Repeats.", "NAME"),
    option("source", list[str], "This source's observations. Repeats.", "NAME"),
    option("variable", list[str], "Only this variable. Repeats.", "NAME"),
)


@command(what=(*WHAT, *SPAN))
def drop(
    warehouse: "Warehouse",
    what: Options,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask for confirmation.")] = False,
) -> None:
    """Remove a model, a source, a variable or a period. `warehouse undo` brings it back.

    \b
    warehouse drop --model global --from 2024-01-01 --to 2024-01-31 --yes
    """
    report = warehouse.drop(**what, confirm=None if yes else _ask)
    removed = " and ".join(f"{counts.removed:,} {name}" for name, counts in report.counts.items())
    print(f"Dropped {removed}. `warehouse undo` brings them back.")


def _ask(description: str) -> bool:
    print(f"Drop {description}? [y/N] ", end="", file=sys.stderr, flush=True)
    try:
        return input().strip().lower() in ("y", "yes")
    except (EOFError, OSError):
        print(file=sys.stderr)
        raise WarehouseError("Nothing was dropped: there is nobody to confirm it. Add --yes.") from None
