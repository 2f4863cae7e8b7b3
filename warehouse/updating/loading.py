"""The [[load]] tables: loading the files that are new or changed, in the order in which they were written."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from warehouse import notes
from warehouse.engine import DuckDB
from warehouse.errors import NoRows, WarehouseError, listing
from warehouse.request.loading import LoadOptions
from warehouse.store import database, ledger
from warehouse.store.ledger import LoadedFile
from warehouse.store.outcome import LoadReport
from warehouse.updating import files, news
from warehouse.updating.outcome import Arrived
from warehouse.updating.recipe import Entry
from warehouse.updating.run import Run

_BATCH_FILES, _BATCH_BYTES = 250, 10**9
_WITH_KEYS = ("forecasts", "observations", "pairs")
_BATCHED = (*_WITH_KEYS, "sums")
"""The other kinds are loaded a file at a time."""
Load = Entry[LoadOptions]


def load(run: Run) -> None:
    for entry in run.recipe.load:
        for batch in _batches(entry, news.to_load(run, entry)):
            if run.is_dry:
                _arrived(run, entry).files += [file.name for file in batch]
            else:
                _load(run, entry, batch)


def _arrived(run: Run, entry: Load) -> Arrived:
    return run.report.arrived.setdefault(entry.key, Arrived(entry.asked.kind))


def _batches(entry: Load, listed: Sequence[LoadedFile]) -> Iterator[list[LoadedFile]]:
    most, batch, size = _BATCH_FILES if entry.asked.kind in _BATCHED else 1, list[LoadedFile](), 0
    for file in listed:
        batch.append(file)
        size += file.signature.size
        if len(batch) == most or size > _BATCH_BYTES or file is listed[-1]:
            yield batch
            batch, size = [], 0


def _load(run: Run, entry: Load, batch: list[LoadedFile]) -> None:
    """A batch that fails is halved, until the files at fault stand alone."""
    try:
        with notes.only_lasting(), run.file.writing() as db:
            report = _stored(run, db, entry, batch)
            _keep_order(run, db, entry, batch, report)
            _sum_up_absent(run, db, entry, batch, report)
            _enter(run, db, entry, batch, report)
    except database.InUse:
        raise
    except Exception as error:  # A library may raise anything over a half-written file.
        if len(batch) > 1:
            _load(run, entry, batch[: len(batch) // 2])
            _load(run, entry, batch[len(batch) // 2 :])
        else:
            advice = f"\nIn {run.recipe.path.name}, its options go into {entry.key}." * ("--" in str(error))
            run.report.fail(batch[0].name, error, advice)
        return
    _arrived(run, entry).files += [file.name for file in batch]
    _arrived(run, entry).loads.append(report)


def _as_found(run: Run, entry: Load, batch: Sequence[LoadedFile]) -> tuple[list[Path], LoadOptions]:
    if not all(files.is_as_found(file, run.folder) for file in batch):
        raise WarehouseError("It is still being written.")
    paths = [run.folder / file.name for file in batch]
    return paths, replace(entry.asked, files=paths)


def _stored(run: Run, db: DuckDB, entry: Load, batch: Sequence[LoadedFile], only: str | None = None) -> LoadReport:
    from warehouse.ingest import loading  # Slow to import, and most runs of a frequent update load nothing.

    try:
        return loading.load(
            db, run.file.path, run.file.followers, *_as_found(run, entry, batch), in_turn=True, only=only
        )
    except NoRows:
        if not any(file.feed == entry.digest and file.series_ids for file in run.files.values()):
            raise  # The options have never given anything.
        return LoadReport(entry.asked.kind)


def _keep_order(run: Run, db: DuckDB, entry: Load, batch: list[LoadedFile], report: LoadReport) -> None:
    """Where files that came sooner were written later, their values count.

    Those are read once more, for the keys of this batch alone: their other values may have been corrected since.
    """
    from warehouse.ingest import loading

    entries, own = {one.digest: one for one in run.recipe.load}, {(file.feed, file.name) for file in batch}
    # A run that was killed after this load finds that it changes nothing.
    met_stored = report.replaced or report.removed or report.unchanged or not report.load_id
    later = [
        file
        for key, file in run.files.items()
        if files.order(file) > files.order(batch[0]) and key not in own and file.feed in entries
        if file.feed == entry.digest or (met_stored and not report.series_ids.isdisjoint(file.series_ids))
    ]
    readable = [file for file in later if entry.asked.kind in _WITH_KEYS and files.is_as_found(file, run.folder)]
    if len(readable) < len(later) and (report.replaced or report.removed):
        notes.note(f"{batch[0].name} is older than some files loaded before it, and may have replaced their values.")
    if not (readable and report.series_ids):
        return
    since, restored = min(map(files.order, readable)), 0
    in_order = sorted([*readable, *(file for file in batch if files.order(file) > since)], key=files.order)
    with notes.collect():
        keys = loading.keys_of(db, run.file.path, *_as_found(run, entry, batch))
        for feed, listed in groupby(in_order, key=lambda file: file.feed):
            for some in _batches(entries[feed], list(listed)):
                restored += _stored(run, db, entries[feed], some, keys).changed
    if restored:
        notes.note(f"{batch[0].name} came late. Where files that were written after it differ, their values stay.")


def _sum_up_absent(run: Run, db: DuckDB, entry: Load, batch: list[LoadedFile], report: LoadReport) -> None:
    """A file in place that is back unchanged makes no load, but its fields may have met their partners meanwhile."""
    if entry.asked.in_place and not report.load_id and any((entry.digest, file.name) in run.files for file in batch):
        from warehouse.store import upkeep

        with database.transaction(db):
            upkeep.refresh(db)
            run.file.followers.results(db)


def _enter(run: Run, db: DuckDB, entry: Load, batch: list[LoadedFile], report: LoadReport) -> None:
    """Enter the files in the ledger, as loaded."""
    feeds, names = {one.digest for one in run.recipe.load}, {file.name for file in batch}
    if earlier := sorted({name for feed, name in run.files if name in names and feed not in feeds}):
        notes.note(
            f"{listing(earlier, 3)} had been loaded with other options. Values that those gave under other names or "
            "times stay; `warehouse drop` removes them, or else build the warehouse anew."
        )
    batch = [file._replace(series_ids=sorted(report.series_ids)) for file in batch]
    with database.transaction(db, revises=False):
        ledger.enter(db, batch, feeds)
    run.look(db)
    run.files |= {(file.feed, file.name): file for file in batch}
