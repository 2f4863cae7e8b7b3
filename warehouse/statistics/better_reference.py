"""Skill over the better of several references, which is the lowest of the skills over each.

In a group, those compete that cover any of its cases, on the cases that they all cover. So a model with a short range
takes part at its own leads, and the others go on alone.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from warehouse.model.kinds import Unsuited
from warehouse.query import references, routes
from warehouse.query.cases import Cases
from warehouse.query.routes import Query
from warehouse.quoting import literal
from warehouse.scores import catalogue
from warehouse.statistics.reduction import Reduction

CHOSEN = "reference_of_"
"""Starts the name of the column that says, for one score, which was the better."""
_CASE = ("series_id", "place_id", "valid_time", "lead_seconds")
_RIVAL = "rival"


def over(each: Mapping[str, Reduction]) -> Reduction:
    """From the same reduction against each reference."""
    first = next(iter(each.values()))
    skill = [score.name for score in first.scores if catalogue.uses_reference(score)]
    if not skill:
        return first

    def provide(cases: Cases) -> Cases:
        if cases.upscale:
            raise Unsuited("With --upscale, --reference takes one name.")
        # Events can differ in their cases, so each has its own competition.
        for number, row in enumerate(first.row_cases or [None]):
            alias = f"{_RIVAL}_{skill[0]}_{number}"
            if f"{alias}_0" not in cases.joins:
                covered = (one.row_cases.get(row, one.provide)(one.provide(cases)) for one in each.values())
                cases, condition = _with_rivals(cases, alias, list(covered))
                cases = cases.where(condition) if row is None else cases.where_in_row(row, condition)
        return cases

    def of_row(cases: Cases, row: object) -> Cases:
        return provide(cases).of_row(row)

    def query(cases: Cases) -> Query:
        return routes.stacked(
            routes.labelled(one.query(one.provide(cases)), {_RIVAL: literal(name)}) for name, one in each.items()
        )

    def finish(frame: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        # Skill over a perfect reference is undefined, and that reference is the better one.
        lowest = {
            own: pl.col(column).sort_by(name, _RIVAL, nulls_last=False).first()
            for name in skill
            for own, column in ((name, name), (CHOSEN + name, _RIVAL))
        }
        return (
            first.finish(frame, [*keys, _RIVAL])
            .group_by(*keys, *first.rows, maintain_order=True)
            .agg(
                pl.col("n", *(score.name for score in first.scores if score.name not in skill)).first(),
                **lowest,
            )
        )

    gather = first.gather
    return replace(
        first,
        query=query,
        finish=finish,
        provide=provide,
        row_cases={row: partial(of_row, row=row) for row in first.row_cases},
        bins=(*first.bins, _RIVAL),
        gather=gather and (lambda frame, keys: gather(frame, [*keys, _RIVAL])),
    )


def _with_rivals(cases: Cases, name: str, covered: Sequence[Cases]) -> tuple[Cases, str]:
    """Joins the cases and the groups that each reference covers. Also gives SQL for the cases that are left."""
    aliases = [f"{name}_{number}" for number in range(len(covered))]
    for alias, own in zip(aliases, covered, strict=True):
        keys = f"(SELECT DISTINCT * FROM {own.select({key: f'p.{key}' for key in _CASE})} AS covered)"
        cases = replace(cases, subqueries={**own.subqueries, **cases.subqueries})
        cases = cases.joined(alias, keys, " AND ".join(f"{alias}.{key} = p.{key}" for key in _CASE), "LEFT JOIN")
        groups = f"(SELECT DISTINCT * FROM {own.rows()} AS covered)"
        cases = references.joined_by_group(cases, f"{alias}_group", groups, keyword="LEFT JOIN")
    everyone = (f"({alias}.series_id IS NOT NULL OR {alias}_group.series_id IS NULL)" for alias in aliases)
    anyone = " OR ".join(f"{alias}.series_id IS NOT NULL" for alias in aliases)
    return cases, " AND ".join([*everyone, f"({anyone})"])
