"""--upscale: boxes of grid cells as the cases."""

from dataclasses import replace

from warehouse import sql
from warehouse.model.kinds import AVERAGED_OVER_PLACES, Unsuited
from warehouse.model.series import Series
from warehouse.query import grids, reading
from warehouse.query.cases import TIME_KEYS, Cases, Forecast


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
    cases, cell = grids.with_own_cells(cases)
    columns = {key: f"p.{key}" for key in (*TIME_KEYS, "kept")} | {"place_id": cell} | values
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
    cases, cell = grids.with_own_cells(cases)
    columns = {"place_id": cell, "valid_time": "p.valid_time", "value": "p.value", "kept": "NULL"}
    cells = cases.select_where(columns, [f"p.series_id = {cases.source.id}"], reading.observations(cases.source))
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
    found, size = grids.grids_of(cases, "--upscale"), cases.upscale or 1
    if not (usable := [grid for grid in found if min(grid.height, grid.width) >= size]):
        raise Unsuited(f"The grid of {cases.model} ({found[0].description}) has no {size} x {size} boxes.")
    numbers = ((grid.first_place_id, grid.height, grid.width, size) for grid in usable)
    return f"coalesce({', '.join(sql.formula('box', 'place_id', *map(str, four)) for four in numbers)})"
