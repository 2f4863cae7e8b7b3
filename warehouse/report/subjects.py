"""What a report is about: each variable and source, and what kinds of forecast it has."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import polars as pl

from warehouse.diagrams.registry import DIAGRAMS
from warehouse.model import units
from warehouse.model.kinds import Gives, Kind, Need, Needs, Unsuited
from warehouse.model.series import Series, Variable
from warehouse.model.thresholds import Threshold
from warehouse.query import selection
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.quoting import literal
from warehouse.request.reading import Request
from warehouse.verify import planning, samples, steps
from warehouse.verify.results import natural


@dataclass(frozen=True)
class Subject:
    pairs: Pairs
    name: str
    source: Series
    models: list[Series]
    options: dict[str, Any]
    """The options that select it, which every command of its section repeats."""
    asked: Request
    sizes: dict[str, int]
    period: tuple[datetime, datetime]
    leads: list[float]

    @property
    def variable(self) -> Variable:
        return self.source.variable

    def those(self, test: Callable[[Series], object]) -> list[str]:
        return [model.name for model in self.models if test(model)]

    def meeting(self, need: Need) -> list[Series]:
        return [model for model in self.models if need.is_met(model, self.source)]

    @property
    def amounts(self) -> list[str]:
        """The models whose errors are amounts or angles."""
        return [model.name for model in self.meeting(Needs.ERRORS) if Gives.ANSWER not in model.gives]

    @property
    def probabilistic(self) -> list[str]:
        return self.those(lambda model: model.is_probabilistic)

    @property
    def only_probabilities(self) -> list[str]:
        return self.those(lambda model: model.is_probabilistic and Gives.EVENT not in model.gives)

    @property
    def ensembles(self) -> list[str]:
        return [model.name for model in self.meeting(Needs.MEMBERS)]

    @property
    def vectors(self) -> list[str]:
        return [model.name for model in self.meeting(Needs.VECTORS)]

    @property
    def labelled(self) -> list[str]:
        """The models that are scored in categories, since they or the observations are labels."""
        return [m.name for m in self.meeting(Needs.CATEGORIES) if Kind.LABEL in (*m.kinds, *self.source.kinds)]

    @property
    def answers(self) -> list[str]:
        """The models that are scored on one event, since they or the observations are yes/no."""
        return [
            m.name for m in self.meeting(Needs.EVENTS) if Gives.ANSWER in m.gives | self.source.gives and not m.labels
        ]

    @property
    def reference(self) -> str:
        """What skill is best measured against."""
        return "climatology" if self.variable.id in self.pairs.inventory.climatologies else "sample"

    def selecting(self, models: list[str], **options: Any) -> dict[str, Any]:
        chosen = {} if len(models) == len(self.models) and "model" not in self.options else {"model": models}
        return self.options | chosen | {name: value for name, value in options.items() if value}

    def table(self, kind: str, models: list[str], **options: Any) -> pl.DataFrame:
        request = Request.parse(**self.selecting(models, **options))
        return DIAGRAMS[kind].numbers(self.pairs, request).table

    def located_stations(self) -> int:
        if self.pairs.inventory.grids_of(self.source):
            return 0
        return self.table("score", self.amounts[:1], scores="n", group_by="lat, lon").drop_nulls(["lat", "lon"]).height

    def thresholds(self) -> tuple[list[str], bool]:
        """The events to verify amounts at, and whether the report had to choose them."""
        inventory = self.pairs.inventory
        loaded = [event for model in self.models for event in inventory.loaded_events(model)]
        if known := self.asked.threshold or inventory.thresholds_of(self.variable) or loaded:
            return [str(threshold) for threshold in dict.fromkeys(known)][:6], False
        if not self.amounts or self.variable.direction:
            return [], False
        row = self.table("quantiles", self.amounts[:1], of="observed").row(0, named=True)
        rain = (
            row["min"] == row["q10"] == 0
            and row["max"] > 1
            and units.canonical(self.variable.units or "") in ("mm", "kg m**-2")
        )
        candidates = [1.0] if rain else [float(f"{row['q90']:.{digits}g}") for digits in (1, 2, 3, 6)]
        usable = [value for value in candidates if rain or row["q75"] < value <= row["q95"]]
        return [str(Threshold(">=", usable[0]) if usable else Threshold(">", row["q50"]))], True


def subjects(pairs: Pairs, request: Request) -> list[Subject]:
    def planner(cases: Cases) -> steps.Plan:
        """A model stays even without default scores, since the report chooses events for it."""
        with suppress(Unsuited):
            return planning.planner(pairs, request)(cases) if request.common else steps.Plan(cases)
        return steps.Plan(cases)

    found = []
    for planned in steps.by_source(steps.plans(pairs, request, planner)):
        rivals = [plan.cases for plan in planned]
        if sizes := samples.sizes(pairs, rivals):
            found.append(_subject(pairs, request, rivals, sizes))
    if not found:
        raise selection.nothing_matches(request)
    return sorted(found, key=lambda subject: natural(subject.name))


def _subject(pairs: Pairs, request: Request, rivals: list[Cases], sizes: dict[str, int]) -> Subject:
    source, variable = rivals[0].source, rivals[0].variable
    several = len({s.source for s in pairs.inventory.streams if s.source.variable == variable}) > 1
    models = sorted(
        (m for cases in rivals for m in cases.models if m.name in sizes), key=lambda model: natural(model.name)
    )
    names_others = any(other.parameter == variable.name != other.name for other in pairs.inventory.variables)
    chosen: dict[str, Any] = {
        "variable": variable.name,
        "source": source.name if several else None,
        "where": (*request.where, *([f"variable = {literal(variable.name)}"] if names_others else [])),
    }
    chosen |= {"model": [model.name for model in models] if request.model else None, "common": request.common}
    leads = samples.leads(pairs, rivals)
    return Subject(
        pairs,
        f"{variable.name} against {source.name}" if several else variable.name,
        source,
        models,
        {name: value for name, value in chosen.items() if value},
        request,
        sizes,
        samples.period(pairs, rivals)[:2],
        leads,
    )
