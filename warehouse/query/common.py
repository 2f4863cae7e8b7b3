"""Restricting several models to the cases that they all have."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from warehouse import sql
from warehouse.errors import listing
from warehouse.model.kinds import Unsuited
from warehouse.model.series import Series, Storage
from warehouse.notes import note_about
from warehouse.query import sums
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs

_PER_MODEL = {"series_id", "forecast", "parts", "kept"}
_CASE_KEYS: tuple[str, ...] = ("place_id", "valid_time", "lead_seconds")
RIVAL = "rival_id"
"""The key by which a baseline's cases are grouped, when it meets several models at once."""


def in_common(pairs: Pairs, rivals: Sequence[Cases]) -> list[Cases]:
    """The rivals, which have one source, each with only the cases in which all have a pair that passes its filters.

    Where the rollup shows that all have the same places at every time they share, no pair needs to be looked at.
    """
    models = [model for cases in rivals for model in cases.models]
    if Storage.SUMS in {model.storage for model in models}:
        return [among_sums(pairs, cases, models) for cases in rivals]
    own = distinguishing(rivals := sums.without_any_gaps(rivals))
    name = "common" if rivals[0].table == Cases.table else "common_boxes"
    if len({model.storage for model in models}) == 1 and _may_go_by_times(own):
        times = shared_times(rivals[0], models)
        if have_same_places(pairs, times):
            return [_joined(cases, name, _CASE_KEYS[1:], {name: times}).where(_is_in(name)) for cases in rivals]
    shared = _shared(name, own)
    return [_joined(cases, name, _CASE_KEYS, shared).where(_is_in(name)) for cases in rivals]


def with_each(pairs: Pairs, rivals: Cases, baseline: Cases) -> list[tuple[Cases, Cases]]:
    """Each of the rivals on the cases that it shares with the baseline, and the baseline on those of each, by `RIVAL`.

    All are stored as rows. The rivals that need no pair to be looked at are kept apart from those that do.
    """
    elsewhere = ids = [model.id for model in rivals.models]
    if _may_go_by_times(distinguishing([rivals, baseline])):
        asked = sql.statement(
            "statistics/common_places", models=ids, baseline=baseline.model.id, source=rivals.source.id
        )
        elsewhere = [series_id for (series_id,) in pairs.ask(asked)]
    return [
        _with_each(replace(rivals, models=models), baseline, by_place)
        for by_place in (False, True)
        if (models := tuple(model for model in rivals.models if (model.id in elsewhere) == by_place))
    ]


def _with_each(rivals: Cases, baseline: Cases, by_place: bool) -> tuple[Cases, Cases]:
    keys, table = (_CASE_KEYS, None) if by_place else (_CASE_KEYS[1:], "_store.moment_rollup")

    def meeting(cases: Cases, other: Cases) -> Cases:
        other = other if by_place else other.without(other.filters)
        theirs = other.select({key: f"p.{key}" for key in ("series_id", *keys)}, table)
        return _joined(cases, "common", keys, {**other.subqueries, "common": theirs})

    ours, theirs = distinguishing([rivals, baseline])
    # The baseline's join repeats its cases. As a filter too, it would be made both before and after they are reduced.
    return meeting(rivals, theirs).where(_is_in("common")), meeting(baseline, ours).grouped(
        **{RIVAL: "common.series_id"}
    )


def _may_go_by_times(rivals: Sequence[Cases]) -> bool:
    """Whether their filters leave them the same cases, at the times at which they have the same places."""
    # One condition can be other SQL for each kind of model, as that on `observed_category` is.
    return len({frozenset(cases.filters) for cases in rivals}) == 1 and not any(
        cases.scan or cases.lookups & set(cases.filters) or depends_on_model(cases, cases.filters) for cases in rivals
    )


def shared_times(cases: Cases, models: Sequence[Series]) -> str:
    """A relation of the times at which all the models have cases, and whether those are at the same places."""
    counted = "_store.moment_rollup" if cases.storage is Storage.ROWS else sums.cases_behind(models, cases.source)
    counted = f"(SELECT * FROM {counted} AS own WHERE domain = '')" if cases.storage is Storage.FIELDS else counted
    ids = [model.id for model in models]
    return sql.relation(
        "statistics/common_times",
        counted=counted,
        keys=sums.keys(cases),
        models=ids,
        count=len(ids),
        source=cases.source.id,
    )


def have_same_places(pairs: Pairs, times: str) -> bool:
    return not pairs.ask(f"SELECT 1 FROM {times} AS times WHERE NOT same_places LIMIT 1")


def among_sums(pairs: Pairs, cases: Cases, models: Sequence[Series], name: str = "common") -> Cases:
    """Another tool's sums cannot be narrowed. They are taken to be of the same cases where their counts agree."""
    if other := next((model for model in models if model.storage is not Storage.SUMS), None):
        summed = next(model for model in (cases.model, *models) if model.storage is Storage.SUMS)
        raise Unsuited(f"{summed} was loaded as sums, so which cases it shares with {other} cannot be told.")
    times = shared_times(cases, list(dict.fromkeys(models)))
    if not have_same_places(pairs, times):
        if not pairs.ask(f"SELECT 1 FROM {times} AS times WHERE same_places LIMIT 1"):
            raise Unsuited(
                f"The sums of {listing(models)} never have the same number of cases, and sums cannot be narrowed "
                "to common ones. `warehouse score` without --common gives each its own."
            )
        why = " differ at some times in their numbers of cases or types of line. Those are left out."
        note_about(cases.variable.name, "The models' sums of ", why)
    return sums.only_at(cases, name, f"(SELECT * FROM {times} AS times WHERE same_places)")


def row_in_common(rivals: Sequence[Cases], row: object, having: Sequence[Cases]) -> list[Cases]:
    """The rivals, with one row of their results held to the cases that all of `having` share."""
    name = f"common_row_{sum(alias.startswith('common_row_') for alias in rivals[0].joins)}"
    shared = _shared(name, having)
    joined = (_joined(cases, name, _CASE_KEYS, shared) for cases in rivals)
    return [cases.where_in_row(row, _is_in(name)) for cases in joined]


def distinguishing(rivals: Sequence[Cases]) -> list[Cases]:
    """The rivals without the lookups that all make alike: those take the same cases from each, and are costly."""
    everyones = frozenset.intersection(*(cases.lookups for cases in rivals))
    return [cases.without(everyones) for cases in rivals]


def depends_on_model(cases: Cases, conditions: Sequence[str]) -> bool:
    return bool(cases.stored_columns(conditions) & _PER_MODEL)


def _shared(name: str, rivals: Sequence[Cases]) -> dict[str, str]:
    """The subquery of the cases that all have, after those that it reads."""
    each = sql.union(map(_each_once, rivals))
    shared = sql.relation("statistics/common_cases", cases=each, count=sum(len(cases.models) for cases in rivals))
    return {own: relation for cases in rivals for own, relation in cases.subqueries.items()} | {name: shared}


def _each_once(cases: Cases) -> str:
    """A row for each model and case. A filter that reads the domains repeats a case for each that it lies in."""
    rows = cases.select({key: f"p.{key}" for key in ("series_id", *_CASE_KEYS)})
    return f"(SELECT DISTINCT * FROM {rows} AS repeated)" if "dm" in cases.aliases(cases.filters) else rows


def _joined(cases: Cases, name: str, keys: Sequence[str], subqueries: Mapping[str, str]) -> Cases:
    for own, relation in subqueries.items():
        cases = cases.with_subquery(own, relation)
    return cases.joined(name, name, " AND ".join(f"{name}.{key} = p.{key}" for key in keys))


def _is_in(name: str) -> str:
    return f"{name}.valid_time IS NOT NULL"
