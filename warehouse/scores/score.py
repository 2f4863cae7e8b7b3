"""What a catalogue entry holds."""

import math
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
    TAIL = "tail"  # means of per-case terms, beyond each threshold
    PEAK = "peak"  # sums over the runs at each station
    BINS = "bins"  # sums per bin of the forecast or of the observation
    GAPS = "gaps"  # sums per gap between an ensemble's sorted members
    FIELD = "field"  # sums over the cells of whole fields
    CATEGORY = "category"  # the counts of a K x K table


class Question(StrEnum):
    """What a user is asking, in the order that the scores are listed by."""

    SIZE = "How large are the errors?"
    BIAS = "Is the forecast too high or too low?"
    PATTERN = "Does it rise and fall with the observations?"
    CAUSE = "Where does the error come from?"
    SKILL = "Is it better than a simple forecast?"
    RIVERS = "Does it get a river's flow and its peaks right?"
    EVENTS = "Are events caught, without false alarms?"
    EXTREMES = "How good is it for rare events?"
    CATEGORIES = "Is the category right?"
    WEIGHTED = "Are the rare categories caught too?"
    PROBABILITIES = "How good are the probabilities?"
    ENSEMBLES = "How good is the ensemble?"
    QUANTILES = "How good are the quantiles and intervals?"
    VALUE = "What is it worth to a user?"
    PLACE = "Is it in the right place?"
    SAMPLE = "What are the forecasts and observations like?"


class Averaged(StrEnum):
    """How the WMO averages a score over fields."""

    PLAINLY = "plainly"
    AS_SQUARE = "through its square"
    AS_CORRELATION = "through Fisher's z"


@dataclass(frozen=True)
class Score:
    name: str
    family: Family
    answers: Question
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
    is_part: bool = False
    """Whether it is one term of a decomposition, where its question does not say so."""
    skips: str = ""
    """The cases that it leaves out, for the note that counts them."""
    undefined: str = ""
    """For a score that is NULL where it would be infinitely bad: when that is."""

    @property
    def limits(self) -> tuple[float, float]:
        low, high = self.range.replace("to n", "to inf").split(" to ")
        return float(Fraction(low)) if "/" in low else float(low), float(high)

    @property
    def has_steady_gain(self) -> bool:
        """Whether its relative change means much. A bias, or a part of a score, can be near 0 for a poor forecast."""
        return (
            self.best in self.limits and self.best != math.inf and not (self.is_part or self.answers is Question.CAUSE)
        )


NURMI = "Nurmi (2003)"
WILSON = "Wilson, survey of precipitation verification"
BISWAS = "Biswas, multi-category verification"
STANDARD = "standard statistic"
