"""Where a request's pairs come from: the warehouse, or an archive read by DuckDB or Spark."""

import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager
from functools import partial
from pathlib import Path

import duckdb

from warehouse import notes
from warehouse.engine import DuckDB, first_lines
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.query import selection
from warehouse.query.cases import Cases
from warehouse.query.pairs import Pairs
from warehouse.query.reading import Reading
from warehouse.request.reading import Request
from warehouse.scores.score import Score
from warehouse.store import database
from warehouse.store.inventory import read_inventory
from warehouse.verify import defaults


def in_warehouse(db: DuckDB, known: Inventory | None = None) -> Pairs:
    inventory = known or read_inventory(db)

    def reading(tables: Mapping[str, Reading]) -> AbstractContextManager[object]:
        from warehouse.store.in_place import streaming  # The readers are slow to import.

        return streaming.as_tables(db, inventory, tables)

    return Pairs(db, inventory.with_medians(), reading)


@contextmanager
def opened(path: Path, memory_limit: str | None, request: Request) -> Iterator[Pairs]:
    with blaming_expressions(request), _opened(path, memory_limit, request) as pairs:
        yield pairs


@contextmanager
def blaming_expressions(request: Request) -> Iterator[None]:
    """A type that does not fit can only come from what the user wrote."""
    try:
        yield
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
def _opened(path: Path, memory_limit: str | None, request: Request) -> Iterator[Pairs]:
    if request.archive is None:
        with database.reading(path, memory_limit) as db:
            yield in_warehouse(db)
        return
    from warehouse.archive import coverage, reading, spark, sums

    with closing(DuckDB(memory_limit)) as db:
        archive = reading.open_archive(db, Path(request.archive).expanduser(), request)
        inventory = archive.inventory.with_medians()
        if request.engine == "duckdb":
            yield Pairs(db, inventory, partial(sums.refuse_cells, archive, request))
            return
        coverage.check(request, selected := _to_score(Pairs(db, inventory), request))
        archive = archive.only_pairs_of(model for cases, _ in selected for model in cases.models)
        with spark.running(archive, request.master) as engine:
            yield Pairs(engine, inventory)


def _to_score(pairs: Pairs, request: Request) -> list[tuple[Cases, list[Score]]]:
    """Each set of cases that `score` or `compare` will read, with its scores. They give their own notes later."""
    from warehouse.verify.contests import Entrants

    with notes.collect():
        if request.baseline is not None:
            return Entrants(pairs, request).with_scores()
        return [(cases, defaults.scores(cases, request)) for cases in selection.select(pairs.inventory, request)]
