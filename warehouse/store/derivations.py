"""The derivations that a warehouse keeps up to date, as _store.derivation has them."""

import json
import shlex
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

from warehouse.engine import DuckDB
from warehouse.model import durations
from warehouse.model.series import Series, Variable
from warehouse.quoting import literal, literals
from warehouse.request.changing import DeriveOptions, DropOptions
from warehouse.store.schema import retire
from warehouse.store.windows import between

TABLES = ("forecast", "observation", "field")
"""Those that can hold derived rows."""
Basis = dict[str, Any]
"""All that a series' results depend on, beside its values. When that changes, every one is made again."""


class Gap(NamedTuple):
    """Results that were dropped while their inputs stayed. They stay away until they are derived again."""

    variable: str
    side: str | None
    owner: str | None
    start: str | None
    end: str | None
    variable_id: int
    """For when the variable has another name by now, as it gets with a second level."""
    station: str | None = None

    def condition(self, variables: Mapping[str, Variable]) -> str:
        """SQL over records, which are of these variables."""
        renamed = (name for name, variable in variables.items() if variable.id == self.variable_id)
        variable = self.variable if self.variable in variables else next(renamed, self.variable)
        given = {"variable": variable, "side": self.side, "owner": self.owner, "station": self.station}
        span = between(*(datetime.fromisoformat(time) if time else None for time in (self.start, self.end)))
        return " AND ".join([*(f"{name} = {literal(value)}" for name, value in given.items() if value), span])


@dataclass(frozen=True)
class Derivation:
    id: int
    asked: DeriveOptions
    bases: Mapping[int, Basis] = field(default_factory=dict)
    """By the id of each series that it has been made from."""
    gaps: tuple[Gap, ...] = ()

    def __str__(self) -> str:
        """As it is typed after `warehouse derive`."""
        words, declared = [self.asked.what, self.asked.variable], self.asked.declared()
        for name, value in self.asked.changed().items():
            if name in ("period", "from_period"):
                value = durations.text(value)
            elif name == "at":
                value = ",".join(f"{seconds // 3600}" if seconds % 3600 == 0 else f"{seconds}s" for seconds in value)
            words += [declared[name].flags[0], *([] if value is True else [str(value)])]
        return shlex.join(words)


def read(db: DuckDB) -> list[Derivation]:
    """In the order in which they were first asked for."""
    return [
        Derivation(
            own,
            DeriveOptions.restored(kind, json.loads(options)),
            {int(series_id): basis for series_id, basis in json.loads(bases).items()},
            tuple(Gap(*gap) for gap in json.loads(gaps)),
        )
        for own, kind, options, bases, gaps in db.rows(
            "SELECT derivation_id, kind, options, bases, gaps FROM _store.derivation "
            "QUALIFY load_id = max(load_id) OVER (PARTITION BY derivation_id) ORDER BY derivation_id"
        )
    ]


def exist(db: DuckDB) -> bool:
    return bool(db.value("SELECT true FROM _store.derivation LIMIT 1"))


def row_of(derivation: Derivation, load_id: int) -> tuple[object, ...]:
    texts = (derivation.asked.recorded(), derivation.bases, derivation.gaps)
    return (derivation.id, derivation.asked.what, *(json.dumps(one, default=str) for one in texts), load_id)


def write(db: DuckDB, derivation: Derivation, load_id: int) -> None:
    remove(db, derivation, load_id)
    db.insert("_store.derivation", row_of(derivation, load_id))


def remove(db: DuckDB, derivation: Derivation, load_id: int) -> None:
    retire(db, "derivation", f"derivation_id = {derivation.id}", load_id)


def has_values(db: DuckDB, derivation: Derivation) -> bool:
    return any(db.value(f"SELECT true FROM _store.{table} WHERE made_by = {derivation.id} LIMIT 1") for table in TABLES)


def downstream(names: Iterable[str], derivations: Collection[Derivation]) -> set[str]:
    """These variables, and all that are derived from them, however indirectly."""
    found = set(names)
    for _ in derivations:
        found |= {name for one in derivations if found & set(one.asked.inputs) for name in one.asked.outputs}
    return found


def made_with_hindsight(derivations: Iterable[Derivation]) -> set[str]:
    """The names of the practically perfect models, which have seen the observations."""
    return {basis["model"] for one in derivations if one.asked.sigma for basis in one.bases.values()}


def keep_away(db: DuckDB, what: DropOptions, dropped: Sequence[Series], load_id: int) -> None:
    """After a drop: derived values that it took, and whose inputs it left, must not be made again by the next load."""
    # An area's values are made from those of other stations, which stay.
    of_areas = literals(one.id for one in read(db) if what.station and one.asked.makes_areas)
    inputs_stay = f"made_from NOT IN ({literals(series.id for series in dropped)}) OR made_by IN ({of_areas})"
    orphaned = f"replaced_by = {load_id} AND ({inputs_stay})"
    taken = " UNION ".join(
        f"SELECT DISTINCT made_by, series_id FROM _store.{table}_replaced WHERE {orphaned}" for table in TABLES
    )
    made, by_owner = set(db.rows(taken)), bool(what.model or what.source)
    start, end = (time.isoformat() if time else None for time in (what.start, what.end))
    for derivation in read(db):
        own = [series for series in dropped if (derivation.id, series.id) in made]
        gaps = [
            Gap(one.variable.name, one.side, one.name, start, end, one.variable.id, station)
            for one in own
            for station in what.station or [None]
        ]
        gaps = gaps if by_owner else [gap._replace(side=None, owner=None) for gap in gaps]
        if gaps and not (by_owner or start or end or what.station or has_values(db, derivation)):
            remove(db, derivation, load_id)
        elif gaps:
            write(db, replace(derivation, gaps=tuple(dict.fromkeys([*derivation.gaps, *gaps]))), load_id)
