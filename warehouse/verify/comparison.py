"""`warehouse compare`: each model against a baseline, on their common cases, with the same resamples for both."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from warehouse import notes
from warehouse.errors import WarehouseError, unknown
from warehouse.inference import index, paired
from warehouse.inference.paired import Duel
from warehouse.model.kinds import Unsuited, report_unsuited, where_suited
from warehouse.query import baselines, selection
from warehouse.query.cases import Cases
from warehouse.query.pairs import OnlySummary, Pairs
from warehouse.request.reading import Request
from warehouse.scores.score import Score
from warehouse.statistics.reduction import Reduction, named
from warehouse.verify import defaults, planning, scoring, steps
from warehouse.verify.results import Answer, for_each
from warehouse.verify.steps import Plan


@dataclass(frozen=True, kw_only=True)
class _Contest(Plan):
    """A model's plan, with the baseline's for the same scores and cases."""

    baseline: Plan
    scores: Sequence[Score]


def compare(pairs: Pairs, request: Request) -> Answer:
    if (baseline := request.baseline) is None:
        raise WarehouseError("A comparison needs --baseline MODEL.")
    names = sorted({series.name for series in pairs.inventory.of_side("forecast")})
    is_stored = baseline in {series.name for series in pairs.inventory.series.values()}
    if not is_stored and baseline not in baselines.NAMES:
        raise unknown("baseline model", baseline, [*names, *baselines.NAMES])
    if request.model == (baseline,) or (names == [baseline] and not request.model):
        raise WarehouseError(f"There is no model to compare with the baseline {baseline} but itself.")
    if is_stored and (request.model or baseline not in names):
        request = replace(request, model=(*(request.model or names), baseline))
    singles = [replace(c, models=(model,)) for c in selection.select(pairs.inventory, request) for model in c.models]
    if not (rivals := [cases for cases in singles if cases.model.name != baseline]):
        raise WarehouseError(f"No other model has pairs to compare with {baseline}.")
    contests = where_suited(lambda cases: _contest(pairs, request, cases, singles, is_stored), rivals)
    duels: list[Duel] = []
    compared = partial(_compared, pairs, request, duels)
    table, selected = for_each(pairs, replace(request, common=True), compared, contests)
    table = scoring.before("score", table.insert_column(1, pl.lit(baseline).alias("baseline")), scoring.ROW_COLUMNS)
    table = paired.with_verdicts(table, 1 - request.confidence, request.fdr)
    table = index.added(table, duels, request, pairs.inventory.variables) if request.index else table
    return Answer(table.select(pl.exclude(paired.GAIN, *index.CELL), paired.GAIN), selected)


def _baseline(request: Request, cases: Cases, others: Sequence[Cases], is_stored: bool) -> Cases:
    if not is_stored:
        return selection.bound([baselines.standing_in(cases, str(request.baseline))], request)[0]
    if not (base := next((other for other in others if other.model.name == request.baseline), None)):
        raise Unsuited(f"The baseline {request.baseline} has no pairs of {cases.variable.name}.")
    return base


def _contest(pairs: Pairs, request: Request, cases: Cases, everyone: Sequence[Cases], is_stored: bool) -> _Contest:
    """The two always have their common cases; with --common, those that every model able to take part has."""
    others = [other for other in everyone if other.source == cases.source and other is not cases]
    base = _baseline(request, cases, others, is_stored)
    own, scores = defaults.for_both(cases, base, replace(request, common=True))
    for side in (cases, base):
        scores = _scores_of(steps.suited(pairs, own, planning.planner(pairs, own, scores), side), scores)
    if not scores:
        raise WarehouseError("`compare` needs a score to compare by.")
    scores = where_suited(partial(_if_alike, cases, base, own), scores)
    suited = partial(steps.suited, pairs, own, planning.planner(pairs, own, scores))
    taking_part = [suited(cases), suited(base)]
    for other in others if request.common else ():
        with notes.collect(), suppress(Unsuited):  # What the others lack is said in their own contests.
            taking_part += [suited(other)] if other is not base else []
    try:
        ours, theirs, *_ = steps.narrowed(pairs, own, taking_part)
    except OnlySummary as error:
        raise Unsuited(f"{cases.model} cannot be set against {base.model.name}. {error}") from None
    contest = _Contest(ours.cases, ours.reductions, baseline=theirs, scores=scores)
    _check_rows(contest)
    return contest


def _if_alike(cases: Cases, base: Cases, request: Request, score: Score) -> Score:
    if planning.settings(cases, request, score) != planning.settings(base, request, score):
        raise Unsuited(
            f"{cases.model} and {base.model} have {score.name} at different quantiles or edges. "
            "Choose the same for both, with --quantiles, --threshold or --categories."
        )
    return score


def _scores_of(plan: Plan, wanted: Sequence[Score]) -> list[Score]:
    given = {score.name for reduction in plan.reductions for score in reduction.scores}
    return [score for score in wanted if score.name in given]


def _matched(contest: _Contest) -> list[tuple[Reduction, Reduction]]:
    """The reductions of the two that give the same scores in the same rows."""
    return [
        (ours, theirs)
        for ours in contest.reductions
        for theirs in contest.baseline.reductions
        if list(ours.scores) == list(theirs.scores)
        and ours.rows.keys() == theirs.rows.keys()
        and all(name == "category" or own.keys() & theirs.rows[name].keys() for name, own in ours.rows.items())
    ]


def _check_rows(contest: _Contest) -> None:
    both, matched = f"{contest.cases.model} and {contest.baseline.cases.model}", _matched(contest)
    if any("category" in ours.rows and ours.rows != theirs.rows for ours, theirs in matched):
        raise Unsuited(f"{both} have different categories. Choose with --categories.")
    lost = [one for one in contest.reductions if not any(one is ours for ours, _ in matched)]
    report_unsuited([Unsuited(f"{both} have {named(one.scores)} for different events.") for one in lost], bool(matched))


def _compared(pairs: Pairs, request: Request, duels: list[Duel], contest: _Contest) -> pl.DataFrame:
    """For --index, the statistics by day are kept in `duels`, and each row says where its own are."""
    frames = []
    for ours, theirs in _matched(contest):
        cases, base = ours.provide(contest.cases), theirs.provide(contest.baseline.cases)
        against = _long(pairs, base, theirs, "baseline_value").with_columns(series_id=pl.lit(cases.model.id, pl.Int32))
        values = _long(pairs, cases, ours, "value").join(
            against.drop("n"), on=[*cases.keys, *ours.rows, "score"], nulls_equal=True, maintain_order="left"
        )
        duel = Duel(pairs, (cases, ours), (base, theirs), request, values)
        tested = scoring.printed_rows(duel.tested().with_row_index("_row").with_columns(_duel=len(duels)), ours.rows)
        frames.append(tested.with_columns(**scoring.reference_column(contest.scores, request)))
        if not ours.merges:
            scoring.note_no_interval(ours)
        if request.index:
            duels.append(duel)
    positions = {score.name: index for index, score in enumerate(contest.scores)}
    order = pl.col("score").replace_strict(positions, return_dtype=pl.Int64)
    return pl.concat(frames, how="diagonal_relaxed").sort(order, maintain_order=True)


def _long(pairs: Pairs, cases: Cases, reduction: Reduction, name: str) -> pl.DataFrame:
    """One row per group and score, with its value in the column `name`."""
    wide = reduction.finish(reduction.statistics(pairs, cases), cases.keys).cast({"series_id": pl.Int32})
    keys = [*cases.keys, *reduction.rows]
    return pl.concat(
        wide.select(*keys, score=pl.lit(score.name), n="n", **{name: pl.col(score.name).cast(pl.Float64)})
        for score in reduction.scores
    )
