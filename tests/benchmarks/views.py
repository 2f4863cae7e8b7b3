"""The scale benchmark's part on SQL: each summable view against the same query on `pairs`."""

import json
import statistics
import time

from tests.benchmarks.bench import EVENTS, MEMORY_LIMIT, Bench, apart, heading, line, require_agreement
from tests.benchmarks.peers import EDGES


def view_queries() -> dict[str, tuple[str, str]]:
    """For each view, a query on it and the same from `pairs`, where each value is binned once."""
    groups = "model, season, lead"

    def cells(job: str) -> str:
        f, o = (
            " + ".join(f"({side} {sign} {edge})::INTEGER" for sign, edge in EDGES[job])
            for side in ("forecast", "observed")
        )
        return f"(SELECT {groups}, {f} AS f, {o} AS o, count(*) AS n FROM pairs GROUP BY ALL)"

    counts = f"""
        SELECT {groups}, threshold, sum(n * (f >= i AND o >= i)::INTEGER) AS hits,
            sum(n * (f >= i AND o < i)::INTEGER) AS false_alarms, sum(n * (f < i AND o >= i)::INTEGER) AS misses,
            sum(n * (f < i AND o < i)::INTEGER) AS correct_negatives
        FROM {cells("thresholds")}, unnest({EVENTS}) WITH ORDINALITY AS events(threshold, i) GROUP BY ALL"""
    errors = "me(forecast, observed) AS me, mae(forecast, observed) AS mae, rmse(forecast, observed) AS rmse"
    return {
        "error_moments": (
            f"""SELECT {groups}, sum(sum_error) / sum(n) AS me, sum(sum_abs_error) / sum(n) AS mae,
                sqrt(sum(sum_squared_error) / sum(n)) AS rmse FROM error_moments GROUP BY ALL""",
            f"SELECT {groups}, {errors} FROM pairs GROUP BY ALL",
        ),
        "contingency_cells": (
            f"""SELECT {groups}, threshold, sum(hits) AS hits, sum(false_alarms) AS false_alarms, sum(misses) AS misses,
                sum(correct_negatives) AS correct_negatives FROM contingency_cells GROUP BY ALL""",
            counts,
        ),
        "category_cells": (
            f"SELECT {groups}, forecast_index, observed_index, sum(n) AS n FROM category_cells GROUP BY ALL",
            f"SELECT {groups}, f + 1 AS forecast_index, o + 1 AS observed_index, n FROM {cells('categories')}",
        ),
        "continuous_scores": (
            f"SELECT {groups}, me, mae, rmse, corr FROM continuous_scores",
            f"SELECT {groups}, {errors}, corr(forecast, observed) AS corr FROM pairs GROUP BY ALL",
        ),
        "binary_scores": (
            f"SELECT {groups}, threshold, pod, far FROM binary_scores",
            f"""SELECT {groups}, threshold, hits / nullif(hits + misses, 0) AS pod,
                false_alarms / nullif(hits + false_alarms, 0) AS far FROM ({counts})""",
        ),
    }


def time_view(database: str, view: str, repeats: str) -> None:
    """Print the median seconds of a view's query and of its twin on `pairs`, on one open connection."""
    import duckdb

    medians, results = [], []
    with duckdb.connect(database, read_only=True, config={"memory_limit": MEMORY_LIMIT}) as connection:
        connection.execute("SET enable_progress_bar = false")
        for query in view_queries()[view]:
            seconds = []
            for _ in range(int(repeats)):
                start = time.perf_counter()
                rows = connection.execute(query).fetchall()
                seconds.append(time.perf_counter() - start)
            names = [column[0] for column in connection.description]
            medians.append(statistics.median(seconds))
            results.append([dict(zip(names, row, strict=True)) for row in rows])
    require_agreement(f"{view}, beside pairs", *results)
    print(json.dumps(medians))


def views(bench: Bench) -> None:
    heading("Views by season and lead", "view", "from the view", "from pairs", "ratio", "target", "result")
    for view in view_queries():
        ours, scan = json.loads(apart(time_view, bench.defined, view, bench.repeats).stdout)
        line(f"`{view}`", f"{ours:.3f} s", f"{scan:.3f} s", f"{ours / scan:.3f}x", "under 0.1x", ours / scan < 0.1)
