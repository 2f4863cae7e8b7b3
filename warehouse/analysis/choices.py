"""What a request leaves unsaid: which scores, events, categories and intervals suit a set of cases."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from warehouse.errors import WarehouseError, listing
from warehouse.query import events
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited, check_units
from warehouse.query.distributions import Interval
from warehouse.query.events import Event
from warehouse.request import Request
from warehouse.scores import catalogue
from warehouse.scores.score import Family, Score
from warehouse.thresholds import Scheme, Threshold, edges_of, find_scheme

AMOUNTS = ("me", "mae", "rmse", "corr")
EVENTS = ("fbi", "pod", "far", "csi", "ets", "hss")
CATEGORIES = ("pc", "hss", "kss", "gerrity", "weighted_pc", "weighted_hss", "weighted_kss")
PER_CATEGORY = ("fbi", "pod", "far", "pofd", "csi", "weighted_csi")
ENSEMBLES = ("me", "rmse", "spread", "spread_skill", "crps")
PROBABILITIES = ("brier", "bss", "reliability", "resolution", "roc_area")
QUANTILES = ("pinball", "coverage", "interval_width", "interval_score")
_WITH_REFERENCE = {
    AMOUNTS: ("me", "mae", "rmse", "mae_ss", "mse_ss"),
    EVENTS: (*EVENTS, "pc_ss"),
    CATEGORIES: (*CATEGORIES, "pc_ss"),
    ENSEMBLES: (*ENSEMBLES, "crpss"),
}


def is_categorical(cases: Cases, request: Request) -> bool:
    """Whether tables are K x K. Labels are scored in their own categories unless a threshold is given."""
    labelled = "category" in (cases.model.kind, cases.source.kind)
    return bool(request.categories or request.per_category or (labelled and not request.threshold))


def decides(cases: Cases, request: Request) -> bool:
    """Whether yes/no scores come from probabilities, and not from a single value."""
    chosen = request.decision_probability is not None and events.has_probabilities(cases.model)
    return chosen or cases.model.kind == "distribution" or cases.source.kind == "probability"


def _default(cases: Cases, request: Request) -> tuple[str, ...]:
    model, by_event = cases.model, request.threshold or is_categorical(cases, request)
    if request.cost_loss or (request.decision_probability is not None and events.has_probabilities(model)):
        return (*EVENTS, *(["value"] if request.cost_loss else []))
    only_probabilities = model.kind == "distribution" and events.has_probabilities(model)
    if (
        only_probabilities
        or cases.source.kind == "probability"
        or (model.kind == "ensemble" and (by_event or cases.source.kind == "yes/no"))
    ):
        ranked = (request.categories or model.named("category")) and not (request.threshold or request.per_category)
        return (*PROBABILITIES, *(["brier_remainder"] if request.bins else []), *(["rps", "rpss"] if ranked else []))
    if model.kind == "distribution":
        return QUANTILES if len(events.levels(model)) > 1 else QUANTILES[:1]
    if is_categorical(cases, request):
        return PER_CATEGORY if request.per_category else CATEGORIES
    if request.threshold or "yes/no" in (model.kind, cases.source.kind):
        return EVENTS
    return ENSEMBLES if model.kind == "ensemble" and not cases.variable.direction else AMOUNTS


def scores(cases: Cases, request: Request) -> list[Score]:
    if is_categorical(cases, request) and not request.per_category and not decides(cases, request):
        prefer = [Family.CATEGORY, Family.MOMENTS]
    elif (
        request.threshold
        or request.per_category
        or decides(cases, request)
        or "yes/no" in (cases.model.kind, cases.source.kind)
    ):
        prefer = [Family.BINARY]
    else:
        prefer = [Family.MOMENTS, Family.BINARY]
    default = _default(cases, request)
    default = _WITH_REFERENCE.get(default, default) if request.reference else default
    names = [name for name in request.scores if name.lower() != "n"] if request.scores else default
    return list(dict.fromkeys(catalogue.find(name, prefer) for name in names))


def for_both(cases: Cases, other: Cases, request: Request) -> Request:
    """The request for comparing two models: with the scores and events of the one that can give fewer."""
    order = ["distribution", "category", "yes/no", "value", "ensemble"]
    narrower = min((cases, other), key=lambda one: order.index(one.model.kind))
    request = replace(request, scores=tuple(score.name for score in scores(narrower, request)))
    if narrower.model.kind != "distribution":
        return request
    if not request.quantiles and other.model.kind != cases.model.kind:
        request = replace(request, quantiles=tuple(events.levels(narrower.model)))
    if request.threshold or is_categorical(narrower, request):
        return request
    return replace(request, threshold=tuple(events.loaded_events(narrower.model, narrower.inventory)))


def thresholds(cases: Cases, request: Request, wanted_for: str) -> tuple[Threshold, ...]:
    if request.threshold:
        return request.threshold
    if event := cases.model.event or cases.source.event:
        return (event,)
    if cases.source.kind in ("yes/no", "probability") and (
        cases.model.kind == "yes/no" or "" in cases.model.named("event")
    ):
        return (Threshold(">=", 1),)
    loaded = events.loaded_events(cases.model, cases.inventory)
    # A model without events of its own is scored on the defined ones, or else on those of its rivals.
    rivals = cases.inventory.of_variable(cases.variable, "forecast")
    theirs = dict.fromkeys(event for rival in rivals for event in events.loaded_events(rival, cases.inventory))
    if known := loaded or cases.inventory.thresholds.get(cases.variable.name) or theirs:
        return tuple(known)
    raise Unsuited(
        f"{wanted_for} needs an event for {cases.variable.name}: give --threshold, such as '>=1', or --categories."
    )


def events_for(cases: Cases, request: Request, wanted_for: str) -> list[Event]:
    """Thresholds; or the edges of the categories; or the categories themselves, when asked or without edges."""
    own = events.loaded_scheme(cases.model, cases.inventory)
    if request.threshold or not (is_categorical(cases, request) or (own and not own.edges)):
        return [Event(threshold) for threshold in thresholds(cases, request, wanted_for)]
    if not (request.categories or request.per_category or own) and events.loaded_events(cases.model, cases.inventory):
        return [Event(threshold) for threshold in thresholds(cases, request, wanted_for)]
    chosen = scheme(cases, request, wanted_for)
    if request.per_category or not chosen.edges:
        return [Event(None, chosen, index, index) for index in range(len(chosen.labels))]
    return [Event(edge) for edge in chosen.edges]


def scheme(cases: Cases, request: Request, wanted_for: str) -> Scheme:
    found = _scheme(cases, request, wanted_for)
    for series in (cases.model, cases.source):
        check_units(series, found)
    return found


def _scheme(cases: Cases, request: Request, wanted_for: str) -> Scheme:
    if request.categories:
        return find_scheme(request.categories, cases.inventory.schemes)
    if cases.variable.scheme:
        return find_scheme(cases.variable.scheme, cases.inventory.schemes)
    for series in (cases.model, cases.source):
        if series.kind == "category":
            return cases.inventory.own_scheme(series)
    if edges := ",".join(map(str, edges_of(request.threshold or events.loaded_events(cases.model, cases.inventory)))):
        return Scheme.parse(edges, edges)
    raise Unsuited(
        f"{wanted_for} needs categories for {cases.variable.name}: give --categories with edges, such as "
        f"'>=0.1,>10', or one of {listing(cases.inventory.schemes)}."
    )


def levels(cases: Cases, request: Request, wanted_for: str) -> Sequence[float]:
    if cases.source.kind != "value" or cases.variable.direction:
        raise Unsuited(f"{wanted_for} needs observed amounts, which {cases.source} does not have.")
    found = (
        request.quantiles or events.levels(cases.model) or ((0.1, 0.5, 0.9) if cases.model.kind == "ensemble" else ())
    )
    if not found:
        raise Unsuited(f"{wanted_for} needs quantiles or an ensemble, and {cases.model} has neither.")
    return sorted(set(found))


def intervals(cases: Cases, request: Request, wanted_for: str) -> list[Interval]:
    """Every central interval that the quantiles make; failing that, the outermost two."""
    known = levels(cases, request, wanted_for)
    if request.interval is not None:
        return [(round((1 - request.interval) / 2, 10), round((1 + request.interval) / 2, 10))]
    if len(known) < 2:
        raise Unsuited(f"{wanted_for} needs two quantiles, and {cases.model} has one.")
    central = [(low, high) for low in known for high in known if low < high and abs(low + high - 1) < 1e-9]
    return central[::-1] or [(known[0], known[-1])]


def with_cost_loss(counts: pl.DataFrame, chosen: Sequence[Score], request: Request) -> pl.DataFrame:
    if "cost_loss" not in catalogue.statistics(chosen):
        return counts
    if len(request.cost_loss) != 1:
        raise WarehouseError(
            "value needs one --cost-loss ratio, such as 0.1. For a range of them: `warehouse table value`."
        )
    return counts.with_columns(cost_loss=pl.lit(request.cost_loss[0]))


def check_frequencies(shares: tuple[float, ...], scheme: Scheme) -> None:
    if len(shares) != len(scheme.labels):
        raise WarehouseError(
            f"--frequencies has {len(shares)} values, but '{scheme.name}' has {len(scheme.labels)} categories."
        )
