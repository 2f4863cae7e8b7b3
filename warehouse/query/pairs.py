"""The pairs to verify, wherever they lie: in a warehouse, a snapshot or an archive."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from warehouse import limits, sql
from warehouse.engine import Engine
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.query.routes import Query

PER_CASE_TABLES = frozenset(("forecast", "observation", "time_range", "pair"))
"""What a summary snapshot leaves empty."""


@dataclass(frozen=True)
class Pairs:
    """An engine that can query them, and the inventory of what there is."""

    engine: Engine
    inventory: Inventory
    _answers: dict[str, list[tuple[Any, ...]]] = field(default_factory=dict)

    def fetch(self, query: Query, daily: bool = False) -> pl.DataFrame:
        """A query's statistics, unless they are so many that they are all but the pairs."""
        most = limits.DAILY_ROWS if daily else limits.RESULT_ROWS
        frame = self.engine.frame(f"{self._answerable(query)} LIMIT {most + 1}")
        if frame.height > most:
            what = "days of statistics to resample" if daily else "groups"
            raise WarehouseError(
                f"The request makes more than the limit of {most:,} {what}. Group by less, or narrow it with --where."
            )
        return frame

    def ask(self, query: Query | str) -> list[tuple[Any, ...]]:
        """The few rows that answer a question put while planning. Asking again costs nothing."""
        if (text := self._answerable(query)) not in self._answers:
            self._answers[text] = self.engine.rows(text)
        return self._answers[text]

    def _answerable(self, query: Query | str) -> str:
        if self.inventory.summary_only and sql.tables_in(str(query)) & PER_CASE_TABLES:
            self.require_cases()
        return str(query)

    def require_cases(self) -> None:
        """A summary's empty tables must not pass for an empty sample."""
        if self.inventory.summary_only:
            raise WarehouseError(
                "This snapshot was published with --summary and has no pairs or observations, which the request needs. "
                "It answers strata of time, lead and model, at the defined thresholds and schemes."
            )
