"""The [[define]] and [[derive]] tables. What they set up lasts and follows the loads, so each is done once."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from warehouse import notes
from warehouse.engine import plain_errors
from warehouse.errors import WarehouseError, unknown
from warehouse.model.recipes import digest_of
from warehouse.quoting import literals
from warehouse.request.changing import DERIVATIONS, DeriveOptions
from warehouse.request.forms import many
from warehouse.request.options import Options
from warehouse.store import database
from warehouse.store.derivations import Derivation
from warehouse.store.inventory import read_inventory
from warehouse.store.windows import between
from warehouse.updating.recipe import Entry
from warehouse.updating.run import Run


def define_early(run: Run) -> None:
    """A load may need a scheme. But a stratum may need a column that a load brings, so failures wait for `define`."""
    for entry in _undefined(run):
        try:
            with notes.collect():  # They would be about variables that are not loaded yet.
                _define(run, entry)
        except database.InUse:
            raise
        except WarehouseError:
            continue


def define(run: Run) -> None:
    for entry in _undefined(run):
        with run.attempting(entry.key):
            _define(run, entry)
    for entry in run.recipe.define if run.variables and run.report.defined and not run.is_dry else ():
        for name in set(many(entry.given.get("variable"))) - run.variables - run.awaited:
            notes.note(f"{entry.key}: {unknown('variable', name, run.variables)} It applies once that is loaded.")


def _undefined(run: Run) -> list[Entry[Options]]:
    """The [[define]] tables that are not done yet: all of them, if the definitions have been changed by hand."""
    done = run.memos.get("define", {})
    known = done["tables"] if done.get("definitions") == run.definitions else []
    return [entry for entry in run.recipe.define if _identity(entry) not in known]


def _identity(entry: Entry[Options]) -> str:
    with suppress(OSError):
        if polygons := entry.asked.changed().get("geojson"):
            return digest_of(entry.digest, Path(polygons).read_bytes().hex())
    return entry.digest


def _define(run: Run, entry: Entry[Options]) -> None:
    what, given = entry.given["what"], entry.asked.changed()
    name = f"{what} {given.get('name') or 'of ' + given['variable']}"
    if not run.is_dry:
        undefined = _undefined(run)
        done = [_identity(other) for other in run.recipe.define if other is entry or other not in undefined]
        with plain_errors():
            if what == "threshold":
                run.warehouse.define_threshold(given["variable"], given["thresholds"])
            else:
                getattr(run.warehouse, f"define_{what}")(**given)
        run.look()
        run.remember("define", {"definitions": run.definitions, "tables": done})
    run.report.defined += [name] * (name not in run.report.defined)


def derive(run: Run) -> None:
    for entry in run.recipe.derive:
        text = str(Derivation(0, entry.asked))
        make = _derive_once if DERIVATIONS[entry.asked.what].follows else _build_climatology
        with run.attempting(entry.key):
            try:
                if make(run, entry):
                    run.report.derived.append(text)
            except WarehouseError as error:
                is_awaited = not run.variables or not run.awaited.isdisjoint((None, *entry.asked.inputs))
                if isinstance(error, database.InUse) or not is_awaited:
                    raise
                run.awaited |= set(entry.asked.outputs)
                run.report.waiting.append(f"derive {text} ({entry.key}): {error}")


def _derive_once(run: Run, entry: Entry[DeriveOptions]) -> bool:
    """Returns whether the warehouse did not have this derivation yet."""
    asked = entry.asked
    if any((one.asked.identity, one.asked.recorded()) == (asked.identity, asked.recorded()) for one in run.derivations):
        return False
    for earlier in _superseded(run, asked):
        run.report.removed.append(f"derive {earlier}")
        _store(run, replace(earlier.asked, remove=True))
    _store(run, asked)
    return True


def _build_climatology(run: Run, entry: Entry[DeriveOptions]) -> bool:
    """Returns whether it had to be built. Its observations are looked at only after a change to the warehouse."""
    asked = entry.asked
    key, seen = f"climatology {asked.variable}", [entry.digest, run.revision]
    done = run.memos.get(key, [None])
    if done[0] == entry.digest and (not asked.end or run.memos.get(f"{key} checked") == seen):
        return False
    if (wanted := [entry.digest, _observed(run, asked)]) == done:
        run.remember(f"{key} checked", seen)
        return False
    _store(run, asked)
    run.remember(key, wanted, until_undone=True)
    return True


def _superseded(run: Run, asked: DeriveOptions) -> list[Derivation]:
    """Those that give the same series in a way that the recipe no longer has, such as at other hours."""

    def gives(one: DeriveOptions) -> object:
        return one.what, one.outputs, one.by and one.by.lower(), one.grid

    wanted = {entry.asked.identity for entry in run.recipe.derive}
    return [one for one in run.derivations if gives(one.asked) == gives(asked) and one.asked.identity not in wanted]


def _observed(run: Run, asked: DeriveOptions) -> str:
    """A digest of the observations in a climatology's period. One whose period has no end is built only once."""
    if not (asked.end and run.file.path.exists()):
        return "once"
    with run.file.reading() as db:
        everything = read_inventory(db).of_side("observation")
        own = literals(series.id for series in everything if asked.variable in series.variable.handles)
        rows = f"_store.observation WHERE series_id IN ({own}) AND {between(asked.start, asked.end)}"
        return str(db.value(f"SELECT sum(hash(series_id, place_id, valid_time, value)) FROM {rows}"))


def _store(run: Run, asked: DeriveOptions) -> None:
    if not run.is_dry:
        from warehouse.derive import asking  # Slow to import.

        with notes.only_lasting(), run.file.writing() as db:
            asking.derive(db, run.file.path, asked, run.file.followers, may_wait=True)
            run.look(db)
