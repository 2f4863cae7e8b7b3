"""The `warehouse` command. Each module parses one command's options, calls the library and prints."""

import gc
import io
import logging
import os
import sys
from collections.abc import Sequence

import typer

from warehouse.cli import (
    check,
    compare,
    define,
    demo,
    derive,
    drop,
    export,
    info,
    load,
    loads,
    plot,
    publish,
    report,
    score,
    scores,
    spatial,
    sql,
    table,
    undo,
)
from warehouse.errors import WarehouseError

app = typer.Typer(
    help="Forecast verification in one DuckDB file. To see it work: warehouse demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
app.command()(demo.demo)
app.command()(load.load)
app.add_typer(define.app, name="define")
app.add_typer(derive.app, name="derive")
app.command()(score.score)
app.command()(compare.compare)
app.command()(table.table)
app.command()(plot.plot)
app.command()(report.report)
app.add_typer(spatial.app, name="spatial")
app.command()(scores.scores)
app.command(context_settings={"ignore_unknown_options": True})(sql.sql)  # A query may open with a -- comment.
app.command()(info.info)
app.command()(loads.loads)
app.command()(undo.undo)
app.command()(drop.drop)
app.command()(check.check)
app.command()(publish.publish)
app.command()(export.export)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print("warehouse", version("warehouse"))
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Show the version."),
) -> None:
    pass


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"note: {record.getMessage()}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    log, handler = logging.getLogger("warehouse"), _Notes()
    log.addHandler(handler)
    try:
        app(arguments, prog_name="warehouse")
    except SystemExit as exit:
        return int(exit.code or 0)
    except WarehouseError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    finally:
        log.removeHandler(handler)
    return 0


def run() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Piped results are UTF-8 whatever the locale; a terminal shows what it can.
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="backslashreplace")
    gc.set_threshold(200_000)  # Imports make many objects and no garbage; collecting costs a tenth of start-up.
    status = main()
    gc.freeze()
    try:
        sys.stdout.flush()
    except BrokenPipeError:  # As in `warehouse score | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
