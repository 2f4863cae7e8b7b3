"""`warehouse compare`: each model against a baseline, on their common cases, with the same resamples for both."""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from warehouse.errors import WarehouseError
from warehouse.inference import index, paired
from warehouse.inference.paired import Duels
from warehouse.inference.resampling import Resampler
from warehouse.notes import note
from warehouse.query.cases import Cases
from warehouse.query.common import RIVAL
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Request
from warehouse.scores.score import Family
from warehouse.statistics.reduction import DAY, Reduction
from warehouse.verify import scoring
from warehouse.verify.contests import Contest, Entrants
from warehouse.verify.results import Answer, for_each


class _Statistics(NamedTuple):
    whole: pl.DataFrame
    daily: pl.DataFrame
    """Empty if they do not merge."""


def compare(pairs: Pairs, request: Request) -> Answer:
    entrants = Entrants(pairs, request)
    request = entrants.request
    kept: list[Duels] = []

    def compared(contest: Contest) -> pl.DataFrame:
        try:
            return _compared(pairs, request, kept, contest)
        except WarehouseError:
            if len(contest.cases.models) == 1:
                raise
        # The limits on the number of statistics are for each rival, not for their sum.
        return pl.concat(map(compared, entrants.apart(contest)), how="diagonal_relaxed")

    table, selected = for_each(pairs, replace(request, common=True), compared, entrants.contests())
    table = table.insert_column(1, pl.lit(request.baseline).alias("baseline"))
    table = scoring.before("score", table, scoring.ROW_COLUMNS)
    table = paired.with_verdicts(table, 1 - request.confidence, request.fdr)
    table = index.added(table, kept, request, pairs.inventory.variables) if request.index else table
    return Answer(table.select(pl.exclude(paired.GAIN, *index.CELL), paired.GAIN), selected)


def _compared(pairs: Pairs, request: Request, kept: list[Duels], contest: Contest) -> pl.DataFrame:
    """For --index, the statistics by day are added to `kept`, and each row says where its own are."""
    frames = []
    for ours, theirs in contest.matched():
        duels = _duels(pairs, request, contest, ours, theirs)
        tested = duels.tested().with_row_index("_row").with_columns(_duel=len(kept), _model="series_id")
        tested = scoring.printed_rows(tested, ours.rows)
        frames.append(tested.with_columns(**scoring.reference_column(contest.scores, request)))
        if not ours.merges:
            scoring.note_no_interval(ours)
        if request.index:
            kept.append(duels)
    positions = {score.name: index for index, score in enumerate(contest.scores)}
    order = pl.col("score").replace_strict(positions, return_dtype=pl.Int64)
    return pl.concat(frames, how="diagonal_relaxed").sort(order, maintain_order=True)


def _duels(pairs: Pairs, request: Request, contest: Contest, ours: Reduction, theirs: Reduction) -> Duels:
    rivals, base = ours.provide(contest.cases), theirs.provide(contest.baseline.cases)
    keys, against, own = rivals.keys, _statistics(pairs, base, theirs), _statistics(pairs, rivals, ours)
    _note_if_divided_apart(rivals, own, against)
    if RIVAL not in base.groups:
        against = _Statistics(*(frame.with_columns(pl.lit(rivals.model.id).alias(RIVAL)) for frame in against))
    baseline_values = _under_rivals(_finished(against.whole, [*keys, RIVAL], theirs, RIVAL))
    values = _long(_finished(own.whole, keys, ours, "series_id"), keys, ours, "value").join(
        _long(baseline_values, keys, theirs, "baseline_value").drop("n"),
        on=[*keys, *ours.rows, "score"],
        nulls_equal=True,
        maintain_order="left",
    )
    if not ours.merges:
        return Duels(values, keys, ours, [], request)
    sides = [Resampler(own.daily, keys, ours, request), Resampler(_under_rivals(against.daily), keys, theirs, request)]
    return Duels(values, keys, ours, sides, request)


def _statistics(pairs: Pairs, cases: Cases, reduction: Reduction) -> _Statistics:
    if reduction.merges:
        return _Statistics(*reduction.whole_and_daily(pairs, cases))
    return _Statistics(reduction.statistics(pairs, cases), pl.DataFrame())


def _note_if_divided_apart(rivals: Cases, own: _Statistics, against: _Statistics) -> None:
    """A stratum such as the forecast's category puts a common case in one group for a model, and another for its rival.

    A kept column may or may not be the same for both. Their numbers of cases, day by day, show which.
    """

    def sizes(side: _Statistics) -> set[tuple[object, ...]]:
        frame, keys = (side.daily, [*rivals.groups, DAY]) if side.daily.height else (side.whole, list(rivals.groups))
        return set(frame.group_by(keys).agg(pl.col("n").sum()).rows())

    read = rivals.stored_columns(rivals.groups.values())
    if read & {"forecast", "parts"} or ("kept" in read and sizes(own) != sizes(against)):
        note(
            "The strata depend on the model, so within a group the model and the baseline have different cases, and "
            "a difference need not be one of skill. n is the model's."
        )


def _finished(statistics: pl.DataFrame, keys: list[str], reduction: Reduction, rival: str) -> pl.DataFrame:
    """A note on a whole sample, such as how many cases a score leaves out, must be on that of one rival."""
    may_note = any(score.skips or score.family not in (Family.MOMENTS, Family.BINARY) for score in reduction.scores)
    samples = statistics.sort(rival).partition_by(rival) if may_note and statistics.height else [statistics]
    return pl.concat(reduction.finish(sample, keys) for sample in samples)


def _under_rivals(of_baseline: pl.DataFrame) -> pl.DataFrame:
    """With the keys of the rows that they are set against."""
    return of_baseline.drop("series_id").rename({RIVAL: "series_id"})


def _long(wide: pl.DataFrame, keys: list[str], reduction: Reduction, name: str) -> pl.DataFrame:
    """One row per group and score, with its value in the column `name`."""
    scores, kept = [score.name for score in reduction.scores], [*keys, *reduction.rows]
    wide = wide.cast({"series_id": pl.Int32, **dict.fromkeys(scores, pl.Float64)})
    long = wide.unpivot(scores, index=[*kept, "n"], variable_name="score", value_name=name)
    return long.select(*kept, "score", "n", name)
