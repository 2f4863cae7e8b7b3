"""The rollups by station: which streams have them, and the statements that fill them.

They are as large as a tenth of the pairs, and each load makes its months of them again. So only streams that are slow
to scan get them, and only if a month holds enough times for them to be much smaller than the pairs.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.query.cases import Cases
from warehouse.query.routes import STATION_ROLLUPS, Query
from warehouse.statistics import moments
from warehouse.statistics.reduction import Moment

FEWEST_PAIRS = 5_000_000
FEWEST_PAIRS_A_ROW = 10
ROWS_A_STATEMENT = 150_000
"""Their statistics must fit in memory, once for each thread."""


class _Size(NamedTuple):
    month: int
    lead_seconds: int
    models: int
    stations: int
    pairs: int


def are_worth_having(db: DuckDB, cases: Cases) -> bool:
    """Reads the moment rollup, which must be up to date."""
    if cases.inventory.grids_of(cases.source):
        return False
    sizes = _sizes(db, cases)
    if (pairs := sum(size.pairs for size in sizes)) < FEWEST_PAIRS:
        return False
    stations = db.value(f"SELECT count(DISTINCT place_id) FROM _store.observation WHERE series_id = {cases.source.id}")
    return bool(pairs >= FEWEST_PAIRS_A_ROW * stations * sum(size.models for size in sizes))


def by_lead(db: DuckDB, cases: Cases, columns: Mapping[str, str], each: sql.Each) -> list[str]:
    """From the pairs, whose `columns` the statistics in `each` read."""
    parts = (cases.where(condition).rows(**columns) for condition in _slices(db, cases))
    return [sql.statement("rollups/station_lead_rollup", cases=rows, each_statistic=each) for rows in parts]


def of_all_leads(db: DuckDB, cases: Cases, kept: Sequence[Moment]) -> list[str]:
    """From the rollup by lead, a month at a time."""
    stored = {"n": "n"} | {one.stored_count: one.total for one in kept if one.counts} | {m.name: m.name for m in kept}
    each = {name: {"merged_column": column} for name, column in stored.items()}
    keys = sorted(STATION_ROLLUPS["station_rollup"])
    columns = {key: f"p.{key}" for key in keys} | moments.stored_columns(kept)
    statements = []
    for month in dict.fromkeys(size.month for size in _sizes(db, cases)):
        partials = cases.where(f"p.valid_month = {month}").select(columns, "_store.station_lead_rollup")
        merged = moments.merged(Query(partials, route="rollup"), keys, kept).relation
        statements.append(sql.statement("rollups/station_rollup", merged=merged, each_statistic=each))
    return statements


def _sizes(db: DuckDB, cases: Cases) -> list[_Size]:
    columns = {key: f"p.{key}" for key in ("series_id", "valid_month", "lead_seconds", "n")}
    counted = cases.select(columns, "_store.moment_rollup")
    return [_Size(*row) for row in db.rows(sql.statement("rollups/station_sizes", counted=counted))]


def _slices(db: DuckDB, cases: Cases) -> Iterator[str]:
    """Conditions that cut the pairs into months, and large months into ranges of leads."""
    for month, sizes in groupby(_sizes(db, cases), key=lambda size: size.month):
        leads, rows = dict[int, list[int]](), 0
        for size in sizes:
            leads.setdefault(rows // ROWS_A_STATEMENT, []).append(size.lead_seconds)
            rows += size.models * size.stations
        for some in leads.values():
            yield f"p.valid_month = {month} AND p.lead_seconds BETWEEN {some[0]} AND {some[-1]}"
