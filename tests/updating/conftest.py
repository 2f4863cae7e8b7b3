import pytest

from tests.updating.office import Office


@pytest.fixture
def office(tmp_path, monkeypatch):
    monkeypatch.delenv("WAREHOUSE_DB", raising=False)
    return Office(tmp_path / "office [1]")
