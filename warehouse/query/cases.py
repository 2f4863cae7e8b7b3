"""A request's pairs, as SQL: which they are, how they are grouped, and what can be computed for each."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from warehouse import sql
from warehouse.query import coding, strata
from warehouse.query.expressions import Column
from warehouse.query.inventory import Inventory, Series, Variable
from warehouse.quoting import literal, literals, lookup, quote

NULL = "CAST(NULL AS DOUBLE)"


@dataclass(frozen=True)
class Cases:
    """The pairs of one source with models of one variable and one kind, which a single query can reduce."""

    inventory: Inventory
    models: tuple[Series, ...]
    source: Series
    groups: Mapping[str, str] = field(default_factory=dict)
    """Key column and its SQL. Users' strata are named `by_...`, apart from the statistics."""
    filters: tuple[str, ...] = ()
    joins: Mapping[str, str] = field(default_factory=lambda: strata.JOINS)
    """By alias, each after those it depends on. Only the ones in use enter a query."""
    steps: Mapping[str, str] = field(default_factory=dict)
    """Named subqueries that the joins read."""
    extra_terms: Mapping[str, str] = field(default_factory=dict)
    reference: Series | None = None
    """Whose codes the term `reference` is in."""
    table: str = "_store.pair"
    upscale: int | None = None
    """The width of the boxes that `table` has in place of cells."""
    weight: str | None = None
    scan: bool = False

    @property
    def model(self) -> Series:
        """Stands for all of them: they have the same kind and slots."""
        return self.models[0]

    @property
    def variable(self) -> Variable:
        return self.source.variable

    @property
    def keys(self) -> list[str]:
        return ["series_id", *self.groups]

    @property
    def key_list(self) -> str:
        return ", ".join(map(quote, self.keys))

    @property
    def has_amounts(self) -> bool:
        if (self.model.kind, self.source.kind) == ("yes/no", "value"):
            return False
        return self.model.kind not in ("category", "distribution") and self.source.kind not in (
            "category",
            "probability",
        )

    def error(self, forecast: str = "p.forecast") -> str:
        if not self.has_amounts:
            return NULL
        if self.variable.direction:
            return f"({forecast} - p.observed - 360 * ceil(({forecast} - p.observed - 180) / 360))"
        return f"({forecast} - p.observed)"

    @property
    def terms(self) -> dict[str, str]:
        """The per-case quantities that statistics are defined over. A direction has no linear mean."""
        linear = self.has_amounts and not self.variable.direction
        return {
            "forecast": "p.forecast" if linear else NULL,
            "observed": "p.observed" if linear else NULL,
            "error": self.error(),
            **self.member_terms(self.model, "p.forecast", "p.parts"),
            **self.extra_terms,
        }

    def member_terms(self, series: Series, value: str, parts: str) -> dict[str, str]:
        """The terms of sql/statistics/members.sql. A single value is an ensemble of one."""
        if series.kind != "ensemble" or self.variable.direction or self.source.kind in ("category", "probability"):
            error = f"abs({self.error(value)})" if series.kind != "ensemble" else NULL
            return {"member_count": "1", "member_error": error, "member_distance": "0", "member_variance": NULL}
        names = {"members": parts, "observed": "p.observed"}
        return {name: sql.substitute(column.sql, names) for name, column in sql.select_list("members").items()}

    @property
    def columns(self) -> dict[str, Column]:
        """Everything that a user's expression can name."""
        return {
            "model": Column(lookup("p.series_id", ((model.id, model.name) for model in self.models)), True),
            "variable": Column(literal(self.variable.name), True),
            "source": Column(literal(self.source.name), True),
            "units": Column(f"CAST({literal(self.variable.units)} AS VARCHAR)", True),
            "station": Column("pl.station", True),
            **strata.time_strata(),
            "forecast": Column(NULL if self.model.kind == "category" else "p.forecast"),
            "observed": Column(NULL if self.source.kind == "category" else "p.observed"),
            "error": Column(self.error()),
            "forecast_category": Column(coding.label(self.model, "p.forecast"), True),
            "observed_category": Column(coding.label(self.source, "p.observed"), True),
            **strata.loaded_strata(self.inventory),
        }

    def where(self, *conditions: str) -> "Cases":
        return replace(self, filters=tuple(dict.fromkeys((*self.filters, *conditions))))

    def grouped(self, **groups: str) -> "Cases":
        return replace(self, groups={**self.groups, **groups})

    def joined(self, alias: str, clause: str, **steps: str) -> "Cases":
        return replace(self, joins={**self.joins, alias: clause}, steps={**self.steps, **steps})

    def with_steps(self, **steps: str) -> "Cases":
        return replace(self, steps={**self.steps, **steps})

    def with_terms(self, **terms: str) -> "Cases":
        return replace(self, extra_terms={**self.extra_terms, **terms})

    def needs(self, fragments: Iterable[str]) -> set[str]:
        """The columns of `p` and the joins that some SQL depends on, directly or through a join."""
        found = strata.uses(*fragments)
        for alias in reversed(list(self.joins)):
            if alias in found:
                found |= strata.uses(self.joins[alias])
        return found

    def select(self, columns: Mapping[str, str], table: str | None = None, filtered: bool = True) -> str:
        """One row per row of `table` (by default, per pair) with these columns."""
        conditions = []
        if filtered:
            streams = f"p.series_id IN ({literals(m.id for m in self.models)}) AND p.source_id = {self.source.id}"
            conditions = [streams, *(f"({condition})" for condition in self.filters)]
        needed = self.needs([*columns.values(), *conditions])
        return "\n".join(
            [
                "SELECT " + ",\n    ".join(f"{text} AS {quote(name)}" for name, text in columns.items()),
                f"FROM {table or self.table} AS p",
                *(clause for alias, clause in self.joins.items() if alias in needed),
                *(["WHERE " + "\n    AND ".join(conditions)] if conditions else []),
            ]
        )

    def rows(self, **columns: str) -> str:
        """One row per pair: its keys and these columns."""
        return self.select({"series_id": "p.series_id", **self.groups, **columns})

    def single_valued(self) -> "Cases":
        """Without the pairs whose forecast is only probabilities or quantiles."""
        partial = self.model.kind != "ensemble" and any(slot.kind != "label" for slot in self.model.slots)
        return self.where(HAS_FORECAST) if partial else self


HAS_FORECAST = "p.forecast IS NOT NULL"
