"""What can be scored: what each kind of series gives, and what each family of statistics needs.

Commands, views, rollups, archives and Spark all ask these tables.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Flag, StrEnum, auto
from typing import Protocol, TypeVar

from warehouse.errors import WarehouseError
from warehouse.model.thresholds import Threshold
from warehouse.notes import note

T = TypeVar("T")
R = TypeVar("R")


class Gives(Flag):
    """What a series can give for one case."""

    NOTHING = 0
    AMOUNT = auto()
    """A number on a straight scale."""
    ANGLE = auto()
    """A number on a circle."""
    ANSWER = auto()
    """1 for yes and 0 for no."""
    EVENT = auto()
    """Whether a threshold is met."""
    CATEGORY = auto()
    PROBABILITY = auto()
    """Of an event. A single value gives 0 or 1."""
    QUANTILES = auto()
    MEMBERS = auto()
    VECTOR = auto()
    """An eastward and a northward component."""


NUMBER = Gives.AMOUNT | Gives.ANGLE | Gives.ANSWER
"""The three scales. Two numbers can be subtracted only if they are on the same one."""
_LINEAR = Gives.AMOUNT | Gives.ANSWER
_DEFINITE = Gives.EVENT | Gives.CATEGORY | Gives.PROBABILITY


class Kind(StrEnum):
    """The kinds of series, under their names in messages. One series can be of several: a value and its quantiles."""

    VALUE = "amounts"
    DIRECTION = "directions"
    YES_NO = "yes/no answers"
    LABEL = "category labels"
    PROBABILITY = "probabilities"
    QUANTILES = "quantiles"
    ENSEMBLE = "an ensemble of amounts"
    DIRECTION_ENSEMBLE = "an ensemble of directions"
    VECTOR = "vectors"


GIVES = {
    Kind.VALUE: Gives.AMOUNT | _DEFINITE,
    Kind.DIRECTION: Gives.ANGLE | _DEFINITE,
    Kind.YES_NO: Gives.ANSWER | _DEFINITE,
    Kind.LABEL: _DEFINITE,
    Kind.PROBABILITY: Gives.PROBABILITY,
    Kind.QUANTILES: Gives.QUANTILES,
    Kind.ENSEMBLE: Gives.AMOUNT | _DEFINITE | Gives.QUANTILES | Gives.MEMBERS,
    Kind.DIRECTION_ENSEMBLE: Gives.ANGLE | _DEFINITE,
    Kind.VECTOR: Gives.VECTOR,
}
AVERAGED_OVER_PLACES = frozenset((Kind.VALUE, Kind.ENSEMBLE, Kind.PROBABILITY))
"""The kinds whose mean over several grid cells is again of that kind."""
POOREST_FIRST = (Kind.PROBABILITY, Kind.QUANTILES, Kind.LABEL, Kind.YES_NO, Kind.VALUE, Kind.DIRECTION)
"""Two models are compared on the scores of the one that comes first here. Ensembles come last."""


class Unsuited(WarehouseError):
    """These series cannot give what was asked. Other models, sources or variables in the request may."""


class NeedsPairs(Unsuited):
    """The request needs single cases, and there are only sums."""


class HasKinds(Protocol):
    @property
    def kinds(self) -> tuple[Kind, ...]: ...

    @property
    def gives(self) -> Gives: ...

    @property
    def event(self) -> Threshold | None: ...


@dataclass(frozen=True)
class Need:
    """What a statistic needs: of each side, any one of the things named. A reference is held to `forecast`."""

    wanted: str
    """How a message names it."""
    forecast: Gives
    observed: Gives

    def objection(self, forecast: HasKinds, observed: HasKinds) -> str | None:
        """What is wrong with the two series, or None if they meet the need."""
        for series, needed in ((forecast, self.forecast), (observed, self.observed)):
            if not series.gives & needed:
                return _holding(series)
        if not self.forecast & NUMBER:
            return None
        if not forecast.gives & observed.gives & NUMBER:
            odd, other = (forecast, observed) if Gives.ANSWER in forecast.gives else (observed, forecast)
            return f"{_holding(odd)} beside {other.kinds[0]}"
        if forecast.event and observed.event and forecast.event != observed.event:
            return f"{forecast} answers the event {forecast.event}, and {observed} the event {observed.event}"
        return None

    def is_met(self, forecast: HasKinds, observed: HasKinds) -> bool:
        return self.objection(forecast, observed) is None

    def check(self, forecast: HasKinds, observed: HasKinds, purpose: str) -> None:
        if objection := self.objection(forecast, observed):
            raise Unsuited(f"{objection}, so {purpose} cannot be had: that needs {self.wanted}.")


class Needs:
    """The needs that statistics have. statistics/terms.py says which of them each term of a moment has."""

    ERRORS = Need("amounts on both sides", NUMBER, NUMBER)
    ANOMALIES = Need("amounts that are not directions", _LINEAR, _LINEAR)
    AMOUNTS = Need("amounts that are not directions", Gives.AMOUNT, Gives.AMOUNT)
    EVENTS = Need("a single value on both sides", Gives.EVENT, Gives.EVENT)
    CATEGORIES = Need("a single value on both sides", Gives.CATEGORY, Gives.CATEGORY)
    PROBABILITIES = Need("probabilities, members or single values", Gives.PROBABILITY, Gives.PROBABILITY)
    QUANTILES = Need("quantiles or an ensemble, and observed amounts", Gives.QUANTILES, Gives.AMOUNT)
    MEMBERS = Need("an ensemble of amounts, and observed amounts", Gives.MEMBERS, Gives.AMOUNT)
    VECTORS = Need("vectors, which `warehouse derive wind` makes", Gives.VECTOR, Gives.VECTOR)


def _holding(series: HasKinds) -> str:
    return f"{series} holds {' and '.join(series.kinds)}"


def report_unsuited(errors: Sequence[Unsuited], anything_left: bool) -> None:
    """What cannot be given is left out with a note. If that leaves nothing, the request is refused."""
    if errors and not anything_left:
        raise errors[0]
    for error in errors:
        note(f"Left out: {error}")


def where_suited(attempt: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """The results for the items that suit. The others are reported."""
    results, unsuited = [], []
    for item in items:
        try:
            results.append(attempt(item))
        except Unsuited as error:
            unsuited.append(error)
    report_unsuited(unsuited, anything_left=bool(results))
    return results
