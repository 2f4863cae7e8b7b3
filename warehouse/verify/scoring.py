"""`warehouse score`: one row per group, one column per score."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import polars as pl

from warehouse import sql
from warehouse.errors import listing
from warehouse.model.kinds import Gives, Unsuited
from warehouse.notes import note, note_about
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.quoting import quote
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.binary import COUNTS
from warehouse.scores.score import Family, Score
from warehouse.statistics.better_reference import CHOSEN
from warehouse.statistics.reduction import Reduction, named
from warehouse.verify import defaults, planning, samples, steps
from warehouse.verify.results import Answer, for_each
from warehouse.verify.steps import Plan

ROW_COLUMNS = ("threshold", "category", "interval", "reference")


def score(pairs: Pairs, request: Request) -> Answer:
    def compute(plan: Plan) -> pl.DataFrame:
        cases, scores = plan.cases, defaults.scores(plan.cases, request)
        result = _combined([_run(pairs, plan, reduction, request) for reduction in plan.reductions], cases.keys)
        result = printed_rows(result, {name: values for one in plan.reductions for name, values in one.rows.items()})
        result = result.with_columns(**reference_column(scores, request)).with_columns(**_better_reference(result))
        names = [score.name + end for score in scores for end in (("", "_low", "_high") if request.ci else ("",))]
        whole = COUNTS if Gives.EVENT in cases.source.gives and not cases.weight and request.average == "pooled" else ()
        columns = [
            (pl.col(name) if name in result.columns else pl.lit(None).alias(name)).cast(
                pl.Int64 if name in whole else pl.Float64
            )
            for name in names
        ]
        return result.select(*cases.keys, *(name for name in ROW_COLUMNS if name in result.columns), "n", *columns)

    planned = steps.plans(pairs, request, planning.planner(pairs, request))
    table, selected = for_each(pairs, request, compute, planned)
    for rivals in steps.by_source(planned):
        _note_if_unlike(rivals, request)
        if not request.common:
            samples.note_if_different(pairs, [plan.cases for plan in rivals], table)
    return Answer(before("n", table, ROW_COLUMNS), selected)


def _note_if_unlike(rivals: Sequence[Plan], request: Request) -> None:
    """A mean over other quantiles or edges is another score, though it stands in the same column."""
    settings = defaultdict(set)
    for plan in rivals if len(rivals) > 1 else ():
        for score in (score for one in plan.reductions for score in one.scores if score.family is Family.MOMENTS):
            with suppress(Unsuited):
                settings[score.name].add(planning.settings(plan.cases, request, score))
    if unlike := [name for name, own in settings.items() if len(own) > 1]:
        why = f" have {listing(unlike)} at different quantiles or edges, so they cannot be ranked by that. "
        note_about(rivals[0].cases.variable.name, "The models of ", why + planning.CHOOSE_ALIKE)


def _run(pairs: Pairs, plan: Plan, reduction: Reduction, request: Request) -> pl.DataFrame:
    """All the scores in a row come from the same cases. So where the rows of one reduction differ in their cases,
    the others are run for each set of them.
    """
    dividing = next((other for other in plan.reductions if other.row_cases), reduction)
    sets: dict[tuple[str, ...], tuple[Cases, list[Any]]] = {}
    for value, narrow in dividing.row_cases.items() if not reduction.row_cases else ():
        cases = narrow(plan.cases)
        sets.setdefault(cases.filters, (cases, []))[1].append(value)
    if len(sets) < 2:
        return _reduced(pairs, next(iter(sets.values()))[0] if sets else plan.cases, reduction, request)
    (column,), frames = dividing.rows, []
    for cases, values in sets.values():
        frame, rows = _reduced(pairs, cases, reduction, request), pl.DataFrame({column: values})
        has_rows = column in frame.columns
        frames.append(frame.filter(pl.col(column).is_in(values)) if has_rows else frame.join(rows, how="cross"))
    return pl.concat(frames, how="vertical_relaxed")


def _reduced(pairs: Pairs, cases: Cases, reduction: Reduction, request: Request) -> pl.DataFrame:
    cases = reduction.provide(cases)
    if request.ci and reduction.merges and reduction.scores:
        from warehouse.inference.intervals import with_intervals  # NumPy and SciPy are slow to import.

        whole, daily = reduction.whole_and_daily(pairs, cases)
        result = reduction.finish(whole, cases.keys)
        return with_intervals(result, daily, cases.keys, reduction, request) if result.height else result
    result = reduction.finish(reduction.statistics(pairs, cases), cases.keys)
    if request.ci and not reduction.merges:
        note_no_interval(reduction)
    return result


def note_no_interval(reduction: Reduction) -> None:
    note(f"{named(reduction.scores)} cannot have an interval: it does not follow from sums over days.")


def reference_column(scores: Sequence[Score], request: Request) -> dict[str, pl.Expr]:
    skill = {score.name for score in scores if catalogue.uses_reference(score)}
    if request.reference and any(score.name == "value" for score in scores) and "value_ss" not in skill:
        note(f"value is against climatology. For value against {request.reference}, add value_ss to --scores.")
    elif request.reference and not skill and not any(score.name == "lag_corr" for score in scores):
        note("--reference has no effect, since no skill score was asked for. Add one, such as mse_ss, to --scores.")
    if not skill or (skill == {"leps_ss"} and not request.reference):
        return {}
    return {"reference": pl.lit(request.reference or "sample")}


def _better_reference(result: pl.DataFrame) -> dict[str, pl.Expr]:
    """Of several references: the one that was better; or, where that depends on the score, each with its score."""
    if not (columns := [name for name in result.columns if name.startswith(CHOSEN)]):
        return {}
    each = (pl.col(name) + f" ({name.removeprefix(CHOSEN)})" for name in columns)
    agree = pl.concat_list(columns).list.n_unique() == 1
    return {"reference": pl.when(agree).then(pl.col(columns[0])).otherwise(pl.concat_str(each, separator=", "))}


def explain(pairs: Pairs, request: Request) -> str:
    """The SQL that gives the statistics behind `score`, ready to run in any client."""
    planned = steps.plans(pairs, request, planning.planner(pairs, request))
    return "\n\n".join(_explained(one, one.provide(plan.cases)) for plan in planned for one in plan.reductions)


def _explained(reduction: Reduction, cases: Cases) -> str:
    names = {name: cases.columns()[name].sql for name in ("model", "variable")}
    names |= {name.removeprefix("by_"): quote(name) for name in cases.groups}
    columns = ", ".join(f"{text} AS {quote(name)}" for name, text in names.items())
    query = reduction.query(cases)
    text = sql.pretty(f"SELECT {columns}, * EXCLUDE ({', '.join(cases.quoted_keys)}) FROM ({query}) AS p")
    return f"-- route: {query.route}\n-- for: {', '.join(score.name for score in reduction.scores)}\n{text};"


def _combined(results: Sequence[pl.DataFrame], keys: Sequence[str]) -> pl.DataFrame:
    """The reductions' results side by side. A score of the whole group repeats on each of its thresholds' rows."""
    combined, *others = sorted(results, key=lambda frame: -sum(name in frame.columns for name in ROW_COLUMNS))
    for other in others:
        on = [*keys, *(name for name in ROW_COLUMNS if name in other.columns and name in combined.columns)]
        combined = combined.join(other.drop("n"), on=on, how="left", nulls_equal=True)
    return combined


def printed_rows(frame: pl.DataFrame, rows: Mapping[str, Mapping[Any, Any]]) -> pl.DataFrame:
    """Thresholds and categories in their order, and under their names."""
    for name, printed in rows.items():
        position = pl.col(name).replace_strict({value: i for i, value in enumerate(printed)}, return_dtype=pl.Int64)
        frame = frame.sort(position, maintain_order=True).with_columns(pl.col(name).replace_strict(printed))
    return frame


def before(anchor: str, frame: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """Move the columns that only some models have to their place."""
    moved = [name for name in names if name in frame.columns]
    rest = [name for name in frame.columns if name not in moved]
    return frame[[*rest[: rest.index(anchor)], *moved, *rest[rest.index(anchor) :]]]
