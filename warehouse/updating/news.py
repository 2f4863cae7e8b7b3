"""Which files of a [[load]] are to be loaded."""

import glob
import os
from collections import Counter
from fnmatch import fnmatch
from itertools import takewhile
from pathlib import Path

from warehouse import notes
from warehouse.model.recipes import digest_of
from warehouse.request.forms import many
from warehouse.request.loading import LoadOptions
from warehouse.store import ledger
from warehouse.store.ledger import LoadedFile, Signature
from warehouse.updating import files
from warehouse.updating.recipe import Entry
from warehouse.updating.run import Run


def to_load(run: Run, entry: Entry[LoadOptions]) -> list[LoadedFile]:
    """In the order in which they were written. A file that was only copied or touched is not among them."""
    feed, setting, news, touched = entry.digest, _setting(run, entry.asked), [], []
    for name, signature in _found(run, entry).items():
        if (known := run.files.get((feed, name))) and (known.signature, known.setting) == (signature, setting):
            continue
        with run.attempting(name):
            file = files.examined(feed, name, run.folder / name, setting, entry.asked.in_place)
            if known and (known.digest, known.setting) == (file.digest, setting):
                touched.append(known._replace(signature=file.signature))
            else:
                news.append(file)
    if touched and not run.is_dry:
        with run.file.bookkeeping() as db:
            ledger.sign(db, touched)
        run.files |= {(feed, file.name): file for file in touched}
    return _whole(run, feed, news)


def _whole(run: Run, feed: str, news: list[LoadedFile]) -> list[LoadedFile]:
    """Those that seem half-written are left out, as failures."""
    whole, endings = [], Counter(file.ends_line for file in (*run.files.values(), *news) if file.feed == feed)
    for file in sorted(news, key=files.order):
        with run.attempting(file.name):
            files.refuse_if_cut_off(file, endings)
            whole.append(file)
    return whole


def _setting(run: Run, asked: LoadOptions) -> str:
    """What a file gives can depend on more than its content: on where it lies, or on where the stations do."""
    if asked.in_place:
        return str(digest_of(str(run.folder.resolve())))
    return run.positions if asked.to_stations else ""


def _found(run: Run, entry: Entry[LoadOptions]) -> dict[str, Signature]:
    found: dict[str, Signature] = {}
    for pattern in map(str, many(entry.given["files"])):
        with run.attempting(pattern):
            with notes.collect() as passed_over:
                own = dict(files.matching(run.folder, pattern))
            if passed_over != run.memos.get(key := f"passed over {pattern}", []):  # Once is enough.
                for text in passed_over:
                    notes.note(text)
                run.remember(key, passed_over)
            if not own:
                _tell_absence(run, entry, pattern)
            found |= own
    return found


def _tell_absence(run: Run, entry: Entry[LoadOptions], pattern: str) -> None:
    """A folder that is emptied after each night is no mistake, nor is a file that has been loaded and has gone."""
    own, key = os.path.normpath(os.path.expanduser(pattern)), f"{entry.key}.files"
    names = [name for feed, name in run.files if feed == entry.digest]
    had_files = any(name == own or fnmatch(name, own) or name.startswith(own + os.sep) for name in names)
    folder = run.folder.joinpath(*takewhile(lambda part: not glob.has_magic(part), Path(own).parts))
    if had_files and (folder.is_dir() or own in names):
        return
    if had_files or not (glob.has_magic(own) or folder.is_dir()):
        run.report.failures[key] = f"{run.name_of(folder)} does not exist."
    else:
        run.report.waiting.append(f"no file matches {pattern} yet ({key}).")
        run.awaited.add(entry.asked.variable)
