import pytest

from tests.data.fields import Twins


@pytest.fixture
def twins(tmp_path):
    return Twins(tmp_path)
