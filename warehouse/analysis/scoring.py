"""`warehouse score`: one row per group, one column per score."""

from collections.abc import Sequence

import polars as pl

from warehouse.analysis import choices, jobs
from warehouse.analysis.jobs import Job
from warehouse.analysis.results import Data, for_each
from warehouse.query import selection
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.quoting import quote
from warehouse.request import Request
from warehouse.scores.binary import COUNTS

ROW_COLUMNS = ("threshold", "category")


def score(data: Data, request: Request) -> pl.DataFrame:
    def compute(cases: Cases) -> pl.DataFrame:
        scores = choices.scores(cases, request)
        cases, planned = jobs.plan(data, cases, request, scores)
        result = combine([job.finish(data.fetch(job.query(cases)), cases.keys) for job in planned], planned, cases.keys)
        whole = () if cases.weight else COUNTS
        columns = [
            (pl.col(s.name) if s.name in result.columns else pl.lit(None).alias(s.name)).cast(
                pl.Int64 if s.name in whole else pl.Float64
            )
            for s in scores
        ]
        return result.select(*cases.keys, *(name for name in ROW_COLUMNS if name in result.columns), "n", *columns)

    return before_n(for_each(data, request, compute), ROW_COLUMNS)


def explain(data: Data, request: Request) -> str:
    """The SQL that gives the statistics behind `score`, ready to run in any client."""
    statements, unsuited = [], []
    for cases in selection.select(data.inventory, request):
        try:
            cases, planned = jobs.plan(data, cases, request, choices.scores(cases, request))
            statements += [_explained(job, cases) for job in planned]
        except Unsuited as error:
            unsuited.append(error)
    if not statements:
        raise unsuited[0]
    return "\n\n".join(statements)


def _explained(job: Job, cases: Cases) -> str:
    names = {name: cases.columns[name].sql for name in ("model", "variable")}
    names |= {name.removeprefix("by_"): quote(name) for name in cases.groups}
    columns = ", ".join(f"{sql} AS {quote(name)}" for name, sql in names.items())
    query = job.query(cases).then("result", f"SELECT {columns}, * EXCLUDE ({cases.key_list})\nFROM result AS p")
    return f"-- route: {query.route}\n-- for: {', '.join(score.name for score in job.scores)}\n{query};"


def combine(results: Sequence[pl.DataFrame], planned: Sequence[Job], keys: Sequence[str]) -> pl.DataFrame:
    """Set the jobs' results side by side, with thresholds and categories in order and under their names."""
    combined, *others = sorted(results, key=lambda frame: -sum(name in frame.columns for name in ROW_COLUMNS))
    for other in others:
        on = [*keys, *(name for name in ROW_COLUMNS if name in other.columns and name in combined.columns)]
        combined = combined.join(other.drop("n"), on=on, how="left", nulls_equal=True)
    for name, printed in {name: values for job in planned for name, values in job.rows.items()}.items():
        position = pl.col(name).replace_strict({value: i for i, value in enumerate(printed)}, return_dtype=pl.Int64)
        combined = combined.sort(position, maintain_order=True).with_columns(pl.col(name).replace_strict(printed))
    return combined


def before_n(frame: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """Move the columns that only some models have to their place."""
    moved = [name for name in names if name in frame.columns]
    rest = [name for name in frame.columns if name not in moved]
    return frame[[*rest[: rest.index("n")], *moved, *rest[rest.index("n") :]]]
