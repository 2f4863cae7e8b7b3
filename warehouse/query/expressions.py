"""The expressions that users write in --group-by, --where and `define stratum`: parsed, checked and bound."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime

import sqlglot
from sqlglot import exp

from warehouse import limits
from warehouse.errors import WarehouseError, unknown

_NOT_PER_CASE = (exp.AggFunc, exp.Window, exp.Star, exp.Placeholder, exp.Parameter, exp.Columns)
_NOT_REPEATABLE = {
    "rand",
    "random",
    "uuid",
    "getenv",
    "getvariable",
    "current_setting",
    "nextval",
    "sleep_ms",
    "setseed",
    "write_log",
    "json_serialize_plan",
}
_CLOCK = re.compile(r"now|today|(get_)?current_?(local)?(date|time|timestamp)|localtime(stamp)?|transaction_timestamp")
_COMPARISONS = (exp.EQ, exp.NEQ, exp.NullSafeEQ, exp.NullSafeNEQ, exp.In)
_ZONED_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d(:\d\d){0,2}(Z|[+-]\d\d(:?\d\d)?)")
_BARE_NAME = re.compile(r"(?!(true|false|null)$)[a-z][a-z0-9_]{0,99}")


@dataclass(frozen=True)
class Column:
    """Something that an expression can name."""

    sql: str
    is_text: bool = False


@dataclass(frozen=True)
class Expression:
    name: str
    """What its column in a result is called."""
    tree: exp.Expr
    option: str

    @property
    def meaning(self) -> str:
        """The same for two spellings of one expression; for a lone column, its name."""
        with limits.room_to_recurse():
            return _name(self.tree)

    @property
    def names(self) -> set[str]:
        return {column.name.lower() for column in self.tree.find_all(exp.Column)}

    def bind(self, columns: Mapping[str, Column], strata: Mapping[str, str], within: tuple[str, ...] = ()) -> str:
        """SQL over the stored tables. `strata` are the defined ones, which are written out."""

        def resolve(node: exp.Column) -> str:
            name = node.name.lower() if not node.table else node.sql("duckdb")
            if name in columns:
                return columns[name].sql
            if name in within:
                raise WarehouseError(f"The stratum '{name}' is defined in terms of itself.")
            if name in strata:
                return parse_one(strata[name], f"the stratum '{name}'").bind(columns, strata, (*within, name))
            what = "stratum" if node.parent is None and self.option == "--group-by" else "column"
            error = unknown(what, node.name if not node.table else name, [*columns, *strata], self.option)
            if isinstance(node.parent, _COMPARISONS) and node.arg_key != "this":
                raise WarehouseError(f"{error} If it is a text value, put it in single quotes: '{node.name}'.")
            raise error

        def rewrite(node: exp.Expr) -> exp.Expr:
            if isinstance(node, _COMPARISONS):
                _compare_text_with_text(node, columns)
            if isinstance(node, exp.Column):
                return exp.Var(this=f"({resolve(node)})")
            if isinstance(node, exp.Literal) and node.is_string and _ZONED_TIME.fullmatch(node.name):
                return _in_utc(node)
            return node

        with limits.room_to_recurse():
            return self.tree.transform(rewrite).sql("duckdb", comments=False)

    def with_its_strata(self, strata: Mapping[str, str]) -> list["Expression"]:
        """This expression, and the defined strata that it names, directly or through others."""
        found = {self.meaning: self}
        waiting = [self]
        while waiting:
            for name in waiting.pop().names & strata.keys():
                stratum = parse_one(strata[name], f"the stratum '{name}'")
                if found.setdefault(stratum.meaning, stratum) is stratum:
                    waiting.append(stratum)
        return list(found.values())


def parse(text: str, option: str) -> list[Expression]:
    """A comma-separated list of expressions, each with an optional `AS name`."""
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise WarehouseError(f"{option} is longer than the limit of {limits.EXPRESSION_CHARACTERS:,} characters.")
    names = [name.strip() for name in text.split(",")]
    if all(map(_BARE_NAME.fullmatch, names)):  # A column of the user's may have the name of a SQL keyword.
        return [Expression(name, exp.column(name), option) for name in names]
    too_deep = WarehouseError(f"{option} is nested deeper than the limit of {limits.EXPRESSION_DEPTH} levels.")
    try:
        with limits.room_to_recurse():
            statements = sqlglot.parse(f"SELECT {text}", dialect="duckdb")
    except (RecursionError, sqlglot.errors.SqlglotError) as error:
        if isinstance(error.__cause__ or error.__context__ or error, RecursionError):
            raise too_deep from None
        details = getattr(error, "errors", None)
        near = f" near '{details[0]['highlight']}'" if details else ""
        raise WarehouseError(f'Cannot read {option} "{text[:200]}"{near}. It must be a SQL expression.') from None
    select = statements[0]
    only = WarehouseError(f"{option} takes expressions only: no subquery, no clause and no second statement.")
    if len(statements) > 1 or not isinstance(select, exp.Select) or not select.expressions:
        raise only
    if any(value for key, value in select.args.items() if key != "expressions"):
        raise only
    level: list[exp.Expr] = list(select.expressions)
    for _ in range(limits.EXPRESSION_DEPTH):
        for node in level:
            if isinstance(node, (exp.Query, exp.Table, exp.Unnest, exp.Explode)) or node.args.get("field"):
                raise only
            _check_per_case(node, option)
        level = [child for node in level for child in node.iter_expressions()]
    if level:
        raise too_deep
    with limits.room_to_recurse():
        return [Expression(_name(node), node.unalias().copy(), option) for node in select.expressions]


def parse_one(text: str, option: str) -> Expression:
    first, *rest = parse(text, option)
    if rest:
        raise WarehouseError(f"{option} takes one expression. Join conditions with AND or OR.")
    return first


def _name(node: exp.Expr) -> str:
    if isinstance(node, exp.Alias):
        return node.alias
    return node.name.lower() if isinstance(node, exp.Column) else node.sql("duckdb", comments=False)


def _function(node: exp.Expr) -> str:
    return (node.name if isinstance(node, exp.Anonymous) else node.key).lower() if isinstance(node, exp.Func) else ""


def reads_clock(tree: exp.Expr) -> bool:
    return any(_CLOCK.fullmatch(_function(node)) for node in tree.walk())


def _check_per_case(node: exp.Expr, option: str) -> None:
    if isinstance(node, _NOT_PER_CASE) or _function(node) in _NOT_REPEATABLE:
        raise WarehouseError(
            f"{option} cannot use {node.sql('duckdb')[:80]}: an expression must depend on one pair alone."
        )


def _compare_text_with_text(node: exp.Expr, columns: Mapping[str, Column]) -> None:
    """In `station = 23000`, make the number text. SQL would make the ids numbers, and match 023000 too."""
    operands = list(node.iter_expressions())
    names = [operand.name.lower() for operand in operands if isinstance(operand, exp.Column)]
    if any(name in columns and columns[name].is_text for name in names):
        for operand in operands:
            if isinstance(operand, exp.Literal):
                operand.set("is_string", True)


def _in_utc(node: exp.Literal) -> exp.Expr:
    """DuckDB drops the offset when it compares text with a TIMESTAMP."""
    try:
        moment = datetime.fromisoformat(node.name).astimezone(UTC)
    except ValueError:
        return node
    return exp.Literal.string(moment.replace(tzinfo=None).isoformat(" "))
