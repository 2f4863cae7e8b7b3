"""The scale benchmark's jobs, done without the warehouse. Each run is one process that prints its rows as JSON.

    python -m tests.benchmarks.peers scores|polars|duckdb FOLDER moments|skill|thresholds|categories [STRATUM...]
    python -m tests.benchmarks.peers cube FOLDER

Polars and DuckDB start from the Parquet files. They work out the season and the observed category before the join,
on its small side, and bin each value once however many thresholds there are. `scores` starts from a paired cube.
Each peer imports its libraries itself, so that none pays for another's.
"""

import json
import operator
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from tests.benchmarks.archive import DAYS, KINDS, LEADS, MODELS, RUNS_A_DAY, START, STEP_HOURS, literal

Row = dict[str, Any]

SEASONS = ("DJF", "MAM", "JJA", "SON")
THRESHOLDS = (1, 5, 10, 25, 50)
EDGES = {
    "thresholds": [(">=", threshold) for threshold in THRESHOLDS],
    "categories": [(">=", 0.1), *((">", edge) for edge in (10, 25, 37, 50, 75, 100))],  # imd-qpf
}
OPERATORS = {">=": operator.ge, ">": operator.gt}
STATIONS_A_BLOCK = 50


def finish(job: str, keys: Sequence[str], cells: list[tuple], observed_counts: dict[int, int]) -> Iterator[Row]:
    """Scores from rows of (*keys, forecast bin, observed bin, count)."""
    tables = defaultdict(list)
    for cell in cells:
        tables[cell[:-3]].append(cell[-3:])
    for group, table in tables.items():
        n = sum(count for _, _, count in table)
        row = dict(zip(keys, group, strict=True), n=n)
        if job == "categories":
            yield row | {"weighted_hss": weighted_hss(table, observed_counts)}
            continue
        for index, threshold in enumerate(THRESHOLDS):
            hits = sum(count for f, o, count in table if f > index and o > index)
            forecast = sum(count for f, _, count in table if f > index)
            observed = sum(count for _, o, count in table if o > index)
            chance = forecast * observed / n
            possible = forecast + observed - hits - chance
            yield row | {"threshold": f">={threshold}", "ets": (hits - chance) / possible if possible else None}


def weighted_hss(table: list[tuple], observed_counts: dict[int, int]) -> float | None:
    forecast, observed, correct = Counter(), Counter(), 0.0
    for f, o, count in table:
        weight = count / observed_counts[o]
        forecast[f] += weight
        observed[o] += weight
        correct += weight * (f == o)
    total = observed.total()
    chance = sum(forecast[category] * observed[category] for category in observed) / total**2
    return (correct / total - chance) / (1 - chance) if chance < 1 else None


def with_duckdb(folder: Path, job: str, strata: Sequence[str]) -> Iterator[Row]:
    import duckdb

    connection = duckdb.connect(config={"memory_limit": "1GB", "temp_directory": str(folder / "spill")})
    connection.execute("SET enable_progress_bar = false; SET preserve_insertion_order = false")
    observations, forecasts = (literal(folder / f"{kind}.parquet") for kind in KINDS)
    value = "value"
    if job in EDGES:
        steps = (f"WHEN NOT value {sign} {edge}::DOUBLE THEN {i}" for i, (sign, edge) in enumerate(EDGES[job]))
        value = f"CAST(CASE {' '.join(steps)} ELSE {len(EDGES[job])} END AS UTINYINT)"
    keys = ["model", *strata]
    pairs = f"""
        (SELECT model, variable, station, lead, issue_time + to_hours(lead) AS valid_time, {value} AS f
            FROM {forecasts})
        JOIN (SELECT variable, station, valid_time, CAST(month(valid_time) % 12 // 3 AS UTINYINT) AS season,
            year(valid_time) AS year, 'r' || right(station, 1) AS region,
            {value} AS o FROM {observations}) USING (variable, station, valid_time)"""
    if job == "skill":
        of = f"(SELECT station, issue_time, lead, value FROM {forecasts} WHERE model = '{{}}')".format
        rows = connection.execute(f"""
            SELECT lead, count(*), 1 - avg(abs(a.value - o.value)) / avg(abs(b.value - o.value)),
                1 - avg((a.value - o.value) ^ 2) / avg((b.value - o.value) ^ 2)
            FROM {of(MODELS[1])} AS a JOIN {of(MODELS[0])} AS b USING (station, issue_time, lead)
            JOIN {observations} AS o ON o.station = a.station AND o.valid_time = issue_time + to_hours(lead)
            GROUP BY lead""").fetchall()
        return (dict(zip(["lead", "n", "mae_ss", "mse_ss"], row, strict=True)) for row in rows)
    if job == "moments":
        scores = "count(*), avg(f - o), avg(abs(f - o)), sqrt(avg((f - o) * (f - o))), corr(f, o)"
        rows = connection.execute(f"SELECT {', '.join(keys)}, {scores} FROM {pairs} GROUP BY ALL").fetchall()
        return (dict(zip([*keys, "n", "me", "mae", "rmse", "corr"], row, strict=True)) for row in rows)
    cells = connection.execute(f"SELECT {', '.join(keys)}, f, o, count(*) FROM {pairs} GROUP BY ALL").fetchall()
    counts = []
    if job == "categories":
        counts = connection.execute(f"SELECT {value}, count(*) FROM {observations} GROUP BY ALL").fetchall()
    return finish(job, keys, cells, dict(counts))


def with_polars(folder: Path, job: str, strata: Sequence[str]) -> Iterator[Row]:
    import polars as pl

    observations, forecasts = (pl.scan_parquet(folder / f"{kind}.parquet") for kind in KINDS)
    value = pl.col("value")
    if job != "moments":
        value = pl.sum_horizontal(OPERATORS[sign](value, edge).cast(pl.UInt8) for sign, edge in EDGES[job])
    time, region = pl.col("valid_time").dt, "r" + pl.col("station").str.tail(1)
    observations = observations.with_columns(o=value, season=time.month() % 12 // 3, year=time.year(), region=region)
    forecasts = forecasts.with_columns(f=value, valid_time=pl.col("issue_time") + pl.duration(hours="lead"))
    pairs = forecasts.join(observations, on=["variable", "station", "valid_time"])
    keys = ["model", *strata]
    if job == "moments":
        # The correlation comes from means, which stream in any version of Polars.
        f, o = pl.col("f"), pl.col("o")
        terms = {"f": f, "o": o, "ff": f * f, "oo": o * o, "fo": f * o, "mae": (f - o).abs()}
        means = pairs.group_by(keys).agg(n=pl.len(), **{name: term.mean() for name, term in terms.items()})
        ff, oo, fo = pl.col("ff"), pl.col("oo"), pl.col("fo")
        varies = oo - o * o > 1e-12 * oo  # The last year has one observation a station.
        corr = pl.when(varies).then((fo - f * o) / ((ff - f * f) * (oo - o * o)).sqrt())
        scores = means.select(*keys, "n", "mae", me=f - o, rmse=(ff - 2 * fo + oo).sqrt(), corr=corr)
        return scores.collect(engine="streaming").iter_rows(named=True)
    cells = pairs.group_by(*keys, "f", "o").len().collect(engine="streaming").rows()
    counts = observations.group_by("o").len().collect(engine="streaming").rows() if job == "categories" else []
    return finish(job, keys, cells, dict(counts))


def write_cube(folder: Path) -> None:
    """Pair the archive as arrays by model, lead, half day of the valid time and station, with NaN for no pair.

    On that time axis a season is a plain selection, whatever the lead.
    """
    import duckdb
    import numpy as np

    observations, forecasts = (literal(folder / f"{kind}.parquet") for kind in KINDS)
    connection = duckdb.connect(config={"memory_limit": "1GB", "temp_directory": str(folder / "spill")})
    connection.execute("SET enable_progress_bar = false")
    connection.execute(f"""
        CREATE TABLE observations AS SELECT *, dense_rank() OVER (ORDER BY station) - 1 AS place FROM {observations}""")
    stations = [name for (name,) in connection.sql("SELECT DISTINCT station FROM observations ORDER BY 1").fetchall()]
    shape = (LEADS, DAYS * RUNS_A_DAY + 1, len(stations))
    forecast, observed = np.full((len(MODELS), *shape), np.nan), np.full(shape, np.nan)
    for day in range(0, DAYS, 30):
        pairs = connection.sql(f"""
            SELECT list_position({list(MODELS)}, model) - 1 AS model, lead // {STEP_HOURS} - 1 AS lead,
                date_diff('hour', TIMESTAMP '{START}', valid_time) // {24 // RUNS_A_DAY} AS half_day, place,
                f.value AS forecast, o.value AS observed
            FROM {forecasts} AS f JOIN observations AS o
                ON o.station = f.station AND o.valid_time = f.issue_time + to_hours(f.lead)
            WHERE issue_time >= DATE '{START}' + {day} AND issue_time < DATE '{START}' + {day + 30}""").fetchnumpy()
        cell = pairs["lead"], pairs["half_day"], pairs["place"]
        forecast[(pairs["model"], *cell)] = pairs["forecast"]
        observed[cell] = pairs["observed"]
    for name, array in {"forecast": forecast, "observed": observed, "stations": np.array(stations)}.items():
        np.save(folder / f"cube_{name}.npy", array)


def with_scores(folder: Path, job: str, strata: Sequence[str]) -> Iterator[Row]:
    """Work through the cube in blocks: on the whole of it, xarray's temporaries take many gigabytes."""
    import numpy as np
    import xarray as xr
    from scores import categorical, continuous

    def read(name: str) -> np.ndarray:
        return np.asarray(np.load(folder / f"cube_{name}.npy", mmap_mode="r"))

    coordinates = {
        "lead": STEP_HOURS * np.arange(1, LEADS + 1),
        "time": np.datetime64(START, "ns") + np.arange(DAYS * RUNS_A_DAY + 1) * np.timedelta64(24 // RUNS_A_DAY, "h"),
        "station": read("stations"),
    }
    observed = xr.DataArray(read("observed"), coordinates, list(coordinates))
    if "season" in strata:
        seasons = observed["time"].dt.month.to_numpy() % 12 // 3
        blocks = [({"season": season}, {"time": seasons == season}) for season in range(len(SEASONS))]
    else:
        starts = range(0, observed.sizes["station"], STATIONS_A_BLOCK)
        blocks = [({}, {"station": slice(start, start + STATIONS_A_BLOCK)}) for start in starts]
    kept = [stratum for stratum in strata if stratum != "season"]
    reduced = [dimension for dimension in coordinates if dimension not in kept]

    def rows(labels: Row, **results: xr.DataArray) -> Iterator[Row]:
        dataset = xr.Dataset(results)
        if not kept:
            return iter([labels | {name: dataset[name].item() for name in results}])
        return (labels | row for row in dataset.to_dataframe().reset_index().to_dict("records"))

    for model, values in zip(MODELS, read("forecast"), strict=True):
        forecast = observed.copy(deep=False, data=values)
        tables = defaultdict(Counter)
        for labels, block in blocks:
            f, o = forecast.isel(block), observed.isel(block)
            if job == "moments":
                yield from rows(
                    {"model": model, **labels},
                    n=f.count(reduced),
                    me=continuous.mean_error(f, o, reduce_dims=reduced),
                    mae=continuous.mae(f, o, reduce_dims=reduced),
                    rmse=continuous.rmse(f, o, reduce_dims=reduced),
                    corr=continuous.correlation.pearsonr(f, o, reduce_dims=reduced),
                )
                continue
            for threshold in THRESHOLDS:
                events = categorical.ThresholdEventOperator(default_op_fn=operator.ge)
                table = events.make_contingency_manager(f, o, event_threshold=threshold)
                counts = tables[(*labels.items(), ("threshold", f">={threshold}"))]
                for name, count in table.transform(reduce_dims=reduced).get_counts().items():
                    counts[name] += count
        for labels, counts in tables.items():
            ets = categorical.BasicContingencyManager(dict(counts)).equitable_threat_score()
            yield from rows({"model": model, **dict(labels)}, n=counts["total_count"], ets=ets)


PEERS = {"scores": with_scores, "polars": with_polars, "duckdb": with_duckdb}


def can_do(peer: str, job: str, strata: Sequence[str]) -> bool:
    """`scores` has no weighted skill for K categories, and its cube no regions or years. Skill is in SQL alone."""
    if job == "skill":
        return peer == "duckdb"
    return peer != "scores" or (job != "categories" and {"region", "year"}.isdisjoint(strata))


def main(peer: str, folder: str, job: str = "moments", *strata: str) -> None:
    if peer == "cube":
        write_cube(Path(folder))
        return
    rows = PEERS[peer](Path(folder), job, strata)
    print(json.dumps([row | {"season": SEASONS[row["season"]]} if "season" in row else row for row in rows]))


if __name__ == "__main__":
    main(*sys.argv[1:])
