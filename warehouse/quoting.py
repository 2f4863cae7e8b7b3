"""The only way a user's text or number enters SQL."""

import math
import re
from collections.abc import Iterable
from datetime import datetime

from warehouse.errors import WarehouseError

_PLAIN = re.compile(r"[\w /.,:<>=-]*", re.ASCII)
"""Text that needs no escaping. sqlglot, which is slow to import, is called for the rest."""


def literal(value: object) -> str:
    if value is None:
        return "NULL"
    if isinstance(value, bool):
        return "TRUE" if value else "FALSE"
    if isinstance(value, int):
        return str(value) if value >= 0 else f"({value})"
    if isinstance(value, float):
        if not math.isfinite(value):
            return f"CAST('{value}' AS DOUBLE)"
        # Without an exponent, SQL reads 0.1 as a DECIMAL.
        text = repr(float(value)) + ("" if "e" in repr(float(value)) else "e0")
        return f"({text})" if text.startswith("-") else text
    if isinstance(value, datetime):
        return f"TIMESTAMP '{value.isoformat(' ')}'"
    if "\0" in str(value):
        raise WarehouseError(f"{value!r} holds a NUL character.")
    if _PLAIN.fullmatch(str(value)):
        return f"'{value}'"
    from sqlglot import exp

    return exp.Literal.string(str(value)).sql("duckdb")


def literals(values: Iterable[object]) -> str:
    """A comma-separated list. An empty one is NULL, so that `x IN (...)` stays valid and matches nothing."""
    return ", ".join(map(literal, values)) or "NULL"


def quote(name: str) -> str:
    if _PLAIN.fullmatch(name):
        return f'"{name}"'
    from sqlglot import exp

    return exp.to_identifier(name, quoted=True).sql("duckdb")


def lookup(key: str, mapping: Iterable[tuple[object, object]]) -> str:
    """A CASE expression that translates the SQL expression `key`."""
    branches = " ".join(f"WHEN {literal(old)} THEN {literal(new)}" for old, new in mapping)
    return f"CASE {key} {branches} END" if branches else "NULL"
