"""A format is one entry in the registry."""

import gzip
import subprocess
import sys

import pytest

from warehouse import WarehouseError
from warehouse.readers.formats import registry

GAUGES = "GAUGES\na=1.5\nb=2\n"


def read_gauges(path, kind, workspace, options):
    rows = ([*line.split("="), "2024-01-31"] for line in path.read_text().splitlines()[1:])
    yield workspace.table(str(path), workspace.store_rows(3, rows), "gauges", ["station", "value", "valid_time"])


@pytest.fixture
def gauge_format(monkeypatch):
    added = registry.Format("gauges", (".gauges",), registry.starts_with(b"GAUGES"), read_gauges)
    monkeypatch.setattr(registry, "FORMATS", (added, *registry.FORMATS))


def test_a_new_format_is_found_in_a_folder_and_loaded(w, tmp_path, gauge_format):
    (folder := tmp_path / "incoming").mkdir()
    (folder / "january.gauges").write_text(GAUGES)
    w.load("observations", folder)
    assert dict(w.sql("SELECT station, value FROM observations").rows()) == {"a": 1.5, "b": 2}


def test_a_new_format_is_unpacked_and_refuses_to_stations_by_default(w, write, tmp_path, gauge_format):
    (packed := tmp_path / "january.gauges.gz").write_bytes(gzip.compress(GAUGES.encode()))
    w.load("observations", packed)
    assert w.sql("SELECT count(*) FROM observations").item() > 0
    with pytest.raises(WarehouseError, match="holds no grid"):
        w.load("observations", write("january.gauges", GAUGES), to_stations="nearest")


def test_a_csv_load_imports_no_numpy(db, write):
    path = write("o.csv", "station,valid_time,value\na,2024-01-31,1.5\n")
    script = (
        "import sys, warehouse; warehouse.Warehouse(sys.argv[1]).load('observations', sys.argv[2]); "
        "assert 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, db, path], check=True)
