"""The scale benchmark's part on a service's shape: many models by many variables, all synthetic."""

from functools import partial
from pathlib import Path

from tests.benchmarks.archive import KINDS, literal
from tests.benchmarks.bench import Bench, apart, at_most, heading, remove, total, warehouse
from tests.benchmarks.measure import Measurement

MODELS, VARIABLES, STATIONS, DAYS, LEADS = 8, 60, 20, 30, 5
ROWS = {
    "forecasts": f"""
        SELECT 'm' || m AS model, 'v' || v AS variable, 's' || s AS station,
            TIMESTAMP '2024-01-01' + to_days(CAST(d AS INTEGER)) AS issue_time, CAST(24 * l AS INTEGER) AS lead,
            round(truth(v, s, d + l) + (hash(m, v, s, d, l) % 1000 / 500 - 1) * (1 + m / 8), 2) AS value
        FROM range({MODELS}) a(m), range({VARIABLES}) b(v), range({DAYS}) c(d), range(1, {LEADS + 1}) e(l),
            range({STATIONS}) f(s)
        ORDER BY m, v, d, l, s""",
    "observations": f"""
        SELECT 'v' || v AS variable, 's' || s AS station,
            TIMESTAMP '2024-01-01' + to_days(CAST(d AS INTEGER)) AS valid_time, truth(v, s, d) AS value
        FROM range({VARIABLES}) b(v), range({DAYS + LEADS}) c(d), range({STATIONS}) f(s)
        ORDER BY v, d, s""",
}
# The same pairs: each variable's stations become stations of their own, and each model's leads come a little later.
AS_ONE = {
    "forecasts": """'m' AS model, 'v' AS variable, variable || station AS station,
        issue_time - to_hours(CAST(model[2:] AS INTEGER)) AS issue_time, lead + CAST(model[2:] AS INTEGER) AS lead""",
    "observations": "'v' AS variable, variable || station AS station",
}


def write(folder: str) -> None:
    import duckdb

    duckdb.execute("CREATE MACRO truth(v, s, d) AS 280 + hash(v, s, d) % 1000 / 100")
    for kind, rows in ROWS.items():
        for shape, query in {"many": rows, "one": f"SELECT * REPLACE ({AS_ONE[kind]}) FROM ({rows})"}.items():
            duckdb.execute(f"COPY ({query}) TO {literal(Path(folder, f'{shape}_{kind}.parquet'))}")


def series(bench: Bench) -> None:
    (folder := bench.root / "series").mkdir(parents=True, exist_ok=True)
    apart(write, folder)

    def load(shape: str) -> Measurement:
        remove(database := folder / f"{shape}.duckdb")
        return total([warehouse(database, "load", k, folder / f"{shape}_{k}.parquet", "--units", "K") for k in KINDS])

    heading(f"{MODELS} models by {VARIABLES} variables", "job", "time", "against", "ratio", "target", "result")
    at_most("loading, against one series", *bench.in_turn(partial(load, "many"), partial(load, "one")), 2)
    run = partial(partial, warehouse, folder / "many.duckdb")
    for title, groups in {"": [], ", by lead": ["--group-by", "lead"]}.items():
        both = bench.in_turn(run("compare", "--baseline", "m0", *groups), run("score", *groups))
        at_most(f"`compare`, against `score`{title}", *both, 4)
