"""Rows of a result that can differ in their cases, as events that were loaded on different days do."""

from collections.abc import Callable, Mapping
from itertools import chain
from typing import Any

from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query

Narrow = Callable[[Cases], Cases]
Rows = Mapping[Any, Narrow]
"""For each row, such as an event or an interval: from the cases, to those that it can be scored on."""


def in_every(cases: Cases, rows: Rows) -> Cases:
    for narrow in rows.values():
        cases = narrow(cases)
    return cases


def in_some(cases: Cases, rows: Rows) -> Cases:
    """The cases that at least one row has."""
    own = _own_filters(cases, rows)
    loose = in_every(cases, rows).without(chain(*own))
    return loose.where(" OR ".join(map(_all_of, own))) if own and all(own) else loose


def differ(pairs: Pairs, cases: Cases, rows: Rows) -> bool:
    """Whether any case is in some rows and not in others."""
    if not (own := list(chain(*_own_filters(cases, rows)))):
        return False
    partly = in_some(cases, rows).where(f"NOT coalesce({_all_of(own)}, false)")
    return bool(pairs.ask(f"{Query.of(partly, partly.select({'one': '1'}))} LIMIT 1"))


def _own_filters(cases: Cases, rows: Rows) -> list[list[str]]:
    each = [narrow(cases).filters for narrow in rows.values()]
    return [[text for text in filters if not all(text in others for others in each)] for filters in each]


def _all_of(conditions: list[str]) -> str:
    return "(" + " AND ".join(f"({condition})" for condition in conditions) + ")"
