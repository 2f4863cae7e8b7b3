"""A load from end to end: read and check everything first, then store it in one transaction.

`load` reads, `_checked` surveys and rejects, and `_store_values` registers, merges and pairs. Leaving `changing`
brings the rollups and views up to date, and commits.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from warehouse import progress
from warehouse.engine import DuckDB, work_path
from warehouse.errors import counted, unknown
from warehouse.ingest import assembly, attributes, climatologies, diagnosis, grids, registry, survey, writing
from warehouse.ingest.rejects import Rejects
from warehouse.ingest.survey import Feed
from warehouse.notes import log, note
from warehouse.readers.arrival import Arrival, read_values
from warehouse.readers.attributes import read_attributes
from warehouse.readers.mapping.vocabulary import ALIASES
from warehouse.readers.normals import read_normals
from warehouse.readers.table import Workspace
from warehouse.request.loading import LoadRequest
from warehouse.store.change import Change, changing
from warehouse.store.inventory import read_inventory
from warehouse.store.outcome import LoadReport

_LARGE_LOAD = 300_000_000
_DESCRIPTIONS = {
    "stations": (read_attributes, attributes.write_attributes),
    "labels": (read_attributes, attributes.write_attributes),
    "climatology": (read_normals, climatologies.write_normals),
}
"""The kinds that hold no forecasts or observations, each with its reader and its writer."""


def load(db: DuckDB, path: Path, kind: str, sources: Sequence[Any], options: LoadRequest) -> LoadReport:
    for name in options.map.keys() - ALIASES.keys():
        raise unknown("field", name, ALIASES, "--map")
    workspace = Workspace(db, work_path(path))
    try:
        workspace.schemes, workspace.grids = read_inventory(db).schemes, grids.known_grids(db)
        workspace.stations = cache(lambda: grids.located_stations(db))
        arrival = (_DESCRIPTIONS[kind][0] if kind in _DESCRIPTIONS else read_values)(kind, sources, workspace, options)
        return store(workspace, path, kind, arrival, options, options.changed())
    finally:
        workspace.close()


def store(
    workspace: Workspace, path: Path, kind: str, arrival: Arrival, options: LoadRequest, given: Mapping[str, object]
) -> LoadReport:
    """Check what has arrived, then store it. `given` goes into the list of loads."""
    db, rejects = workspace.db, Rejects(arrival, workspace, options)
    progress.report("Checking", 0.4)
    if kind in _DESCRIPTIONS:
        rejects.reject(f"SELECT origin, row, problem FROM {arrival.relation} WHERE problem IS NOT NULL")
    feeds = [] if kind in _DESCRIPTIONS else _checked(db, arrival, rejects, options)
    report = LoadReport(kind, rejected=rejects.count, dry_run=options.dry_run, files=arrival.summaries)
    with changing(db, report, given) as change:
        if kind in _DESCRIPTIONS:
            report.counts[kind] = _DESCRIPTIONS[kind][1](change, arrival, options)
        else:
            grids.register_grids(change, workspace.grids)
            _store_values(change, arrival, feeds, options)
        rejects.write(path)
    return report


def _checked(db: DuckDB, arrival: Arrival, rejects: Rejects, options: LoadRequest) -> list[Feed]:
    """The feeds of the load, once no bad row is left in it."""
    inventory = read_inventory(db)
    while True:
        feeds, flawed = survey.survey(db, arrival)
        survey.choose_names(feeds, inventory)
        for feed in feeds:
            survey.classify(db, arrival, feed, inventory, options)
        checks = (survey.bad_records(arrival, feeds, flawed), assembly.crossing_rows(arrival, feeds))
        if not any(rejects.reject(bad) for bad in checks if bad):
            return feeds


def _store_values(change: Change, arrival: Arrival, feeds: Sequence[Feed], options: LoadRequest) -> None:
    if (rows := sum(feed.rows for feed in feeds)) > _LARGE_LOAD:
        log.warning(  # At once: a note would wait for the end of the load.
            f"This load has {rows:,} rows, in one transaction, which may stall at a memory limit of 1GB. "
            "If it does, stop it, and load about 100 million rows at a time."
        )
    diagnosis.note_outlying_codes(change.db, arrival, feeds)
    diagnosis.note_impossible_values(feeds)
    targets = registry.register(change, arrival, feeds, options)
    attributes.register_kept(change, arrival)
    for side in ("forecast", "observation"):
        if own := [target for target in targets if target.series.side == side]:
            counts = change.report.counts[f"{side}s"] = writing.write(change, arrival, own, options)
            if counts.removed:
                note(
                    f"Removed {counted(counts.removed, f'stored {side}')} that this load gives as missing. "
                    "`warehouse undo` reverses it."
                )
    if arrival.station_facts:
        attributes.fill_station_facts(change, arrival)
    if change.report.changed:
        change.update_pairs()
        diagnosis.note_near_twins(change)
        diagnosis.note_pairing(change, targets)
