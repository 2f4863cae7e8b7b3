"""Facts about a request's sample: its size and period, and whether the models were scored on the same cases."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

import polars as pl

from warehouse import sql
from warehouse.errors import WarehouseError, listing
from warehouse.model.kinds import Gives
from warehouse.model.series import Series, Storage
from warehouse.model.sums import Item, Of
from warehouse.notes import note, note_about
from warehouse.query import common, domains, routes, sums
from warehouse.query.cases import HAS_FORECAST, Cases
from warehouse.query.pairs import Pairs
from warehouse.query.routes import Query
from warehouse.quoting import literals
from warehouse.request.reading import Request


def note_if_outcomes(pairs: Pairs, cases: Cases, request: Request) -> None:
    """Observations of 0 and 1 are amounts. If they were meant as no and yes, an event such as <=0 inverts them."""
    inventory, source = pairs.inventory, cases.source
    if (
        Gives.AMOUNT not in source.gives
        or inventory.summary_only
        or not inventory.rolled_up
        or source.storage is not Storage.ROWS
    ):
        return
    if Gives.ANSWER in cases.model.gives:
        forecast = [cases.model.event] if cases.model.event else list(request.threshold)
    else:
        forecast = inventory.loaded_events(cases.model)
    odd = [event for event in forecast if not (event.upward and (0, False) < event.position <= (1, False))]
    amounts = f"SELECT 1 FROM _store.observation WHERE series_id = {source.id} AND value NOT IN (0, 1) LIMIT 1"
    if odd and not pairs.ask(amounts):
        note(
            f"Every value of {source} is 0 or 1, and is taken as an amount to compare with {listing(odd)}. If 1 means "
            "that the event happened, drop these observations and load them again as yes and no."
        )


def note_if_ambiguous(cases: Cases, request: Request) -> None:
    """Labels get their edges from a scheme, and several may fit them equally."""
    sides = (cases.model, cases.source)
    if request.threshold or not all(series.labels for series in sides):
        for series in (series for series in sides if series.labels):
            first, *others = cases.inventory.fitting_schemes(series)
            rivals = [other.name for other in others if other.edges != first.edges]
            if rivals and request.categories not in (first.name, *rivals):
                advice = f"though {listing(rivals)} would fit too, with other edges. --categories names the one meant."
                note_about(series, "The labels of ", f" are taken to be those of '{first.name}', {advice}")


def note_stand_ins(cases: Cases) -> None:
    """Say what takes the place of a single value."""
    models = [*cases.models] * (HAS_FORECAST in cases.filters) + ([cases.reference.series] if cases.reference else [])
    for model in (model for model in models if model.median):
        note_about(model, "The single value of ", " is the median of its quantiles.")
    if cases.source.has_bounds:
        how = " are measured from the nearer end of each interval. All else uses the intervals' central values."
        note_about(cases.source, "Errors against ", how)


def note_dropped(pairs: Pairs, before: Sequence[Cases], after: Sequence[Cases]) -> None:
    """Say what taking the common cases left of each rival's."""
    had = {id_: own for cases in common.distinguishing(before) for id_, own in _by_lead(pairs, cases).items()}
    first = replace(common.distinguishing(after)[0], models=after[0].models[:1])
    models = [model for cases in before for model in cases.models]
    _note_left({model: had[model.id] for model in models}, _by_lead(pairs, first)[first.model.id])


def note_each_dropped(pairs: Pairs, rivals: Cases, baseline: Cases, after: Sequence[Cases]) -> None:
    """The same for each of the rivals and the baseline. `after` has the rivals on the cases that they share with it."""
    ours, theirs = (_by_lead(pairs, cases) for cases in common.distinguishing([rivals, baseline]))
    each = (common.distinguishing([cases, baseline])[0] for cases in after)
    left = {id_: own for cases in each for id_, own in _by_lead(pairs, cases).items()}
    for model in rivals.models:
        _note_left({model: ours[model.id], baseline.model: theirs[baseline.model.id]}, left[model.id])


def _note_left(had: Mapping[Series, Counter[int]], left: Counter[int]) -> None:
    kept = left.total()
    if all(own.total() == kept for own in had.values()):
        return
    sizes = listing(f"{own.total():,} of {model.name}" for model, own in had.items())
    lost = listing(f"{seconds / 3600:g} h" for seconds in sorted(set().union(*had.values()) - set(left)))
    dropped = f" No case is left at lead {lost}, which was dropped." if lost and kept else ""
    note_about(
        next(iter(had)).variable.name, "", f": {kept:,} cases are common to all models, out of {sizes}.{dropped}"
    )


def note_if_different(pairs: Pairs, rivals: Sequence[Cases], result: pl.DataFrame) -> None:
    """Models with different cases cannot be ranked by their scores: one may have had the easy days."""
    source = rivals[0].source
    rows = result.filter(
        variable=source.variable.name, **({"source": source.name} if "source" in result.columns else {})
    )
    if rows["model"].n_unique() < 2:
        return
    by = ["model", *(name for name in ("threshold", "category", "interval") if name in rows.columns)]
    sizes = rows.group_by(by).agg(pl.col("n").sum())["n"]
    if sizes.n_unique() > 1 or len({mark for cases in rivals for mark in _checksums(pairs, cases)}) > 1:
        note_about(
            source.variable.name,
            "The models' samples of ",
            " differ, so their scores are not strictly comparable. --common scores them on the cases that all have.",
        )


def _checksums(pairs: Pairs, cases: Cases) -> list[int]:
    """One for each model's cases, if the rollup can give it."""
    cases = replace(cases.without(cases.lookups).ungrouped(), weight=None)
    places = "p.n" if cases.storage is Storage.SUMS else "p.places"  # Of another tool's, only the number is known.
    mark = {"mark": f"hash({places}, p.valid_time, p.lead_seconds)"}
    if routes.rollup_serves(cases, [HAS_FORECAST]):
        marks = routes.from_rollup(cases, "moment_rollup", mark, "p.n > 0", [HAS_FORECAST])
    elif cases.storage is not Storage.ROWS and sums.can_group(cases):
        marks = sums.counted(cases, mark)
    else:
        return []
    summed = marks.then(
        "statistics/reduce", "cases", keys=["series_id"], each_statistic={"mark": {"aggregate": "sum(mark)"}}
    )
    return [checksum for *_, checksum in pairs.ask(summed)]


def _counts(cases: Cases, by: str) -> Query:
    """Rows of series_id, one stored time column, n, and the domain if the cases are by domain."""
    cases = replace(
        cases, groups={by: f"p.{by}"} | ({domains.GROUP: "dm.domain"} if cases.domains else {}), weight=None
    )
    if routes.rollup_serves(cases, [HAS_FORECAST]):
        n = "p.n" if HAS_FORECAST in cases.filters else "p.pairs"
        partials = routes.from_rollup(cases, "moment_rollup", {"n": n, "total": n}, f"{n} > 0", [HAS_FORECAST])
    elif cases.storage is not Storage.ROWS and sums.can_group(cases):
        partials = sums.counted(cases)
    elif cases.storage is Storage.ROWS and sums.serve(cases, Item(Of.ERRORS)) and not cases.model.may_lack_value:
        partials = sums.rows(cases, Item(Of.ERRORS), {})
    else:
        partials = routes.from_pairs(cases)
    return routes.summed(partials, cases.keys)


def _by_lead(pairs: Pairs, cases: Cases) -> dict[int, Counter[int]]:
    """By series id, the number of cases at each lead, in seconds. Domains overlap, so the largest stands for them."""
    columns = f"{domains.GROUP if cases.domains else 'NULL'} AS domain, series_id, lead_seconds, n"
    counts = pairs.ask(f"SELECT {columns} FROM ({_counts(cases, 'lead_seconds')}) AS counts")
    totals: Counter[str] = Counter()
    for domain, _, _, n in counts:
        totals[domain] += n
    largest = max(totals, key=lambda domain: (totals[domain], domain), default=None)
    found = {model.id: Counter[int]() for model in cases.models}
    for domain, series_id, seconds, n in counts:
        if domain == largest:
            found[series_id][seconds] = n
    return found


def period(pairs: Pairs, selected: Sequence[Cases]) -> tuple[datetime, datetime, int]:
    """The first and the last valid time, and how many different ones there are."""
    each = (_counts(cases.without(cases.lookups), "valid_time") for cases in selected)
    times = Query(sql.union(f"(SELECT valid_time FROM ({counts}) AS counts)" for counts in each))
    ((first, last, count),) = pairs.ask(times.then("statistics/period", "times"))
    if first is None:
        raise WarehouseError("No pairs match the request. `warehouse info` shows what is there.")
    return first, last, count


def sizes(pairs: Pairs, selected: Sequence[Cases]) -> dict[str, int]:
    """Each model's number of cases."""
    counts: Counter[str] = Counter()
    for cases in selected:
        for series_id, own in _by_lead(pairs, cases).items():
            counts[pairs.inventory.series[series_id].name] += own.total()
    return dict(+counts)


def leads(pairs: Pairs, selected: Sequence[Cases]) -> list[float]:
    each = (own for cases in selected for own in _by_lead(pairs, cases).values())
    return sorted({seconds / 3600 for own in each for seconds in own})


def stored_forecasts(pairs: Pairs, models: Sequence[Series]) -> dict[int, int]:
    """How many forecasts each has, paired or not, by series id."""
    own = f"(SELECT * FROM _store.forecast WHERE series_id IN ({literals(model.id for model in models)}))"
    return dict(pairs.ask(sql.statement("statistics/reduce", cases=own, keys=["series_id"], each_statistic={})))
