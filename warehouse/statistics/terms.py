"""The terms of a case that sql/statistics/moments.sql is written over: what each needs, and who provides it."""

from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

from warehouse import sql
from warehouse.model.kinds import Gives, Need, Needs, Unsuited
from warehouse.model.thresholds import Event
from warehouse.notes import note
from warehouse.query import choices, climatology, events, grids, references
from warehouse.query.cases import NULL, Cases, Forecast
from warehouse.quoting import literal
from warehouse.request.reading import Request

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
    return cases.single_valued().with_terms(**_member_terms(cases, Forecast(cases.model)))


def _member_terms(cases: Cases, forecast: Forecast) -> dict[str, str]:
    """A single value is an ensemble of one."""
    if not forecast.series.is_ensemble:
        error = f"abs({cases.error(forecast.value)})"
        return {"member_count": "1", "member_error": error, "member_distance": "0", "member_variance": NULL}
    members = forecast.parts
    if Gives.ANGLE in forecast.series.gives:
        members = sql.formula("turned_members", members, forecast.value, "p.observed")
    return {"members": members, "member_target": "p.observed"}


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


def _pinball(cases: Cases, request: Request, purpose: str) -> Cases:
    """The mean over the levels that a case has; with --quantiles, it must have those."""
    levels = choices.quantile_levels(cases, request, purpose)
    quantiles = {level: events.quantile(cases.model, level) for level in levels}
    losses = [sql.formula("pinball_loss", text, "p.observed", literal(level)) for level, text in quantiles.items()]
    if request.quantiles:
        cases = cases.where(*events.has_quantiles(cases.model, levels))
    elif cases.model.quantile_levels:
        cases = cases.where(f"coalesce({', '.join(quantiles.values())}) IS NOT NULL")
    return cases.with_terms(pinball_loss=f"list_avg([{', '.join(losses)}])")


def _rps(cases: Cases, request: Request, purpose: str) -> Cases:
    edges, forecast = _edges(cases, request, purpose), Forecast(cases.model)
    present = (text for edge in edges for text in events.has_probability(forecast, edge, cases.inventory))
    ours = [events.probability(forecast, edge, cases.inventory) for edge in edges]
    return cases.where(*present).with_terms(rps=_ranked_error(cases, edges, ours))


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
    """The sample and a derived climatology forecast their whole distribution."""
    name = request.reference or "sample"
    whole = not references.is_forecast(cases, name)
    if whole and name == "climatology" and not climatology.grain_of(cases, purpose).derived:
        note("The loaded normals have no distribution, so their CRPS is the absolute error of their mean.")
        whole = False
    if whole:
        Needs.ANOMALIES.check(cases.model, cases.source, f"{purpose} against the {name}")
        cases, crps = (references.with_sample_crps if name == "sample" else climatology.with_crps)(cases)
    else:
        cases, reference = references.with_value(cases, name, Needs.ERRORS)
        per_case = sql.Definition(sql.definitions("statistics/moments")["mean_crps"].tree.unalias().this).sql
        crps = written_out(per_case, _member_terms(cases, reference))
    return cases.with_terms(reference_crps=crps)


PROVIDERS = (
    Provider(("forecast", "observed", "error"), Needs.ERRORS, _errors),
    Provider(("members", "member_target"), Needs.ERRORS, _members),
    Provider(_COMPONENTS, Needs.VECTORS, _vectors),
    Provider(_GRADIENTS, Needs.AMOUNTS, _gradients),
    Provider(("climatology",), Needs.ANOMALIES, _climatology),
    Provider(("seeps_penalty",), Needs.AMOUNTS, _seeps),
    Provider(("forecast_rank", "observed_rank"), Needs.ANOMALIES, _ranks),
    Provider(("pinball_loss",), Needs.QUANTILES, _pinball, at=choices.quantile_levels),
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
