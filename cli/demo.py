import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from warehouse.cli.options import FILE, Options, command

if TYPE_CHECKING:
    from warehouse.cli.printing import Output


@command(file=FILE)
def demo(file: Options, output: "Output") -> None:
    """Build a small synthetic archive and score it. It is thrown away, unless --db names a new file.

    \b
    warehouse demo --db demo.duckdb
    """
    from warehouse import notes
    from warehouse.api import Warehouse
    from warehouse.demo import build

    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(file["db"] or Path(folder) / "demo.duckdb", file["memory_limit"])
        with notes.collect():
            build(warehouse)
        print("Synthetic data. warehouse score --variable t2m --group-by season,lead\n", file=sys.stderr)
        output.show(warehouse.score(variable="t2m", group_by="season,lead"))
    where = (
        f"Try more on it: warehouse info --db {file['db']}"
        if file["db"]
        else "To keep it: warehouse demo --db demo.duckdb"
    )
    print(f"\n{where}", file=sys.stderr)
