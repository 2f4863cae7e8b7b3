"""Heavy libraries, which are installed on request and imported only by the commands that need them."""

from importlib import import_module
from typing import Any

from warehouse.errors import WarehouseError


def require(module: str, extra: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except (ImportError, RuntimeError) as error:
        raise WarehouseError(
            f"{purpose} needs {module.partition('.')[0]}, which cannot be imported ({error}). "
            f"Install the extra warehouse[{extra}] from your clone: pip install '.[{extra}]'"
        ) from None
