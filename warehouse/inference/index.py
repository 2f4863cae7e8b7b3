"""--index: one value for a whole scorecard, the weighted mean of its rows' relative gains.

The rows share their weather, so their errors are not independent. Each resample therefore draws its days once, for all
variables, strata and scores together.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import polars as pl

from warehouse.errors import WarehouseError, counted, listing
from warehouse.inference import bootstrap, paired
from warehouse.inference.bootstrap import Array, Blocks
from warehouse.inference.paired import GAIN, Duels
from warehouse.model.series import Variable
from warehouse.notes import note
from warehouse.request.reading import Request

CELL = ("_duel", "_model", "_row")
"""The columns of a comparison that say where a row's statistics are."""
_NAMED_ALONE = ("variable", "score", "domain")


def added(table: pl.DataFrame, duels: Sequence[Duels], request: Request, variables: Sequence[Variable]) -> pl.DataFrame:
    """A comparison with a row after each model's, whose score is `index`."""
    weighted = _counting(table.with_columns(_weight=_weights(table, request, variables)), duels)
    frames = []
    for (model,), rows in table.group_by("model", maintain_order=True):
        own = weighted.filter(model=model)
        frames += [rows, *([_row(own, duels, request)] if own.height else [])]
    return pl.concat(frames, how="diagonal_relaxed")


def _weights(table: pl.DataFrame, request: Request, variables: Sequence[Variable]) -> pl.Expr:
    """A row's weight is the product of those that name it."""
    product, strata = pl.lit(1.0), table.columns[: table.columns.index("n")]
    for name, weight in request.weights:
        column, _, value = name.partition(":")
        if column in strata and value:
            matches = _equals(table[column], value)
        else:
            levels = table["variable"].is_in([variable.name for variable in variables if name in variable.handles])
            matches = reduce(
                pl.Series.__or__, (_equals(table[own], name) for own in _NAMED_ALONE if own in strata), levels
            )
        if not matches.any():
            raise WarehouseError(
                f"--weights names '{name}', which no row has. Name a variable, a score or a domain; or a stratum and "
                "its value, as in lead:24."
            )
        product *= pl.when(matches).then(weight).otherwise(1.0)
    return product


def _equals(column: pl.Series, text: str) -> pl.Series:
    if column.dtype.is_numeric():
        return (
            column.cast(pl.Float64).is_in(pl.Series([text]).cast(pl.Float64, strict=False).to_list()).fill_null(False)
        )
    return column.cast(pl.String).eq_missing(text)


def _counting(table: pl.DataFrame, duels: Sequence[Duels]) -> pl.DataFrame:
    """The rows that count. A score that can be near 0 for any forecast would swamp the mean, and stays out."""
    table = table.filter(pl.col("_weight") > 0)
    scores = [duels[number].scores[name] for number, name in table.select("_duel", "score").rows()]
    is_ranked = pl.Series([score.has_steady_gain for score in scores], dtype=pl.Boolean)
    if others := list(table.filter(~is_ranked)["score"].unique(maintain_order=True)):
        note(
            f"The index leaves out {listing(others)}: the relative change of such a score can be huge and mean little."
        )
    if undefined := table.filter(is_ranked)[GAIN].null_count():
        note(f"The index leaves out {counted(undefined, 'row')} without a relative gain.")
    if (table := table.filter(is_ranked).drop_nulls(GAIN)).is_empty():
        raise WarehouseError("No row counts towards the index. Give --scores, such as rmse or acc.")
    return table


def _row(rows: pl.DataFrame, duels: Sequence[Duels], request: Request) -> pl.DataFrame:
    value = float((rows[GAIN] * rows["_weight"]).sum()) / float(rows["_weight"].sum())
    low = high = p_value = np.nan
    if rows["p_value"].null_count():
        note("The index has no interval, since some of its rows have none.")
    else:
        each = (own for number, model in _duels_of(rows) for own in duels[number].days(model).values())
        days = np.unique(np.concatenate(list(each)))
        blocks = Blocks.choose(_means(rows, duels, days, None), request.block_days)
        resampled = _means(rows, duels, days, blocks)
        ((low, high, p_value),) = bootstrap.paired_tests(
            np.array([value]), resampled[None], [blocks], request.confidence
        )
    numbers = {"value": value, "baseline_value": 0.0, "difference": value, "low": low, "high": high, "p_value": p_value}
    numbers |= {"p_nearer": p_value, "gain": value, GAIN: value}
    row = rows.head(1).select(
        "model",
        "baseline",
        score=pl.lit("index"),
        **{k: pl.lit(v, pl.Float64).fill_nan(None) for k, v in numbers.items()},
    )
    return paired.with_verdicts(row, 1 - request.confidence, None)


def _duels_of(rows: pl.DataFrame) -> list[tuple[int, int]]:
    """The number of each of the `duels` that these rows come from, with the id of the model's series in it."""
    return sorted(set(rows.select("_duel", "_model").rows()))


def _means(rows: pl.DataFrame, duels: Sequence[Duels], days: Array, blocks: Blocks | None) -> Array:
    """The index of each resample, over the rows that are defined in it. Without `blocks`, with each day left out."""
    weights = {(number, row): weight for number, row, weight in rows.select("_duel", "_row", "_weight").rows()}
    total = counting = np.zeros(1)
    for number, model in _duels_of(rows):
        for row, gains in duels[number].gains(model, days, blocks):
            weight = weights.get((number, row), 0) * np.isfinite(gains)
            total, counting = total + weight * np.nan_to_num(gains), counting + weight
    return np.asarray(np.divide(total, counting, out=np.full(len(total), np.nan), where=counting > 0))
