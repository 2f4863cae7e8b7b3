"""Giving derived records their series, as a load does, and making the stored values agree with them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from warehouse import sql
from warehouse.derive.jobs import Times
from warehouse.errors import WarehouseError, listing
from warehouse.ingest import assembly, fields, meanings, periods, registry, slots, survey, writing
from warehouse.ingest.registry import Target
from warehouse.model.inventory import Inventory
from warehouse.model.meaning import Meaning
from warehouse.model.recipes import Recipe
from warehouse.model.series import Holds, Storage
from warehouse.query.events import single_value
from warehouse.quoting import literal, literals
from warehouse.readers.arrival import Arrival
from warehouse.readers.table import Scratch
from warehouse.request.loading import LoadRequest
from warehouse.store.change import Change
from warehouse.store.derivations import Derivation
from warehouse.store.inventory import read_inventory, read_variables
from warehouse.store.keys import KEY, KEYS
from warehouse.store.outcome import Counts
from warehouse.store.schema import retire
from warehouse.store.windows import ROWS, merged, touched_by, within

_STORED = {"forecast": "_store.forecast", "observation": "(SELECT *, 0 AS lead_seconds FROM _store.observation)"}
_ROUNDING = 1e-9
"""`check` allows for sums that were taken in another order."""


class Fields(NamedTuple):
    """How the index of fields in place differs from what a derivation gives."""

    given: dict[tuple[Any, ...], Recipe]
    """By key, less those that a loaded field or a later derivation has."""
    stored: dict[tuple[Any, ...], str]
    """The recipes of those that the derivation gave before."""


@dataclass
class Results:
    """What a derivation gives now, for some of its inputs and times."""

    scratch: Scratch
    derivation: Derivation
    arrival: Arrival | None
    covered: Mapping[int, Times]
    """By input series, the times at which its results were made anew."""
    targets: list[Target] = field(default_factory=list)
    origins: dict[int, int] = field(default_factory=dict)
    """For each series of the targets, the one that it is made from."""

    def __post_init__(self) -> None:
        self.db, self.options = self.scratch.db, LoadRequest(period=self.derivation.asked.period)

    def write(self, change: Change) -> dict[str, Counts]:
        """Store the differences. The series and times of those go into the temporary table `touched` too."""
        inventory = read_inventory(self.db)
        if self.arrival and (identified := self._identified(self.arrival, inventory)):
            feeds, sorted_ = identified
            chosen = {name: self._period(name, sorted_) for name in dict.fromkeys(feed.variable for feed in feeds)}
            self._take(self.arrival, registry.register(change, self.arrival, feeds, sorted_, chosen, self.options))
            registry.rename_variables(change, sorted_.renamed)
        counts = {f"{side}s": self._write_rows(change, side) for side in KEYS} | {"fields": self._write_fields(change)}
        return {name: own for name, own in counts.items() if own != Counts()}

    def compare(self) -> tuple[int, int]:
        """Without writing: the numbers of stored values that are wrong, and of values that are absent."""
        inventory, wrong, absent = read_inventory(self.db), 0, 0
        if self.arrival and (identified := self._identified(self.arrival, inventory)):
            known = [feed for feed in identified[0] if _is_registered(feed, inventory)]
            absent += sum(feed.numbers for feed in identified[0] if feed not in known)
            self._take(self.arrival, registry.targets_of(known, inventory))
        for side in KEYS:
            for _ in self._changes(side, self._made(side, Counts()), _ROUNDING):
                added, replaced, removed = self._counted()
                wrong, absent = wrong + replaced + removed, absent + added
        given, stored = self._fields()
        wrong += sum(key not in given or str(given[key]) != recipe for key, recipe in stored.items())
        return wrong, absent + len(given.keys() - stored.keys())

    # Which series they are of

    def _identified(self, arrival: Arrival, inventory: Inventory) -> tuple[list[survey.Feed], meanings.Sorted] | None:
        surveyed = survey.Surveyed(self.db, arrival)
        if not surveyed.feeds:
            return None
        sorted_ = meanings.sort(self.scratch, arrival, surveyed.feeds, inventory, self.options)
        if gaps := " OR ".join(f"({gap.condition(sorted_.variables)})" for gap in self.derivation.gaps):
            arrival.relation = f"(FROM {arrival.relation} WHERE NOT ({gaps}))"
        survey.identify(self.db, arrival, surveyed.feeds, sorted_.products, inventory, self.options)
        return [feed for feed in surveyed.feeds if feed.numbers or feed.stored(inventory)], sorted_

    def _period(self, name: str, sorted_: meanings.Sorted) -> periods.Choice:
        """Derived values are never brought to another period, as a load's can be."""
        variable = sorted_.variables[name]
        stored = read_variables(self.db).get(variable.id) or variable._replace(meaning=Meaning())
        stated = self.db.value(f"SELECT max(period_seconds) FROM survey WHERE variable = {literal(name)}")
        if stated and stored.meaning.period not in (None, stated):
            raise periods.refusal(variable, stated, stored.meaning.period)
        return periods.Choice(stated or stored.meaning.period, bool(self.options.period or stored.period_given))

    def _take(self, arrival: Arrival, targets: list[Target]) -> None:
        listed = f"SELECT side, owner, variable, form, list(DISTINCT origin) FROM {arrival.relation} GROUP BY ALL"
        origins, everything = {tuple(key): own for *key, own in self.db.rows(listed)}, read_inventory(self.db).series
        for target in targets:
            if len(own := origins[target.feed.key]) > 1:
                raise WarehouseError(
                    f"{listing(everything[one] for one in sorted(own))} would all give {target.series}. "
                    "Derive from each by the name of its variable, with an --into of its own."
                )
            self.origins[target.series.id] = own[0]
        self.targets = targets

    @property
    def _is_covered(self) -> str:
        """SQL over `old`, the stored rows: whether the derivation made one, from an input and time now made anew."""
        by_times = defaultdict(list)
        for origin, times in self.covered.items():
            by_times[within(times, "old.valid_time")].append(origin)
        spans = " OR ".join(f"(old.made_from IN ({literals(own)}) AND {times})" for times, own in by_times.items())
        return f"coalesce(old.made_by = {self.derivation.id} AND ({spans or 'false'}), false)"

    @property
    def _span(self) -> str:
        return within(merged(window for times in self.covered.values() for window in times))

    def _touch(self, rows: str, is_vacated: str) -> None:
        listed = f"SELECT DISTINCT series_id, valid_time, {is_vacated} AS is_vacated FROM {rows}"
        self.db.run(f"INSERT INTO touched BY NAME {listed}")

    # Rows

    def _made(self, side: str, counts: Counts) -> str:
        """A table of one side's values, as sql/derive/made.sql gives them."""
        types = f"SELECT {', '.join(KEY)}, value, parts, made_from FROM {_STORED[side]} LIMIT 0"
        made, own = self.scratch.store(types), [target for target in self.targets if target.series.side == side]
        if not (self.arrival and own and self.arrival.storage is Storage.ROWS):
            return made
        origins = sql.values(("series_id", "made_from"), self.origins.items())
        of_parts = [target for target in own if target.series.holds in (Holds.ENSEMBLE_MEAN, Holds.NOTHING)]
        for batch in filter(None, [[target for target in own if target not in of_parts], *([one] for one in of_parts)]):
            rows, total = writing.encoded(self.db, self.arrival, batch), sum(target.feed.rows for target in batch)
            if batch[0] in of_parts:
                rows = assembly.assembled(self.db, rows, batch, self.arrival, "error")
                total = self.db.value(f"SELECT count(*) FROM {rows}")
            select = sql.statement("derive/made", arriving=rows, origins=origins, value=single_value(batch[0].series))
            present = self.db.value(f"INSERT INTO {made} {select}")
            counts.add(Counts(unchanged=present, missing=total - present))
        return made

    def _changes(self, side: str, made: str, tolerance: float = 0) -> Iterator[str]:
        """Fills the temporary table `changes` for one span of times after another, and gives SQL for that span."""
        own = f"SELECT series_id, valid_time FROM _store.{side} AS old WHERE {self._span} AND {self._is_covered}"
        touched = touched_by(
            self.db, f"({own} UNION ALL SELECT series_id, valid_time FROM {made})", ROWS["forecast"] // 2
        )
        for window in touched.windows:
            span = f"series_id IN ({literals(touched.series)}) AND {window.holds()}"
            rows = {"made": f"(FROM {made} WHERE {span})", "stored": f"(FROM {_STORED[side]} WHERE {span})"}
            how: dict[str, sql.Filling] = {
                "id": self.derivation.id,
                "covered": self._is_covered,
                "tolerance": tolerance,
            }
            self.db.run(f"CREATE OR REPLACE TEMP TABLE changes AS {sql.statement('derive/changes', **rows, **how)}")
            yield span

    def _counted(self) -> tuple[int, ...]:
        """The values that `changes` adds, replaces and removes. One that only changes hands is none of those."""
        return self.db.rows(sql.statement("load/count_changes", changes="(FROM changes WHERE differs)"))[0]

    def _write_rows(self, change: Change, side: str) -> Counts:
        db, counts, keys = self.db, Counts(), KEYS[side]
        for span in self._changes(side, self._made(side, counts)):
            if not db.value("SELECT true FROM changes LIMIT 1"):
                continue
            added, replaced, removed = self._counted()
            same = " AND ".join(f"c.{key} = old.{key}" for key in keys)
            retire(db, side, f"{span} AND EXISTS (FROM changes AS c WHERE c.was_stored AND {same})", change.load_id)
            db.run(
                f"INSERT INTO _store.{side} BY NAME SELECT {', '.join(keys)}, value, parts, made_from, "
                f"{self.derivation.id} AS made_by, {change.load_id} AS load_id FROM changes WHERE present"
            )
            self._touch("changes", "NOT present")
            counts.add(Counts(added, replaced, removed, -added - replaced))
        return counts

    # Fields in place

    def _fields(self) -> Fields:
        arrival, columns = self.arrival, ", ".join(fields.KEY)
        in_place = arrival and arrival.storage is Storage.FIELDS and self.targets
        given = fields.keyed(self.db, arrival, self.targets, {}, self.options) if arrival and in_place else {}
        held = f"series_id IN ({literals(self.origins)}) AND coalesce(made_by > {self.derivation.id}, true)"
        for key in self.db.rows(f"SELECT {columns} FROM _store.field WHERE {held} AND {self._span}") if given else ():
            given.pop(key, None)
        own = self.db.rows(f"SELECT {columns}, recipe FROM _store.field AS old WHERE {self._is_covered}")
        return Fields(given, {tuple(key): recipe for *key, recipe in own})

    def _write_fields(self, change: Change) -> Counts:
        (given, stored), counts = self._fields(), Counts()
        if given:
            counts = fields.merge(change, "field", fields.KEY, given)
            origins = sql.values(("series_id", "made_from"), self.origins.items())
            same = " AND ".join(f"c.{name} IS NOT DISTINCT FROM old.{name}" for name in fields.KEY)
            self.db.run(
                f"UPDATE _store.field AS old SET made_by = {self.derivation.id}, made_from = o.made_from "
                f"FROM changes AS c JOIN {origins} AS o USING (series_id) WHERE {same}"
            )
        if gone := stored.keys() - given.keys():
            same = " AND ".join(f"gone.{name} IS NOT DISTINCT FROM old.{name}" for name in fields.KEY)
            listed = sql.values(list(fields.KEY), gone)
            counts.removed = retire(self.db, "field", f"EXISTS (FROM {listed} AS gone WHERE {same})", change.load_id)
            self._touch(listed, "true")
        return counts


def _is_registered(feed: survey.Feed, inventory: Inventory) -> bool:
    if not (series := feed.stored(inventory)):
        return False
    named = slots.slot_names(feed, series.variable).values() if feed.form != "single" else ()
    return {slot for own in named for slot in own} <= {(str(slot.kind), slot.name) for slot in series.slots}
