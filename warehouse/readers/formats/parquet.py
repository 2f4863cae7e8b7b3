"""This module reads Parquet files in place, without copying them to the workspace."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import duckdb
import polars as pl

from warehouse.engine import first_lines
from warehouse.errors import WarehouseError
from warehouse.readers.table import Table, Workspace, path_literal, stem_of
from warehouse.request.loading import LoadRequest

_MICROSECONDS = {"ns": 0.001, "us": 1, "ms": 1000}


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    # Folders named like model=gfs give columns, as text: a station id must keep its leading zeros.
    source = f"read_parquet({path_literal(path)}, hive_types_autocast = false)"
    try:
        table = workspace.table_over(str(path), source, "file_row_number", "Parquet", stem=stem_of(path))
    except (duckdb.InvalidInputException, duckdb.IOException) as error:
        raise WarehouseError(f"{path} is a damaged or incomplete Parquet file. ({first_lines(error)})") from None
    types = [column.type for column in table.columns]
    # Polars cannot open a file with Parquet's own intervals, which neither it nor pandas writes.
    if "BIGINT" in types and not any("INTERVAL" in type_ for type_ in types):
        _restore_durations(path, table, workspace)
    yield table


def _restore_durations(path: Path, table: Table, workspace: Workspace) -> None:
    """pandas and Polars write a duration as a plain integer, with its unit in metadata that DuckDB does not read."""
    with suppress(pl.exceptions.PolarsError):
        file = pl.scan_parquet(path, glob=False, hive_partitioning=False)
        for index, dtype in enumerate(file.collect_schema().dtypes()):
            if isinstance(dtype, pl.Duration) and (column := table.columns[index]).type == "BIGINT":
                tick = _MICROSECONDS[dtype.time_unit]
                if dtype.time_unit == "ms":  # Polars gives seconds as milliseconds too.
                    written = workspace.db.value(f"SELECT max(abs({column.sql})) FROM {table.relation}")
                    given = file.select(pl.nth(index).to_physical().abs().max()).collect().item()
                    tick *= 1 if given == written else 1000
                interval = f"to_microseconds(CAST(CAST({column.sql} AS DOUBLE) * {tick} AS BIGINT))"
                table.relation = f"(SELECT * REPLACE ({interval} AS {column.sql}) FROM {table.relation})"
                table.columns[index] = column._replace(type="INTERVAL")
