"""Where a long job has got to. The library reports it; the command line draws it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
Listener = Callable[[str, float], None]
_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def report(doing: str, done: float) -> None:
    """`done` is the share of the whole job, 0 to 1."""
    if listener := _listener.get():
        listener(doing, done)


def over(items: Sequence[T], doing: str, start: float = 0, end: float = 1) -> Iterator[T]:
    for index, item in enumerate(items):
        report(doing, start + (end - start) * index / len(items))
        yield item


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
