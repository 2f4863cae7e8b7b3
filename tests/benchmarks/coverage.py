"""How often 95% intervals cover the truth, and how often `compare` tells equally good models apart.

    python -m tests.benchmarks.coverage [REPLICATES]

Each replicate is a station with two years of daily AR(1) errors, drawn independently for each of two models.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import polars as pl

from warehouse import Warehouse

DAYS = 730
CORRELATION = 0.7
TRUTH = {"me": 0.0, "mae": (2 / np.pi) ** 0.5, "rmse": 1.0}  # of a standard normal error


def autoregressive(rng: np.random.Generator, days: int, series: int, correlation: float = CORRELATION) -> np.ndarray:
    """Stationary AR(1) series of unit variance, one a column."""
    values = rng.standard_normal((days, series))
    for day in range(1, days):
        values[day] = correlation * values[day - 1] + (1 - correlation**2) ** 0.5 * values[day]
    return values


def simulate(replicates: int = 2000, seed: int = 1) -> dict[str, dict[str, float]]:
    """For each score, the shares of replicates `covered` by their interval and `told_apart` by `compare`."""
    rng = np.random.default_rng(seed)
    days = np.datetime64("2022-01-01", "us") + np.arange(DAYS) * np.timedelta64(1, "D")
    cases = pl.DataFrame(
        {"valid_time": days.repeat(replicates), "station": np.tile(np.arange(replicates), DAYS)}
    ).with_columns(pl.format("s{}", "station").alias("station"), variable=pl.lit("t2m"), lead=24, observed=0.0)
    pairs = pl.concat(
        cases.with_columns(model=pl.lit(model), forecast=autoregressive(rng, DAYS, replicates).ravel())
        for model in ("first", "second")
    )
    options = {"group_by": "station", "scores": list(TRUTH), "ci": 0.95, "seed": seed}
    with tempfile.TemporaryDirectory() as folder, Warehouse(Path(folder) / "coverage.duckdb") as w:
        w.load("pairs", pairs)
        intervals = w.score(model="first", **options)
        verdicts = w.compare(models="second", baseline="first", **options)
    # A missing interval or verdict counts against the method.
    return {
        name: {
            "covered": ((intervals[f"{name}_low"] <= truth) & (truth <= intervals[f"{name}_high"])).sum() / replicates,
            "told_apart": 1 - verdicts.filter(score=name, verdict="unclear").height / replicates,
        }
        for name, truth in TRUTH.items()
    }


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    print(f"{count:,} replicates of {DAYS} daily errors with lag-one correlation {CORRELATION}; 95% intervals")
    print("score  covered  told apart")
    for score, shares in simulate(count).items():
        print(f"{score:5}  {shares['covered']:7.1%}  {shares['told_apart']:10.1%}")
