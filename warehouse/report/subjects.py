"""What a report is about: each variable and source, and what kinds of forecast it has."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import polars as pl

from warehouse import units
from warehouse.analysis import kinds, samples
from warehouse.analysis.results import Data, natural
from warehouse.errors import unknown
from warehouse.query import events, selection
from warehouse.query.cases import Cases
from warehouse.query.inventory import Series, Variable
from warehouse.request import Request
from warehouse.thresholds import Threshold

OPTIONS = ("where", "model", "variable", "source", "threshold", "categories", "common")


@dataclass(frozen=True)
class Subject:
    data: Data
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

    @property
    def amounts(self) -> list[str]:
        return self.those(lambda model: model.kind in ("value", "ensemble") and self.source.kind == "value")

    @property
    def probabilistic(self) -> list[str]:
        return self.those(events.has_probabilities)

    @property
    def ensembles(self) -> list[str]:
        return self.those(
            lambda model: model.kind == "ensemble" and self.source.kind == "value" and not self.variable.direction
        )

    @property
    def labelled(self) -> list[str]:
        return self.those(
            lambda m: m.kind == "category" or (self.source.kind == "category" and m.kind != "distribution")
        )

    @property
    def reference(self) -> str:
        """What skill is best measured against."""
        return "climatology" if self.variable.id in self.data.inventory.climatologies else "sample"

    def selecting(self, models: list[str], **options: Any) -> dict[str, Any]:
        chosen = {} if len(models) == len(self.models) and "model" not in self.options else {"model": models}
        return self.options | chosen | {name: value for name, value in options.items() if value}

    def table(self, kind: str, models: list[str], **options: Any) -> pl.DataFrame:
        request = Request.parse(**self.selecting(models, **options))
        return kinds.KINDS[kind].table(self.data, request)

    def located_stations(self) -> int:
        if self.data.inventory.grids_of(self.source):
            return 0
        return self.table("score", self.amounts[:1], scores="n", group_by="lat, lon").drop_nulls(["lat", "lon"]).height

    def thresholds(self) -> tuple[list[str], bool]:
        """The events to verify amounts at, and whether the report had to choose them."""
        inventory = self.data.inventory
        loaded = [event for model in self.models for event in events.loaded_events(model, inventory)]
        if known := self.asked.threshold or inventory.thresholds.get(self.variable.name) or loaded:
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


def subjects(data: Data, options: Mapping[str, Any]) -> list[Subject]:
    for name in options.keys() - set(OPTIONS):
        raise unknown("option", name, OPTIONS)
    request = Request.parse(**options)
    found, by_source = [], samples.by_source(samples.select(data, request))
    for rivals in by_source:
        if sizes := samples.sizes(data, rivals):
            found.append(_subject(data, request, rivals, sizes))
    if not found:
        raise selection.nothing_matches(request)
    return sorted(found, key=lambda subject: natural(subject.name))


def _subject(data: Data, request: Request, rivals: list[Cases], sizes: dict[str, int]) -> Subject:
    source, variable = rivals[0].source, rivals[0].variable
    several = len({s.source for s in data.inventory.streams if s.source.variable == variable}) > 1
    models = sorted(
        (m for cases in rivals for m in cases.models if m.name in sizes), key=lambda model: natural(model.name)
    )
    chosen: dict[str, Any] = {
        "variable": variable.name,
        "source": source.name if several else None,
        "where": request.where,
    }
    chosen |= {"model": [model.name for model in models] if request.model else None, "common": request.common}
    leads = samples.leads(data, rivals)
    return Subject(
        data,
        f"{variable.name} against {source.name}" if several else variable.name,
        source,
        models,
        {name: value for name, value in chosen.items() if value},
        request,
        sizes,
        samples.period(data, rivals)[:2],
        leads,
    )
