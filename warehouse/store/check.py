"""`warehouse check`: compute again everything that is derived, and compare it with what is stored."""

from collections.abc import Callable

import duckdb
import polars as pl

from warehouse import progress, sql
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.model.series import Storage
from warehouse.store import holdings, pairing, rollups, shares, upkeep
from warehouse.store.in_place.scope import Scope
from warehouse.store.inventory import read_inventory
from warehouse.store.keys import KEYS, has_duplicates
from warehouse.store.windows import ROWS, Touched, touched_by


def check(db: DuckDB, of_followers: Callable[[DuckDB], dict[str, int]]) -> pl.DataFrame:
    """One row per part, with the number of rows, or for pairs of time spans, that are wrong."""
    inventory = read_inventory(db)
    if inventory.summary_only:
        raise WarehouseError("This snapshot was published with --summary, and has no pairs to check against.")
    problems = {f"{side} keys": _keys(db, side) for side in KEYS}
    problems["pairs"] = _pairs(db, inventory)
    problems |= _rollups(db, inventory)
    if any(series.storage is Storage.FIELDS for series in inventory.series.values()):
        from warehouse.store.in_place import summing  # NumPy and the readers are slow to import.

        problems["sums of fields"] = summing.problems(db, inventory, _comparison(db.columns("_store.sums")))
    problems["list of sums"] = _different(db, "FROM _store.holding", holdings.expected())
    problems["category shares"] = shares.problems(db, inventory)
    for table in upkeep.DETAILS:
        problems[table.replace("_", " ") + "s"] = _different(db, f"FROM _store.{table}", upkeep.details(db, table))
    problems["views"] = sum(not _binds(db, name) for name in sql.names("views"))
    problems |= of_followers(db)
    return pl.DataFrame({"part": list(problems), "problems": list(problems.values())})


def rebuild(db: DuckDB) -> None:
    """Build everything derived again from the loaded rows. Runs inside a transaction."""
    for table in ("pair", "rollup_state", "spatial_field", *rollups.TABLES):
        db.run(f"DELETE FROM _store.{table}")
    db.run("DELETE FROM _store.meta WHERE key IN ('views', 'macros', 'polygons')")
    upkeep.refresh_details(db)
    pairing.pair(db, read_inventory(db), "forecast", "_store.forecast", "_store.observation")
    upkeep.refresh(db, fields=Scope(again=True))


def _keys(db: DuckDB, side: str) -> int:
    """Rows that belong to no series or station, and keys that are stored twice."""
    orphans: int = db.value(sql.statement("upkeep/orphans", stored=f"_store.{side}"))
    rows = "_store.forecast" if side == "forecast" else "(SELECT *, 0 AS lead_seconds FROM _store.observation)"
    return orphans + has_duplicates(db, rows)


def _everything(db: DuckDB) -> Touched:
    times = " UNION ALL ".join(f"SELECT series_id, valid_time FROM _store.{name}" for name in ("forecast", "pair"))
    return touched_by(db, f"({times})", 2 * ROWS["forecast"])


def _pairs(db: DuckDB, inventory: Inventory) -> int:
    wrong, expected_rows = 0, 0
    for window in progress.over(_everything(db).windows, "Checking pairs", 0.1, 0.7):
        for source in inventory.of_side("observation"):
            if not (streams := pairing.streams_of(inventory, source)):
                continue
            expected = pairing.joined("_store.forecast", "_store.observation", streams, window)
            stored = f"FROM _store.pair WHERE source_id = {source.id} AND {window.holds()}"
            ours, theirs = (
                db.rows(sql.statement("upkeep/checksum", checked=f"({rows})")) for rows in (expected, stored)
            )
            wrong += ours != theirs
            expected_rows += ours[0][0]
    return wrong or int(expected_rows != db.value("SELECT count(*) FROM _store.pair"))


def _rollups(db: DuckDB, inventory: Inventory) -> dict[str, int]:
    everything, by_station = list(rollups.all_cases(inventory)), rollups.may_be_by_station(db)
    known = " OR ".join(f"({rollups.own_rows(cases)})" for cases in everything) or "false"
    wrong = {table: db.value(f"SELECT count(*) FROM _store.{table} WHERE NOT ({known})") for table in rollups.TABLES}
    comparisons = {table: _comparison(db.columns(f"_store.{table}")) for table in rollups.TABLES}
    for cases in progress.over(everything, "Checking rollups", 0.7, 1):
        for table, recipe in rollups.recipes(db, cases, by_station):
            # The statements run one by one, as when they fill the table: together they might not fit in memory.
            db.run(f"CREATE OR REPLACE TEMP TABLE expected AS FROM _store.{table} LIMIT 0")
            for select in recipe.selects(cases):
                db.run(f"INSERT INTO temp.expected BY NAME {select}")
            rows = {"stored": f"(FROM _store.{table} WHERE {rollups.own_rows(cases)})", "expected": "temp.expected"}
            wrong[table] += db.value(sql.statement("upkeep/differences", **rows, **comparisons[table]))
    return {table.replace("_", " "): count for table, count in wrong.items()}


def _comparison(types: dict[str, str]) -> dict[str, sql.Filling]:
    """Which columns of a rollup must be equal, and how near the others must be."""
    # The checksum of places is left out: DuckDB may hash differently from one release to the next.
    exact = [name for name, type_ in types.items() if (type_ != "DOUBLE" or name == "probability") and name != "places"]
    # Sums taken in another order differ in their last digits.
    sizes = ("abs(b.mean_observed) * 1e-3", "b.mean_squared_error", "b.mean_abs_error") if "mean_error" in types else ()
    scale = "".join(f" + coalesce({size}, 0)" for size in sizes)
    differs = [
        f"(a.{name} IS NULL) <> (b.{name} IS NULL) OR abs(a.{name} - b.{name}) > 1e-9 * (abs(b.{name}){scale})"
        for name in types.keys() - {*exact, "places"}
    ]
    same = " AND ".join(f"a.{name} IS NOT DISTINCT FROM b.{name}" for name in exact)
    return {"exact": exact, "same_keys": same, "differs": " OR ".join(differs) or "false"}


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
