"""A series in the index: for each valid time and lead, the recipes of its values over the variable's period."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from warehouse import sql
from warehouse.engine import DuckDB
from warehouse.model import durations, time_ranges
from warehouse.model.inventory import Inventory
from warehouse.model.recipes import Recipe, Step, digest_of
from warehouse.model.series import Series, Variable
from warehouse.model.time_ranges import EPOCH, Range, Way, in_seconds
from warehouse.query import climatology
from warehouse.store.windows import Window


class Layer(NamedTuple):
    """The values of one slot on one grid."""

    grid_id: int
    slot: int
    recipe: Recipe
    digest: str
    load_id: int


Layers = tuple[Layer, ...]
"""All that a series has at one time. Where two are of the same cell and slot, the later load's counts."""
When = tuple[datetime, int]
"""A valid time and a lead."""


def digest(layers: Layers) -> str:
    ordered = layers if len({layer.grid_id for layer in layers}) > 1 else sorted(layers, key=lambda layer: layer.slot)
    return digest_of(*(f"{layer.grid_id} {layer.slot} {layer.digest}" for layer in ordered))


def margin(db: DuckDB, variable: Variable) -> timedelta:
    """How far apart a range and a value that is made from it can end."""
    if not (period := variable.meaning.period):
        return timedelta()
    longest: timedelta | None = db.value(
        "SELECT max(valid_time - start_time) FROM _store.field "
        f"JOIN _store.series USING (series_id) WHERE variable_id = {variable.id}"
    )
    wanted = durations.longest(period)
    return (longest or wanted) + wanted


def layers_of(db: DuckDB, series: Series, span: Window) -> dict[When, Layers]:
    found: dict[When, list[Layer]] = defaultdict(list)
    runs: dict[tuple[Any, ...], dict[Range, Layer]] = defaultdict(dict)
    for valid_time, lead, start, grid_id, slot, recipe, *rest in db.rows(
        "SELECT valid_time, lead_seconds, start_time, grid_id, slot, recipe, digest, load_id FROM _store.field "
        f"WHERE series_id = {series.id} AND {span.widened(margin(db, series.variable)).holds()} ORDER BY ALL"
    ):
        layer, end = Layer(grid_id, slot, Recipe.parse(recipe), *rest), in_seconds(valid_time)
        if start is not None:
            runs[end - lead if series.side == "forecast" else None, grid_id, slot][Range(in_seconds(start), end)] = (
                layer
            )
        elif span.first <= valid_time <= span.last:
            found[valid_time, lead].append(layer)
    meaning = series.variable.meaning
    for (run, *_), ranges in runs.items():
        ordered = sorted(ranges, key=lambda one: (one.end, one.start))
        for end, ways in (
            time_ranges.ways_by_end(ordered, run, meaning.period, meaning.statistic, span) if meaning.period else ()
        ):
            when = EPOCH + timedelta(seconds=end), 0 if run is None else end - run
            found[when].append(_combined(series.variable, ways[0], ranges))
    return {when: _in_order(layers) for when, layers in found.items()}


def _in_order(layers: Iterable[Layer]) -> Layers:
    return tuple(sorted(layers, key=lambda layer: (layer.load_id, layer.grid_id, layer.slot)))


def _combined(variable: Variable, way: Way, ranges: dict[Range, Layer]) -> Layer:
    steps = sorted(way, key=lambda step: step[0].end)
    layers = [ranges[one] for one, _ in steps]
    if len(layers) == 1:
        return layers[0]
    how: dict[str, Any] = {"signs": [sign for _, sign in steps], "seconds": [one.end - one.start for one, _ in steps]}
    how |= {"statistic": variable.meaning.statistic, "noise": time_ranges.noise(variable)}
    recipe = Recipe(Step.COMBINE, tuple(layer.recipe for layer in layers), how)
    return layers[0]._replace(recipe=recipe, digest=recipe.digest, load_id=max(layer.load_id for layer in layers))


def normals_at(
    db: DuckDB, inventory: Inventory, variable: Variable, times: Iterable[datetime]
) -> dict[datetime, Layers]:
    """The fields of a climatology in place that apply at some valid times."""
    grain, found = inventory.climatologies.get(variable.id), defaultdict(list)
    if not (grain and grain.in_place and (listed := [[time] for time in set(times)])):
        return {}
    climate = climatology.climate(grain._replace(by_station=False))
    statement = sql.statement(
        "load/normals_at", times=sql.values(["valid_time"], listed), climate=climate, variable=variable.id
    )
    for time, grid_id, recipe, *rest in db.rows(statement):
        found[time].append(Layer(grid_id, 0, Recipe.parse(recipe), *rest))
    return {time: _in_order(layers) for time, layers in found.items()}


def paired(forecasts: dict[When, Layers], observed: dict[When, Layers]) -> Iterator[tuple[When, Layers, Layers]]:
    """By valid time, so that each analysis is read once."""
    for when in sorted(forecasts):
        if analysis := observed.get((when[0], 0)):
            yield when, forecasts[when], analysis
