"""Bad rows, dry runs and limits."""

import csv
import re

import pytest

from tests.data import sample_files as samples
from warehouse import WarehouseError, limits

HEADER = "station,valid_time,value\n"
FLAWED = (
    "# gauges\n" + HEADER + "a,2024-01-31,1\n\nb,2024-01-31,1.2.3\nc,2024-02-30,1\nd,2024-01-31,1,9\ne,2024-01-31,2\n"
)


def test_a_bad_value_on_the_last_row_of_a_long_file_is_located(cli, db, write):
    rows = "".join(f"s{i % 1500},{1920 + i // 1500}-01-01,1.5\n" for i in range(150_000))
    message = cli.error("load", "observations", write("long.csv", f"{HEADER}{rows}z,2024-01-31,1.5x\n"))
    assert re.search(r"\b150,?002\b", message)
    assert all(part in message for part in ("long.csv", "value", "1.5x", "--skip-bad-rows"))
    assert not db.exists()


@pytest.mark.parametrize("name", [None, "bad.csv"])
def test_skipped_rows_are_written_with_their_lines_and_reasons(w, write, tmp_path, name):
    report = w.load("observations", write("o.csv", FLAWED), skip_bad_rows=True, rejects=name and tmp_path / name)
    assert (report.added, report.rejected) == (2, 3)
    assert w.sql("SELECT station, value FROM observations ORDER BY ALL").rows() == [("a", 1), ("e", 2)]
    rejects = list(csv.DictReader((tmp_path / (name or "test.rejects.csv")).read_text().splitlines()))
    assert list(rejects[0]) == ["file", "row", "reason", "content"]
    assert [int(reject["row"]) for reject in rejects] == [5, 6, 7]
    assert all(reject["file"].endswith("o.csv") and reject["reason"] for reject in rejects)
    assert "1.2.3" in rejects[0]["content"] and "2024-02-30" in rejects[1]["content"]


def test_rejects_never_overwrite_the_input(w, write):
    path = write("o.csv", FLAWED)
    with pytest.raises(WarehouseError):
        w.load("observations", path, skip_bad_rows=True, rejects=path)
    assert path.read_text() == FLAWED


def test_a_bad_cell_in_a_workbook_is_located(w, tmp_path):
    rows = [["Title"], ["station", "date", "value"], ["a", "2024-01-31", 1], ["b", "2024-01-31", "1.2.3"]]
    with pytest.raises(WarehouseError, match=r"o\.xlsx.*(row|line) 4\b"):
        w.load("observations", samples.write_workbook(tmp_path / "o.xlsx", {"Data": rows}))


def test_a_dry_run_explains_each_column_and_creates_nothing(cli, write, tmp_path):
    path = write("p.csv", "SID,validdate,fcst,obs,remark\na,2024-01-31,1,2,fine\nb,2024-01-31,1.2.3,2,odd\n")
    out = cli.ok("load", "pairs", path, "--dry-run", "--skip-bad-rows").out
    for column, field in {"SID": "station", "validdate": "valid.time", "fcst": "forecast", "obs": "observed"}.items():
        assert re.search(rf"\b{column}\b.*\b{field}", out)
    assert "remark" in out
    assert list(tmp_path.iterdir()) == [path]


def test_a_dry_run_counts_what_would_change(w, write):
    w.load("observations", write("o.csv", HEADER + "a,2024-01-31,1\nb,2024-01-31,1\n"))
    path = write("o.csv", HEADER + "a,2024-01-31,1\nb,2024-01-31,5\nc,2024-01-31,5\nd,2024-01-31,5\n")
    report = w.load("observations", path, dry_run=True)
    assert (report.added, report.replaced, report.unchanged, report.load_id) == (2, 1, 1, None)
    assert w.sql("SELECT station, value FROM observations ORDER BY ALL").rows() == [("a", 1), ("b", 1)]
    assert w.loads().height == 1


@pytest.mark.parametrize("before", [0, 30_000])
def test_a_line_beyond_the_limit(w, write, monkeypatch, before):
    monkeypatch.setattr(limits, "LINE_BYTES", 1000)
    text = HEADER + "a,2024-01-31,1\n" * before + "x" * 5000 + ",2024-01-31,1\n"
    with pytest.raises(WarehouseError, match=r"o\.csv.*\b1,?000\b"):
        w.load("observations", write("o.csv", text))


def test_columns_beyond_the_limit(w, write, monkeypatch):
    path = write("o.csv", "station,valid_time,value,a,b\ns,2024-01-31,1,2,3\n")
    monkeypatch.setattr(limits, "COLUMNS", 4)
    with pytest.raises(WarehouseError, match="limit"):
        w.load("observations", path)
    monkeypatch.setattr(limits, "COLUMNS", 5)
    assert w.load("observations", path).added == 1


def test_a_workbook_is_limited_by_its_unpacked_size(w, tmp_path, monkeypatch):
    path = samples.write_gauges_xlsx(tmp_path / "gauges.xlsx")
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", path.stat().st_size + 1)
    with pytest.raises(WarehouseError, match=r"gauges\.xlsx.*limit"):
        w.load("observations", path)


def test_groups_beyond_the_limit(archive, monkeypatch):
    monkeypatch.setattr(limits, "RESULT_ROWS", 10)
    with pytest.raises(WarehouseError, match="limit"):
        archive.score(group_by=["station", "valid_time"])


def test_an_expression_deeper_than_the_limit(archive):
    depth = limits.EXPRESSION_DEPTH + 1
    with pytest.raises(WarehouseError, match="limit"):
        archive.score(where="abs(" * depth + "lead" + ")" * depth + " > 0")
