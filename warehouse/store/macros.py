"""The catalogue's scores as aggregate macros, for analysts who write SQL."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from warehouse import sql
from warehouse.query import moments
from warehouse.query.reduction import columns_of
from warehouse.scores import catalogue
from warehouse.scores.binary import COUNTS
from warehouse.scores.order import QUANTILES
from warehouse.scores.score import Family, Score

# The terms that a macro can compute, and the argument that each needs beyond forecast and observed.
_TERMS = {
    "forecast": ("{forecast}", None),
    "observed": ("{observed}", None),
    "error": ("{forecast} - {observed}", None),
    "abs_error": ("abs({forecast} - {observed})", None),
    "reference_error": ("{reference} - {observed}", "reference"),
    "forecast_anomaly": ("{forecast} - {climatology}", "climatology"),
    "observed_anomaly": ("{observed} - {climatology}", "climatology"),
}


class Macro(NamedTuple):
    name: str
    parameters: list[str]
    body: str
    comment: str


def substitute(formula: str, names: Mapping[str, str]) -> str:
    return re.sub(r"\b[a-z_][a-z_0-9]*\b(?!\()", lambda m: f"({names[m[0]]})" if m[0] in names else m[0], formula)


def macro(score: Score) -> Macro | None:
    """The score as one self-contained aggregate, which also works on a file attached under another name."""
    build = {Family.BINARY: _of_events, Family.MOMENTS: _of_amounts, Family.ORDER: _of_amounts}.get(score.family)
    return build(score) if build else None


def _of_events(score: Score) -> Macro:
    parameters = ["forecast", "observed", *(["reference"] if catalogue.uses_reference(score) else [])]
    total = f"CASE WHEN {' AND '.join(f'{name} IS NOT NULL' for name in parameters)} THEN 1 ELSE 0 END"
    counts = {
        name: f"CAST({substitute(c.sql, {'total': total})} AS DOUBLE)" for name, c in sql.select_list("counts").items()
    }
    body = substitute(catalogue.expand(score), counts)
    comment = f"{score.meaning} An aggregate of booleans, such as forecast >= 1."
    return Macro(score.name, parameters, f"CAST({body} AS BIGINT)" if score.name in COUNTS else body, comment)


def _of_amounts(score: Score) -> Macro | None:
    known = moments.definitions() | {
        name: f"quantile_cont({term}, {level})" for name, (term, level) in QUANTILES.items()
    }
    statistics = {name: known.get(name, name) for name in catalogue.statistics([score])}
    terms = columns_of(list(statistics.values()))
    if not terms <= _TERMS.keys():
        return None
    parameters = ["forecast", "observed", *sorted({extra for term in terms if (extra := _TERMS[term][1])})]
    numbers = {name: f"CAST({name} AS DOUBLE)" for name in parameters}
    # A pair with anything missing is left out of every statistic alike. NaN counts as missing.
    whole = " AND ".join(f"isfinite({number})" for number in numbers.values())
    guarded = {term: f"CASE WHEN {whole} THEN {_TERMS[term][0].format(**numbers)} END" for term in terms}
    body = substitute(catalogue.expand(score), {name: substitute(text, guarded) for name, text in statistics.items()})
    return Macro(score.name, parameters, body, f"{score.meaning} An aggregate of numbers.")


def macros() -> list[Macro]:
    return list(filter(None, map(macro, catalogue.SCORES)))
