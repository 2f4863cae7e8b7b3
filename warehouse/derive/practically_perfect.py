"""Practically perfect forecasts (Wilson, after Brooks): the observed events, smoothed by a Gaussian kernel."""

from collections.abc import Iterator
from functools import partial

import polars as pl

from warehouse import sql
from warehouse.derive.jobs import Job, Planning, Times, series_of
from warehouse.derive.records import Records
from warehouse.errors import WarehouseError, counted
from warehouse.model.inventory import GridInfo
from warehouse.model.kinds import Gives
from warehouse.model.recipes import digest_of
from warehouse.model.series import Series
from warehouse.model.thresholds import Event
from warehouse.notes import note
from warehouse.query import events
from warehouse.quoting import literal
from warehouse.request.changing import DeriveOptions
from warehouse.store.derivations import made_with_hindsight
from warehouse.store.windows import within

_NAME = "practically_perfect"
_OPERATORS = {">=": "ge", ">": "gt", "<=": "le", "<": "lt"}


def smooth(planning: Planning, asked: DeriveOptions) -> list[Job]:
    everything = series_of(planning.inventory, asked.variable)
    sources = [s for s in everything if s.side == "observation" and Gives.PROBABILITY in s.gives]
    located = {source: places for source in sources if (places := _located(planning, source)) is not None}
    if not located:
        raise WarehouseError(
            f"Smoothing needs observations of {asked.variable} on a grid, or at stations with lat and lon. Load those "
            "with `warehouse load stations`."
        )

    names: dict[Series, str] = {}
    for source in located:
        names[source] = _name(
            planning, source, [name for own, name in names.items() if own.variable == source.variable]
        )
    made = made_with_hindsight(planning.others) | set(names.values())

    def plan(source: Series) -> Job:
        name, places = names[source], located[source]
        models = [s for s in everything if (s.side, s.variable) == ("forecast", source.variable) and s.name not in made]
        outcome = events.outcome(source, "value", Event(asked.threshold), planning.inventory)
        note(f"The smoothed events of {source} are the model {name}, at the leads that the other models have.")
        basis = {"model": name, "positions": digest_of(*map(str, planning.db.rows(f"FROM {places} ORDER BY ALL")))}
        return Job((source, *models), partial(_add, planning, source, models, places, outcome, name), basis)

    return planning.each(plan, located)


def _name(planning: Planning, source: Series, siblings: list[str]) -> str:
    """The model that a source's smoothed events are stored as. A new one never takes a real model's name."""
    derivation, asked = planning.derivation, planning.derivation.asked
    if basis := derivation.bases.get(source.id):
        return str(basis["model"])
    made = f"made_by = {derivation.id} AND made_from = {source.id}"
    if own := planning.db.value(f"SELECT series_id FROM _store.forecast WHERE {made} LIMIT 1"):
        return planning.inventory.series[own].name
    assert asked.threshold
    after_event = f"{_NAME}_{_OPERATORS[asked.threshold.operator]}{asked.threshold.limit}"
    earlier = [str(basis["model"]) for basis in derivation.bases.values()]
    stems = siblings[:1] or earlier[:1] or ([asked.model] if asked.model else [_NAME, after_event])
    taken = {*siblings, *(model.name for model in planning.inventory.of_variable(source.variable, "forecast"))}
    names = [*stems, *(f"{stem}/{source.name}" for stem in stems if siblings or earlier)]
    if not (free := [name for name in names if name not in taken]):
        raise WarehouseError(f"There is a model {names[-1]} already. Give --model another name.")
    return free[0]


def _located(planning: Planning, source: Series) -> str | None:
    """A table of the stations and reduced grids' cells, with lat and lon. None if no value of the source has any."""
    grids = planning.inventory.grids_of(source)
    scattered = [grid.id for grid in grids if grid.kind == "reduced"]
    places = planning.scratch.store(sql.statement("derive/located", grids=scattered))
    own = f"FROM _store.observation WHERE series_id = {source.id} AND place_id IN (SELECT place_id FROM {places})"
    return places if grids or planning.db.value(f"SELECT true {own} LIMIT 1") else None


def _add(
    planning: Planning,
    source: Series,
    models: list[Series],
    places: str,
    outcome: str,
    name: str,
    records: Records,
    times: Times,
) -> None:
    asked, span = planning.derivation.asked, within(times)
    happened = (
        f"(SELECT place_id, valid_time, CAST({outcome} AS DOUBLE) AS outcome FROM _store.observation "
        f"WHERE series_id = {source.id} AND {span})"
    )
    smoothed = [sql.relation("derive/smoothed", events=happened, places=places, sigma=asked.sigma)]
    grids = [grid for grid in planning.inventory.grids_of(source) if grid.kind != "reduced"]
    if grids and (fields := planning.scratch.store_frames(_fields(planning, grids, happened))):
        smoothed.append(f"(FROM {fields})")
    if not grids and (lost := _unplaced(planning, happened, places)):
        note(f"{counted(lost, 'station')} of {source} without lat and lon, left out.")
    rows = sql.statement("derive/at_leads", smoothed=sql.union(smoothed), models=[m.id for m in models], span=span)
    records.add(source, rows, side="forecast", owner=name, form="parts", part=f"event:{asked.threshold}")


def _unplaced(planning: Planning, happened: str, places: str) -> int:
    return int(
        planning.db.value(f"SELECT count(DISTINCT place_id) FROM {happened} ANTI JOIN {places} USING (place_id)")
    )


def _fields(planning: Planning, grids: list[GridInfo], happened: str) -> Iterator[pl.DataFrame]:
    """The smoothed fields, one at a time. A cell that several grids share is smoothed on the largest."""
    import numpy as np

    from warehouse.fields.smoothing import gaussian_mean
    from warehouse.store.grids import geometry, holders, on_plane

    db, shapes = planning.db, []
    for info in sorted(grids, key=lambda grid: -grid.size):
        if not (grid := geometry(db, info) or on_plane(db, info)):
            raise WarehouseError(f"The cells of the grid ({info.description}) have no known distances to smooth over.")
        shapes.append((grid, pl.DataFrame({"place_id": holders(db, info)})))
    for (time,) in db.rows(f"SELECT DISTINCT valid_time FROM {happened} ORDER BY valid_time"):
        left = db.frame(f"SELECT place_id, outcome FROM {happened} WHERE valid_time = {literal(time)}")
        for grid, cells in shapes:
            field = cells.join(left, on="place_id", how="left", maintain_order="left")["outcome"].to_numpy()
            probability = gaussian_mean(field.reshape(grid.shape), grid, planning.derivation.asked.sigma).ravel()
            yield cells.with_columns(valid_time=pl.lit(time), probability=probability).filter(np.isfinite(field))
            left = left.join(cells, on="place_id", how="anti")
