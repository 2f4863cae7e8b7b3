"""Where a request's pairs come from: the warehouse, or an archive read by DuckDB or Spark."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from warehouse.analysis import choices
from warehouse.analysis.results import Data
from warehouse.engine import DuckDB, first_lines
from warehouse.errors import WarehouseError
from warehouse.query import selection
from warehouse.query.inventory import read_inventory
from warehouse.request import Request
from warehouse.store import database


class _Summary:
    """A snapshot without pairs. Its empty tables must not pass for an empty sample."""

    def __init__(self, db: DuckDB) -> None:
        self.db = db

    def _checked(self, sql: str) -> str:
        if re.search(r"_store\.(pair|forecast|observation)\b", sql):
            raise WarehouseError(
                "This snapshot was published with --summary and has no pairs or observations, which the request needs. "
                "It answers strata of time, lead and model, at the defined thresholds and schemes."
            )
        return sql

    def frame(self, sql: str) -> pl.DataFrame:
        return self.db.frame(self._checked(sql))

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self.db.rows(self._checked(sql))


def in_warehouse(db: DuckDB) -> Data:
    inventory = read_inventory(db)
    return Data(_Summary(db) if inventory.summary_only else db, inventory)


@contextmanager
def opened(path: Path, memory_limit: str | None, request: Request) -> Iterator[Data]:
    try:
        with _opened(path, memory_limit, request) as data:
            yield data
    except (duckdb.BinderException, duckdb.ConversionException) as error:
        written = [f'--where "{text}"' for text in request.where]
        written += [f'--group-by "{text}"' for text in request.group_by if not re.fullmatch(r"[\w, ]*", text)]
        if not written:
            raise
        raise WarehouseError(
            f"Cannot compute {' with '.join(written)}. Dates and text go in single quotes, as in "
            f"date >= '2024-01-10'; month is a number, and lead a number of hours. ({first_lines(error)})"
        ) from error


@contextmanager
def _opened(path: Path, memory_limit: str | None, request: Request) -> Iterator[Data]:
    if request.archive is None:
        with database.reading(path, memory_limit) as db:
            yield in_warehouse(db)
        return
    from warehouse.archive import reading, spark

    with closing(DuckDB(memory_limit)) as db:
        archive = reading.open_archive(db, Path(request.archive).expanduser())
        if request.engine == "duckdb":
            yield Data(db, archive.inventory)
            return
        selected = selection.select(archive.inventory, request)
        spark.check_request(request, [score for cases in selected for score in choices.scores(cases, request)])
        with spark.running(archive, request.master) as engine:
            yield Data(engine, archive.inventory)
