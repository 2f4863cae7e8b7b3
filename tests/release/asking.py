"""The three ways to put a question: a command, a Python call, and a DuckDB client that knows nothing of us.

A question is a function from a `Warehouse` to an answer.
"""

import io
import json
import shlex
import traceback
from contextlib import redirect_stderr, redirect_stdout

import duckdb

from tests.release.answers import as_json, table
from warehouse import WarehouseError
from warehouse.cli import main


def ask(questions, w, strict=False):
    """Unless `strict`, a question that raises has the error for its answer, so that the others are still asked."""
    answers = {}
    for name, question in questions.items():
        try:
            answers[name] = as_json(question(w))
        except Exception as error:
            if strict:
                error.add_note(f"The question was: {name}")
                raise
            place = traceback.extract_tb(error.__traceback__)[-1]
            answers[name] = f"{type(error).__name__} in {place.name}: {error}"
    return answers


def printed(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = main([*map(str, arguments)])
    if status:
        raise WarehouseError(f"exit status {status}: {err.getvalue()}")
    return out.getvalue()


def json_table(text):
    records = json.loads(text)
    return table(list(records[0]), [record.values() for record in records])


def command(line):
    return lambda w: json_table(printed(*shlex.split(line), "--db", w.path, "--format", "json"))


def through_client(queries):
    """One connection for all the queries, which may give their rows in any order."""

    def question(w):
        with duckdb.connect(w.path, read_only=True) as client:
            return {name: _fetched(client, query) for name, query in queries.items()}

    return question


def _fetched(client, query):
    try:
        result = client.sql(query)
        return table(result.columns, result.fetchall(), [str(type_) for type_ in result.types], ordered=False)
    except duckdb.Error as error:
        error.add_note(query)
        raise


def refused(question):
    def is_refused(w):
        try:
            question(w)
        except WarehouseError:
            return True
        return False

    return is_refused


def format_version(path):
    with duckdb.connect(path, read_only=True) as client:
        return int(client.sql("SELECT value FROM _store.meta WHERE key = 'format_version'").fetchall()[0][0])
