"""The next question: where a point of a figure, or a row of a table, leads."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from warehouse.explorer.parameters import Given, address
from warehouse.explorer.views import EVENTS, SHARED, VIEWS
from warehouse.query import selection
from warehouse.query.expressions import Expression
from warehouse.quoting import literal
from warehouse.request.reading import Request

_AROUND = timedelta(days=4)
"""Of a single case, for the runs before and after it."""


def to_view(name: str, given: Given, **changes: Any) -> str:
    """Another view of the same pairs."""
    return address(
        VIEWS[name].path, {key: value for key, value in given.items() if key in (*SHARED, *EVENTS)} | changes
    )


def of_row(kind: str, given: Given, row: Mapping[str, Any], has_runs: bool) -> str | None:
    """`has_runs` says whether the variable can be drawn as a hydrograph."""
    named = {"variable": row.get("_variable") or row.get("variable") or given.get("variable")}
    named |= {"source": row["source"]} if row.get("source") else {}
    if kind == "scorecard":
        return _comparison(given, row, named)
    if row.get("station") is None:
        return None
    named |= _narrowed(given, row)
    if kind == "outliers" and has_runs and isinstance(time := row.get("valid_time"), datetime) and time.year > 1:
        span = {"start": f"{time - _AROUND:%Y-%m-%d}", "end": f"{time + _AROUND:%Y-%m-%d}"}
        return to_view("hydrograph", given, **named, **span, station=row["station"], model=row["model"])
    if row["station"] != given.get("station"):
        return to_view("station", given, **named, station=row["station"])
    return None


def _comparison(given: Given, row: Mapping[str, Any], named: Given) -> str:
    """That cell's model and cases, with all the card's scores."""
    kept = {name: value for name, value in given.items() if name not in ("group_by", "index", "weights", "fdr")}
    # With --common, the other models have a say in which cases count.
    model = {} if given.get("common") else {"model": row["model"]}
    return address(VIEWS["comparison"].path, kept | named | model | _narrowed(given, row, with_station=True))


def _narrowed(given: Given, row: Mapping[str, Any], with_station: bool = False) -> Given:
    """The options that keep only the row's own cases."""
    apart = (*selection.ALWAYS_SPLIT, "domain", *["station"] * (not with_station))
    cell = [
        f"{one.meaning if one.meaning == one.name else f'({one.meaning})'} {_is(row[one.name])}"
        for one in _strata(*given.get("group_by", ()))
        if one.name in row and one.name not in apart
    ]
    own = {name: row[name] for name in ("domain", "threshold") if row.get(name) and name in (*given, "domain")}
    return own | {"where": [*given.get("where", ()), *cell]}


@lru_cache(16)
def _strata(*group_by: str) -> list[Expression]:
    return list(selection.strata_of(Request.parse(group_by=group_by)))


def _is(value: object) -> str:
    if value is None:
        return "IS NULL"
    return f"= {value:g}" if isinstance(value, float) and float(f"{value:g}") == value else f"= {literal(value)}"
