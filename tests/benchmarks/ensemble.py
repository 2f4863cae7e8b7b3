"""Load and score a 51-member ensemble under a memory limit, beside the CRPS of the `scores` package.

    python -m tests.benchmarks.ensemble [CASES]

Each step is one run of a whole process, imports included. `scores` starts from the same two Parquet files.
"""

import json
import math
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.measure import Measurement, measure

MEMBERS = [f"mbr{number:03}" for number in range(51)]
STATIONS = 200
LEADS = 10
MEMORY_LIMIT = "1GB"
KEY = ["variable", "station", "valid_time"]


def write(folder: str, cases: str) -> None:
    """Daily runs of temperature, in hundredths of a degree."""
    import numpy as np
    import polars as pl

    rng = np.random.default_rng(1)
    case = np.arange(int(cases))
    station, lead_day = case % STATIONS, case // STATIONS % LEADS + 1
    day = case // (STATIONS * LEADS) + lead_day
    truth = rng.normal(10, 6, (day.max() + 1, STATIONS))[day, station].round(1)
    spread = 0.8 + 0.2 * lead_day
    centre = rng.normal(truth, spread)
    keys = pl.DataFrame(
        {"station": station, "valid_time": np.datetime64("2022-01-01", "us") + day * np.timedelta64(1, "D")}
    ).with_columns(station=pl.format("s{}", "station"), variable=pl.lit("t2m"))
    members = {name: rng.normal(centre, spread).round(2) for name in MEMBERS}
    keys.with_columns(lead=24 * lead_day, **members).write_parquet(Path(folder, "forecasts.parquet"))
    keys.with_columns(value=truth).unique(maintain_order=True).write_parquet(Path(folder, "observations.parquet"))


def peer(folder: str) -> None:
    import polars as pl
    import xarray as xr
    from scores.probability import crps_for_ensemble

    forecasts, observations = (pl.scan_parquet(Path(folder, f"{x}.parquet")) for x in ("forecasts", "observations"))
    pairs = forecasts.join(observations, on=KEY).select(*MEMBERS, "value").collect()
    members = xr.DataArray(pairs.select(MEMBERS).to_numpy(), dims=["case", "member"])
    observed = xr.DataArray(pairs["value"].to_numpy(), dims="case")
    del pairs
    crps = crps_for_ensemble(members, observed, "member", method="ecdf")
    print(json.dumps([{"n": observed.size, "crps": float(crps)}]))


def apart(function: str, *arguments: object) -> Measurement:
    """Run a function of this module in its own process."""
    code = f"import sys; from tests.benchmarks.ensemble import {function}; {function}(*sys.argv[1:])"
    return measure([sys.executable, "-c", code, *arguments])


def main(cases: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        environment = {"WAREHOUSE_DB": str(Path(folder, "ensemble.duckdb")), "WAREHOUSE_MEMORY_LIMIT": MEMORY_LIMIT}

        def warehouse(*arguments: object) -> Measurement:
            return measure([sys.executable, "-m", "warehouse", *arguments], environment)

        apart("write", folder, cases)
        loads = {
            f"load {kind}": warehouse("load", kind, Path(folder, f"{kind}.parquet"), "--units", "degC")
            for kind in ("observations", "forecasts")
        }
        score = ["score", "--scores", "crps", "--format", "json"]
        ours = {"crps from the rollup": warehouse(*score), "crps with --scan": warehouse(*score, "--scan")}
        theirs = apart("peer", folder)

    (expected,) = json.loads(theirs.stdout)
    for step, result in ours.items():
        (row,) = json.loads(result.stdout)
        if not (row["n"] == expected["n"] == cases and math.isclose(row["crps"], expected["crps"], rel_tol=1e-9)):
            sys.exit(f"{step} gave {row}, but the scores package {expected}")

    job = [*loads.values(), ours["crps from the rollup"]]
    total = Measurement(sum(step.seconds for step in job), max(step.peak_bytes for step in job), "")
    print(f"{cases:,} cases of {len(MEMBERS)} members; limit {MEMORY_LIMIT}; all give crps {expected['crps']:.6f}")
    print(f"{'step':22}  seconds  peak MB  time / scores  memory / scores")
    for step, result in (loads | ours | {"both loads, then crps": total, "scores package": theirs}).items():
        time, memory = result.seconds / theirs.seconds, result.peak_bytes / theirs.peak_bytes
        print(f"{step:22}  {result.seconds:7.2f}  {result.peak_bytes / 1e6:7.0f}  {time:13.2f}  {memory:15.2f}")


if __name__ == "__main__":
    main(int(sys.argv[1].replace(",", "")) if len(sys.argv) > 1 else 1_000_000)
