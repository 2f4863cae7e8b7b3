"""Apache Spark as an engine for an archive."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import polars as pl

from warehouse import sql
from warehouse.archive.dialect import for_spark, view_name
from warehouse.archive.relations import Archive
from warehouse.errors import WarehouseError
from warehouse.extras import require

# As in DuckDB: times are UTC, and an impossible division or cast in a branch not taken is no error.
_SETTINGS = {
    "spark.sql.session.timeZone": "UTC",
    "spark.sql.ansi.enabled": "false",
    "spark.sql.legacy.sizeOfNull": "false",
}
_TYPES: dict[str, Any] = {
    **dict.fromkeys(("byte", "short", "integer", "long"), pl.Int64),
    **dict.fromkeys(("float", "double", "decimal"), pl.Float64),
    **dict.fromkeys(("timestamp", "timestamp_ntz"), pl.Datetime("us")),
    "boolean": pl.Boolean,
    "date": pl.Date,
}


class Spark:
    def __init__(self, session: Any, archive: Archive) -> None:
        self.session, self.archive, self._ready = session, archive, set[str]()

    def _prepare(self, query: str) -> None:
        """Defines the relations that a query reads. Each set of files costs a job, so no others are defined."""
        for name in sorted(sql.bare_tables_in(query) - self._ready):
            if name in self.archive.files:
                # Spark takes every path for a glob.
                files = (str(file.resolve()) for file in self.archive.files[name])
                paths = ["".join("\\" * (c in "*?[]{}\\") + c for c in file) for file in files]
                self.session.read.option("mergeSchema", "true").parquet(*paths).createOrReplaceTempView(name)
            elif name in self.archive.lists:
                self._listed(self.archive.lists[name]).createOrReplaceTempView(name)
            self._ready.add(name)
        for name in sorted(sql.tables_in(query)):
            if view_name(name) not in self._ready:
                self._prepare(select := self.archive.views[name])
                self.session.sql(f"CREATE TEMPORARY VIEW {view_name(name)} AS {for_spark(select)}")
                self._ready.add(view_name(name))

    def _listed(self, rows: pl.DataFrame) -> Any:
        """As one constant, since `createDataFrame` would need Python on the executors."""
        from pyspark.sql import functions

        schema = f"ARRAY<STRUCT<{', '.join(f'{name}: STRING' for name in rows.columns)}>>"
        parsed = functions.from_json(functions.lit(rows.write_json()), schema)
        return self.session.range(0, 1, 1, 1).select(functions.inline(parsed))

    def _collect(self, query: str) -> tuple[Any, list[Any]]:
        from py4j.protocol import Py4JError
        from pyspark.errors import PySparkException

        try:
            self._prepare(query)
            result = self.session.sql(for_spark(query))
            # PySpark would hand over a zoned time in this machine's zone.
            plain = [f"CAST({_quoted(f.name)} AS {_plain(f.dataType)}) AS {_quoted(f.name)}" for f in result.schema]
            return result.schema, (
                result.selectExpr(*plain) if any(map(_needs_cast, result.schema)) else result
            ).collect()
        except (PySparkException, Py4JError) as error:
            raise WarehouseError(f"Spark: {' '.join(str(error).splitlines()[:2])[:500]}") from None

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return [tuple(row) for row in self._collect(sql)[1]]

    def frame(self, sql: str) -> pl.DataFrame:
        schema, rows = self._collect(sql)
        types = {field.name: _TYPES.get(field.dataType.typeName(), pl.String) for field in schema}
        return pl.DataFrame([tuple(row) for row in rows], types, orient="row")


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _needs_cast(field: Any) -> bool:
    return field.dataType.typeName() in ("timestamp", "decimal")


def _plain(type_: Any) -> str:
    return {"timestamp": "TIMESTAMP_NTZ", "decimal": "DOUBLE", "void": "STRING"}.get(
        type_.typeName(), type_.simpleString()
    )


@contextmanager
def running(archive: Archive, master: str | None) -> Iterator[Spark]:
    """A session of its own on the Spark that is running already, or on one started and stopped here."""
    sessions = require("pyspark.sql", "spark", "--engine spark").SparkSession
    active = sessions.getActiveSession()
    base = active or _start(sessions, master or "local[*]")
    try:
        session = base.newSession()
        for name, value in _SETTINGS.items():
            session.conf.set(name, value)
        yield Spark(session, archive)
    finally:
        if not active:
            base.stop()


def _start(sessions: Any, master: str) -> Any:
    if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
        raise WarehouseError("--engine spark needs Java 17 or later. Install it, or set JAVA_HOME.")
    builder = sessions.builder.appName("warehouse").master(master).config("spark.log.level", "ERROR")
    builder = builder.config("spark.ui.showConsoleProgress", sys.stderr.isatty())
    if master.startswith("local"):
        os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
        os.environ.setdefault("SPARK_SCALA_VERSION", "2.13")  # A pip install has no script to set it for executors.
        local = {"spark.driver.host": "127.0.0.1", "spark.driver.bindAddress": "127.0.0.1", "spark.ui.enabled": "false"}
        builder = builder.config(map=local | {"spark.sql.shuffle.partitions": 4 * (os.cpu_count() or 1)})
    try:
        return builder.getOrCreate()
    except Exception as error:  # Py4J, the JVM and PySpark each raise their own.
        raise WarehouseError(
            f"Spark did not start at {master}; it needs Java 17. {' '.join(str(error).splitlines()[:2])}"
        ) from None
