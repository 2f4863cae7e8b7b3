"""The next question: where a point of a figure, or a row of a table, leads."""

from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from typing import Any

from warehouse.explorer.parameters import PICKS, Given, address, spelled
from warehouse.explorer.views import EVENTS, SHARED, VIEWS
from warehouse.query import selection
from warehouse.query.expressions import Expression
from warehouse.quoting import literal
from warehouse.request.reading import Request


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
    named |= _narrowed(given, row) | {"station": row["station"]}
    if kind == "outliers" and has_runs and isinstance(time := row.get("valid_time"), datetime):
        runs = {"start": None, "end": None, "lead": None, "around": time.date(), "model": row["model"]}
        return to_view("hydrograph", given, **named | runs)
    if row["station"] != given.get("station"):
        return to_view("station", given, **named)
    return None


def _comparison(given: Given, row: Mapping[str, Any], named: Given) -> str:
    """That cell's model and cases, with all the card's scores."""
    kept = {name: value for name, value in given.items() if name not in ("group_by", "index", "weights", "fdr")}
    # With --common, the other models have a say in which cases count.
    model = {} if given.get("common") else {"model": row["model"]}
    return address(VIEWS["comparison"].path, kept | named | model | _narrowed(given, row))


def _narrowed(given: Given, row: Mapping[str, Any]) -> Given:
    """The choices that keep only the row's own cases."""
    own: Given = {name: row[name] for name in ("domain", "threshold") if row.get(name) and name in (*given, "domain")}
    where = list(given.get("where", ()))
    for one in (one for one in _strata(*given.get("group_by", ())) if one.name in row):
        if one.meaning in PICKS and row[one.name] is not None:
            own[one.meaning] = spelled(row[one.name])
        elif one.name not in (*selection.ALWAYS_SPLIT, "domain"):
            where.append(f"{one.meaning if one.meaning == one.name else f'({one.meaning})'} {_is(row[one.name])}")
    return own | {"where": where}


@lru_cache(16)
def _strata(*group_by: str) -> list[Expression]:
    return list(selection.strata_of(Request.parse(group_by=group_by)))


def _is(value: object) -> str:
    if value is None:
        return "IS NULL"
    return f"= {value:g}" if isinstance(value, float) and float(f"{value:g}") == value else f"= {literal(value)}"
