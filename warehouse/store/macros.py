"""The catalogue's scores as aggregate macros, for analysts who write SQL."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from warehouse import sql
from warehouse.scores import catalogue
from warehouse.scores.binary import COUNTS, OF_REFERENCE
from warehouse.scores.order import QUANTILES
from warehouse.scores.score import Family, Score
from warehouse.statistics import members, moments, terms
from warehouse.store import list_macros

# The terms that a macro computes from its arguments. terms.sql gives some more, and the arguments are terms too.
TERMS = {
    "error": "forecast - observed",
    "abs_error": "abs(forecast - observed)",
    "reference_error": "reference - observed",
    "member_target": "observed",
    "interval_target": "observed",
    "pinball_loss": "formula.pinball_loss(forecast, observed, level)",
    "central_loss": "formula.pinball_loss(forecast, observed, level)",
    "below": "(1 - level) / 2",
    "above": "(1 - level) / 2",
}
_SIGNATURES = (
    ("forecast", "observed"),
    ("forecast", "observed", "reference"),
    ("forecast", "observed", "climatology"),
    ("forecast", "observed", "level"),
    ("forecast_u", "forecast_v", "observed_u", "observed_v"),
    ("observed", "persistence"),
    ("members", "observed"),
    ("members", "observed", "threshold"),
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
    if score.family in list_macros.PARAMETERS:
        return _over_lists(score)
    return _of_events(score) if score.family == Family.BINARY else _of_numbers(score)


def _of_events(score: Score) -> Macro:
    booleans = ["forecast", "observed", *(["reference"] if catalogue.uses_reference(score) else [])]
    total = f"CASE WHEN {' AND '.join(f'{name} IS NOT NULL' for name in booleans)} THEN 1 ELSE 0 END"
    defined = sql.definitions("statistics/counts")
    counts = {
        name: sql.substitute(defined[name].sql, {"total": total})
        for name in (*COUNTS, "reference_correct", *OF_REFERENCE)
    }
    ratio = {"cost_loss": "max(CAST(cost_loss AS DOUBLE))"} if "cost_loss" in catalogue.statistics([score]) else {}
    body = sql.substitute(catalogue.expand(score), counts | ratio)
    comment = f"{score.meaning} An aggregate of booleans, such as forecast >= 1."
    return Macro(score.name, [*booleans, *ratio], f"CAST({body} AS BIGINT)" if score.name in COUNTS else body, comment)


@cache
def _aggregate(statistic: str) -> str | None:
    """None for a statistic that takes more than one pass over the rows."""
    if statistic in sql.definitions("statistics/moments"):
        return moments.moment(statistic).aggregate
    if statistic in QUANTILES:
        return "quantile_cont({}, {})".format(*QUANTILES[statistic])
    sums = {name: one.sql for name, one in sql.definitions("statistics/probabilities").items()}
    return (sums | {"total": "count(outcome)", "reference_squared_errors": "count(outcome) * var_pop(outcome)"}).get(
        statistic
    )


@cache
def _term(name: str) -> str:
    if name == "tail_crps":
        return terms.crps_of_case(members.beyond("members", "observed", "threshold"))
    return terms.written_out(name, {own: _without_formulas(text) for own, text in TERMS.items()})


@cache
def _without_formulas(text: str) -> str:
    return sql.Definition(sql.parsed(text)).sql


def _of_numbers(score: Score) -> Macro | None:
    statistics = {name: _aggregate(name) or "unknown" for name in catalogue.statistics([score])}
    needed = {name: _term(name) for name in sql.names_in(*statistics.values())}
    if "members" in sql.names_in(*needed.values()):
        needed = {name: sql.substitute(text, {"forecast": "list_avg(members)"}) for name, text in needed.items()}
    used = set(sql.names_in(*needed.values()))
    if not (parameters := next((signature for signature in _SIGNATURES if used <= set(signature)), None)):
        return None
    arguments, whole = _arguments(parameters)
    guarded = {name: f"CASE WHEN {whole} THEN {sql.substitute(text, arguments)} END" for name, text in needed.items()}
    body = sql.substitute(
        catalogue.expand(score), {name: sql.substitute(text, guarded) for name, text in statistics.items()}
    )
    return Macro(score.name, list(parameters), body, f"{score.meaning} An aggregate of numbers.")


def _arguments(parameters: Sequence[str]) -> tuple[dict[str, str], str]:
    """SQL for each, and for whether a row has them all. NaN counts as missing."""
    present = "list_filter(CAST(members AS DOUBLE[]), lambda member: isfinite(member))"
    arguments, checks = {}, []
    for name in parameters:
        if name in ("bin", "run", "valid_time"):
            arguments[name], check = name, f"{name} IS NOT NULL"
        elif name == "members":
            arguments[name], check = present, f"len({present}) > 0"
        else:
            arguments[name], check = f"CAST({name} AS DOUBLE)", f"isfinite(CAST({name} AS DOUBLE))"
        checks.append(check)
    return arguments, " AND ".join(checks)


def _over_lists(score: Score) -> Macro:
    parameters = list_macros.PARAMETERS[score.family]
    arguments, whole = _arguments(parameters)
    comment = f"{score.meaning} An aggregate of numbers, which holds a group's rows in memory."
    return Macro(score.name, list(parameters), list_macros.body(score, arguments, whole), comment)


@cache
def macros() -> list[Macro]:
    return list(filter(None, map(macro, catalogue.SCORES)))
