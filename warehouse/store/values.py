"""A series' stored values, one to a row."""

from warehouse import sql
from warehouse.model.series import Series

LOADED, DERIVED = "made_by IS NULL", "made_by IS NOT NULL"


def values_of(series: Series, where: str = "true") -> str:
    """A relation with `slot` to tell members apart, and `run` for issue times. `where` is of the stored rows."""
    lead, run = ("lead_seconds", "epoch(valid_time) - lead_seconds") if series.side == "forecast" else ("0", "0")
    slot, value = ("generate_subscripts(parts, 1)", "unnest(parts)") if series.is_ensemble else ("0", "value")
    stored = f"(FROM _store.{series.side} WHERE {where})"
    return sql.relation("load/values", stored=stored, series=series.id, lead=lead, run=run, slot=slot, value=value)


def as_ranges(series: Series, period: int, where: str = "true", only_added: bool = False) -> str:
    """The same as rows of _store.time_range, each over this period."""
    return sql.relation(
        "load/as_ranges", stored=values_of(series, where), series=series.id, period=period, only_added=only_added
    )
