"""The terms of a case that sql/statistics/moments.sql is written over: what each needs, and who provides it."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import NamedTuple

from warehouse import sql
from warehouse.model.kinds import Gives, Need, Needs, Unsuited
from warehouse.model.thresholds import Event
from warehouse.notes import note
from warehouse.query import choices, climatology, events, grids, references
from warehouse.query.cases import NULL, Cases, Forecast
from warehouse.quoting import literal
from warehouse.request.reading import Request
from warehouse.statistics import members

_COMPONENTS = ("forecast_u", "forecast_v", "observed_u", "observed_v")
_GRADIENTS = ("forecast_dx", "observed_dx", "forecast_dy", "observed_dy")


class Provider(NamedTuple):
    terms: tuple[str, ...]
    need: Need
    add: Callable[[Cases, Request, str], Cases]
    """Adds the terms, and leaves out the cases that lack them. The text names the scores, for messages."""
    at: Callable[[Cases, Request, str], Hashable] = lambda cases, request, purpose: None
    """The quantiles or edges that the terms are taken at. Two models compare only at the same ones."""


def _errors(cases: Cases, request: Request, purpose: str) -> Cases:
    """A direction has an error, but no linear mean or variance: scores that need those are NULL."""
    linear = Gives.ANGLE not in cases.source.gives
    forecast, observed = ("p.forecast", "p.observed") if linear else (NULL, NULL)
    return cases.single_valued().with_terms(forecast=forecast, observed=observed, error=cases.error())


def _members(cases: Cases, request: Request, purpose: str) -> Cases:
    if cases.is_climatology:
        cases, crps = _crps_of(cases, "climatology", purpose)
        return cases.with_terms(**members.OF_ONE, member_error=crps)
    return cases.single_valued().with_terms(**members.terms(cases, Forecast(cases.model), purpose))


def _persistence(cases: Cases, request: Request, purpose: str) -> Cases:
    if any(references.model_named(cases, name) for name in references.named(cases, request)):
        raise Unsuited(f"{purpose} goes with --reference persistence, and cannot be had beside skill over a model.")
    cases, persisted = references.with_value(cases, "persistence", Needs.ANOMALIES)
    return cases.with_terms(persistence=persisted.value)


def _vectors(cases: Cases, request: Request, purpose: str) -> Cases:
    return cases.with_terms(**{name: f"p.parts[{index}]" for index, name in enumerate(_COMPONENTS, 1)})


def _gradients(cases: Cases, request: Request, purpose: str) -> Cases:
    cases, beside = grids.with_neighbours(cases.single_valued(), purpose)
    whole = f"{' + '.join(beside.values())} IS NOT NULL"
    steps = (f"{text} - p.{name.partition('_')[2]}" for name, text in beside.items())
    return cases.with_terms(**{n: f"CASE WHEN {whole} THEN {s} END" for n, s in zip(_GRADIENTS, steps, strict=True)})


def _climatology(cases: Cases, request: Request, purpose: str) -> Cases:
    cases, normal = climatology.with_normal(cases, purpose)
    return cases.with_terms(climatology=normal)


def _seeps(cases: Cases, request: Request, purpose: str) -> Cases:
    cases, penalty = climatology.with_seeps(cases.single_valued())
    return cases.with_terms(seeps_penalty=penalty)


def _ranks(cases: Cases, request: Request, purpose: str) -> Cases:
    cases = climatology.with_rank(cases.single_valued(), "forecast_rank", "p.forecast", "LEPS")
    cases = climatology.with_rank(cases, "observed_rank", "p.observed", "LEPS")
    return cases.with_terms(forecast_rank="forecast_rank.rank", observed_rank="observed_rank.rank")


def _needs_every_level(cases: Cases, request: Request) -> bool:
    """Where models are set side by side, one that lacks its costly outer quantiles must not gain by that."""
    is_about_an_interval = request.interval and not request.scores  # Its two ends then decide which cases count.
    return bool(request.quantiles) or (cases.has_rivals and not is_about_an_interval)


def _pinball(cases: Cases, request: Request, purpose: str) -> Cases:
    """The mean over the levels that a case has."""
    levels = choices.quantile_levels(cases, request, purpose)
    if _needs_every_level(cases, request):
        cases = cases.where(*events.has_quantiles(cases.model, levels))
    elif cases.model.quantile_levels:
        quantiles = (events.quantile(cases.model, level) for level in levels)
        cases = cases.where(f"coalesce({', '.join(quantiles)}) IS NOT NULL")
    return cases.with_terms(pinball_loss=f"list_avg([{', '.join(_loss(cases, level) for level in levels)}])")


def _central_loss(cases: Cases, request: Request, purpose: str) -> Cases:
    """The same over the median, which a case must have, and the intervals of which it has both ends."""
    levels = choices.central_levels(cases, request, purpose)
    needed = levels if _needs_every_level(cases, request) or request.interval else [0.5]
    cases = cases.where(*events.has_quantiles(cases.model, needed))
    opposite = zip(levels, reversed(levels), strict=True)
    losses = (f"({_loss(cases, level)} + {_loss(cases, other)}) / 2" for level, other in opposite)
    return cases.with_terms(central_loss=f"list_avg([{', '.join(losses)}])")


def _loss(cases: Cases, level: float) -> str:
    quantile = events.quantile(cases.model, level)
    return sql.formula("pinball_loss", quantile, cases.target(quantile), literal(level))


def _rps(cases: Cases, request: Request, purpose: str) -> Cases:
    edges = _edges(cases, request, purpose)
    cases, ours = references.with_own_probabilities(cases, edges)
    return cases.with_terms(rps=_ranked_error(cases, edges, ours))


def _log_loss(cases: Cases, request: Request, purpose: str) -> Cases:
    each = Event.each_category(choices.scheme(cases, request, purpose))
    cases, ours = references.with_own_probabilities(cases, each)
    outcomes = (events.outcome(cases.source, "p.observed", event, cases.inventory) for event in each)
    return cases.with_terms(log_loss=" + ".join(map(partial(sql.formula, "surprise"), ours, outcomes)))


def _edges(cases: Cases, request: Request, purpose: str) -> list[Event]:
    scheme = choices.scheme(cases, request, purpose)
    if not scheme.ordered:
        raise Unsuited(f"rps needs an order for the labels of {cases.variable.name}: `warehouse define categories`.")
    return Event.cumulative(scheme)


def _ranked_error(cases: Cases, edges: list[Event], probabilities: list[str]) -> str:
    outcomes = (events.outcome(cases.source, "p.observed", edge, cases.inventory) for edge in edges)
    squares = " + ".join(f"power({p} - {o}, 2)" for p, o in zip(probabilities, outcomes, strict=True))
    return f"({squares}) / {len(edges)}"


def _reference_error(cases: Cases, request: Request, purpose: str) -> Cases:
    cases, reference = references.with_value(cases, request.reference or "sample", Needs.ERRORS)
    return cases.with_terms(reference_error=cases.error(reference.value))


def _reference_rank(cases: Cases, request: Request, purpose: str) -> Cases:
    """Without a reference, LEPS is measured against the climatological median."""
    if not request.reference:
        return cases.with_terms(reference_rank="0.5e0")
    cases, reference = references.with_value(cases, request.reference, Needs.ANOMALIES)
    return climatology.with_rank(cases, "reference_rank", reference.value, "LEPS").with_terms(
        reference_rank="reference_rank.rank"
    )


def _reference_rps(cases: Cases, request: Request, purpose: str) -> Cases:
    edges = _edges(cases, request, purpose)
    cases, theirs = references.with_probabilities(cases, request.reference or "sample", edges)
    return cases.with_terms(reference_rps=_ranked_error(cases, edges, theirs))


def _reference_crps(cases: Cases, request: Request, purpose: str) -> Cases:
    cases, crps = _crps_of(cases, request.reference or "sample", purpose)
    return cases.with_terms(reference_crps=crps)


def _crps_of(cases: Cases, name: str, purpose: str) -> tuple[Cases, str]:
    """That of a reference. The sample and a derived climatology forecast their whole distribution."""
    whole = not references.is_forecast(cases, name)
    if whole and name == "climatology" and not climatology.grain_of(cases, purpose).derived:
        note("The loaded normals have no distribution, so their CRPS is the absolute error of their mean.")
        whole = False
    if whole and cases.source.has_bounds:
        raise Unsuited(f"{cases.source} holds intervals, so {purpose} against the {name} cannot be had.")
    if whole:
        Needs.ANOMALIES.check(cases.model, cases.source, f"{purpose} against the {name}")
        return (references.with_sample_crps if name == "sample" else climatology.with_crps)(cases)
    cases, reference = references.with_value(cases, name, Needs.ERRORS)
    return cases, crps_of_case(members.terms(cases, reference, purpose))


def crps_of_case(given: dict[str, str]) -> str:
    """From the terms of its members."""
    return written_out(
        sql.Definition(sql.definitions("statistics/moments")["mean_crps"].tree.unalias().this).sql, given
    )


PROVIDERS = (
    Provider(("forecast", "observed", "error"), Needs.ERRORS, _errors),
    Provider(("members", "member_target"), Needs.ERRORS, _members),
    Provider(_COMPONENTS, Needs.VECTORS, _vectors),
    Provider(_GRADIENTS, Needs.AMOUNTS, _gradients),
    Provider(("climatology",), Needs.ANOMALIES, _climatology),
    Provider(("seeps_penalty",), Needs.AMOUNTS, _seeps),
    Provider(("forecast_rank", "observed_rank"), Needs.ANOMALIES, _ranks),
    Provider(("pinball_loss",), Needs.QUANTILES, _pinball, at=choices.quantile_levels),
    Provider(("central_loss",), Needs.QUANTILES, _central_loss, at=choices.central_levels),
    Provider(("log_loss",), Needs.PROBABILITIES, _log_loss, at=choices.splits),
    Provider(("persistence",), Needs.ANOMALIES, _persistence),
    Provider(("rps",), Needs.PROBABILITIES, _rps, at=choices.splits),
    Provider(("reference_error",), Needs.ERRORS, _reference_error),
    Provider(("reference_rank",), Needs.ANOMALIES, _reference_rank),
    Provider(("reference_rps",), Needs.PROBABILITIES, _reference_rps),
    Provider(("reference_crps",), Needs.ERRORS, _reference_crps),
)
_PROVIDED = {term for provider in PROVIDERS for term in provider.terms}


def providers(terms: Iterable[str]) -> tuple[Provider, ...]:
    """The providers of these terms, and of those that they follow from in terms.sql."""
    wanted = set(terms)
    if not wanted <= _PROVIDED:
        wanted = set(sql.names_in(*(written_out(term, {}) for term in wanted)))
    if unknown := wanted - _PROVIDED:
        raise KeyError(f"Neither terms.sql nor a provider gives the terms {sorted(unknown)}")
    return tuple(provider for provider in PROVIDERS if wanted.intersection(provider.terms))


def provided(terms: Iterable[str]) -> set[str]:
    """All the terms that the providers of these give."""
    return {term for provider in providers(terms) for term in provider.terms}


def check_needs(cases: Cases, terms: Iterable[str], purpose: str) -> None:
    for provider in providers(terms):
        provider.need.check(cases.model, cases.source, purpose)


def provide(cases: Cases, request: Request, terms: Iterable[str], purpose: str) -> Cases:
    """The cases that have these terms, with SQL for each."""
    terms = list(terms)
    check_needs(cases, terms, purpose)
    for provider in providers(terms):
        cases = provider.add(cases, request, purpose)
    return cases.with_terms(**{term: written_out(term, dict(cases.terms)) for term in terms if term not in cases.terms})


def written_out(expression: str, given: dict[str, str]) -> str:
    """An expression with the `given` SQL in place of its terms, and the definitions of terms.sql for the rest."""
    derived = sql.definitions("statistics/terms")
    names = [name for name in sql.names_in(expression) if name in given or name in derived]
    return sql.substitute(
        expression, {name: given.get(name) or written_out(derived[name].sql, given) for name in names}
    )
