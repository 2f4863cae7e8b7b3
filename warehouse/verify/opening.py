"""Where a request's pairs come from: the warehouse, or an archive read by DuckDB or Spark."""

import re
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import duckdb

from warehouse import notes
from warehouse.engine import DuckDB, first_lines
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.model.kinds import Unsuited
from warehouse.query import baselines, selection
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
        coverage.check(request, selected := _to_score(inventory, request))
        archive = archive.only_pairs_of(model for cases, _ in selected for model in cases.models)
        with spark.running(archive, request.master) as engine:
            yield Pairs(engine, inventory)


def _to_score(inventory: Inventory, request: Request) -> list[tuple[Cases, list[Score]]]:
    """Each set of cases that `score` or `compare` will read, with its scores. They give their own notes later."""
    with notes.collect():
        if request.baseline is None:
            return [(cases, defaults.scores(cases, request)) for cases in selection.select(inventory, request)]
        if is_stored := request.baseline in {series.name for series in inventory.series.values()}:
            models = request.model or sorted({series.name for series in inventory.of_side("forecast")})
            request = replace(request, model=(*models, request.baseline))
        selected = [replace(c, models=(model,)) for c in selection.select(inventory, request) for model in c.models]
        found: list[tuple[Cases, list[Score]]] = []
        for cases in (cases for cases in selected if cases.model.name != request.baseline):
            bases = [one for one in selected if (one.model.name, one.source) == (request.baseline, cases.source)]
            found += [(one, []) for one in (cases, *bases)]
            if not is_stored and request.baseline in baselines.NAMES:
                with suppress(Unsuited):
                    bases = [baselines.standing_in(cases, request.baseline)]
            found += [(cases, defaults.for_both(cases, base, request)[1]) for base in bases]
        return found
