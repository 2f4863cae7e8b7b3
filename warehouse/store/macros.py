"""The catalogue's scores as aggregate macros, for analysts who write SQL."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from warehouse import sql
from warehouse.query import moments
from warehouse.scores import catalogue
from warehouse.scores.score import Family, Score

# A pair with a missing side is left out of every statistic alike. NaN counts as missing.
_F, _O = "CAST(forecast AS DOUBLE)", "CAST(observed AS DOUBLE)"
_AMOUNTS = {
    name: f"CASE WHEN isfinite({_F}) AND isfinite({_O}) THEN {term} END"
    for name, term in {"forecast": _F, "observed": _O, "error": f"{_F} - {_O}"}.items()
}


class Macro(NamedTuple):
    name: str
    parameters: str
    body: str
    comment: str


def substitute(formula: str, names: Mapping[str, str]) -> str:
    return re.sub(r"\b[a-z_][a-z_0-9]*\b(?!\()", lambda m: f"({names[m[0]]})" if m[0] in names else m[0], formula)


def _statistics(family: Family) -> dict[str, str]:
    """The statistics that are one aggregate over forecast and observed, written out in full."""
    if family == Family.BINARY:
        counts = sql.select_list("counts")
        return {name: f"CAST({substitute(c.sql, {'total': '1'})} AS DOUBLE)" for name, c in counts.items()}
    if family == Family.MOMENTS:
        return {name: substitute(moments.definitions()[name], _AMOUNTS) for name in moments.ROLLED_UP}
    return {}


def has_macro(score: Score) -> bool:
    return set(catalogue.statistics([score])) <= set(_statistics(score.family))


def macros() -> Iterator[Macro]:
    """Each is self-contained, so it also works on a file that is attached under another name."""
    for score in filter(has_macro, catalogue.SCORES):
        body = substitute(catalogue.expand(score), _statistics(score.family))
        takes = "two booleans, such as forecast >= 1" if score.family == Family.BINARY else "two numbers"
        if score.family == Family.BINARY and score.formula == score.name:
            body = f"CAST({body} AS BIGINT)"
        yield Macro(score.name, "forecast, observed", body, f"{score.meaning} An aggregate of {takes}.")
