"""Setting a reference forecast beside each case. Cases that it lacks are left out."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from string import ascii_lowercase

from warehouse import sql
from warehouse.errors import unknown
from warehouse.notes import note
from warehouse.query import climatology, events, upscaling
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.events import Event, Forecast
from warehouse.query.inventory import Series
from warehouse.quoting import quote

_CRPS = sql.select_list("moments")["mean_crps"].sql.removeprefix("avg")
BUILT_IN = ("persistence", "climatology", "sample")
PERSISTENCE_TIME = "p.valid_time - to_days(CAST(greatest(1, ceil(p.lead_seconds / 86400e0)) AS INTEGER))"
"""The same time of day, on the latest day whose observation was in when the forecast was issued."""


def model_named(cases: Cases, name: str) -> Series | None:
    """The reference, if it is a model. One that is itself called persistence or climatology takes precedence."""
    models = [series for series in cases.inventory.series.values() if series.side == "forecast"]
    own = next((model for model in models if model.name == name and model.variable == cases.variable), None)
    if own or name in BUILT_IN:
        return own
    if name in {model.name for model in models}:
        raise Unsuited(f"The reference {name} has no forecasts of {cases.variable.name}.")
    raise unknown("reference", name, [*BUILT_IN, *(model.name for model in models)])


def with_case_of(cases: Cases, name: str) -> tuple[Cases, Series]:
    """Joins, as `r`, another model's forecast or the persisted observation."""
    if model := model_named(cases, name):
        series, when = model, "p.valid_time AND r.lead_seconds = p.lead_seconds"
    else:
        series, when = cases.source, PERSISTENCE_TIME
    clause = (
        f"JOIN {upscaling.stored(cases, series)} AS r ON r.series_id = {series.id} AND r.place_id = p.place_id "
        f"AND r.valid_time = {when}"
    )
    return cases.joined("r", clause).where("r.place_id IS NOT NULL"), series


def with_reference(cases: Cases, name: str) -> Cases:
    """Adds the terms `reference` and `reference_error`."""
    if model_named(cases, name) or name == "persistence":
        cases, series = with_case_of(cases, name)
        if series.kind == "distribution":
            raise Unsuited(f"The reference {series} has no single values, only probabilities or quantiles.")
        cases, value = cases.where("r.value IS NOT NULL"), "r.value"
    elif name == "climatology":
        cases, series, value = climatology.with_normal(cases, "--reference climatology"), cases.source, "cl.value"
        if series.kind == "category" and not cases.inventory.climatologies[cases.variable.id].derived:
            raise Unsuited(f"{series} holds labels, which loaded normals cannot forecast. Use `derive climatology`.")
    else:
        typical = climatology.typical(cases.source, "x", "w")
        cases, series, value = (
            with_group_value(cases, "rs", "sample_means", "p.observed", typical),
            cases.source,
            "rs.value",
        )
    if series.kind == "yes/no" and not value.startswith("r."):
        value = f"CAST({value} >= 0.5 AS DOUBLE)"
    error = cases.error(value) if series.kind != "category" else "CAST(NULL AS DOUBLE)"
    return replace(cases, reference=series).with_terms(reference=value, reference_error=error)


def with_probabilities(cases: Cases, name: str, wanted: Sequence[Event]) -> tuple[Cases, list[str]]:
    """SQL for the probability that the reference gives each event."""
    inventory = cases.inventory
    if model := model_named(cases, name):
        theirs = [events.probability(Forecast(model, "r.value", "r.parts"), event, inventory) for event in wanted]
        return with_case_of(cases, name)[0].where(*(f"{text} IS NOT NULL" for text in theirs)), theirs
    if name == "persistence":
        return with_case_of(cases, name)[0], [events.outcome(cases.source, "r.value", e, inventory) for e in wanted]
    if name == "climatology":
        found = []
        for event in wanted:
            alias = next(
                a for a in ("k" + "".join(two) for two in product(ascii_lowercase, repeat=2)) if a not in cases.joins
            )
            cases = climatology.with_probability(cases, alias, event)
            found.append(f"{alias}.value")
        return cases, found
    outcomes = {f"x{i}": events.outcome(cases.source, "p.observed", e, inventory) for i, e in enumerate(wanted)}
    rates = ", ".join(f"sum(w * {x}) / sum(w) AS {x}" for x in outcomes)
    rows = (
        f"SELECT {cases.key_list}, {rates}\nFROM ({cases.rows(**outcomes, w=cases.weight or '1')})\nGROUP BY "
        f"{cases.key_list}"
    )
    return with_group_rows(cases, "rb", "base_rates", rows), [f"rb.{x}" for x in outcomes]


def with_crps(cases: Cases, name: str) -> Cases:
    """Adds the term `reference_crps`. Climatology and the sample forecast their whole distribution."""
    model, grain = model_named(cases, name), cases.inventory.climatologies.get(cases.variable.id)
    if model or name == "persistence" or (name == "climatology" and not (grain and grain.derived)):
        cases = with_reference(cases, name)
        if not model and name == "climatology":
            note("The loaded normals have no distribution, so their CRPS is the absolute error of their mean.")
        members = cases.member_terms(model or cases.source, cases.terms["reference"], "r.parts")
        return cases.with_terms(reference_crps=sql.substitute(_CRPS, members))
    if name == "climatology":
        cases = climatology.with_rank(cases, "fo", "observed_rank", "p.observed", "crpss")
        return cases.with_terms(reference_crps=climatology.crps_of_distribution("fo", "cd"))
    keys = cases.key_list
    rows = f"""SELECT *, sum(n * value) OVER whole / size AS mean, {climatology.HALF_GINI} OVER whole AS half_gini
FROM (
    SELECT *, sum(n) OVER whole AS size, sum(n) OVER upto / size AS cumulative, cumulative AS rank,
        sum(n * value) OVER upto / size AS partial_mean
    FROM (SELECT {keys}, value, sum(w) AS n FROM ({cases.rows(value="p.observed", w=cases.weight or "1")}) GROUP BY ALL)
    WINDOW whole AS (PARTITION BY {keys}), upto AS (PARTITION BY {keys} ORDER BY value)
)
WINDOW whole AS (PARTITION BY {keys})"""
    cases = with_group_rows(cases, "rd", "sample_distribution", rows, " AND rd.value = p.observed")
    return cases.with_terms(reference_crps=climatology.crps_of_distribution("rd", "rd"))


def with_group_value(cases: Cases, alias: str, step: str, term: str, aggregate: str) -> Cases:
    """Joins an aggregate over each case's own group, as `alias`.value. It is written over x (the term) and w."""
    rows = cases.rows(x=term, w=cases.weight or "1")
    return with_group_rows(
        cases, alias, step, f"SELECT {cases.key_list}, {aggregate} AS value\nFROM ({rows})\nGROUP BY {cases.key_list}"
    )


def with_group_rows(cases: Cases, alias: str, step: str, rows: str, also: str = "") -> Cases:
    groups = {"series_id": "p.series_id", **cases.groups}
    on = " AND ".join(f"{alias}.{quote(name)} IS NOT DISTINCT FROM ({text})" for name, text in groups.items())
    return cases.joined(alias, f"JOIN {step} AS {alias} ON {on}{also}", **{step: rows})
