"""This module reads objects in memory: Polars and pandas frames, and xarray objects by way of `netcdf`."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from warehouse.errors import WarehouseError
from warehouse.notes import note_about
from warehouse.readers.table import Table, Workspace
from warehouse.request.loading import LoadRequest


def read(source: Any, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    library = type(source).__module__.partition(".")[0]
    if library.startswith("xarray"):
        from warehouse.readers.formats import netcdf  # It imports NumPy, which other frames can do without.

        yield from netcdf.read_dataset(source, "the dataset", "model", kind, workspace, options)
        return
    if options.to_grid:
        raise WarehouseError("A table holds no grid, so --to-grid does not apply.")
    if options.to_stations:
        note_no_grid("the frame")
    if isinstance(source, pl.LazyFrame):
        frames = (_plain(batch) for batch in source.collect_batches())
        stored = workspace.store_frames(frames) or workspace.store_frames([source.head(0).collect()])
    elif isinstance(source, pl.DataFrame):
        stored = workspace.store_frames([_plain(source)])
    elif library == "pandas" and hasattr(source, "columns"):
        indexed = source.reset_index() if any(source.index.names) else source
        workspace.db.connection.register("pandas_frame", indexed)
        stored = workspace.store("SELECT * FROM pandas_frame")
        workspace.db.connection.unregister("pandas_frame")
    else:
        raise WarehouseError(
            f"Cannot load a {type(source).__name__}. Give paths, or a Polars, pandas or xarray object."
        )
    yield workspace.table("the frame", str(stored), f"{library} frame")


def note_no_grid(name: object) -> None:
    note_about(name, "There is no grid in ", ", so --to-stations was not applied to it.")


def _plain(frame: pl.DataFrame) -> pl.DataFrame:
    """Cast categorical and all-null columns to text, and durations to microseconds."""
    texts = [name for name, dtype in frame.schema.items() if dtype in (pl.Categorical, pl.Enum, pl.Null)]
    return frame.cast(dict.fromkeys(texts, pl.String)).with_columns(pl.col(pl.Duration).dt.cast_time_unit("us"))
