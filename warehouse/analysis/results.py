"""The shape that every result shares: who it is about, then the strata, in natural order."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import polars as pl

from warehouse import limits
from warehouse.engine import Engine
from warehouse.errors import WarehouseError
from warehouse.query import selection
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited, report_unsuited
from warehouse.query.inventory import Inventory
from warehouse.query.reduction import Query
from warehouse.query.strata import SEASONS
from warehouse.request import Request

_SEASON_RANKS = {season: rank for rank, season in enumerate(SEASONS)}


@dataclass(frozen=True)
class Data:
    """Pairs to verify: an engine that can query them, and what there is."""

    engine: Engine
    inventory: Inventory
    _extents: dict[object, tuple[float, float]] = field(default_factory=dict)

    def fetch(self, query: Query | str, daily: bool = False) -> pl.DataFrame:
        most = limits.DAILY_ROWS if daily else limits.RESULT_ROWS
        frame = self.engine.frame(f"{query}\nLIMIT {most + 1}")
        if frame.height > most:
            what = "days of statistics to resample" if daily else "groups"
            raise WarehouseError(
                f"The request makes more than the limit of {most:,} {what}. Group by less, or narrow it with --where."
            )
        return frame

    def extent(self, cases: Cases, quantities: Sequence[str]) -> tuple[float, float]:
        """The lowest and highest of some quantities, over every model of the variable that passes the filters."""
        key = (cases.source, tuple(quantities), cases.filters)
        if key not in self._extents:
            models = [
                s.model for s in self.inventory.streams if s.source == cases.source and s.model.kind != "category"
            ]
            everyone = replace(cases, models=tuple(dict.fromkeys([*cases.models, *models])), groups={})
            rows = everyone.rows(**{name: cases.columns[name].sql for name in quantities})
            ends = ", ".join(f"min({name}), max({name})" for name in quantities)
            found = self.engine.rows(str(Query(cases.steps, rows).then("cases", f"SELECT {ends} FROM cases")))[0]
            values = [value for value in found if value is not None] or [0.0]
            self._extents[key] = min(values), max(values)
        return self._extents[key]


def for_each(
    data: Data,
    request: Request,
    compute: Callable[[Cases], pl.DataFrame],
    selected: Sequence[Cases],
    may_be_empty: bool = False,
) -> pl.DataFrame:
    """Apply `compute` to each set of the request's cases, and put the results together under their names.

    `compute` returns the cases' keys and its own columns. Its rows keep their order within a group.
    """
    frames, unsuited = [], []
    for cases in selected:
        try:
            frames.append(_labelled(compute(cases), cases))
        except Unsuited as error:
            unsuited.append(error)
    report_unsuited(unsuited, anything_left=any(frame.height or may_be_empty for frame in frames))
    # The order of the columns must not depend on what was loaded first.
    frames.sort(key=lambda frame: ("mae" not in frame.columns, frame.columns))
    result = pl.concat(frames, how="diagonal_relaxed")
    if result.is_empty() and not may_be_empty:
        raise selection.nothing_matches(request)
    split = ["model", "variable", *(["source"] if _shows_source(data.inventory, request, selected) else [])]
    strata = {name: name.removeprefix("by_") for name in result.columns if name.startswith("by_")}
    rest = [name for name in result.columns if name not in (*selection.ALWAYS_SPLIT, *strata)]
    if clash := set(strata.values()) & set(rest):
        raise WarehouseError(f"Two columns of the result would be called '{clash.pop()}'. Rename the stratum with AS.")
    ordered = in_natural_order(result, [*split, *strata])
    return pl.DataFrame([ordered.get_column(name).alias(strata.get(name, name)) for name in (*split, *strata, *rest)])


def _labelled(frame: pl.DataFrame, cases: Cases) -> pl.DataFrame:
    names = {model.id: model.name for model in cases.models}
    return frame.with_columns(
        pl.selectors.decimal().cast(pl.Float64),
        model=pl.col("series_id").replace_strict(names, return_dtype=pl.String),
        variable=pl.lit(cases.variable.name),
        source=pl.lit(cases.source.name),
    ).drop("series_id")


def _shows_source(inventory: Inventory, request: Request, selected: Sequence[Cases]) -> bool:
    variables = {cases.variable for cases in selected}
    sources = {stream.source for stream in inventory.streams if stream.source.variable in variables}
    return len(sources) > len(variables) or any(group.name == "source" for group in selection.strata_of(request))


def natural(text: str) -> tuple[object, ...]:
    """Sort key: seasons in their order, and numbers within text by size, so S2 comes before S10."""
    pieces = re.split(r"([0-9]{1,100})", text.casefold())
    return _SEASON_RANKS.get(text, len(SEASONS)), [int(p) if i % 2 else p for i, p in enumerate(pieces)], text


def in_natural_order(frame: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    def sort_key(name: str) -> pl.Series:
        column = frame.get_column(name)
        if column.dtype != pl.String:
            return column
        return ranks(column, sorted(column.drop_nulls().unique(), key=natural))

    return frame.sort([pl.lit(sort_key(name)) for name in keys], nulls_last=True, maintain_order=True)


def ranks(column: pl.Series, order: Sequence[str]) -> pl.Series:
    positions: Mapping[str, int] = {value: index for index, value in enumerate(order)}
    return column.replace_strict(positions, default=None, return_dtype=pl.Int64)
