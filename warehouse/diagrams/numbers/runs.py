"""The numbers of a hydrograph: a few stations' runs, beside the observations."""

from dataclasses import replace

import polars as pl

from warehouse.errors import counted
from warehouse.model.kinds import Gives, Needs
from warehouse.model.series import Storage
from warehouse.notes import note_about
from warehouse.query import events, selection
from warehouse.query.bins import with_rivals
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import literal
from warehouse.request.reading import Request
from warehouse.verify.steps import Plan

_STATIONS, _RUNS, _RUNS_IN_A_SPAN = 4, 30, 400
_RANGE = (0.1, 0.9)


def by_station(pairs: Pairs, request: Request) -> Request:
    has_it = any(group.name == "station" for group in selection.strata_of(request))
    return request if has_it else replace(request, group_by=(*request.group_by, "station"))


def with_runs(pairs: Pairs, cases: Cases, request: Request) -> Plan:
    Needs.AMOUNTS.check(cases.model, cases.source, "a hydrograph")
    if cases.storage is Storage.SUMS:
        raise cases.needs_pairs("a hydrograph")
    return Plan(cases.single_valued())


def hydrograph(pairs: Pairs, cases: Cases, request: Request) -> pl.DataFrame:
    """Of many, it has the stations with the highest observations, and the runs nearest to those."""
    issued, most = cases.columns()["issue_time"].sql, _RUNS_IN_A_SPAN if request.start and request.end else _RUNS
    stored = {name: f"p.{name}" for name in ("place_id", "valid_time", "observed")}
    everyone = Query.of(cases, with_rivals(cases).select(stored | {"issue_time": issued}))
    chosen = pairs.ask(everyone.then("statistics/highest_runs", "cases", stations=_STATIONS, runs=most))
    if chosen and (stations := chosen[0][-1]) > _STATIONS:
        advice = (
            f" has the {_STATIONS} of {counted(stations, 'station')} with the highest values; --where names others."
        )
        note_about(cases.variable.name, "The hydrograph of ", advice)
    if any(runs > most for *_, runs, _ in chosen):
        advice = f" has the {most} runs nearest to each station's highest value; --from with --to shows a period."
        note_about(cases.variable.name, "The hydrograph of ", advice)
    spans = (
        f"(p.place_id = {place} AND {issued} BETWEEN {literal(first)} AND {literal(last)})"
        for place, first, last, *_ in chosen
    )
    columns = {"issue_time": issued, "valid_time": "p.valid_time", "n": "CAST(1 AS BIGINT)"}
    columns |= {"observed": "p.observed", "forecast": "p.forecast", **_range(cases)}
    rows = cases.where(" OR ".join(spans) or "false").rows(**columns)
    return pairs.fetch(Query.of(cases, rows)).sort("issue_time", "valid_time")


def _range(cases: Cases) -> dict[str, str]:
    """An ensemble's central 80%, or the loaded quantiles that are nearest to that."""
    model = cases.model
    if Gives.QUANTILES not in model.gives:
        return {}
    levels = [min(model.quantile_levels or _RANGE, key=lambda level: abs(level - wanted)) for wanted in _RANGE]
    named = dict(zip(("lower", "upper"), levels, strict=True))
    return {name: events.quantile(model, level) for name, level in named.items()} | {
        "interval": literal(round(levels[1] - levels[0], 10))
    }
