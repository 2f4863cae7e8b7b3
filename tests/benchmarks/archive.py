"""Write the seeded synthetic archive of the scale benchmark.

    python -m tests.benchmarks.archive FOLDER STATIONS parquet|csv [rain|temperature]

Every value is a function of the hash of its key, so the files stream out in bounded memory. As in a live archive,
the observations stop with the last day of runs: the last forecasts wait for theirs, and the next day's observations
pair with forecasts that are stored already.
"""

import sys
from pathlib import Path

MODELS = ("global", "regional")
START = "2022-01-01"
DAYS = 730
RUNS_A_DAY = 2
LEADS = 40
STEP_HOURS = 6
STEPS_A_DAY = 24 // STEP_HOURS
KINDS = ("observations", "forecasts")
UNITS = {"rain": "mm", "temperature": "degC"}

# A logistic wetness is positive half the time, and its square has a tail that passes 100 mm once in 500.
MACROS = f"""
CREATE MACRO logit(share) AS ln(share / (1 - share));
CREATE MACRO noise(seed) AS logit((CAST(hash(seed) >> 32 AS DOUBLE) + 0.5) / 4294967296);
CREATE MACRO wetness(place, step) AS noise(-1 - place - step * 1000000);
CREATE MACRO rain(wet) AS round(25 * greatest(wet, 0) ^ 2) / 10;
CREATE MACRO temperature(wet) AS round(100 + 40 * wet) / 10;
CREATE MACRO station_name(place) AS 's' || (10000 + place);
CREATE MACRO step_time(step) AS TIMESTAMP '{START}' + to_hours(step * {STEP_HOURS});
"""


def observations(variable: str, stations: int, days: range) -> str:
    a_day = STEPS_A_DAY * stations
    return f"""
        WITH keys AS (
            SELECT i % {stations} AS place, i // {stations} + 1 AS step
            FROM range({days.start * a_day}, {days.stop * a_day}) AS numbers(i)
        )
        SELECT '{variable}' AS variable, station_name(place) AS station, step_time(step) AS valid_time,
            {variable}(wetness(place, step)) AS value
        FROM keys"""


def forecasts(variable: str, stations: int, days: range) -> str:
    a_run = len(MODELS) * LEADS * stations
    return f"""
        WITH keys AS (
            SELECT i, i % {stations} AS place, i // {stations} % {LEADS} + 1 AS ahead,
                i // {stations * LEADS} % {len(MODELS)} AS model_index,
                i // {a_run} * {STEPS_A_DAY // RUNS_A_DAY} AS step
            FROM range({days.start * RUNS_A_DAY * a_run}, {days.stop * RUNS_A_DAY * a_run}) AS numbers(i)
        ), skilled AS (
            SELECT *, 0.92::DOUBLE + 0.04::DOUBLE * model_index - 0.012::DOUBLE * ahead AS skill FROM keys
        ), mixed AS (
            SELECT *, skill * wetness(place, step + ahead) + sqrt(1 - skill * skill) * noise(i) AS wet FROM skilled
        )
        SELECT {list(MODELS)}[model_index + 1] AS model, '{variable}' AS variable, station_name(place) AS station,
            step_time(step) AS issue_time, CAST(ahead * {STEP_HOURS} AS INTEGER) AS lead, {variable}(wet) AS value
        FROM mixed"""


def write(folder: Path, stations: int, file_format: str, variable: str = "rain") -> None:
    """Write those files that are missing. The CSV files are copies of the Parquet files."""
    import duckdb

    named = f"SELECT station_name(place) AS station FROM range({stations}) AS numbers(place)"
    queries = {"stations.parquet": f"SELECT station, 'r' || right(station, 1) AS region FROM ({named})"}
    for kind, rows in zip(KINDS, (observations, forecasts), strict=True):
        queries[f"{kind}.parquet"] = rows(variable, stations, range(DAYS))
        queries[f"next_{kind}.parquet"] = rows(variable, stations, range(DAYS, DAYS + 1))
        if file_format == "csv":
            queries[f"{kind}.csv"] = f"FROM {literal(folder / f'{kind}.parquet')}"

    folder.mkdir(parents=True, exist_ok=True)
    with duckdb.connect(config={"memory_limit": "1GB", "temp_directory": str(folder / "spill")}) as connection:
        connection.execute("SET enable_progress_bar = false;" + MACROS)
        for name, query in queries.items():
            if not (folder / name).exists():
                partial = folder / f"partial_{name}"  # so that an interrupted file is never reused
                connection.execute(f"COPY ({query}) TO {literal(partial)}")
                partial.replace(folder / name)


def literal(path: Path) -> str:
    return "'" + str(path).replace("'", "''") + "'"


if __name__ == "__main__":
    write(Path(sys.argv[1]), int(sys.argv[2]), *sys.argv[3:])
