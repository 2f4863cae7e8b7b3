"""Flags from the library's declared options, and the two sets that the command line adds: the file and the output."""

from collections.abc import Callable, Collection
from dataclasses import MISSING
from functools import wraps
from pathlib import Path
from typing import Any

import click

from warehouse.request.options import Options

Command = Callable[..., None]


def flags(
    cls: type[Options], only: Collection[str] | None = None, without: Collection[str] = (), **helps: str
) -> Callable[[Command], Command]:
    """A flag for each option of a class that is not positional, or for `only` these. `helps` replace theirs."""

    def decorate(function: Command) -> Command:
        for own in reversed(cls.declared().values()):
            if own.name not in without and (not own.positional if only is None else own.name in only):
                form, help, metavar, _ = own.declaration
                help = helps.get(own.name, help)
                how = {"is_flag": True} if form.typed_as is bool else {"type": form.typed_as, "multiple": form.repeats}
                add = click.option(
                    *own.flags, own.name, help=help, metavar=metavar, required=own.default is MISSING, **how
                )
                function = add(function)
        return function

    return decorate


def given(values: dict[str, Any]) -> dict[str, Any]:
    """The flags that were on the command line."""
    return {name: value for name, value in values.items() if value is not None and value is not False and value != ()}


def with_file(function: Command, default: str = "WAREHOUSE_DB, else ./warehouse.duckdb") -> Command:
    function = click.option(
        "--memory-limit", metavar="SIZE", help="Memory for DuckDB. Default: WAREHOUSE_MEMORY_LIMIT, else 1GB."
    )(function)
    return click.option("--db", type=Path, metavar="PATH", help=f"The warehouse file. Default: {default}.")(function)


def with_warehouse(function: Command) -> Command:
    """Adds --db and --memory-limit, and passes the `warehouse` that they name."""

    @with_file
    @wraps(function)
    def opening(db: Path | None, memory_limit: str | None, **others: Any) -> None:
        from warehouse.api import Warehouse  # Not before a command runs, so that --help is quick.

        function(warehouse=Warehouse(db, memory_limit), **others)

    return opening


def with_output(function: Command) -> Command:
    """Adds --format and --output, and passes the `output` that shows a result so."""

    @click.option("--format", metavar="FORMAT", help="table, csv, json, markdown, parquet or xlsx.")
    @click.option(
        "--output", "-o", type=Path, metavar="FILE", help="Write to this file; its suffix implies the format."
    )
    @wraps(function)
    def showing(format: str | None, output: Path | None, **others: Any) -> None:
        from warehouse.cli.printing import Output

        function(output=Output(format, output), **others)

    return showing
