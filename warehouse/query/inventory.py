"""What a warehouse holds, as far as planning a query needs to know."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from warehouse.engine import Engine
from warehouse.thresholds import BUILT_IN_SCHEMES, Scheme, Threshold, find_scheme


class Variable(NamedTuple):
    id: int
    name: str
    units: str | None
    period_seconds: int | None
    direction: bool
    scheme: str | None


class Slot(NamedTuple):
    number: int
    kind: str
    name: str


@dataclass(frozen=True)
class Series:
    """One model's forecasts, or one source's observations, of one variable."""

    id: int
    variable: Variable
    side: str
    name: str
    kind: str
    event: Threshold | None = None
    slots: tuple[Slot, ...] = ()

    def named(self, kind: str) -> dict[str, int]:
        """The slot numbers of its labels, members, events or quantiles, by name."""
        return {slot.name: slot.number for slot in self.slots if slot.kind == kind}

    def __str__(self) -> str:
        return f"{self.name} ({self.variable.name})"


class Grain(NamedTuple):
    """How a climatology is cut into cells."""

    by_station: bool
    year_part: str | None
    by_hour: bool
    derived: bool
    figures: frozenset[str] = frozenset()
    """What it gives for each cell, such as the mean or an event's probability."""


class GridInfo(NamedTuple):
    id: int
    kind: str
    height: int
    width: int
    description: str
    first_place_id: int


class Stream(NamedTuple):
    """The pairs of one model with one source."""

    model: Series
    source: Series


@dataclass
class Inventory:
    series: dict[int, Series]
    streams: list[Stream] = field(default_factory=list)
    thresholds: dict[str, list[Threshold]] = field(default_factory=dict)
    schemes: dict[str, Scheme] = field(default_factory=lambda: dict(BUILT_IN_SCHEMES))
    defined_schemes: list[tuple[str, str | None]] = field(default_factory=list)
    """Name and variable; no variable means all of them."""
    strata: dict[str, str] = field(default_factory=dict)
    station_columns: dict[str, str] = field(default_factory=dict)
    """Names and SQL types, like the next two."""
    date_columns: dict[str, str] = field(default_factory=dict)
    kept_columns: dict[str, str] = field(default_factory=dict)
    climatologies: dict[int, Grain] = field(default_factory=dict)
    """By variable id."""
    grids: dict[int, GridInfo] = field(default_factory=dict)
    series_grids: set[tuple[int, int]] = field(default_factory=set)
    has_rollups: bool = True
    summary_only: bool = False
    """Whether it is a snapshot that has the rollups, but not the cases."""

    def grids_of(self, series: Series) -> list[GridInfo]:
        return [grid for grid in self.grids.values() if (series.id, grid.id) in self.series_grids]

    def why_unpaired(self, model: Series) -> str | None:
        """For a model without pairs: how its places differ from the observations', where grids are the cause."""
        own = self.grids_of(model)
        for source in self.of_variable(model.variable, "observation"):
            theirs = self.grids_of(source)
            if own and theirs and not set(own) & set(theirs):
                return (
                    f"{model} is on a grid of {own[0].description}, and the observations ({source.name}) are on "
                    "another, "
                    f"of {theirs[0].description}. Regrid one onto the other, or load both with --to-stations."
                )
            if bool(own) != bool(theirs):
                gridded, other = (model, "observations") if own else (source, "forecasts")
                boxes = ", or average the gauges into its boxes with `warehouse derive grid-mean`" if own else ""
                return f"{gridded} is on a grid, and the {other} are at stations. Load it with --to-stations{boxes}."
        return None

    def of_variable(self, variable: Variable, side: str | None = None) -> list[Series]:
        return [s for s in self.series.values() if s.variable.id == variable.id and side in (None, s.side)]

    def own_scheme(self, series: Series) -> Scheme:
        """The scheme that a series' labels come from: the one it was loaded with, else one that has them all."""
        labels = list(series.named("label"))
        loaded_with = [find_scheme(series.variable.scheme, self.schemes)] if series.variable.scheme else []
        everyones = {label for other in self.of_variable(series.variable) for label in other.named("label")}
        for wanted in (everyones, labels):
            for scheme in [*loaded_with, *reversed(self.schemes.values())]:
                if scheme.has(wanted):
                    return scheme
        return Scheme("labels", (), tuple(sorted(everyones, key=str.casefold)), ordered=len(everyones) <= 2)

    def rolled_up_schemes(self, variable: Variable) -> list[Scheme]:
        """The schemes whose cells the rollup keeps: those defined, and the one the variable was loaded with."""
        names = [name for name, only in self.defined_schemes if only in (None, variable.name)]
        names += [variable.scheme] if variable.scheme else []
        return [find_scheme(name, self.schemes) for name in dict.fromkeys(names)]


def read_inventory(engine: Engine) -> Inventory:
    variables = {
        row[0]: Variable(*row)
        for row in engine.rows(
            "SELECT variable_id, variable, units, period_seconds, direction, scheme FROM _store.variable"
        )
    }
    slots = defaultdict(list)
    for series_id, *slot in engine.rows("SELECT series_id, slot, kind, name FROM _store.slot ORDER BY slot"):
        slots[series_id].append(Slot(*slot))
    series = {
        id_: Series(id_, variables[variable], side, name, kind, event and Threshold.parse(event), tuple(slots[id_]))
        for id_, variable, side, name, kind, event in engine.rows(
            "SELECT series_id, variable_id, side, name, kind, event FROM _store.series ORDER BY name"
        )
    }
    inventory = Inventory(series)
    paired = engine.rows("SELECT DISTINCT series_id, source_id FROM _store.moment_rollup ORDER BY ALL")
    inventory.streams = [Stream(series[m], series[o]) for m, o in paired if m in series and o in series]
    inventory.summary_only = bool(
        engine.rows("SELECT 1 FROM _store.meta WHERE key = 'published' AND value = 'summary'")
    )
    _read_definitions(engine, inventory)
    for table, columns in (
        ("station_detail", inventory.station_columns),
        ("date_detail", inventory.date_columns),
    ):
        columns.update({row[0]: row[1] for row in engine.rows(f"DESCRIBE _store.{table}")[1:]})
    kept = engine.rows("SELECT name, bool_and(is_numeric) FROM _store.kept_column GROUP BY name ORDER BY name")
    inventory.kept_columns = {name: "DOUBLE" if numeric else "VARCHAR" for name, numeric in kept}
    for variable_id, *grain in engine.rows("SELECT * EXCLUDE (description, load_id) FROM _store.climatology_plan"):
        figures = engine.rows(f"SELECT DISTINCT name FROM _store.climatology WHERE variable_id = {variable_id}")
        inventory.climatologies[variable_id] = Grain(*grain)._replace(figures=frozenset(row[0] for row in figures))
    if grids := engine.rows("SELECT grid_id, kind, height, width, description, first_place_id FROM _store.grid"):
        inventory.grids = {row[0]: GridInfo(*row) for row in grids}
        inventory.series_grids = set(engine.rows("SELECT series_id, grid_id FROM _store.series_grid"))
    return inventory


def _read_definitions(engine: Engine, inventory: Inventory) -> None:
    rows = engine.rows("SELECT kind, name, variable, body, labels FROM _store.definition ORDER BY name, variable")
    for kind, name, variable, body, labels in rows:
        if kind == "threshold":
            inventory.thresholds.setdefault(variable, []).append(Threshold.parse(name))
        elif kind == "categories":
            inventory.schemes[name] = Scheme.parse(name, body, labels)
            inventory.defined_schemes.append((name, variable))
        else:
            inventory.strata[name] = body
    for thresholds in inventory.thresholds.values():
        thresholds.sort(key=lambda threshold: threshold.position)
