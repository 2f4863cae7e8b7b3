"""What is kept from one request to the next, for as long as the file stays as it is."""

import time
from collections import OrderedDict
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from warehouse import notes
from warehouse.explorer.messages import Question, Reply

T = TypeVar("T")
_PAGES_BYTES = 30_000_000
_PAGE_SECONDS = 60
"""A condition may use the clock."""
_MOST_FACTS = 500


def state_of(path: Path) -> object:
    """It differs after any write, and when another file has taken the name."""
    found = []
    for file in (path, Path(f"{path.resolve()}.wal")):
        with suppress(OSError):
            facts = file.stat()
            found.append((facts.st_ino, facts.st_size, facts.st_mtime_ns))
    return tuple(found)


class RecentPages:
    """The server's. They make Back quick."""

    def __init__(self) -> None:
        self._kept: OrderedDict[tuple[object, Question], tuple[float, Reply]] = OrderedDict()

    def find(self, state: object, question: Question) -> Reply | None:
        made, reply = self._kept.get((state, question), (0.0, None))
        return reply if time.monotonic() - made < _PAGE_SECONDS else None

    def keep(self, state: object, question: Question, reply: Reply) -> None:
        if question.route == "page" and reply.status == 200:
            self._kept[state, question] = (time.monotonic(), reply)
        while sum(len(one.body) for _, one in self._kept.values()) > _PAGES_BYTES:
            self._kept.popitem(last=False)


class Memory:
    """A worker's: what it found out about the warehouse for earlier pages."""

    def __init__(self) -> None:
        self._state: object = None
        self._found: dict[str, Any] = {}

    def follow(self, state: object) -> None:
        if state != self._state or len(self._found) > _MOST_FACTS:
            self._state, self._found = state, {}

    def recall(self, key: object, find: Callable[[], T]) -> T:
        if repr(key) not in self._found:
            with notes.collect():
                self._found[repr(key)] = find()
        found: T = self._found[repr(key)]
        return found
