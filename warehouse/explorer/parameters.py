"""From a query string to a command's options, and back."""

import re
from collections.abc import Iterable, Mapping
from typing import Any
from urllib.parse import urlencode

from warehouse.errors import WarehouseError, unknown
from warehouse.quoting import literal
from warehouse.request.forms import FLAG, many
from warehouse.request.reading import Request

Given = dict[str, Any]
"""Options under their Python names. One that repeats has a list."""
_NOT_SERVED = ("archive", "engine", "master", "output", "db", "memory_limit", "store", "remove")
"""They would name a path, an engine or a setting, or write."""
_SPELLINGS = {"from": "start", "to": "end", "decision": "decision_probability", "models": "model"}
PICKS = ("station", "lead", "season")
"""Choices of a page that are conditions to a command."""
OF_PAGES = (*PICKS, "around", "findings")
_TYPED = {"start": "from", "end": "to"}


def read(parameters: Iterable[tuple[str, str]], further: Iterable[str] = ()) -> Given:
    """`further` names those of the route itself. An empty value, as a form sends, counts as not given."""
    declared = {name: own.declaration.form for name, own in Request.declared().items() if name not in _NOT_SERVED}
    given: Given = {}
    for typed, text in parameters:
        name = _SPELLINGS.get(typed, typed.replace("-", "_"))
        if name in _NOT_SERVED:
            raise WarehouseError(f"The server does not take '{typed}'. It reads only the warehouse that it was given.")
        if name not in declared and name not in further:
            raise unknown("option", typed, [*declared, *further])
        form = declared.get(name)
        text = text.strip("'\" ") if name == "threshold" else text  # Messages advise the quotes that a shell needs.
        if form is FLAG:
            given |= {name: True} if text.strip() and FLAG.convert(text, typed) else {}
        elif text.strip() and form and form.repeats:
            given[name] = [*given.get(name, ()), text]
        elif text.strip():
            given[name] = _number(text, form.typed_as) if form else text
    return given


def _number(text: str, type_: type) -> Any:
    """Text that is no number stays as it is, for the option's own message."""
    try:
        return type_(text)
    except ValueError:
        return text


def conditions(given: Given) -> list[str]:
    """
    >>> conditions({"station": "o'hare", "lead": "24", "where": ["lat > 0"]})
    ['lat > 0', "station = 'o''hare'", 'lead = 24']
    """
    if "lead" in given and not re.fullmatch(r"-?\d+(\.\d+)?", given["lead"], re.ASCII):
        raise WarehouseError(f"lead takes a number of hours, and not '{given['lead']}'.")
    picked = (f"{name} = {given[name] if name == 'lead' else literal(given[name])}" for name in PICKS if name in given)
    return [*given.get("where", ()), *picked]


def spelled(value: object) -> str:
    """A pick as it stands in an address, with every digit."""
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def address(path: str, given: Mapping[str, Any]) -> str:
    """
    >>> address("/view/map", {"start": "2024-01-01", "model": ["a", "b&c"], "common": True, "ci": None})
    '/view/map?from=2024-01-01&model=a&model=b%26c&common=true'
    """
    pairs = [
        (_TYPED.get(name, name), "true" if one is True else one) for name, own in given.items() for one in many(own)
    ]
    return path + f"?{urlencode(pairs, safe=',')}" * bool(pairs)
