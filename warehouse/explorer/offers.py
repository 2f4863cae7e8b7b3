"""What a warehouse holds, as far as it can work with what is chosen already."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from warehouse import notes, sql
from warehouse.errors import WarehouseError
from warehouse.explorer.parameters import Given
from warehouse.explorer.views import View, has_past
from warehouse.model.domains import WMO
from warehouse.model.series import Storage
from warehouse.query import domains, selection
from warehouse.query.cases import Cases
from warehouse.query.pairs import PER_CASE_TABLES, Pairs
from warehouse.report.subjects import Subject
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.score import Family, Question, Score
from warehouse.verify import planning
from warehouse.verify.results import natural

MOST_STATIONS = 2000
"""In a list. Of more, the name is typed."""
_OF_TIMES = ("lead", "lead_day", "season", "month", "year", "hour", "issue_hour", "date")
_OF_SCHEMES = (catalogue.find("gerrity"), catalogue.find("rps"))


class Offer(NamedTuple):
    scores: Sequence[Score]
    domains: Sequence[str]
    stations: Sequence[str]
    strata: Sequence[str]
    schemes: Sequence[str]
    references: Sequence[str]
    """Persistence and the climatology, where they can be had."""


def offer(view: View, subject: Subject, options: Given) -> Offer:
    """`options` are the choices that decide what else can be chosen, such as the models and the threshold."""
    request = Request.parse(**options)
    selected = selection.select(subject.pairs.inventory, request)
    return Offer(
        _scores(subject, selected, request) if "scores" in view.uses else (),
        _domains(subject),
        _stations(subject),
        _strata(subject),
        _schemes(subject, selected),
        _references(subject),
    )


def _stations(subject: Subject) -> list[str]:
    inventory = subject.pairs.inventory
    if inventory.summary_only or inventory.grids_of(subject.source) or not subject.has_cases:
        return []
    listed = (
        f"SELECT station FROM _store.place AS pl WHERE {subject.observed_places} ORDER BY ALL LIMIT {MOST_STATIONS + 1}"
    )
    return sorted((name for (name,) in subject.pairs.ask(listed)), key=natural)


def _domains(subject: Subject) -> list[str]:
    """Those of sums, the defined ones that hold some of the places, and the WMO's that hold some but not all."""
    inventory = subject.pairs.inventory
    names = [name for held in subject.sums for name in held.domains]
    if subject.has_cases and inventory.summary_only:
        names += inventory.domains
    elif subject.has_cases:
        known = dict(inventory.domains) | {name: own for name, own in WMO.items() if name not in inventory.domains}
        known = known if subject.is_located() else inventory.domains
        inside = (
            f"avg(CAST(coalesce({domains.condition(inventory, own)}, false) AS INTEGER))" for own in known.values()
        )
        places = (
            f"_store.place AS pl LEFT JOIN _store.station_detail AS st USING (place_id) WHERE {subject.observed_places}"
        )
        ((_, *shares),) = subject.pairs.ask(f"SELECT {', '.join(['count(*)', *inside])} FROM {places}")
        names += [
            name
            for name, share in zip(known, shares, strict=True)
            if share and (share < 1 or name in inventory.domains)
        ]
    return list(dict.fromkeys(names))


def _strata(subject: Subject) -> list[str]:
    inventory = subject.pairs.inventory
    of_times = [*_OF_TIMES, *inventory.date_columns]
    if inventory.summary_only or not subject.has_cases:
        return of_times
    attributes = [name for name, type_ in inventory.station_columns.items() if type_ == "VARCHAR"]
    of_places = [] if inventory.grids_of(subject.source) else ["station", *attributes]
    return [*of_times, *of_places, *inventory.kept_columns, *inventory.strata]


def _schemes(subject: Subject, selected: Sequence[Cases]) -> list[str]:
    inventory = subject.pairs.inventory
    own = inventory.rolled_up_schemes if subject.has_cases else inventory.summed_schemes
    trials = [(cases, score) for cases in selected for score in _OF_SCHEMES]
    return [
        scheme.name
        for scheme in own(subject.variable)
        if any(_can_give(subject.pairs, cases, Request(categories=scheme.name), score) for cases, score in trials)
    ]


def _references(subject: Subject) -> list[str]:
    if subject.pairs.inventory.summary_only or not subject.has_cases:
        return []
    has_climatology = subject.variable.id in subject.pairs.inventory.climatologies
    return ["persistence"] * has_past(subject) + ["climatology"] * has_climatology


def _scores(subject: Subject, selected: Sequence[Cases], request: Request) -> list[Score]:
    """Those that the planner takes for some model. Scores that stand or fall together are tried once."""
    by_category = bool(request.categories or request.per_category or (subject.labelled and not request.threshold))
    is_summed = any(model.storage is Storage.SUMS for model in subject.models)
    verdicts: dict[object, bool] = {}
    found: dict[str, Score] = {}
    for score in sorted(catalogue.SCORES, key=lambda score: list(Question).index(score.answers)):
        if score.family == Family.FIELD or (score.family == Family.CATEGORY and not by_category):
            continue
        if score.name in ("lag_corr", "seeps") and not has_past(subject):
            continue
        if "cost_loss" in catalogue.statistics([score]) and (len(request.cost_loss) != 1 or by_category):
            continue
        alike = score if is_summed or subject.pairs.inventory.summary_only else (score.family, planning.needs(score))
        if alike not in verdicts:
            verdicts[alike] = any(_can_give(subject.pairs, cases, request, score) for cases in selected)
        found |= {score.name: found.get(score.name, score)} if verdicts[alike] else {}
    return list(found.values())


def _can_give(pairs: Pairs, cases: Cases, request: Request, score: Score) -> bool:
    with suppress(WarehouseError), notes.collect():
        plan = planning.planner(pairs, request, [score])(cases)
        queries = (one.query(one.provide(plan.cases)) for one in plan.reductions if pairs.inventory.summary_only)
        return not any(sql.tables_in(str(query)) & PER_CASE_TABLES for query in queries)
    return False
