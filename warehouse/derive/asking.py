"""Asking for a derivation, taking it back, and making all of them again."""

from contextlib import closing
from pathlib import Path

from warehouse.derive import climatology
from warehouse.derive.following import Following
from warehouse.engine import DuckDB, work_path
from warehouse.errors import WarehouseError, counted, listing
from warehouse.ingest import diagnosis, unpaired
from warehouse.notes import note
from warehouse.readers.table import Workspace
from warehouse.request.changing import DERIVATIONS, DeriveOptions
from warehouse.store import derivations
from warehouse.store.change import Followers, changing
from warehouse.store.derivations import Derivation
from warehouse.store.outcome import Counts, LoadReport


def derive(db: DuckDB, path: Path, asked: DeriveOptions, followers: Followers, may_wait: bool = False) -> LoadReport:
    """With `may_wait`, one that gives no value yet is kept all the same, for the loads to come."""
    if not DERIVATIONS[asked.what].follows:
        with closing(Workspace(db, work_path(path))) as workspace:
            return climatology.derive(workspace, asked, followers)
    report = LoadReport(asked.what)
    given = asked.recorded() | ({"remove": True} if asked.remove else {})
    with changing(db, report, given, Followers(results=followers.results)) as change:
        stored, following = derivations.read(db), Following(change)
        earlier = next((one for one in reversed(stored) if one.asked.identity == asked.identity), None)
        if asked.remove:
            report.counts, change.meanings = following.remove(earlier or _refuse_absence(stored)), True
        else:
            derivation = Derivation(earlier.id if earlier else change.load_id, asked)
            _refuse_circle(derivation, stored)
            change.meanings = not earlier or bool(earlier.gaps) or earlier.asked.recorded() != asked.recorded()
            derivations.write(db, derivation, change.load_id)
            report.counts = following.run(derivation, None, is_strict=True)
            if not (earlier or may_wait or report.changed or any(own.unchanged for own in report.counts.values())):
                raise WarehouseError(f"No {asked.what} could be derived: every one lacks some of the values it needs.")
            _note_loaded(db, derivation, report)
        targets = following.targets
        following.finish(areas_too=True)
        report.meanings = diagnosis.describe(change, targets)
        if report.changed:
            change.settle()
            diagnosis.note_near_twins(change)
            unpaired.note_pairing(change, targets)
    return report


def repair(db: DuckDB, followers: Followers) -> None:
    """If any derived value is out of date, this counts as a load, which `undo` takes back."""
    report = LoadReport("repair")
    with changing(db, report, {}, Followers(results=followers.results)) as change:
        following = Following(change)
        for derivation in derivations.read(db):
            for name, counts in following.run(derivation, None).items():
                report.counts.setdefault(name, Counts()).add(counts)
        following.finish()


def _refuse_absence(stored: list[Derivation]) -> Derivation:
    listed = listing(f"`derive {one}`" for one in stored)
    raise WarehouseError(f"Nothing is derived in that way. {f'There is: {listed}.' if stored else 'Nor in any other.'}")


def _refuse_circle(derivation: Derivation, stored: list[Derivation]) -> None:
    asked = derivation.asked
    if circle := derivations.downstream(set(asked.outputs) - set(asked.inputs), stored) & set(asked.inputs):
        raise WarehouseError(f"{listing(circle)} is derived from {asked.outputs[0]}. Give --into another name.")


def _note_loaded(db: DuckDB, derivation: Derivation, report: LoadReport) -> None:
    given = sum(own.added + own.replaced + own.unchanged for own in report.counts.values())
    rows = (f"(SELECT count(*) FROM _store.{table} WHERE made_by >= {derivation.id})" for table in derivations.TABLES)
    if (kept := given - db.value(f"SELECT {' + '.join(rows)}")) > 0:
        note(f"{counted(kept, 'value')} had been loaded already. Those stay, and derived ones fill the gaps only.")
