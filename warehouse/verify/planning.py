"""From scores to the reductions that give them. Each family of statistics plans its own."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from warehouse.errors import WarehouseError, listing
from warehouse.model.kinds import NeedsPairs, Unsuited, report_unsuited
from warehouse.model.series import Storage
from warehouse.query import choices, references, rows, sums
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.score import Family, Question, Score
from warehouse.statistics import (
    averaging,
    better_reference,
    by_row,
    counts,
    decompositions,
    means,
    moments,
    order,
    peaks,
    probabilities,
    tables,
    terms,
)
from warehouse.statistics.reduction import Reduction, named
from warehouse.verify import defaults
from warehouse.verify.steps import Plan, Planner

FamilyPlanner = Callable[[Pairs, Cases, Request, Sequence[Score]], list[Reduction]]
CHOOSE_ALIKE = "Choose the same for each, with --quantiles, --threshold or --categories."

_FAMILIES: dict[Family, FamilyPlanner] = {
    Family.MOMENTS: means.plan,
    Family.ORDER: order.plan,
    Family.BINARY: counts.plan,
    Family.CATEGORY: tables.plan,
    Family.PROBABILITY: probabilities.plan,
    Family.INTERVAL: by_row.plan_intervals,
    Family.TAIL: by_row.plan_tails,
    Family.PEAK: peaks.plan,
    Family.BINS: decompositions.plan_bins,
    Family.GAPS: decompositions.plan_gaps,
}


def planner(pairs: Pairs, request: Request, scores: Sequence[Score] | None = None) -> Planner:
    """Plans these scores; by default, those that the request means for each set of cases."""
    return lambda cases: _plan(pairs, request, cases, defaults.scores(cases, request) if scores is None else scores)


def _plan(pairs: Pairs, request: Request, cases: Cases, scores: Sequence[Score]) -> Plan:
    """Scores that the cases cannot give are left out with a note, unless that leaves none."""
    for name in references.named(cases, request) if any(map(catalogue.uses_reference, scores)) else ():
        references.check_exists(cases, name)
    families: dict[FamilyPlanner, list[Score]] = {} if scores else {means.plan: []}
    # These hold only if the error is the forecast minus the observed value.
    exact = [s for s in scores if cases.source.has_bounds and (s.answers is Question.CAUSE or s.name == "rv")]
    unsuited = [Unsuited(f"{cases.source} holds intervals, so {named(exact)} cannot be had.")] * bool(exact)
    for score in (score for score in scores if score not in exact):
        family, score = _family(cases, request, score)
        families.setdefault(family, []).append(score)
    reductions: list[Reduction] = []
    for family, members in families.items():
        reductions += _as_many_as_suit(partial(_tried, family, pairs, cases, request), members, unsuited, cases)
    report_unsuited(unsuited, anything_left=bool(reductions))
    for reduction in reductions:
        cases = reduction.provide(cases)
    if cases.storage is not Storage.ROWS and (len(reductions) > 1 or cases.has_rivals):
        cases = sums.having_all(cases, [item for reduction in reductions for item in reduction.query(cases).items])
    dividing = [reduction.row_cases for reduction in reductions if reduction.row_cases]
    if len(dividing) == 1:
        return Plan(cases, reductions, dividing[0])
    for own in dividing:  # The scores of one row have the same cases, so rows that cross must all have them.
        cases = rows.in_every(cases, own)
    return Plan(cases, reductions)


def settings(cases: Cases, request: Request, score: Score) -> Hashable:
    """The quantiles or the edges that a score is taken at, without a row for each."""
    if score.family == Family.INTERVAL:
        return tuple(choices.intervals(cases, request, score.name))
    if score.family == Family.CATEGORY:
        return choices.splits(cases, request, score.name)
    return tuple(provider.at(cases, request, score.name) for provider in _providers(score))


def _providers(score: Score) -> tuple[terms.Provider, ...]:
    wanted = moments.with_centres(catalogue.statistics([score])) if score.family == Family.MOMENTS else []
    return terms.providers(moments.terms_of(wanted))


def _family(cases: Cases, request: Request, score: Score) -> tuple[FamilyPlanner, Score]:
    """A yes/no score can also be had from acting on probabilities, and for each category against the rest."""
    if score.family == Family.FIELD:
        raise WarehouseError(f"{score.name} needs whole fields: use `warehouse spatial fss`.")
    if score.family == Family.BINARY and choices.decides(cases, request):
        return probabilities.plan_decisions, score
    if score.family == Family.BINARY and choices.is_categorical(cases, request):
        return tables.plan, catalogue.find(score.name, [Family.CATEGORY]) if score.name == "pc_ss" else score
    return _FAMILIES[score.family], score


def _tried(family: FamilyPlanner, pairs: Pairs, cases: Cases, request: Request, scores: list[Score]) -> list[Reduction]:
    """The family's reductions. Raises `Unsuited` now, if running them would."""
    try:
        reductions = _reductions(family, pairs, cases, request, scores)
        for reduction in reductions:
            for narrow in (reduction.provide, *reduction.row_cases.values()):
                narrow(cases)
            if cases.storage is Storage.SUMS:
                reduction.query(reduction.provide(cases))
    except NeedsPairs:
        raise cases.needs_pairs(_beyond_sums(cases, request, scores)) from None
    return reductions


def _reductions(
    family: FamilyPlanner, pairs: Pairs, cases: Cases, request: Request, scores: list[Score]
) -> list[Reduction]:
    names = references.named(cases, request)
    if len(names) < 2 or not any(map(catalogue.uses_reference, scores)):
        reductions = family(pairs, cases, request, scores)
        return [one if request.average == "pooled" else averaging.averaged(one, request.average) for one in reductions]
    if "sample" in names and not references.is_forecast(cases, "sample"):
        raise WarehouseError("The sample has seen the answers, so it cannot be one of several references.")
    each = (_reductions(family, pairs, cases, replace(request, reference=name), scores) for name in names)
    return [better_reference.over(dict(zip(names, same, strict=True))) for same in zip(*each, strict=True)]


def _beyond_sums(cases: Cases, request: Request, scores: Sequence[Score]) -> str:
    if not sums.can_group(cases):
        return "strata or filters that tell its cases apart, such as the station or the observed value"
    at = listing(request.threshold) or request.categories
    against = request.reference or "sample" if any(map(catalogue.uses_reference, scores)) else None
    return named(scores) + f" at {at}" * bool(at) + f" against {against}" * bool(against)


def _as_many_as_suit(
    attempt: Callable[[list[Score]], list[Reduction]], scores: list[Score], unsuited: list[Unsuited], cases: Cases
) -> list[Reduction]:
    """The reductions for all the scores; failing that, for those that can be had. Adds the reasons to `unsuited`."""
    with suppress(Unsuited):
        return attempt(scores)
    alike: dict[Hashable, list[Score]] = {}
    for score in scores:
        alike.setdefault(score if cases.storage is Storage.SUMS else needs(score), []).append(score)
    usable = []
    for some in alike.values():
        try:
            attempt(some)
            usable += some
        except Unsuited as error:
            unsuited.append(error)
    return attempt([score for score in scores if score in usable]) if usable else []


def needs(score: Score) -> Hashable:
    """The same for scores that are possible or impossible together."""
    if score.family == Family.MOMENTS:
        return _providers(score)
    return catalogue.uses_reference(score) and score.name, score.name.startswith("weighted_")
