"""The probability that a forecast of any kind gives an event, and whether it happened."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from warehouse.errors import listing
from warehouse.query import coding
from warehouse.query.coding import Unsuited
from warehouse.query.inventory import Inventory, Series
from warehouse.quoting import literal
from warehouse.thresholds import Scheme, Threshold, find_scheme


class Forecast(NamedTuple):
    """A series, and the SQL for a case's single value and its list of parts."""

    series: Series
    value: str = "p.forecast"
    parts: str = "p.parts"


@dataclass(frozen=True)
class Event:
    """Meeting a threshold; or falling in one of the categories `low` to `high` of a scheme, numbered from 0."""

    threshold: Threshold | None = None
    scheme: Scheme | None = None
    low: int = 0
    high: int = 0

    @classmethod
    def cumulative(cls, scheme: Scheme) -> list["Event"]:
        """Being above each edge."""
        top = len(scheme.labels) - 1
        return [cls(None, scheme, low, top) for low in range(1, top + 1)]

    @property
    def key(self) -> str | int:
        """Its value in a result's `threshold` or `category` column."""
        return str(self.threshold) if self.threshold else self.low

    def between(self) -> tuple[Threshold | None, Threshold | None]:
        """The edges that a value must pass, and must not pass."""
        edges: Sequence[Threshold | None] = (None, *(self.scheme.edges if self.scheme else ()), None)
        return edges[self.low], edges[self.high + 1]


def outcome(series: Series, column: str, event: Event, inventory: Inventory) -> str:
    """1 if a single value is in the event, else 0; for an observed probability, that probability."""
    if event.threshold:
        return coding.event(series, column, event.threshold, inventory)
    assert event.scheme
    if series.kind == "probability" and event.scheme.edges:
        above = coding.event_share(series, column, event.scheme.edges)
        return above if event.low else f"(1 - {above})"
    return (
        f"CAST({coding.category(series, column, event.scheme, inventory)} BETWEEN {event.low} "
        f"AND {event.high} AS INTEGER)"
    )


def loaded_scheme(series: Series, inventory: Inventory) -> Scheme | None:
    """The scheme that its category probabilities are for."""
    name = series.variable.scheme
    return find_scheme(name, inventory.schemes) if name and series.named("category") else None


def loaded_events(series: Series, inventory: Inventory) -> list[Threshold]:
    scheme = loaded_scheme(series, inventory)
    events = {*(Threshold.parse(name) for name in series.named("event") if name), *(scheme.edges if scheme else ())}
    return sorted(events, key=lambda event: (event.position, event.operator))


def has_probabilities(series: Series) -> bool:
    return series.kind == "ensemble" or any(slot.kind in ("event", "category") for slot in series.slots)


def probability(forecast: Forecast, event: Event, inventory: Inventory) -> str:
    """An ensemble gives its share of members, and a single value 0 or 1. NULL where the case has none."""
    series = forecast.series
    if series.kind == "ensemble":
        inside = (
            f"list_sum(list_transform({forecast.parts}, lambda x: CASE WHEN x IS NOT NULL "
            f"THEN {outcome(series, 'x', event, inventory)} END))"
        )
        return f"(CAST({inside} AS DOUBLE) / list_count({forecast.parts}))"
    if not has_probabilities(series):
        if series.kind == "distribution":
            raise Unsuited(f"{series} holds quantiles, which give no probability of an event.")
        return (
            f"CAST(CASE WHEN {forecast.value} IS NOT NULL THEN {outcome(series, forecast.value, event, inventory)} "
            "END AS DOUBLE)"
        )
    if event.threshold:
        return _of_threshold(forecast, event.threshold, inventory)
    assert event.scheme
    if (own := loaded_scheme(series, inventory)) and (own.labels, own.edges) == (
        event.scheme.labels,
        event.scheme.edges,
    ):
        return _summed(forecast, own.labels[event.low : event.high + 1])
    if not event.scheme.edges:
        raise Unsuited(f"{series} has no probabilities of the categories {listing(event.scheme.labels)}.")
    passed, unpassed = (_of_threshold(forecast, edge, inventory) if edge else None for edge in event.between())
    return _rounded(f"{passed or 1} - {unpassed or 0}")


def _rounded(sql: str) -> str:
    """So that 0.1 + 0.2 is the probability 0.3."""
    return f"round({sql}, 10)"


def _summed(forecast: Forecast, labels: Sequence[str]) -> str:
    slots = forecast.series.named("category")
    return _rounded(" + ".join(f"{forecast.parts}[{slots[label]}]" for label in labels))


def _of_threshold(forecast: Forecast, threshold: Threshold, inventory: Inventory) -> str:
    series = forecast.series
    slots = {Threshold.parse(name) if name else threshold: slot for name, slot in sorted(series.named("event").items())}
    if threshold in slots:
        return f"{forecast.parts}[{slots[threshold]}]"
    for event, slot in slots.items():
        if event.edge == threshold.edge:
            return _rounded(f"1 - {forecast.parts}[{slot}]")
    if (scheme := loaded_scheme(series, inventory)) and threshold.edge in scheme.edges:
        split = scheme.edges.index(threshold.edge) + 1
        return _summed(forecast, scheme.labels[split:] if threshold.upward else scheme.labels[:split])
    known = listing(loaded_events(series, inventory)) or "its categories"
    raise Unsuited(f"{series} has probabilities of {known}, but not of {threshold}.")


def levels(series: Series) -> list[float]:
    return sorted(map(float, series.named("quantile")))


def quantile(forecast: Forecast, level: float) -> str:
    """A loaded quantile; or an ensemble's, interpolated linearly between its members."""
    series = forecast.series
    if series.kind == "ensemble":
        return f"list_aggregate({forecast.parts}, 'quantile_cont', {literal(level)})"
    for name, slot in series.named("quantile").items():
        if abs(float(name) - level) < 1e-9:
            return f"{forecast.parts}[{slot}]"
    known = f"the quantiles {listing(levels(series))}, but not {level:g}" if levels(series) else "no quantiles"
    raise Unsuited(f"{series} has {known}.")
