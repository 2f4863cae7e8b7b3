"""`warehouse check`: compute again everything that is derived, and compare it with what is stored."""

from collections import Counter

import duckdb
import polars as pl

from warehouse import progress, sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.query.inventory import Inventory, read_inventory
from warehouse.store import derived, duplicates, pairing, rollups
from warehouse.store.windows import ROWS, Touched, touched_by

_CHECKSUM = "SELECT count(*), coalesce(sum(hash(*COLUMNS(*))), 0) FROM ({})"


def check(db: DuckDB) -> pl.DataFrame:
    """One row per part, with the number of rows, or for pairs of time spans, that are wrong."""
    inventory = read_inventory(db)
    if inventory.summary_only:
        raise WarehouseError("This snapshot was published with --summary, and has no pairs to check against.")
    problems = {f"{side} keys": _keys(db, side) for side in pairing.KEYS}
    problems["pairs"] = _pairs(db, inventory)
    problems |= _rollups(db, inventory)
    for table in derived.DETAILS:
        problems[table.replace("_", " ") + "s"] = _different(db, f"FROM _store.{table}", derived.details(db, table))
    problems["views"] = sum(not _binds(db, name) for name in sql.names("views"))
    return pl.DataFrame({"part": list(problems), "problems": list(problems.values())})


def repair(db: DuckDB) -> None:
    """Build everything derived again from the loaded rows. Runs inside a transaction."""
    for table in ("pair", "rollup_state", *rollups.TABLES):
        db.run(f"DELETE FROM _store.{table}")
    db.run("DELETE FROM _store.meta WHERE key = 'views'")
    for table in derived.DETAILS:
        db.run(f"CREATE OR REPLACE TABLE _store.{table} AS {derived.details(db, table)}")
    pairing.pair(db, read_inventory(db), "forecast", "_store.forecast", "_store.observation")
    derived.refresh(db)


def _keys(db: DuckDB, side: str) -> int:
    """Rows that belong to no series or station, and keys that are stored twice."""
    orphans: int = db.value(
        f"SELECT count(*) FROM _store.{side} WHERE series_id NOT IN (SELECT series_id FROM _store.series) "
        "OR place_id NOT IN (SELECT place_id FROM _store.place)"
    )
    rows = "_store.forecast" if side == "forecast" else "(SELECT *, 0 AS lead_seconds FROM _store.observation)"
    return orphans + duplicates.has_duplicates(db, rows)


def _everything(db: DuckDB) -> Touched:
    times = " UNION ALL ".join(f"SELECT series_id, valid_time FROM _store.{name}" for name in ("forecast", "pair"))
    return touched_by(db, f"({times})", 2 * ROWS["forecast"])


def _pairs(db: DuckDB, inventory: Inventory) -> int:
    wrong, expected_rows = 0, 0
    sources = [series for series in inventory.series.values() if series.side == "observation"]
    for window in progress.over(_everything(db).windows, "Checking pairs", 0.1, 0.7):
        for source in sources:
            models = inventory.of_variable(source.variable, "forecast")
            expected = pairing.joined("_store.forecast", "_store.observation", models, source, window.holds())
            stored = f"FROM _store.pair WHERE source_id = {source.id} AND {window.holds()}"
            checksum = db.rows(_CHECKSUM.format(expected))
            wrong += checksum != db.rows(_CHECKSUM.format(stored))
            expected_rows += checksum[0][0]
    return wrong or int(expected_rows != db.value("SELECT count(*) FROM _store.pair"))


def _rollups(db: DuckDB, inventory: Inventory) -> Counter[str]:
    wrong: Counter[str] = Counter()
    streams = list(rollups.streams(inventory))
    for table in progress.over(rollups.TABLES, "Checking rollups", 0.7, 1):
        part, types = table.replace("_", " "), db.columns(f"_store.{table}")
        # The checksum of places is left out: DuckDB may hash differently from one release to the next.
        exact = [
            name for name, type_ in types.items() if (type_ != "DOUBLE" or name == "probability") and name != "places"
        ]
        differs = [f"a.{exact[0]} IS NULL OR b.{exact[0]} IS NULL"]
        for name in (name for name, type_ in types.items() if type_ == "DOUBLE"):
            # Sums taken in another order differ in their last digits.
            sizes = (
                ("abs(b.mean_observed) * 1e-3", "b.mean_squared_error", "b.mean_abs_error")
                if "mean_error" in types
                else ()
            )
            scale = " + ".join([f"abs(b.{name})", *(f"coalesce({size}, 0)" for size in sizes)])
            differs.append(f"(a.{name} IS NULL) <> (b.{name} IS NULL) OR abs(a.{name} - b.{name}) > 1e-9 * ({scale})")
        known = " OR ".join(f"({rollups.own_rows(cases)})" for cases in streams) or "false"
        wrong[part] += db.value(f"SELECT count(*) FROM _store.{table} WHERE NOT ({known})")
        for cases in streams:
            stored = f"FROM _store.{table} WHERE {rollups.own_rows(cases)}"
            expected = " UNION ALL ".join(
                f"({s})" for s in [f"FROM _store.{table} LIMIT 0", *rollups.selects(cases, table)]
            )
            on = " AND ".join(f"a.{name} = b.{name}" for name in [*exact, "copy"])
            numbered = f"SELECT *, row_number() OVER (PARTITION BY {', '.join(exact)}) AS copy {stored}"
            wrong[part] += db.value(
                f"SELECT count(*) FROM ({numbered}) AS a FULL JOIN (SELECT *, 1 AS copy FROM ({expected})) AS b "
                f"ON {on} "
                f"WHERE {' OR '.join(differs)}"
            )
    return wrong


def _different(db: DuckDB, stored: str, expected: str) -> int:
    if db.columns(f"({stored})") != db.columns(f"({expected})"):
        return 1
    one_way = "SELECT count(*) FROM (({}) EXCEPT ALL ({}))"
    return int(db.value(one_way.format(stored, expected)) + db.value(one_way.format(expected, stored)))


def _binds(db: DuckDB, view: str) -> bool:
    try:
        db.run(f"FROM main.{view} LIMIT 0")
    except (duckdb.CatalogException, duckdb.BinderException):
        return False
    return True
