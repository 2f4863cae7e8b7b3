from pathlib import Path
from typing import TYPE_CHECKING

import click

from warehouse.cli.options import with_output, with_warehouse
from warehouse.errors import listing

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.cli.printing import Output


@click.command()
@with_output
@with_warehouse
def loads(warehouse: "Warehouse", output: "Output") -> None:
    """List the loads, with their files and counts. CSV and JSON have full paths, and the options too.

    \b
    warehouse loads
    """
    frame = warehouse.loads()
    if output.format == "table":
        short = [_shortened(files.split(", ")) for files in frame["files"]]
        frame = frame.drop("options").with_columns(frame["files"].scatter(range(frame.height), short))
    output.show(frame, 1)


def _shortened(files: list[str]) -> str:
    return listing((Path(name).name for name in files), 3)
