"""The rollups: statistics per model, source, valid time and lead, which answer most requests without a scan."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

from warehouse.engine import DuckDB
from warehouse.query import moments, probabilities, reduction, tables
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.events import Event
from warehouse.query.inventory import Inventory
from warehouse.quoting import literal
from warehouse.scores.binary import COUNTS
from warehouse.store.windows import Touched, merged

TABLES = ("moment_rollup", "threshold_rollup", "category_rollup", "probability_rollup")
KEYS = ("series_id", "source_id", "valid_time", "lead_seconds", "valid_month")


def streams(inventory: Inventory) -> Iterator[Cases]:
    """Every model with every source of its variable, grouped as the rollups are."""
    for source in (series for series in inventory.series.values() if series.side == "observation"):
        for model in inventory.of_variable(source.variable, "forecast"):
            yield Cases(inventory, (model,), source, {key: f"p.{key}" for key in KEYS[1:]}, scan=True)


def own_rows(cases: Cases) -> str:
    return f"series_id = {cases.model.id} AND source_id = {cases.source.id}"


def selects(cases: Cases, table: str) -> list[str]:
    """The queries that fill one rollup table from these pairs."""
    keys, found = ", ".join(KEYS), []
    if table == "moment_rollup":
        kept = {name: moments.definitions()[name] for name in moments.rolled_up(cases)}
        terms = {name: sql for name, sql in cases.terms.items() if name in reduction.columns_of(list(kept.values()))}
        if cases.single_valued() != cases:
            terms = {name: f"CASE WHEN p.forecast IS NOT NULL THEN {sql} END" for name, sql in terms.items()}
        statistics = ", ".join(
            f"{kept.get(name, 'NULL')} AS {name}" for name in (*moments.ROLLED_UP, *moments.OF_ENSEMBLES)
        )
        rows = cases.rows(value="p.forecast", place_id="p.place_id", **terms)
        places = "bit_xor(CASE WHEN value IS NOT NULL THEN hash(place_id) END)"
        return [f"SELECT {keys}, count(*), count(value), {places}, {statistics} FROM ({rows}) GROUP BY {keys}"]
    if table == "probability_rollup":
        wanted = [Event(threshold) for threshold in probabilities.rolled_up_events(cases)]
        columns = "threshold, probability, n, events, event_squares"
        return [f"SELECT {keys}, {columns} FROM ({probabilities.sums(cases, wanted, '{}')})"] if wanted else []
    cases = cases.single_valued()
    if table == "threshold_rollup" and (thresholds := tables.rolled_up_thresholds(cases)):
        found.append(f"SELECT {keys}, threshold, {', '.join(COUNTS)} FROM ({tables.counts(cases, thresholds)})")
    for scheme in cases.inventory.rolled_up_schemes(cases.variable) if table == "category_rollup" else ():
        with suppress(Unsuited):
            cells = tables.cells(cases, scheme)
            found.append(f"SELECT {keys}, {literal(scheme.name)}, {', '.join(tables.CELL)}, n FROM ({cells})")
    return found


def refresh(db: DuckDB, inventory: Inventory, touched: Sequence[Touched]) -> None:
    """Recompute the touched times; or everything, for a rollup whose definition has changed."""
    state = {tuple(row[:3]): row[3] for row in db.rows("SELECT * FROM _store.rollup_state")}
    # DuckDB may change its hash between releases, and checksums from two of them must not be compared.
    salt, wanted = db.value("SELECT hash(12345::INTEGER)"), {}
    for cases in streams(inventory):
        ids = (cases.model.id, cases.source.id)
        windows = merged(window for change in touched if change.series & set(ids) for window in change.windows)
        for table in TABLES:
            queries = selects(cases, table)
            digest = wanted[*ids, table] = hashlib.sha256(repr((salt, queries)).encode()).hexdigest()[:16]
            if state.get((*ids, table)) != digest:
                _fill(db, table, cases, "true")
            elif queries:
                for window in windows:
                    _fill(db, table, cases, window.holds("p.valid_time"))
    for model_id, source_id, table in state.keys() - wanted.keys():
        db.run(f"DELETE FROM _store.{table} WHERE series_id = {model_id} AND source_id = {source_id}")
    if wanted != state:
        db.run("DELETE FROM _store.rollup_state")
        db.insert("_store.rollup_state", *((*key, digest) for key, digest in wanted.items()))
    _refresh_lookups(db, inventory)


def _fill(db: DuckDB, table: str, cases: Cases, span: str) -> None:
    db.run(f"DELETE FROM _store.{table} AS p WHERE {own_rows(cases)} AND {span}")
    for select in selects(cases.where(span), table):
        db.run(f"INSERT INTO _store.{table} {select} ORDER BY valid_time")


def _refresh_lookups(db: DuckDB, inventory: Inventory) -> None:
    # The origin is 0, so that sums are plain sums, unless the values lie far from 0 for their spread.
    db.run(
        """
        DELETE FROM _store.origin;
        INSERT INTO _store.origin
        SELECT variable_id, CASE WHEN least(abs(low), abs(high)) > 100 * (high - low + sd) THEN round(low) ELSE 0 END
        FROM (
            SELECT variable_id, min(mean_observed) AS low, max(mean_observed) AS high, sqrt(max(var_observed)) AS sd
            FROM _store.moment_rollup JOIN _store.series USING (series_id) GROUP BY variable_id
        );
        DELETE FROM _store.scheme_label
        """
    )
    variables = {series.variable for series in inventory.series.values()}
    for variable in variables:
        for scheme in inventory.rolled_up_schemes(variable):
            lowest = [
                edge.value if edge.operator == ">=" else math.nextafter(edge.value, math.inf) for edge in scheme.edges
            ]
            bounds = [-math.inf, *lowest, math.inf] if lowest else [None] * (len(scheme.labels) + 1)
            rows = ((variable.id, scheme.name, i, label, *bounds[i : i + 2]) for i, label in enumerate(scheme.labels))
            db.insert("_store.scheme_label", *rows)
