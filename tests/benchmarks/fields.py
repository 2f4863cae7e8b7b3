"""Global fields scored in place, beside xarray: python -m tests.benchmarks.fields FOLDER [--fields 200] [--rows]

The fields are synthetic, at 0.25 degrees: a file for each run of ten leads, and one for each day's analysis.
Every figure is of whole processes.
"""

import argparse
import json
import statistics
import subprocess
import sys
from pathlib import Path

from tests.benchmarks.measure import measure

LEADS = 10
WAREHOUSE = [sys.executable, "-m", "warehouse"]
THIS = [sys.executable, "-m", "tests.benchmarks.fields"]
BOXES = {
    "nhem": (20, 90, -180, 180),
    "shem": (-90, -20, -180, 180),
    "tropics": (-20, 20, -180, 180),
    "namer": (25, 60, -145, -50),
    "eurnafr": (25, 70, -10, 28),
    "asia": (25, 65, 60, 145),
    "austnz": (-55, -10, 90, 180),
    "npol": (60, 90, -180, 180),
    "spol": (-90, -60, -180, 180),
}


def make(folder: Path, fields: int) -> None:
    import numpy as np
    import pandas as pd
    import xarray as xr

    lat, lon, rng = np.linspace(90, -90, 721), np.arange(1440) / 4, np.random.default_rng(0)
    where = {"lat": ("lat", lat, {"units": "degrees_north"}), "lon": ("lon", lon, {"units": "degrees_east"})}
    days = pd.date_range("2024-01-01", periods=fields // LEADS + LEADS + 1)
    noise = rng.standard_normal((4, 721, 1440), np.float32)
    climate = (250 + 40 * np.cos(np.radians(lat))[:, None]).astype(np.float32)

    def truth(day: int) -> np.ndarray:
        return climate + 4 * np.roll(noise[day % 4], day, axis=1)

    for name in ("forecasts", "analyses"):
        (folder / name).mkdir(parents=True)
    for day in range(1, len(days) - 1):
        analysis = xr.Dataset({"t": (("time", "lat", "lon"), truth(day)[None], {"units": "K"})}, where)
        analysis.assign_coords(time=days[[day]]).to_netcdf(folder / "analyses" / f"{days[day]:%Y%m%d}.nc")
    for run in range(fields // LEADS):
        steps = range(1, LEADS + 1)
        values = [truth(run + n) + 0.2 * n * np.roll(noise[n % 4], run + n, axis=0) + 0.1 for n in steps]
        times = {"step": ("step", 24 * np.array(steps), {"standard_name": "forecast_period", "units": "hours"})}
        times["issued"] = ((), days[run], {"standard_name": "forecast_reference_time"})
        dataset = xr.Dataset({"t": (("step", "lat", "lon"), np.stack(values), {"units": "K"})}, where | times)
        dataset.to_netcdf(folder / "forecasts" / f"{days[run]:%Y%m%d}.nc")


def with_xarray(folder: Path) -> None:
    """A run at a time, with each domain cut out, as a careful user would."""
    import numpy as np
    import pandas as pd
    import xarray as xr

    sums = {}
    for path in sorted((folder / "forecasts").iterdir()):
        with xr.open_dataset(path, decode_timedelta=False) as run:
            times = run.issued.values + pd.to_timedelta(run.step.values, "h")
            observed = [xr.load_dataarray(folder / "analyses" / f"{time:%Y%m%d}.nc") for time in times]
            error = run.t - xr.concat(observed, "time").values
        for name, (south, north, west, east) in BOXES.items():
            part = error.sel(lat=slice(north, south))
            part = part if east - west == 360 else part.isel(lon=((part.lon - west) % 360 <= east - west).values)
            weights = np.cos(np.radians(part.lat))
            for score, term in (("me", part), ("mae", abs(part)), ("mse", part**2)):
                sums.setdefault((name, score), []).append(term.weighted(weights).mean(("lat", "lon")).values)
    means = {key: np.mean(own, axis=0) for key, own in sums.items()}
    scores = {name: [means[name, "me"], means[name, "mae"], np.sqrt(means[name, "mse"])] for name in BOXES}
    print(json.dumps({name: np.transpose(own).tolist() for name, own in scores.items()}))


def as_parquet(folder: Path) -> None:
    """The first run's values, as a table."""
    import duckdb
    import numpy as np
    import xarray as xr

    values = xr.load_dataset(min((folder / "forecasts").iterdir()), decode_timedelta=False).t.values.ravel()
    rows = {"value": values, "position": np.arange(len(values))}
    duckdb.register("rows", rows)
    duckdb.execute(
        "COPY (SELECT 'S' || position % 1038240 AS station, TIMESTAMP '2024-01-01' AS issue_time, "
        f"24 * (1 + position // 1038240) AS lead, value FROM rows) TO '{folder / 'run.parquet'}'"
    )


def in_place(folder: Path) -> dict:
    (db := folder / "in-place.duckdb").unlink(missing_ok=True)
    question = ["score", "--domain", "wmo", "--area-weights", "--group-by", "lead", "--scores", "me,mae,rmse"]
    commands = [
        ["define", "domain", "wmo"],
        ["load", "observations", folder / "analyses", "--in-place"],
        ["load", "forecasts", folder / "forecasts", "--in-place", "--model", "m"],
        [*question, "--format", "json"],
    ]
    runs = [measure([*WAREHOUSE, *command, "--db", db]) for command in commands]
    following = measure([*WAREHOUSE, *question[:5], "lead,month", "--scores", "rmse,corr", "--db", db])
    return {"runs": runs, "next": following.seconds, "bytes": db.stat().st_size}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--fields", type=int, default=200)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--rows", action="store_true", help="also load one run as rows, beside Parquet")
    parser.add_argument("--only", choices=["make", "with_xarray", "as_parquet"], help=argparse.SUPPRESS)
    asked = parser.parse_args()
    folder = asked.folder
    if asked.only:
        return make(folder, asked.fields) if asked.only == "make" else globals()[asked.only](folder)
    if not folder.exists():
        subprocess.run([*THIS, folder, "--only", "make", "--fields", str(asked.fields)], check=True)
    rounds = [(measure([*THIS, folder, "--only", "with_xarray"]), in_place(folder)) for _ in range(asked.repeats)]
    theirs, ours = json.loads(rounds[0][0].stdout), json.loads(rounds[0][1]["runs"][-1].stdout)
    worst = max(
        abs(row[score] - theirs[row["domain"]][int(row["lead"]) // 24 - 1][index])
        for row in ours
        for index, score in enumerate(("me", "mae", "rmse"))
    )
    assert len(ours) == len(BOXES) * LEADS and worst < 1e-5, worst
    peer = statistics.median(one.seconds for one, _ in rounds)
    each = [statistics.median(own["runs"][index].seconds for _, own in rounds) for index in range(4)]
    following = statistics.median(own["next"] for _, own in rounds)
    size = sum(path.stat().st_size for path in folder.glob("*/*.nc"))
    print(f"xarray {peer:.1f} s, {rounds[0][0].peak_bytes / 1e6:,.0f} MB")
    print(f"files to scores {sum(each):.1f} s ({', '.join(f'{own:.1f}' for own in each)}): {peer / sum(each):.2f}x")
    print(f"the next question {following:.2f} s: {peer / following:.1f}x")
    print(f"size {rounds[0][1]['bytes'] / 1e6:.1f} MB: {rounds[0][1]['bytes'] / size:.2%} of {size / 1e6:,.0f} MB")
    print(f"peak memory {max(run.peak_bytes for _, own in rounds for run in own['runs']) / 1e6:,.0f} MB")
    if asked.rows:
        subprocess.run([*THIS, folder, "--only", "as_parquet"], check=True)
        seconds = {}
        for name, path in (("grid", min((folder / "forecasts").iterdir())), ("Parquet", folder / "run.parquet")):
            (db := folder / "rows.duckdb").unlink(missing_ok=True)
            seconds[name] = measure([*WAREHOUSE, "load", "forecasts", path, "--db", db]).seconds
        print(f"as rows: grid {seconds['grid']:.1f} s, Parquet {seconds['Parquet']:.1f} s")


if __name__ == "__main__":
    main()
