"""`spatial --store`: results per field that stay current.

A change deletes the results of the fields that it touches. `follow` then computes whatever a stored request lacks.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import duckdb
import polars as pl

from warehouse import notes, sql
from warehouse.engine import DuckDB, first_lines
from warehouse.errors import WarehouseError
from warehouse.model.recipes import digest_of
from warehouse.model.series import Storage
from warehouse.query import choices
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.store import spatial_results
from warehouse.store.spatial_results import FIELD, Basis, Stored
from warehouse.verify import opening, spatial, whole_fields

_LOOKED_UP = {"station_detail", "date_detail", "climatology", "climatology_value", "domain_place"}
"""The tables that a filter can read, and that can change while the fields do not."""


class Current(NamedTuple):
    """What a stored request comes to now."""

    cases: Sequence[Cases]
    selection: str
    basis: Basis


def store(db: DuckDB, kind: str, request: Request) -> pl.DataFrame:
    """Compute, keep the results and the request, and return the answer."""
    pairs = opening.in_warehouse(db)
    computed = spatial.spatial(pairs, kind, request)
    for model in (cases.model for cases in computed.cases if cases.model.side == "observation"):
        raise WarehouseError(f"--store keeps the results of models, and {model.name} is a source.")
    current = _current(pairs, kind, request, computed.cases)
    stored = spatial_results.register(db, kind, request, current.basis)
    for rows, covered in computed.fields:
        spatial_results.store(db, stored, rows, covered, current.selection)
    return computed.result


def remove(db: DuckDB, kind: str, request: Request) -> None:
    if not (stored := spatial_results.find(db, kind, request)):
        known = "; ".join(
            f"{one.kind} with {spatial_results.options_of(one.request)}" for one in spatial_results.requests(db)
        )
        raise WarehouseError(f"No {kind} is kept with these options. {f'There is: {known}.' if known else ''}".strip())
    spatial_results.remove(db, stored)


def follow(db: DuckDB) -> None:
    if not (requests := spatial_results.requests(db)):
        return
    pairs = opening.in_warehouse(db)
    try:
        planned = [(stored, _planned(pairs, stored)) for stored in requests]
        for stored, current in planned:
            if current.basis != stored.basis:
                spatial_results.clear(db, stored, current.basis)
        for stored, current in planned:
            for rows, covered in _fields(pairs, stored, current, spatial_results.fields_of(db, stored)):
                spatial_results.store(db, stored, rows, covered, current.selection)
    except (duckdb.BinderException, duckdb.ConversionException) as error:
        raise WarehouseError(
            f"A stored spatial result could no longer be computed, so nothing was changed. ({first_lines(error)}) "
            "The command that stored it takes it away, with --remove in place of --store."
        ) from error


def problems(db: DuckDB) -> int:
    """For `check`: how many rows of the stored requests' results are wrong or absent."""
    pairs, count, later = opening.in_warehouse(db), 0, dict[tuple[str, str], list[pl.DataFrame]]()
    for stored in reversed(spatial_results.requests(db)):
        current = _planned(pairs, stored)
        count += current.basis != stored.basis
        overwritten = later.setdefault((stored.kind, current.selection), [])
        for rows, covered in _fields(pairs, stored, current, None):
            for other in overwritten:
                covered = covered.join(other, on=covered.columns, how="anti")
            count += spatial_results.differences(db, stored.kind, rows, covered, current.selection)
            overwritten.append(covered)
    return count


def _planned(pairs: Pairs, stored: Stored) -> Current:
    """A request that can no longer be answered has no cases."""
    try:
        with notes.collect():
            cases = [plan.cases for plan in spatial.plans(pairs, stored.kind, stored.request)]
            return _current(pairs, stored.kind, stored.request, cases)
    except WarehouseError:
        return Current((), "", {})


def _current(pairs: Pairs, kind: str, request: Request, selected: Sequence[Cases]) -> Current:
    selected = [cases for cases in selected if cases.storage is not Storage.SUMS]
    selection = spatial.selection_of(request, selected)
    facts = defaultdict[int, set[str]](set)
    for cases in selected:
        own = facts[cases.variable.id]
        own.update(map(str, choices.thresholds(cases, request, kind)))
        if selection:
            own.add(select := cases.select({"place_id": "p.place_id"}))
            for table in sql.tables_in(select) & _LOOKED_UP:
                own.add(f"{table} {pairs.ask(f'SELECT sum(hash(own)) FROM _store.{table} AS own')}")
    basis = {variable: digest_of(selection, *sorted(own)) for variable, own in facts.items()}
    return Current(selected, selection, basis)


def _fields(pairs: Pairs, stored: Stored, current: Current, done: pl.DataFrame | None) -> Iterator[spatial.PerField]:
    """The results of the fields that are not `done`. Those whose files cannot be read have none."""
    for cases in current.cases:
        listed = whole_fields.listed(pairs, cases)
        listed = listed if done is None else listed.join(done.cast(listed.select(FIELD).schema), on=FIELD, how="anti")
        for some in listed.partition_by("valid_time") if cases.storage is Storage.FIELDS else [listed]:
            try:
                with notes.collect():
                    found = spatial.per_field(pairs, stored.kind, cases, stored.request, some) if some.height else None
            except WarehouseError as error:
                notes.note_about(stored.kind, "Some fields have no stored ", f": {error}")
                continue
            yield from filter(None, [found])
