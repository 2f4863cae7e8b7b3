"""Remarks that go with a result. They are log records, so a program can silence or collect them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger("warehouse")
_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def note(message: str) -> None:
    collected = _collected.get()
    if collected is None:
        log.warning(message)
    elif message not in collected:
        collected.append(message)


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
