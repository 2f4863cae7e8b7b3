"""This module turns gridded fields into tables, with a row per cell or, with --to-stations, a row per station."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from warehouse.errors import WarehouseError, counted, listing
from warehouse.fields import arithmetic, interpolation
from warehouse.fields.grid import Grid
from warehouse.notes import note, note_about
from warehouse.readers.formats import placing
from warehouse.readers.formats.field import Field, Product
from warehouse.readers.mapping import meanings
from warehouse.readers.mapping.numbers import missing_codes
from warehouse.readers.table import Table, Workspace
from warehouse.request.loading import LoadRequest

FIELD_METADATA = {
    "variable": pl.String(),
    "valid_time": pl.Datetime("us"),
    "lead": pl.Int64(),
    "member": pl.String(),
    "event": pl.String(),
    "quantile": pl.Float64(),
    "units": pl.String(),
    "accumulation_period": pl.Int64(),
    **dict.fromkeys(meanings.FIELDS, pl.String()),
    "grid": pl.String(),
}
_IF_ANY = ("lead", "member", "event", "quantile")
"""A table has these columns for all of its fields or for none."""
_ROWS_AT_ONCE = 200_000
NO_LEADS = (
    "The fields' time was taken as their valid time. To use a field as a forecast of a later time, give "
    "--map issue_time=time with --lead."
)


def tables(
    name: str, stem: str, format: str, fields: Iterable[Field], kind: str, workspace: Workspace, options: LoadRequest
) -> Iterator[Table]:
    """Store fields one at a time, and yield them as tables: one for each product, with a lead or without."""
    if kind not in ("forecasts", "observations"):
        raise WarehouseError(f"{name} holds fields on a grid. Load it as forecasts or as observations.")
    metadata: list[tuple[Any, ...]] = []
    directions, resolutions, waiting_before = set(), set(), len(workspace.lone_components)

    def frames() -> Iterator[pl.DataFrame]:
        waiting: list[pl.DataFrame] = []
        for field in placing.usable(fields, name, stem, kind, workspace, options):
            values, places, grid = _values_at_places(name, field, workspace, options)
            metadata.append((*described(name, field, kind, options), grid))
            directions.update([metadata[-1][0]] if field.quantity.direction else [])
            if options.to_stations or options.to_grid:
                resolutions.add(placing.known_grid(field.grid, workspace).geometry.resolution())
            number = np.full(len(values), len(metadata) - 1, np.int32)
            waiting.append(pl.DataFrame({"field": number, "place": places, "value": arithmetic.widened(values)}))
            if sum(frame.height for frame in waiting) >= _ROWS_AT_ONCE:
                yield pl.concat(waiting)
                waiting = []
        yield from [pl.concat(waiting)] if waiting else []

    if (stored := workspace.store_frames(frames())) is None:
        if len(workspace.lone_components) == waiting_before:
            yield Table(name, "", [], 0, format, empty_because="has no fields")
        return
    listed = pl.DataFrame(metadata, FIELD_METADATA, orient="row").with_row_index("field")
    if kind == "forecasts" and listed["lead"].null_count():
        note(NO_LEADS)
    for _, part in listed.group_by(pl.col(_IF_ANY).is_null(), maintain_order=True):
        table = _table(name, stem, format, stored, part, workspace, options)
        table.directions, table.comes_in_pieces, table.resolutions = directions, comes_in_pieces(format), resolutions
        # Beside fields that state their ranges, --period says nothing of those that do not.
        table.overrides |= {"period": None} if listed["accumulation_period"].count() else {}
        yield table


def comes_in_pieces(format: str) -> bool:
    """Whether other files may have the rest of a file's time ranges: models write a GRIB file for each step."""
    return format == "GRIB"


def time_is_issue(format: str, options: LoadRequest) -> bool:
    """Whether --map issue_time makes nowcasts of the fields. NetCDF's reader applies that to a coordinate itself."""
    return format == "GRIB" and "issue_time" in options.map


def refuse_merging_leads(name: str, leads: set[int | None], format: str, options: LoadRequest) -> None:
    if options.lead is not None and None not in leads and len(leads) > 1 and not time_is_issue(format, options):
        raise WarehouseError(f"{name} has leads of its own, which --lead would merge into one.")


def described(name: str, field: Field, kind: str, options: LoadRequest) -> tuple[Any, ...]:
    """A field's entries for `FIELD_METADATA`, up to its meaning."""
    quantity, product, lead = field.quantity, field.product, field.lead
    variable, parameter = quantity.names(product, options)
    if kind == "observations":
        if product.event or product.quantile is not None:
            raise WarehouseError(f"{name}: {variable} holds probabilities or quantiles. Load it as forecasts.")
        product, lead = Product(), None
    of_forecast = lead, product.member, product.event, product.quantile
    meaning = parameter, quantity.level and str(quantity.level), quantity.statistic, product.single
    return variable, field.valid_time, *of_forecast, quantity.units_under(options), field.period, *meaning


def _table(
    name: str, stem: str, format: str, stored: str, metadata: pl.DataFrame, workspace: Workspace, options: LoadRequest
) -> Table:
    as_issue = time_is_issue(format, options)
    refuse_merging_leads(name, set(metadata["lead"]), format, options)
    columns = {"variable": "a.variable", "issue_time" if as_issue else "valid_time": "a.valid_time"}
    columns |= {key: f"a.{key}" for key in (*_IF_ANY, "units") if metadata[key].count()}
    columns["accumulation_period"] = "to_seconds(a.accumulation_period)"
    source = f"{stored} AS f JOIN {workspace.store_frames([metadata])} AS a USING (field)"
    if options.to_stations:
        columns["station"] = "s.station"
        stations = workspace.stations().with_row_index("place")
        if options.orography:
            columns["model_elevation"] = "s.model_elevation"
            stations = stations.with_columns(model_elevation=_model_heights(workspace, options))
        source += f" JOIN {workspace.store_frames([stations])} AS s USING (place)"
    else:
        columns["station"] = "a.grid"
    stated = {key: f"a.{key}" for key in meanings.FIELDS if metadata[key].count()}
    if (metadata["parameter"] == metadata["variable"]).all():
        del stated["parameter"]
    selected = ", ".join(f"{sql} AS {key}" for key, sql in (columns | {"value": "f.value"} | stated).items())
    header = [*columns, "probability (%)" if "event" in columns else "value", *stated]
    select = f"(SELECT {selected}, f.place AS cell, f.rowid AS position FROM {source})"
    table = workspace.table_over(name, select, "position", format, header, stem=stem, described=list(stated))
    table.cell = None if options.to_stations or options.station else f"c{len(header)}"
    table.overrides = {"map": {}, "lead_unit": 1, "timezone": None, "variable": None, "units": None}
    table.overrides |= {"event": None} if "event" in columns else {}
    return table


def _model_heights(workspace: Workspace, options: LoadRequest) -> NDArray[Any]:
    """The orography at each station, taken there as the fields are. NaN outside its grid."""
    from warehouse.readers.formats import orography

    if workspace.model_heights is None:
        stations, (grid, heights) = workspace.stations(), orography.read(Path(str(options.orography)).expanduser())
        weights = _weights(str(options.orography), grid, workspace, str(options.to_stations))
        workspace.model_heights = np.full(stations.height, np.nan)
        workspace.model_heights[weights.inside] = weights.apply(grid.arrange(heights))
    return np.asarray(workspace.model_heights)


def _values_at_places(
    name: str, field: Field, workspace: Workspace, options: LoadRequest
) -> tuple[NDArray[Any], NDArray[np.int32], str | None]:
    """Return the values, the index of the cell or station that each is for, and the name of those cells' grid."""
    if not options.to_stations:
        values, known = placing.on_grid(field, name, workspace, options)
        return values, np.arange(len(values), dtype=np.int32), known.name
    known = placing.known_grid(field.grid, workspace)
    values = arithmetic.without_codes(known.geometry.arrange(field.values), missing_codes(options))
    method = "nearest" if field.quantity.is_code else options.to_stations
    if method not in known.weights:
        known.weights[method] = _weights(name, known.geometry, workspace, method)
    if method != options.to_stations:
        note_about(field.quantity.name, "The values of ", " stand for classes, so each station took its nearest cell.")
    weights = known.weights[method]
    found = weights.apply(values, field.quantity.direction or options.direction)
    return found.astype(values.dtype), weights.inside.astype(np.int32), None


def _weights(name: str, grid: Grid, workspace: Workspace, method: str) -> interpolation.Weights:
    stations = workspace.stations()
    if stations.is_empty():
        raise WarehouseError(
            "--to-stations needs stations with lat and lon. Load them first: `warehouse load stations`."
        )
    weights = interpolation.weights_for(grid, stations["lat"].to_numpy(), stations["lon"].to_numpy(), method)
    outside = np.delete(stations["station"].to_numpy(), weights.inside)
    if not len(weights.inside):
        raise WarehouseError(
            f"All {counted(len(outside), 'station')} lie outside the grid of {name} ({grid.describe()})."
        )
    if len(outside):
        note(
            f"{counted(len(outside), 'station')} of {stations.height:,} outside the grid, left without values: "
            f"{listing(outside, 5)}."
        )
    return weights
