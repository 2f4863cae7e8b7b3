"""The planner's SQL in Spark's dialect. sqlglot does the work; this covers what it leaves or gets subtly wrong."""

from collections.abc import Callable
from typing import ClassVar

import sqlglot
from sqlglot import exp
from sqlglot.generators.spark import SparkGenerator

from warehouse.errors import WarehouseError

_PRESENT = "filter(arg0, v -> v IS NOT NULL)"
_SUM = f"aggregate({_PRESENT}, CAST(0 AS DOUBLE), (a, v) -> a + v)"
# An ensemble's mean may fall on a threshold, so it must agree with DuckDB's to the last bit: Kahan's sum, step by step.
_MEAN = f"""aggregate({_PRESENT}, named_struct('total', 0D, 'lost', 0D),
    (a, v) -> named_struct('total', a.total + (v - a.lost), 'lost', (a.total + (v - a.lost) - a.total) - (v - a.lost)),
    a -> a.total / size({_PRESENT}) + a.lost / size({_PRESENT}))"""
_FUNCTIONS = {
    # Spark has no compensated sums. What matters of them is that equal values have that value as their mean.
    "favg": "CASE WHEN min(arg0) = max(arg0) THEN min(arg0) ELSE avg(arg0) END",
    "isfinite": "NOT isnan(arg0)",  # Infinities fail the comparison that follows it.
    "fsum": "sum(arg0)",
    "to_seconds": "make_dt_interval(0, 0, 0, arg0)",
    "to_days": "make_dt_interval(arg0)",
    "list_count": f"size({_PRESENT})",
    "list_sum": _SUM,
    "list_aggregate": _MEAN,
}


class _Generator(SparkGenerator):
    # sqlglot would move every WITH to the top, where the steps of stacked queries clash. Spark can nest them.
    EXPRESSIONS_WITHOUT_NESTED_CTES: ClassVar[set[type[exp.Expr]]] = set()


def _filled(template: str, argument: exp.Expr) -> exp.Expr:
    def fill(node: exp.Expr) -> exp.Expr:
        return argument.copy() if isinstance(node, exp.Column) and node.name == "arg0" else node

    return sqlglot.parse_one(template, dialect="spark").transform(fill)


def _function(node: exp.Expr) -> exp.Expr | None:
    if isinstance(node, exp.Anonymous) and node.name.lower() in _FUNCTIONS:
        return _filled(_FUNCTIONS[node.name.lower()], node.expressions[0])
    if isinstance(node, exp.ToDays):
        return _filled(_FUNCTIONS["to_days"], node.this)
    return None


def _rounding_cast(node: exp.Expr) -> exp.Expr | None:
    """DuckDB rounds a number that is cast to an integer; Spark cuts it off."""
    if isinstance(node, exp.Cast) and node.to.is_type(*exp.DataType.INTEGER_TYPES):
        return exp.Cast(this=_filled("bround(CAST(arg0 AS DOUBLE))", node.this), to=node.to.copy())
    return None


def _element(node: exp.Expr) -> exp.Expr | None:
    """Counted from 1, and NULL past the end: a list may be shorter than its series has slots."""
    if not isinstance(node, exp.Bracket):
        return None
    if isinstance(node.expressions[0], exp.Slice):
        raise WarehouseError("--engine spark does not run slices such as [1:2]. For text, use substr.")
    return exp.Anonymous(this="try_element_at", expressions=[node.this.copy(), node.expressions[0].copy()])


def _view(node: exp.Expr) -> exp.Expr | None:
    """Temporary views have no schema."""
    if isinstance(node, exp.Table) and node.db == "_store":
        return exp.Table(this=exp.to_identifier(view_name(node.name)), alias=node.args.get("alias"))
    return None


PASSES: tuple[Callable[[exp.Expr], exp.Expr | None], ...] = (_function, _rounding_cast, _element, _view)


def view_name(table: str) -> str:
    return f"warehouse_{table}"


def for_spark(sql: str) -> str:
    try:
        tree = sqlglot.parse_one(sql, dialect="duckdb")
        for node in reversed(list(tree.dfs())):  # Innermost first, so that a replacement holds finished arguments.
            if changed := next(filter(None, (rewrite(node) for rewrite in PASSES)), None):
                node.replace(changed)
        return _Generator(dialect="spark", unsupported_level=sqlglot.ErrorLevel.RAISE).generate(tree)
    except sqlglot.errors.SqlglotError as error:
        raise WarehouseError(f"This request cannot be put in Spark's SQL: {error}") from None
