"""Remarks that go with a result. They are log records, so a program can silence or collect them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from warehouse.errors import listing

log = logging.getLogger("warehouse")
_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)


class _About(str):
    """A note that remembers whom it is about, so that notes in the same words can become one."""

    wording: tuple[str, str]
    subjects: tuple[str, ...]

    def __new__(cls, wording: tuple[str, str], subjects: tuple[str, ...]) -> "_About":
        text = super().__new__(cls, listing(subjects, 6).join(wording))
        text.wording, text.subjects = wording, subjects
        return text


class _ForNow(_About):
    """About what has not been loaded yet."""


def note(message: str) -> None:
    collected = _collected.get()
    if collected is None:
        log.warning(str(message))
        return
    for index, earlier in enumerate(collected):
        if isinstance(message, _About) and isinstance(earlier, _About) and earlier.wording == message.wording:
            collected[index] = type(message)(message.wording, tuple(dict.fromkeys(earlier.subjects + message.subjects)))
            return
    if message not in collected:
        collected.append(message)


def note_about(subject: object, before: str, after: str, for_now: bool = False) -> None:
    """A note about one variable or series. Sixty of them in the same words come out as one, with a list of names."""
    note((_ForNow if for_now else _About)((before, after), (str(subject),)))


@contextmanager
def collect() -> Iterator[list[str]]:
    """Hold notes back in a list, each one once."""
    held: list[str] = []
    token = _collected.set(held)
    try:
        yield held
    finally:
        _collected.reset(token)


@contextmanager
def each_once() -> Iterator[list[str]]:
    """Pass notes on when the block ends, without repeats."""
    held: list[str] = []
    try:
        with collect() as held:
            yield held
    finally:
        for message in held:
            note(message)


@contextmanager
def only_lasting() -> Iterator[None]:
    """Pass notes on if the block succeeds, but for those on what has not been loaded yet, which is so every night."""
    with collect() as held:
        yield
    for message in held:
        if not isinstance(message, _ForNow):
            note(message)
