"""This module reads Parquet files in place, without copying them to the workspace."""

from collections.abc import Iterator
from pathlib import Path

import duckdb

from warehouse.engine import first_lines
from warehouse.errors import WarehouseError
from warehouse.readers.table import Table, Workspace, path_literal, stem_of
from warehouse.request.loading import LoadRequest


def read(path: Path, kind: str, workspace: Workspace, options: LoadRequest) -> Iterator[Table]:
    # Folders named like model=gfs give columns, as text: a station id must keep its leading zeros.
    source = f"read_parquet({path_literal(path)}, hive_types_autocast = false)"
    try:
        table = workspace.table_over(str(path), source, "file_row_number", "Parquet", stem=stem_of(path))
    except (duckdb.InvalidInputException, duckdb.IOException) as error:
        raise WarehouseError(f"{path} is a damaged or incomplete Parquet file. ({first_lines(error)})") from None
    yield table
