"""The catalogue's scores as aggregate macros, for analysts who write SQL."""

from typing import NamedTuple

from warehouse import sql
from warehouse.query import distributions, moments
from warehouse.query.reduction import columns_of
from warehouse.scores import catalogue
from warehouse.scores.binary import COUNTS
from warehouse.scores.order import QUANTILES
from warehouse.scores.score import Family, Score

_MEMBERS = {name: column.sql for name, column in sql.select_list("members").items()}
# Each term that a macro can compute, in terms of its arguments.
_TERMS = {
    "forecast": "forecast",
    "observed": "observed",
    "error": "forecast - observed",
    "abs_error": "abs(forecast - observed)",
    "reference_error": "reference - observed",
    "forecast_anomaly": "forecast - climatology",
    "observed_anomaly": "observed - climatology",
    "pinball_loss": distributions.pinball_loss("forecast", "observed", "level"),
    "probability": "probability",
    "outcome": "outcome",
    **distributions.interval_terms("lower_end", "upper_end", "observed", "((1 - level) / 2)", "((1 - level) / 2)"),
    **_MEMBERS,
}
_SIGNATURES = (
    ("forecast", "observed"),
    ("forecast", "observed", "reference"),
    ("forecast", "observed", "climatology"),
    ("forecast", "observed", "level"),
    ("members", "observed"),
    ("probability", "outcome"),
    ("lower_end", "upper_end", "observed"),
    ("lower_end", "upper_end", "observed", "level"),
)


class Macro(NamedTuple):
    name: str
    parameters: list[str]
    body: str
    comment: str


def macro(score: Score) -> Macro | None:
    """The score as one self-contained aggregate, which also works on a file attached under another name."""
    return _of_events(score) if score.family == Family.BINARY else _of_numbers(score)


def _of_events(score: Score) -> Macro:
    booleans = ["forecast", "observed", *(["reference"] if catalogue.uses_reference(score) else [])]
    total = f"CASE WHEN {' AND '.join(f'{name} IS NOT NULL' for name in booleans)} THEN 1 ELSE 0 END"
    counts = {
        name: f"CAST({sql.substitute(c.sql, {'total': total})} AS DOUBLE)"
        for name, c in sql.select_list("counts").items()
    }
    ratio = {"cost_loss": "max(CAST(cost_loss AS DOUBLE))"} if "cost_loss" in catalogue.statistics([score]) else {}
    body = sql.substitute(catalogue.expand(score), counts | ratio)
    comment = f"{score.meaning} An aggregate of booleans, such as forecast >= 1."
    return Macro(score.name, [*booleans, *ratio], f"CAST({body} AS BIGINT)" if score.name in COUNTS else body, comment)


def _aggregates() -> dict[str, str]:
    sums = {name: column.sql for name, column in sql.select_list("probabilities").items()}
    sums |= {"total": "count(outcome)", "reference_squared_errors": "count(outcome) * var_pop(outcome)"}
    return moments.definitions() | sums | {name: f"quantile_cont({term}, {q})" for name, (term, q) in QUANTILES.items()}


def _of_numbers(score: Score) -> Macro | None:
    statistics = {name: _aggregates().get(name, name) for name in catalogue.statistics([score])}
    names = columns_of(list(statistics.values()))
    if not names <= _TERMS.keys():
        return None
    terms = {name: _TERMS[name] for name in names}
    if names & _MEMBERS.keys():
        terms = {name: sql.substitute(text, {"forecast": "list_avg(members)"}) for name, text in terms.items()}
    used = columns_of(list(terms.values())) & {name for signature in _SIGNATURES for name in signature}
    parameters = next(signature for signature in _SIGNATURES if used <= set(signature))
    # A pair with anything missing is left out of every statistic alike. NaN counts as missing.
    present = "list_filter(CAST(members AS DOUBLE[]), lambda member: isfinite(member))"
    arguments = {name: present if name == "members" else f"CAST({name} AS DOUBLE)" for name in parameters}
    whole = " AND ".join(
        f"len({text}) > 0" if name == "members" else f"isfinite({text})" for name, text in arguments.items()
    )
    guarded = {name: f"CASE WHEN {whole} THEN {sql.substitute(text, arguments)} END" for name, text in terms.items()}
    body = sql.substitute(
        catalogue.expand(score), {name: sql.substitute(text, guarded) for name, text in statistics.items()}
    )
    return Macro(score.name, list(parameters), body, f"{score.meaning} An aggregate of numbers.")


def macros() -> list[Macro]:
    return list(filter(None, map(macro, catalogue.SCORES)))
