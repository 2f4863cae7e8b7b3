"""The results per field that `warehouse spatial --store` keeps, and the requests that they answer."""

import json
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.model.inventory import Inventory
from warehouse.quoting import literal, literals
from warehouse.request.reading import Request

TABLES = {"fss": "fss_sum", "cra": "cra_system"}
FIELD = ("series_id", "source_id", "valid_time", "lead_seconds")
_SAME_FIELD = " AND ".join(f"own.{key} = old.{key}" for key in (*FIELD, "selection"))
Basis = dict[int, str]
"""By variable's id, a digest of all that its results depend on beside the fields."""


class Stored(NamedTuple):
    id: int
    kind: str
    request: Request
    basis: Basis


def requests(db: DuckDB) -> list[Stored]:
    rows = db.rows("SELECT request_id, kind, options, basis FROM _store.spatial_request ORDER BY request_id")
    return [
        Stored(own, kind, Request.parse(**json.loads(options)), dict(json.loads(basis)))
        for own, kind, options, basis in rows
    ]


def options_of(request: Request) -> str:
    """Those that bear on the results per field."""
    given = {name: value for name, value in request.changed().items() if name != "group_by"}
    return json.dumps(given, default=str, sort_keys=True)


def find(db: DuckDB, kind: str, request: Request) -> Stored | None:
    return next(
        (one for one in requests(db) if (one.kind, options_of(one.request)) == (kind, options_of(request))), None
    )


def register(db: DuckDB, kind: str, request: Request, basis: Basis) -> Stored:
    """Keep a request, as the latest and with no fields yet."""
    if earlier := find(db, kind, request):
        remove(db, earlier, with_results=earlier.basis != basis)
    own = db.value("SELECT coalesce(max(request_id), 0) + 1 FROM _store.spatial_request")
    db.insert("_store.spatial_request", (own, kind, options_of(request), json.dumps([*basis.items()])))
    return Stored(own, kind, request, basis)


def remove(db: DuckDB, stored: Stored, with_results: bool = True) -> None:
    if with_results:
        clear(db, stored, {})
    for table in ("spatial_field", "spatial_request"):
        db.run(f"DELETE FROM _store.{table} WHERE request_id = {stored.id}")


def clear(db: DuckDB, stored: Stored, basis: Basis) -> None:
    """Give a request a new basis, and delete the results that this changes. Other requests must store theirs again."""
    same = literals([0, *(variable for variable, _ in basis.items() & stored.basis.items())])
    own = (
        f"EXISTS (FROM _store.spatial_field AS own WHERE own.request_id = {stored.id} AND {_SAME_FIELD}) "
        f"AND old.series_id NOT IN (SELECT series_id FROM _store.series WHERE variable_id IN ({same}))"
    )
    of_kind = f"SELECT request_id FROM _store.spatial_request WHERE kind = {literal(stored.kind)}"
    db.run(f"DELETE FROM _store.{TABLES[stored.kind]} AS old WHERE {own}")
    db.run(f"DELETE FROM _store.spatial_field AS old WHERE request_id IN ({of_kind}) AND {own}")
    listed = literal(json.dumps([*basis.items()]))
    db.run(f"UPDATE _store.spatial_request SET basis = {listed} WHERE request_id = {stored.id}")


def fields_of(db: DuckDB, stored: Stored) -> pl.DataFrame:
    return db.frame(f"SELECT {', '.join(FIELD)} FROM _store.spatial_field WHERE request_id = {stored.id}")


def store(db: DuckDB, stored: Stored, rows: pl.DataFrame, replaces: pl.DataFrame, selection: str) -> None:
    """`replaces` has the fields and thresholds that were computed, some of which may have no rows now."""
    table = f"_store.{TABLES[stored.kind]}"
    with db.reading(replaces) as done:
        same = " AND ".join(f"done.{name} = old.{name}" for name in replaces.columns)
        db.run(
            f"DELETE FROM {table} AS old WHERE selection = {literal(selection)} AND EXISTS (SELECT 1 "
            f"FROM {done} AS done WHERE {same})"
        )
    with db.reading(replaces.select(FIELD).unique()) as done:
        db.run(f"INSERT INTO _store.spatial_field SELECT {stored.id}, *, {literal(selection)} FROM {done}")
    if rows.height:
        with db.reading(rows.with_columns(selection=pl.lit(selection))) as source:
            db.run(f"INSERT INTO {table} SELECT {', '.join(db.columns(table))} FROM {source}")


def differences(db: DuckDB, kind: str, rows: pl.DataFrame, covered: pl.DataFrame, selection: str) -> int:
    """Among the `covered` fields and thresholds: by how many rows the stored results differ from these."""
    table = f"_store.{TABLES[kind]}"
    types = {name: type_ for name, type_ in db.columns(table).items() if name != "selection"}
    columns = ", ".join(f"CAST({name} AS {'FLOAT' if type_ == 'DOUBLE' else type_})" for name, type_ in types.items())

    def listed(relation: str) -> Counter[object]:
        with db.reading(covered) as done:
            keys = ", ".join(covered.columns)
            return Counter(db.rows(f"SELECT {columns} FROM {relation} AS own SEMI JOIN {done} USING ({keys})"))

    with db.reading(rows) as source:
        computed, stored = listed(source), listed(f"(FROM {table} WHERE selection = {literal(selection)})")
    return max((stored - computed).total(), (computed - stored).total())


def forget(db: DuckDB, side: str, rows: str) -> None:
    """Delete the results of the fields that these forecasts or observations belong to, which no longer hold."""
    if side == "observation":
        _forget(db, rows, "p.source_id = c.series_id", "false")
        return
    variable = "(SELECT variable_id FROM _store.series AS s WHERE s.series_id = {}.series_id)"
    at_lead = "p.lead_seconds = c.lead_seconds"
    is_rival = f"coalesce({variable.format('p')} = {variable.format('c')}, true)"
    _forget(db, rows, f"p.series_id = c.series_id AND {at_lead}", f"{at_lead} AND {is_rival}", "lead_seconds")


def forget_pairs(db: DuckDB, rows: str) -> None:
    """The same, for rows that name pairs of fields."""
    rival = "p.source_id = c.source_id AND p.lead_seconds = c.lead_seconds"
    _forget(db, rows, f"p.series_id = c.series_id AND {rival}", rival, "source_id", "lead_seconds")


def _forget(db: DuckDB, rows: str, own: str, rival: str, *keys: str) -> None:
    changed = f"(SELECT DISTINCT {', '.join(('series_id', 'valid_time', *keys))} FROM {rows})"
    for table in (*TABLES.values(), "spatial_field"):
        if db.value(f"SELECT true FROM _store.{table} LIMIT 1"):
            db.run(
                sql.statement("load/forget_results", results=f"_store.{table}", changed=changed, own=own, rival=rival)
            )


def forget_using(db: DuckDB, inventory: Inventory, changed: Iterable[str]) -> None:
    """Delete the results whose filters may read these columns, and which no request keeps current: format 1's."""
    names = set(changed)
    for _ in inventory.strata:
        names |= {name for name, text in inventory.strata.items() if any(used in text.lower() for used in names)}
    reads = " OR ".join(f"contains(lower(selection), {literal(name)})" for name in names) or "false"
    for table in TABLES.values():
        followed = f"EXISTS (FROM _store.spatial_field AS own WHERE {_SAME_FIELD})"
        db.run(f"DELETE FROM _store.{table} AS old WHERE ({reads}) AND NOT {followed}")
