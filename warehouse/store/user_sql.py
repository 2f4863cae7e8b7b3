"""`warehouse sql`: one query of the user's, which may read the warehouse and files, and write nothing."""

import re
from contextlib import suppress
from itertools import pairwise

import duckdb
import polars as pl

from warehouse import limits
from warehouse.engine import DuckDB, readable
from warehouse.errors import WarehouseError

_WORD = re.compile(rb'"?(\w+)')
_ANALYZE = {"analyze", "analyse"}
_RUN_THEIR_ARGUMENT = {"query", "json_execute_serialized_sql"}


def run_query(db: DuckDB, query: str) -> pl.DataFrame:
    _guard(db, query)
    relation = db.connection.sql(query)
    casts = [readable(f"#{index}", str(type_)) for index, type_ in enumerate(relation.types, 1)]
    projected = relation.project(", ".join(f"{sql} AS c{i}" for i, sql in enumerate(casts)))
    frame = pl.DataFrame(projected.limit(limits.RESULT_ROWS + 1).materialize())
    if frame.height > limits.RESULT_ROWS:
        raise WarehouseError(
            f"The result has more than the limit of {limits.RESULT_ROWS:,} rows. Aggregate it, add a LIMIT, "
            "or use `warehouse export`."
        )
    names = relation.columns
    return frame.rename({f"c{i}": f"{n}_{names[:i].count(n)}" if n in names[:i] else n for i, n in enumerate(names)})


def _guard(db: DuckDB, query: str) -> None:
    """A read-only database does not stop COPY ... TO, which can stand inside an EXPLAIN ANALYZE or a WITH.

    Shutting off files altogether would also stop a query from reading them. So that is done only for a query that
    runs a further statement. The locked configuration keeps logs and profiles from being sent to a file.
    """
    statements, tokens = db.connection.extract_statements(query), _tokens(query)
    words = {word for word, _ in tokens}
    reads = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)
    if (
        len(statements) != 1
        or statements[0].type not in reads
        or words >= {"copy", "to"}
        or words >= {"export", "database"}
    ):
        raise WarehouseError("`warehouse sql` is read-only: give it one query. To save the result, use -o FILE.")
    if _may_run_another(db, query.encode(), tokens):
        db.run("SET enable_external_access = false")
    db.run("SET lock_configuration = true")


def _may_run_another(db: DuckDB, text: bytes, tokens: list[tuple[str, int]]) -> bool:
    words = [word for word, _ in tokens]
    if words[0] == "explain" and words[1] in _ANALYZE:
        with suppress(duckdb.Error):
            if db.connection.extract_statements(text[tokens[2][1] :].decode())[0].type == duckdb.StatementType.SELECT:
                words = words[2:]
    called = {word for (word, _), (_, following) in pairwise(tokens) if text.startswith(b"(", following)}
    return bool(_ANALYZE.intersection(words) or called & _RUN_THEIR_ARGUMENT)


def _tokens(query: str) -> list[tuple[str, int]]:
    """For each of DuckDB's own tokens: its word, if it is a keyword or a name, and the byte that it starts at."""
    text, kinds, tokens = query.encode(), (duckdb.token_type.keyword, duckdb.token_type.identifier), []
    for start, kind in duckdb.tokenize(query):
        if kind != duckdb.token_type.comment:
            word = _WORD.match(text, start) if kind in kinds else None
            tokens.append((word[1].decode().lower() if word else "", start))
    return tokens
