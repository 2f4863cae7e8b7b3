"""Sums: statistics that are kept in place of their pairs, and which of them a stream has."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

from warehouse.model.domains import WHOLE
from warehouse.model.thresholds import Threshold


class Of(StrEnum):
    """The families of sums. Each is enough by itself for its scores."""

    ERRORS = "errors"
    ANOMALIES = "anomalies"
    """With the errors of the cases that have a climatology."""
    GRADIENTS = "gradients"
    EVENTS = "events"
    CATEGORIES = "categories"
    PROBABILITIES = "probabilities"
    RANKS = "ranks"
    FRACTIONS = "fractions"


MOMENTS = (Of.ERRORS, Of.ANOMALIES, Of.GRADIENTS)
TABLES = (Of.EVENTS, Of.CATEGORIES)


class Item(NamedTuple):
    """A family, at a threshold or at the edges of a scheme."""

    family: Of
    edges: str = ""

    @classmethod
    def at(cls, family: Of, thresholds: Iterable[Threshold]) -> "Item":
        return cls(family, ",".join(map(str, thresholds)))

    @property
    def thresholds(self) -> tuple[Threshold, ...]:
        return tuple(Threshold.parse(text) for text in self.edges.split(",") if text)

    def __str__(self) -> str:
        return f"{self.family} at {self.edges}" if self.edges else str(self.family)


@dataclass
class Held:
    """What a stream has of one item."""

    times: dict[str, int] = field(default_factory=dict)
    """How many valid times and leads, by domain."""
    in_some: set[str] = field(default_factory=set)
    """The statistics that any of its rows has."""
    in_part: set[str] = field(default_factory=set)
    """Those of them that other rows lack."""
    scheme: str | None = None


@dataclass
class Holdings:
    """The sums of one stream."""

    items: dict[Item, Held] = field(default_factory=dict)
    times: dict[str, int] = field(default_factory=dict)
    """How many valid times and leads have any, by domain."""
    sizes: dict[str, int] = field(default_factory=dict)
    """The cases of the largest item, by domain."""
    by_station: bool = False

    @property
    def domains(self) -> list[str]:
        return sorted(self.times.keys() - {WHOLE})

    @property
    def widest(self) -> str:
        """All places, or else the domain with the most cases."""
        return WHOLE if WHOLE in self.times else max(self.domains, key=lambda name: self.sizes[name], default=WHOLE)

    def of(self, *families: Of) -> list[Item]:
        """Its items of these families, those with the most times first."""
        own = (item for item in self.items if item.family in families)
        return sorted(own, key=lambda item: (-sum(self.items[item].times.values()), len(item.thresholds), item))

    def thresholds(self, *families: Of) -> list[Threshold]:
        found = {threshold for item in self.of(*families) for threshold in item.thresholds}
        return sorted(found, key=lambda threshold: (threshold.position, threshold.operator))
