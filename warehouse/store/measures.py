"""The catalogue's scores as measures: macros over the columns of the summable views, for any grouping of their rows.

A score has one wherever a file in sql/measures gives all its statistics.
"""

from functools import cache
from typing import NamedTuple

from warehouse import sql
from warehouse.scores import catalogue
from warehouse.scores.binary import COUNTS
from warehouse.scores.score import Family, Score
from warehouse.store.macros import Macro

# For each file in sql/measures: the family of its scores, and the view that it reads.
FILES = {
    "errors": (Family.MOMENTS, "error_moments"),
    "events": (Family.BINARY, "contingency_cells"),
    "categories": (Family.CATEGORY, "category_cells"),
    "probabilities": (Family.PROBABILITY, "probability_cells"),
    "ensembles": (Family.MOMENTS, "ensemble_moments"),
    "vectors": (Family.MOMENTS, "vector_moments"),
    "fractions": (Family.FIELD, "fss_sums"),
}
CONSTANTS = {"cost_loss": "0.2", "category": "1"}
"""The parameters that are no columns, each with an example."""
_ORDER = (
    *("forecast_index", "observed_index", "n", "weighted_n", "n_spread", *COUNTS),
    *("sum_forecast", "sum_observed", "sum_error", "sum_squared_error", "sum_df", "sum_do", "sum_dff", "sum_doo"),
)
"""Of the parameters, as the views have them. Others follow, by name."""


class Measure(NamedTuple):
    score: Score
    view: str
    macro: Macro

    @property
    def call(self) -> str:
        return f"{self.macro.name}({', '.join(CONSTANTS.get(name, name) for name in self.macro.parameters)})"

    @property
    def needs_constant(self) -> bool:
        return not CONSTANTS.keys().isdisjoint(self.macro.parameters)


def statistics(file: str) -> dict[str, str]:
    return {name: one.sql for name, one in sql.definitions(f"measures/{file}").items()}


@cache
def measures() -> list[Measure]:
    found: dict[Score, Measure] = {}
    for file, (family, view) in FILES.items():
        given = statistics(file)
        for score in (score for score in catalogue.SCORES if score.family == family and score not in found):
            if set(sql.names_in(formula := catalogue.expand(score, tuple(given)))) <= set(given):
                found[score] = Measure(score, view, _macro(score, view, formula, given))
    return list(found.values())


def _macro(score: Score, view: str, formula: str, given: dict[str, str]) -> Macro:
    used = sql.names_in(*(given[name] for name in sql.names_in(formula)))
    parameters = sorted(used, key=lambda name: (_ORDER.index(name) if name in _ORDER else len(_ORDER), name))
    is_shared = score.family == Family.CATEGORY and catalogue.find(score.name) != score
    body = sql.substitute(formula, given)
    if score.family == Family.MOMENTS:  # Another tool's sums may lack a column. Such rows are left out of all alike.
        whole = " AND ".join(f"{name} IS NOT NULL" for name in parameters)
        body = sql.substitute(body, {name: f"CASE WHEN {whole} THEN {name} END" for name in parameters})
    return Macro(
        f"{'category_' * is_shared}{score.name}_of",
        parameters,
        f"CAST({body} AS BIGINT)" if score.name in COUNTS else body,
        f"{score.meaning} An aggregate of these columns of {view}.",
    )
