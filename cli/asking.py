"""Asking for confirmation before something is removed."""

import sys
from collections.abc import Callable

import click

from warehouse.errors import WarehouseError

with_yes = click.option("--yes", "-y", is_flag=True, help="Do not ask for confirmation.")


def confirmation(verb: str, otherwise: str) -> Callable[[str], bool]:
    def ask(description: str) -> bool:
        print(f"{verb} {description}? [y/N] ", end="", file=sys.stderr, flush=True)
        try:
            return input().strip().lower() in ("y", "yes")
        except (EOFError, OSError):
            print(file=sys.stderr)
            raise WarehouseError(f"{otherwise}: there is nobody to confirm it. Add --yes.") from None

    return ask
