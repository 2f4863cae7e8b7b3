"""What a request leaves unsaid: the events, categories and intervals at which a set of cases is scored."""

from collections.abc import Sequence

from warehouse.errors import listing
from warehouse.model.kinds import Gives, Kind, Needs, Unsuited
from warehouse.model.series import Holds, Series, SlotKind, Storage
from warehouse.model.sums import MOMENTS, Of
from warehouse.model.thresholds import Event, Scheme, Threshold, find_scheme
from warehouse.notes import note_about
from warehouse.query import references
from warehouse.query.cases import Cases
from warehouse.query.categories import check_units
from warehouse.query.pairs import Pairs
from warehouse.request.forms import many
from warehouse.request.reading import Request

Interval = tuple[float, float]
"""The levels of its two ends."""
_YES = Threshold(">=", 1)
_ENSEMBLE_LEVELS = (0.1, 0.5, 0.9)


def is_categorical(cases: Cases, request: Request) -> bool:
    """Whether tables are K x K. Labels are scored in their own categories unless a threshold is given."""
    labelled = Kind.LABEL in (*cases.model.kinds, *cases.source.kinds)
    labelled |= bool(_summed(cases, Of.CATEGORIES)) and not cases.sums.of(*MOMENTS, Of.EVENTS)
    return bool(request.categories or request.per_category or (labelled and not request.threshold))


def _summed(cases: Cases, family: Of) -> list[Threshold]:
    """The thresholds that another tool's sums were taken at."""
    return cases.sums.thresholds(family) if cases.storage is Storage.SUMS else []


def decides(cases: Cases, request: Request) -> bool:
    """Whether yes/no scores come from acting on a probability, and not from a single value."""
    chosen = request.decision_probability is not None and cases.model.is_probabilistic
    return chosen or not Needs.EVENTS.is_met(cases.model, cases.source)


def thresholds(cases: Cases, request: Request, purpose: str) -> tuple[Threshold, ...]:
    if request.threshold:
        return request.threshold
    if event := cases.model.event or cases.source.event:
        return (event,)
    answered = cases.source.holds in (Holds.YES_NO, Holds.PROBABILITY)
    if answered and (Gives.ANSWER in cases.model.gives or _has_unnamed_event(cases.model)):
        return (_YES,)
    if held := _summed(cases, Of.PROBABILITIES) or _summed(cases, Of.EVENTS) or _summed(cases, Of.CATEGORIES):
        return tuple(held)
    # A model without events of its own is scored on the defined ones, or else on those of its rivals.
    inventory = cases.inventory
    rivals = inventory.of_variable(cases.variable, "forecast")
    theirs = dict.fromkeys(event for rival in rivals for event in inventory.loaded_events(rival))
    if known := inventory.loaded_events(cases.model) or inventory.thresholds_of(cases.variable) or theirs:
        return tuple(known)
    raise Unsuited(f"For {purpose}, {cases.model} needs an event: give --threshold, such as '>=1', or --categories.")


def events(pairs: Pairs, cases: Cases, request: Request, purpose: str) -> list[Event]:
    """Thresholds; or the edges of the categories; or the categories themselves, when asked or without edges."""
    Needs.PROBABILITIES.check(cases.model, cases.source, purpose)
    by_category = request.categories or request.per_category
    if (
        _has_unnamed_event(cases.model)
        and not (request.threshold or by_category)
        and Gives.AMOUNT in cases.source.gives
    ):
        if not are_fractions(pairs, cases):
            raise Unsuited(
                f"The probabilities of {cases.model} were loaded without --event. "
                "Say which event they are for with --threshold."
            )
        return [Event(_YES, unnamed=True)]
    own = cases.inventory.probability_scheme(cases.model)
    has_events = not own and cases.inventory.loaded_events(cases.model)
    if request.threshold or not (
        by_category or (is_categorical(cases, request) and not has_events) or (own and not own.edges)
    ):
        return [Event(threshold) for threshold in thresholds(cases, request, purpose)]
    chosen = scheme(cases, request, purpose)
    if request.per_category or not chosen.edges:
        return Event.each_category(chosen)
    return [Event(edge) for edge in chosen.edges]


def are_fractions(pairs: Pairs, cases: Cases) -> bool:
    return not pairs.ask(
        f"SELECT 1 FROM _store.observation WHERE series_id = {cases.source.id} AND value NOT BETWEEN 0 AND 1 LIMIT 1"
    )


def _has_unnamed_event(series: Series) -> bool:
    return "" in series.named(SlotKind.EVENT)


def scheme(cases: Cases, request: Request, purpose: str) -> Scheme:
    """The request's categories or thresholds; else the pair's own; else those that the variable was loaded with."""
    inventory, model = cases.inventory, cases.model
    if request.categories:
        found: Scheme | None = find_scheme(request.categories, inventory.schemes)
        typed = () if request.categories in inventory.schemes else many(request.categories, commas=True)
        _check_not_turned(cases, request, [Threshold.parse(text) for text in typed], purpose)
    elif request.threshold:
        found = cut_at(cases, request, purpose)
    elif own := inventory.probability_scheme(model):
        found = own
    elif (loaded := inventory.loaded_events(model)) and Gives.CATEGORY not in model.gives:
        found = Scheme.at(loaded)
    elif labelled := next((series for series in (model, cases.source) if series.labels), None):
        found = inventory.label_scheme(labelled)
        guessed = found.edges and found not in inventory.rolled_up_schemes(cases.variable)
        if guessed and Gives.AMOUNT in model.gives | cases.source.gives:
            advice = "If they mean other amounts, give their edges with `warehouse define categories`."
            note_about(labelled, "The labels of ", f" are taken to be those of the built-in '{found.name}'. {advice}")
    elif _summed(cases, Of.CATEGORIES):
        found = Scheme.at(cases.sums.of(Of.CATEGORIES)[0].thresholds)
    else:
        found = Scheme.at(loaded) if loaded else inventory.scheme_of(cases.variable)
    if found is None:
        raise Unsuited(
            f"For {purpose}, {model} needs categories: give --categories with edges, such as "
            f"'>=0.1,>10', or one of {listing(inventory.schemes)}."
        )
    for series in (model, cases.source):
        check_units(series, found)
    return found


def cut_at(cases: Cases, request: Request, purpose: str) -> Scheme:
    """The categories between the thresholds."""
    _check_not_turned(cases, request, found := thresholds(cases, request, purpose), purpose)
    return Scheme.at(found)


def _check_not_turned(cases: Cases, request: Request, given: Sequence[Threshold], purpose: str) -> None:
    """The edges of categories point upward, and would turn an unnamed event round, unless all sides turn with it."""
    if downward := [threshold for threshold in given if not threshold.upward]:
        rivals, names = cases.inventory.of_variable(cases.variable, "forecast"), references.named(cases, request)
        sides = [cases.model, cases.source, *(rival for rival in rivals if rival.name in names)]
        if 0 < len(unnamed := list(filter(_is_of_unnamed_event, sides))) < len(sides):
            raise Unsuited(
                f"For {purpose} at {listing(downward)}, {unnamed[0]} must name its event. Load it again with --event."
            )


def _is_of_unnamed_event(series: Series) -> bool:
    is_answer = series.holds in (Holds.YES_NO, Holds.PROBABILITY)
    return _has_unnamed_event(series) or (is_answer and not series.event)


def splits(cases: Cases, request: Request, purpose: str) -> tuple[Threshold, ...] | tuple[str, ...]:
    """What tells one scheme from another: its edges, or without those its labels."""
    found = scheme(cases, request, purpose)
    return found.edges or found.labels


def quantile_levels(cases: Cases, request: Request, purpose: str) -> tuple[float, ...]:
    Needs.QUANTILES.check(cases.model, cases.source, purpose)
    return tuple(sorted(set(request.quantiles or cases.model.quantile_levels or _ENSEMBLE_LEVELS)))


def central_levels(cases: Cases, request: Request, purpose: str) -> tuple[float, ...]:
    """The median, and the ends of the central intervals."""
    known = quantile_levels(cases, request, purpose)
    ends = intervals(cases, request, purpose) if len(known) > 1 or request.interval else []
    levels = {0.5, *(level for both in ends if abs(sum(both) - 1) < 1e-9 for level in both)}
    if request.interval is None and (unpaired := sorted(set(known) - levels)):
        note_about(
            cases.model, f"{purpose} leaves out the quantiles {listing(unpaired)} of ", ", which end no interval."
        )
    return tuple(sorted(levels))


def intervals(cases: Cases, request: Request, purpose: str) -> list[Interval]:
    """Every central interval that the quantiles make; failing that, the outermost two."""
    known = quantile_levels(cases, request, purpose)
    if request.interval is not None:
        return [(round((1 - request.interval) / 2, 10), round((1 + request.interval) / 2, 10))]
    if len(known) < 2:
        raise Unsuited(f"For {purpose}, {cases.model} needs two quantiles, and has one.")
    central = [(low, high) for low in known for high in known if low < high and abs(low + high - 1) < 1e-9]
    return central[::-1] or [(known[0], known[-1])]
