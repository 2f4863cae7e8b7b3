import json

import pandas as pd
import pytest

from tests.shared_warehouses import copy

HIGHLANDS = {"type": "Polygon", "coordinates": [[[5, 40], [40, 20], [40, 65], [5, 65], [5, 40]]]}
STATIONS = {"station": ["coast", "desert", "hill"], "lat": [60, 25, 47], "lon": [2, 35, 10], "elevation": [5, 90, 900]}


@pytest.fixture(scope="session")
def climatic(derived, tmp_path_factory):
    """`derived` with a domain of each shape, and its archive. Only for reading."""
    folder = tmp_path_factory.mktemp("climatic")
    w = copy(derived, folder / "w.duckdb")
    w.load("stations", pd.DataFrame(STATIONS))
    (folder / "shape.json").write_text(json.dumps(HIGHLANDS))
    w.define_domain("inland", geojson=folder / "shape.json")
    w.define_domain("north", box=[45, 70, 350, 20])
    w.define_domain("low", where="elevation < 100")
    w.export(folder / "archive")
    return w, folder / "archive"
