"""The peaks of each run at each station."""

from collections.abc import Sequence

import polars as pl

from warehouse.errors import WarehouseError
from warehouse.model.kinds import Needs
from warehouse.notes import note
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.request.reading import Request
from warehouse.scores.score import Score
from warehouse.statistics.reduction import Reduction, evaluating, named


def plan(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    """A run is resampled whole, with the day that it was issued on."""
    Needs.AMOUNTS.check(cases.model, cases.source, named(scores))
    if request.average != "pooled":
        raise WarehouseError(f"{named(scores)} is of whole runs, which --average {request.average} would take apart.")
    issued = cases.columns()["issue_time"].sql

    def query(cases: Cases) -> Query:
        stored = {name: f"p.{name}" for name in ("valid_time", "forecast", "observed")}
        rows = cases.rows(weight=cases.weight or "1", run=f"(p.place_id, {issued})", **stored)
        return Query.of(cases, rows).then("statistics/peaks", "cases", keys=cases.quoted_keys)

    def finish(frame: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        if frame.height and not frame["longer_runs"].sum():
            note(f"No run has more than one time in a group, so {named(scores)} says nothing of peaks.")
        return evaluating(scores)(frame, keys)

    return [Reduction(scores, query, finish, Cases.single_valued, dated_by=issued)]
