"""This module applies --rows. A column of text is read as a number or a time where the expression treats it as one."""

from dataclasses import replace

import duckdb
from sqlglot import exp

from warehouse import limits
from warehouse.errors import WarehouseError
from warehouse.notes import note
from warehouse.query import expressions
from warehouse.readers import reshaping
from warehouse.readers.mapping import times, vocabulary
from warehouse.readers.mapping.columns import find_column
from warehouse.readers.mapping.contents import Contents, Looks, looks_of
from warehouse.readers.mapping.numbers import Numbers
from warehouse.readers.table import Column, Table, Workspace
from warehouse.request.loading import LoadRequest

_EQUALITIES = (exp.EQ, exp.NEQ, exp.In)
_COMPARISONS = (*_EQUALITIES, exp.GT, exp.GTE, exp.LT, exp.LTE, exp.Between, exp.NullSafeEQ, exp.NullSafeNEQ)
_ARITHMETIC = (exp.Add, exp.Sub, exp.Mul, exp.Div, exp.IntDiv, exp.Mod, exp.Neg, exp.Abs, exp.Round, exp.Floor)
_OF_TIMES = (exp.Year, exp.Month, exp.Day, exp.Hour, exp.Minute, exp.Extract, exp.DayOfWeek, exp.TimestampTrunc)


def apply(table: Table, workspace: Workspace, options: LoadRequest) -> Table:
    binding = _Binding(replace(table), workspace, options)
    expression = expressions.parse_one(str(options.rows), "--rows")
    with limits.room_to_recurse():
        tree = expression.tree.copy()
        for node, sql in [(node, binding.sql_of(node)) for node in tree.find_all(exp.Column)]:
            tree = exp.Var(this=f"({sql})") if node is tree else tree
            node.replace(exp.Var(this=f"({sql})"))
        condition = replace(expression, tree=tree).bind({}, {})
    try:
        kept = reshaping.where(binding.table, condition, workspace)
    except (duckdb.BinderException, duckdb.CatalogException, duckdb.ConversionException) as error:
        raise WarehouseError(f"{table.name}: cannot apply --rows. {str(error).splitlines()[0]}") from None
    if kept.rows:
        note(f"{table.name}: --rows keeps {kept.rows:,} of {table.rows:,} rows.")
    kept.filtered_by, kept.unfiltered = binding.used, table.relation
    return replace(kept, empty_because=None if kept.rows else f"has no rows where {options.rows}")


class _Binding:
    """Writes the SQL for each column that --rows names. `table` gains a column for each time that is read."""

    def __init__(self, table: Table, workspace: Workspace, options: LoadRequest) -> None:
        self.table, self.workspace, self.options = table, workspace, options
        self.contents, self.used = Contents(table, workspace), set[Column]()
        self._times: dict[Column, str] = {}

    def sql_of(self, node: exp.Column) -> str:
        column = self._column(node)
        self.used.add(column)
        parent = node.parent
        while isinstance(parent, exp.Paren):
            parent = parent.parent
        if isinstance(parent, exp.Is):
            return column.text if self.contents.looks(column) is Looks.WORD else f"nullif({column.text}, 'NA')"
        if not column.is_text:
            return f"CAST({column.sql} AS TIMESTAMP)" if "ZONE" in column.type else column.sql
        wanted = self._wanted(column, node, parent)
        if wanted is Looks.NUMBER:
            return Numbers(self.table, [column], self.workspace, self.options).parsed(column)
        # An empty flag differs from 'X', though NULL would not.
        return self._time(column) if wanted is Looks.TIME else f"coalesce({column.text}, '')"

    def _column(self, node: exp.Column) -> Column:
        try:
            return find_column(self.table, ".".join(part.name for part in node.parts), "--rows")
        except WarehouseError as error:
            if isinstance(node.parent, _COMPARISONS) and node.arg_key != "this":
                raise WarehouseError(
                    f"{error} If it is a text value, put it in single quotes: '{node.name}'."
                ) from None
            raise

    def _wanted(self, column: Column, node: exp.Column, parent: exp.Expr | None) -> Looks | None:
        looks = self.contents.looks(column)
        if isinstance(parent, _OF_TIMES):
            return Looks.TIME
        if isinstance(parent, _ARITHMETIC):
            return Looks.TIME if parent.find(exp.Interval) else Looks.NUMBER
        if not isinstance(parent, _COMPARISONS):
            return None
        constants = [own for own in parent.iter_expressions() if isinstance(own, exp.Literal)]
        if texts := [own.name for own in constants if own.is_string]:
            are_times = all(looks_of(text) is Looks.TIME and text[4:5] == "-" and len(text) > 7 for text in texts)
            if looks is Looks.TIME and not are_times and not isinstance(parent, _EQUALITIES):
                raise WarehouseError(f"In --rows, compare '{column.name}' with a time such as '2024-01-31'.")
            return Looks.TIME if are_times and looks is not Looks.WORD else None
        is_station = vocabulary.standard_field_of(column.name) == "station"
        if constants and is_station and isinstance(parent, _EQUALITIES):
            for own in constants:
                own.set("is_string", True)  # 023000 and 23000 are two stations.
            return None
        return Looks.NUMBER if constants else looks

    def _time(self, column: Column) -> str:
        if column not in self._times:
            key = times.read_times(self.table, {"time": [column]}, self.workspace, self.options, spans=True)["time"]
            self._times[column] = name = f"time_of_{column.sql}"
            self.table.relation = f"(SELECT raw.*, {key.value} AS {name} FROM {self.table.relation} AS raw {key.join})"
        return self._times[column]
