"""A snapshot as Superset sees it: through SQLAlchemy's inspector and duckdb-engine."""

import pytest
import sqlalchemy as sa
from pytest import approx

from warehouse import Warehouse


def connect(path):
    return sa.create_engine(f"duckdb:///{path}?access_mode=read_only")


@pytest.fixture(scope="module", params=[False, True], ids=["whole", "summary"])
def snapshot(request, demo_file, tmp_path_factory):
    path = tmp_path_factory.mktemp("superset") / "bi.duckdb"
    Warehouse(demo_file).publish(path, summary=request.param)
    return Warehouse(path)


@pytest.fixture
def engine(snapshot):
    engine = connect(snapshot.path)
    yield engine
    engine.dispose()


def test_views_are_listed_with_their_comments(engine):
    inspector = sa.inspect(engine)
    views = inspector.get_view_names(schema="bi.main")
    assert {"error_moments", "contingency_cells", "continuous_scores", "stations"} <= set(views)
    assert inspector.get_table_names(schema="bi.main") == []
    assert [view for view in views if not inspector.get_table_comment(view, schema="bi.main")["text"]] == []


@pytest.mark.filterwarnings("ignore:Did not recognize type 'list'")
def test_columns_have_types_and_comments(engine):
    inspector = sa.inspect(engine)
    columns = {
        (view, column["name"]): column
        for view in inspector.get_view_names(schema="bi.main")
        for column in inspector.get_columns(view, schema="bi.main")
    }
    assert [key for key, column in columns.items() if not column["comment"]] == []
    assert {name for (_, name), column in columns.items() if isinstance(column["type"], sa.types.NullType)} <= {
        "members"
    }
    types = {"model": sa.String, "valid_time": sa.DateTime, "date": sa.Date, "n": sa.Integer, "sum_error": sa.Float}
    for name, expected in types.items():
        assert isinstance(columns["error_moments", name]["type"], expected), name


def test_a_chart_query_gives_the_score(engine, demo_file):
    view = sa.table("error_moments", *map(sa.column, ("model", "variable")))
    measure = sa.literal_column("sqrt(sum(sum_squared_error) / sum(n))")
    query = sa.select(view.c.model, measure).where(view.c.variable == "t2m").group_by(view.c.model)
    with engine.connect() as client:
        expected = Warehouse(demo_file).score(variable="t2m").select("model", "rmse")
        assert dict(client.execute(query).all()) == approx(dict(expected.rows()))


def test_a_pool_sees_a_new_snapshot_once_it_is_emptied(archive, tmp_path):
    def models():
        with engine.connect() as client:
            return set(client.scalars(sa.text("SELECT DISTINCT model FROM error_moments")))

    archive.publish(tmp_path / "bi.duckdb")
    engine = connect(tmp_path / "bi.duckdb")
    before = models()
    archive.drop(model="global")
    archive.publish(tmp_path / "bi.duckdb")
    assert "global" in models()
    engine.dispose()
    assert models() == before - {"global"}
    engine.dispose()
