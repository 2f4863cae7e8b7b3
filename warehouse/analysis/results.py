"""The shape that every result shares: who it is about, then the strata, in natural order."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from warehouse import limits
from warehouse.engine import Engine
from warehouse.errors import WarehouseError
from warehouse.notes import note
from warehouse.query import selection
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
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

    def fetch(self, query: Query | str) -> pl.DataFrame:
        frame = self.engine.frame(f"{query}\nLIMIT {limits.RESULT_ROWS + 1}")
        if frame.height > limits.RESULT_ROWS:
            raise WarehouseError(
                f"The request makes more than the limit of {limits.RESULT_ROWS:,} groups. "
                "Group by less, or narrow it with --where."
            )
        return frame


def for_each(
    data: Data,
    request: Request,
    compute: Callable[[Cases], pl.DataFrame],
    selected: Sequence[Cases] | None = None,
) -> pl.DataFrame:
    """Apply `compute` to each set of the request's cases, and put the results together under their names.

    `compute` returns the cases' keys and its own columns. Its rows keep their order within a group.
    """
    frames, unsuited = [], []
    selected = selection.select(data.inventory, request) if selected is None else selected
    for cases in selected:
        try:
            frames.append(_labelled(compute(cases), cases))
        except Unsuited as error:
            unsuited.append(error)
    if unsuited and not any(frame.height for frame in frames):
        raise unsuited[0]
    for reason in unsuited:
        note(f"Left out: {reason}")
    result = pl.concat(frames, how="diagonal_relaxed")
    if result.is_empty():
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
