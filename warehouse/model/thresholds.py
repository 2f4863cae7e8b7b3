"""Thresholds, which make events of values, and schemes, which make categories of them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import ClassVar, Self

from warehouse import limits
from warehouse.errors import WarehouseError, unknown


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number, without a needless `.0`."""
    return repr(float(value) + 0.0).removesuffix(".0")


@dataclass(frozen=True)
class Threshold:
    PATTERN: ClassVar[str] = r"\s*(>=|<=|>|<)?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"

    operator: str
    value: float
    is_percentile: bool = False
    """Whether `value` is a percentile of each station's climatology, and not an amount."""

    @classmethod
    def parse(cls, text: "str | float | Threshold", percentiles: bool = False) -> Self:
        """
        >>> str(Threshold.parse("1.0")), str(Threshold.parse("< -5")), str(Threshold.parse(">P99.50", True))
        ('>=1', '<-5', '>p99.5')
        """
        if ranked := re.fullmatch(r"\s*(>=|<=|>|<)?\s*[pP](\d+\.?\d*)\s*", str(text)):
            if not percentiles:
                raise WarehouseError(
                    f"'{text}' is a percentile, which only the --threshold of score, compare, table, plot and report "
                    "takes. Give an amount here."
                )
            if float(ranked[2]) > 100:
                raise WarehouseError(f"'{text}' is no percentile: those run from p0 to p100.")
            return cls(ranked[1] or ">=", float(ranked[2]), True)
        match = re.fullmatch(cls.PATTERN, str(text))
        if not match or not math.isfinite(float(match[2])):
            raise WarehouseError(
                f"'{text}' is not a threshold. Write an operator (>=, >, <=, <) and a number, in quotes: '>=1'."
            )
        return cls(match[1] or ">=", float(match[2]))

    def __str__(self) -> str:
        return self.operator + self.limit

    @property
    def limit(self) -> str:
        return "p" * self.is_percentile + number_text(self.value)

    @property
    def upward(self) -> bool:
        return self.operator.startswith(">")

    @property
    def edge(self) -> "Threshold":
        """The upward threshold that splits values at the same point: `<1` and `>=1` share one."""
        return replace(self, operator={"<": ">=", "<=": ">"}.get(self.operator, self.operator))

    @property
    def position(self) -> tuple[float, bool]:
        """Sort key: `>=1` lies just below `>1`."""
        return self.value, self.edge.operator == ">"


def edges_of(thresholds: Iterable[Threshold]) -> tuple[Threshold, ...]:
    return tuple(sorted({threshold.edge for threshold in thresholds}, key=lambda edge: edge.position))


def representatives(edges: Sequence[Threshold]) -> list[float]:
    """A value from each of the categories that some edges make: the highest of the first, and the others' lowest.

    >>> representatives([Threshold(">", 0), Threshold(">=", 5)])
    [0, 5e-324, 5]
    """
    first = [e.value if e.operator == ">" else math.nextafter(e.value, -math.inf) for e in edges[:1]]
    return first + [e.value if e.operator == ">=" else math.nextafter(e.value, math.inf) for e in edges]


def label_key(label: str) -> str:
    """What two spellings of one label share: case, blanks, the kind of dash and a closing `mm` aside."""
    key = re.sub(r"\s+", "", label.casefold()).replace("\N{EN DASH}", "-").replace("\N{EM DASH}", "-")
    return re.sub(r"^(\d+)\.0+$", r"\1", re.sub(r"(?<=\d)mm$", "", key))


@dataclass(frozen=True)
class Scheme:
    """K categories. Without edges they are names only, such as rain and snow."""

    name: str
    edges: tuple[Threshold, ...]
    labels: tuple[str, ...]
    ordered: bool = True

    @classmethod
    def parse(
        cls, name: str, edges: str | Sequence[str | float], labels: Sequence[str] = (), percentiles: bool = False
    ) -> Self:
        """
        >>> Scheme.parse("rain", ">0.2,>4.4").labels
        ('<=0.2', '>0.2 to <=4.4', '>4.4')
        """
        texts = [text for text in edges.split(",") if text.strip()] if isinstance(edges, str) else edges
        parsed = tuple(Threshold.parse(text, percentiles).edge for text in texts)
        if len({edge.is_percentile for edge in parsed}) > 1:
            raise WarehouseError(f"The edges of '{name}' must all be amounts, or all percentiles.")
        if any(low.position >= high.position for low, high in pairwise(parsed)):
            raise WarehouseError(f"The edges of '{name}' must rise from left to right.")
        labels = tuple(label.strip() for label in labels) or _range_labels(parsed)
        if parsed and len(labels) != len(parsed) + 1:
            raise WarehouseError(
                f"{len(parsed)} edges make {len(parsed) + 1} categories, but there are {len(labels)} labels."
            )
        if not 2 <= len(labels) <= limits.CATEGORIES:
            raise WarehouseError(f"A scheme has 2 to {limits.CATEGORIES} categories; '{name}' has {len(labels)}.")
        if len({label_key(label) for label in labels} - {""}) < len(labels):
            raise WarehouseError(f"The labels of '{name}' must differ from each other, and none may be empty.")
        return cls(name, parsed, labels)

    @classmethod
    def at(cls, thresholds: Iterable[Threshold]) -> Self:
        """The categories that some thresholds cut a variable into."""
        edges = ",".join(map(str, edges_of(thresholds)))
        return cls.parse(edges, edges, percentiles=True)

    def index(self, label: str) -> int | None:
        keys = [label_key(own) for own in self.labels]
        return keys.index(label_key(label)) if label_key(label) in keys else None

    def has(self, labels: Iterable[str]) -> bool:
        return all(self.index(label) is not None for label in labels)


def _range_labels(edges: Sequence[Threshold]) -> tuple[str, ...]:
    if not edges:
        return ()
    below = [("<" if edge.operator == ">=" else "<=") + edge.limit for edge in edges]
    middle = [f"{low} to {high}" for low, high in zip(edges, below[1:], strict=False)]
    return (below[0], *middle, str(edges[-1]))


# The India Meteorological Department prints ranges with gaps between them (10 to 11 mm). These edges keep
# every printed value in its printed range.
BUILT_IN_SCHEMES = {
    name: Scheme.parse(name, edges, labels.split(","))
    for name, edges, labels in (
        ("imd-qpf", ">=0.1,>10,>25,>37,>50,>75,>100", "0,0.1-10,11-25,26-37,38-50,51-75,76-100,>100"),
        (
            "imd-intensity",
            ">0,>=2.5,>=15.6,>=64.5,>=115.6,>=204.5",
            "Dry,Very Light,Light,Moderate,Heavy,Very Heavy,Extremely Heavy",
        ),
        ("imd-distribution", ">0,>25,>50,>75", "DRY,ISOL,SCT,FWS,WS"),
        ("cloud-okta", ">2,>5", "0-2,3-5,6-8"),
    )
}


IN_MILLIMETRES = (BUILT_IN_SCHEMES["imd-qpf"], BUILT_IN_SCHEMES["imd-intensity"])


@dataclass(frozen=True)
class Event:
    """Meeting a threshold; or falling in one of the categories `low` to `high` of a scheme, numbered from 0."""

    threshold: Threshold | None = None
    scheme: Scheme | None = None
    low: int = 0
    high: int = 0
    unnamed: bool = False
    """Nobody said what the event is, and the observations, from 0 to 1, tell whether it happened."""

    @classmethod
    def cumulative(cls, scheme: Scheme) -> list["Event"]:
        """Being above each edge."""
        top = len(scheme.labels) - 1
        return [cls(None, scheme, low, top) for low in range(1, top + 1)]

    @classmethod
    def each_category(cls, scheme: Scheme) -> list["Event"]:
        return [cls(None, scheme, index, index) for index in range(len(scheme.labels))]

    @property
    def key(self) -> str | int:
        """Its value in a query's `threshold` or `category` column."""
        return str(self.threshold) if self.threshold else self.low

    def between(self) -> tuple[Threshold | None, Threshold | None]:
        """The edges that a value must pass, and must not pass."""
        edges: Sequence[Threshold | None] = (None, *(self.scheme.edges if self.scheme else ()), None)
        return edges[self.low], edges[self.high + 1]


def find_scheme(text: str, known: Mapping[str, Scheme]) -> Scheme:
    """A scheme by its name, or by its edges written in place."""
    if text in known:
        return known[text]
    if re.match(r"\s*[<>=+\-.\d]", text):
        return Scheme.parse(text, text)
    raise unknown("scheme", text, known)
