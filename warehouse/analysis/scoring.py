"""`warehouse score`: one row per group, one column per score."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from warehouse.analysis import choices, jobs, samples
from warehouse.analysis.job import Job
from warehouse.analysis.results import Data, for_each
from warehouse.errors import listing
from warehouse.notes import note
from warehouse.query.cases import Cases
from warehouse.query.coding import where_suited
from warehouse.quoting import quote
from warehouse.request import Request
from warehouse.scores import catalogue
from warehouse.scores.binary import COUNTS
from warehouse.scores.score import Score

ROW_COLUMNS = ("threshold", "category", "interval", "reference")


def score(data: Data, request: Request) -> pl.DataFrame:
    def compute(cases: Cases) -> pl.DataFrame:
        scores = choices.scores(cases, request)
        cases, planned = jobs.plan(data, cases, request, scores)
        result = _combined([_run(data, cases, job, request) for job in planned], cases.keys)
        result = printed_rows(
            result, {name: values for job in planned for name, values in job.rows.items()}
        ).with_columns(**reference_column(scores, request))
        names = [score.name + end for score in scores for end in (("", "_low", "_high") if request.ci else ("",))]
        whole = () if cases.weight or cases.source.kind == "probability" else COUNTS
        columns = [
            (pl.col(name) if name in result.columns else pl.lit(None).alias(name)).cast(
                pl.Int64 if name in whole else pl.Float64
            )
            for name in names
        ]
        return result.select(*cases.keys, *(name for name in ROW_COLUMNS if name in result.columns), "n", *columns)

    selected = _selected(data, request)
    result = before("n", for_each(data, request, compute, selected), ROW_COLUMNS)
    if not request.common:
        samples.note_if_different(data, selected, result)
    return result


def _selected(data: Data, request: Request) -> list[Cases]:
    def attempt(cases: Cases) -> Cases:
        narrowed, planned = jobs.plan(data, cases, request, choices.scores(cases, request))
        for job in planned:
            job.query(narrowed)
        return cases

    return samples.select(data, request, attempt)


def _run(data: Data, cases: Cases, job: Job, request: Request) -> pl.DataFrame:
    result = job.finish(data.fetch(job.query(cases)), cases.keys)
    if request.ci and not job.merges:
        note_no_interval(job)
    elif request.ci and job.scores and result.height:
        from warehouse.analysis.intervals import with_intervals  # NumPy and SciPy are slow to import.

        return with_intervals(data, cases, job, request, result)
    return result


def note_no_interval(job: Job) -> None:
    note(f"{listing(s.name for s in job.scores)} cannot have an interval: it does not follow from sums over days.")


def reference_column(scores: Sequence[Score], request: Request) -> dict[str, pl.Expr]:
    skill = {score.name for score in scores if catalogue.uses_reference(score)}
    if request.reference and not skill:
        note("--reference has no effect, since no skill score was asked for. Add one, such as mse_ss, to --scores.")
    if not skill or (skill == {"leps_ss"} and not request.reference):
        return {}
    return {"reference": pl.lit(request.reference or "sample")}


def explain(data: Data, request: Request) -> str:
    """The SQL that gives the statistics behind `score`, ready to run in any client."""

    def statements(cases: Cases) -> str:
        cases, planned = jobs.plan(data, cases, request, choices.scores(cases, request))
        return "\n\n".join(_explained(job, cases) for job in planned)

    return "\n\n".join(where_suited(statements, _selected(data, request)))


def _explained(job: Job, cases: Cases) -> str:
    names = {name: cases.columns[name].sql for name in ("model", "variable")}
    names |= {name.removeprefix("by_"): quote(name) for name in cases.groups}
    columns = ", ".join(f"{sql} AS {quote(name)}" for name, sql in names.items())
    query = job.query(cases).then("result", f"SELECT {columns}, * EXCLUDE ({cases.key_list})\nFROM result AS p")
    return f"-- route: {query.route}\n-- for: {', '.join(score.name for score in job.scores)}\n{query};"


def _combined(results: Sequence[pl.DataFrame], keys: Sequence[str]) -> pl.DataFrame:
    """The jobs' results side by side. A score of the whole group repeats on each of its thresholds' rows."""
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
