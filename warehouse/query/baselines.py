"""Persistence and the climatology as models of their own, to compare the others with."""

from dataclasses import replace

from warehouse.model.kinds import Gives, Needs, Unsuited
from warehouse.model.series import Storage
from warehouse.query import climatology, references
from warehouse.query.cases import TIME_KEYS, Cases

NAMES = ("persistence", "climatology")


def standing_in(cases: Cases, name: str) -> Cases:
    """The baseline's forecasts for one model's pairs. The request's strata and filters are yet to be applied."""
    source, of_vectors = cases.source, Gives.VECTOR in cases.source.gives
    if of_vectors and name == "climatology":
        raise Unsuited(f"A climatology has no vectors, so {cases.model} cannot be compared with it.")
    if name == "climatology":
        climatology.check_exists(cases, "--baseline climatology")
    need = Needs.VECTORS if of_vectors else Needs.EVENTS if Gives.EVENT in source.gives else Needs.PROBABILITIES
    # Fields in place are read only at the times that are asked for.
    on_times = tuple(text for text in cases.filters if cases.stored_columns([text]) <= set(TIME_KEYS[2:]))
    paired, reference = references.with_value(replace(cases, filters=on_times), name, need)
    columns = {key: f"p.{key}" for key in (*TIME_KEYS, "place_id", "observed", "kept")}
    columns |= {"series_id": str(source.id), "forecast": reference.value, "parts": "CAST(NULL AS DOUBLE[])"}
    if of_vectors:
        columns["parts"] = f"[{reference.parts}[1], {reference.parts}[2], p.parts[3], p.parts[4]]"
    if (grain := cases.inventory.climatologies.get(cases.variable.id)) and grain.in_place:
        columns["normal"] = "p.normal" if cases.storage is Storage.FIELDS else "CAST(NULL AS DOUBLE)"
    baseline = replace(source, name=name, storage=Storage.ROWS)
    return Cases(
        cases.inventory, (baseline,), source, table=paired.select(columns), is_climatology=name == "climatology"
    )
