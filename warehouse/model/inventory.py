"""What a warehouse or an archive holds, as far as planning a query needs to know."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from warehouse.model.domains import Domain
from warehouse.model.series import Series, SlotKind, Storage, Stream, Variable
from warehouse.model.sums import Holdings, Of
from warehouse.model.thresholds import BUILT_IN_SCHEMES, Scheme, Threshold, find_scheme


class Grain(NamedTuple):
    """How a climatology is cut into climates, each of one station, part of the year and hour."""

    by_station: bool
    year_part: str | None
    by_hour: bool
    derived: bool
    figures: frozenset[str] = frozenset()
    """What it gives for each climate, such as the mean or an event's probability."""
    sources: frozenset[int] = frozenset()
    """The ids of the sources that it was derived for."""
    in_place: bool = False
    """Whether it is of fields that stay in their files."""


class GridInfo(NamedTuple):
    id: int
    kind: str
    height: int
    width: int
    description: str
    first_place_id: int
    mean_area: float = 1
    """Of its cells, where it overlaps another grid."""

    @property
    def size(self) -> int:
        return self.height * self.width


@dataclass
class Inventory:
    series: dict[int, Series]
    streams: list[Stream] = field(default_factory=list)
    """Those that have pairs."""
    thresholds: dict[str, list[Threshold]] = field(default_factory=dict)
    """The defined ones, by the name of the variable or the parameter."""
    schemes: dict[str, Scheme] = field(default_factory=lambda: dict(BUILT_IN_SCHEMES))
    defined_schemes: list[tuple[str, str | None]] = field(default_factory=list)
    """Name and variable, in the order that they were defined. No variable means all of them."""
    strata: dict[str, str] = field(default_factory=dict)
    station_columns: dict[str, str] = field(default_factory=dict)
    """Names and SQL types, like the next two."""
    date_columns: dict[str, str] = field(default_factory=dict)
    kept_columns: dict[str, str] = field(default_factory=dict)
    climatologies: dict[int, Grain] = field(default_factory=dict)
    """By variable id."""
    grids: dict[int, GridInfo] = field(default_factory=dict)
    series_grids: set[tuple[int, int]] = field(default_factory=set)
    overlaps: dict[frozenset[int], int] = field(default_factory=dict)
    """For two grids' ids, how many cells they share."""
    domains: dict[str, Domain] = field(default_factory=dict)
    attributes_digest: object = None
    """Where there are domains: it changes when a station's attributes do, and so might its domains."""
    sums: dict[tuple[int, int], Holdings] = field(default_factory=dict)
    """By the ids of the model and the source."""
    rolled_up: set[tuple[int, int]] = field(default_factory=set)
    """The ids of the models and sources whose rollups can be used. An archive has none."""
    by_station: set[tuple[int, int]] = field(default_factory=set)
    """Those of them that have rollups by station too."""
    summary_only: bool = False
    """Whether it is a snapshot that has the rollups, but not the cases."""

    @property
    def variables(self) -> list[Variable]:
        return list(dict.fromkeys(series.variable for series in self.series.values()))

    def with_medians(self) -> "Inventory":
        """As requests see it. The rollups know no medians, so a summary has none."""
        series = {number: one if self.summary_only else one.with_median() for number, one in self.series.items()}
        return replace(self, series=series, streams=[Stream(series[m.id], source) for m, source in self.streams])

    def thresholds_of(self, variable: Variable) -> list[Threshold]:
        defined = dict.fromkeys(threshold for name in variable.handles for threshold in self.thresholds.get(name, ()))
        return sorted(defined, key=lambda threshold: threshold.position)

    def of_side(self, side: str) -> list[Series]:
        return [series for series in self.series.values() if series.side == side]

    def of_variable(self, variable: Variable, side: str | None = None) -> list[Series]:
        return [s for s in self.series.values() if s.variable.id == variable.id and side in (None, s.side)]

    def possible_streams(self, storage: Storage = Storage.ROWS) -> Iterator[Stream]:
        """Every model with every source of its variable that is kept in this way, whether or not they have pairs."""
        for source in (series for series in self.of_side("observation") if series.storage is storage):
            models = self.of_variable(source.variable, "forecast")
            yield from (Stream(model, source) for model in models if model.storage is storage)

    def sums_of(self, model: Series, source: Series) -> Holdings:
        return self.sums.get((model.id, source.id)) or Holdings()

    def paired_in_sums(self) -> set[tuple[int, int]]:
        """The ids of the models and sources whose sums are of any case."""
        return {(m, o) for (m, o), held in self.sums.items() if m != o and any(held.sizes.values())}

    def grids_of(self, series: Series) -> list[GridInfo]:
        return [grid for grid in self.grids.values() if (series.id, grid.id) in self.series_grids]

    def cells_in_common(self, one: GridInfo, other: GridInfo) -> int:
        return one.size if one == other else self.overlaps.get(frozenset((one.id, other.id)), 0)

    def shared_grids(self, model: Series, source: Series) -> list[GridInfo]:
        """Those that their pairs lie on. A part of a grid pairs with the whole, on the part."""
        return self.grids_between(self.grids_of(model), self.grids_of(source))

    def mean_area(self, grid: GridInfo, unit: GridInfo) -> float:
        """Of a grid's cells, in those of `unit`. That is known only of grids that overlap another, and otherwise 1."""
        linked = {grid_id for pair in self.overlaps for grid_id in pair}
        return grid.mean_area / unit.mean_area if {grid.id, unit.id} <= linked else 1.0

    def grids_between(self, ours: Iterable[GridInfo], theirs: Iterable[GridInfo]) -> list[GridInfo]:
        both = product(set(ours), set(theirs))
        found = {min(two, key=lambda grid: (grid.size, grid.id)) for two in both if self.cells_in_common(*two)}
        kept: list[GridInfo] = []
        for grid in sorted(found, key=lambda grid: (-grid.size, grid.id)):
            kept += [grid] if all(self.cells_in_common(grid, larger) < grid.size for larger in kept) else []
        return kept

    def why_unpaired(self, model: Series) -> str | None:
        """For a model without pairs: how its places, or the way it is kept, differ from the observations'."""
        own = self.grids_of(model)
        for source in self.of_variable(model.variable, "observation"):
            theirs = self.grids_of(source)
            if Storage.SUMS in (model.storage, source.storage):
                continue
            if own and theirs and not self.shared_grids(model, source):
                return (
                    f"{model} is on a grid of {own[0].description}, and the observations ({source.name}) are on "
                    f"another, of {theirs[0].description}. Regrid one onto the other with --to-grid, or load both "
                    "with --to-stations."
                )
            if bool(own) != bool(theirs):
                gridded, other = (model, "observations") if own else (source, "forecasts")
                boxes = ", or average the gauges into its boxes with `warehouse derive grid-mean`" if own else ""
                return f"{gridded} is on a grid, and the {other} are at stations. Load it with --to-stations{boxes}."
            if model.storage is not source.storage:
                return (
                    f"{model} was loaded {model.storage.in_words}, and the observations ({source.name}) "
                    f"{source.storage.in_words}. Load both with --in-place, or both without."
                )
        return None

    def scheme_of(self, variable: Variable) -> Scheme | None:
        """The scheme that the variable's labels or probabilities were loaded with."""
        return find_scheme(variable.scheme, self.schemes) if variable.scheme else None

    def label_scheme(self, series: Series) -> Scheme:
        """The scheme that gives a series' labels their order and their edges."""
        return self.fitting_schemes(series)[0]

    def fitting_schemes(self, series: Series) -> list[Scheme]:
        """The schemes with the best claim to a series' labels, earliest first. Several leave the labels ambiguous.

        They must have all the labels. The one that these were loaded with comes first, then those defined for their
        variable, those defined for every variable, and a built-in one. One for another variable has no claim.
        """
        claims = [
            [series.variable.scheme] if series.variable.scheme else [],
            *([name for name, own in self.defined_schemes if own == only] for only in (*series.variable.handles, None)),
            *([name] for name in reversed(BUILT_IN_SCHEMES)),
        ]
        everyones = {label for other in self.of_variable(series.variable) for label in other.labels}
        for wanted in (everyones, series.labels):
            for names in claims:
                if fitting := [one for one in (find_scheme(name, self.schemes) for name in names) if one.has(wanted)]:
                    return fitting
        return [Scheme("labels", (), tuple(sorted(everyones, key=str.casefold)), ordered=len(everyones) <= 2)]

    def probability_scheme(self, series: Series) -> Scheme | None:
        """The scheme that a series' category probabilities are for."""
        return self.scheme_of(series.variable) if series.named(SlotKind.CATEGORY) else None

    def loaded_events(self, series: Series) -> list[Threshold]:
        """The events that a series has probabilities of: those loaded, and the edges between its categories."""
        scheme = self.probability_scheme(series)
        events = {Threshold.parse(name) for name in series.named(SlotKind.EVENT) if name}
        return sorted({*events, *(scheme.edges if scheme else ())}, key=lambda event: (event.position, event.operator))

    def rolled_up_schemes(self, variable: Variable) -> list[Scheme]:
        """The schemes whose tables the rollup keeps: those defined, and the one the variable was loaded with."""
        names = sorted(name for name, only in self.defined_schemes if only in (None, *variable.handles))
        names += [variable.scheme] if variable.scheme else []
        return [find_scheme(name, self.schemes) for name in dict.fromkeys(names)]

    def tabled_schemes(self, variable: Variable) -> list[Scheme]:
        """Those that the views have tables in."""
        return list(
            {one.name: one for one in (*self.summed_schemes(variable), *self.rolled_up_schemes(variable))}.values()
        )

    def summed_schemes(self, variable: Variable) -> list[Scheme]:
        """The schemes that another tool's tables of it are in."""
        found = []
        for model, source in (
            s for s in self.streams if (s.model.variable, s.model.storage) == (variable, Storage.SUMS)
        ):
            held = self.sums_of(model, source)
            for item in held.of(Of.CATEGORIES):
                found.append(find_scheme(item.edges, {}) if item.edges else self.label_scheme(model))
        return list(dict.fromkeys(found))
