"""Putting a page together: whom it is about, the views and choices that suit them, and its blocks."""

from dataclasses import replace
from itertools import groupby

from warehouse import notes
from warehouse.diagrams.drawing.labels import period_text
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, listing, unknown
from warehouse.explorer import blocks, choices, links, offers, parameters, views
from warehouse.explorer.memory import Memory
from warehouse.explorer.messages import HTML, Question, Reply, refusal, rendered
from warehouse.explorer.parameters import PICKS, Given
from warehouse.explorer.settling import settled
from warehouse.explorer.views import EVENTS, OF_SEVERAL, VIEWS, View
from warehouse.model import units
from warehouse.query.pairs import Pairs
from warehouse.report import findings, subjects
from warehouse.report.subjects import Subject
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.store.inventory import read_inventory
from warehouse.verify import opening

_MOST_READ_UNASKED = 5_000_000
_MEANINGS = {score.name: score.meaning for score in reversed(catalogue.SCORES)}
_DECIDING = (*EVENTS, "model", "reference", "per_category", "cost_loss", "area_weights")
"""The choices on which the others depend."""


def page(db: DuckDB, file_name: str, question: Question, memory: Memory) -> Reply:
    if not (view := VIEWS.get(question.kind or "overview")):
        return refusal("page", 404, str(unknown("view", question.kind, VIEWS)))
    pairs = opening.in_warehouse(db, memory.recall("inventory", lambda: read_inventory(db)))
    with notes.collect() as remarks:
        given, streams = settled(view, parameters.read(question.parameters, parameters.OF_PAGES), pairs.inventory)
    about = {"variable": streams[0].source.variable.name, "source": streams[0].source.name}
    subject = _subject(pairs, about, memory)
    drawn = replace(
        subject, models=[m for m in subject.models if m.name in given.get("model", [m.name])] or subject.models
    )
    deciding = about | {name: given[name] for name in _DECIDING if name in given}
    key = ("scores" in view.uses, deciding)
    offer = memory.recall(key, lambda: _offer(view, drawn, about, deciding))
    if view.name == "station" and offer.stations:
        given.setdefault("station", offer.stations[0])
    filled = given | _granted(view, subject if "baseline" in view.uses else drawn, given, memory)
    shown = _blocks(pairs, view, drawn, filled, file_name, memory)
    has_findings = view.name == "overview" and not shown[0].error
    offered = (one for one in VIEWS.values() if one.suits(subject if "baseline" in one.uses else drawn) or one == view)
    fields = choices.fields(view, subject, streams, filled | {"scores": given.get("scores")}, offer)
    for one in shown:
        one.error, *one.notes = (choices.in_their_words(text, fields) for text in (one.error, *one.notes))
    html = rendered(
        "page.html",
        view=view,
        heading=f"Station {given['station']}" if view.name == "station" and "station" in given else view.title,
        about=_about(view, subject, filled),
        file_name=file_name,
        menu=[
            (group, [(one, _address(one, given)) for one in own])
            for group, own in groupby(offered, lambda one: one.group)
        ],
        fields=fields,
        remarks=[*remarks, *_of_ensembles(view, drawn)],
        meanings=_MEANINGS,
        afresh=links.to_view(view.name if view.suits(subject) else "overview", {"variable": given.get("variable")}),
        findings=_findings(pairs, drawn, given, memory) if has_findings else None,
        blocks=shown,
        onward=_onward(view, drawn, given),
    )
    return Reply(400 if all(one.error for one in shown) else 200, HTML, html)


def _subject(pairs: Pairs, about: Given, memory: Memory) -> Subject:
    """The variable with all its pairs, so that a choice which leaves none does not take the other choices away."""

    def find() -> Subject:
        found = subjects.subjects(pairs, Request.parse(**about))
        return next(one for one in found if one.variable.name == about["variable"])

    return replace(memory.recall(("subject", about), find), pairs=pairs)


def _offer(view: View, subject: Subject, about: Given, deciding: Given) -> offers.Offer:
    try:
        return offers.offer(view, subject, deciding)
    except WarehouseError:  # The block says what is wrong with the choices.
        return offers.offer(view, subject, about)


def _granted(view: View, subject: Subject, given: Given, memory: Memory) -> Given:
    key = ("granted", view.name, subject.source, subject.models, sorted(given), given.get("model"), given.get("around"))
    return {
        name: value
        for name, value in memory.recall(key, lambda: views.granted(view, subject, given)).items()
        if name not in given
    }


def _blocks(
    pairs: Pairs, view: View, subject: Subject, given: Given, file_name: str, memory: Memory
) -> list[blocks.Block]:
    def block(own: View, subject: Subject, given: Given) -> blocks.Block:
        filled = given if own == view else given | _granted(own, subject, given, memory)
        return blocks.block(pairs, own, filled, file_name, bool(VIEWS["hydrograph"].suits(subject)))

    if view.name == "station":
        suited = (VIEWS[name] for name in ("timeseries", "outliers", "scores") if VIEWS[name].suits(subject))
        return [block(own, subject, {"top": 5} | given) for own in suited]
    if view.name != "overview":
        return [block(view, subject, given)]
    given = {name: value for name, value in given.items() if name in views.SHARED}
    if 0 < len(subject.amounts) < len(subject.models):  # The others' scores would crowd out the errors.
        given = given | {"model": subject.amounts}
        subject = replace(subject, models=[model for model in subject.models if model.name in subject.amounts])
    if len(subject.leads) < 2 or "lead" in given:
        return [block(VIEWS["scores"], subject, given)]
    if len(subject.only_probabilities) == len(subject.models):
        given = given | {"scores": ["brier"]}
    return [replace(block(VIEWS["score"], subject, given), title="Error by lead")]


def _findings(pairs: Pairs, subject: Subject, given: Given, memory: Memory) -> tuple[list[str], str | None]:
    """The findings. A large archive gets only the quick ones, and an address that gives them all."""
    options = blocks.options_of(VIEWS["overview"], given)
    thorough = given.get("findings") == "all" or sum(subject.sizes.values()) <= _MOST_READ_UNASKED

    def find() -> list[str]:
        with notes.collect():
            own = (
                one for one in subjects.subjects(pairs, Request.parse(**options)) if one.variable == subject.variable
            )
            return [text for one in own for text in findings.findings(one, thorough)]

    said = find() if "where" in options else memory.recall((options, thorough), find)  # A condition may use the clock.
    return said, None if thorough else links.to_view("overview", given, findings="all")


def _about(view: View, subject: Subject, given: Given) -> str:
    if view.name == "contents":
        return ""
    is_of_one = view.name not in (*OF_SEVERAL, "profile")
    unit = units.display(subject.variable.units) if is_of_one else None
    said = [", ".join(given.get("variable", ["All variables"])) + f" in {unit}" * bool(unit)]
    said += [f"against {name}" for name in given.get("source", ())]
    ends = [f"{word} {given[name]}" for word, name in (("from", "start"), ("to", "end")) if name in given]
    said += [" ".join(ends)] if ends else [period_text(*subject.period)] * is_of_one
    said += [f"{name} {given[name]}" + " h" * (name == "lead") for name in PICKS if name in given and name != view.name]
    said += [f"baseline {given['baseline']}"] if "baseline" in given and "baseline" in view.uses else []
    return "; ".join([*said, *(f"in {name}" for name in given.get("domain", ())), *given.get("where", ())])


def _of_ensembles(view: View, subject: Subject) -> list[str]:
    if not subject.ensembles or view.group == "Probabilities" or view.name in ("contents", "coverage"):
        return []
    return [f"Where a single value is needed, that of {listing(subject.ensembles)} is the mean of the members."]


def _address(target: View, given: Given) -> str:
    """The first page and a map are of all stations."""
    return links.to_view(target.name, given | ({"station": None} if target.name in ("map", "overview") else {}))


def _onward(view: View, subject: Subject, given: Given) -> dict[str, str]:
    if view.name in OF_SEVERAL and "variable" in given and len(subject.pairs.inventory.variables) > 1:
        return {"All variables": links.to_view(view.name, {"start": given.get("start"), "end": given.get("end")})}
    names = {"overview": ("map", "scorecard", "outliers", "coverage"), "station": ("hydrograph", "scatter")}
    suited = (VIEWS[name] for name in names.get(view.name, ()) if VIEWS[name].suits(subject))
    return {one.title: _address(one, given) for one in suited}
