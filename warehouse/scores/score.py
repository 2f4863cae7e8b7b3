"""What a catalogue entry holds."""

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction


class Family(StrEnum):
    """The kind of statistics that a score is made from."""

    MOMENTS = "moments"  # means and covariances of per-case terms
    ORDER = "order"  # ranks and quantiles, which do not merge
    BINARY = "binary"  # the four counts of a yes/no table
    PROBABILITY = "probability"  # sums per forecast probability of an event
    INTERVAL = "interval"  # means of per-case terms, for each interval
    FIELD = "field"  # sums over the cells of whole fields
    CATEGORY = "category"  # the counts of a K x K table


class Averaged(StrEnum):
    """How the WMO averages a score over fields."""

    PLAINLY = "plainly"
    AS_SQUARE = "through its square"
    AS_CORRELATION = "through Fisher's z"


@dataclass(frozen=True)
class Score:
    name: str
    family: Family
    formula: str
    """A SQL expression over statistics and other entries of the family. Polars and DuckDB both run it."""
    meaning: str
    range: str
    best: float | None
    """None for a figure that describes the sample and cannot be better or worse."""
    source: str
    aliases: tuple[str, ...] = ()
    units: int = 0
    """The power of the variable's units that the score carries."""

    guide: float | None = None
    """The value that figures mark with a line: that of no skill, or of no bias."""
    averaged: Averaged = Averaged.PLAINLY

    @property
    def limits(self) -> tuple[float, float]:
        low, high = self.range.replace("to n", "to inf").split(" to ")
        return float(Fraction(low)) if "/" in low else float(low), float(high)


NURMI = "Nurmi (2003)"
WILSON = "Wilson, survey of precipitation verification"
BISWAS = "Biswas, multi-category verification"
STANDARD = "standard statistic"
