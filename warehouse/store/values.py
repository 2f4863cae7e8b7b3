"""A series' stored values, one to a row."""

from warehouse import sql
from warehouse.model.series import Series


def values_of(series: Series) -> str:
    """A relation with `slot` to tell members apart, and `run` for issue times."""
    lead, run = ("lead_seconds", "epoch(valid_time) - lead_seconds") if series.side == "forecast" else ("0", "0")
    slot, value = ("generate_subscripts(parts, 1)", "unnest(parts)") if series.is_ensemble else ("0", "value")
    stored = f"_store.{series.side}"
    return sql.relation("load/values", stored=stored, series=series.id, lead=lead, run=run, slot=slot, value=value)


def as_ranges(series: Series, period: int, only_added: bool = False) -> str:
    """The same as rows of _store.time_range, each over this period."""
    return sql.relation(
        "load/as_ranges", stored=values_of(series), series=series.id, period=period, only_added=only_added
    )
