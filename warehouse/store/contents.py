"""What is in the file, for `warehouse info` and `warehouse sql`."""

import duckdb
import polars as pl

from warehouse import durations, limits
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.query import strata
from warehouse.query.inventory import Series, read_inventory
from warehouse.quoting import lookup


def series(db: DuckDB) -> pl.DataFrame:
    """One row per model or source, and variable."""
    periods = {row[0] for row in db.rows("SELECT period_seconds FROM _store.variable WHERE period_seconds IS NOT NULL")}
    if read_inventory(db).summary_only:
        raise WarehouseError(
            "This snapshot was published with --summary, and has no forecasts or observations to list."
        )
    return db.frame(
        f"""
        WITH stored AS (
            SELECT series_id, place_id, count(*) AS n, min(valid_time) AS first, max(valid_time) AS last,
                min(lead_seconds) AS shortest, max(lead_seconds) AS longest
            FROM _store.forecast GROUP BY ALL
            UNION ALL
            SELECT series_id, place_id, count(*), min(valid_time), max(valid_time), NULL, NULL
            FROM _store.observation GROUP BY ALL
        ),
        paired AS (
            SELECT unnest([series_id, source_id]) AS series_id, n
            FROM (SELECT series_id, source_id, sum(pairs) AS n FROM _store.moment_rollup GROUP BY ALL)
        )
        SELECT
            variable, side, name,
            CAST({lookup("s.series_id", ((s.id, _kind(s)) for s in read_inventory(db).series.values()))} AS VARCHAR) AS
            kind, units,
            CAST({lookup("period_seconds", ((p, durations.text(p)) for p in periods))} AS VARCHAR) AS period,
            CAST(sum(n) AS BIGINT) AS "rows",
            CAST((SELECT coalesce(sum(n), 0) FROM paired WHERE paired.series_id = s.series_id) AS BIGINT) AS pairs,
            count(*) AS stations, min(first) AS first_valid, max(last) AS last_valid,
            min(shortest) / 3600 AS min_lead, max(longest) / 3600 AS max_lead
        FROM stored JOIN _store.series AS s USING (series_id) JOIN _store.variable USING (variable_id)
        GROUP BY variable, side, name, units, period_seconds, s.series_id
        ORDER BY variable, side, name
        """
    )


def _kind(series: Series) -> str:
    single = "direction" if series.variable.direction and series.kind == "value" else series.kind
    if series.kind == "ensemble":
        return f"ensemble of {len(series.slots)}"
    parts = {"event": "probability", "category": "category probabilities", "quantile": "quantiles"}
    held = [parts[slot.kind] for slot in series.slots if slot.kind in parts]
    return ", ".join(dict.fromkeys([*([single] if single != "distribution" else []), *held]))


def definitions(db: DuckDB) -> pl.DataFrame:
    """The thresholds, schemes and strata that were defined or loaded."""
    inventory = read_inventory(db)
    rows: list[tuple[str, str, str | None, str | None]] = [
        ("threshold", str(t), variable, None) for variable, defined in inventory.thresholds.items() for t in defined
    ]
    for name, variable in inventory.defined_schemes:
        scheme = inventory.schemes[name]
        rows.append(
            (
                "categories",
                name,
                variable,
                f"{','.join(map(str, scheme.edges))} ({', '.join(scheme.labels)})".strip(),
            )
        )
    rows += [("stratum", name, None, text) for name, text in inventory.strata.items()]
    origins = {
        "stations": inventory.station_columns,
        "labels": inventory.date_columns,
        "--keep": inventory.kept_columns,
    }
    rows += [("stratum", name, None, f"from {origin}") for origin, names in origins.items() for name in names]
    rows += [("stratum", name, None, "built in") for name in ("station", *strata.time_strata())]
    return pl.DataFrame(rows, schema=dict.fromkeys(("kind", "name", "variable", "definition"), pl.String), orient="row")


def run_query(db: DuckDB, query: str) -> pl.DataFrame:
    statements = db.connection.extract_statements(query)
    reads = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
    # EXPLAIN ANALYZE runs its statement, so a COPY could hide in it.
    explained_copy = len(statements) == 1 and statements[0].type != reads[0] and "copy" in query.lower().split()
    if len(statements) != 1 or statements[0].type not in reads or explained_copy:
        raise WarehouseError("`warehouse sql` is read-only: give it one query. To save the result, use -o FILE.")
    relation = db.connection.sql(query)
    casts = [_readable(f"#{index}", str(type_)) for index, type_ in enumerate(relation.types, 1)]
    frame = pl.DataFrame(
        relation.project(", ".join(f"{sql} AS c{i}" for i, sql in enumerate(casts)))
        .limit(limits.RESULT_ROWS + 1)
        .materialize()
    )
    if frame.height > limits.RESULT_ROWS:
        raise WarehouseError(
            f"The result has more than the limit of {limits.RESULT_ROWS:,} rows. Aggregate it, add a LIMIT, "
            "or use `warehouse export`."
        )
    names = relation.columns
    return frame.rename({f"c{i}": f"{n}_{names[:i].count(n)}" if n in names[:i] else n for i, n in enumerate(names)})


def _readable(column: str, type_: str) -> str:
    """Types that Polars or a CSV reader would stumble over become plain ones."""
    if type_ in ("HUGEINT", "UHUGEINT"):
        return f"CAST({column} AS BIGINT)"
    if type_.startswith("DECIMAL") and type_.endswith(")"):
        return f"CAST({column} AS DOUBLE)"
    return f"CAST({column} AS VARCHAR)" if type_ in ("INTERVAL", "UUID", "BIT", "BLOB", '"NULL"') else column
