"""CRA and FSS on a real 501 x 601 case, FSS beside the `scores` package, and memory against the number of fields.

    WAREHOUSE_REAL_DATA=FOLDER python -m tests.benchmarks.spatial [FEW MANY]

Times are medians of three runs. A whole process includes its imports: ours starts from the loaded warehouse, and
`scores` from the two NetCDF files. A kernel starts from two arrays.
"""

import json
import os
import statistics
import sys
import tempfile
import timeit
from collections.abc import Callable
from pathlib import Path

from tests.benchmarks.measure import Measurement, measure

THRESHOLDS = (1, 5, 10)
WINDOWS = (1, 5, 11, 25, 51)
SHAPE = (501, 601)
RUNS = 3
MEMORY_LIMIT = "300MB"
TOLERANCE = 1e-3  # With zero padding, `scores` has one more row and column of windows than the field has cells.
CRA = ["spatial", "cra", "--threshold", ">=1"]
FSS = ["spatial", "fss", *(f"--threshold=>={x}" for x in THRESHOLDS), "--window", ",".join(map(str, WINDOWS))]


def read(*paths: str) -> list:
    import xarray as xr

    return [xr.load_dataset(path).precipitation.values[0].astype(float) for path in paths]


def their_fss(forecast, observed) -> list[float]:
    import numpy as np
    from scores.spatial import fss_2d_single_field

    options = {"zero_padding": True, "threshold_operator": np.greater_equal}
    return [
        float(fss_2d_single_field(forecast, observed, event_threshold=x, window_size=(n, n), **options))
        for x in THRESHOLDS
        for n in WINDOWS
    ]


def our_fss(forecast, observed) -> list[float]:
    from warehouse.fields.fss import fractions_sums
    from warehouse.model.thresholds import Threshold

    return [
        1 - difference / squares
        for x in THRESHOLDS
        for difference, squares in fractions_sums(forecast, observed, Threshold.parse(x), WINDOWS)
    ]


def peer(*paths: str) -> None:
    print(json.dumps(their_fss(*read(*paths))))


def kernel(name: str, *paths: str) -> None:
    function, fields = {"ours": our_fss, "scores": their_fss}[name], read(*paths)
    values = function(*fields)  # Also pays for the imports.
    seconds = statistics.median(timeit.repeat(lambda: function(*fields), number=1, repeat=RUNS))
    print(json.dumps({"seconds": seconds, "fss": values}))


def write(folder: str, count: str) -> None:
    """Daily fields of rain areas, and forecasts that misplace them, each side in one file."""
    import numpy as np
    import xarray as xr
    from scipy.ndimage import gaussian_filter

    rng = np.random.default_rng(1)
    forecasts, observations = np.empty((2, int(count), *SHAPE), "f4")
    for forecast, observed in zip(forecasts, observations, strict=True):
        noise = gaussian_filter(rng.normal(size=SHAPE), 10, mode="wrap")
        observed[:] = np.maximum(10 * (noise / noise.std() - 1.5), 0).round(1)
        forecast[:] = (1.2 * np.roll(observed, rng.integers(-10, 11, 2), (0, 1))).round(1)
    coords = {
        "time": np.datetime64("2024-01-01", "s") + np.arange(int(count)) * np.timedelta64(1, "D"),
        "lat": ("lat", np.linspace(30, 50, SHAPE[0]), {"units": "degrees_north"}),
        "lon": ("lon", np.linspace(0, 24, SHAPE[1]), {"units": "degrees_east"}),
    }
    for name, values in {"forecasts": forecasts, "observations": observations}.items():
        dataset = xr.Dataset({"rain": (tuple(coords), values, {"units": "mm"})}, coords)
        dataset.to_netcdf(Path(folder, f"{name}.nc"), encoding={"rain": {"zlib": True, "chunksizes": (1, *SHAPE)}})


def apart(function: str, *arguments: object) -> Measurement:
    """Run a function of this module in its own process."""
    code = f"import sys; from tests.benchmarks.spatial import {function}; {function}(*sys.argv[1:])"
    return measure([sys.executable, "-c", code, *arguments])


def warehouse(folder: str, *arguments: object, **environment: str) -> Measurement:
    return measure([sys.executable, "-m", "warehouse", *arguments, "--db", Path(folder, "grids.duckdb")], environment)


def median(run: Callable[[], Measurement]) -> Measurement:
    return sorted((run() for _ in range(RUNS)), key=lambda result: result.seconds)[RUNS // 2]


def real_case(forecast: Path, observed: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        loading = warehouse(folder, "load", "forecasts", forecast).seconds
        loading += warehouse(folder, "load", "observations", observed).seconds
        print(f"The real case, {SHAPE[0]} x {SHAPE[1]}; its two loads take {loading:.2f} s")
        for name, options in {"cra": [], "cra --max-shift 200": ["--max-shift", 200]}.items():
            result = median(lambda options=options: warehouse(folder, *CRA, *options, "--format", "json"))
            print(f"{name:22}  {result.seconds:6.2f} s  {len(json.loads(result.stdout))} systems")
        ours = median(lambda: warehouse(folder, *FSS, "--format", "json"))
    theirs = median(lambda: apart("peer", forecast, observed))
    our_kernel, their_kernel = (json.loads(apart("kernel", x, forecast, observed).stdout) for x in ("ours", "scores"))

    expected = json.loads(theirs.stdout)
    found = [row["fss"] for row in json.loads(ours.stdout)] + our_kernel["fss"]
    gap = max(abs(a - b) for a, b in zip(found, expected * 2, strict=True))
    if gap > TOLERANCE:
        sys.exit(f"The command and the kernel gave {found}, but the scores package {expected}")
    print(f"\nFSS at {len(THRESHOLDS)} thresholds x {len(WINDOWS)} windows; the values differ by at most {gap:.1e}")
    print(f"{'seconds':22}    ours  scores  ours / scores")
    times = {
        "whole process": (ours.seconds, theirs.seconds),
        "kernel": (our_kernel["seconds"], their_kernel["seconds"]),
    }
    for name, (a, b) in times.items():
        print(f"{name:22}  {a:6.3f}  {b:6.3f}  {a / b:13.2f}")


def archive(count: int) -> dict[str, Measurement]:
    with tempfile.TemporaryDirectory() as folder:
        apart("write", folder, count)
        steps = {
            "load observations": ["load", "observations", Path(folder, "observations.nc")],
            "load forecasts": ["load", "forecasts", Path(folder, "forecasts.nc"), "--lead", 24],
            "score": ["score", "--threshold", ">=1"],
            "spatial fss": FSS,
            "spatial cra": CRA,
        }
        return {name: warehouse(folder, *step, WAREHOUSE_MEMORY_LIMIT=MEMORY_LIMIT) for name, step in steps.items()}


def memory(few: int, many: int) -> None:
    small, large = archive(few), archive(many)
    print(f"\n{few} and {many} synthetic fields of that size; limit {MEMORY_LIMIT}")
    print(f"{'step':22}  {'peak MB':>12}  ratio  {'seconds':>14}")
    for step, a in small.items():
        b = large[step]
        peaks = f"{a.peak_bytes / 1e6:5.0f}  {b.peak_bytes / 1e6:5.0f}  {b.peak_bytes / a.peak_bytes:5.2f}"
        print(f"{step:22}  {peaks}  {a.seconds:6.1f}  {b.seconds:6.1f}")


def main(few: int = 10, many: int = 100) -> None:
    if not (data := os.environ.get("WAREHOUSE_REAL_DATA")):
        sys.exit("WAREHOUSE_REAL_DATA must name the folder of real data.")
    real_case(Path(data, "icp/wrf4ncar0531.nc"), Path(data, "icp/obs0601.nc"))
    memory(few, many)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
