"""The planner's SQL in Spark's dialect. sqlglot does the work; this covers what it leaves or gets subtly wrong."""

from collections.abc import Callable
from typing import ClassVar

import sqlglot
from sqlglot import exp
from sqlglot.generators.spark import SparkGenerator

from warehouse.errors import WarehouseError
from warehouse.sql import parsed

_PRESENT = "filter(arg0, v -> v IS NOT NULL)"
_SUM = f"aggregate({_PRESENT}, CAST(0 AS DOUBLE), (a, v) -> a + v)"
# An ensemble's mean may fall on a threshold, so it must agree with DuckDB's to the last bit: Kahan's sum, step by step.
_MEAN = f"""aggregate({_PRESENT}, named_struct('total', 0D, 'lost', 0D),
    (a, v) -> named_struct('total', a.total + (v - a.lost), 'lost', (a.total + (v - a.lost) - a.total) - (v - a.lost)),
    a -> a.total / size({_PRESENT}) + a.lost / size({_PRESENT}))"""
_QUOTIENT = "CAST(arg0 AS DOUBLE) / arg1"
_DIVISION = f"CASE WHEN arg1 = 0 THEN arg0 * double('inf') ELSE {_QUOTIENT} END"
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


def _filled(template: str, *arguments: exp.Expr) -> exp.Expr:
    named = {f"arg{index}": exp.Paren(this=argument.copy()) for index, argument in enumerate(arguments)}

    def fill(node: exp.Expr) -> exp.Expr:
        return named[node.name].copy() if isinstance(node, exp.Column) and node.name in named else node

    return exp.Paren(this=sqlglot.parse_one(template, dialect="spark").transform(fill))


def _function(node: exp.Expr) -> exp.Expr | None:
    if isinstance(node, exp.Anonymous) and node.name.lower() in _FUNCTIONS:
        return _filled(_FUNCTIONS[node.name.lower()], node.expressions[0])
    if isinstance(node, exp.ToDays):
        return _filled(_FUNCTIONS["to_days"], node.this)
    return None


def _arithmetic(node: exp.Expr) -> exp.Expr | None:
    """Where DuckDB gives an infinity or NaN, Spark gives NULL or the largest integer; and it rounds in decimal."""
    if isinstance(node, exp.Div):
        by_constant = node.expression.unnest().is_number and float(node.expression.unnest().sql()) != 0
        return _filled(_QUOTIENT if by_constant else _DIVISION, node.this, node.expression)
    if isinstance(node, (exp.Floor, exp.Ceil)):
        return _filled(f"CASE WHEN abs(arg0) < 1e15 THEN CAST({node.key}(arg0) AS DOUBLE) ELSE arg0 END", node.this)
    if isinstance(node, exp.Round) and (decimals := node.args.get("decimals")):
        return _filled("round(CAST(arg0 AS DOUBLE) * power(10, arg1)) / power(10, arg1)", node.this, decimals)
    if isinstance(node, exp.Ln):
        return _logarithm("ln", node.this)
    if isinstance(node, exp.Log):
        base, value = (node.this, node.expression) if node.expression else (exp.Literal.number(10), node.this)
        if base.is_number and base.name in ("2", "10"):
            return _logarithm(f"log{base.name}", value)
        return _filled(_DIVISION, _logarithm("log10", value), _logarithm("log10", base))
    return exp.Anonymous(this="weekofyear", expressions=[node.this.copy()]) if isinstance(node, exp.Week) else None


def _logarithm(function: str, value: exp.Expr) -> exp.Expr:
    plain = exp.Anonymous(this=function, expressions=[value.copy()])
    return _filled(
        "CASE WHEN arg0 > 0 THEN arg1 WHEN arg0 = 0 THEN double('-inf') WHEN arg0 < 0 THEN double('nan') END",
        value,
        plain,
    )


def _rounding_cast(node: exp.Expr) -> exp.Expr | None:
    """DuckDB rounds a number that is cast to an integer; Spark cuts it off."""
    if isinstance(node, exp.Cast) and node.to.is_type(*exp.DataType.INTEGER_TYPES):
        return exp.Cast(this=_filled("bround(CAST(arg0 AS DOUBLE))", node.this), to=node.to.copy())
    return None


def _element(node: exp.Expr) -> exp.Expr | None:
    """Counted from 1, and NULL past the end: a list may be shorter than its series has slots."""
    if not isinstance(node, exp.Bracket):
        return None
    return exp.Anonymous(this="try_element_at", expressions=[node.this.copy(), node.expressions[0].copy()])


def _as_of(node: exp.Expr) -> exp.Expr | None:
    """Spark has no ASOF join. The last row at or below a value is the one whose successor lies above it."""
    if not (isinstance(node, exp.Join) and node.method == "ASOF"):
        return None
    table, on = node.this.copy(), node.args["on"].copy()
    same, at_most = on.this, on.expression
    assert isinstance(same, exp.EQ) and isinstance(at_most, exp.LTE) and at_most.this.table == table.alias
    following = f"lead({at_most.this.sql()}) OVER (PARTITION BY {same.this.sql()} ORDER BY {at_most.this.sql()})"
    rows = exp.select("*", f"{following} AS following").from_(table).subquery(table.alias)
    above = _filled("arg0 IS NULL OR arg0 > arg1", exp.column("following", table.alias), at_most.expression)
    return exp.Join(this=rows, side=node.side, on=exp.and_(on, above))


def _overlap(node: exp.Expr) -> exp.Expr | None:
    if isinstance(node, exp.ArrayOverlaps):
        return exp.Anonymous(this="arrays_overlap", expressions=[node.this.copy(), node.expression.copy()])
    return None


def _view(node: exp.Expr) -> exp.Expr | None:
    """Temporary views have no schema."""
    if isinstance(node, exp.Table) and node.db == "_store":
        return exp.Table(this=exp.to_identifier(view_name(node.name)), alias=node.args.get("alias"))
    return None


PASSES: tuple[Callable[[exp.Expr], exp.Expr | None], ...] = (
    _function,
    _arithmetic,
    _rounding_cast,
    _element,
    _as_of,
    _overlap,
    _view,
)


def view_name(table: str) -> str:
    return f"warehouse_{table}"


def for_spark(sql: str) -> str:
    try:
        tree = parsed(sql).copy()
        for node in reversed(list(tree.dfs())):  # Innermost first, so that a replacement holds finished arguments.
            if changed := next(filter(None, (rewrite(node) for rewrite in PASSES)), None):
                node.replace(changed)
        return _Generator(dialect="spark", unsupported_level=sqlglot.ErrorLevel.RAISE).generate(tree)
    except sqlglot.errors.SqlglotError as error:
        raise WarehouseError(f"This request cannot be put in Spark's SQL: {error}") from None
