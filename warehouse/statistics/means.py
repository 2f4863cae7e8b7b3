"""The family of scores that are made from means and covariances: its reductions, by whichever route has them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import polars as pl

from warehouse.model.kinds import Gives
from warehouse.model.series import Storage
from warehouse.model.sums import Of
from warehouse.notes import note
from warehouse.query import common, references, routes, sums
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.score import Score
from warehouse.statistics import moments, reference_moments, summed_moments, terms
from warehouse.statistics.reduction import Moment, Reduction, evaluating, named


def plan(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> list[Reduction]:
    if not scores:
        return [Reduction(scores, _counted, evaluating([]))]
    if cases.storage is not Storage.SUMS or family_of(cases, request, scores):
        return [_reduction(pairs, cases, request, scores)]
    # Another tool may have each score in a family of its own.
    families: dict[Of | None, list[Score]] = {}
    for score in scores:
        families.setdefault(family_of(cases, request, [score]), []).append(score)
    return [_reduction(pairs, cases, request, own) for own in families.values()]


def family_of(cases: Cases, request: Request, scores: Sequence[Score]) -> Of | None:
    """The family of sums that can give all these scores."""
    return summed_moments.family_for(cases, _moments(scores), request.reference or "sample")


def _moments(scores: Sequence[Score]) -> list[Moment]:
    return moments.with_centres(catalogue.statistics(scores))


def _counted(cases: Cases) -> Query:
    """For n alone. Every pair counts, and the rollup's n is of those with a single value."""
    if cases.storage is not Storage.ROWS and sums.can_group(cases) and not cases.weight:
        return routes.summed(sums.counted(cases), cases.keys)
    return moments.reduced(replace(cases, scan=cases.scan or cases.model.may_lack_value), [])


def _reduction(pairs: Pairs, cases: Cases, request: Request, scores: Sequence[Score]) -> Reduction:
    wanted, reference = _moments(scores), request.reference or "sample"
    needed, purpose = moments.terms_of(wanted), named(scores)
    of_pairs = partial(terms.provide, request=request, terms=needed, purpose=purpose)

    def provide(cases: Cases) -> Cases:
        if cases.storage is not Storage.SUMS:
            return of_pairs(cases)
        terms.check_needs(cases, needed, purpose)
        model = references.model_named(cases, reference) if any(map(catalogue.uses_reference, scores)) else None
        return common.among_sums(pairs, cases, [cases.model, model], "with_reference") if model else cases

    def query(cases: Cases) -> Query:
        looked_up: frozenset[str] = frozenset()
        if cases.storage is Storage.FIELDS and cases.lookups:
            looked_up = of_pairs(replace(cases, lookups=frozenset(), reference=None)).lookups
        if summed := summed_moments.partials(pairs, cases, wanted, reference, looked_up):
            return moments.merged(summed, cases.keys, wanted)
        if cases.storage is Storage.SUMS:
            raise cases.needs_pairs(purpose)
        if rolled_up := reference_moments.partials(pairs, cases, wanted, reference):
            return moments.merged(rolled_up, cases.keys, wanted)
        return moments.reduced(cases, wanted)

    def finish(frame: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
        for score in (score for score in scores if score.skips and "series_id" in keys):
            _note_skipped(cases, score, frame)
        return evaluating(scores)(frame, keys)

    return Reduction(scores, query, finish, provide, moments=wanted)


def _note_skipped(cases: Cases, score: Score, frame: pl.DataFrame) -> None:
    """Directions lack the score for another reason."""
    own = pl.col(_moments([score])[0].total)
    sums = frame.group_by("series_id").agg(pl.col("n", "total").sum(), used=own.sum()).sort("series_id")
    for series_id, n, total, used in sums.rows() if Gives.ANGLE not in cases.source.gives else ():
        if used < total * (1 - 1e-12):
            share = f"{n - round(used):,} of the {n:,} cases" if total == n else f"{1 - used / total:.1%} of the area"
            note(f"{score.name} of {cases.inventory.series[series_id]} leaves out {share}, {score.skips}.")
