"""The pairs to verify, wherever they lie: in a warehouse, a snapshot or an archive."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from warehouse import limits, sql
from warehouse.engine import Engine
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.query.reading import Reading, readings_in
from warehouse.query.routes import Query

PER_CASE_TABLES = frozenset(("forecast", "observation", "time_range", "pair", "field", "normal_field"))
"""What a summary snapshot leaves empty."""
_KEPT_RESULTS, _KEPT_ROWS = 8, 10_000


class OnlySummary(WarehouseError):
    pass


@dataclass(frozen=True)
class Pairs:
    """An engine that can query them, and the inventory of what there is."""

    engine: Engine
    inventory: Inventory
    reading: Callable[[Mapping[str, Reading]], AbstractContextManager[object]] = nullcontext
    """Makes the cells of fields in place into tables of these names, for the length of a block."""
    _answers: dict[str, list[tuple[Any, ...]]] = field(default_factory=dict)
    _latest: dict[str, pl.DataFrame] = field(default_factory=dict)
    """The last few results. A report's tables and figures often show the same statistics one after the other."""

    def fetch(self, query: Query, daily: bool = False) -> pl.DataFrame:
        """A query's statistics, unless they are so many that they are all but the pairs."""
        most = limits.DAILY_ROWS if daily else limits.RESULT_ROWS
        if (text := f"{query} LIMIT {most + 1}") in self._latest:
            return self._latest[text].clone()
        frame = self.frame(text)
        if frame.height > most:
            what = "days of statistics to resample" if daily else "groups"
            raise WarehouseError(
                f"The request makes more than the limit of {most:,} {what}. Group by less, or narrow it with --where."
            )
        if frame.height <= _KEPT_ROWS:
            self._latest[text] = frame.clone()
        if len(self._latest) > _KEPT_RESULTS:
            del self._latest[next(iter(self._latest))]
        return frame

    def ask(self, query: Query | str) -> list[tuple[Any, ...]]:
        """The few rows that answer a question put while planning. Asking again costs nothing."""
        if (text := str(query)) not in self._answers:
            with self._answering(text):
                self._answers[text] = self.engine.rows(text)
        return self._answers[text]

    def frame(self, query: Query | str) -> pl.DataFrame:
        with self._answering(str(query)):
            return self.engine.frame(str(query))

    def _answering(self, query: str) -> AbstractContextManager[object]:
        readings = readings_in(query)
        if self.inventory.summary_only and (readings or sql.tables_in(query) & PER_CASE_TABLES):
            self.require_cases()
        return self.reading(readings) if readings else nullcontext()

    def require_cases(self) -> None:
        """A summary's empty tables must not pass for an empty sample."""
        if self.inventory.summary_only:
            raise OnlySummary(
                "This snapshot was published with --summary and has no pairs or observations, which the request needs. "
                "It answers strata of time, lead and model, at the defined thresholds and schemes."
            )
