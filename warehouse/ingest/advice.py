"""Advice on loading again.

A refused load ends with the one command that is most likely to be right, after trying it as a dry run.
"""

import re
import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from warehouse import notes
from warehouse.errors import Doubt, WarehouseError
from warehouse.request.loading import LoadOptions, LoadRequest
from warehouse.store import database

_UNDO_AND = re.compile(r"\b([Uu])ndo,? and (\w)")
_TRIES = 5
_TRIED_BYTES = 20_000_000
"""Larger loads are not tried again, so their command answers only the first doubt."""


@contextmanager
def without_undo() -> Iterator[None]:
    """For a dry run, whose notes must not say "undo and give ...": that would take back the load before it."""
    held: list[str] = []
    try:
        with notes.collect() as held:
            yield
    finally:
        for message in held:
            plain, changes = _UNDO_AND.subn(lambda found: found[2].upper() if found[1] == "U" else found[2], message)
            notes.note(plain if changes else message)


def with_command(
    doubt: Doubt, load: Callable[[LoadRequest], object], path: Path, sources: Sequence[Any], asked: LoadOptions
) -> WarehouseError:
    """Each doubt that a try raises adds its likely options. Where the files give no hint, none is made up."""
    options = _answered(asked, doubt)
    if options.changed() == asked.changed() or not all(isinstance(source, Path) for source in sources):
        return doubt
    further = ""
    for _ in range(_TRIES if sum(source.stat().st_size for source in sources) <= _TRIED_BYTES else 0):
        try:
            with notes.collect():
                load(replace(options, dry_run=True))
            break
        except WarehouseError as error:
            if not isinstance(error, Doubt) or _answered(options, error).changed() == options.changed():
                further = ", which leads to a further question"
                break
            options = _answered(options, error)
    named = asked.files if isinstance(asked.files, (list, tuple)) else [asked.files]
    files = named if all(isinstance(name, (str, Path)) for name in named) else sources
    is_default = path.resolve() == database.default_path().resolve()
    words = [asked.kind, *map(str, files), *options.as_flags(), *([] if is_default else ["--db", str(path)])]
    return WarehouseError(f"{doubt}\nMost likely{further}:\n  warehouse load {shlex.join(words)}")


def _answered(options: LoadOptions, doubt: Doubt) -> LoadOptions:
    """What the user has given stays."""
    likely = {name: value for name, value in doubt.likely.items() if value}
    added = {name: value for name, value in likely.items() if not getattr(options, name)}
    if "rows" in likely and options.rows and likely["rows"] not in options.rows:
        added["rows"] = f"({options.rows}) AND {likely['rows']}"
    added["map"] = likely.get("map", {}) | dict(options.map)
    added["missing"] = tuple(dict.fromkeys((*options.missing, *likely.get("missing", ()))))
    return replace(options, **added)
