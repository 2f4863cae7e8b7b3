"""A request's pairs, as SQL: which they are, how they are grouped, and what has been joined to each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from warehouse import sql
from warehouse.errors import listing
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives, Needs, NeedsPairs
from warehouse.model.series import Holds, Series, Storage, Variable
from warehouse.model.sums import Holdings
from warehouse.model.thresholds import Scheme
from warehouse.query import categories, strata
from warehouse.query.expressions import Column
from warehouse.query.reading import Reading
from warehouse.quoting import literal, literals, lookup, quote

NULL = "CAST(NULL AS DOUBLE)"
HAS_FORECAST = "p.forecast IS NOT NULL"
TIME_KEYS = ("series_id", "source_id", "valid_time", "lead_seconds", "valid_month")
"""The keys of every rollup."""


class Forecast(NamedTuple):
    """A series, and the SQL for a case's single value and its list of parts."""

    series: Series
    value: str = "p.forecast"
    parts: str = "p.parts"


class Join(NamedTuple):
    table: str
    on: str
    keyword: str = "JOIN"


OBSERVATION = Join(
    "_store.observation", "ob.series_id = p.source_id AND ob.place_id = p.place_id AND ob.valid_time = p.valid_time"
)
"""For the ends of an observed interval, which a pair does not have."""
_USUAL_JOINS = {
    "pl": Join("_store.place", "pl.place_id = p.place_id"),
    "st": Join("_store.station_detail", "st.place_id = p.place_id", "LEFT JOIN"),
    "lb": Join("_store.date_detail", "lb.date = CAST(p.valid_time AS DATE)", "LEFT JOIN"),
    "ob": OBSERVATION,
}


@dataclass(frozen=True)
class Cases:
    """The pairs of one source with models of one variable and one kind, which a single query can reduce.

    In its SQL, `p` is a pair. Each step of a request returns a changed copy.
    """

    inventory: Inventory
    models: tuple[Series, ...]
    source: Series
    groups: Mapping[str, str] = field(default_factory=dict)
    """Each key column and its SQL. Users' strata are named `by_...`, to keep them apart from the statistics."""
    filters: tuple[str, ...] = ()
    joins: Mapping[str, Join] = field(default_factory=lambda: _USUAL_JOINS)
    """By alias, each after those it depends on. Only the ones in use enter a query."""
    subqueries: Mapping[str, str] = field(default_factory=dict)
    """Relations that the joins read by name, so that each is computed once."""
    lookups: frozenset[str] = frozenset()
    """The filters that keep only the cases which a reference or a climatology covers."""
    row_filters: Mapping[object, str] = field(default_factory=dict)
    """For an event or an interval: the filter for the cases in which every model, or every reference, has it."""
    terms: Mapping[str, str] = field(default_factory=dict)
    """The quantities of a case that statistics are defined over."""
    reference: Forecast | None = None
    """Another model's forecast, or the persisted observation, once it has been joined."""
    domains: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Those that the cases are grouped by, through the join `dm`, each with the names of its parts."""
    table: str = "_store.pair"
    upscale: int | None = None
    """The width of the boxes that `table` has, or will have, in place of grid cells."""
    box_filters: tuple[str, ...] = ()
    """The user's filters on places and values, which wait for those boxes."""
    weight: str | None = None
    scan: bool = False
    """Whether the rollups are out of bounds."""
    has_rivals: bool = False
    """Whether they will be narrowed to those that other models have too."""
    is_climatology: bool = False
    """Whether the model is the climatology, which has a distribution beside its mean."""

    @property
    def model(self) -> Series:
        """Stands for all of them: they have the same kinds and slots."""
        return self.models[0]

    @property
    def variable(self) -> Variable:
        return self.source.variable

    @property
    def storage(self) -> Storage:
        return self.model.storage

    @property
    def sums(self) -> Holdings:
        return self.inventory.sums_of(self.model, self.source)

    @property
    def keys(self) -> list[str]:
        return ["series_id", *self.groups]

    @property
    def quoted_keys(self) -> list[str]:
        return [quote(key) for key in self.keys]

    def error(self, forecast: str = "p.forecast") -> str:
        """SQL for a forecast minus the observation. The two must meet `Needs.ERRORS`."""
        difference = f"{forecast} - {self.target(forecast)}"
        return sql.formula("nearest_turn", difference, "0") if Gives.ANGLE in self.source.gives else f"({difference})"

    def target(self, forecast: str) -> str:
        """SQL for the observation; of an interval, for its value that is nearest to the forecast."""
        if self.source.has_bounds:
            return sql.formula("nearest_within", forecast, "p.observed", "ob.parts")
        return "p.observed"

    def columns(self, scheme: Scheme | None = None) -> dict[str, Column]:
        """Everything that a user's expression can name. `scheme` is the one that the request names."""
        return {
            "model": Column(lookup("p.series_id", ((model.id, model.name) for model in self.models)), True),
            "variable": Column(literal(self.variable.name), True),
            "source": Column(literal(self.source.name), True),
            "units": Column(f"CAST({literal(self.variable.units)} AS VARCHAR)", True),
            "station": Column("pl.station", True),
            **strata.variable_strata(self.inventory, self.variable),
            **strata.time_strata(self.inventory),
            "forecast": Column(NULL if self.model.holds is Holds.LABEL else "p.forecast"),
            "observed": Column(NULL if self.source.holds is Holds.LABEL else "p.observed"),
            "error": Column(self.error() if Needs.ERRORS.is_met(self.model, self.source) else NULL),
            **self.category_columns(scheme),
            **(strata.domain_stratum(self.inventory) if self.domains else {}),
            **strata.loaded_strata(self.inventory),
        }

    def category_columns(self, scheme: Scheme | None = None) -> dict[str, Column]:
        """Amounts have categories too: in the scheme asked for, the variable's, or that of the other side's labels."""
        sides = {"forecast": self.model, "observed": self.source}
        labelled = (self.inventory.label_scheme(series) for series in sides.values() if series.labels)
        scheme = scheme or next(labelled, None) or self.inventory.scheme_of(self.variable)
        return {
            f"{side}_category": Column(categories.label(series, f"p.{side}", self.inventory, scheme), True)
            for side, series in sides.items()
        }

    def where(self, *conditions: str) -> "Cases":
        return replace(self, filters=tuple(dict.fromkeys((*self.filters, *conditions))))

    def without(self, conditions: Iterable[str]) -> "Cases":
        dropped = set(conditions)
        return replace(self, filters=tuple(condition for condition in self.filters if condition not in dropped))

    def covered_by(self, *conditions: str) -> "Cases":
        """Only the cases for which something that was looked up is there."""
        return replace(self.where(*conditions), lookups=self.lookups.union(conditions))

    def where_in_row(self, row: object, condition: str) -> "Cases":
        both = " AND ".join(filter(None, [self.row_filters.get(row), condition]))
        return replace(self, row_filters={**self.row_filters, row: both}, scan=True)

    def of_row(self, row: object) -> "Cases":
        return self.where(self.row_filters[row]) if row in self.row_filters else self

    def single_valued(self) -> "Cases":
        """Without the pairs whose forecast is only probabilities or quantiles."""
        if not self.model.may_lack_value:
            return self
        return replace(self.where(HAS_FORECAST), scan=self.scan or bool(self.model.median))

    def grouped(self, **groups: str) -> "Cases":
        return replace(self, groups={**self.groups, **groups})

    def ungrouped(self) -> "Cases":
        return replace(self, groups={})

    def joined(self, alias: str, table: str, on: str, keyword: str = "JOIN") -> "Cases":
        return replace(self, joins={**self.joins, alias: Join(table, on, keyword)})

    def with_subquery(self, name: str, relation: str) -> "Cases":
        return replace(self, subqueries={**self.subqueries, name: relation})

    def with_terms(self, **terms: str) -> "Cases":
        return replace(self, terms={**self.terms, **terms})

    def stored_columns(self, expressions: Iterable[str]) -> set[str]:
        """The columns of `p` that some SQL depends on, directly or through a join."""
        return {name for alias, name in self._dependencies(expressions) if alias == "p"}

    def aliases(self, expressions: Iterable[str]) -> set[str]:
        """The tables that some SQL reads, in the same way."""
        return {alias for alias, _ in self._dependencies(expressions)}

    def select(self, columns: Mapping[str, str], table: str | None = None, filtered: bool = True) -> str:
        """A relation with these columns and one row per pair, or per row of `table`."""
        streams = f"p.series_id IN ({literals(m.id for m in self.models)}) AND p.source_id = {self.source.id}"
        return self.select_where(columns, [streams, *self.filters] if filtered else [], table)

    def select_where(self, columns: Mapping[str, str], conditions: list[str], table: str | None = None) -> str:
        aliases = self.aliases([*columns.values(), *conditions])
        clauses = [
            "SELECT " + ", ".join(f"{text} AS {quote(name)}" for name, text in columns.items()),
            f"FROM {table or self._pairs(columns.values(), conditions)} AS p",
            *(f"{j.keyword} {j.table} AS {alias} ON {j.on}" for alias, j in self.joins.items() if alias in aliases),
            *(["WHERE " + " AND ".join(f"({condition})" for condition in conditions)] if conditions else []),
        ]
        return f"({' '.join(clauses)})"

    def rows(self, **columns: str) -> str:
        """A relation with one row per pair: its keys and these columns."""
        return self.select({"series_id": "p.series_id", **self.groups, **columns})

    def needs_pairs(self, what: str = "this") -> NeedsPairs:
        """The refusal of a model that was loaded as sums."""
        by = "station" if self.sums.by_station else "domain"
        return NeedsPairs(
            f"{self.model} was loaded as sums, which cannot give {what}. They are of "
            f"{listing(sorted(self.sums.items), 8)}, by time, lead and {by}."
        )

    def _pairs(self, columns: Iterable[str], conditions: list[str]) -> str:
        """The table of pairs. Of fields in place, only those are read that the conditions on times leave."""
        if self.table != Cases.table:
            return self.table
        if self.storage is Storage.ROWS:
            return self._stored_pairs()
        if self.storage is Storage.SUMS:
            raise self.needs_pairs("what needs single cases")
        on_times = [
            text
            for text in conditions
            if self.aliases([text]) <= {"p", "lb", ""} and self.stored_columns([text]).issubset(TIME_KEYS)
        ]
        on_times += [f"p.series_id IN ({literals(model.id for model in self.models)})", "p.n > 0"]
        fields = self.select_where({key: f"p.{key}" for key in TIME_KEYS[:4]}, on_times, "_store.sums")
        read = tuple(sorted(self.stored_columns([*columns, *conditions]) | {"series_id"}))
        return Reading(fields, read, self.reference.series.id if self.reference else None).table

    def _stored_pairs(self) -> str:
        if self.model.side == "observation":
            of_vectors = Gives.VECTOR in self.source.gives
            parts = "concat(f.parts, o.parts)" if of_vectors else "f.parts"
            return sql.relation("statistics/source_pairs", verified=self.model.id, source=self.source.id, parts=parts)
        if medians := [f"WHEN {model.id} THEN parts[{model.median}]" for model in self.models if model.median]:
            return sql.relation(
                "statistics/median_pairs", forecast=f"CASE series_id {' '.join(medians)} ELSE forecast END"
            )
        return self.table

    def _dependencies(self, expressions: Iterable[str]) -> set[tuple[str, str]]:
        found = {column for text in expressions for column in sql.columns_in(text)}
        for alias, join in reversed(list(self.joins.items())):
            if any(alias == table for table, _ in found):
                found.update(sql.columns_in(join.on))
        return found
