"""What a report is about: each variable and source, and what kinds of forecast it has."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, time
from typing import Any, NoReturn

import polars as pl

from warehouse.diagrams.registry import DIAGRAMS
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model import units
from warehouse.model.kinds import Gives, Kind, Need, Needs, NeedsPairs, Unsuited
from warehouse.model.series import Series, Storage, Variable
from warehouse.model.sums import TABLES, Holdings, Of
from warehouse.model.thresholds import Threshold
from warehouse.query import selection
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.quoting import literal, literals
from warehouse.request.reading import Request
from warehouse.store import derivations
from warehouse.verify import planning, samples, steps
from warehouse.verify.results import natural

_MOST_CELLS = 20_000_000
"""Fields in place with more pairs than this are not read again, since each diagram would read them all."""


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
    has_cases: bool
    """If not, it is shown from its sums alone."""
    yardsticks: Collection[str]
    """The models that were made from the observations, and are not ranked."""

    @property
    def variable(self) -> Variable:
        return self.source.variable

    def those(self, test: Callable[[Series], object]) -> list[str]:
        return [model.name for model in self.models if test(model)]

    @property
    def sums(self) -> list[Holdings]:
        """Those of the models that are not stored as rows."""
        own = (model for model in self.models if model.storage is not Storage.ROWS)
        return [self.pairs.inventory.sums_of(model, self.source) for model in own]

    def has_sums(self, *families: Of) -> bool:
        return any(held.of(*families) for held in self.sums)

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
        known = self.variable.id in self.pairs.inventory.climatologies or self.has_sums(Of.ANOMALIES)
        return "climatology" if known else "sample"

    def selecting(self, models: list[str], **options: Any) -> dict[str, Any]:
        chosen = {} if len(models) == len(self.models) and "model" not in self.options else {"model": models}
        return self.options | chosen | {name: value for name, value in options.items() if value}

    def table(self, kind: str, models: list[str], **options: Any) -> pl.DataFrame:
        request = Request.parse(**self.selecting(models, **options))
        return DIAGRAMS[kind].numbers(self.pairs, request).table

    def resolutions(self) -> list[str]:
        """Nurmi asks for them, since a coarser grid tends to get the better scores."""
        from warehouse.store.grids import geometry, on_plane  # NumPy is slow to import.

        db, inventory = _database(self.pairs), self.pairs.inventory
        shared = dict.fromkeys(grid for model in self.models for grid in inventory.shared_grids(model, self.source))
        shapes = (grid for info in shared if (grid := geometry(db, info) or on_plane(db, info)))
        said = [f"on a grid of {grid.resolution()}" for grid in shapes]
        taken = (series for series in (*self.models, self.source) if series.resolution)
        return [*dict.fromkeys(said), *(f"{series.name} from a grid of {series.resolution}" for series in taken)]

    @property
    def observed_places(self) -> str:
        """SQL for whether the place `pl` has observations."""
        if grids := self.pairs.inventory.grids_of(self.source):
            return f"pl.grid_id IN ({literals(grid.id for grid in grids)})"
        return f"pl.place_id IN (SELECT place_id FROM _store.observation WHERE series_id = {self.source.id})"

    def is_located(self) -> bool:
        """Whether there is anything to put on a map. It asks no pairs, so it is quick, and may be too hopeful."""
        located = f"SELECT 1 FROM _store.station_detail AS pl WHERE lat + lon IS NOT NULL AND {self.observed_places}"
        return bool(self.pairs.inventory.grids_of(self.source) or self.pairs.ask(f"{located} LIMIT 1"))

    def located_stations(self) -> int:
        if self.pairs.inventory.grids_of(self.source) or not self.has_cases:
            return 0
        return self.table("score", self.amounts[:1], scores="n", group_by="lat, lon").drop_nulls(["lat", "lon"]).height

    def known_thresholds(self) -> list[str]:
        """Those that were asked for; else the first six of the defined ones, or of the loaded ones."""
        inventory = self.pairs.inventory
        loaded = [event for model in self.models for event in inventory.loaded_events(model)]
        loaded = loaded or [threshold for held in self.sums for threshold in held.thresholds(*TABLES)]
        known = list(dict.fromkeys(inventory.thresholds_of(self.variable) or loaded))
        return list(map(str, self.asked.threshold or known[:6]))

    def thresholds(self) -> tuple[list[str], bool]:
        """The events to verify amounts at, and whether the report had to choose them."""
        if known := self.known_thresholds():
            return known, False
        if not (self.amounts and self.has_cases) or self.variable.direction:
            return [], False
        try:
            row = self.table("quantiles", self.amounts[:1], of="observed").row(0, named=True)
        except WarehouseError:  # The model has only sums, or its files are gone.
            return [], False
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
        everywhere = [plan.cases for plan in planned]
        for domain in _domains(everywhere, request):
            rivals = [_only(cases, domain) for cases in everywhere if domain in (cases.domains or [None])]
            if sizes := samples.sizes(pairs, rivals):
                found.append(_subject(pairs, request, rivals, sizes, domain))
    if not found:
        raise selection.nothing_matches(request)
    return sorted(found, key=lambda subject: natural(subject.name))


def for_all(found: Sequence[Subject]) -> Pairs:
    """The pairs, with whatever limit any of the subjects has on reading fields again."""
    return min(found, key=lambda subject: subject.pairs.reading is not _without_cells).pairs


def span_of(request: Request) -> dict[str, str]:
    """--from and --to, as they are typed."""
    ends = {"start": (request.start, time.min), "end": (request.end, time.max)}
    return {name: (at.date() if at.time() == whole else at).isoformat() for name, (at, whole) in ends.items() if at}


def _domains(rivals: list[Cases], request: Request) -> list[str | None]:
    """Each gets a section. Of sums that are only by domain, the widest stands for all, unless others are asked for."""
    if request.domain:
        return list(rivals[0].domains)
    return list(dict.fromkeys(cases.sums.widest if cases.domains else None for cases in rivals))


def _only(cases: Cases, domain: str | None) -> Cases:
    return cases.where(f"dm.domain = {literal(domain)}") if domain else cases


def _database(pairs: Pairs) -> DuckDB:
    """A report is always of a warehouse."""
    assert isinstance(pairs.engine, DuckDB)
    return pairs.engine


def _without_cells(tables: object) -> NoReturn:
    raise NeedsPairs("The report does not read so many fields again.")


def _subject(pairs: Pairs, request: Request, rivals: list[Cases], sizes: dict[str, int], domain: str | None) -> Subject:
    source, variable = rivals[0].source, rivals[0].variable
    several = len({s.source for s in pairs.inventory.streams if s.source.variable == variable}) > 1
    models = sorted(
        (m for cases in rivals for m in cases.models if m.name in sizes), key=lambda model: natural(model.name)
    )
    names_others = any(other.parameter == variable.name != other.name for other in pairs.inventory.variables)
    is_part = request.model or any(
        own == source and model not in models for model, own in pairs.inventory.streams if model.storage is Storage.SUMS
    )
    chosen: dict[str, Any] = {
        "variable": variable.name,
        "source": source.name if several else None,
        "where": (*request.where, *([f"variable = {literal(variable.name)}"] if names_others else [])),
    }
    chosen |= {
        "model": [model.name for model in models] if is_part else None,
        "common": request.common,
        "domain": domain,
        **span_of(request),
    }
    in_place = sum(sizes[model.name] for model in models if model.storage is Storage.FIELDS)
    ways = (
        {model.storage for model in models} - {Storage.SUMS} - ({Storage.FIELDS} if in_place > _MOST_CELLS else set())
    )
    leads = samples.leads(pairs, rivals)
    return Subject(
        replace(pairs, reading=_without_cells) if in_place > _MOST_CELLS else pairs,
        variable.name + f" against {source.name}" * several + f" in {domain}" * bool(domain),
        source,
        models,
        {name: value for name, value in chosen.items() if value},
        request,
        sizes,
        samples.period(pairs, rivals)[:2],
        leads,
        bool(ways),
        derivations.made_with_hindsight(derivations.read(_database(pairs))),
    )
