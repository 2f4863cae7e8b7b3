"""A climatology from the stored observations: means, distributions, and what SEEPS needs."""

from dataclasses import dataclass
from datetime import datetime

from warehouse.derive.storing import Derivation, series_of
from warehouse.errors import WarehouseError, unknown
from warehouse.notes import note
from warehouse.query import climatology
from warehouse.query.inventory import Grain, Series, read_inventory
from warehouse.quoting import literal, literals
from warehouse.store import climatologies
from warehouse.store.change import changing
from warehouse.store.report import Counts, LoadReport

_FEW = 10


@dataclass(frozen=True)
class Climatology:
    variable: str
    by: tuple[str, ...] = ("station", "month", "hour")
    """A pooled climatology flatters the forecast, which then gets credit for knowing the seasons."""
    start: datetime | None = None
    end: datetime | None = None

    def grain(self) -> Grain:
        valid = ("station", *climatology.YEAR_PARTS, "hour", "none")
        for name in set(self.by) - set(valid):
            raise unknown("key for --by", name, valid)
        parts = [name for name in climatology.YEAR_PARTS if name in self.by]
        if len(parts) > 1 and parts != ["day", "month"]:
            raise WarehouseError(f"--by takes one of {', '.join(climatology.YEAR_PARTS)}, not several.")
        return Grain("station" in self.by, parts[0] if parts else None, "hour" in self.by, derived=True)


def derive_climatology(derivation: Derivation, asked: Climatology) -> LoadReport:
    db, workspace, grain = derivation.db, derivation.workspace, asked.grain()
    sources = [series for series in series_of(read_inventory(db), asked.variable) if series.side == "observation"]
    span = " AND ".join(
        ["true", *(f"valid_time {sign} {literal(t)}" for sign, t in ((">=", asked.start), ("<=", asked.end)) if t)]
    )
    first, last = db.rows(
        "SELECT min(valid_time), max(valid_time) FROM _store.observation "
        f"WHERE series_id IN ({literals(s.id for s in sources)}) AND {span}"
    )[0]
    if first is None:
        raise WarehouseError(
            f"There are no observations of {asked.variable}{' in that period' if span != 'true' else ''}."
        )
    values = workspace.store(
        " UNION ALL ".join(
            f"SELECT {s.id} AS source_id, * FROM ({climatology.distribution(s, grain, span)})" for s in sources
        )
    )
    figures = workspace.store(
        " UNION ALL ".join(_figures(s, f"(FROM {values} WHERE source_id = {s.id})") for s in sources)
    )
    description = f"observations from {first:%Y-%m-%d} to {last:%Y-%m-%d}, by {', '.join(asked.by)}"
    report = LoadReport("climatology", {"climatology cells": Counts()})
    with changing(db, report, {name: value for name, value in vars(asked).items() if value}) as change:
        climatologies.store(
            change, sources[0].variable.id, grain, description, figures, values, report.counts["climatology cells"]
        )
    note(f"The climatology of {asked.variable} is from {description}.")
    if (size := db.value(f"SELECT median(value) FROM {figures} WHERE name = 'n'")) < _FEW:
        note(
            f"A typical cell has only {size:g} observations, so the climatology all but knows the cases that it is "
            "used on. Load a longer record, or use fewer keys, such as --by station,season."
        )
    return report


def _figures(source: Series, values: str) -> str:
    mean = climatology.typical(source, "value", "n")
    wide = f"SELECT cell, {mean} AS mean, CAST(sum(n) AS DOUBLE) AS n FROM {values} GROUP BY cell"
    if source.kind == "value" and (dry := climatology.dry_limit(source.variable)) is not None:
        wide = f"FROM ({wide}) JOIN ({climatology.seeps_figures(values, dry)}) USING (cell)"
    return (
        f"(SELECT {source.id} AS source_id, cell, name, value FROM (UNPIVOT ({wide}) "
        "ON COLUMNS(* EXCLUDE (cell)) INTO NAME name VALUE value))"
    )
