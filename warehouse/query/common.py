"""Restricting several models to the cases that they all have."""

from collections.abc import Sequence

from warehouse.query.cases import Cases
from warehouse.quoting import literals

_PER_MODEL = {"p.series_id", "p.forecast", "p.parts", "p.kept"}


def _slices(rivals: Sequence[Cases]) -> str:
    """The valid times and leads that every model has, and whether all have the same places there."""
    ids = [model.id for cases in rivals for model in cases.models]
    return (
        "SELECT valid_time, lead_seconds, count(DISTINCT places) = 1 AND min(n) = max(pairs) AS same\n"
        f"FROM _store.moment_rollup\nWHERE series_id IN ({literals(ids)}) AND source_id = {rivals[0].source.id}\n"
        f"GROUP BY valid_time, lead_seconds HAVING count(*) = {len(ids)}"
    )


def slices_suffice(rivals: Sequence[Cases]) -> str | None:
    """A query for whether whole slices of the rollup can be kept or dropped; None if they cannot in any case."""
    if rivals[0].scan or any(cases.needs(cases.filters) & _PER_MODEL for cases in rivals):
        return None
    return f"SELECT coalesce(bool_and(same), true) FROM ({_slices(rivals)})"


def by_slice(rivals: Sequence[Cases]) -> list[Cases]:
    clause = "JOIN shared AS cm ON cm.valid_time = p.valid_time AND cm.lead_seconds = p.lead_seconds"
    return [cases.joined("cm", clause, shared=_slices(rivals)).where("cm.valid_time IS NOT NULL") for cases in rivals]


def by_case(rivals: Sequence[Cases]) -> list[Cases]:
    """The cases in which every model has a pair that passes the filters."""
    keys = ("place_id", "valid_time", "lead_seconds")
    each = "\nUNION ALL\n".join(cases.select({key: f"p.{key}" for key in keys}) for cases in rivals)
    count = sum(len(cases.models) for cases in rivals)
    shared = (
        f"SELECT {', '.join(keys)}\nFROM ({each}) AS each_model\nGROUP BY {', '.join(keys)} HAVING count(*) = {count}"
    )
    clause = "JOIN shared AS cm ON " + " AND ".join(f"cm.{key} = p.{key}" for key in keys)
    return [cases.joined("cm", clause, shared=shared).where("cm.valid_time IS NOT NULL") for cases in rivals]
