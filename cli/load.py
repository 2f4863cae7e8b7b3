from typing import TYPE_CHECKING, Annotated

import typer

from warehouse.cli.options import Options, command, option
from warehouse.cli.waiting import progress_bar
from warehouse.errors import counted

if TYPE_CHECKING:
    from warehouse.api import Warehouse
    from warehouse.store.report import LoadReport

READING = (
    option("map", list[str], "Which column holds a field, such as value=t2m. Repeats.", "FIELD=COLUMN"),
    option("model", str, "The model, for every row. Default: the file's name.", "NAME"),
    option("variable", str, "The variable, for every row.", "NAME"),
    option("station", str, "The station, for every row.", "ID"),
    option("source", str, "The source of the observations, such as gauge or radar.", "NAME"),
    option("lead", str, "The lead, for every row, such as 24 or 90min.", "LEAD"),
    option("units", str, "The units that the values are in.", "UNITS"),
    option("period", str, "The period of an accumulation, such as 24h; or run, for run totals.", "PERIOD"),
    option("direction", bool, "The variable is a direction in degrees."),
    option("categories", str, "The scheme that the labels or probabilities belong to.", "SCHEME"),
    option("event", str, "The event that probabilities or yes/no answers refer to, such as '>0.2'.", "EVENT"),
    option("members", str, "The columns of an ensemble's members, such as 'm*'.", "GLOB"),
    option("member", str, "The member, for every row.", "NAME"),
    option("interval", float, "The probability between the columns lower and upper, such as 0.8.", "P"),
    option("missing", list[str], "One more code for a missing value. Repeats.", "CODE"),
    option("timezone", str, "The zone of times that have no offset. Default: UTC.", "ZONE"),
    option("date_format", str, "Such as %d/%m/%Y; or unix, unix-ms or excel.", "FORMAT"),
    option("lead_unit", str, "seconds, minutes, hours (default) or days.", "UNIT"),
    option("encoding", str, "Of a text file that is not Unicode, such as cp1251.", "NAME"),
    option("decimal", str, "The decimal mark, where the file leaves it in doubt.", "MARK"),
    option("sheet", list[str], "The sheet of a workbook. Repeats.", "NAME"),
    option("all_reports", bool, "MET: take every report as a case, not only a station's nearest in time."),
    option("to_stations", str, "Take a grid's values at the stations: nearest or bilinear.", "METHOD"),
    option("snap", str, "Move observations to the nearest such step, such as 1h.", "STEP"),
    option("keep", list[str], "Keep this column as a stratum. Repeats.", "COLUMN"),
    option("on_duplicate", str, "For one key with two values: error (default), first, last or mean.", "RULE"),
    option("skip_bad_rows", bool, "Load the good rows, and write the others to a file."),
    option("rejects", str, "The file for skipped rows. Default: beside the warehouse.", "FILE"),
    option("dry_run", bool, "Show how the files are read and what would change; change nothing."),
)


@command(reading=READING)
def load(
    warehouse: "Warehouse",
    reading: Options,
    kind: Annotated[str, typer.Argument(help="forecasts, observations, pairs, stations, labels or climatology.")],
    files: Annotated[list[str], typer.Argument(help="Files, globs or folders.")],
) -> None:
    """Load files, all or nothing. A key that is stored already is replaced.

    \b
    warehouse load forecasts fixtures/forecasts.csv
    warehouse load pairs fixtures/nurmi_example_6.csv --variable cloud
    """
    with progress_bar():
        report = warehouse.load(kind, files, **reading)
    if report.dry_run:
        _show_columns(report)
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
