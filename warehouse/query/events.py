"""SQL for the probability that a forecast of any kind gives an event, for whether it happened, and for quantiles."""

from collections.abc import Sequence

from warehouse import sql
from warehouse.errors import listing
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Unsuited
from warehouse.model.series import Holds, Series, SlotKind
from warehouse.model.thresholds import Event, Threshold
from warehouse.query import categories
from warehouse.query.cases import Forecast
from warehouse.quoting import literal


def single_value(series: Series) -> str:
    """What is stored as a forecast's `value`, over the columns value and parts: for an ensemble, its mean."""
    if not series.is_ensemble:
        return "value"
    return sql.formula("ensemble_mean_direction" if series.variable.direction else "ensemble_mean", "parts")


def outcome(series: Series, column: str, event: Event, inventory: Inventory) -> str:
    """1 if a single value is in the event, else 0; for an observed probability, that probability."""
    if event.unnamed and series.side == "observation":
        return column
    if threshold := event.threshold:
        if series.holds in (Holds.YES_NO, Holds.PROBABILITY):
            above = categories.share_above(series, column, [threshold])
        else:
            above = f"({categories.edges_passed(series, column, [threshold], inventory)})"
        return above if threshold.upward else f"(1 - {above})"
    assert event.scheme
    if series.holds is Holds.PROBABILITY and event.scheme.edges:
        above = categories.share_above(series, column, event.scheme.edges)
        return above if event.low else f"(1 - {above})"
    category = categories.category(series, column, event.scheme, inventory)
    return f"CAST({category} BETWEEN {event.low} AND {event.high} AS INTEGER)"


def probability(forecast: Forecast, event: Event, inventory: Inventory) -> str:
    """An ensemble gives its share of members, and a single value 0 or 1. NULL where the case has none."""
    series = forecast.series
    if series.is_ensemble:
        each = f"CASE WHEN x IS NOT NULL THEN {outcome(series, 'x', event, inventory)} END"
        inside = f"list_sum(list_transform({forecast.parts}, lambda x: {each}))"
        return f"(CAST({inside} AS DOUBLE) / list_count({forecast.parts}))"
    if not series.is_probabilistic:
        certain = outcome(series, forecast.value, event, inventory)
        return f"CAST(CASE WHEN {forecast.value} IS NOT NULL THEN {certain} END AS DOUBLE)"
    if event.threshold:
        return _of_threshold(forecast, event.threshold, inventory)
    assert event.scheme
    own = inventory.probability_scheme(series)
    if own and (own.labels, own.edges) == (event.scheme.labels, event.scheme.edges):
        return _summed(forecast, own.labels[event.low : event.high + 1])
    if not event.scheme.edges:
        raise Unsuited(f"{series} has no probabilities of the categories {listing(event.scheme.labels)}.")
    passed, unpassed = (_of_threshold(forecast, edge, inventory) if edge else None for edge in event.between())
    return _rounded(f"{passed or 1} - {unpassed or 0}")


def has_probability(forecast: Forecast, event: Event, inventory: Inventory) -> tuple[str, ...]:
    """The condition for a case to give this probability; none where every case does."""
    given = probability(forecast, event, inventory)
    return (f"{given} IS NOT NULL",) if forecast.series.may_lack_value else ()


def _rounded(probability: str) -> str:
    """So that 0.1 + 0.2 is the probability 0.3."""
    return f"round({probability}, 10)"


def _summed(forecast: Forecast, labels: Sequence[str]) -> str:
    slots = forecast.series.named(SlotKind.CATEGORY)
    return _rounded(" + ".join(f"{forecast.parts}[{slots[label]}]" for label in labels))


def _of_threshold(forecast: Forecast, threshold: Threshold, inventory: Inventory) -> str:
    series = forecast.series
    slots = {
        Threshold.parse(name) if name else threshold: slot
        for name, slot in sorted(series.named(SlotKind.EVENT).items())
    }
    if threshold in slots:
        return f"{forecast.parts}[{slots[threshold]}]"
    for event, slot in slots.items():
        if event.edge == threshold.edge:
            return _rounded(f"1 - {forecast.parts}[{slot}]")
    if (scheme := inventory.probability_scheme(series)) and threshold.edge in scheme.edges:
        split = scheme.edges.index(threshold.edge) + 1
        return _summed(forecast, scheme.labels[split:] if threshold.upward else scheme.labels[:split])
    known = listing(inventory.loaded_events(series)) or "its categories"
    raise Unsuited(f"{series} has probabilities of {known}, but not of {threshold}.")


def quantile(series: Series, level: float) -> str:
    """A loaded quantile, NULL where the case lacks it; or an ensemble's, interpolated linearly between its members."""
    if series.is_ensemble:
        return f"list_aggregate(p.parts, 'quantile_cont', {literal(level)})"
    for name, slot in series.named(SlotKind.QUANTILE).items():
        if abs(float(name) - level) < 1e-9:
            return f"p.parts[{slot}]"
    raise Unsuited(f"{series} has the quantiles {listing(series.quantile_levels)}, but not {level:g}.")


def has_quantiles(series: Series, levels: Sequence[float]) -> tuple[str, ...]:
    """The conditions for a case to give these quantiles; none where every case does."""
    return () if series.is_ensemble else tuple(f"{quantile(series, level)} IS NOT NULL" for level in levels)
