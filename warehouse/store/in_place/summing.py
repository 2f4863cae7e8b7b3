"""Keeping the sums of fields in place in step with their index and with the definitions.

Each row of sums has a digest of all that it was made from. Rows whose digest is no longer wanted go, and those that
are wanted and absent are computed. So loads, undos and definitions can come in any order.
"""

from collections.abc import Callable
from contextlib import closing
from datetime import datetime
from functools import cache, partial
from typing import Any, NamedTuple

import polars as pl

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.errors import counted, listing
from warehouse.model.domains import WHOLE
from warehouse.model.inventory import Inventory
from warehouse.model.recipes import digest_of
from warehouse.model.series import Series, Storage
from warehouse.model.sums import Of
from warehouse.notes import note
from warehouse.query.cases import Cases
from warehouse.store import schema, spatial_results, summands
from warehouse.store.in_place import index, patches
from warehouse.store.in_place.cells import Fields
from warehouse.store.in_place.reducing import Pair, Reducer
from warehouse.store.in_place.scope import Scope
from warehouse.store.summands import Summand
from warehouse.store.windows import ALWAYS, Window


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


Wanted = dict[Pair, dict[Summand, list[Key]]]


def refresh(db: DuckDB, inventory: Inventory, scope: Scope) -> None:
    with closing(Fields(db, inventory)) as fields:
        reducer, patches_of = Reducer(db, fields), cache(partial(patches.of_grids, db, inventory))
        for source in _sources(inventory):
            if not (touched := scope.times_of(source.variable.id)):
                continue
            span = touched.widened(index.margin(db, source.variable))
            pairs, stored = _wanted(db, fields, patches_of, source, span), _stored(db, source, span)
            wanted = _keys(pairs)
            done = _compute(reducer, pairs, wanted if scope.again else wanted - stored)
            if gone := (stored - wanted) | (stored & done):
                same = " AND ".join(f"gone.{name} = old.{name}" for name in Key._fields)
                schema.retire(db, "sums", f"EXISTS (FROM {_table(db, gone)} AS gone WHERE {same})", scope.load_id)
            db.run("INSERT INTO _store.sums FROM computed")
            changed = (stored - wanted) | (done - stored)
            if changed := {key for key in changed if (key.family, key.domain) == (Of.ERRORS, WHOLE)}:
                spatial_results.forget_pairs(db, _table(db, changed))
    _note_unreadable(reducer, "could not be summed up, or not for every threshold, scheme and domain")


def problems(db: DuckDB, inventory: Inventory, comparison: dict[str, sql.Filling]) -> int:
    """For `check`: how many rows differ from what the files give now, or are of no field."""
    count = 0
    with closing(Fields(db, inventory)) as fields:
        reducer, patches_of = Reducer(db, fields), cache(partial(patches.of_grids, db, inventory))
        for source in _sources(inventory):
            pairs = _wanted(db, fields, patches_of, source, ALWAYS)
            done = _table(db, _compute(reducer, pairs, _keys(pairs)))
            own = f"(FROM _store.sums SEMI JOIN {done} USING ({', '.join(Key._fields)}))"
            count += db.value(sql.statement("upkeep/differences", stored=own, expected="computed", **comparison))
            count += len(_stored(db, source, ALWAYS) - _keys(pairs))
    _note_unreadable(reducer, "could not be checked, and what sums they have stay")
    return count


def _sources(inventory: Inventory) -> list[Series]:
    return [source for source in inventory.of_side("observation") if source.storage is Storage.FIELDS]


def _stored(db: DuckDB, source: Series, span: Window) -> set[Key]:
    own = f"source_id = {source.id} AND load_id = 0 AND {span.holds()}"
    return {Key(*row) for row in db.rows(f"SELECT DISTINCT {', '.join(Key._fields)} FROM _store.sums WHERE {own}")}


def _wanted(
    db: DuckDB, fields: Fields, patches_of: Callable[..., patches.Patches], source: Series, span: Window
) -> Wanted:
    """Each analysis is paired with itself too, for the frequencies that weighted skill needs."""
    inventory, found = fields.inventory, Wanted()
    observed = index.layers_of(db, source, span)
    normals = index.normals_at(db, inventory, source.variable, (time for time, _ in observed))
    copied = f"FROM _store.climatology WHERE variable_id = {source.variable.id} AND name = 'mean'"
    copied_normals = str(db.rows(f"SELECT count(*), sum(hash(climate, value)) {copied}"))
    for model in (source, *(m for m, own in inventory.possible_streams(Storage.FIELDS) if own == source)):
        cases = Cases(inventory, (model,), source, scan=True)
        items = summands.of_schemes(cases) if model is source else summands.of_pairs(cases)
        if not (items and (unit := patches.first_grid(db, inventory, model, source))):
            continue
        forecasts = observed if model is source else index.layers_of(db, model, span)
        for when, forecast, analysis in index.paired(forecasts, observed):
            normal = normals.get(when[0], ())
            if not (shared := fields.cells_of(forecast, analysis, normal)):
                continue
            own = patches_of(shared.grids, unit)
            found[pair := Pair(cases, when, shared, own, forecast, analysis, normal)] = {}
            values = index.digest(forecast) + index.digest(analysis)
            for one in items:
                basis = index.digest(normal) + copied_normals if one.item.family is Of.ANOMALIES else one.scheme or ""
                found[pair][one] = [
                    Key(model.id, source.id, *when, *one.item, domain, digest_of(values, basis, digest))
                    for domain, digest in own.digests.items()
                ]
    return found


def _keys(pairs: Wanted) -> set[Key]:
    return {key for items in pairs.values() for keys in items.values() for key in keys}


def _compute(reducer: Reducer, pairs: Wanted, wanted: set[Key]) -> set[Key]:
    """Fill the temporary table `computed`, and return the keys that the files could give."""
    db = reducer.db
    db.run("CREATE OR REPLACE TEMP TABLE computed AS FROM _store.sums LIMIT 0")
    lacking = {
        pair: [one for one, keys in items.items() if not wanted.isdisjoint(keys)] for pair, items in pairs.items()
    }
    reduced = reducer.reduce({pair: items for pair, items in lacking.items() if items})
    done = {key for pair, one in reduced for key in pairs[pair][one]} & wanted
    finished = sql.relation("load/field_sums", summed="computed", keys=_table(db, done))
    db.run(f"CREATE OR REPLACE TEMP TABLE computed AS (FROM _store.sums LIMIT 0) UNION ALL BY NAME {finished}")
    return done


def _table(db: DuckDB, keys: set[Key]) -> str:
    """The name of a temporary table that has them, until the next call."""
    types: tuple[Any, ...] = (pl.Int32, pl.Int32, pl.Datetime("us"), pl.Int32, *[pl.String] * 4)
    with db.reading(pl.DataFrame(list(keys), dict(zip(Key._fields, types, strict=True)), orient="row")) as frame:
        db.run(f"CREATE OR REPLACE TEMP TABLE listed_keys AS FROM {frame}")
    return "listed_keys"


def _note_unreadable(reducer: Reducer, consequence: str) -> None:
    if reducer.unreadable:
        files = listing(sorted(set(reducer.unreadable.values())), 20)
        note(f"{counted(len(reducer.unreadable), 'field')} {consequence}: {files}.")
