"""Every kind of diagram: its numbers, which `warehouse table` prints, and its drawing, which `warehouse plot` makes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import polars as pl

from warehouse.diagrams.numbers import (
    contingency,
    coverage,
    distributions,
    exploring,
    murphy,
    probabilities,
    runs,
    scores,
    trends,
)
from warehouse.errors import unknown
from warehouse.model.series import Series
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.request.reading import Comparing, Request, Scoring, note_unused
from warehouse.verify import scoring, steps
from warehouse.verify.results import Answer, for_each

Numbers = Callable[[Pairs, Request], Answer]
Prepare = Callable[[Pairs, Request], Request]


@dataclass(frozen=True)
class Diagram:
    name: str
    numbers: Numbers
    drawing: str | None
    """A function in drawing/, as module.name: matplotlib is imported only to draw. None for a table alone."""
    options: tuple[str, ...] = ()
    """Those that it uses, beyond the ones that choose and group the cases."""
    prepare: Prepare = lambda pairs, request: request
    """Fills in what the diagram takes for granted."""
    refine: Prepare = lambda pairs, request: request
    """Asks for finer numbers, for the drawing, than the table has."""
    binned: bool = False
    """Whether each row counts its own cases, so that a group's n is their sum."""
    draws: tuple[str, Callable[[Series], bool]] | None = None
    """The models that are worth drawing, if not all: in words, and as a test."""
    beside: Callable[[Pairs, Request], pl.DataFrame | None] = lambda pairs, request: None
    """Further numbers for the drawing."""

    @property
    def uses(self) -> tuple[str, ...]:
        return (*_CHOOSING, *self.options)


def _each(
    suit: Callable[[Pairs, Cases, Request], steps.Plan], compute: Callable[[Pairs, Cases, Request], pl.DataFrame]
) -> Numbers:
    """Numbers that `compute` gives for each set of cases, once `suit` has narrowed it to those it can use."""

    def numbers(pairs: Pairs, request: Request) -> Answer:
        planned = steps.plans(pairs, request, lambda cases: suit(pairs, cases, request))
        return for_each(pairs, request, lambda plan: compute(pairs, plan.cases, request), planned)

    return numbers


_CHOOSING = (
    *("where", "model", "variable", "source", "domain", "common", "group_by"),
    *("start", "end", "upscale", "area_weights", "archive", "scan"),
)
_SCORING = tuple(Scoring.declared())
_FIXED_SCORES = tuple(name for name in _SCORING if name != "scores")
_TABLES = ("threshold", "categories", "per_category")
_DISTRIBUTIONS = ("of", "given", "bins", "quantiles")
# A single value's "probabilities" of 0 and 1 would only clutter these diagrams.
_PROBABILISTIC = ("probabilities or an ensemble", lambda model: model.is_probabilistic)

_amounts, _events = distributions.amounts, probabilities.with_probabilities
_quantiles = Diagram("quantiles", _each(_amounts, distributions.quantiles), None, _DISTRIBUTIONS, binned=True)
_reliability = Diagram(
    "reliability",
    _each(_events, probabilities.reliability),
    "probabilities.reliability",
    (*_TABLES, "bins"),
    binned=True,
    draws=_PROBABILISTIC,
)

# fmt: off
GROUPS = {
    "Exploring": (
        Diagram("scatter", _each(_amounts, exploring.scatter), "clouds.scatter", ("bins", "threshold"),
                binned=True, beside=scores.four_counts),
        Diagram("error", _each(_amounts, exploring.error), "clouds.error", ("bins", "given"), binned=True),
        Diagram("timeseries", scoring.score, "series.timeseries", _FIXED_SCORES, scores.over_time),
        Diagram("hydrograph", _each(runs.with_runs, runs.hydrograph), "runs.hydrograph", prepare=runs.by_station,
                binned=True),
        Diagram("qq", _each(_amounts, exploring.qq), "clouds.qq", ("quantiles",)),
        Diagram("histogram", _each(_amounts, exploring.histogram), "distributions.histogram", ("of", "given", "bins"),
                binned=True),
        _quantiles,
        replace(_quantiles, name="box", drawing="distributions.box", prepare=distributions.for_boxes),
        replace(_quantiles, name="conditional-quantiles", drawing="distributions.conditional_quantiles",
                prepare=distributions.conditional),
        Diagram("coverage", coverage.coverage, "coverage.coverage", prepare=coverage.by_lead, binned=True),
        Diagram("outliers", _each(_amounts, distributions.outliers), None, ("top",)),
    ),
    "Scores": (
        Diagram("score", scoring.score, "scores.score", _SCORING, scores.asking_for(by="lead")),
        Diagram("profile", scores.profile, "scores.profile", _SCORING, scores.at_levels),
        Diagram("map", scoring.score, "maps.score_map", _SCORING, scores.on_map),
        Diagram("scorecard", scores.scorecard, "scorecard.scorecard", (*_SCORING, *Comparing.declared()),
                scores.asking_for(by="lead")),
        Diagram("trend", trends.trend, "trends.trend", (*_SCORING, "running"), trends.by_period),
        Diagram("murphy", _each(murphy.with_amounts, murphy.murphy), "decisions.murphy",
                ("threshold", "bins", "quantiles")),
        Diagram("taylor", scoring.score, "taylor.taylor", _FIXED_SCORES,
                scores.asking_for("sd_forecast", "sd_observed", "corr", "error_sd")),
    ),
    "Categories": (
        Diagram("contingency", _each(contingency.with_categories, contingency.contingency), "categories.contingency",
                (*_TABLES, "weighted", "frequencies")),
        Diagram("hit-miss", _each(contingency.with_categories, contingency.hit_miss), "categories.hit_miss",
                (*_TABLES, "given"), binned=True),
        Diagram("weighted-skill", scoring.score, "categories.weighted_skill", _FIXED_SCORES, scores.with_skill_weights),
        Diagram("performance", scoring.score, "categories.performance", _FIXED_SCORES,
                scores.asking_for("pod", "pag", "csi", "fbi")),
    ),
    "Probabilities": (
        _reliability,
        replace(_reliability, name="attributes", drawing="probabilities.attributes"),
        Diagram("roc", _each(_events, probabilities.roc), "probabilities.roc", _TABLES),
        Diagram("discrimination", _each(_events, probabilities.discrimination), "probabilities.discrimination",
                (*_TABLES, "bins"), binned=True, draws=_PROBABILISTIC),
        Diagram("rank-histogram", _each(probabilities.with_members, probabilities.rank_histogram),
                "probabilities.rank_histogram"),
        Diagram("pit", _each(probabilities.with_quantiles, probabilities.pit), "probabilities.pit", ("bins",)),
        Diagram("spread-skill", scoring.score, "scores.spread_skill", _FIXED_SCORES,
                scores.asking_for("spread", "rmse", "spread_skill", by="lead"),
                draws=("an ensemble", lambda model: model.is_ensemble)),
        Diagram("value", _each(probabilities.with_decisions, probabilities.value), "decisions.value",
                (*_TABLES, "cost_loss", "decision_probability", "curves", "reference"),
                refine=probabilities.at_fine_ratios),
    ),
    "Fields": (
        Diagram("fss", scores.of_fields("fss"), "spatial.fss", ("threshold", "window")),
        Diagram("cra", scores.of_fields("cra"), "spatial.cra", ("threshold", "max_shift", "min_area")),
    ),
}
# fmt: on
DIAGRAMS = {diagram.name: diagram for group in GROUPS.values() for diagram in group}
_ALIASES = {"pit-histogram": "pit"}


def find(name: str, request: Request, drawn: bool = False) -> Diagram:
    """The diagram of that name. A note names the options of the request that it has no use for."""
    known = {own: diagram for own, diagram in DIAGRAMS.items() if diagram.drawing or not drawn}
    if (name := _ALIASES.get(name, name)) not in known:
        raise unknown(f"kind of {'plot' if drawn else 'table'}", name, known)
    used = (*known[name].uses, "engine", "master")
    note_unused(name, [option for option in request.changed() if option not in used])
    return known[name]
