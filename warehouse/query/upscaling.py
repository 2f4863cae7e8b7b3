"""--upscale and --area-weights: changing what a case on a grid is, and how much it counts."""

from dataclasses import replace

from warehouse.query.cases import Cases
from warehouse.query.coding import Unsuited
from warehouse.query.inventory import GridInfo, Series


def grids_of(cases: Cases, purpose: str) -> list[GridInfo]:
    inventory = cases.inventory
    theirs = inventory.grids_of(cases.source)
    if found := [grid for grid in theirs if any(grid in inventory.grids_of(model) for model in cases.models)]:
        return found
    raise Unsuited(
        f"{purpose} needs fields on a grid, and the pairs of {cases.model} with {cases.source.name} are at stations."
    )


def area_weighted(cases: Cases) -> Cases:
    if any(grid.kind not in ("latlon", "reduced") for grid in grids_of(cases, "--area-weights")):
        raise Unsuited(f"--area-weights is for latitude-longitude grids, and {cases.model} is on a projection.")
    return replace(cases, weight="pl.area").where("pl.area IS NOT NULL")


def upscaled(cases: Cases, size: int) -> Cases:
    grids = grids_of(cases, "--upscale")
    for series in (cases.model, cases.source):
        _require_averages(series)
    if not (usable := [grid for grid in grids if min(grid.height, grid.width) >= size]):
        raise Unsuited(f"The grid of {cases.model} ({grids[0].description}) has no {size} x {size} boxes.")
    keys = ("series_id", "source_id", "valid_time", "lead_seconds", "valid_month")
    columns = f"{_mean('forecast')}, {_mean('observed')}, {_parts(cases.model)}, min(kept) AS kept"
    return replace(cases, table=_boxes("_store.pair", keys, columns, usable, size), scan=True, upscale=size)


def stored(cases: Cases, series: Series) -> str:
    """The table of a series' values, in the same boxes as the cases."""
    if not cases.upscale:
        return f"_store.{series.side}"
    _require_averages(series)
    forecast = series.side == "forecast"
    keys = ("series_id", "valid_time", *(["lead_seconds"] if forecast else []))
    columns = _mean("value") + (f", {_parts(series)}" if forecast else "")
    return _boxes(f"_store.{series.side}", keys, columns, grids_of(cases, "--upscale"), cases.upscale)


def _require_averages(series: Series) -> None:
    if series.kind in ("category", "yes/no") or series.variable.direction or series.named("quantile"):
        raise Unsuited(f"--upscale averages values, which makes no sense for {series}.")


def _mean(column: str) -> str:
    # A box of equal values must keep that value, so that it stays on its side of a threshold.
    return f"CASE WHEN min({column}) = max({column}) THEN min({column}) ELSE favg({column}) END AS {column}"


def _parts(series: Series) -> str:
    means = ", ".join(f"favg(parts[{slot.number}])" for slot in series.slots)
    return f"CAST([{means}] AS DOUBLE[]) AS parts"


def _boxes(table: str, keys: tuple[str, ...], columns: str, grids: list[GridInfo], size: int) -> str:
    """One row per whole box, counted from the south-west corner. A box has the place of its middle cell."""
    branches = []
    for grid in grids:
        cell = f"(place_id - {grid.first_place_id})"
        row, column = (f"({cell} {operator} {grid.width} // {size})" for operator in ("//", "%"))
        whole = f"{cell} >= 0 AND {row} < {grid.height // size} AND {column} < {grid.width // size}"
        middle = (
            f"{grid.first_place_id} + ({row} * {size} + {size // 2}) * {grid.width} + {column} * {size} + {size // 2}"
        )
        branches.append(f"WHEN {whole} THEN {middle}")
    names = ", ".join(keys)
    return (
        f"(SELECT {names}, box AS place_id, {columns} FROM (SELECT *, CASE {' '.join(branches)} END AS box "
        f"FROM {table}) "
        f"WHERE box IS NOT NULL GROUP BY {names}, box)"
    )
