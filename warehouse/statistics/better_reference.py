"""Skill over the better of several references, which is the lowest of the skills over each.

In a group, those compete that cover any of its cases, on the cases that they all cover. So a model with a short range
takes part at its own leads, and the others go on alone.
"""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from warehouse.model.kinds import Unsuited
from warehouse.query import references, routes, rows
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

    def covered(cases: Cases, name: str) -> Cases:
        return rows.in_every(each[name].provide(cases), each[name].row_cases)

    def provide(cases: Cases) -> Cases:
        if cases.upscale:
            raise Unsuited("With --upscale, --reference takes one name.")
        aliases = {name: f"{_RIVAL}_{skill[0]}_{number}" for number, name in enumerate(each)}
        if any(alias in cases.joins for alias in aliases.values()):
            return cases
        return _with_all_that_compete(cases, {alias: covered(cases, name) for name, alias in aliases.items()})

    def query(cases: Cases) -> Query:
        return routes.stacked(
            routes.labelled(one.query(one.provide(cases)), {_RIVAL: literal(name)}) for name, one in each.items()
        )

    def finish(frame: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        # Skill over a perfect reference is undefined, and that reference is the better one.
        lowest = {name: pl.col(name, _RIVAL).sort_by(name, _RIVAL, nulls_last=False).first() for name in skill}
        return (
            first.finish(frame, [*keys, _RIVAL])
            .group_by(*keys, *first.rows, maintain_order=True)
            .agg(
                pl.col("n", *(score.name for score in first.scores if score.name not in skill)).first(),
                *(both.name.replace(_RIVAL, CHOSEN + name) for name, both in lowest.items()),
            )
        )

    gather = first.gather
    return replace(
        first,
        query=query,
        finish=finish,
        provide=provide,
        row_cases={},
        bins=(*first.bins, _RIVAL),
        gather=gather and (lambda frame, keys: gather(frame, [*keys, _RIVAL])),
    )


def _with_all_that_compete(cases: Cases, covered: Mapping[str, Cases]) -> Cases:
    for alias, own in covered.items():
        keys = f"(SELECT DISTINCT * FROM {own.select({key: f'p.{key}' for key in _CASE})} AS covered)"
        cases = replace(cases, subqueries={**own.subqueries, **cases.subqueries})
        cases = cases.joined(alias, keys, " AND ".join(f"{alias}.{key} = p.{key}" for key in _CASE), "LEFT JOIN")
        groups = f"(SELECT DISTINCT * FROM {own.rows()} AS covered)"
        cases = references.joined_by_group(cases, f"{alias}_group", groups, keyword="LEFT JOIN")
        cases = cases.where(f"{alias}.series_id IS NOT NULL OR {alias}_group.series_id IS NULL")
    return cases.where(" OR ".join(f"{alias}.series_id IS NOT NULL" for alias in covered))
