"""Which scores a request means: the ones it names, or a few that suit the kinds of its series."""

from dataclasses import replace

from warehouse.model.kinds import POOREST_FIRST, Gives
from warehouse.model.series import SlotKind, Storage
from warehouse.model.sums import MOMENTS, TABLES, Of
from warehouse.notes import note_about
from warehouse.query import choices
from warehouse.query.cases import Cases
from warehouse.request.reading import Request
from warehouse.scores import catalogue
from warehouse.scores.score import Family, Score
from warehouse.statistics import means

AMOUNTS = ("me", "mae", "rmse", "corr")
EVENTS = ("fbi", "pod", "far", "csi", "ets", "hss")
CATEGORIES = ("pc", "hss", "kss", "gerrity", "weighted_pc", "weighted_hss", "weighted_kss")
PER_CATEGORY = ("fbi", "pod", "far", "pofd", "csi", "weighted_csi")
ENSEMBLES = ("me", "rmse", "spread", "spread_skill", "crps")
PROBABILITIES = ("brier", "bss", "reliability", "resolution", "roc_area")
QUANTILES = ("pinball", "coverage", "interval_width", "interval_score")
VECTORS = ("vector_rmse",)
_WITH_REFERENCE = {
    AMOUNTS: ("me", "mae", "rmse", "mae_ss", "mse_ss"),
    EVENTS: (*EVENTS, "pc_ss"),
    CATEGORIES: (*CATEGORIES, "pc_ss"),
    ENSEMBLES: (*ENSEMBLES, "crpss"),
}


def scores(cases: Cases, request: Request) -> list[Score]:
    """A name that several families use, such as bias or hss, means the one that suits the request."""
    decides = choices.decides(cases, request)
    if choices.is_categorical(cases, request) and not request.per_category and not decides:
        prefer = [Family.CATEGORY, Family.MOMENTS]
    elif request.threshold or request.per_category or decides or _has_answers(cases) or _has_only_counts(cases):
        prefer = [Family.BINARY]
    else:
        prefer = [Family.MOMENTS, Family.BINARY]
    prefer = [*prefer, Family.MOMENTS] if _is_of_categories(cases, request) else [Family.PROBABILITY, *prefer]
    default = _default(cases, request)
    default = _WITH_REFERENCE.get(default, default) if request.reference else default
    default = _of_sums(cases, request, default) if cases.storage is Storage.SUMS and not request.scores else default
    names = [name for name in request.scores if name.lower() != "n"] if request.scores else default
    return list(dict.fromkeys(catalogue.find(name, prefer) for name in names))


def _of_sums(cases: Cases, request: Request, usual: tuple[str, ...]) -> tuple[str, ...]:
    """Of the usual scores of amounts, and those of anomalies and gradients, the ones that another tool's sums give."""
    if not set(usual) & {"rmse", "vector_rmse"}:
        return usual
    given = [name for name in (*usual, "acc") if means.family_of(cases, request, [catalogue.find(name)])]
    if cases.sums.of(Of.ERRORS):
        given = [name for name in given if name != "acc"]
    if cases.sums.of(*MOMENTS):
        # If they give no skill score, one is still asked for, so that it is refused by name.
        skill = [name for name in usual if request.reference and catalogue.uses_reference(catalogue.find(name))]
        return (*(given or ["s1"]), *([] if set(skill) & set(given) else skill[-1:]))
    if _has_only_counts(cases):
        return _WITH_REFERENCE[EVENTS] if request.reference else EVENTS
    for family, command in ((Of.RANKS, "table rank-histogram"), (Of.FRACTIONS, "spatial fss")):
        if cases.sums.of(family):
            note_about(cases.model, "The sums of ", f" are of {family}, which `warehouse {command}` reads.")
    return ()


def _is_of_categories(cases: Cases, request: Request) -> bool:
    """Whether probabilities are scored over all the categories at once, beside any rows for their edges."""
    has_some = request.categories or cases.model.named(SlotKind.CATEGORY)
    return bool(has_some) and not (request.threshold or request.per_category)


def _has_answers(cases: Cases) -> bool:
    return Gives.ANSWER in cases.model.gives | cases.source.gives


def _has_only_counts(cases: Cases) -> bool:
    return cases.storage is Storage.SUMS and bool(cases.sums.of(*TABLES)) and not cases.sums.of(*MOMENTS)


def _default(cases: Cases, request: Request) -> tuple[str, ...]:
    model, source = cases.model, cases.source
    categorical, has_value = choices.is_categorical(cases, request), model.has_value
    if Gives.VECTOR in model.gives | source.gives:
        return VECTORS
    if request.cost_loss or (request.decision_probability is not None and model.is_probabilistic):
        return (*EVENTS, *(["value"] if request.cost_loss else []))
    by_event = request.threshold or categorical or Gives.ANSWER in source.gives
    if (
        (model.is_probabilistic and not has_value)
        or Gives.EVENT not in source.gives
        or (model.is_ensemble and by_event)
    ):
        ranked = _is_of_categories(cases, request)
        return (*PROBABILITIES, *(["brier_remainder"] if request.bins else []), *(["rps", "rpss"] if ranked else []))
    if not has_value:
        return QUANTILES if len(model.quantile_levels) > 1 else QUANTILES[:1]
    if categorical:
        return PER_CATEGORY if request.per_category else CATEGORIES
    if request.threshold or _has_answers(cases):
        return EVENTS
    return ENSEMBLES if Gives.MEMBERS in model.gives else AMOUNTS


def for_both(cases: Cases, other: Cases, request: Request) -> tuple[Request, list[Score]]:
    """The request and the scores for comparing two models: those of the one that can give fewer."""

    def richness(one: Cases) -> int:
        return [*POOREST_FIRST, one.model.kinds[0]].index(one.model.kinds[0])

    poorer = min((cases, other), key=richness)
    both = scores(poorer, request)
    if poorer.model.median and not request.scores and Gives.QUANTILES not in cases.model.gives & other.model.gives:
        both = [catalogue.find(name) for name in AMOUNTS]
    if not request.quantiles and (ours := cases.model.quantile_levels) != (theirs := other.model.quantile_levels):
        request = replace(request, quantiles=tuple(sorted(set(ours or theirs) & set(theirs or ours))))
    if Gives.EVENT in poorer.model.gives or request.threshold or choices.is_categorical(poorer, request):
        return request, both
    return replace(request, threshold=tuple(poorer.inventory.loaded_events(poorer.model))), both
