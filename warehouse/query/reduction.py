"""The planner: the cheapest way from a set of cases to partial statistics, labelled with their groups.

There are three ways, and a final merge makes them give the same numbers:

- read the rollup, when strata and filters depend on times alone;
- reduce the pairs by a few stored keys and derive the strata afterwards, once per key instead of once per pair;
- reduce the pairs by the strata themselves.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from textwrap import indent

from warehouse.query.cases import HAS_FORECAST, Cases
from warehouse.quoting import quote

TIME_KEYS = {"p.series_id", "p.source_id", "p.valid_time", "p.lead_seconds", "p.valid_month"}
PLACE_KEYS = {"p.series_id", "p.source_id", "p.place_id", "p.valid_month"}


@dataclass(frozen=True)
class Query:
    steps: Mapping[str, str]
    result: str
    route: str = "scan"

    def then(self, name: str, result: str) -> "Query":
        """Name the result so far, and continue from it."""
        return replace(self, steps={**self.steps, name: self.result}, result=result)

    def __str__(self) -> str:
        steps = ",\n".join(f"{name} AS (\n{_indented(text)}\n)" for name, text in self.steps.items())
        return (f"WITH {steps}\n" if steps else "") + self.result


def _indented(text: str) -> str:
    # A line break inside a quoted text is the user's, and must stay as it is.
    quoted = re.findall(r"'(?:[^']|'')*'|\"(?:[^\"]|\"\")*\"", text)
    return text if any("\n" in piece for piece in quoted) else indent(text, "    ")


def columns_of(fragments: Sequence[str]) -> set[str]:
    return set(re.findall(r"\b[a-z_][a-z_0-9]*\b(?!\()", " ".join(fragments)))


def rollup_serves(cases: Cases) -> bool:
    if cases.scan or cases.weight:
        return False
    needed = cases.needs([*cases.groups.values(), *(f for f in cases.filters if f != HAS_FORECAST)])
    return {name for name in needed if name.startswith("p.")} <= TIME_KEYS


def from_rollup(cases: Cases, table: str, columns: Mapping[str, str], condition: str) -> Query:
    cases = replace(cases, filters=tuple(f for f in cases.filters if f != HAS_FORECAST)).where(condition)
    return Query(cases.steps, cases.select({"series_id": "p.series_id", **cases.groups, **columns}, table), "rollup")


def from_pairs(cases: Cases, cells: Mapping[str, str], aggregates: Mapping[str, str]) -> Query:
    """Rows of keys, `cells`, n, total (n, weighted) and `aggregates`, which are SQL over the cases' terms."""
    stored = {name for name in cases.needs(cases.groups.values()) if name.startswith("p.")} - {"p.series_id"}
    deferred = stored <= TIME_KEYS or stored <= PLACE_KEYS
    keys = {name[2:]: name for name in sorted(stored)} if deferred else dict(cases.groups)
    keys = {"series_id": "p.series_id", **keys, **cells} | ({"weight": cases.weight} if cases.weight else {})
    mentioned = columns_of(list(aggregates.values()))
    terms = {name: text for name, text in cases.terms.items() if name in mentioned}
    key_list = ", ".join(map(quote, keys))
    reduced = ",\n    ".join([key_list, "count(*) AS n", *(f"{text} AS {name}" for name, text in aggregates.items())])
    labelled = {
        "series_id": "p.series_id",
        **(cases.groups if deferred else {name: f"p.{quote(name)}" for name in cases.groups}),
        **{name: f"p.{name}" for name in (*cells, "n", *aggregates)},
        "total": "p.n * p.weight" if cases.weight else "p.n",
    }
    return (
        Query(cases.steps, cases.select(keys | terms))
        .then("cases", f"SELECT {reduced}\nFROM cases\nGROUP BY {key_list}")
        .then("reduced", cases.select(labelled, "reduced", filtered=False))
    )


def summed(partial: Query, keys: Sequence[str], columns: Sequence[str] = ()) -> Query:
    """Merge statistics that simply add up."""
    key_list = ", ".join(map(quote, keys))
    sums = ", ".join(f"CAST(sum({name}) AS DOUBLE) AS {name}" for name in ("total", *columns))
    return partial.then(
        "partial",
        f"SELECT {key_list}, CAST(sum(n) AS BIGINT) AS n, {sums}\nFROM partial\nGROUP BY {key_list}",
    )


def stacked(queries: Iterable[Query]) -> Query:
    """The rows of several queries with the same columns."""
    parts = list(queries)
    if len(parts) == 1:
        return parts[0]
    return Query({}, "\nUNION ALL\n".join(f"SELECT * FROM (\n{_indented(str(part))}\n) AS part" for part in parts))
