"""Answering one question: holding the file, confining the connection, and the routes for programs."""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from warehouse import limits, notes, output, sql
from warehouse.diagrams import drawing, plotting, registry
from warehouse.engine import DuckDB, Engine, plain_errors
from warehouse.errors import WarehouseError, unknown
from warehouse.explorer import pages, parameters
from warehouse.explorer.memory import Memory, state_of
from warehouse.explorer.messages import LOADING, TEXT, Question, Reply, refusal
from warehouse.explorer.parameters import Given
from warehouse.query.pairs import OnlySummary, Pairs
from warehouse.query.reading import readings_in
from warehouse.request.reading import CompareOptions, Request, ScoreOptions
from warehouse.store import contents, database
from warehouse.verify import opening, scoring
from warehouse.verify.comparison import compare

_TABLES = {"json": "application/json", "csv": "text/csv; charset=utf-8"}
_FIGURES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
_NOTES_CHARACTERS = 3000
_IN_PLACE = "-- This reads fields from their files, so only `warehouse` itself can run it.\n"


class Answers:
    def __init__(self, path: Path, memory_limit: str) -> None:
        self.path, self.memory_limit = path, memory_limit
        self.memory = Memory()

    def reply(self, question: Question) -> Reply:
        state = state_of(self.path)
        try:
            with plain_errors(), notes.collect() as said, self.confined() as db:
                self.memory.follow((state, database.fact(db, "revision")))
                if question.route == "page":
                    return pages.page(db, self.path.name, question, self.memory)
                reply = _for_programs(db, question)
        except database.InUse:
            return refusal(question.route, 503, LOADING)
        except WarehouseError as error:
            return refusal(question.route, 400, str(error))
        told = [text[: _NOTES_CHARACTERS // len(said)] for text in said]
        return reply._replace(headers=(*reply.headers, *[("X-Warehouse-Notes", json.dumps(told))] * bool(told)))

    @contextmanager
    def confined(self) -> Iterator[DuckDB]:
        """Expressions are checked as for any command. Beyond that, DuckDB can open no file and change no setting."""
        with database.reading(self.path, self.memory_limit) as db:
            db.run("SET allowed_configs = ['disabled_optimizers']")  # Reading fields in place needs it.
            db.run("SET enable_external_access = false; SET lock_configuration = true")
            yield db


def _for_programs(db: DuckDB, question: Question) -> Reply:
    given, route = parameters.read(question.parameters, ["format"]), question.route
    formats = _FIGURES if route == "plot" else _TABLES
    if (format := given.pop("format", next(iter(formats)))) not in formats:
        raise unknown("format", format, formats)
    name = question.kind or route
    if route == "info":
        for option in given:
            raise unknown("option", option, ["format"])
        return _table(contents.series(db), format, name)
    pairs, request = opening.in_warehouse(db), Request.parse(**given)
    with opening.blaming_expressions(request):
        if route == "sql":
            text = _statements(pairs, name, given)
            return Reply(200, TEXT, (_IN_PLACE * bool(readings_in(text)) + text).encode())
        if route != "plot":
            return _table(_numbers(pairs, route, name, given), format, name)
        figure = plotting.plot(pairs, registry.find(name, request, drawn=True), request)
        return Reply(200, _FIGURES[format], drawing.render(figure, format), _saved_as(name, format))


def _numbers(pairs: Pairs, route: str, kind: str, given: Given) -> pl.DataFrame:
    if route == "score":
        return scoring.score(pairs, ScoreOptions.parse(**given).request).table
    if route == "compare":
        return compare(pairs, CompareOptions.parse(**given).request).table
    diagram = registry.find(kind, request := Request.parse(**given))
    return diagram.numbers(pairs, diagram.prepare(pairs, request)).table


def _table(frame: pl.DataFrame, format: str, name: str) -> Reply:
    if frame.height > limits.SERVED_ROWS:
        raise WarehouseError(
            f"The result has more than the server's limit of {limits.SERVED_ROWS:,} rows. Group by less, narrow it "
            "with where, or run the command."
        )
    return Reply(
        200, _TABLES[format], output.as_bytes(frame, format), _saved_as(name, format) if format == "csv" else ()
    )


def _saved_as(name: str, format: str) -> tuple[tuple[str, str], ...]:
    """`name` is that of a route or of a diagram that was found."""
    return (("Content-Disposition", f'attachment; filename="{name}.{format}"'),)


@dataclass
class _Recording:
    """An engine that keeps the queries whose results become tables."""

    engine: Engine
    queries: list[str] = field(default_factory=list)

    def frame(self, sql: str) -> pl.DataFrame:
        self.queries.append(sql)
        return self.engine.frame(sql)

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self.engine.rows(sql)


def _statements(pairs: Pairs, kind: str, given: Given) -> str:
    """For scores, what --explain prints. For any other table, the queries that it has just run."""
    request, route = Request.parse(**given), "score" if kind == "scores" else "table"
    diagram = registry.find("score" if kind == "scores" else kind, request)
    if diagram.numbers is scoring.score:
        with suppress(OnlySummary):  # Some of the models may still have been answered.
            return scoring.explain(pairs, request if kind == "scores" else diagram.prepare(pairs, request))
    recording = _Recording(pairs.engine)
    _numbers(replace(pairs, engine=recording), route, kind, given)
    names = ", ".join(f"{series.id} is {json.dumps(str(series))}" for series in pairs.inventory.of_side("forecast"))
    heading = f"-- The statistics behind the table {kind}. In series_id, {names}."
    return "\n\n".join([heading, *(f"{sql.pretty(query)};" for query in list(dict.fromkeys(recording.queries))[:20])])
