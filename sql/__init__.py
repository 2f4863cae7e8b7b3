"""The SQL files in this folder, and filling them in through sqlglot's tree.

Each file is one whole statement that DuckDB parses. Four things in it can vary:

- `$name` stands for a value, an expression or a list of them.
- A table that the file's heading calls an input stands for the relation given under that name.
- A column named `each_...` is written once for each entry given under that name.
- `formula.name(...)` is replaced by its definition in formulas.sql, so that Spark and old clients can run it too.

What is filled in is SQL already: a user's text must have passed through `warehouse.quoting`.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache, cached_property, lru_cache
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import sqlglot
from sqlglot import exp

from warehouse.limits import room_to_recurse
from warehouse.quoting import literal, literals, quote

FOLDER = Path(__file__).parent

Value = str | int | float | datetime | None
Each = Mapping[str, Mapping[str, Value]]
"""For an `each_` column: the name of every copy, with what to fill into that copy."""
Filling = Value | Sequence[Value] | Each


def read(name: str) -> str:
    return (FOLDER / f"{name}.sql").read_text(encoding="utf-8")


def exists(name: str) -> bool:
    return (FOLDER / f"{name}.sql").exists()


def names(folder: str) -> list[str]:
    return sorted(path.stem for path in (FOLDER / folder).glob("*.sql"))


def heading(name: str) -> str:
    """The first paragraph of the comment that opens a file."""
    return " ".join(line[3:] for line in takewhile(lambda line: line.startswith("-- "), read(name).splitlines()))


def statement(name: str, /, **fillings: Filling) -> str:
    """A file's statement, filled in. A filling that the file has no place for is a mistake, and is refused."""
    outline, columns = _template(name)
    tree, used = outline.copy(), set[str]()
    for number, column in enumerate(_each_columns(tree)):
        copies, places = fillings[column.alias], columns[number].places
        assert isinstance(copies, Mapping)
        used |= {column.alias, *places}
        given = {key: {**fillings, **own} for key, own in copies.items()}
        bodies = {
            key: _each_copy(name, number, **{place: _hashable(own[place]) for place in places if place in own})
            for key, own in given.items()
        }
        _splice(column, [f"{body} AS {quote(key)}" for key, body in bodies.items()])
    text = _fill(tree, fillings, used)
    if unused := fillings.keys() - used:
        raise KeyError(f"sql/{name}.sql has no place for {sorted(unused)}")
    return text


def relation(name: str, /, **fillings: Filling) -> str:
    """A file's query in parentheses, ready to be the input of another."""
    return f"({statement(name, **fillings)})"


def values(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A small relation of constants."""
    listed = ", ".join(f"({literals(row)})" for row in rows)
    return f"(SELECT * FROM (VALUES {listed}) AS constants({', '.join(columns)}))"


def union(relations: Iterable[str]) -> str:
    return "(" + " UNION ALL ".join(f"SELECT * FROM {part} AS part" for part in relations) + ")"


@lru_cache(maxsize=2048)
def formula(name: str, *arguments: str) -> str:
    """One of the expressions in formulas.sql, applied to other SQL.

    >>> formula("pinball_loss", "f", "o", "0.9")
    '((o - f) * (0.9 - CAST(o < f AS INT)))'
    """
    return _text(_applied(name, [_finished(argument) for argument in arguments]))


@dataclass(frozen=True)
class Definition:
    """A named column of a file's query."""

    tree: exp.Expr

    @cached_property
    def sql(self) -> str:
        return _text(_with_formulas(exp.Paren(this=self.tree.unalias().copy())).this)

    @property
    def comment(self) -> str:
        return " ".join(line.strip() for node in self.tree.walk() for line in node.comments or ())


@cache
def definitions(name: str) -> dict[str, Definition]:
    select = _file(name)
    return {column.alias: Definition(column) for column in select.expressions if isinstance(column, exp.Alias)}


def defined(file: str, column: str, /, **fillings: Filling) -> str:
    """One column of a file's query, with whichever of these it has a place for."""
    return _fill(_with_formulas(exp.Paren(this=definitions(file)[column].tree.unalias().copy())), fillings, set())


@cache
def table_columns(table: str) -> list[str]:
    """The columns of one of the tables in schema/."""
    return [column.name for column in _file(f"schema/{table}").find_all(exp.ColumnDef, bfs=False)]


def substitute(expression: str, meanings: Mapping[str, str]) -> str:
    """An expression with other SQL in place of some of its names.

    >>> substitute("abs(error) + 'error'", {"error": "f - o"})
    "ABS((f - o)) + 'error'"
    """
    return _substituted(expression, tuple((name, meanings[name]) for name in names_in(expression) if name in meanings))


@lru_cache(maxsize=1024)
def _substituted(expression: str, used: tuple[tuple[str, str], ...]) -> str:
    tree, meanings = exp.Paren(this=parsed(expression).copy()), dict(used)
    for column in list(tree.find_all(exp.Column)):
        if not column.table and column.name in meanings:
            column.replace(_finished(meanings[column.name]))
    return _text(tree.this)


def over_list(expression: str, elements: str, element: str, meanings: Mapping[str, str]) -> str:
    """An expression whose sums are taken over a list instead of rows.

    >>> over_list("1 + sum(2 * x)", "[1, 2]", "e", {"x": "e"})
    '1 + (list_sum(list_transform([1, 2], lambda e: 2 * e)))'
    """
    tree = exp.Paren(this=parsed(expression).copy())
    for total in list(tree.find_all(exp.Sum)):
        term = substitute(_text(total.this), meanings)
        total.replace(_finished(f"list_sum(list_transform({elements}, lambda {element}: {term}))"))
    return _text(tree.this)


@lru_cache(maxsize=2048)
def columns_in(expression: str) -> tuple[tuple[str, str], ...]:
    """The table alias and the name of each column that an expression reads, in order of appearance."""
    found = parsed(expression).find_all(exp.Column, bfs=False)
    return tuple(dict.fromkeys((column.table, column.name) for column in found))


def names_in(*expressions: str) -> list[str]:
    """The columns that some expressions read without naming a table."""
    return list(dict.fromkeys(name for text in expressions for table, name in columns_in(text) if not table))


def tables_in(query: str) -> set[str]:
    """The tables of the schema _store that a query reads."""
    return {table.name for table in parsed(query).find_all(exp.Table) if table.db == "_store"}


def bare_tables_in(query: str) -> set[str]:
    """Those that it names without a schema."""
    return {table.name for table in parsed(query).find_all(exp.Table) if not table.db}


def pretty(query: str) -> str:
    """The query laid out for a reader: step by step, and without the parentheses that filling in has added."""
    from sqlglot.optimizer.eliminate_subqueries import eliminate_subqueries

    with room_to_recurse():
        tree = parsed(query).copy()
        for paren in list(tree.find_all(exp.Paren)):
            if isinstance(paren.parent, (exp.Paren, exp.Alias, exp.Where, exp.AggFunc)):
                paren.replace(paren.this)
        return eliminate_subqueries(tree).sql("duckdb", pretty=True, comments=False, normalize_functions="lower")


@lru_cache(maxsize=256)
def parsed(text: str) -> exp.Expr:
    """The tree is shared between callers, who copy it before they change it."""
    with room_to_recurse():
        return sqlglot.parse_one(text, dialect="duckdb")


@cache
def _file(name: str) -> exp.Expr:
    return sqlglot.parse_one(read(name), dialect="duckdb")


class _EachColumn(NamedTuple):
    body: exp.Expr
    places: list[str]
    """The names of what can be filled into it."""


@cache
def _template(name: str) -> tuple[exp.Expr, list[_EachColumn]]:
    """A file's tree, and apart from it the bodies of its `each_` columns."""
    outline, columns = _with_formulas(_file(name).copy()), []
    for column in _each_columns(outline):
        body = column.this
        body.replace(exp.Null())
        columns.append(_EachColumn(body, [node.name for node in body.find_all(exp.Placeholder, exp.Table)]))
    return outline, columns


def _each_columns(tree: exp.Expr) -> list[exp.Alias]:
    return [alias for alias in tree.find_all(exp.Alias) if alias.alias.startswith("each_")]


@lru_cache(maxsize=1024, typed=True)
def _each_copy(name: str, number: int, /, **fillings: Value | tuple[str, ...]) -> str:
    """These are most of the work in a statement, and are the same for every variable."""
    return _fill(exp.Paren(this=_template(name)[1][number].body.copy()), fillings, set())


def _hashable(filling: Filling) -> Value | tuple[str, ...]:
    return _items(filling) if isinstance(filling, (Sequence, Mapping)) and not isinstance(filling, str) else filling


def _items(filling: Iterable[Value]) -> tuple[str, ...]:
    return tuple(item if isinstance(item, str) else literal(item) for item in filling)


def _text(tree: exp.Expr) -> str:
    with room_to_recurse():
        return tree.sql("duckdb", comments=False, copy=False)


def _finished(sql: str) -> exp.Expr:
    """A node for SQL that needs no further work, in parentheses unless it is a single name or number."""
    bare = all(character.isalnum() or character in "._" for character in sql)
    return exp.Var(this=sql if bare else f"({sql})")


def _fill(tree: exp.Expr, fillings: Mapping[str, Filling], used: set[str]) -> str:
    inputs = fillings.keys() - {step.alias for step in tree.find_all(exp.CTE)}
    for node in list(tree.find_all(exp.Placeholder, exp.Table)):
        if isinstance(node, exp.Placeholder):
            _fill_hole(node, fillings[node.name])
        elif not node.args.get("db") and node.name in inputs:
            given = str(fillings[node.name])
            if not node.alias and given.startswith("("):
                node.set("alias", exp.TableAlias(this=exp.to_identifier(node.name)))
            used.add(node.name)
            node.set("this", exp.Var(this=given))
            continue
        used.add(node.name)
    return _text(tree)


def _fill_hole(hole: exp.Expr, filling: Filling) -> None:
    if isinstance(filling, str):
        hole.replace(_finished(filling))
    elif isinstance(filling, (Sequence, Mapping)):
        _splice(hole, _items(filling) or ["NULL"] * isinstance(hole.parent, exp.In))
    else:
        hole.replace(exp.Var(this=literal(filling)))


def _splice(node: exp.Expr, items: Sequence[str]) -> None:
    """Put any number of items in the place of one element of a list."""
    parent, key = node.parent, node.arg_key
    assert parent and key
    parent.set(
        key,
        [new for old in parent.args[key] for new in ([exp.Var(this=item) for item in items] if old is node else [old])],
    )


@cache
def _formula(name: str) -> tuple[list[str], exp.Expr]:
    """Its parameters and its body. Parsing the whole file would be a tenth of a quick command's time."""
    _, start, rest = read("formulas").partition(f"CREATE MACRO formula.{name}(")
    if not start:
        raise KeyError(f"sql/formulas.sql has no {name}")
    macro = sqlglot.parse_one(start + rest.partition(";\n")[0], dialect="duckdb")
    return [parameter.name for parameter in macro.this.expressions], macro.expression


def _applied(name: str, arguments: Sequence[exp.Expr]) -> exp.Expr:
    parameters, body = _formula(name)
    given, tree = dict(zip(parameters, arguments, strict=True)), _with_formulas(exp.Paren(this=body.copy()))
    for column in [column for column in tree.find_all(exp.Column) if column.name in given]:
        argument = given[column.name].copy()
        column.replace(exp.Paren(this=argument) if isinstance(argument, (exp.Binary, exp.Unary)) else argument)
    return tree


def _with_formulas(tree: exp.Expr) -> exp.Expr:
    calls = [dot for dot in tree.find_all(exp.Dot, bfs=False) if dot.this.name == "formula"]
    for call in reversed(calls):  # Innermost first, so that arguments are finished before they are copied.
        call.replace(_applied(call.expression.name, call.expression.expressions))
    return tree
