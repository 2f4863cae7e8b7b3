"""Variables, and the series of forecasts or observations that a warehouse holds of them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from warehouse.errors import unknown
from warehouse.model.kinds import GIVES, Gives, Kind
from warehouse.model.meaning import Meaning
from warehouse.model.thresholds import Threshold

SIDES = ("forecast", "observation")


class Variable(NamedTuple):
    """Its name is only a handle; `meaning` says what it is."""

    id: int
    name: str
    units: str | None = None
    meaning: Meaning = Meaning()
    direction: bool = False
    scheme: str | None = None
    """The categories that its labels or probabilities were loaded with."""
    level_assumed: bool = False
    """Whether some of its values came without that level."""
    period_given: bool = False
    """Whether a load gave its period with --period, after which it stays."""

    @property
    def parameter(self) -> str:
        return self.meaning.parameter or self.name

    @property
    def handles(self) -> tuple[str, ...]:
        """The names that select it: its own, and its parameter's, which stands for every level."""
        return tuple(dict.fromkeys((self.name, self.parameter)))


class Holds(StrEnum):
    """What a series' stored `value` is. This tells how to read it; `Series.gives` tells what can be scored."""

    NUMBER = "value"
    LABEL = "category"
    """The number of the label's slot."""
    YES_NO = "yes/no"
    PROBABILITY = "probability"
    ENSEMBLE_MEAN = "ensemble"
    SPEED = "vector"
    """The length of a vector, whose components are its parts."""
    NOTHING = "distribution"
    """The forecasts are only probabilities or quantiles."""


class Storage(StrEnum):
    """How a series is kept. A stream is kept as its model is."""

    ROWS = "rows"
    FIELDS = "fields"
    """They stay in their files, and the warehouse has their sums."""
    SUMS = "sums"
    """Another tool's, with no cases behind them."""

    @property
    def in_words(self) -> str:
        return {"rows": "as rows", "fields": "in place", "sums": "as sums"}[self.value]


class SlotKind(StrEnum):
    """What a slot names: a code in `value`, or an element of `parts`."""

    LABEL = "label"
    MEMBER = "member"
    EVENT = "event"
    CATEGORY = "category"
    QUANTILE = "quantile"
    COMPONENT = "component"
    BOUND = "bound"
    """The lower or the upper end of an observation that is given as an interval."""


class Slot(NamedTuple):
    number: int
    kind: SlotKind
    name: str


_KIND_OF_VALUE = {
    Holds.NUMBER: Kind.VALUE,
    Holds.LABEL: Kind.LABEL,
    Holds.YES_NO: Kind.YES_NO,
    Holds.PROBABILITY: Kind.PROBABILITY,
    Holds.ENSEMBLE_MEAN: Kind.ENSEMBLE,
    Holds.SPEED: Kind.VECTOR,
}
_KIND_OF_DIRECTION = {Holds.NUMBER: Kind.DIRECTION, Holds.ENSEMBLE_MEAN: Kind.DIRECTION_ENSEMBLE}
_KIND_OF_PART = {
    SlotKind.EVENT: Kind.PROBABILITY,
    SlotKind.CATEGORY: Kind.PROBABILITY,
    SlotKind.QUANTILE: Kind.QUANTILES,
}


@dataclass(frozen=True)
class Series:
    """One model's forecasts, or one source's observations, of one variable."""

    id: int
    variable: Variable
    side: str
    name: str
    holds: Holds = Holds.NUMBER
    event: Threshold | None = None
    """The event that its yes/no answers or observed probabilities are about, if that was named."""
    slots: tuple[Slot, ...] = ()
    product: str | None = None
    """Whether its single values are a run's own or an ensemble's mean, if its files said."""
    states_period: bool = False
    """Whether a load has said what period its values are over."""
    storage: Storage = Storage.ROWS
    resolution: str | None = None
    """Of the grids that its values were interpolated from."""
    median: int | None = field(default=None, compare=False)
    """While a request runs: the slot of the median that stands in for the single value which it lacks."""

    @cached_property
    def kinds(self) -> tuple[Kind, ...]:
        """The kind of its single value, if it has one, then those of its parts."""
        single = (_KIND_OF_VALUE | (_KIND_OF_DIRECTION if self.variable.direction else {})).get(self.holds)
        return tuple(dict.fromkeys(filter(None, [single, *(_KIND_OF_PART.get(slot.kind) for slot in self.slots)])))

    @cached_property
    def gives(self) -> Gives:
        """A median gives no probability, and where there are probabilities, those decide on events."""
        own = reduce(or_, (GIVES[kind] for kind in self.kinds), Gives.NOTHING)
        if not self.median:
            return own
        return own | Gives.AMOUNT | (Gives.NOTHING if self.is_probabilistic else Gives.EVENT | Gives.CATEGORY)

    def with_median(self) -> "Series":
        stands_in = self.holds is Holds.NOTHING and self.storage is Storage.ROWS and not self.variable.direction
        return replace(self, median=self.named(SlotKind.QUANTILE).get("0.5")) if stands_in else self

    @property
    def has_value(self) -> bool:
        """Whether a single value is stored, and not only probabilities or quantiles."""
        return Gives.EVENT in self.gives and not self.median

    @property
    def has_bounds(self) -> bool:
        return bool(self.named(SlotKind.BOUND))

    def named(self, kind: SlotKind) -> dict[str, int]:
        """The slot numbers of its labels, members, events, categories or quantiles, by name."""
        return {slot.name: slot.number for slot in self.slots if slot.kind == kind}

    @property
    def labels(self) -> dict[str, int]:
        return self.named(SlotKind.LABEL)

    @property
    def quantile_levels(self) -> list[float]:
        return sorted(map(float, self.named(SlotKind.QUANTILE)))

    @property
    def is_ensemble(self) -> bool:
        return self.holds is Holds.ENSEMBLE_MEAN

    @property
    def is_probabilistic(self) -> bool:
        """Whether it forecasts probabilities other than 0 and 1."""
        return self.is_ensemble or any(slot.kind in (SlotKind.EVENT, SlotKind.CATEGORY) for slot in self.slots)

    @property
    def may_lack_value(self) -> bool:
        """Whether a case can have probabilities or quantiles, and no single value."""
        return any(slot.kind in _KIND_OF_PART for slot in self.slots)

    def __str__(self) -> str:
        return f"{self.name} ({self.variable.name})"


def named(names: Iterable[str], variables: Iterable[Variable]) -> list[Variable]:
    """The variables that a change is meant for: each of that name, or failing that, every level of that parameter."""
    known, found = list(dict.fromkeys(variables)), []
    for name in names:
        if not (own := [v for v in known if v.name == name] or [v for v in known if v.parameter == name]):
            raise unknown("variable", name, (variable.name for variable in known))
        found += own
    return found


class Stream(NamedTuple):
    """The pairs of one model with one source."""

    model: Series
    source: Series
