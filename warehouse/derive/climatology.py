"""A climatology from the stored observations: means, distributions, and what SEEPS needs."""

from collections.abc import Sequence

from warehouse import sql
from warehouse.derive.jobs import series_of
from warehouse.errors import WarehouseError, unknown
from warehouse.ingest import climatologies
from warehouse.model.inventory import Grain
from warehouse.model.kinds import Gives
from warehouse.model.series import Series
from warehouse.notes import note, note_about
from warehouse.query import climatology
from warehouse.quoting import literals
from warehouse.readers.table import Workspace
from warehouse.request.changing import DeriveOptions
from warehouse.request.forms import many
from warehouse.store.change import Followers, changing
from warehouse.store.inventory import read_inventory
from warehouse.store.outcome import Counts, LoadReport
from warehouse.store.windows import between

_FEW = 10
_DEFAULT_KEYS = ("station", "month", "hour")
"""A pooled climatology flatters the forecast, which then gets credit for knowing the seasons."""


def _grain(by: Sequence[str]) -> Grain:
    valid = ("station", *climatology.YEAR_PARTS, "hour", "none")
    for name in set(by) - set(valid):
        raise unknown("key for --by", name, valid)
    parts = [name for name in climatology.YEAR_PARTS if name in by]
    if len(parts) > 1 and parts != ["day", "month"]:
        raise WarehouseError(f"--by takes one of {', '.join(climatology.YEAR_PARTS)}, not several.")
    return Grain("station" in by, parts[0] if parts else None, "hour" in by, derived=True)


def derive(workspace: Workspace, asked: DeriveOptions, followers: Followers) -> LoadReport:
    by = _DEFAULT_KEYS if asked.by is None else many(asked.by.lower(), commas=True) or ("none",)
    db, report = workspace.db, LoadReport("climatology", {"climatology cells": Counts()})
    sources = [series for series in series_of(read_inventory(db), asked.variable) if series.side == "observation"]
    if vectors := [source for source in sources if Gives.VECTOR in source.gives]:
        raise WarehouseError(f"{vectors[0]} holds vectors. Derive the climatology of their speed or components.")
    variables = dict.fromkeys(source.variable for source in sources) or [None]
    built = [_build(workspace, [s for s in sources if s.variable == variable], by, asked) for variable in variables]
    given = {name: value for name, value in (asked.recorded() | {"by": by}).items() if value}
    with changing(db, report, given, followers) as change:
        for variable_id, description, figures, values in built:
            climatologies.store(
                change, variable_id, _grain(by), description, figures, values, report.counts["climatology cells"]
            )
    return report


def _build(
    workspace: Workspace, sources: Sequence[Series], by: Sequence[str], asked: DeriveOptions
) -> tuple[int, str, str, str]:
    """One variable's id, its climatology in words, and the tables of its figures and its distributions."""
    db, grain = workspace.db, _grain(by)
    span = between(asked.start, asked.end)
    first, last = db.rows(
        "SELECT min(valid_time), max(valid_time) FROM _store.observation "
        f"WHERE series_id IN ({literals(s.id for s in sources)}) AND {span}"
    )[0]
    if first is None:
        raise WarehouseError(
            f"There are no observations of {asked.variable}{' in that period' if asked.start or asked.end else ''}."
        )
    values = workspace.store(
        " UNION ALL ".join(
            f"SELECT {s.id} AS source_id, * FROM {climatology.distribution(s, grain, span)}" for s in sources
        )
    )
    figures = workspace.store(
        " UNION ALL ".join(_figures(s, f"(FROM {values} WHERE source_id = {s.id})") for s in sources)
    )
    description = f"observations from {first:%Y-%m-%d} to {last:%Y-%m-%d}, by {', '.join(by)}"
    note_about(sources[0].variable.name, "The climatology of ", f" is from {description}.")
    if (size := db.value(f"SELECT median(value) FROM {figures} WHERE name = 'n'")) < _FEW:
        note(
            f"A typical station and time has only {size:g} observations, so the climatology all but knows the cases "
            "that it is used on. Load a longer record, or use fewer keys, such as --by station,season."
        )
    return sources[0].variable.id, description, figures, values


def _figures(source: Series, values: str) -> str:
    wide = sql.relation("derive/climate_means", distribution=values, mean=climatology.typical(source, "value", "n"))
    if Gives.AMOUNT in source.gives and (dry := climatology.dry_limit(source.variable)) is not None:
        seeps = sql.relation("statistics/seeps_climate", distribution=values, dry=dry)
        wide = f"(FROM {wide} JOIN {seeps} USING (climate))"
    return sql.relation("derive/climate_figures", wide=wide, source=source.id)
