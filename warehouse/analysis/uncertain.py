"""The jobs for scores of probabilities and intervals."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from warehouse.analysis import choices
from warehouse.analysis.job import Job, evaluated
from warehouse.analysis.results import Data
from warehouse.notes import note
from warehouse.query import distributions, events, probabilities, references
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.events import Event
from warehouse.request import Request
from warehouse.scores import catalogue
from warehouse.scores import probabilities as scoring
from warehouse.scores.binary import COUNTS
from warehouse.scores.score import Score

# How many different probabilities may reach Polars, and the decimals that more are rounded to.
_EXACT, _EXACT_PER_DAY = (50_000, 4), (250, 2)


def with_outcomes(data: Data, cases: Cases, request: Request) -> Cases:
    """Probabilities of an event that nobody named need observations that are yes/no, or probabilities."""
    unnamed = "" in cases.model.named("event") and not (request.threshold or request.categories)
    if not unnamed or cases.source.kind != "value":
        return cases
    if data.engine.rows(
        f"SELECT 1 FROM _store.observation WHERE series_id = {cases.source.id} AND value NOT BETWEEN 0 AND 1 LIMIT 1"
    ):
        raise Unsuited(
            f"The probabilities of {cases.model} were loaded without --event. "
            "Say which event they are for with --threshold."
        )
    return replace(cases, source=replace(cases.source, kind="probability"))


def rows_of(wanted: Sequence[Event]) -> dict[str, dict[Any, Any]]:
    names = {event.key: event.scheme.labels[event.low] if event.scheme else event.key for event in wanted}
    return {probabilities.row_column(wanted): names}


def cell(data: Data, cases: Cases, wanted: Sequence[Event], daily: bool) -> str:
    """SQL over `{}` for the probabilities to keep apart: all of them, unless that would bring pairs into Python."""
    most, decimals = _EXACT_PER_DAY if daily else _EXACT
    if cases.model.kind == "ensemble" or not events.has_probabilities(cases.model):
        return "{}"
    if data.engine.rows(probabilities.distinct_probabilities(cases, wanted))[0][0] <= most:
        return "{}"
    note(
        f"{cases.model} has over {most:,} different probabilities, so they were rounded to {decimals} decimals for "
        "the ROC and the parts of the Brier score. The Brier score itself is exact."
    )
    return f"round({{}}, {decimals})"


def probability_jobs(data: Data, cases: Cases, request: Request, scores: list[Score]) -> list[Job]:
    wanted = choices.events_for(cases, request, scores[0].name)
    requires, rows = probabilities.required(cases, wanted), rows_of(wanted)
    apart = scoring.BY_PROBABILITY & set(catalogue.statistics(scores))
    kept = cell(data, cases, wanted, bool(request.ci)) if apart else None
    reference = (
        request.reference if any(map(catalogue.uses_reference, scores)) and request.reference != "sample" else None
    )

    def finish(cells: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        if (
            apart - {"area_under_roc"}
            and request.bins is None
            and cells.height > 50
            and 2 * cells.height > cells["n"].sum()
        ):
            note("Most probabilities occur once or twice, so reliability and resolution say little. Try --bins 10.")
        return evaluated(scores, *rows)(scoring.statistics(cells, [*keys, *rows], request.bins), keys)

    query = partial(probabilities.sums, wanted=wanted, cell=kept, reference=reference)
    job = Job(
        scores, query, finish, rows, (*rows, *(["probability"] if kept else [])), requires=requires, row_by_row=True
    )
    return [
        replace(job, narrow=lambda cases: references.with_probabilities(cases, reference, wanted)[0])
        if reference
        else job
    ]


def decision_jobs(data: Data, cases: Cases, request: Request, scores: list[Score]) -> list[Job]:
    """Yes/no scores of acting whenever the probability reaches the decision probability."""
    wanted = choices.events_for(cases, request, scores[0].name)
    rows, decision = rows_of(wanted), 0.5 if request.decision_probability is None else request.decision_probability
    if request.decision_probability is None and events.has_probabilities(cases.model):
        note(f"{cases.model} is taken to say yes at a probability of 0.5 or more; --decision-probability changes that.")
    if any(map(catalogue.uses_reference, scores)):
        raise Unsuited(f"pc_ss is for single-valued forecasts and observations. For {cases.model}, use bss.")

    def finish(cells: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        acts, others = pl.col("probability") == 1, pl.col("total") - pl.col("events")
        parts = (
            pl.col("events").filter(acts),
            others.filter(acts),
            pl.col("events").filter(~acts),
            others.filter(~acts),
        )
        counts = cells.group_by(*keys, *rows).agg(
            pl.col("n").sum(), *(part.sum().alias(name) for name, part in zip(COUNTS, parts, strict=True))
        )
        return evaluated(scores, *rows)(choices.with_cost_loss(counts, scores, request), keys)

    query = partial(probabilities.sums, wanted=wanted, cell=f"CAST({{}} >= {decision - 1e-12!r}::DOUBLE AS INTEGER)")
    return [
        Job(
            scores,
            query,
            finish,
            rows,
            (*rows, "probability"),
            requires=probabilities.required(cases, wanted),
            row_by_row=True,
        )
    ]


def interval_jobs(data: Data, cases: Cases, request: Request, scores: list[Score]) -> list[Job]:
    intervals = choices.intervals(cases, request, scores[0].name)
    rows = {"interval": {distributions.nominal(ends): distributions.nominal(ends) for ends in intervals}}
    query = partial(distributions.interval_moments, intervals=intervals, names=catalogue.statistics(scores))
    requires = distributions.required(cases, sorted({level for ends in intervals for level in ends}))
    return [Job(scores, query, evaluated(scores, "interval"), rows, ("interval",), requires=requires, row_by_row=True)]
