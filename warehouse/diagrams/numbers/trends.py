"""Any score by month or by year, with its running mean and its trend."""

from dataclasses import replace

import polars as pl

from warehouse.errors import WarehouseError
from warehouse.notes import note
from warehouse.query import selection
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.verify import scoring
from warehouse.verify.results import Answer

YEARS = ("year", "season_year")
_COLUMNS = ("score", "value", "running_mean", "trend_line", "trend", "trend_low", "trend_high", "p_value")
_MONTHS = "CAST(date_trunc('month', valid_time) AS DATE) AS period"


def by_period(pairs: Pairs, request: Request) -> Request:
    """By month, unless the user has grouped by year."""
    names = {group.name for group in selection.strata_of(request)}
    return request if names & {*YEARS, "period"} else replace(request, group_by=(*request.group_by, _MONTHS))


def trend(pairs: Pairs, request: Request) -> Answer:
    """A row per group, score and period. The trend of a group repeats on each of its rows."""
    table, selected = scoring.score(pairs, replace(request, ci=None))
    along = next(name for name in (*YEARS, "period") if name in table.columns)
    taken = [*_COLUMNS, *["period"] * (along == "period" and table[along].dtype != pl.Date)]
    for name in (name for name in table.columns[: table.columns.index("n")] if name in taken):
        raise WarehouseError(f"Two columns of the result would be called '{name}'. Rename the stratum with AS.")
    first = table.columns.index("n")
    keys, scores = (
        [name for name in table.columns[:first] if name not in (along, "reference")],
        table.columns[first + 1 :],
    )
    if not scores:
        raise WarehouseError("A trend needs a score.")
    frames = [
        _with_trend(
            rows.select(*keys, pl.lit(name).alias("score"), along, "n", value=pl.col(name).cast(pl.Float64)),
            along,
            request,
        )
        for rows in table.partition_by(keys)
        for name in scores
        if rows[name].count()
    ]
    if not frames:
        raise WarehouseError("The scores are undefined in every period.")
    return Answer(pl.concat(frames), selected)


def _with_trend(rows: pl.DataFrame, along: str, request: Request) -> pl.DataFrame:
    from warehouse.inference.trend import Trend, fitted, has_seasons  # SciPy is slow to import.

    per_year, time = (
        (1, pl.col(along)) if along in YEARS else (12, 12 * pl.col(along).dt.year() + pl.col(along).dt.month())
    )
    rows, length = rows.with_columns(_number=time.cast(pl.Int64)).sort("_number"), request.running or max(per_year, 3)
    known = rows.drop_nulls("value")
    periods = known["_number"].to_numpy()
    fit = fitted(periods, known["value"].to_numpy(), per_year, request.confidence)
    if not fit or fit[0].p_value is None:
        note("A trend needs two periods, and its interval three.")
    elif per_year > 1 and not has_seasons(periods, per_year):
        note("With under two years, the seasons cannot be told from a trend.")
    # A window that lacks a period would be of other seasons than the rest.
    running = pl.col("value").rolling_mean_by("_number", f"{length}i", min_samples=length)
    known = known.select(
        "_number", running_mean=running, trend_line=pl.lit(pl.Series(fit[1]) if fit else None, pl.Float64)
    )
    found = fit[0]._asdict() if fit else dict.fromkeys(Trend._fields)
    return (
        rows.join(known, on="_number", how="left", maintain_order="left")
        .with_columns(pl.lit(value, pl.Float64).alias(name) for name, value in found.items())
        .drop("_number")
    )
