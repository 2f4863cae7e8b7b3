"""A DuckDB connection with bounded memory, UTC times and no downloads."""

import os
import re
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

import duckdb
import polars as pl

from warehouse.errors import WarehouseError
from warehouse.quoting import literal, quote

DEFAULT_MEMORY_LIMIT = "1GB"


class Engine(Protocol):
    """Anything that answers a query, written in DuckDB's dialect, with a small frame."""

    def frame(self, sql: str) -> pl.DataFrame: ...

    def rows(self, sql: str) -> list[tuple[Any, ...]]: ...


class _ArrowStream:
    """Hands DuckDB a Polars frame through the Arrow C interface, which needs no pyarrow."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self.frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.frame.__arrow_c_stream__(requested_schema)


class DuckDB:
    def __init__(self, memory_limit: str | None = None, beside: Path | None = None) -> None:
        self.connection = duckdb.connect(
            config={
                "memory_limit": f"{memory_bytes(memory_limit)}B",
                "temp_directory": str(work_path(beside)),
                "autoinstall_known_extensions": False,
                "autoload_known_extensions": False,
                "python_enable_replacements": False,
                # It cuts a scan into ranges of valid time. Runs overlap in that, so blocks are read many times.
                "disabled_optimizers": "partitioned_execution",
            }
        )
        self.run("SET GLOBAL TimeZone = 'UTC'; SET enable_progress_bar = false")

    def run(self, sql: str) -> None:
        self.connection.execute(sql)

    def rows(self, sql: str) -> list[tuple[Any, ...]]:
        return self.connection.execute(sql).fetchall()

    def value(self, sql: str) -> Any:
        """The first value of the result; for INSERT and DELETE, the number of rows."""
        rows = self.rows(sql)
        return rows[0][0] if rows else None

    def batches(self, sql: str, size: int = 50_000) -> Iterator[list[tuple[Any, ...]]]:
        """A long result in pieces. It has its own cursor, so other statements can run between them."""
        with self.connection.cursor() as cursor:
            cursor.execute(sql)
            while batch := cursor.fetchmany(size):
                yield batch

    def frame(self, sql: str) -> pl.DataFrame:
        """A result in types that every output format can hold. A length of time is in hours, as leads are."""
        relation = self.connection.sql(sql)
        columns = {quote(name): str(type_) for name, type_ in zip(relation.columns, relation.types, strict=True)}
        plain = {c: f"epoch({c}) / 3600" if type_ == "INTERVAL" else readable(c, type_) for c, type_ in columns.items()}
        if list(plain.values()) != list(plain):
            relation = relation.project(", ".join(f"{text} AS {name}" for name, text in plain.items()))
        # Run first, then hand over: an error inside an Arrow stream would come back as one of Polars.
        return pl.DataFrame(relation.materialize())

    def columns(self, relation: str) -> dict[str, str]:
        """Column names and their SQL types."""
        return {row[0]: row[1] for row in self.rows(f"DESCRIBE SELECT * FROM {relation}")}

    def insert(self, table: str, *rows: tuple[object, ...]) -> None:
        if rows:
            values = ", ".join(f"({', '.join(map(literal, row))})" for row in rows)
            self.run(f"INSERT INTO {table} VALUES {values}")

    @contextmanager
    def reading(self, frame: pl.DataFrame) -> Iterator[str]:
        """The name under which SQL can read a frame, for the length of the block."""
        name = f"frame_{uuid.uuid4().hex}"
        self.connection.register(name, stream := _ArrowStream(frame.cast({pl.Null: pl.String})))
        yield name
        self.connection.unregister(name)
        stream.frame = stream.frame.clear()  # A transaction keeps what was registered in it.

    def leave_room(self, share: float) -> None:
        """Give up a share of the memory limit, to work that Python does beside the queries."""
        size, unit = self.value("SELECT current_setting('memory_limit')").split()
        self.run(f"SET memory_limit = '{float(size) * (1 - share):.3f} {unit}'")

    def close(self) -> None:
        self.connection.close()


def memory_bytes(given: str | None) -> int:
    """
    >>> memory_bytes("1.5GB"), memory_bytes("2 KiB")
    (1500000000, 2048)
    """
    limit = given or os.environ.get("WAREHOUSE_MEMORY_LIMIT") or DEFAULT_MEMORY_LIMIT
    if not (match := re.fullmatch(r"(\d+(?:\.\d+)?)\s*([KMGT])(I?)B?", limit.strip().upper())):
        raise WarehouseError(f"'{limit}' is not a memory limit. Write it like 1GB or 512MB.")
    return round(float(match[1]) * float(1024 if match[3] else 1000) ** (1 + "KMGT".index(match[2])))


def readable(column: str, type_: str) -> str:
    """SQL for a column in a plain type, if its own is one that Polars or a CSV reader would stumble over."""
    if type_ in ("HUGEINT", "UHUGEINT"):
        return f"CAST({column} AS BIGINT)"
    if type_.startswith("DECIMAL") and type_.endswith(")"):
        return f"CAST({column} AS DOUBLE)"
    odd = ("INTERVAL", "UUID", "BIT", "BLOB", '"NULL"', "BIGNUM", "VARIANT", "TIME WITH TIME ZONE", "UNION(")
    return f"CAST({column} AS VARCHAR)" if any(name in type_ for name in odd) else column


def work_path(beside: Path | None) -> Path:
    """An unused path for working files: on the warehouse's disk, since /tmp is often memory."""
    suffix = f"work-{os.getpid()}-{uuid.uuid4().hex[:8]}"
    if folder := os.environ.get("WAREHOUSE_TEMP_DIR"):
        return Path(folder) / f"{beside.name if beside else 'warehouse'}.{suffix}"
    if beside and os.access(beside.parent, os.W_OK):
        return beside.with_name(f"{beside.name}.{suffix}")
    return Path(tempfile.gettempdir()) / f"warehouse.{suffix}"


def first_lines(error: Exception) -> str:
    """DuckDB's message without the generated SQL and the list of overloads that follow it."""
    text = re.split(r"\n\s*\n|\n\s*LINE \d|\n\s*Candidate functions", str(error))[0]
    return " ".join(text.split())


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn failures of the database and the disk into messages."""
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except duckdb.OutOfMemoryException as error:
        raise WarehouseError(
            f"Out of memory or of disk to spill to; nothing was changed. Raise --memory-limit or free some "
            f"space. ({first_lines(error)})"
        ) from error
    except duckdb.Error as error:
        raise WarehouseError(first_lines(error)) from error
    except BrokenPipeError:
        raise
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        raise WarehouseError(f"{where}{error.strerror or error}.") from error
    except RuntimeError as error:
        if "Query interrupted" in str(error):
            raise KeyboardInterrupt from None
        raise
