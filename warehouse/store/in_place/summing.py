"""Keeping the sums of fields in place in step with their index and with the definitions.

Each row of sums has a digest of all that it was made from. Rows whose digest is no longer wanted go, and those that
are wanted and absent are computed. So loads, undos and definitions can come in any order.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from warehouse import progress, sql
from warehouse.engine import DuckDB
from warehouse.errors import counted, listing
from warehouse.model.domains import WHOLE
from warehouse.model.inventory import Inventory
from warehouse.model.recipes import digest_of
from warehouse.model.series import Series, Storage
from warehouse.model.sums import MOMENTS, Of
from warehouse.notes import note
from warehouse.query.cases import Cases
from warehouse.quoting import literal, literals
from warehouse.readers.rereading import Unreadable
from warehouse.store import schema, spatial_results, summands
from warehouse.store.in_place import cells, index, patches
from warehouse.store.in_place.cells import Cells, Fields
from warehouse.store.in_place.index import Layers, When
from warehouse.store.in_place.scope import ALWAYS, Scope
from warehouse.store.summands import Summand
from warehouse.store.windows import Window

_STREAM = "field_cells"


class Key(NamedTuple):
    """One item of one pair of fields in one domain, and what it is made from."""

    series_id: int
    source_id: int
    valid_time: datetime
    lead_seconds: int
    family: str
    edges: str
    domain: str
    made_by: str


@dataclass
class _Pair:
    cases: Cases
    when: When
    cells: Cells
    patches: patches.Patches
    forecast: Layers
    observed: Layers
    normal: Layers
    wanted: dict[Summand, list[Key]] = field(default_factory=dict)


def refresh(db: DuckDB, inventory: Inventory, scope: Scope) -> None:
    with _summing(db, inventory) as summer:
        for source in _sources(inventory):
            if touched := scope.times_of(source.variable.id):
                span = index.widened(touched, index.margin(db, source.variable))
                pairs, stored = summer.pairs(source, span), _stored(db, source, span)
                wanted = {key for pair in pairs for keys in pair.wanted.values() for key in keys}
                done = summer.compute(pairs, wanted if scope.again else wanted - stored)
                _remove(db, (stored - wanted) | (stored & done), scope.load_id)
                _forget_results(
                    db, {key for key in stored ^ (wanted & (stored | done)) if key[4:7] == (Of.ERRORS, "", WHOLE)}
                )
                db.run("INSERT INTO _store.sums FROM computed")
        summer.note_unreadable("could not be summed up, or not for every threshold, scheme and domain")


def problems(db: DuckDB, inventory: Inventory, comparison: dict[str, sql.Filling]) -> int:
    """For `check`: how many rows differ from what the files give now, or are of no field."""
    count = 0
    with _summing(db, inventory) as summer:
        for source in _sources(inventory):
            pairs, stored = summer.pairs(source, ALWAYS), _stored(db, source, ALWAYS)
            wanted = {key for pair in pairs for keys in pair.wanted.values() for key in keys}
            with _as_table(db, summer.compute(pairs, wanted)) as done:
                own = f"(FROM _store.sums SEMI JOIN {done} USING ({', '.join(Key._fields)}))"
                differing = sql.statement("upkeep/differences", stored=own, expected="computed", **comparison)
                count += len(stored - wanted) + db.value(differing)
        summer.note_unreadable("could not be checked. Their sums stay")
    return count


def _sources(inventory: Inventory) -> list[Series]:
    return [source for source in inventory.of_side("observation") if source.storage is Storage.FIELDS]


def _stored(db: DuckDB, source: Series, span: Window) -> set[Key]:
    own = f"source_id = {source.id} AND load_id = 0 AND {span.holds()}"
    return {Key(*row) for row in db.rows(f"SELECT DISTINCT {', '.join(Key._fields)} FROM _store.sums WHERE {own}")}


@contextmanager
def _as_table(db: DuckDB, keys: set[Key]) -> Iterator[str]:
    types: tuple[Any, ...] = (pl.Int32, pl.Int32, pl.Datetime("us"), pl.Int32, *[pl.String] * 4)
    with db.reading(pl.DataFrame(list(keys), dict(zip(Key._fields, types, strict=True)), orient="row")) as frame:
        db.run(f"CREATE OR REPLACE TEMP TABLE keys AS FROM {frame}")
    yield "keys"


def _remove(db: DuckDB, keys: set[Key], load_id: int | None) -> None:
    if keys:
        with _as_table(db, keys) as gone:
            same = " AND ".join(f"gone.{name} = old.{name}" for name in Key._fields)
            schema.retire(db, "sums", f"EXISTS (FROM {gone} AS gone WHERE {same})", load_id)


def _forget_results(db: DuckDB, keys: set[Key]) -> None:
    """Stored spatial results of the pairs that have changed no longer hold."""
    if keys:
        with _as_table(db, keys) as changed:
            spatial_results.forget_pairs(db, changed)


@contextmanager
def _summing(db: DuckDB, inventory: Inventory) -> Iterator["_Summer"]:
    with closing(Fields(db, inventory)) as fields:
        yield _Summer(db, fields)


class _Summer:
    def __init__(self, db: DuckDB, fields: Fields) -> None:
        self.db, self.fields, self.inventory = db, fields, fields.inventory
        self._patches = cache(partial(patches.of_grids, db, fields.inventory))
        self._statements: dict[object, tuple[str, Any]] = {}
        self._unreadable: dict[str, int] = defaultdict(int)

    def pairs(self, source: Series, span: Window) -> list[_Pair]:
        """By valid time, so that each analysis is read once. Each is paired with itself too, for its frequencies."""
        db, inventory, found = self.db, self.inventory, []
        observed = index.layers_of(db, source, span)
        normals = index.normals_at(db, inventory, source.variable, (time for time, _ in observed))
        stored_normals = self._digest_of_normals(source)
        for model in (source, *(m for m, own in inventory.possible_streams(Storage.FIELDS) if own == source)):
            cases = Cases(inventory, (model,), source, scan=True)
            items = summands.of_schemes(cases) if model is source else summands.of_pairs(cases)
            forecasts = observed if model is source else index.layers_of(db, model, span)
            for when, forecast, analysis in index.paired(forecasts, observed) if items else ():
                normal = normals.get(when[0], ())
                if not (shared := self.fields.cells_of(forecast, analysis, normal)):
                    continue
                own = self._patches(shared.grids, inventory.shared_grids(model, source)[0].mean_area)
                pair = _Pair(cases, when, shared, own, forecast, analysis, normal)
                values = index.digest(forecast) + index.digest(analysis)
                for one in items:
                    basis = index.digest(normal) + stored_normals if one.item.family is Of.ANOMALIES else one.scheme
                    pair.wanted[one] = [
                        Key(model.id, source.id, *when, *one.item, domain, digest_of(values, basis or "", digest))
                        for domain, digest in own.digests.items()
                    ]
                found.append(pair)
        return sorted(found, key=lambda pair: pair.when[0])

    def compute(self, pairs: Sequence[_Pair], wanted: set[Key]) -> set[Key]:
        """Fill the temporary table `computed`, and return the keys that the files could give."""
        db, done = self.db, set[Key]()
        db.run("CREATE OR REPLACE TEMP TABLE computed AS FROM _store.sums LIMIT 0")
        waiting = [pair for pair in pairs if any(key in wanted for keys in pair.wanted.values() for key in keys)]
        with cells.joins_as_written(db):
            for pair in progress.over(waiting, "Summing up fields", 0.45, 1):
                own = {one: found for one, keys in pair.wanted.items() if (found := [k for k in keys if k in wanted])}
                try:
                    done.update(self._reduce(pair, own))
                except Unreadable as error:
                    self._unreadable[error.why] += 1
        with _as_table(db, done) as keys:
            finished = sql.statement("load/field_sums", summed="computed", keys=keys)
            db.run(
                f"CREATE OR REPLACE TEMP TABLE computed AS (FROM _store.sums LIMIT 0) UNION ALL BY NAME ({finished})"
            )
        return done

    def note_unreadable(self, consequence: str) -> None:
        if self._unreadable:
            pairs = counted(sum(self._unreadable.values()), "field")
            note(f"{pairs} {consequence}: {listing(self._unreadable, 20)}.")

    def _reduce(self, pair: _Pair, wanted: dict[Summand, list[Key]]) -> Iterator[Key]:
        model, source, shared = pair.cases.model, pair.cases.source, pair.cells
        observed = self.fields.values(source, pair.observed, shared, "observed")
        forecast = observed if model is source else self.fields.values(model, pair.forecast, shared)
        present = cells.both_have(shared, forecast, observed)
        places = zlib.crc32(
            np.packbits(present).tobytes(), zlib.crc32(repr([grid.id for grid in shared.grids]).encode())
        )
        self.db.run(f"SET VARIABLE valid_time = {literal(pair.when[0])}")
        # Only comparisons need single precision as its decimals, so moments come first, and go without.
        compares = [one for one in wanted if one.item.family not in MOMENTS]
        for one in sorted(wanted, key=lambda one: (one in compares, one.item.family is Of.ANOMALIES)):
            if compares and one is compares[0]:
                forecast, observed = forecast.widened(), observed.widened()
            select, schema_ = self._statement(pair, one)
            columns = cells.pair_columns(model, forecast, observed, len(present))
            columns |= {"patch": pair.patches.of_cells, "place_id": shared.places}
            if "normal" in schema_.names:
                try:
                    columns["normal"] = self.fields.values(source, pair.normal, shared, "normal").value
                except Unreadable as error:
                    self._unreadable[error.why] += 1
                    continue
            with cells.as_table(self.db, _STREAM, schema_, partial(cells.batches, schema_, columns, present)):
                constants = literals([source.id, *pair.when, places])
                self.db.run(
                    f"INSERT INTO computed BY NAME SELECT * FROM ({select}), "
                    f"(VALUES ({constants})) AS pair(source_id, valid_time, lead_seconds, places)"
                )
            yield from wanted[one]

    def _statement(self, pair: _Pair, one: Summand) -> tuple[str, Any]:
        """The select that reduces the table `_STREAM`, and the columns that it reads there."""
        model, key = pair.cases.model, (pair.cases.model.id, pair.cases.source.id, pair.patches.table, one.item)
        if key not in self._statements:
            grain = self.inventory.climatologies.get(model.variable.id)
            columns = {"forecast": cells.forecast_of(model), "observed": "observed", "patch": "patch"}
            columns |= {"parts": "parts"} if model.slots else {}
            if grain and one.item.family is Of.ANOMALIES:
                columns |= {"normal": "normal"} if grain.in_place else {"place_id": "place_id"}
            fixed = {"series_id": str(model.id), "source_id": str(pair.cases.source.id)}
            fixed["valid_time"] = "getvariable('valid_time')"
            table = (
                f"(SELECT {', '.join(f'{text} AS {name}' for name, text in (columns | fixed).items())} FROM {_STREAM})"
            )
            cases = replace(pair.cases, table=table, weight="dm.weight").grouped(
                domain="dm.domain", weighted="dm.weighted"
            )
            select = one.rows(cases.joined("dm", pair.patches.table, "dm.patch = p.patch"))
            self._statements[key] = select, cells.schema_of(sql.names_in(*columns.values()))
        return self._statements[key]

    def _digest_of_normals(self, source: Series) -> str:
        """Of a climatology that was copied as rows."""
        own = f"variable_id = {source.variable.id} AND name = 'mean'"
        return str(self.db.rows(f"SELECT count(*), max(load_id), sum(climate) FROM _store.climatology WHERE {own}"))
