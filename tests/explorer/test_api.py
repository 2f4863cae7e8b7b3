"""The routes for programs answer as the commands do."""

import json
import shlex

import duckdb
import pytest

from tests.explorer.visiting import Visitor
from warehouse import limits
from warehouse.errors import WarehouseError

SAME = {
    "/api/score?variable=t2m&group_by=season,lead": "score --variable t2m --group-by season,lead",
    "/api/score?variable=rain&threshold=>=1&threshold=>5&scores=ets&scores=pod&ci=0.9&seed=3&resamples=200": (
        "score --variable rain --threshold '>=1' --threshold '>5' --scores ets,pod --ci 0.9 --seed 3 --resamples 200"
    ),
    "/api/score?variable=rain&categories=wetness&per_category=true&common=false&model=": (
        "score --variable rain --categories wetness --per-category"
    ),
    "/api/score?from=2024-02-01&to=2024-02-29&where=lead%3D24&where=elevation>10": (
        "score --from 2024-02-01 --to 2024-02-29 --where lead=24 --where 'elevation>10'"
    ),
    "/api/compare?baseline=global&variable=t2m&index=true": "compare --baseline global --variable t2m --index",
    "/api/table/outliers?variable=t2m&top=3": "table outliers --variable t2m --top 3",
    "/api/table/contingency?variable=rain&threshold=>=1": "table contingency --variable rain --threshold '>=1'",
    "/api/info": "info",
}
MISTAKES = {
    "/api/score?variable=t2": "score --variable t2",
    "/api/score?scores=rsme": "score --scores rsme",
    "/api/score?ci=95": "score --ci 95.0",
    "/api/score?group_by=saeson": "score --group-by saeson",
    "/api/score?where=station>1e400-'x'": "score --where \"station>1e400-'x'\"",
    "/api/compare?baseline=nobody": "compare --baseline nobody",
    "/api/table/pie": "table pie",
}


@pytest.fixture
def visitor(archive, db):
    return Visitor(db)


@pytest.mark.parametrize("address", SAME)
def test_an_answer_is_the_commands(visitor, cli, address):
    for asked, format in (({}, "json"), ({"format": "csv"}, "csv")):
        reply = visitor.get(address, **asked)
        assert reply.status == 200
        assert format in reply.media_type
        assert reply.body.decode() == cli.ok(*shlex.split(SAME[address]), "--format", format).out


@pytest.mark.parametrize("address", MISTAKES)
def test_a_mistake_gets_the_commands_message(visitor, cli, address):
    reply = visitor.get(address)
    assert reply.status == 400
    assert len(reply.body) > 20
    assert reply.body.decode().strip() in cli.error(*shlex.split(MISTAKES[address]))


def test_notes_come_in_a_header(visitor, cli):
    (told,) = json.loads(dict(visitor.get("/api/table/qq?variable=t2m&ci=0.9").headers)["X-Warehouse-Notes"])
    assert told in cli.ok("table", "qq", "--variable", "t2m", "--ci", 0.9).err


def test_a_figure_is_that_of_plot(visitor, cli, tmp_path):
    cli.ok("plot", "score", "--variable", "t2m", "-o", tmp_path / "score.png")
    assert visitor.get("/api/plot/score?variable=t2m").body == (tmp_path / "score.png").read_bytes()


@pytest.mark.parametrize("kind", ["scores", "score", "scorecard", "outliers", "histogram", "coverage"])
def test_the_sql_runs_in_any_client(visitor, db, kind):
    reply = visitor.get(f"/api/sql/{kind}", variable="t2m", **{"baseline": "global"} if kind == "scorecard" else {})
    with duckdb.connect(db, read_only=True) as client:
        statements = client.extract_statements(reply.body.decode())
        assert statements
        assert all(client.execute(statement).fetchall() for statement in statements)


@pytest.mark.parametrize("name", ["db", "archive", "engine", "master", "output", "memory_limit", "memory-limit"])
@pytest.mark.parametrize("route", ["/", "/api/score", "/api/plot/score"])
def test_no_parameter_names_a_path_an_engine_or_a_setting(visitor, tmp_path, route, name):
    reply = visitor.get(route, **{name: tmp_path / "elsewhere"})
    assert reply.status == 400
    assert b"reads only the warehouse" in reply.body
    assert not (tmp_path / "elsewhere").exists()


@pytest.mark.parametrize(
    "expression",
    [
        "(SELECT content FROM read_text('{file}'))",
        "station IN (FROM '{file}')",
        "station IN '{file}'",
        "read_text('{file}')",
        "getenv('HIDDEN')",
        "\"getenv\"('HIDDEN')",
        "system.main.getenv('HIDDEN')",
        "'HIDDEN'.getenv()",
        "current_setting('temp_directory')",
        "'temp_directory'.current_setting()",
        "1; COPY (SELECT 1) TO '{file}'",
    ],
)
def test_no_expression_reads_a_file_the_environment_or_a_setting(visitor, write, monkeypatch, tmp_path, expression):
    file = write("private.csv", "word\nunspoken\n")
    monkeypatch.setenv("HIDDEN", "unspoken")
    reply = visitor.get("/api/score", variable="t2m", group_by=expression.format(file=file))
    assert reply.status == 400
    assert b"unspoken" not in reply.body
    assert file.read_text() == "word\nunspoken\n"


def test_the_connection_itself_is_confined(visitor, write):
    file = write("private.csv", "word\nunspoken\n")
    with visitor.answers.confined() as db:
        for statement in (f"FROM '{file}'", "SET enable_external_access = true", "CREATE TABLE t (x INTEGER)"):
            with pytest.raises((duckdb.Error, WarehouseError), match=r"disabled|locked|read-only"):
                db.run(statement)


def test_a_result_past_the_limit_is_refused(visitor, monkeypatch):
    monkeypatch.setattr(limits, "SERVED_ROWS", 3)
    assert visitor.get("/api/score?variable=t2m").status == 200
    reply = visitor.get("/api/score?variable=t2m&group_by=lead")
    assert (reply.status, b"limit of 3 rows" in reply.body) == (400, True)
