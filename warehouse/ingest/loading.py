"""A load from end to end: read and check everything first, then store it in one transaction.

`load` reads. `_prepared` sorts the records into variables, rejects bad ones and chooses the periods. `_store_values`
registers, merges, derives and pairs. Leaving `changing` brings the rollups and views up to date, and commits.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, nullcontext
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from warehouse import progress
from warehouse.engine import DuckDB, work_path
from warehouse.errors import Doubt, WarehouseError, counted, unknown
from warehouse.ingest import (
    advice,
    assembly,
    attributes,
    climatologies,
    diagnosis,
    fields,
    grids,
    heights,
    meanings,
    periods,
    registry,
    sums,
    survey,
    time_ranges,
    unpaired,
    writing,
)
from warehouse.ingest.registry import Target
from warehouse.ingest.rejects import Rejects
from warehouse.ingest.survey import Feed
from warehouse.model.series import SIDES, Storage
from warehouse.notes import note
from warehouse.readers.arrival import Arrival, read_values
from warehouse.readers.attributes import read_attributes
from warehouse.readers.formats import registry as formats
from warehouse.readers.formats.packing import unpacked
from warehouse.readers.mapping.vocabulary import ALIASES
from warehouse.readers.normals import read_normals
from warehouse.readers.table import Workspace
from warehouse.request.loading import LoadOptions, LoadRequest
from warehouse.store.change import Change, Followers, changing
from warehouse.store.inventory import read_inventory
from warehouse.store.outcome import LoadReport

_LARGE_LOAD, _ROOM_A_ROW = 200_000_000, 0.25e-9
"""Until it commits, DuckDB keeps a list of a load's blocks outside its memory limit. A large one leaves room for it."""
_DESCRIPTIONS = {
    "stations": (read_attributes, attributes.write_attributes),
    "labels": (read_attributes, attributes.write_attributes),
    "climatology": (read_normals, climatologies.write_normals),
}
"""The kinds that hold no forecasts or observations, each with its reader and its writer."""
_KEY = ("side", "owner", "variable", "station", "cell", "valid_time", "lead_seconds")


class Prepared(NamedTuple):
    feeds: list[Feed]
    sorted: meanings.Sorted
    periods: dict[str, periods.Choice]


def load(
    db: DuckDB,
    path: Path,
    followers: Followers,
    sources: Sequence[Any],
    options: LoadOptions,
    in_turn: bool = False,
    only: str | None = None,
) -> LoadReport:
    """Load files or frames, all or nothing.

    With `in_turn`, each file revises those before it, as if they came one by one. `only` is a table from `keys_of`,
    and records with other keys are left out.
    """
    kind = options.kind
    for name in options.map.keys() - ALIASES.keys():
        raise unknown("field", name, ALIASES, "--map")
    own_heights = (None, "model_elevation", *(str(source) for source in sources if isinstance(source, Path)))
    if options.orography not in own_heights and not options.to_stations:
        raise WarehouseError("--orography needs --to-stations. For a table with model_elevation, give --lapse-rate.")
    if options.scale and kind in ("sums", "stations", "labels"):
        raise WarehouseError(f"--scale does not apply to {kind}.")
    attempt = partial(_load, db, path, followers, kind, sources, in_turn, only)
    try:
        with advice.without_undo() if options.dry_run else nullcontext():
            return attempt(options)
    except Doubt as doubt:
        if in_turn and len(sources) > 1:  # They are tried apart next.
            raise
        raise advice.with_command(doubt, attempt, path, sources, options) from None


def keys_of(db: DuckDB, path: Path, sources: Sequence[Any], options: LoadOptions) -> str:
    """A temporary table of the keys that these files have. Nothing is stored."""
    with _workspace(db, path) as workspace, unpacked(sources, options.kind, workspace, options, True) as (files, own):
        arrival = _read(options.kind, files, workspace, own)
        meanings.sort(workspace, arrival, survey.Surveyed(db, arrival).feeds, read_inventory(db), own)
        db.run(f"CREATE OR REPLACE TEMP TABLE file_keys AS SELECT DISTINCT {', '.join(_KEY)} FROM {arrival.relation}")
    return "file_keys"


@contextmanager
def _workspace(db: DuckDB, path: Path) -> Iterator[Workspace]:
    with closing(Workspace(db, work_path(path))) as workspace:
        inventory = read_inventory(db)
        workspace.schemes, workspace.grids = inventory.schemes, grids.known_grids(db)
        workspace.stations = cache(lambda: grids.located_stations(db))
        workspace.grid_named = partial(grids.grid_named, db, inventory, workspace.grids)
        yield workspace


def _load(
    db: DuckDB,
    path: Path,
    followers: Followers,
    kind: str,
    sources: Sequence[Any],
    in_turn: bool,
    only: str | None,
    options: LoadRequest,
) -> LoadReport:
    with _workspace(db, path) as workspace, unpacked(sources, kind, workspace, options, in_turn) as (files, own):
        if kind == "climatology" and (own.needing_grids or any(map(_may_hold_fields, files))):
            from warehouse.ingest import gridded_normals  # NumPy is slow to import, as below.

            if own.scale or own.rows:
                raise WarehouseError("--scale and --rows do not apply to a gridded climatology.")
            return gridded_normals.load(workspace, followers, files, own)
        arrival = _read(kind, files, workspace, own)
        return _store(workspace, path, followers, kind, arrival, own, options.changed(), only)


def _may_hold_fields(source: Any) -> bool:
    return bool(formats.format_of(source).gridded) if isinstance(source, Path) else hasattr(source, "coords")


def _read(kind: str, sources: Sequence[Any], workspace: Workspace, options: LoadRequest) -> Arrival:
    if kind == "sums":
        from warehouse.readers.summaries import read_sums

        workspace.sum_columns = workspace.db.columns("_store.sums")
        workspace.methods = partial(sums.stored_methods, workspace.db)
        return read_sums(kind, sources, workspace, options)
    if options.in_place:
        from warehouse.readers.indexing import read_index

        return read_index(kind, sources, workspace, options)
    return (_DESCRIPTIONS[kind][0] if kind in _DESCRIPTIONS else read_values)(kind, sources, workspace, options)


def _store(
    workspace: Workspace,
    path: Path,
    followers: Followers,
    kind: str,
    arrival: Arrival,
    options: LoadRequest,
    given: Mapping[str, object],
    only: str | None,
) -> LoadReport:
    """Check what has arrived, then store it. `given` goes into the list of loads."""
    db, rejects = workspace.db, Rejects(arrival, workspace, options)
    progress.report("Checking", 0.4)
    if kind in _DESCRIPTIONS or arrival.storage is Storage.SUMS:
        rejects.reject(f"SELECT origin, row, problem FROM {arrival.relation} WHERE problem IS NOT NULL")
    prepared = None if kind in _DESCRIPTIONS else _prepared(workspace, arrival, rejects, options, only)
    report = LoadReport(kind, rejected=rejects.count, dry_run=options.dry_run, files=arrival.summaries)
    with changing(db, report, given, followers) as change:
        if prepared is None:
            report.counts[kind] = _DESCRIPTIONS[kind][1](change, arrival, options)
        else:
            grids.register_grids(change, workspace.grids)
            _store_values(change, arrival, prepared, options)
        rejects.write(path)
    return report


def _prepared(
    workspace: Workspace, arrival: Arrival, rejects: Rejects, options: LoadRequest, only: str | None
) -> Prepared:
    """Run the stages that come before the transaction. One that replaces the records has them surveyed again."""
    db, inventory = workspace.db, read_inventory(workspace.db)
    surveyed = survey.Surveyed(db, arrival)
    sorted_ = meanings.sort(workspace, arrival, surveyed.feeds, inventory, options)
    if options.corrects_height:
        heights.correct(workspace, arrival, surveyed.feeds, sorted_.variables, options)
    if only:
        same = " AND ".join(f"k.{name} IS NOT DISTINCT FROM r.{name}" for name in _KEY)
        arrival.relation = f"(SELECT r.* FROM {arrival.relation} AS r SEMI JOIN {only} AS k ON {same})"
    while True:
        records, feeds, flawed = arrival.relation, surveyed.feeds, surveyed.is_flawed
        survey.identify(db, arrival, feeds, sorted_.products, inventory, options)
        checks = (survey.bad_records(arrival, feeds, flawed), assembly.crossing_rows(arrival, feeds))
        if any(rejects.reject(bad) for bad in checks if bad):
            continue
        variables = [sorted_.variables[name] for name in dict.fromkeys(feed.variable for feed in feeds)]
        chosen = periods.choose(db, arrival, feeds, variables, inventory, options)
        if records == arrival.relation:
            return Prepared(feeds, sorted_, chosen)


def _store_values(change: Change, arrival: Arrival, prepared: Prepared, options: LoadRequest) -> None:
    feeds, report = prepared.feeds, change.report
    if (rows := sum(feed.rows for feed in feeds)) > _LARGE_LOAD:
        change.db.leave_room(min(0.5, rows * _ROOM_A_ROW))
    if arrival.storage is Storage.ROWS:
        diagnosis.note_outlying_codes(change.db, arrival, feeds)
    if arrival.storage is not Storage.SUMS:
        diagnosis.note_impossible_values(feeds)
        diagnosis.note_lone_members(feeds)
    targets, choices = registry.register(change, arrival, *prepared, options), prepared.periods.values()
    attributes.register_kept(change, arrival)
    fields.give_periods(change, choices)
    if arrival.storage is Storage.SUMS:
        report.counts["sums"] = sums.write(change, arrival, targets, options)
    elif arrival.storage is Storage.FIELDS:
        report.counts["fields"] = fields.write(change, arrival, targets, choices, options)
    else:
        _write_rows(change, arrival, targets, periods.ranged_feeds(choices), options)
    time_ranges.store(change, arrival, targets, choices, options)
    registry.rename_variables(change, prepared.sorted.renamed)
    report.meanings, report.series_ids = diagnosis.describe(change, targets), {target.series.id for target in targets}
    if arrival.station_facts:
        attributes.fill_station_facts(change, arrival)
    if change.report.changed:
        change.settle()
        diagnosis.note_near_twins(change)
        unpaired.note_pairing(change, targets)


def _write_rows(
    change: Change, arrival: Arrival, targets: Sequence[Target], ranged: Collection[Feed], options: LoadRequest
) -> None:
    for feed in (feed for feed in ranged if feed.has_bounds):
        raise WarehouseError(f"{feed} holds intervals, which cannot be added up to totals over another period.")
    for side in SIDES:
        if own := [target for target in targets if target.series.side == side]:
            direct = [target for target in own if target.feed not in ranged]
            counts = change.report.counts[f"{side}s"] = writing.write(change, arrival, direct, options)
            if counts.removed:
                note(
                    f"Removed {counted(counts.removed, f'stored {side}')} that this load gives as missing. "
                    "`warehouse undo` reverses it."
                )
