"""What an opened archive consists of: files, and views over them that DuckDB has ready and Spark can repeat."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl
from sqlglot import exp

from warehouse import sql
from warehouse.archive import layout
from warehouse.engine import DuckDB
from warehouse.errors import WarehouseError
from warehouse.model.inventory import Inventory
from warehouse.model.series import Series
from warehouse.quoting import quote
from warehouse.readers.table import path_literal


@dataclass
class Archive:
    db: DuckDB
    root: Path
    inventory: Inventory
    checked: Mapping[str, int]
    """The size of each file that `export` wrote."""
    files: dict[str, list[Path]] = field(default_factory=dict)
    """The Parquet files behind each raw relation."""
    lists: dict[str, pl.DataFrame] = field(default_factory=dict)
    """Raw relations of text that were worked out on opening, and that no file holds."""
    views: dict[str, str] = field(default_factory=dict)
    """The relations of the schema _store."""
    pairs: dict[Series, list[str]] = field(default_factory=dict)
    """The relations that _store.pair stacks, by model."""

    def register(self, name: str, files: list[Path]) -> dict[str, str]:
        """Returns the columns and their types."""
        for file in (file for file in files if not file.is_file()):
            raise WarehouseError(f"{file} is missing, and the rest of the archive needs it.")
        self.files[name] = files
        self.db.run(
            f"CREATE VIEW {name} AS FROM read_parquet([{', '.join(map(path_literal, files))}], "
            "hive_partitioning = false, union_by_name = true)"
        )
        return {column.lower(): type_ for column, type_ in self.db.columns(name).items()}

    def is_checked(self, name: str) -> bool:
        """Whether the files of a raw relation are as `export` wrote them."""
        return layout.sizes(self.root, self.files[name]).items() <= self.checked.items()

    def keep(self, name: str, rows: pl.DataFrame) -> None:
        self.lists[name] = rows
        with self.db.reading(rows) as given:
            self.db.run(f"CREATE TABLE {name} AS FROM {given}")

    def define(self, name: str, select: str, kind: str = "VIEW") -> None:
        self.views[name] = select
        self.db.run(f"CREATE {kind} _store.{name} AS {select}")

    def stack(self, table: str, relations: list[str]) -> None:
        """One of a warehouse's tables, from the rows of these relations. There may be none."""
        self.define(table, sql.union(relations) if relations else _without_rows(table))

    def only_pairs_of(self, models: Iterable[Series]) -> "Archive":
        """For Spark, which analyses every branch of a view each time that a query names it."""
        wanted = {model.id for model in models}
        own = [relation for model, relations in self.pairs.items() if model.id in wanted for relation in relations]
        return replace(self, views=self.views | {"pair": sql.union(own) if own else _without_rows("pair")})


def _without_rows(table: str) -> str:
    columns = sql.parsed(sql.read(f"schema/{table}")).find_all(exp.ColumnDef, bfs=False)
    nulls = (f"CAST(NULL AS {column.args['kind'].sql('duckdb')}) AS {quote(column.name)}" for column in columns)
    return f"SELECT {', '.join(nulls)} WHERE false"
