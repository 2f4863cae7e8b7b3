"""--upscale and --area-weights: changing what a case on a grid is, and how much it counts."""

from dataclasses import replace

from warehouse import sql
from warehouse.model.inventory import GridInfo
from warehouse.model.kinds import AVERAGED_OVER_PLACES, Unsuited
from warehouse.model.series import Series
from warehouse.query.cases import Cases, Forecast
from warehouse.query.routes import TIME_KEYS


def grids_of(cases: Cases, purpose: str) -> list[GridInfo]:
    inventory = cases.inventory
    if found := [grid for grid in inventory.grids_of(cases.source) if grid in inventory.grids_of(cases.model)]:
        return found
    raise Unsuited(
        f"{purpose} needs fields on a grid, and the pairs of {cases.model} with {cases.source.name} are at stations."
    )


def check_weights(cases: Cases) -> None:
    if any(grid.kind not in ("latlon", "reduced") for grid in grids_of(cases, "--area-weights")):
        raise Unsuited(f"--area-weights is for latitude-longitude grids, and {cases.model} is on a projection.")


def area_weighted(cases: Cases) -> Cases:
    return replace(cases, weight="pl.area").where("pl.area IS NOT NULL")


def check_boxes(cases: Cases) -> None:
    _box(cases)
    for series in (cases.model, cases.source, *([cases.reference.series] if cases.reference else [])):
        if not AVERAGED_OVER_PLACES.issuperset(series.kinds):
            raise Unsuited(f"--upscale averages values, which makes no sense for {series}.")


def upscaled(cases: Cases) -> Cases:
    """Boxes in place of grid cells. Forecast, observation and reference are means over the very same cells."""
    values, lists = {"forecast": "p.forecast", "observed": "p.observed"}, {"parts": Forecast(cases.model)}
    if reference := cases.reference:
        values["reference"] = reference.value
        lists["reference_parts"] = reference
        reference = Forecast(reference.series, "p.reference", "p.reference_parts")
    columns = {key: f"p.{key}" for key in (*TIME_KEYS, "place_id", "kept")} | values
    columns |= {name: forecast.parts for name, forecast in lists.items() if forecast.series.slots}
    boxes = sql.relation(
        "statistics/boxes",
        cells=cases.select_where(columns, [f"p.source_id = {cases.source.id}", *cases.filters]),
        box=_box(cases),
        keys=TIME_KEYS,
        each_mean={name: {"value": name} for name in values},
        each_list={name: {"means": _means(name, forecast.series)} for name, forecast in lists.items()},
    )
    return replace(
        cases,
        table=boxes,
        filters=cases.box_filters,
        box_filters=(),
        lookups=frozenset(),
        reference=reference,
        scan=True,
    )


def observations(cases: Cases) -> str:
    """A relation with the `value` of every box that the source has observed, paired or not."""
    cells = f"(SELECT * FROM _store.observation WHERE series_id = {cases.source.id})"
    each = {"value": {"value": "value"}}
    return sql.relation(
        "statistics/boxes", cells=cells, box=_box(cases), keys=["valid_time"], each_mean=each, each_list={}
    )


def _means(column: str, series: Series) -> str:
    """A box lacks a member or a probability that any of its cells lacks."""
    means = (sql.formula("mean_of_all", f"{column}[{slot.number}]") for slot in series.slots)
    return f"[{', '.join(means)}]"


def _box(cases: Cases) -> str:
    """SQL for the box of the grid cell `place_id`."""
    grids, size = grids_of(cases, "--upscale"), cases.upscale or 1
    if not (usable := [grid for grid in grids if min(grid.height, grid.width) >= size]):
        raise Unsuited(f"The grid of {cases.model} ({grids[0].description}) has no {size} x {size} boxes.")
    numbers = ((grid.first_place_id, grid.height, grid.width, size) for grid in usable)
    return f"coalesce({', '.join(sql.formula('box', 'place_id', *map(str, four)) for four in numbers)})"
