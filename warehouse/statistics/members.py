"""Any forecast as an ensemble, which is what the statistics of crps are written over."""

from warehouse import sql
from warehouse.model.kinds import Gives, Unsuited
from warehouse.model.thresholds import Threshold
from warehouse.query.cases import NULL, Cases, Forecast

OF_ONE = {"member_count": "1", "member_distance": "0", "member_variance": NULL}
"""The terms of a forecast whose crps is its `member_error`."""


def terms(cases: Cases, forecast: Forecast, purpose: str) -> dict[str, str]:
    """A single value is an ensemble of one. Where observations are intervals, a member counts by its error."""
    series = forecast.series
    if series.median:
        raise Unsuited(f"{series} holds quantiles, so {purpose} cannot be had. For those, use wis.")
    if not series.is_ensemble:
        return OF_ONE | {"member_error": f"abs({cases.error(forecast.value)})"}
    if Gives.ANGLE in series.gives:
        turned = sql.formula("turned_members", forecast.parts, forecast.value, "p.observed")
        return {"members": turned, "member_target": "p.observed"}
    if cases.source.has_bounds:
        errors = f"list_transform({forecast.parts}, lambda member: {cases.error('member')})"
        return {"members": errors, "member_target": "0", "member_variance": f"list_var_samp({forecast.parts})"}
    return {"members": forecast.parts, "member_target": "p.observed"}


def as_list(cases: Cases, purpose: str) -> tuple[str, str]:
    """SQL for the model's members, and for what they are to hit."""
    if cases.is_climatology:
        raise Unsuited(f"The climatology has no members, so {purpose} cannot be had of it.")
    own = terms(cases, Forecast(cases.model), purpose)
    return (own["members"], own["member_target"]) if "members" in own else (f"[{cases.error()}]", "0e0")


def in_tail(cases: Cases, threshold: Threshold, limit: str, purpose: str) -> dict[str, str]:
    """The terms, with all values short of the threshold moved onto it. `limit` is SQL for its value."""
    as_list(cases, purpose)
    if cases.source.has_bounds:
        raise Unsuited(f"{cases.source} holds intervals, so {purpose} cannot be had.")
    return beyond("p.parts" if cases.model.is_ensemble else "[p.forecast]", "p.observed", limit, threshold.upward)


def beyond(members: str, observed: str, limit: str, upward: bool = True) -> dict[str, str]:
    moved = f"CASE WHEN {{0}} {'<' if upward else '>'} {limit} THEN {limit} ELSE {{0}} END".format
    return {"members": f"list_transform({members}, lambda tail: {moved('tail')})", "member_target": moved(observed)}
