"""The shape that every result shares: who it is about, then the strata, in natural order."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import polars as pl

from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.notes import note_about
from warehouse.query import domains, selection
from warehouse.query.cases import Cases
from warehouse.query.pairs import OnlySummary, Pairs
from warehouse.query.strata import SEASONS
from warehouse.request.reading import Request
from warehouse.verify.steps import Plan

AnyPlan = TypeVar("AnyPlan", bound=Plan)
_SEASON_RANKS = {season: rank for rank, season in enumerate(SEASONS)}


class Answer(NamedTuple):
    table: pl.DataFrame
    cases: Sequence[Cases]
    """What it was computed from."""


def for_each(
    pairs: Pairs,
    request: Request,
    compute: Callable[[AnyPlan], pl.DataFrame],
    planned: Sequence[AnyPlan],
    may_be_empty: bool = False,
) -> Answer:
    """The last step: compute each plan's rows, and put them together under the names of their models.

    `compute` returns the cases' keys and its own columns. Its rows keep their order within a group.
    """
    selected, frames = _computed(compute, planned)
    if any(frame.height for frame in frames):
        for cases, frame in zip(selected, frames, strict=True):
            _note_uncovered(cases, frame)
        _note_empty_domains(request, selected, frames)
    # The order of the columns must not depend on what was loaded first.
    frames.sort(key=lambda frame: ("mae" not in frame.columns, frame.columns))
    result = pl.concat(frames, how="diagonal_relaxed")
    if result.is_empty() and not may_be_empty:
        raise selection.nothing_matches(request)
    split = ["model", "variable", *(["source"] if _shows_source(pairs.inventory, request, selected) else [])]
    by_width = sorted(selected, key=lambda cases: -len(cases.groups))  # Only some may be by domain.
    strata = {
        name: name.removeprefix("by_")
        for name in dict.fromkeys(key for cases in by_width for key in cases.groups)
        if name in result.columns
    }
    strata |= {name: name.removeprefix("by_") for name in result.columns if name.startswith("by_")}
    rest = [name for name in result.columns if name not in (*selection.ALWAYS_SPLIT, *strata)]
    if clash := set(strata.values()) & set(rest):
        raise WarehouseError(f"Two columns of the result would be called '{clash.pop()}'. Rename the stratum with AS.")
    ordered = in_natural_order(result, [*split, *strata])
    columns = [ordered.get_column(name).alias(strata.get(name, name)) for name in (*split, *strata, *rest)]
    return Answer(pl.DataFrame(columns), selected)


def _computed(
    compute: Callable[[AnyPlan], pl.DataFrame], planned: Sequence[AnyPlan]
) -> tuple[list[Cases], list[pl.DataFrame]]:
    """A summary snapshot may have what one kind of model needs, and not what another does."""
    selected, frames, refused = [], [], []
    for plan in planned:
        try:
            frames.append(_labelled(compute(plan), plan.cases))
            selected.append(plan.cases)
        except OnlySummary as error:
            refused += [(model, error) for model in plan.cases.models]
    for model, refusal in refused:
        if not any(frame.height for frame in frames):
            raise refusal
        note_about(model, "Left out: ", ". This summary snapshot lacks the pairs that the request needs.")
    return selected, frames


def _note_uncovered(cases: Cases, frame: pl.DataFrame) -> None:
    """A model must not vanish in silence because the reference or the climatology covers none of its cases."""
    for model in (model for model in cases.models if cases.lookups and model.name not in frame["model"]):
        subject = f"{model} against {cases.source.name}"
        note_about(
            subject, "Left out: no selected case of ", " has the reference or the climatology that the scores need."
        )


def _note_empty_domains(request: Request, selected: Sequence[Cases], frames: Sequence[pl.DataFrame]) -> None:
    found = {name for frame in frames if domains.GROUP in frame.columns for name in frame[domains.GROUP].unique()}
    for name in (name for name in selected[0].domains if request.domain and name not in found):
        note_about(name, "No selected case lies in the domain ", ".")


def _labelled(frame: pl.DataFrame, cases: Cases) -> pl.DataFrame:
    names = {model.id: model.name for model in cases.models}
    return frame.with_columns(
        model=pl.col("series_id").replace_strict(names, return_dtype=pl.String),
        variable=pl.lit(cases.variable.name),
        source=pl.lit(cases.source.name),
    ).drop("series_id")


def _shows_source(inventory: Inventory, request: Request, selected: Sequence[Cases]) -> bool:
    variables = {cases.variable for cases in selected}
    sources = {stream.source for stream in inventory.streams if stream.source.variable in variables}
    sources |= {cases.source for cases in selected}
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
