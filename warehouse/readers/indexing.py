"""This module reads the files of a load in place: a record for each field, and the recipe that reads it again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from warehouse import progress
from warehouse.errors import WarehouseError
from warehouse.fields import arithmetic
from warehouse.model import durations
from warehouse.model.meaning import INSTANT
from warehouse.model.recipes import Recipe, Step
from warehouse.model.series import Storage
from warehouse.notes import note
from warehouse.readers.arrival import Arrival, Origin, TableSummary, new_records
from warehouse.readers.formats import gridded, placing, registry
from warehouse.readers.formats.field import Field
from warehouse.readers.mapping.numbers import missing_codes
from warehouse.readers.rereading import digest_of_values
from warehouse.readers.table import KnownGrid, Table, Workspace, stem_of
from warehouse.request.loading import LoadRequest


def read_index(kind: str, sources: Sequence[Any], workspace: Workspace, options: LoadRequest) -> Arrival:
    if kind not in ("forecasts", "observations"):
        raise WarehouseError(f"--in-place is for forecasts, observations and a climatology, not for {kind}.")
    arrival, records = Arrival("", storage=Storage.FIELDS, states_meanings=True), []
    for path in progress.over(sources, "Indexing", 0, 0.4):
        own = []
        for field in fields_in(path, kind, workspace, options):
            recipe, grid = recipe_of(field, str(path), workspace, options)
            record = _record(field, path, kind, options) | {"station": grid.name}
            own.append((record, recipe, _extremes(field, options)))
            if field.quantity.direction:
                arrival.directions.add(record["variable"])
        format = registry.format_of(path).name
        arrival.assumed += _settle_times([record for record, *_ in own], path, kind, format, options)
        if own and kind == "forecasts" and not options.model:
            arrival.assumed.append(f"model is {stem_of(path)!r}")
        for record, recipe, extremes in own:
            record |= {"origin": len(arrival.origins), "row": len(arrival.recipes), "cell": 0}
            records += [record | {"value": value} for value in extremes]
            arrival.recipes.append(recipe)
        if not own and not workspace.lone_components:
            note(f"{path} has no fields.")
        arrival.origins.append(Origin(Table(str(path), "", [], len(own), format), "value"))
        arrival.summaries.append(TableSummary(str(path), f"{format}, a row for each field", len(own), []))
        arrival.comes_in_pieces |= gridded.comes_in_pieces(format)
    workspace.refuse_lone_components()
    arrival.note_gaps(options)
    arrival.relation = new_records(workspace, records)
    return arrival


def fields_in(source: Any, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Field]:
    """The usable fields of a file or an xarray object. In place, each knows how it is read."""
    if not isinstance(source, Path):
        if options.in_place:
            raise WarehouseError("--in-place needs files, which can be read again. Save the dataset as NetCDF or Zarr.")
        from warehouse.readers.formats import netcdf

        found = netcdf.fields_of_dataset(source, "the dataset", kind, options)
        return placing.usable(found, "the dataset", "model", kind, workspace, options)

    def located(field: Field) -> Field:
        how = {"path": str(source.resolve()), "address": field.address, "digest": digest_of_values(field.values)}
        mapped = {role: own for role, own in options.map.items() if role in ("lat", "lon")}
        return replace(field, read_by=(Recipe(Step.READ, (), how | {"map": mapped}),))

    found = registry.field_reader(source, "--in-place").fields(source, kind, options)
    found = map(located, found) if options.in_place else found
    return placing.usable(found, str(source), stem_of(source), kind, workspace, options)


def recipe_of(field: Field, name: str, workspace: Workspace, options: LoadRequest) -> tuple[Recipe, KnownGrid]:
    """How to have a field's values again, on the grid that they are kept on."""
    known = placing.known_grid(field.grid, workspace)
    how: dict[str, Any] = {"alignment": known.alignment, "missing": missing_codes(options)}
    if way := placing.regridding_of(field, known, name, workspace, options):
        known = way.onto
        how |= {"onto": known.id, "method": way.method, "direction": field.quantity.direction or options.direction}
    known.used = True
    return Recipe(Step.PLACE, field.read_by, how), known


def _record(field: Field, path: Path, kind: str, options: LoadRequest) -> dict[str, Any]:
    said = dict(zip(gridded.FIELD_METADATA, gridded.described(str(path), field, kind, options), strict=False))
    if said["quantile"] is not None:
        raise WarehouseError(
            f"{path}: {said['variable']} holds quantiles, of which no sums are kept. Load it without --in-place."
        )
    member = said["member"] if options.member is None or kind != "forecasts" else options.member
    form, part = ("members", f"member:{member}") if member is not None else ("single", None)
    form, part = ("parts", f"event:{said['event']}") if said["event"] else (form, part)
    side, owner = (
        ("forecast", options.model or stem_of(path)) if kind == "forecasts" else ("observation", options.source)
    )
    meaning = {name: said[name] for name in ("variable", "parameter", "level", "statistic", "product", "units")}
    times = {"valid_time": said["valid_time"], "lead_seconds": said["lead"], "period_seconds": field.period}
    return {"side": side, "owner": owner or "observed", "form": form, "part": part, **meaning, **times}


def _extremes(field: Field, options: LoadRequest) -> set[float]:
    """The lowest and the highest value, by which the load judges all."""
    values = arithmetic.without_codes(field.values.ravel(), missing_codes(options))
    low, high = (float(str(extreme.reduce(values))) for extreme in (np.fmin, np.fmax))
    where = f"{field.read_by[0].how['path']}: {field.quantity.name} at {field.valid_time}"
    if max(-low, high) >= 9e36:
        raise WarehouseError(f"{where} has {low if -low > high else high:g}, which is no value.")
    if field.product.event and (low < 0 or high > 100):
        raise WarehouseError(f"{where} has {low if low < 0 else high:g}, which is no probability from 0 to 100%.")
    return {low} if np.isnan(low) else {low, high}


def _settle_times(records: list[dict[str, Any]], path: Path, kind: str, format: str, options: LoadRequest) -> list[str]:
    """Apply --lead and --period to one file's records. Returns what was assumed."""
    leads, as_issue = {own["lead_seconds"] for own in records}, gridded.time_is_issue(format, options)
    gridded.refuse_merging_leads(str(path), leads, format, options)
    if kind == "forecasts" and None in leads:
        note(gridded.NO_LEADS)
    # Beside fields that state their ranges, --period says nothing of those that do not.
    period = None if any(own["period_seconds"] is not None for own in records) else options.period
    for own in records:
        time = own["valid_time"]
        lead = (own["lead_seconds"] or 0) if options.lead is None or kind != "forecasts" else options.lead
        if lead < 0:
            raise WarehouseError(f"{path}: {own['variable']} at {time} is valid before it is issued.")
        other = durations.after(time, lead, 1 if as_issue else -1)
        own["valid_time"], own["lead_seconds"] = other if as_issue else time, int(abs(other - time).total_seconds())
        if period and own["statistic"] != INSTANT:
            own["period_seconds"] = period
    return ["lead is 0"] if kind == "forecasts" and None in leads and options.lead is None else []
