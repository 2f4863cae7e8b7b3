"""The cheapest route from a set of cases to partial statistics, labelled with their groups.

There are three routes, and a final merge makes them give the same numbers:

- read a rollup, when strata and filters depend on times alone, or on stations, months and leads; query/sums.py does
  the same by domain;
- reduce the pairs by a few stored keys and derive the strata afterwards, once per key instead of once per pair;
- reduce the pairs by the strata themselves.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from warehouse import sql
from warehouse.model.series import Storage
from warehouse.model.sums import Item
from warehouse.query.cases import TIME_KEYS, Cases
from warehouse.quoting import quote

PLACE_KEYS = ("series_id", "source_id", "place_id", "patch", "valid_month")
"""A patch is the cells of a field that have one area, and lie in the same domains."""
STATION_ROLLUPS = {
    "station_lead_rollup": {"series_id", "source_id", "place_id", "valid_month", "lead_seconds"},
    "station_year_rollup": {"series_id", "source_id", "place_id", "lead_seconds"},
    "station_rollup": {"series_id", "source_id", "place_id", "valid_month"},
}
"""With the keys that a request can read of each. The first is the largest, and the others are made from it."""


@dataclass(frozen=True)
class Query:
    relation: str
    subqueries: Mapping[str, str] = field(default_factory=dict)
    route: str = "scan"
    items: tuple[Item, ...] = ()
    """The sums that it reads."""

    @classmethod
    def of(cls, cases: Cases, relation: str) -> "Query":
        return cls(relation, cases.subqueries)

    def then(self, file: str, input: str, /, **fillings: sql.Filling) -> "Query":
        """Continue with a statement in sql/, which reads the result so far as the table `input`."""
        return replace(self, relation=sql.relation(file, **{input: self.relation}, **fillings))

    def __str__(self) -> str:
        named = ", ".join(f"{name} AS {relation}" for name, relation in self.subqueries.items())
        return f"{'WITH ' * bool(named)}{named} SELECT * FROM {self.relation} AS result"


def depends_on_times(cases: Cases, expressions: Iterable[str]) -> bool:
    """Whether some SQL has the same value at every place of a field."""
    return cases.stored_columns(expressions).issubset(TIME_KEYS)


def rollup_serves(cases: Cases, implied: Collection[str] = ()) -> bool:
    """Whether a rollup holds these cases in whole rows. `implied` are the filters that it has applied already."""
    if cases.scan or cases.weight or cases.storage is not Storage.ROWS:
        return False
    return depends_on_times(cases, [*cases.groups.values(), *cases.without(implied).filters])


def moment_rollup(cases: Cases, implied: Collection[str] = ()) -> str | None:
    """The smallest rollup of moments that holds these cases in whole rows, if any does."""
    if rollup_serves(cases, implied):
        return "moment_rollup"
    streams = {(model.id, cases.source.id) for model in cases.models}
    if cases.scan or cases.weight or not streams <= cases.inventory.by_station:
        return None
    read = cases.stored_columns([*cases.groups.values(), *cases.without(implied).filters])
    return next((table for table, keys in reversed(STATION_ROLLUPS.items()) if read <= keys), None)


def from_rollup(
    cases: Cases, table: str, columns: Mapping[str, str], condition: str, implied: Collection[str] = ()
) -> Query:
    columns = {"series_id": "p.series_id", **cases.groups, **columns}
    return Query(cases.without(implied).where(condition).select(columns, f"_store.{table}"), cases.subqueries, "rollup")


def from_pairs(
    cases: Cases, bins: Mapping[str, str] = {}, means: Mapping[str, str] = {}, sums: Mapping[str, str] = {}
) -> Query:
    """Rows of keys, `bins`, n, total (which is n, weighted) and aggregates over the cases' terms.

    The cases in a row all have one weight. So `means` stand as they are, and `sums` are multiplied by it.
    """
    aggregates = {**means, **sums}
    terms = {name: cases.terms[name] for name in sql.names_in(*aggregates.values())}
    stored = cases.stored_columns(cases.groups.values()) - {"series_id"}
    # A case is in several domains, so it must meet them only once: before it is reduced, or after.
    meets_domains = "dm" in cases.aliases([*cases.filters, *bins.values(), *terms.values()])
    deferred = (stored.issubset(TIME_KEYS) or stored.issubset(PLACE_KEYS)) and not meets_domains
    keys = {name: f"p.{name}" for name in sorted(stored)} if deferred else dict(cases.groups)
    keys, weighted = {"series_id": "p.series_id", **keys, **bins}, ""
    if cases.weight and deferred and cases.stored_columns([cases.weight]) <= stored:
        weighted = f" * ({cases.weight})"
    elif cases.weight:
        keys, weighted = keys | {"weight": cases.weight}, " * p.weight"
    reduced = sql.relation(
        "statistics/reduce",
        cases=cases.select(keys | terms),
        keys=[quote(key) for key in keys],
        each_statistic={name: {"aggregate": text} for name, text in aggregates.items()},
    )
    labelled = {
        "series_id": "p.series_id",
        **(cases.groups if deferred else {name: f"p.{quote(name)}" for name in cases.groups}),
        **{name: f"p.{name}" for name in (*bins, "n", *means)},
        **{name: f"p.{name}{weighted}" for name in sums},
        "total": f"p.n{weighted}",
    }
    return Query.of(cases, cases.select(labelled, reduced, filtered=False))


def summed(partial: Query, keys: Sequence[str], columns: Sequence[str] = ()) -> Query:
    """Merge statistics that simply add up."""
    each = {name: {"statistic": name} for name in columns}
    return partial.then("statistics/merge_sums", "partials", keys=[quote(key) for key in keys], each_sum=each)


def labelled(query: Query, columns: Mapping[str, str]) -> Query:
    """The same rows with further columns."""
    added = ", ".join(f"{text} AS {name}" for name, text in columns.items())
    return replace(query, relation=f"(SELECT *, {added} FROM {query.relation} AS unlabelled)")


def stacked(queries: Iterable[Query]) -> Query:
    """The rows of several queries with the same columns."""
    parts = list(queries)
    if len(parts) == 1:
        return parts[0]
    items = tuple(item for part in parts for item in part.items)
    return Query(sql.union(f"({part})" for part in parts), route=parts[0].route, items=items)
