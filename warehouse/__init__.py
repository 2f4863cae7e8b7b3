"""Forecast verification in one DuckDB file. `Warehouse` is the front door."""

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

from warehouse.errors import WarehouseError

if TYPE_CHECKING:
    from warehouse.api import Warehouse

__all__ = ["Warehouse", "WarehouseError"]

# In a checkout, sql/ and cli/ lie beside this folder instead of inside it.
if not os.path.isdir(os.path.join(__path__[0], "sql")):
    __path__.append(os.path.dirname(__path__[0]))


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `warehouse --help` does not wait for DuckDB and Polars.
    if name == "Warehouse":
        return import_module("warehouse.api").Warehouse
    raise AttributeError(f"module 'warehouse' has no attribute {name!r}")
