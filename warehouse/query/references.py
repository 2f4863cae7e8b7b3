"""Setting a reference forecast beside each case. Cases that it lacks are left out.

The reference `sample` is computed from the cases as they are when it is asked for, so it must be asked for last.
"""

from collections.abc import Sequence
from dataclasses import replace

from warehouse import sql
from warehouse.errors import unknown
from warehouse.model.kinds import NUMBER, Need, Needs, Unsuited
from warehouse.model.series import Holds, Series, Storage
from warehouse.model.thresholds import Event
from warehouse.query import climatology, events
from warehouse.query.cases import Cases, Forecast
from warehouse.quoting import quote
from warehouse.request.forms import many
from warehouse.request.reading import Request

BUILT_IN = ("persistence", "climatology", "sample")
_IS_JOINED = "r.place_id IS NOT NULL"


def model_named(cases: Cases, name: str) -> Series | None:
    """The reference, if it is a model. One that is itself called persistence or climatology takes precedence."""
    models = cases.inventory.of_side("forecast")
    own = next((model for model in models if model.name == name and model.variable == cases.variable), None)
    if own or name in BUILT_IN:
        return own
    if name in {model.name for model in models}:
        raise Unsuited(f"The reference {name} has no forecasts of {cases.variable.name}.")
    raise unknown("reference", name, [*BUILT_IN, *(model.name for model in models)])


def named(cases: Cases, request: Request) -> tuple[str, ...]:
    """The request's reference; or several, of which the better counts. A model's name may hold a comma."""
    if any(model.name == request.reference for model in cases.inventory.of_side("forecast")):
        return (str(request.reference),)
    return tuple(dict.fromkeys(many(request.reference, commas=True)))


def check_exists(cases: Cases, name: str) -> None:
    """A reference that is not there at all is a mistake in the request, not only a score to leave out."""
    if not model_named(cases, name) and name == "climatology" and cases.storage is not Storage.SUMS:
        climatology.check_exists(cases, "--reference climatology")


def is_forecast(cases: Cases, name: str) -> bool:
    """Whether the reference has a forecast of its own for each case, as a model and persistence do."""
    return bool(model_named(cases, name)) or name == "persistence"


def has_forecast(series: Series) -> tuple[str, str]:
    """The filters by which `with_value` keeps the cases that a model or the persisted source has."""
    return _IS_JOINED, f"{_joined_value(series)} IS NOT NULL"


def _joined_value(series: Series) -> str:
    return f"r.parts[{series.median}]" if series.median else "r.value"


def with_value(cases: Cases, name: str, need: Need) -> tuple[Cases, Forecast]:
    """The cases, and the reference's single value."""
    if is_forecast(cases, name):
        cases, reference = _with_forecast(cases, name, need)
        return cases.covered_by(f"{reference.value} IS NOT NULL"), reference
    if name == "climatology":
        cases, value = climatology.with_normal(cases, "--reference climatology")
        if cases.source.labels and not cases.inventory.climatologies[cases.variable.id].derived:
            raise Unsuited(
                f"{cases.source} holds labels, which loaded normals cannot forecast. Use `derive climatology`."
            )
    else:
        typical = climatology.typical(cases.source, "value", "weight")
        cases, value = with_sample(cases, "sample_mean", "p.observed", typical), "sample_mean.value"
    if cases.source.holds is Holds.YES_NO and not need.forecast & NUMBER:
        value = f"CAST({value} >= 0.5 AS DOUBLE)"  # To fall in a category, the mean answer becomes the commoner one.
    return cases, Forecast(cases.source, value)


def with_probability(cases: Cases, name: str, event: Event) -> tuple[Cases, str]:
    """The cases, and SQL for the probability that the reference gives an event."""
    if is_forecast(cases, name):
        cases, reference = _with_forecast(cases, name, Needs.PROBABILITIES)
        cases = cases.covered_by(*events.has_probability(reference, event, cases.inventory))
        return cases, events.probability(reference, event, cases.inventory)
    return climatology.with_probability(cases, event)


def with_probabilities(cases: Cases, name: str, wanted: Sequence[Event]) -> tuple[Cases, list[str]]:
    """The same for several events. The sample gives each its base rate."""
    if name == "sample" and not is_forecast(cases, name):
        outcomes = {
            f"x{i}": events.outcome(cases.source, "p.observed", e, cases.inventory) for i, e in enumerate(wanted)
        }
        rates = {x: {"aggregate": f"sum(weight * {x}) / sum(weight)"} for x in outcomes}
        rows = cases.rows(**outcomes, weight=cases.weight or "1")
        rows = sql.relation("statistics/reduce", cases=rows, keys=cases.quoted_keys, each_statistic=rates)
        return joined_by_group(cases, "base_rates", rows), [f"base_rates.{x}" for x in outcomes]
    found = []
    for event in wanted:
        cases, probability = with_probability(cases, name, event)
        found.append(probability)
    return cases, found


def with_own_probabilities(cases: Cases, wanted: Sequence[Event]) -> tuple[Cases, list[str]]:
    """The cases in which the model itself gives these events a probability, and SQL for each."""
    if cases.is_climatology:
        return with_probabilities(cases, "climatology", wanted)
    forecast, inventory = Forecast(cases.model), cases.inventory
    present = [text for event in wanted for text in events.has_probability(forecast, event, inventory)]
    cases = cases.where(*present) if cases.storage is not Storage.SUMS else cases
    return cases, [events.probability(forecast, event, inventory) for event in wanted]


def with_sample_crps(cases: Cases) -> tuple[Cases, str]:
    """The cases, and SQL for the CRPS of forecasting the distribution of the observations in their group."""
    keys, observed = cases.quoted_keys, cases.rows(value="p.observed", weight=cases.weight or "1")
    distribution = sql.relation("statistics/distribution", observed=observed, keys=keys)
    whole = sql.relation("statistics/distribution_summary", distribution=distribution, keys=keys)
    cases = joined_by_group(
        joined_by_group(cases, "drawn", distribution, "drawn.value = p.observed"), "drawn_from", whole
    )
    parts = ("drawn.cumulative", "drawn.partial_mean", "drawn_from.mean", "drawn_from.half_gini")
    return cases, sql.formula("distribution_crps", "p.observed", *parts)


def with_sample(cases: Cases, alias: str, term: str, aggregate: str) -> Cases:
    """Joins an aggregate over each case's own group as `alias`.value. It is written over `value` and `weight`."""
    rows = cases.rows(value=term, weight=cases.weight or "1")
    each = {"value": {"aggregate": aggregate}}
    return joined_by_group(
        cases, alias, sql.relation("statistics/reduce", cases=rows, keys=cases.quoted_keys, each_statistic=each)
    )


def _with_forecast(cases: Cases, name: str, need: Need) -> tuple[Cases, Forecast]:
    """Joins another model's forecast, or the persisted observation, as `r`."""
    model = model_named(cases, name)
    need.check(model or cases.source, cases.source, f"skill against {name}")
    if cases.reference:
        return cases, cases.reference
    if cases.storage is Storage.SUMS:
        raise cases.needs_pairs(f"skill against {name}")
    if model and model.storage is not cases.storage:
        raise Unsuited(
            f"The reference {model} was loaded {model.storage.in_words}, and {cases.model} {cases.storage.in_words}."
        )
    if cases.source.storage is Storage.FIELDS and cases.storage is Storage.ROWS:
        raise Unsuited(f"Of fields in place, {cases.model.name} has no skill against {name}.")
    if cases.storage is Storage.FIELDS:
        reference = Forecast(model or cases.source, "p.reference", "p.reference_parts")
        return replace(cases.covered_by("p.has_reference"), reference=reference), reference
    if model:
        series, when = model, "p.valid_time AND r.lead_seconds = p.lead_seconds"
    else:
        series, when = cases.source, sql.formula("persistence_time", "p.valid_time", "p.lead_seconds")
    on = f"r.series_id = {series.id} AND r.place_id = p.place_id AND r.valid_time = {when}"
    reference = Forecast(series, _joined_value(series), "r.parts")
    cases = cases.joined("r", f"_store.{series.side}", on).covered_by(_IS_JOINED)
    return replace(cases, reference=reference), reference


def joined_by_group(cases: Cases, alias: str, rows: str, *conditions: str, keyword: str = "JOIN") -> Cases:
    groups = {"series_id": "p.series_id", **cases.groups}
    same = (f"{alias}.{quote(name)} IS NOT DISTINCT FROM ({text})" for name, text in groups.items())
    return cases.joined(alias, rows, " AND ".join([*same, *conditions]), keyword)
