"""Setting a reference forecast beside each case. Cases that it lacks are left out."""

from dataclasses import replace

from warehouse.errors import unknown
from warehouse.query import climatology
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.inventory import Series
from warehouse.quoting import quote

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
        table, series, when = "forecast", model, "p.valid_time AND r.lead_seconds = p.lead_seconds"
    else:
        table, series, when = "observation", cases.source, PERSISTENCE_TIME
    clause = (
        f"JOIN _store.{table} AS r ON r.series_id = {series.id} AND r.place_id = p.place_id AND r.valid_time = {when}"
    )
    return cases.joined("r", clause).where("r.place_id IS NOT NULL"), series


def with_reference(cases: Cases, name: str) -> Cases:
    """Adds the terms `reference` and `reference_error`."""
    if model_named(cases, name) or name == "persistence":
        cases, series = with_case_of(cases, name)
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


def with_group_value(cases: Cases, alias: str, step: str, term: str, aggregate: str) -> Cases:
    """Joins an aggregate over each case's own group, as `alias`.value. It is written over x (the term) and w."""
    rows = cases.rows(x=term, w=cases.weight or "1")
    return with_group_rows(
        cases, alias, step, f"SELECT {cases.key_list}, {aggregate} AS value\nFROM ({rows})\nGROUP BY {cases.key_list}"
    )


def with_group_rows(cases: Cases, alias: str, step: str, rows: str) -> Cases:
    groups = {"series_id": "p.series_id", **cases.groups}
    on = " AND ".join(f"{alias}.{quote(name)} IS NOT DISTINCT FROM ({sql})" for name, sql in groups.items())
    return cases.joined(alias, f"JOIN {step} AS {alias} ON {on}", **{step: rows})
