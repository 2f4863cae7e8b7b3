"""The ways in which a command holds a warehouse file, with its errors made plain and its notes given once each."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from warehouse import notes
from warehouse.engine import DuckDB, plain_errors
from warehouse.store import database

if TYPE_CHECKING:
    from warehouse.store.change import Followers


class Access(NamedTuple):
    path: Path
    memory_limit: str | None

    @property
    def followers(self) -> "Followers":
        from warehouse.following import FOLLOWERS  # Reading a file needs none of this.

        return FOLLOWERS

    @contextmanager
    def reading(self, with_views: bool = False) -> Iterator[DuckDB]:
        with plain_errors(), notes.each_once(), database.reading(self.path, self.memory_limit, with_views) as db:
            yield db

    @contextmanager
    def writing(self, create: bool = False, keep: bool = True) -> Iterator[DuckDB]:
        """For work that begins its own transaction."""
        with plain_errors(), notes.each_once() as said:
            try:
                with database.writing(self.path, self.memory_limit, create, keep) as db:
                    yield db
            except BaseException:
                said[:] = [text for text in said if text.startswith("Assumed")]  # The rest did not come true.
                raise

    @contextmanager
    def transaction(self, create: bool = False) -> Iterator[DuckDB]:
        """For a change that is no load. The stored spatial results follow it."""
        with self.writing(create) as db, database.transaction(db):
            yield db
            self.followers.results(db)

    @contextmanager
    def bookkeeping(self) -> Iterator[DuckDB]:
        """For a change that alters no answer."""
        with self.writing(create=True) as db, database.transaction(db, revises=False):
            yield db
