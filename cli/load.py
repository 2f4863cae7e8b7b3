from typing import TYPE_CHECKING, Any

import click

from warehouse.cli.options import flags, given, with_warehouse
from warehouse.cli.sections import LoadingCommand
from warehouse.cli.waiting import progress_bar
from warehouse.errors import counted
from warehouse.request.loading import LoadOptions

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.store.outcome import LoadReport


@click.command(cls=LoadingCommand)
@click.argument("kind")
@click.argument("files", nargs=-1, required=True)
@flags(LoadOptions)
@with_warehouse
def load(warehouse: "Warehouse", kind: str, files: tuple[str, ...], **options: Any) -> None:
    """Load files, all or nothing. A key that is stored already is replaced.

    KIND is forecasts, observations, pairs, sums, stations, labels or climatology. FILES are files, globs or
    folders.

    \b
    warehouse load forecasts fixtures/forecasts.csv
    warehouse load pairs fixtures/nurmi_example_6.csv --variable cloud
    """
    with progress_bar():
        report = warehouse.load(kind, files, **given(options))
    if report.dry_run:
        _show_columns(report)
        print(*report.meanings, sep="\n", end="\n" * bool(report.meanings))
    print(report)


def _show_columns(report: "LoadReport") -> None:
    """Each table's columns; in a batch, each layout once."""
    shown = None
    for table in report.files:
        same = ", read like the one above" if table.columns and table.columns == shown else ""
        print(f"{table.name}: {table.format}, {counted(table.rows, 'row')}{same}")
        width, shown = max((len(name) for name, _ in table.columns), default=0), table.columns
        for name, role in () if same else table.columns:
            print(f"  {name:{width}}  {role}")
