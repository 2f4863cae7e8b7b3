"""What a variable's values stand for. Two things pair, or replace each other, only if their meanings agree."""

from typing import NamedTuple

from warehouse.model import durations
from warehouse.model.levels import Level

INSTANT, SUM, MEAN, MINIMUM, MAXIMUM = STATISTICS = ("instant", "sum", "mean", "minimum", "maximum")
"""The statistics in time that can be brought to another period. Any other pairs only with its like."""
_IN_NAMES = {SUM: "accum", MEAN: "avg", MINIMUM: "min", MAXIMUM: "max"}
"""As ecCodes spells them, since the names of variables from GRIB do."""
_SPELLINGS = {short: statistic for statistic, short in _IN_NAMES.items()} | {
    "point": INSTANT,
    "total": SUM,
    "average": MEAN,
}

VALUE, ENSEMBLE_MEAN = PRODUCTS = ("value", "ensemble mean")
"""What a forecast's single value can be stated to be."""


class Meaning(NamedTuple):
    """Each part is None where nobody has stated it."""

    parameter: str | None = None
    """None too where it is the same as the variable's name."""
    level: Level | None = None
    statistic: str | None = None
    period: int | None = None
    """In seconds; see `durations` for run totals and months."""

    @property
    def adds_up(self) -> bool:
        """Whether its values are totals, if they have a period at all. Totals can be had over other periods."""
        return self.statistic in (None, SUM)

    def agrees(self, other: "Meaning") -> bool:
        """Whether nothing that one states contradicts the other."""
        instant = INSTANT in (self.statistic, other.statistic)
        same_time = _same(self.period, other.period) or (self.adds_up and other.adds_up)
        return (
            _same(self.parameter, other.parameter)
            and not (self.level and other.level and not self.level.agrees(other.level))
            and _same(self.statistic, other.statistic)
            and (not (self.period or other.period) if instant else same_time)
        )

    def completed(self, other: "Meaning") -> "Meaning":
        """With what it leaves unsaid taken from one that agrees."""
        level = self.level if self.level and self.level.type else other.level or self.level
        return Meaning(
            self.parameter or other.parameter, level, self.statistic or other.statistic, self.period or other.period
        )

    @property
    def statistic_in_names(self) -> str:
        return _IN_NAMES.get(self.statistic or "", self.statistic or "")

    @property
    def in_time(self) -> str:
        """In words, such as `maximum over 6h`."""
        if not self.period:
            return self.statistic or ""
        span = (
            "since the start of the run"
            if self.period == durations.RUN_TOTAL
            else f"over {durations.text(self.period)}"
        )
        return f"{'total' if self.adds_up else self.statistic} {span}"

    def __str__(self) -> str:
        return ", ".join(filter(None, [self.parameter, self.level and f"at {self.level}", self.in_time]))


def statistic_name(spelling: str) -> str:
    """
    >>> statistic_name("accum"), statistic_name("Max"), statistic_name("median")
    ('sum', 'maximum', 'median')
    """
    return _SPELLINGS.get(word := spelling.strip().lower(), word)


def _same(one: object, other: object) -> bool:
    return one is None or other is None or one == other
