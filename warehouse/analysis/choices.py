"""What a request leaves unsaid: which scores, thresholds and categories suit a set of cases."""

from warehouse.errors import WarehouseError, listing
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.request import Request
from warehouse.scores import catalogue
from warehouse.scores.score import Family, Score
from warehouse.thresholds import Scheme, Threshold, find_scheme

AMOUNTS = ("me", "mae", "rmse", "corr")
EVENTS = ("fbi", "pod", "far", "csi", "ets", "hss")
CATEGORIES = ("pc", "hss", "kss", "gerrity", "weighted_pc", "weighted_hss", "weighted_kss")
PER_CATEGORY = ("fbi", "pod", "far", "pofd", "csi", "weighted_csi")


def is_categorical(cases: Cases, request: Request) -> bool:
    """Whether tables are K x K. Labels are scored in their own categories unless a threshold is given."""
    return bool(request.categories or request.per_category or not (cases.has_amounts or request.threshold))


def scores(cases: Cases, request: Request) -> list[Score]:
    default: tuple[str, ...]
    if request.per_category:
        default, prefer = PER_CATEGORY, [Family.BINARY]
    elif is_categorical(cases, request):
        default, prefer = CATEGORIES, [Family.CATEGORY, Family.MOMENTS]
    elif request.threshold or "yes/no" in (cases.model.kind, cases.source.kind):
        default, prefer = EVENTS, [Family.BINARY]
    else:
        default, prefer = AMOUNTS, [Family.MOMENTS, Family.BINARY]
    if request.reference and not request.per_category:
        default = (*AMOUNTS[:3], "mae_ss", "mse_ss") if default == AMOUNTS else (*default, "pc_ss")
    names = [name for name in request.scores if name.lower() != "n"] if request.scores else default
    return list(dict.fromkeys(catalogue.find(name, prefer) for name in names))


def shared_scores(cases: Cases, other: Cases, request: Request) -> list[Score]:
    """The scores to compare two models by: those of the one that can give fewer kinds."""
    return scores(other if cases.has_amounts and not other.has_amounts else cases, request)


def thresholds(cases: Cases, request: Request, wanted_for: str) -> tuple[Threshold, ...]:
    if request.threshold:
        return request.threshold
    if event := cases.model.event or cases.source.event:
        return (event,)
    if defined := cases.inventory.thresholds.get(cases.variable.name):
        return tuple(defined)
    if cases.model.kind == cases.source.kind == "yes/no":
        return (Threshold(">=", 1),)
    raise Unsuited(
        f"{wanted_for} needs an event for {cases.variable.name}: give --threshold, such as '>=1', or --categories."
    )


def scheme(cases: Cases, request: Request, wanted_for: str) -> Scheme:
    if request.categories:
        return find_scheme(request.categories, cases.inventory.schemes)
    if cases.variable.scheme:
        return find_scheme(cases.variable.scheme, cases.inventory.schemes)
    for series in (cases.model, cases.source):
        if series.kind == "category":
            return cases.inventory.own_scheme(series)
    if len(request.threshold) == 1:
        return Scheme.parse(str(request.threshold[0]), [str(request.threshold[0])])
    raise Unsuited(
        f"{wanted_for} needs categories for {cases.variable.name}: give --categories with edges, such as "
        f"'>=0.1,>10', or one of {listing(cases.inventory.schemes)}."
    )


def check_frequencies(shares: tuple[float, ...], scheme: Scheme) -> None:
    if len(shares) != len(scheme.labels):
        raise WarehouseError(
            f"--frequencies has {len(shares)} values, but '{scheme.name}' has {len(scheme.labels)} categories."
        )
