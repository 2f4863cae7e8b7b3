"""Putting a page together: whom it is about, the views and choices that suit them, and its blocks."""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from typing import Any, TypeVar

from warehouse import notes
from warehouse.diagrams.drawing.labels import period_text
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, unknown
from warehouse.explorer import blocks, choices, links, parameters, views
from warehouse.explorer.messages import HTML, Question, Reply, refusal, rendered
from warehouse.explorer.parameters import Given
from warehouse.explorer.views import EVENTS, VIEWS, View
from warehouse.model import units
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives
from warehouse.model.series import Stream
from warehouse.query import selection
from warehouse.query.pairs import Pairs
from warehouse.report import findings, subjects
from warehouse.report.subjects import Subject
from warehouse.request.reading import Request
from warehouse.store import database
from warehouse.store.inventory import read_inventory
from warehouse.verify import opening
from warehouse.verify.results import natural

T = TypeVar("T")
_OF_SEVERAL = ("scorecard", "comparison")
"""The views that take any number of variables."""
_DECIDING = (*EVENTS, "model", "reference", "per_category", "cost_loss", "area_weights", "station")
"""The choices on which the others depend."""


class Memory:
    """What was found out for earlier pages, for as long as the file has the same revision."""

    def __init__(self) -> None:
        self.revision, self.found = "", dict[str, Any]()

    def follow(self, db: DuckDB) -> None:
        """A file of format 1 has no revision, and is read anew each time."""
        if (revision := database.fact(db, "revision")) != self.revision or not revision or len(self.found) > 500:
            self.revision, self.found = revision, {}

    def recall(self, key: object, find: Callable[[], T]) -> T:
        if repr(key) not in self.found:
            with notes.collect():
                self.found[repr(key)] = find()
        found: T = self.found[repr(key)]
        return found


def page(db: DuckDB, file_name: str, question: Question, memory: Memory) -> Reply:
    if not (view := VIEWS.get(question.kind or "overview")):
        return refusal("page", 404, str(unknown("view", question.kind, VIEWS)))
    memory.follow(db)
    pairs = opening.in_warehouse(db, memory.recall("inventory", lambda: read_inventory(db)))
    given, stream = _settled(view, parameters.read(question.parameters, ["station"]), pairs.inventory)
    about = {"variable": stream.source.variable.name, "source": stream.source.name}
    subject = _subject(pairs, about, memory)
    drawn = replace(
        subject, models=[m for m in subject.models if m.name in given.get("model", [m.name])] or subject.models
    )
    deciding = about | {name: given[name] for name in _DECIDING if name in given}
    key = (view.name == "station", "scores" in view.uses, deciding)
    offer = memory.recall(key, lambda: _offer(view, drawn, about, deciding))
    if view.name == "station" and offer.stations:
        given.setdefault("station", offer.stations[0])
    filled = given | _granted(view, subject if "baseline" in view.uses else drawn, given, memory)
    said, shown = _contents(pairs, view, drawn, filled, file_name, memory)
    offered = (one for one in VIEWS.values() if one.suits(subject if "baseline" in one.uses else drawn) or one == view)
    html = rendered(
        "page.html",
        view=view,
        heading=f"Station {given['station']}" if view.name == "station" and "station" in given else view.title,
        about=_about(view, subject, given),
        file_name=file_name,
        menu=[
            (group, [(one, _address(one, given)) for one in own])
            for group, own in groupby(offered, lambda one: one.group)
        ],
        fields=choices.fields(view, subject, filled, offer),
        findings=said,
        blocks=shown,
        onward=[(VIEWS[name].title, _address(VIEWS[name], given)) for name in _onward(view, drawn)],
    )
    return Reply(400 if all(one.error for one in shown) else 200, HTML, html)


def _settled(view: View, given: Given, inventory: Inventory) -> tuple[Given, Stream]:
    """The choices with one variable and source settled, and without the models that those do not have."""
    named = given.get("variable", [])
    # The form sends a parameter and then a level, which may still be that of the parameter before.
    if len(named) == 2 and view.name not in _OF_SEVERAL:
        is_its_level = any(variable.handles == (named[1], named[0]) for variable in inventory.variables)
        named = named[1:] if is_its_level else named[:1]
    streams = selection.streams(inventory, Request(variable=tuple(named)))
    streams = [one for one in streams if one.source.name in given.get("source", ())] or streams
    exact = [one for one in streams if one.source.variable.name in named]
    first = min(
        exact or streams, key=lambda one: (_interest(one, streams), natural(one.source.variable.name), one.source.id)
    )
    if view.name in _OF_SEVERAL:
        return given, first
    own = [one for one in inventory.streams if one.source.variable == first.source.variable]
    variable = first.source.variable
    settled = {"variable": [variable.parameter if view.name == "profile" else variable.name]}
    settled |= {"source": [first.source.name]} if len({one.source for one in own}) > 1 else {}
    elsewhere = {model.name for model in inventory.of_side("forecast")} - {m.name for m, s in own if s == first.source}
    models = [name for name in given.get("model", ()) if name not in elsewhere]
    rest = {name: value for name, value in given.items() if name not in ("variable", "source", "model")}
    return settled | ({"model": models} if models else {}) | rest, first


def _interest(stream: Stream, streams: list[Stream]) -> tuple[bool, int]:
    """With no choice made, the page opens on amounts, and among those on the variable with the most models."""
    return Gives.AMOUNT not in stream.model.gives, -sum(other.source == stream.source for other in streams)


def _subject(pairs: Pairs, about: Given, memory: Memory) -> Subject:
    """Of all its pairs, so that a choice which leaves none does not take the other choices away."""

    def find() -> Subject:
        found = subjects.subjects(pairs, Request.parse(**about))
        return next(one for one in found if one.variable.name == about["variable"])

    return replace(memory.recall(("subject", about), find), pairs=pairs)


def _offer(view: View, subject: Subject, about: Given, deciding: Given) -> choices.Offer:
    try:
        return choices.offer(view, subject, deciding)
    except WarehouseError:  # The block says what is wrong with the choices.
        return choices.offer(view, subject, about)


def _granted(view: View, subject: Subject, given: Given, memory: Memory) -> Given:
    key = ("granted", view.name, subject.source, subject.models, sorted(given))
    return {
        name: value
        for name, value in memory.recall(key, lambda: views.granted(view, subject, given)).items()
        if name not in given
    }


def _contents(
    pairs: Pairs, view: View, subject: Subject, given: Given, file_name: str, memory: Memory
) -> tuple[list[str] | None, list[blocks.Block]]:
    """The findings, if the view has them, and its blocks."""

    def block(own: View) -> blocks.Block:
        filled = given if own == view else given | _granted(own, subject, given, memory)
        return blocks.block(pairs, own, filled, file_name, bool(VIEWS["hydrograph"].suits(subject)))

    if view.name == "station":
        given = given | {"top": given.get("top", 10)}
        return None, [block(VIEWS[name]) for name in ("timeseries", "outliers", "scores") if VIEWS[name].suits(subject)]
    if view.name != "overview":
        return None, [block(view)]
    given = {name: value for name, value in given.items() if name in views.SHARED}
    asked = given
    if 0 < len(subject.amounts) < len(subject.models):  # The others' scores would crowd out the errors.
        given = given | {"model": subject.amounts}
        subject = replace(subject, models=[model for model in subject.models if model.name in subject.amounts])
    first = block(VIEWS["score" if len(subject.leads) > 1 else "scores"])
    first.title = "Error by lead" if len(subject.leads) > 1 else first.title
    if first.error:
        return None, [first]
    with notes.collect():
        found = subjects.subjects(pairs, Request.parse(**blocks.options_of(VIEWS["scores"], asked)))
        return [text for one in found if one.variable == subject.variable for text in findings.findings(one)], [first]


def _about(view: View, subject: Subject, given: Given) -> str:
    if view.name == "contents":
        return ""
    if view.name in (*_OF_SEVERAL, "profile"):
        return "; ".join([", ".join(given.get("variable", ["All variables"])), *given.get("where", ())])
    unit = units.display(subject.variable.units)
    span = period_text(*subject.period)
    if given.keys() & {"start", "end"}:
        span = f"{given.get('start', subject.period[0].date())} to {given.get('end', subject.period[1].date())}"
    station = [f"station {given['station']}"] if "station" in given and view.name != "station" else []
    return "; ".join([subject.variable.name + f" in {unit}" * bool(unit), span, *station, *given.get("where", ())])


def _address(target: View, given: Given) -> str:
    """A scorecard is of all variables at first, and a map of all stations."""
    dropped = {"scorecard": ("variable", "source"), "map": ("station",), "overview": ("station",)}.get(target.name, ())
    kept = {name: value for name, value in given.items() if name not in dropped}
    return links.to_view(target.name, kept)


def _onward(view: View, subject: Subject) -> list[str]:
    names = {"overview": ("map", "scorecard", "outliers", "coverage"), "station": ("hydrograph", "scatter")}
    return [name for name in names.get(view.name, ()) if VIEWS[name].suits(subject)]
