"""Providing the per-case terms that some statistics need beyond forecast and observed."""

from collections.abc import Collection, Sequence

from warehouse.query import climatology, distributions, references
from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.events import Event


def restrict(cases: Cases, terms: Collection[str]) -> Cases:
    """Add the terms that come from the climatology. They narrow the cases to those that it covers."""
    if cases.variable.direction and {"forecast_anomaly", "forecast_rank"} & set(terms):
        raise Unsuited(f"{cases.variable.name} is a direction, which has no anomalies or ranks.")
    if "forecast_anomaly" in terms:
        cases = climatology.with_normal(cases, "acc").with_terms(
            forecast_anomaly="(p.forecast - cl.value)", observed_anomaly="(p.observed - cl.value)"
        )
    if "seeps_penalty" in terms:
        cases = climatology.with_seeps(cases)
    if "observed_rank" in terms:
        cases = climatology.restricted_to_distribution(cases, "LEPS")
    return cases


def complete(cases: Cases, terms: Collection[str], reference: str | None, cumulative: Sequence[Event]) -> Cases:
    """Add the references and the ranks. Call it last: the sample is the cases that remain."""
    name = reference or "sample"
    if {"reference", "reference_error"} & set(terms) or ("reference_rank" in terms and reference):
        cases = references.with_reference(cases, name)
    if "reference_crps" in terms:
        cases = references.with_crps(cases, name)
    if "reference_rps" in terms:
        cases, theirs = references.with_probabilities(cases, name, cumulative)
        cases = cases.with_terms(reference_rps=distributions.ranked_error(cases, cumulative, theirs))
    if "observed_rank" in terms:
        cases = climatology.with_rank(cases, "ff", "forecast_rank", "p.forecast")
        cases = climatology.with_rank(cases, "fo", "observed_rank", "p.observed")
    if "reference_rank" in terms and reference:
        return climatology.with_rank(cases, "fr", "reference_rank", cases.terms["reference"])
    return cases.with_terms(reference_rank="0.5e0")
