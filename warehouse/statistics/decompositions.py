"""Sums per bin of a value, for the parts of mse; and per gap between members, for those of crps."""

from collections.abc import Sequence
from functools import partial

import polars as pl

from warehouse.model.kinds import Needs
from warehouse.model.thresholds import number_text
from warehouse.notes import note_about
from warehouse.query.bins import Bins, extent
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import literal
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.decompositions import BY_OBSERVATION
from warehouse.scores.score import Score
from warehouse.statistics import members
from warehouse.statistics.reduction import Reduction, named

_BINS = 20


def plan_bins(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    Needs.AMOUNTS.check(cases.model, cases.source, named(scores))

    def query(cases: Cases, side: str) -> Query:
        bins, (origin, _) = Bins.across(pairs, cases, ["observed"], request.bins or _BINS), extent(pairs, cases)
        if not bins.edges:
            width = f" are over bins {number_text(bins.width)} wide; --bins takes their edges."
            note_about(cases.variable.name, "The parts of mse for ", width)
        values = {"forecast": "p.forecast", "observed": "p.observed", "origin": literal(origin)}
        rows = cases.rows(weight=cases.weight or "1", bin=bins.index(f"p.{side}"), **values)
        return Query.of(cases, rows).then("statistics/bins", "cases", keys=cases.quoted_keys)

    def reduction(side: str, own: Sequence[Score]) -> Reduction:
        def finish(frame: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
            return catalogue.aggregate(frame, own, keys, pl.col("n").sum())

        return Reduction(own, partial(query, side=side), finish, Cases.single_valued, bins=("bin",))

    by_side: dict[str, list[Score]] = {}
    for score in scores:
        by_side.setdefault("observed" if score.name in BY_OBSERVATION else "forecast", []).append(score)
    return [reduction(side, own) for side, own in by_side.items()]


def plan_gaps(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    Needs.ERRORS.check(cases.model, cases.source, named(scores))
    listed, observed = members.as_list(cases, named(scores))

    def query(cases: Cases) -> Query:
        rows = cases.rows(weight=cases.weight or "1", members=listed, observed=observed)
        return Query.of(cases, rows).then("statistics/gaps", "cases", keys=cases.quoted_keys)

    def finish(frame: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        return catalogue.aggregate(frame, scores, keys, pl.col("n").filter(gap=0).sum())

    return [Reduction(scores, query, finish, Cases.single_valued, bins=("size", "gap"))]
