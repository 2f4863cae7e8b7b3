"""Whom a page is about: one variable and source, where the address names none or several."""

from warehouse.errors import listing, unknown
from warehouse.explorer.parameters import OF_PAGES, Given
from warehouse.explorer.views import EVENTS, OF_SEVERAL, SHARED, View
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Gives
from warehouse.model.series import Stream
from warehouse.notes import note
from warehouse.query import selection
from warehouse.request.reading import Request, note_unused
from warehouse.verify.results import natural


def settled(view: View, given: Given, inventory: Inventory) -> tuple[Given, list[Stream]]:
    """The choices that can hold, and the streams that they choose among. The first is the page's subject.

    A form that changes the variable still sends the old one's models and source. They are dropped, with a note.
    """
    note_unused(view.name, [name for name in given if name not in (*view.uses, *SHARED, *EVENTS, *OF_PAGES)])
    sources = {source.name for source in inventory.of_side("observation")}
    for name in (name for name in given.get("source", ()) if name not in sources):
        raise unknown("source", name, sorted(sources))
    named = (
        given.get("variable", []) if view.name in OF_SEVERAL else _one_variable(given.get("variable", []), inventory)
    )
    streams = selection.streams(inventory, Request(variable=tuple(named)))
    wanted = [one for one in streams if one.source.name in given.get("source", ())] or streams
    first = min(
        [one for one in wanted if one.source.variable.name in named] or wanted,
        key=lambda one: (_interest(one, wanted), natural(one.source.variable.name), one.source.id),
    )
    if view.name in OF_SEVERAL:
        return given, [first, *streams]
    variable = first.source.variable
    own = [one for one in inventory.streams if one.source.variable == variable]
    elsewhere = {model.name for model in inventory.of_side("forecast")} - {m.name for m, s in own if s == first.source}
    dropped = [name for name in given.get("model", ()) if name in elsewhere]
    if dropped := dropped + [name for name in given.get("source", ()) if name != first.source.name]:
        note(f"Not shown: {listing(dropped)}. This page is of {variable.name} against {first.source.name}.")
    chosen = {
        "variable": [variable.parameter if view.name == "profile" else variable.name],
        "source": [first.source.name] * (len({one.source for one in own}) > 1),
        "model": [name for name in given.get("model", ()) if name not in elsewhere],
    }
    rest = {name: value for name, value in given.items() if name not in chosen}
    return {name: value for name, value in chosen.items() if value} | rest, [first, *own]


def _one_variable(named: list[str], inventory: Inventory) -> list[str]:
    """The form sends a parameter and then a level, which may still be that of the parameter before."""
    if len(named) == 2 and any(variable.handles == (named[1], named[0]) for variable in inventory.variables):
        return named[1:]
    if len(set(named)) > 1:
        note(f"Not shown: {listing(named[1:])}. This view is of one variable at a time.")
    return named[:1]


def _interest(stream: Stream, streams: list[Stream]) -> tuple[bool, int]:
    """With no choice made, the page opens on amounts, and among those on the variable with the most models."""
    return Gives.AMOUNT not in stream.model.gives, -sum(other.source == stream.source for other in streams)
