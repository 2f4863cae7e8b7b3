"""The exception that a user's mistake raises, and its common wordings."""

import difflib
from collections.abc import Iterable
from typing import Any


class WarehouseError(Exception):
    """Something the user can put right. The message names the cause."""


class Doubt(WarehouseError):
    """A file that a load cannot read without more options. `likely` has those that are most likely to be right."""

    def __init__(self, message: str, **likely: Any) -> None:
        super().__init__(message)
        self.likely = likely


class NoRows(WarehouseError):
    """The options of a load leave nothing of its files."""


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names for a message, cut short when there are many."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def unknown(what: str, name: str, valid: Iterable[str], where: str = "") -> WarehouseError:
    """The error for a name that does not exist, with the nearest ones that do."""
    by_lower = {option.lower(): option for option in valid}
    nearest = [by_lower[match] for match in difflib.get_close_matches(name.lower(), by_lower, cutoff=0.6)]
    if nearest:
        advice = f"Did you mean {' or '.join(nearest)}?"
    else:
        advice = f"Choose from: {listing(by_lower.values(), 40)}." if by_lower else "There are none yet."
    return WarehouseError(f"Unknown {what} '{name}'{f' in {where}' if where else ''}. {advice}")
