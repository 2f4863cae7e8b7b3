"""Scores from frames of counts or moments, wherever they came from."""

from collections.abc import Sequence

import polars as pl

from warehouse import sql
from warehouse.errors import WarehouseError, listing
from warehouse.request.forms import many
from warehouse.scores import binary, catalogue, categories, probabilities
from warehouse.scores.score import Family, Score

Names = str | Sequence[str] | None


def binary_scores(counts: pl.DataFrame, scores: Names = None) -> pl.DataFrame:
    """Add scores to a frame with columns hits, false_alarms, misses and correct_negatives.

    >>> counts = pl.DataFrame({"hits": 52, "false_alarms": 45, "misses": 22, "correct_negatives": 227})
    >>> round(binary_scores(counts, "ets")["ets"][0], 4)
    0.3181
    """
    return _added(counts, _chosen(scores, Family.BINARY, counts.columns))


def continuous_scores(moments: pl.DataFrame, scores: Names = None) -> pl.DataFrame:
    """Add scores to a frame of moments: sums of the `error_moments` view, or means and covariances."""
    frame = _from_sums(moments)
    added = _added(frame, _chosen(scores, Family.MOMENTS, frame.columns))
    wanted = [score.name for score in _chosen(scores, Family.MOMENTS, frame.columns)]
    return added.select(*(name for name in moments.columns if name not in wanted), *wanted)


def category_scores(
    cells: pl.DataFrame,
    labels: Sequence[str | int],
    scores: Names = None,
    *,
    by: Sequence[str] = (),
    frequencies: Sequence[float] | None = None,
    per_category: bool = False,
) -> pl.DataFrame:
    """Score tables given as rows of forecast_category, observed_category and n, as in `category_cells`.

    `labels` are the categories in order. `frequencies` are their climatological shares, for weighted
    skill; without them each table is weighted by its own.
    """
    sides = ["forecast_category", "observed_category"]
    _require(cells, [*sides, "n", *by])
    if strays := {value for side in sides for value in cells[side].unique()} - set(labels):
        raise WarehouseError(f"These categories are not among the labels: {listing(strays)}.")
    if frequencies is not None and len(frequencies) != len(labels):
        raise WarehouseError(f"There are {len(labels)} categories but {len(frequencies)} frequencies.")
    families = [Family.BINARY, Family.CATEGORY] if per_category else [Family.CATEGORY]
    default = ["pod", "far", "csi", "weighted_csi"] if per_category else [s.name for s in categories.OF_TABLE[:7]]
    chosen = [catalogue.find(name, families) for name in many(scores, commas=True) or default]
    per_category |= any(map(catalogue.is_per_category, chosen))
    numbered = cells.select(
        *by,
        pl.col(sides).replace_strict({label: index for index, label in enumerate(labels)}),
        "n",
        total=pl.col("n").cast(pl.Float64),
        _table=0,
    )
    keys = ["_table", *by]
    result = from_table(numbered, keys, chosen, len(labels), frequencies, per_category)
    if not per_category:
        return result.sort(keys).drop("_table")
    named = pl.col("category").replace_strict(dict(enumerate(labels)))
    return result.sort(*keys, "category").with_columns(named).drop("_table")


def from_table(
    counted: pl.DataFrame,
    keys: Sequence[str],
    scores: Sequence[Score],
    size: int,
    frequencies: Sequence[float] | None,
    per_category: bool,
) -> pl.DataFrame:
    """n and the scores of tables with numbered categories: a row per group, or per group and `category`."""
    needed = set(catalogue.statistics(scores))
    parts = [categories.agreement(counted, keys, size)] if needed & {"correct", "chance"} else []
    if "reference_pc" in needed:
        _require(counted, ["reference_correct"])
        parts.append(counted.group_by(keys).agg(reference_pc=pl.col("reference_correct").sum() / pl.col("total").sum()))
    if "gerrity" in needed:
        parts.append(categories.gerrity(counted, keys, size))
    if per_category:
        parts.append(categories.one_against_rest(counted, keys, size))
    if any(name.startswith("weighted_") for name in needed):
        weighted = categories.weigh(counted, keys, frequencies)
        weighted_parts = [categories.agreement(weighted, keys, size)]
        if per_category:
            weighted_parts.append(categories.one_against_rest(weighted, keys, size))
        for part in weighted_parts:
            parts.append(part.rename({c: f"weighted_{c}" for c in part.columns if c not in (*keys, "category")}))
    result = counted.group_by(keys).agg(pl.col("n").sum())
    for part in parts:
        on = [*keys, "category"] if "category" in result.columns and "category" in part.columns else keys
        result = result.join(part, on=on, how="left", nulls_equal=True)
    return catalogue.evaluate(result, scores, [*keys, *(["category"] if per_category else []), "n"])


def _chosen(names: Names, family: Family, columns: Sequence[str]) -> list[Score]:
    """The named scores, or all of the family that these columns allow."""
    if names:
        return [catalogue.find(name, [family]) for name in many(names, commas=True)]
    members = [score for score in catalogue.SCORES if score.family == family and score.name not in binary.COUNTS]
    return [score for score in members if set(catalogue.statistics([score])) <= set(columns)] or members[:1]


def _added(frame: pl.DataFrame, scores: Sequence[Score]) -> pl.DataFrame:
    _require(frame, catalogue.statistics(scores))
    return frame.with_columns(catalogue.evaluate(frame, scores, []))


def _require(frame: pl.DataFrame, columns: Sequence[str]) -> None:
    if absent := [name for name in columns if name not in frame.columns]:
        raise WarehouseError(f"The frame lacks the columns {listing(absent)}.")


def _from_sums(frame: pl.DataFrame) -> pl.DataFrame:
    """Means and covariances from whichever sums of the `error_moments` view the frame has."""

    def mean(name: str) -> pl.Expr:
        return pl.col(f"sum_{name}").cast(pl.Float64) / pl.col("n").cast(pl.Float64)

    def variance(square: str, plain: str) -> pl.Expr:
        # What remains of a constant series is the rounding error of its sums.
        difference = mean(square) - mean(plain) ** 2
        return pl.when(difference <= 1e-13 * mean(square)).then(0.0).otherwise(difference)

    means = ("forecast", "observed", "error", "abs_error", "squared_error")
    derived = {f"mean_{name}": mean(name) for name in means} | {
        "var_forecast": variance("dff", "df"),
        "var_observed": variance("doo", "do"),
        "var_error": variance("squared_error", "error"),
        "covariance": mean("dfo") - mean("df") * mean("do"),
        # Frames may also give these as means over all cases, beside the share that has two members or more.
        "mean_fair_crps": pl.col("mean_crps_fair") / pl.col("share_with_spread"),
        "mean_variance": pl.col("mean_member_variance") / pl.col("share_with_spread"),
    }
    columns = set(frame.columns)
    return frame.with_columns(
        **{name: expr for name, expr in derived.items() if set(expr.meta.root_names()) <= columns}
    )


def probability_scores(cells: pl.DataFrame, scores: Names = None, *, by: Sequence[str] = ()) -> pl.DataFrame:
    """Score rows of probability, n and events (how many of the n had the event), as in `probability_cells`."""
    _require(cells, ["probability", "n", "events", *by])
    p, n, events = (pl.col(name).cast(pl.Float64) for name in ("probability", "n", "events"))
    errors = (
        pl.col("sum_squared_error") if "sum_squared_error" in cells.columns else n * p * p - 2 * p * events + events
    )
    sums = {"total": n, "events": events, "probabilities": n * p, "squared_errors": errors}
    sums["event_squares"] = errors - n * p * p + 2 * p * events
    sums["log_losses"] = pl.sql_expr(sql.formula("log_losses", "probability", "n", "events"))
    keys = ["_table", *by]
    summed = (
        cells.with_columns(p, events, _table=0)
        .group_by(*keys, p.round(10))
        .agg(pl.col("n").sum(), **{k: v.sum() for k, v in sums.items()})
    )
    chosen = [catalogue.find(name) for name in many(scores, commas=True)] or probabilities.SCORES
    return catalogue.evaluate(probabilities.statistics(summed, keys), chosen, [*keys, "n"]).sort(keys).drop("_table")
