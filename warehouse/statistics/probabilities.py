"""Sums per group, event and forecast probability; and the yes/no table of acting on a probability."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import polars as pl

from warehouse import sql
from warehouse.model.kinds import Needs, Unsuited
from warehouse.model.series import Storage
from warehouse.model.sums import Of
from warehouse.model.thresholds import Event, Threshold
from warehouse.notes import note, note_about
from warehouse.query import choices, events, references, routes
from warehouse.query import sums as stored_sums
from warehouse.query.cases import Cases, Forecast
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import literal, literals
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores import probabilities as finishing
from warehouse.scores.binary import COUNTS, OF_REFERENCE
from warehouse.scores.score import Score
from warehouse.statistics.counts import with_cost_loss
from warehouse.statistics.reduction import Reduction, evaluating, named

Binning = Callable[[str], str]
"""From SQL for a probability, to SQL for what it is counted under."""

# How many different probabilities may reach Polars, and the decimals that more are rounded to.
_EXACT, _EXACT_PER_DAY = (50_000, 4), (250, 2)
_USUAL = ("events", "event_squares", "probabilities", "squared_errors")


def exactly(probability: str) -> str:
    return probability


def for_event(cases: Cases, event: Event, reference: str | None = None, decide: Binning = exactly) -> Cases:
    """The cases that have a probability of the event, with the terms of sql/statistics/probabilities.sql.

    `decide` is applied to the reference's probability.
    """
    cases, (probability,) = references.with_own_probabilities(cases.of_row(event.key), [event])
    outcome = f"CAST({events.outcome(cases.source, 'p.observed', event, cases.inventory)} AS DOUBLE)"
    cases = cases.with_terms(probability=probability, outcome=outcome)
    if reference:
        cases, theirs = references.with_probability(cases, reference, event)
        return cases.with_terms(reference_probability=decide(theirs))
    return cases


def rolled_up(cases: Cases) -> list[Threshold]:
    """The events that were loaded, or for an ensemble the defined thresholds, where the source can answer them."""
    model, inventory, usable = cases.model, cases.inventory, []
    if Needs.PROBABILITIES.is_met(model, cases.source):
        for threshold in (
            inventory.thresholds_of(cases.variable) if model.is_ensemble else inventory.loaded_events(model)
        ):
            with suppress(Unsuited):
                events.outcome(cases.source, "p.observed", Event(threshold), inventory)
                usable.append(threshold)
    return usable


def rows_of(wanted: Sequence[Event]) -> dict[str, dict[Any, Any]]:
    names = {event.key: event.scheme.labels[event.low] if event.scheme else event.key for event in wanted}
    return {"threshold" if wanted[0].threshold else "category": names}


def sums(
    cases: Cases,
    wanted: Sequence[Event],
    binning: Binning | None,
    reference: str | None = None,
    further: Collection[str] = (),
    decide: Binning = exactly,
) -> Query:
    """One row per group, event and bin of probability. Without `binning`, all probabilities are summed together.

    Beyond the usual sums, it has those of sql/statistics/probabilities.sql that are among `further`.
    """
    (row,) = rows_of(wanted)
    aggregates = {
        name: one.sql
        for name, one in sql.definitions("statistics/probabilities").items()
        if name in _USUAL or (name in further and (reference or not name.startswith("reference")))
    }

    def scanned(event: Event) -> Query:
        own = for_event(cases, event, reference, decide)
        bins = {"bin": binning(own.terms["probability"])} if binning else {}
        partials = (not reference and _from_sums(own, event, binning)) or routes.from_pairs(own, bins, sums=aggregates)
        return routes.labelled(partials, {row: literal(event.key)} | ({"probability": "bin"} if bins else {}))

    if reference or not _rollup_serves(cases, wanted):
        partials = routes.stacked(map(scanned, wanted))
    else:
        stored = {"threshold": "p.threshold", "probability": (binning or exactly)("p.probability"), "n": "p.n"}
        stored |= {"total": "p.n"} | _of_counted("p.probability", "p.n", "p.events", "p.event_squares")
        partials = _from_rollup(cases, wanted, stored)
    return routes.summed(partials, [*cases.keys, row, *(["probability"] if binning else [])], list(aggregates))


def _of_counted(probability: str, total: str, happened: str, squares: str) -> dict[str, str]:
    """The sums over cases that were all given one probability."""
    return {
        "events": happened,
        "event_squares": squares,
        "probabilities": f"{total} * {probability}",
        "squared_errors": sql.formula("squared_errors", probability, total, happened, squares),
        "log_losses": sql.formula("log_losses", probability, total, happened),
    }


def _from_sums(cases: Cases, event: Event, binning: Binning | None) -> Query | None:
    """From the sums of the event or of its opposite; for single values, from a table of counts."""
    implied = events.has_probability(Forecast(cases.model), event, cases.inventory)
    if cases.model.is_probabilistic:
        edge = event.threshold and event.threshold.edge
        item = next((own for own in cases.sums.of(Of.PROBABILITIES) if own.thresholds[0].edge == edge), None)
        probability, happened, squares = "p.probability", "p.events", "p.event_squares"
        if item and item.thresholds[0] != event.threshold:
            probability, happened = "round(1 - p.probability, 10)", "p.total - p.events"
            squares = "p.total - 2 * p.events + p.event_squares"
    else:
        item = stored_sums.table_at(cases, event.scheme.edges if event.scheme else filter(None, [event.threshold]))
        probability = cases.terms["probability"]
        happened = squares = f"p.total * {cases.terms['outcome']}"
    if not (item and stored_sums.serve(cases, item, implied)):
        return None
    columns = _of_counted(probability, "p.total", happened, squares)
    return stored_sums.rows(cases, item, columns | ({"bin": binning(probability)} if binning else {}), implied)


def _rollup_serves(cases: Cases, wanted: Sequence[Event]) -> bool:
    kept = [Event(threshold) for threshold in rolled_up(cases)]
    return all(event in kept for event in wanted) and routes.rollup_serves(cases, _implied(cases, wanted))


def _implied(cases: Cases, wanted: Sequence[Event]) -> tuple[str, ...]:
    """The rollup has only the cases with a probability. Of several events, a filter for one would narrow the others."""
    return events.has_probability(Forecast(cases.model), wanted[0], cases.inventory) if len(wanted) == 1 else ()


def _from_rollup(cases: Cases, wanted: Sequence[Event], columns: dict[str, str]) -> Query:
    chosen = f"p.threshold IN ({literals(event.key for event in wanted)})"
    return routes.from_rollup(cases, "probability_rollup", columns, chosen, _implied(cases, wanted))


def fine_binning(pairs: Pairs, cases: Cases, wanted: Sequence[Event], daily: bool) -> Binning:
    """Keeps every probability apart, unless there are so many that this would bring the pairs into Python."""
    most, decimals = _EXACT_PER_DAY if daily else _EXACT
    if (
        cases.model.is_ensemble
        or cases.storage is Storage.SUMS
        or not (cases.model.is_probabilistic or cases.is_climatology)
    ):
        return exactly
    if _rollup_serves(cases, wanted):
        given = _from_rollup(cases, wanted, {"event": "p.threshold", "probability": "p.probability"})
    else:
        each = (for_event(cases, event) for event in wanted)
        given = routes.stacked(
            _given(own, event, index) for index, (own, event) in enumerate(zip(each, wanted, strict=True))
        )
    if pairs.ask(given.then("statistics/distinct_probabilities", "given"))[0][0] <= most:
        return exactly
    note_about(
        cases.model,
        f"There are over {most:,} different probabilities in ",
        f", so they were rounded to {decimals} decimals for the ROC and the parts of the Brier score. "
        "The Brier score itself is exact.",
    )
    return lambda probability: f"round({probability}, {decimals})"


def _given(cases: Cases, event: Event, number: int) -> Query:
    """Rows of `event` and `probability`."""
    rows = _from_sums(cases, event, exactly) or Query.of(cases, cases.select({"bin": cases.terms["probability"]}))
    return replace(rows, relation=f"(SELECT {number} AS event, bin AS probability FROM {rows.relation} AS given)")


def plan(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    wanted = choices.events(pairs, cases, request, named(scores))
    apart, rows = finishing.BY_PROBABILITY & set(catalogue.statistics(scores)), rows_of(wanted)
    # Against the sample, the base rate follows from the sums themselves.
    reference = request.reference if any(map(catalogue.uses_reference, scores)) else None
    reference = reference if reference != "sample" or references.is_forecast(cases, reference) else None

    def query(cases: Cases) -> Query:
        ungrouped = cases.ungrouped()  # So that the question is the same for the whole and for its days.
        binning = fine_binning(pairs, ungrouped, wanted, bool(request.ci)) if apart else None
        return sums(cases, wanted, binning, reference, catalogue.statistics(scores))

    def finish(summed: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        sparse = summed.height > 50 and 2 * summed.height > summed["n"].sum()
        if apart - {"area_under_roc"} and request.bins is None and sparse:
            note("Most probabilities occur once or twice, so reliability and resolution say little. Try --bins 10.")
        return evaluating(scores, *rows)(finishing.statistics(summed, [*keys, *rows], request.bins), keys)

    row_cases = {event.key: partial(for_event, event=event, reference=reference) for event in wanted}
    return [
        Reduction(scores, query, finish, rows=rows, row_cases=row_cases, bins=(*rows, *["probability"] * bool(apart)))
    ]


def plan_decisions(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    """Yes/no scores of acting whenever the probability reaches the decision probability."""
    wanted = choices.events(pairs, cases, request, named(scores))
    if any(score.name == "pc_ss" for score in scores):
        raise Unsuited(f"pc_ss is for single-valued forecasts and observations. For {cases.model}, use bss.")
    reference = followed(cases, request) if any(map(catalogue.uses_reference, scores)) else None
    if request.decision_probability is None and cases.model.is_probabilistic:
        note_about(
            cases.model,
            "",
            " is taken to say yes at a probability of 0.5 or more; --decision-probability changes that.",
        )
    rows, decide = rows_of(wanted), deciding(request)
    further = OF_REFERENCE if reference else ()

    def finish(summed: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        acts, happened, others = pl.col("probability") == 1, pl.col("events"), pl.col("total") - pl.col("events")
        parts = (happened.filter(acts), others.filter(acts), happened.filter(~acts), others.filter(~acts))
        counts = summed.group_by(*keys, *rows).agg(
            pl.col("n", *further).sum(), *(part.sum().alias(name) for name, part in zip(COUNTS, parts, strict=True))
        )
        return evaluating(scores, *rows)(with_cost_loss(counts, scores, request), keys)

    query = partial(sums, wanted=wanted, binning=decide, reference=reference, further=further, decide=decide)
    row_cases = {event.key: partial(for_event, event=event, reference=reference) for event in wanted}
    return [Reduction(scores, query, finish, rows=rows, row_cases=row_cases, bins=(*rows, "probability"))]


def followed(cases: Cases, request: Request) -> str:
    """The reference that a user would act on otherwise."""
    if request.reference in (None, "sample"):
        raise Unsuited(f"value_ss of {cases.model} needs --reference: persistence, climatology or a model.")
    return str(request.reference)


def deciding(request: Request) -> Binning:
    """1 for acting on a probability, and 0 for not."""
    return lambda probability: f"CAST({probability} >= {literal(least_for_yes(request))} AS INTEGER)"


def least_for_yes(request: Request) -> float:
    """The decision probability, nudged so that a sum which falls just short of it by rounding still reaches it."""
    return (0.5 if request.decision_probability is None else request.decision_probability) - 1e-12
