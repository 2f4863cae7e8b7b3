"""Whether models are scored on the same cases: making them so, or saying that they are not."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime

import polars as pl

from warehouse.analysis import jobs
from warehouse.analysis.results import Data
from warehouse.errors import WarehouseError, listing
from warehouse.notes import note
from warehouse.query import common, events, reduction, selection
from warehouse.query.cases import HAS_FORECAST, Cases
from warehouse.query.coding import where_suited
from warehouse.query.inventory import Series
from warehouse.query.reduction import Query
from warehouse.quoting import literals
from warehouse.request import Request


def select(data: Data, request: Request, attempt: Callable[[Cases], Cases] | None = None) -> list[Cases]:
    """The request's cases; with --common, only those that all its models have.

    A model for which `attempt` raises `Unsuited` will not be in the result, so it does not narrow the others' cases.
    """
    selected = selection.select(data.inventory, request)
    for cases in selected:
        _note_if_outcomes(data, cases, request)
    if not request.common:
        return selected
    if attempt and len(selected) > 1:
        selected = where_suited(attempt, selected)
    return [cases for rivals in by_source(selected) for cases in in_common(data, rivals, request)]


def _note_if_outcomes(data: Data, cases: Cases, request: Request) -> None:
    """Observations of 0 and 1 are amounts. If they were meant as no and yes, an event such as <=0 inverts them."""
    inventory, source = data.inventory, cases.source
    if source.kind != "value" or inventory.summary_only or not inventory.has_rollups:
        return
    if cases.model.kind == "yes/no":
        forecast = [cases.model.event] if cases.model.event else list(request.threshold)
    else:
        forecast = events.loaded_events(cases.model, inventory)
    odd = [event for event in forecast if not (event.upward and (0, False) < event.position <= (1, False))]
    amounts = f"SELECT 1 FROM _store.observation WHERE series_id = {source.id} AND value NOT IN (0, 1) LIMIT 1"
    if odd and not data.engine.rows(amounts):
        note(
            f"Every value of {source} is 0 or 1, and is taken as an amount to compare with {listing(odd)}. If 1 means "
            "that the event happened, drop these observations and load them again as yes and no."
        )


def by_source(selected: Sequence[Cases]) -> list[list[Cases]]:
    rivals: dict[Series, list[Cases]] = defaultdict(list)
    for cases in selected:
        rivals[cases.source].append(cases)
    return list(rivals.values())


def _names(rivals: Sequence[Cases]) -> dict[int, str]:
    return {model.id: model.name for cases in rivals for model in cases.models}


def in_common(data: Data, rivals: Sequence[Cases], request: Request) -> list[Cases]:
    names = _names(rivals)
    if len(names) < 2:
        return list(rivals)
    rivals = [jobs.scorable(data, cases, request) for cases in rivals]
    suffice = common.slices_suffice(rivals)
    shared = common.by_slice(rivals) if suffice and data.engine.rows(suffice)[0][0] else common.by_case(rivals)
    before = pl.concat(_count_by_lead(data, cases) for cases in rivals)
    after = _count_by_lead(data, replace(shared[0], models=shared[0].models[:1]))
    totals, kept = dict(before.group_by("series_id").agg(pl.col("n").sum()).rows()), after["n"].sum()
    if any(total != kept for total in totals.values()):
        had = listing(f"{totals.get(id_, 0):,} of {name}" for id_, name in names.items())
        leads = sorted(set(before["lead"]) - set(after["lead"]))
        dropped = (
            f" No case is left at lead {listing(f'{lead:g} h' for lead in leads)}, which was dropped."
            if leads and kept
            else ""
        )
        note(f"{rivals[0].variable.name}: {kept:,} cases are common to all models, out of {had}.{dropped}")
    return shared


def _count_by_lead(data: Data, cases: Cases) -> pl.DataFrame:
    sums = (
        "SELECT series_id, lead_seconds / 3600e0 AS lead, CAST(sum(n) AS BIGINT) AS n FROM counts "
        "GROUP BY series_id, lead_seconds"
    )
    return data.fetch(_counts(cases, "lead_seconds").then("counts", sums))


def note_if_different(data: Data, selected: Sequence[Cases], result: pl.DataFrame) -> None:
    """Models with different cases cannot be ranked by their scores: one may have had the easy days."""
    for rivals in by_source(selected):
        names, variable = _names(rivals), rivals[0].variable.name
        rows = result.filter(
            variable=variable, **({"source": rivals[0].source.name} if "source" in result.columns else {})
        )
        if len(names) < 2 or rows["model"].n_unique() < 2:
            continue
        by = ["model", *(name for name in ("threshold", "category", "interval") if name in rows.columns)]
        sizes = rows.group_by(by).agg(pl.col("n").sum())["n"]
        if sizes.n_unique() > 1 or len({mark for cases in rivals for mark in _fingerprints(data, cases)}) > 1:
            note(
                f"The models' samples of {variable} differ, so their scores are not strictly comparable. "
                "--common scores them on the cases that all have."
            )


def _fingerprints(data: Data, cases: Cases) -> list[int]:
    """A checksum of each model's cases, if the rollup can give one."""
    cases = replace(cases, groups={}, weight=None)
    if not reduction.rollup_serves(cases):
        return []
    marks = reduction.from_rollup(
        cases, "_store.moment_rollup", {"mark": "hash(p.places, p.valid_time, p.lead_seconds)"}, "p.n > 0"
    )
    return [
        row[0] for row in data.engine.rows(str(marks.then("marks", "SELECT sum(mark) FROM marks GROUP BY series_id")))
    ]


def _counts(cases: Cases, by: str = "valid_time") -> Query:
    """Rows of series_id, a stored time column, and n."""
    cases = replace(cases, groups={by: f"p.{by}"}, weight=None)
    if not reduction.rollup_serves(cases):
        return reduction.from_pairs(cases, {}, {})
    n = "p.n" if HAS_FORECAST in cases.filters else "p.pairs"
    return reduction.from_rollup(cases, "_store.moment_rollup", {"n": n}, f"{n} > 0")


def period(data: Data, selected: Sequence[Cases]) -> tuple[datetime, datetime, int]:
    """The first and the last valid time, and how many different ones there are."""
    times = reduction.stacked(_counts(cases).then("times", "SELECT valid_time FROM times") for cases in selected)
    first, last, count = data.engine.rows(
        f"SELECT min(valid_time), max(valid_time), count(DISTINCT valid_time) FROM ({times}) AS t"
    )[0]
    if first is None:
        raise WarehouseError("No pairs match the request. `warehouse info` shows what is there.")
    return first, last, count


def sizes(data: Data, selected: Sequence[Cases]) -> dict[str, int]:
    """Each model's number of cases."""
    counts: Counter[str] = Counter()
    for cases in selected:
        query = _counts(cases).then("times", "SELECT series_id, sum(n) FROM times GROUP BY series_id")
        counts.update({_names([cases])[series_id]: n for series_id, n in data.engine.rows(str(query))})
    return dict(counts)


def leads(data: Data, selected: Sequence[Cases]) -> list[float]:
    return sorted({lead for cases in selected for lead in _count_by_lead(data, cases)["lead"]})


def stored_forecasts(data: Data, models: Sequence[Series]) -> dict[int, int]:
    """How many forecasts each has, paired or not, by series id."""
    ids = literals(model.id for model in models)
    return dict(
        data.engine.rows(
            f"SELECT series_id, count(*) FROM _store.forecast WHERE series_id IN ({ids}) GROUP BY series_id"
        )
    )
