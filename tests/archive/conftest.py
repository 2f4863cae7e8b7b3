import json

import pandas as pd
import pytest

from tests.data.fields import Twins, dataset, values
from tests.in_place.test_equal_to_copies import normals
from tests.shared_warehouses import copy

OBSERVED, FORECASTS = values(0, 3), {"a": values(1, 3), "b": values(2, 3)}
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


@pytest.fixture(scope="session")
def gridded(tmp_path_factory):
    """The same fields in place and as rows, each with an archive beside it."""
    twins = Twins(tmp_path_factory.mktemp("gridded"))
    twins.both("define_domain", "north", box=[0, 90, -180, 180])
    twins.both("define_categories", "wet", ">0,>=1.5")
    twins.load("climatology", normals(9, 0.1))
    twins.load("observations", dataset(OBSERVED))
    for model, fields in FORECASTS.items():
        twins.load("forecasts", dataset(fields, run=0), model=model)
    part = dataset(values(3, 4, 3), run=0).isel(lat=slice(1, 5), lon=slice(2, 6))
    twins.load("forecasts", part, model="ens")
    for w in (twins.in_place, twins.copied):
        w.export(w.path.with_suffix(""))
    return twins
