"""Bringing derived values up to date: after a change, at the times that it touched, and on through every chain."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import replace
from itertools import count

from warehouse import notes, progress, sql
from warehouse.derive import areas, periods, practically_perfect, wind
from warehouse.derive.jobs import Job, Planning, Times
from warehouse.derive.records import Records
from warehouse.derive.storing import Results
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError, counted
from warehouse.ingest import registry
from warehouse.ingest.registry import Target
from warehouse.model import durations
from warehouse.model.inventory import Inventory
from warehouse.quoting import literals
from warehouse.readers.table import Scratch
from warehouse.request.changing import DeriveOptions
from warehouse.store import derivations, upkeep
from warehouse.store.change import Change
from warehouse.store.derivations import Derivation
from warehouse.store.inventory import read_inventory
from warehouse.store.outcome import Counts
from warehouse.store.windows import ALWAYS, Window

_PLANS: dict[str, Callable[[Planning, DeriveOptions], list[Job]]] = {
    "accumulation": periods.accumulate,
    "aggregate": periods.aggregate,
    "wind": wind.derive_wind,
    "area-mean": areas.area_mean,
    "coverage": areas.coverage,
    "grid-mean": areas.grid_mean,
    "practically-perfect": practically_perfect.smooth,
}
_SPANS = 16
"""Of one series' touched times. More would make the conditions longer than what they save."""
_EVERY_JOB = 0
"""In the place of a series' id: times that all of a derivation's jobs must make again."""


class Following:
    """The temporary table `touched` lists the series and times that the change has written to so far."""

    def __init__(self, change: Change) -> None:
        self.change, self.db = change, change.db
        self.seen: dict[int, int] = {}
        """For each derivation, the last entry of `touched` that it has dealt with."""
        self.targets: list[Target] = []
        """The series that the derivation which ran last wrote to."""
        self.db.run("CREATE TEMP SEQUENCE IF NOT EXISTS entries")
        self.db.run(
            "CREATE OR REPLACE TEMP TABLE touched "
            "(entry BIGINT DEFAULT nextval('entries'), series_id INTEGER, valid_time TIMESTAMP, is_vacated BOOLEAN)"
        )
        self.db.run(f"INSERT INTO touched BY NAME {sql.statement('derive/touched', load_id=change.load_id)}")
        self._loaded = self._entries()
        if change.attributes:
            upkeep.refresh_details(self.db)

    def finish(self, areas_too: bool = False) -> None:
        """Let every derivation follow, until none has more to do. `areas_too` plans all those over areas anew."""
        inventory = read_inventory(self.db)
        for turn in count():
            everything = derivations.read(self.db)
            if turn > len(everything) + 1:
                raise WarehouseError("The derivations feed each other in a circle, so nothing was changed.")
            before = self._entries()
            for derivation in progress.over(everything, "Deriving", 0.6, 0.65):
                uses_stations = derivation.asked.makes_areas or derivation.asked.sigma
                touched = self._touched(derivation, inventory)
                if touched is not None or (uses_stations and not turn and (areas_too or self.change.attributes)):
                    self._follow(derivation, touched or {})
                    inventory = read_inventory(self.db)
            if self._entries() == before:
                break
        emptied = f"SELECT DISTINCT series_id FROM touched WHERE is_vacated AND entry > {self._loaded}"
        self.change.prune([series_id for (series_id,) in self.db.rows(emptied)])
        self.db.run("DROP TABLE touched")

    def run(
        self, derivation: Derivation, touched: Mapping[int, Times] | None, is_strict: bool = False
    ) -> dict[str, Counts]:
        """Make its results at the `touched` times of each series, or else all, and store it as it then stands."""
        with closing(Scratch(self.db)) as scratch:
            with nullcontext() if is_strict else notes.collect():
                planning = _planning(scratch, derivation, touched, is_strict)
                jobs = _jobs(planning)
                covered = self._covered(derivation, jobs, touched)
                self._pass_on_periods(derivation, jobs, planning.inventory)
                results = _results(planning, jobs, covered)
                counts = results.write(self.change) if covered else {}
            self.targets, self.seen[derivation.id] = results.targets, self._entries()
        for reason in planning.left_out:
            notes.note(f"Not derived by `derive {derivation}`: {reason}")
        for job in jobs:
            _note_other_step(derivation, job)
        if (bases := {job.id: job.basis for job in jobs}) != derivation.bases:
            derivations.write(self.db, replace(derivation, bases=bases), self.change.load_id)
        return counts

    def remove(self, derivation: Derivation) -> dict[str, Counts]:
        with closing(Scratch(self.db)) as scratch:
            counts = Results(scratch, derivation, None, _everywhere(self.db, derivation)).write(self.change)
        derivations.remove(self.db, derivation, self.change.load_id)
        return counts

    def _entries(self) -> int:
        return int(self.db.value("SELECT coalesce(max(entry), 0) FROM touched"))

    def _touched(self, derivation: Derivation, inventory: Inventory) -> dict[int, Times] | None:
        """By series, the times that bear on it and have changed since it last ran. None if nothing bears on it."""
        asked, news = derivation.asked, f"touched WHERE entry > {self.seen.get(derivation.id, 0)}"
        inputs, outputs = _series_named(inventory, asked.inputs), _series_named(inventory, asked.outputs)
        # A series that is gone may have been an input.
        read = f"series_id IN ({literals(inputs)}) OR series_id NOT IN ({literals([0, *inventory.series])})"
        vacated = f"is_vacated AND series_id IN ({literals(outputs)})"
        if not self.db.value(f"SELECT true FROM {news} AND ({read} OR {vacated}) LIMIT 1"):
            return None
        # Where another's value has gone, any of its jobs may have one to put there.
        timed = f"SELECT series_id, valid_time FROM {news} AND valid_time IS NOT NULL"
        spanned = f"({timed} AND ({read}) UNION ALL SELECT {_EVERY_JOB}, valid_time FROM {news} AND {vacated})"
        touched = defaultdict(list)
        for series_id, *span in self.db.rows(sql.statement("derive/spans", touched=spanned, most=_SPANS - 1)):
            touched[series_id].append(Window(*span))
        return dict(touched)

    def _follow(self, derivation: Derivation, touched: Mapping[int, Times]) -> None:
        try:
            for counts in self.run(derivation, touched).values():
                self.change.report.derived.add(Counts(counts.added, counts.replaced, counts.removed))
        except WarehouseError as error:
            raise WarehouseError(
                f"`derive {derivation}` could not follow this, so nothing was changed. {error} "
                "The same command with --remove takes that derivation away."
            ) from error

    def _covered(
        self, derivation: Derivation, jobs: Sequence[Job], touched: Mapping[int, Times] | None
    ) -> dict[int, Times]:
        """For each input series, the times at which to make its results. A job that is gone has none anywhere."""
        if touched is None:
            return _everywhere(self.db, derivation) | {job.id: [ALWAYS] for job in jobs}
        covered: dict[int, Times] = {own: [ALWAYS] for own in derivation.bases}
        if not derivation.bases:
            covered = _everywhere(self.db, derivation)
        for job in jobs:
            read = (_EVERY_JOB, *(series.id for series in job.inputs))
            spans = (span for own in read for span in touched.get(own, ()))
            covered[job.id] = job.around(spans) if job.basis == derivation.bases.get(job.id) else [ALWAYS]
        return {own: times for own, times in covered.items() if times}

    def _pass_on_periods(self, derivation: Derivation, jobs: Sequence[Job], inventory: Inventory) -> None:
        """An input's period can change while it has only forecasts. Results that took their period from it follow."""
        for job in (job for job in jobs if derivation.bases.get(job.id, job.basis) != job.basis):
            if derivation.asked.period or not (period := job.inputs[0].variable.meaning.period):
                continue
            for table in derivations.TABLES:
                made = f"made_by = {derivation.id} AND made_from = {job.id}"
                for (own,) in self.db.rows(f"SELECT DISTINCT series_id FROM _store.{table} WHERE {made}"):
                    variable = inventory.series[own].variable
                    if variable.meaning.period != period and not self._has_loaded(inventory, own):
                        stated = variable._replace(meaning=variable.meaning._replace(period=period))
                        registry.register_variable(self.change, stated, with_meaning=True)

    def _has_loaded(self, inventory: Inventory, series_id: int) -> bool:
        """Whether its variable has any values that are not derived."""
        ids = literals(series.id for series in inventory.of_variable(inventory.series[series_id].variable))
        loaded = f"WHERE series_id IN ({ids}) AND made_by IS NULL LIMIT 1"
        return any(self.db.value(f"SELECT true FROM _store.{table} {loaded}") for table in derivations.TABLES)


def problems(db: DuckDB) -> int:
    """For `check`: how many derived values differ from what their inputs give now."""
    count = 0
    for derivation in derivations.read(db):
        with closing(Scratch(db)) as scratch, notes.collect():
            planning = _planning(scratch, derivation, None, is_strict=False)
            jobs = _jobs(planning)
            covered = _everywhere(db, derivation) | {job.id: [ALWAYS] for job in jobs}
            wrong, absent = _results(planning, jobs, covered).compare()
        # An earlier release derived once, and did not follow. What it left unmade is not wrong.
        if derivation.bases:
            wrong += absent
        elif absent:
            notes.note(f"`derive {derivation}` has {counted(absent, 'value')} yet to make; `check --repair` does so.")
        count += wrong
    return count


def _note_other_step(derivation: Derivation, job: Job) -> None:
    """One report at an odd hour makes the closest spacing shorter, and every period then lacks parts."""
    before, now = derivation.bases.get(job.id, {}).get("step"), job.basis.get("step")
    if before and now and before != now and not (derivation.asked.from_period or job.inputs[0].variable.meaning.period):
        notes.note(
            f"The closest spacing of {job.inputs[0]} is now {durations.text(now)}, not {durations.text(before)}, which "
            f"changes all that `derive {derivation}` gives. Derive it again with --from-period to fix the spacing."
        )


def _planning(
    scratch: Scratch, derivation: Derivation, touched: Mapping[int, Times] | None, is_strict: bool
) -> Planning:
    others = [other for other in derivations.read(scratch.db) if other.id != derivation.id]
    return Planning(scratch, read_inventory(scratch.db), derivation, others, touched, is_strict)


def _jobs(planning: Planning) -> list[Job]:
    asked = planning.derivation.asked
    try:
        return _PLANS[asked.what](planning, asked)
    except WarehouseError as error:
        if planning.is_strict:
            raise
        if all(_series_named(planning.inventory, [name]) for name in asked.inputs):  # Else it waits for them.
            planning.left_out.append(str(error))
        return []


def _results(planning: Planning, jobs: Sequence[Job], covered: Mapping[int, Times]) -> Results:
    records = Records(planning.scratch)
    for job in (job for job in jobs if job.id in covered):
        records.wanted = covered[job.id]
        job.add(records, job.around(records.wanted))
    return Results(planning.scratch, planning.derivation, records.arrival(), covered)


def _everywhere(db: DuckDB, derivation: Derivation) -> dict[int, Times]:
    """All times, for each series that it has stored values from."""
    made = (f"SELECT made_from FROM _store.{table} WHERE made_by = {derivation.id}" for table in derivations.TABLES)
    return {own: [ALWAYS] for (own,) in db.rows(" UNION ".join(made))}


def _series_named(inventory: Inventory, names: Collection[str]) -> list[int]:
    return [series.id for series in inventory.series.values() if set(series.variable.handles) & set(names)]
