"""Who meets the baseline of a comparison, on which scores and on which cases."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from warehouse import notes
from warehouse.errors import WarehouseError, unknown
from warehouse.model.kinds import Unsuited, report_unsuited, where_suited
from warehouse.model.series import Series, Storage
from warehouse.query import baselines, common, routes, rows, selection
from warehouse.query.cases import Cases
from warehouse.query.pairs import OnlySummary, Pairs
from warehouse.request.reading import Request
from warehouse.scores.score import Family, Score
from warehouse.statistics.reduction import Reduction, named
from warehouse.verify import defaults, planning, steps
from warehouse.verify.steps import Plan


@dataclass(frozen=True, kw_only=True)
class Contest(Plan):
    """The plan of one or more rivals, with the baseline's for the same scores."""

    baseline: Plan
    scores: Sequence[Score]
    request: Request
    """With the quantiles and events that both sides have."""

    def matched(self) -> list[tuple[Reduction, Reduction]]:
        """The reductions of the two sides that give the same scores in the same rows."""
        return [
            (ours, theirs)
            for ours in self.reductions
            for theirs in self.baseline.reductions
            if list(ours.scores) == list(theirs.scores)
            and ours.rows.keys() == theirs.rows.keys()
            and all(name == "category" or own.keys() & theirs.rows[name].keys() for name, own in ours.rows.items())
        ]


class Entrants:
    """The models that a request selects, and its baseline."""

    def __init__(self, pairs: Pairs, request: Request) -> None:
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
        self.pairs, self.request, self._baseline_name, self._is_stored = pairs, request, baseline, is_stored
        self._selected = [replace(cases, has_rivals=True) for cases in selection.select(pairs.inventory, request)]

    def contests(self) -> list[Contest]:
        """Rivals of one kind share a contest, and so its queries, where each gets from it what it would get alone."""
        entries = []
        for cases in self._selected:
            rivals = replace(cases, models=tuple(model for model in cases.models if model.name != self._baseline_name))
            entries += [rivals] if len(rivals.models) > 1 and self._can_share(rivals) else _singly(rivals)
        if not entries:
            raise WarehouseError(f"No other model has pairs to compare with {self._baseline_name}.")
        return [contest for some in where_suited(self._entered, entries) for contest in some]

    def apart(self, contest: Contest) -> list[Contest]:
        """A contest for each of the rivals in one that they share."""
        with notes.collect():  # It has all been said.
            each = (cases for cases in self._of_source(contest.cases.source) if cases.model in contest.cases.models)
            return [own for cases in each for own in self._entered(cases)]

    def with_scores(self) -> list[tuple[Cases, list[Score]]]:
        """Each set of cases that the contests may read, and each rival's scores. Telling that takes no query."""
        selected = [one for cases in self._selected for one in _singly(cases)]
        found: list[tuple[Cases, list[Score]]] = []
        for rival in (cases for cases in selected if cases.model.name != self._baseline_name):
            found.append((rival, []))
            with suppress(Unsuited):
                base = self._baseline(rival)
                found.append((rival, defaults.for_both(rival, base, self.request)[1]))
                if self._is_stored:
                    found.append((base, []))
        return found

    def _can_share(self, rivals: Cases) -> bool:
        if self.request.common or not self._is_stored or self.pairs.inventory.summary_only:
            return False
        # A note or a refusal names one model, so it takes a contest for each to name them all.
        with notes.collect() as said, suppress(Unsuited):
            contest = self._planned(rivals)
            _check_rows(contest)
            return not said and all(_is_separable(self.pairs, side) for side in (contest, contest.baseline))
        return False

    def _entered(self, rivals: Cases) -> list[Contest]:
        contest = self._planned(rivals)
        if len(rivals.models) > 1:
            sides = steps.narrowed_to_each(self.pairs, contest.request, contest, contest.baseline)
        else:
            sides = [self._narrowed(contest)]
        _check_rows(contest)
        return [replace(contest, cases=ours.cases, baseline=theirs) for ours, theirs, *_ in sides]

    def _planned(self, rivals: Cases) -> Contest:
        pairs, base = self.pairs, self._baseline(rivals)
        own, scores = defaults.for_both(rivals, base, replace(self.request, common=True))
        for side in (rivals, base):
            scores = _scores_of(steps.suited(pairs, own, planning.planner(pairs, own, scores), side), scores)
        if not scores:
            raise WarehouseError("`compare` needs a score to compare by.")
        scores = where_suited(partial(_if_alike, rivals, base, own), scores)
        ours, theirs = (steps.suited(pairs, own, planning.planner(pairs, own, scores), side) for side in (rivals, base))
        return Contest(ours.cases, ours.reductions, ours.rows, baseline=theirs, scores=scores, request=own)

    def _narrowed(self, contest: Contest) -> list[Plan]:
        """The two always have their common cases; with --common, those that every model able to take part has."""
        pairs, own, model, base = self.pairs, contest.request, contest.cases.model, contest.baseline.cases.model
        taking_part = [contest, contest.baseline]
        for other in self._of_source(contest.cases.source) if self.request.common else ():
            if other.model not in (model, base):
                with notes.collect(), suppress(Unsuited):  # What the others lack is said in their own contests.
                    taking_part.append(steps.suited(pairs, own, planning.planner(pairs, own, contest.scores), other))
        try:
            return steps.narrowed(pairs, own, taking_part)
        except OnlySummary as error:
            raise Unsuited(f"{model} cannot be set against {base.name}. {error}") from None

    def _baseline(self, rivals: Cases) -> Cases:
        name = self._baseline_name
        if not self._is_stored:
            return selection.bound([baselines.standing_in(rivals, name)], self.request)[0]
        if not (base := next((other for other in self._of_source(rivals.source) if other.model.name == name), None)):
            raise Unsuited(f"The baseline {name} has no pairs of {rivals.variable.name}.")
        return base

    def _of_source(self, source: Series) -> list[Cases]:
        return [one for cases in self._selected if cases.source == source for one in _singly(cases)]


def _singly(cases: Cases) -> list[Cases]:
    return [replace(cases, models=(model,)) for model in cases.models]


def _is_separable(pairs: Pairs, plan: Plan) -> bool:
    """Whether one query can give a side's statistics for each rival, as they would be without the others."""
    cases = plan.cases
    by_rival = cases.grouped(**{common.RIVAL: "NULL"})
    return (
        cases.storage is Storage.ROWS
        and not (cases.upscale or cases.domains)
        # Finer strata make so many statistics that they are better fetched for one rival at a time.
        and routes.depends_on_times(cases, cases.groups.values())
        # Loaded probabilities are rounded, and amounts put in bins, by all that a query reads.
        and not cases.model.may_lack_value
        and not any(score.family is Family.BINS for one in plan.reductions for score in one.scores)
        # What is joined by group, as a reference from the sample is, would meet a case once for every rival.
        and all(one.provide(by_rival).joins == one.provide(cases).joins for one in plan.reductions)
        and not rows.differ(pairs, cases, plan.rows)
    )


def _if_alike(cases: Cases, base: Cases, request: Request, score: Score) -> Score:
    if planning.settings(cases, request, score) != planning.settings(base, request, score):
        both = f"{cases.model} and {base.model}"
        raise Unsuited(f"{both} have {score.name} at different quantiles or edges. {planning.CHOOSE_ALIKE}")
    return score


def _scores_of(plan: Plan, wanted: Sequence[Score]) -> list[Score]:
    given = {score.name for reduction in plan.reductions for score in reduction.scores}
    return [score for score in wanted if score.name in given]


def _check_rows(contest: Contest) -> None:
    both, matched = f"{contest.cases.model} and {contest.baseline.cases.model}", contest.matched()
    if any("category" in ours.rows and ours.rows != theirs.rows for ours, theirs in matched):
        raise Unsuited(f"{both} have different categories. Choose with --categories.")
    lost = [one for one in contest.reductions if not any(one is ours for ours, _ in matched)]
    report_unsuited([Unsuited(f"{both} have {named(one.scores)} for different events.") for one in lost], bool(matched))
