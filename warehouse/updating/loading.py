"""The [[load]] tables: loading the files that are new or changed, in the order in which they were written."""

import glob
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from warehouse import notes
from warehouse.errors import WarehouseError, listing
from warehouse.request.forms import many
from warehouse.request.loading import LoadOptions
from warehouse.store import database, ledger
from warehouse.store.ledger import LoadedFile
from warehouse.store.outcome import LoadReport
from warehouse.updating import files
from warehouse.updating.outcome import Arrived
from warehouse.updating.recipe import Entry
from warehouse.updating.run import Run

_BATCH_FILES, _BATCH_BYTES = 250, 10**9
_OF_VALUES = ("forecasts", "observations", "pairs", "sums")
"""The other kinds are loaded a file at a time."""


def load(run: Run) -> None:
    for entry in run.recipe.load:
        feed = Feed(run, entry)
        for batch in feed.batches(feed.news()):
            feed.load(batch)


def _order(file: LoadedFile) -> tuple[int, str]:
    return file.written, file.name


class Feed:
    """The files of one [[load]]."""

    def __init__(self, run: Run, entry: Entry[LoadOptions]) -> None:
        self.run, self.entry, self.folder = run, entry, run.recipe.path.parent

    def news(self) -> list[LoadedFile]:
        """Those to load. A file that was only copied or touched is not among them."""
        run, feed, news, touched = self.run, self.entry.digest, [], []
        for name, signature in self._found().items():
            if (known := run.files.get((feed, name))) and known.signature == signature:
                continue
            with run.attempting(name):
                file = files.examined(feed, name, self.folder / name, self.entry.asked.in_place)
                if known and known.digest == file.digest:
                    touched.append(known._replace(signature=file.signature))
                else:
                    news.append(file)
        if touched and not run.is_dry:
            with run.file.bookkeeping() as db:
                ledger.sign(db, touched)
            run.files |= {(feed, file.name): file for file in touched}
        whole, others = [], [*(file for file in run.files.values() if file.feed == feed), *news]
        for file in sorted(news, key=_order):
            with run.attempting(file.name):
                files.refuse_if_cut_off(file, others)
                whole.append(file)
        return whole

    def _found(self) -> dict[str, str]:
        run, patterns, found = self.run, [str(one) for one in many(self.entry.given["files"])], dict[str, str]()
        for pattern in patterns:
            with run.attempting(pattern):
                found |= files.matching(self.folder, pattern)
        # A folder that is emptied after each night is no mistake.
        if not found and all(feed != self.entry.digest for feed, _ in run.files):
            if any(glob.has_magic(pattern) or (self.folder / pattern).is_dir() for pattern in patterns):
                run.report.waiting.append(f"no file matches {listing(patterns, 3)} yet ({self.entry.key}.files).")
            else:
                run.report.failures[f"{self.entry.key}.files"] = f"The file {patterns[0]} does not exist."
        return found

    def batches(self, listed: Sequence[LoadedFile]) -> Iterator[list[LoadedFile]]:
        most, batch, size = _BATCH_FILES if self.entry.asked.kind in _OF_VALUES else 1, list[LoadedFile](), 0
        for file in listed:
            batch.append(file)
            size += int(file.signature.split()[0])
            if len(batch) == most or size > _BATCH_BYTES or file is listed[-1]:
                yield batch
                batch, size = [], 0

    def load(self, batch: list[LoadedFile], again: bool = False) -> None:
        """A batch that fails is halved, until the files at fault stand alone. `again` is for files that are in."""
        run, arrived = self.run, Arrived(self.entry.asked.kind)
        if run.is_dry:
            run.report.arrived.setdefault(self.entry.key, arrived).files += [file.name for file in batch]
            return
        try:
            report = self._stored(batch)
        except database.InUse:
            raise
        except Exception as error:  # A library may raise anything over a half-written file.
            if len(batch) > 1:
                self.load(batch[: len(batch) // 2], again)
                self.load(batch[len(batch) // 2 :], again)
            else:
                run.report.failures[batch[0].name] = str(error) if isinstance(error, WarehouseError) else repr(error)
            return
        if not again:
            arrived = run.report.arrived.setdefault(self.entry.key, arrived)
            arrived.files += [file.name for file in batch]
            arrived.loads.append(report)
            self._enter([file._replace(series_ids=sorted(report.series_ids)) for file in batch], report)

    def _stored(self, batch: Sequence[LoadedFile]) -> LoadReport:
        from warehouse.ingest import loading  # Slow to import, and most runs of a frequent update load nothing.

        paths, file = [self.folder / one.name for one in batch], self.run.file
        with notes.collect() as said, file.writing() as db:
            for one, path in zip(batch, paths, strict=True):
                if files.signature(path) != one.signature:
                    raise WarehouseError("It is still being written.")
            asked = replace(self.entry.asked, files=paths)
            report = loading.load(db, file.path, file.followers, paths, asked, in_turn=len(batch) > 1)
        for text in notes.lasting(said):  # Those of an attempt that failed are dropped.
            notes.note(text)
        return report

    def _enter(self, batch: list[LoadedFile], report: LoadReport) -> None:
        """Files that were written later, and came sooner, are loaded once more first, so that their values count."""
        run, names = self.run, {(file.feed, file.name) for file in batch}
        feeds = {entry.digest: Feed(run, entry) for entry in run.recipe.load}
        met_stored = report.replaced or report.removed or report.unchanged or not report.load_id
        later = [
            file
            for key, file in run.files.items()
            if _order(file) > _order(batch[0]) and key not in names and file.feed in feeds
            if not report.series_ids.isdisjoint(file.series_ids) or feeds[file.feed]._describes(report.kind)
            if (met_stored or file.feed == self.entry.digest) and _is_as_loaded(file, self.folder)
        ]
        if later:
            since = min(map(_order, later))
            in_order = sorted([*later, *(file for file in batch if _order(file) > since)], key=_order)
            for feed, own in groupby(in_order, key=lambda file: file.feed):
                for some in feeds[feed].batches(list(own)):
                    feeds[feed].load(some, again=True)
        with run.file.bookkeeping() as db:
            ledger.enter(db, batch, feeds)
            run.look(db)
        run.files |= {(file.feed, file.name): file for file in batch}

    def _describes(self, kind: str) -> bool:
        """Whether it is of this kind, and the kind has no series by which to tell two files apart."""
        return self.entry.asked.kind == kind and kind not in _OF_VALUES


def _is_as_loaded(file: LoadedFile, folder: Path) -> bool:
    return (folder / file.name).exists() and files.signature(folder / file.name) == file.signature
