"""The rollups by station: which streams have them, and the statements that fill them.

They are as large as a tenth of the pairs, and each load makes its months and years of them again. So only streams that
are slow to scan get them, and only if a month holds enough times for them to be much smaller than the pairs.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.query.cases import Cases
from warehouse.query.routes import Query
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
    parts = (cases.where(condition).rows(**columns) for _, condition in _slices(db, cases, months=1))
    return [sql.statement("rollups/station_lead_rollup", cases=rows, each_statistic=each) for rows in parts]


def of_whole_years(db: DuckDB, cases: Cases, kept: Sequence[Moment]) -> list[str]:
    slices = _slices(db, cases, months=12)
    return [_merged(cases.where(condition), kept, january, "lead_seconds") for january, condition in slices]


def of_all_leads(db: DuckDB, cases: Cases, kept: Sequence[Moment]) -> list[str]:
    months = dict.fromkeys(size.month for size in _sizes(db, cases))
    return [_merged(cases.where(f"p.valid_month = {month}"), kept, month) for month in months]


def _merged(cases: Cases, kept: Sequence[Moment], first_month: int, *by: str) -> str:
    """The cases' rows of the rollup by lead, merged for each stream and station, and `by` further keys."""
    keys = ["series_id", "source_id", *by, "place_id"]
    columns = {key: f"p.{key}" for key in keys} | moments.stored_columns(kept)
    partials = Query(cases.select(columns, "_store.station_lead_rollup"))
    stored = {"n": "n"} | {one.stored_count: one.total for one in kept if one.counts} | {m.name: m.name for m in kept}
    return sql.statement(
        "rollups/station_rollup",
        merged=moments.merged(partials, keys, kept, by_station=True).relation,
        keys=keys,
        first_month=first_month,
        each_statistic={name: {"merged_column": column} for name, column in stored.items()},
    )


def _sizes(db: DuckDB, cases: Cases) -> list[_Size]:
    columns = {key: f"p.{key}" for key in ("series_id", "valid_month", "lead_seconds", "n")}
    counted = cases.select(columns, "_store.moment_rollup")
    return [_Size(*row) for row in db.rows(sql.statement("rollups/station_sizes", counted=counted))]


def _slices(db: DuckDB, cases: Cases, months: int) -> Iterator[tuple[int, str]]:
    """Conditions that cut the cases into spans of so many months, and large spans into ranges of leads.

    Each comes with the first month of its span.
    """
    for first, sizes in groupby(_sizes(db, cases), key=lambda size: size.month // months * months):
        rows_by_lead = Counter[int]()
        for size in sizes:
            rows_by_lead[size.lead_seconds] = max(rows_by_lead[size.lead_seconds], size.models * size.stations)
        ranges, rows = dict[int, list[int]](), 0
        for lead in sorted(rows_by_lead):
            ranges.setdefault(rows // ROWS_A_STATEMENT, []).append(lead)
            rows += rows_by_lead[lead]
        span = f"p.valid_month BETWEEN {first} AND {first + months - 1}"
        yield from ((first, f"{span} AND p.lead_seconds BETWEEN {some[0]} AND {some[-1]}") for some in ranges.values())
