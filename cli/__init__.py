"""The `warehouse` command. Each module parses one command's options, calls the library and prints."""

import gc
import io
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

import click

from warehouse.errors import WarehouseError, unknown

_BY_TASK = {
    "Start here": ("demo", "load", "info"),
    "Verify": ("score", "compare", "table", "plot", "report", "serve", "spatial", "sql", "scores"),
    "Prepare": ("define", "derive"),
    "Keep it current and share it": ("update", "publish", "export"),
    "Look after it": ("loads", "undo", "drop", "check", "compact"),
}
COMMANDS = tuple(name for names in _BY_TASK.values() for name in names)
"""Each is the command of that name in the module of that name."""


class _Commands(click.Group):
    """Imports only the command that runs, since start-up is most of the time of a quick one."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            ctx.fail(str(unknown("command", cmd_name, COMMANDS)))
        command: click.Command = getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        room = formatter.width - width - 6
        for title, names in _BY_TASK.items():
            with formatter.section(title):
                formatter.write_dl([(n.ljust(width), self.get_command(ctx, n).get_short_help_str(room)) for n in names])


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="warehouse", message="warehouse %(version)s", help="Show the version.")
def app() -> None:
    """Forecast verification in one DuckDB file. To see it work: warehouse demo"""


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"note: {record.getMessage()}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status."""
    log, handler = logging.getLogger("warehouse"), _Notes()
    log.addHandler(handler)
    try:
        return app.main(arguments, prog_name="warehouse", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        return 130  # As a shell reports Ctrl-C.
    except SystemExit as exit:
        return int(exit.code or 0)
    except WarehouseError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    finally:
        log.removeHandler(handler)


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
