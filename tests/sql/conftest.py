"""A bare DuckDB client of either age, on the file that the fixture `archive` names."""

import json
import os
import subprocess
import sys
from pathlib import Path

import duckdb
import polars as pl
import pytest

OLD_CLIENT = """
import duckdb, json, sys
assert duckdb.__version__.startswith("1.4."), duckdb.__version__
connection = duckdb.connect(sys.argv[1], read_only=True)
result = connection.sql(sys.argv[2])
print(json.dumps([dict(zip(result.columns, row)) for row in result.fetchall()], default=float))
"""


@pytest.fixture
def current(archive, db):
    def query(sql):
        with duckdb.connect(db, read_only=True) as connection:
            result = connection.sql(sql)
            return pl.DataFrame(result.fetchall(), result.columns, orient="row", infer_schema_length=None)

    return query


def query_old_client(db, sql):
    folder = Path(sys.prefix) / "duckdb14"
    if not folder.is_dir():
        pytest.skip("no DuckDB 1.4 client in the environment's duckdb14 folder")
    environment = os.environ | {"PYTHONPATH": str(folder)}
    done = subprocess.run([sys.executable, "-c", OLD_CLIENT, db, sql], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return pl.DataFrame(json.loads(done.stdout))


@pytest.fixture
def old(archive, db):
    return lambda sql: query_old_client(db, sql)


@pytest.fixture(params=["current", "old"])
def client(request):
    return request.getfixturevalue(request.param)
