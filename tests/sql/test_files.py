"""The files in sql/ are SQL that an analyst can read and DuckDB can parse, and Python fills them in by their tree."""

import ast
import re
from pathlib import Path

import duckdb
import pytest

from warehouse import sql

ROOT = Path(__file__).parents[2]
FILES = sorted(path.relative_to(sql.FOLDER).with_suffix("").as_posix() for path in sql.FOLDER.rglob("*.sql"))
BY_LISTING = ("measures/", "schema/", "migrations/", "views/")
BY_SIDE = re.compile(r"load/(add|merge|unpair)_(forecasts|observations)")


@pytest.mark.parametrize("name", FILES)
def test_a_file_is_one_statement_under_a_heading(name):
    statements = duckdb.extract_statements(sql.read(name))
    assert len(statements) == 1 or name == "formulas"
    assert sql.heading(name).endswith(".")
    assert "/*" not in sql.read(name)
    assert max(map(len, sql.read(name).splitlines())) <= 120


def test_the_formulas_run_as_macros():
    with duckdb.connect() as client:
        client.execute(f"CREATE SCHEMA formula; {sql.read('formulas')}")
        by_hand = client.sql("SELECT formula.turned_members([350, 10], 0, 5)").fetchall()
        written_in = client.sql(f"SELECT {sql.formula('turned_members', '[350, 10]', '0', '5')}").fetchall()
    assert by_hand == written_in == [([-10, 10],)]


def test_every_file_is_used():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "warehouse").rglob("*.py"))
    named = [name for name in FILES if "/" in name and not name.startswith(BY_LISTING) and not BY_SIDE.fullmatch(name)]
    assert [name for name in named if name not in source] == []


def test_public_views_are_plain_but_for_their_lists_of_columns():
    holes = {name: set(re.findall(r"\$\w+", sql.read(f"views/{name}"))) for name in sql.names("views")}
    assert set().union(*holes.values()) == {"$formula", "$kept_columns", "$variable_strata"}


def test_nothing_that_builds_sql_can_edit_it_as_text():
    folders = ("query", "statistics", "scores")
    files = [
        sql.FOLDER / "__init__.py",
        *(path for name in folders for path in (ROOT / "warehouse" / name).glob("*.py")),
    ]
    files += [
        ROOT / "warehouse" / "store" / f"{name}.py" for name in ("views", "macros", "rollups", "pairing", "migration")
    ]
    calls = [
        node for path in files for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Call)
    ]
    edits = [
        ast.unparse(call)
        for call in calls
        if isinstance(call.func, ast.Attribute)
        and (call.func.attr in ("sub", "subn", "findall") or (call.func.attr == "replace" and len(call.args) > 1))
    ]
    assert sorted(edits) == ["name.lower().replace('-', '_')", "self.range.replace('to n', 'to inf')"]


def test_a_filling_without_a_place_is_refused():
    with pytest.raises(KeyError, match="cuont"):
        sql.statement("statistics/common_cases", cases="t", count=2, cuont=2)


def test_what_is_filled_in_is_not_filled_again():
    text = sql.statement("statistics/common_cases", cases="(SELECT '$count FROM cases' AS cases)", count=2)
    assert "'$count FROM cases'" in text
    assert text.endswith("= 2")


def test_a_name_inside_a_text_or_a_lambda_is_no_column():
    assert sql.columns_in("p.a || 'st.b' || list_transform(c, lambda x: x + pl.d)") == (
        ("p", "a"),
        ("", "c"),
        ("pl", "d"),
    )
