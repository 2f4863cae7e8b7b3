"""Where the cases of a grid lie on it: their own cells, their areas and their neighbours."""

from dataclasses import replace

from warehouse import sql
from warehouse.model.inventory import GridInfo
from warehouse.model.kinds import Unsuited
from warehouse.model.series import Storage
from warehouse.query.cases import TIME_KEYS, Cases
from warehouse.query.sums import HAS_AREA
from warehouse.quoting import lookup

NEIGHBOURS = ("east", "north")


def grids_of(cases: Cases, purpose: str) -> list[GridInfo]:
    if cases.storage is Storage.SUMS:
        raise cases.needs_pairs(purpose)
    if found := cases.inventory.shared_grids(cases.model, cases.source):
        return found
    raise Unsuited(
        f"{purpose} needs fields on a grid, and the pairs of {cases.model} with {cases.source.name} are at stations."
    )


def check_rows(cases: Cases, purpose: str) -> None:
    if any(grid.kind == "reduced" for grid in grids_of(cases, purpose)):
        raise Unsuited(f"{cases.model} is on a reduced grid, whose cells form no rows and columns.")


def with_own_cells(cases: Cases) -> tuple[Cases, str]:
    """The cases, and SQL for each one's place among the consecutive ones of its grid. Another grid may hold it."""
    ids = [grid.id for grid in cases.inventory.shared_grids(cases.model, cases.source)]
    if not any(set(ids) & pair for pair in cases.inventory.overlaps):
        return cases, "p.place_id"
    cells = sql.relation("statistics/own_cells", grids=ids)
    return cases.joined("own", cells, "own.holder_id = p.place_id", "LEFT JOIN"), "coalesce(own.place_id, p.place_id)"


def check_weights(cases: Cases) -> None:
    if any(grid.kind not in ("latlon", "reduced") for grid in grids_of(cases, "--area-weights")):
        raise Unsuited(f"--area-weights is for latitude-longitude grids, and {cases.model} is on a projection.")


def area_weighted(cases: Cases) -> Cases:
    return replace(cases, weight=area(cases)).where(HAS_AREA)


def area(cases: Cases) -> str:
    """SQL for the area of the place `pl`. Stored areas are relative to their own grids, which differ in a part."""
    inventory = cases.inventory
    if not inventory.overlaps:
        return "pl.area"
    own = inventory.shared_grids(cases.model, cases.source)[0]
    scales = ((grid.id, inventory.mean_area(grid, own)) for grid in inventory.grids.values())
    return f"(pl.area * {lookup('pl.grid_id', scales)})"


def with_neighbours(cases: Cases, purpose: str) -> tuple[Cases, dict[str, str]]:
    """The cases, and SQL such as `east_forecast` for the next cell's values: NULL at the edge, or without a pair."""
    check_rows(cases, purpose)
    if cases.upscale:
        raise Unsuited(f"{purpose} is of neighbouring cells, and cannot be had with --upscale. Load with --to-grid.")
    names = [(way, side) for way in NEIGHBOURS for side in ("forecast", "observed")]
    if cases.storage is Storage.FIELDS:
        return cases, {f"{way}_{side}": f"p.{way}_{side}" for way, side in names}
    cases, cell = with_own_cells(cases)
    columns = {name: f"p.{name}" for name in (*TIME_KEYS[:4], "forecast", "observed")} | {"cell": cell}
    others = replace(cases, filters=()).select(columns)
    for way in NEIGHBOURS:
        numbers = ((grid.first_place_id, grid.height, grid.width) for grid in grids_of(cases, purpose))
        beside = ", ".join(sql.formula(f"cell_{way}", cell, *map(str, three)) for three in numbers)
        on = " AND ".join([*(f"{way}.{key} = p.{key}" for key in TIME_KEYS[:4]), f"{way}.cell = coalesce({beside})"])
        cases = cases.joined(way, others, on, "LEFT JOIN")
    return cases, {f"{way}_{side}": f"{way}.{side}" for way, side in names}
